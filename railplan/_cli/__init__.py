"""The `railplan` command. Command modules import what is heavy inside their functions, to keep --help quick."""

from typing import Annotated

import typer

from railplan._cli import (
    capacity,
    check,
    compare,
    dashboard,
    export,
    harden,
    importing,
    insert,
    new,
    optimize,
    run,
    simulate,
    stress,
)
from railplan._cli.terminal import Commands, guarded

app = typer.Typer(
    cls=Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"railplan {version('railplan')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Optimize, check, replay and compare railway freight plans.

    Start with: railplan run harbin-dalian --out results

    Exit status: 0 done; 1 a plan breaks rules or none was found; 2 bad input or usage.
    """


app.command()(guarded(run.run))
app.command()(guarded(optimize.optimize))
app.command()(guarded(check.check))
app.command()(guarded(simulate.simulate))
app.command()(guarded(compare.compare))
app.command()(guarded(stress.stress))
app.command()(guarded(harden.harden))
app.command()(guarded(capacity.capacity))
app.command()(guarded(insert.insert))
app.command()(guarded(dashboard.dashboard))
app.command()(guarded(new.new))
app.add_typer(importing.app, name="import")
app.command()(guarded(export.export))


def main() -> None:
    app(prog_name="railplan")
