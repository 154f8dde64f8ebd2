"""`railplan new`."""

from pathlib import Path
from typing import Annotated

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Force, Overrides


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write.")],
    source: Annotated[str, typer.Option("--from", metavar="SCENARIO", help="The scenario to copy.")] = "harbin-dalian",
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Make an editable copy of a scenario and its plans."""
    from railcore.files.copying import copy_scenario

    scenario = terminal.open_scenario(source, overrides)
    written = copy_scenario(scenario, folder, settings_changed=bool(overrides), force=force)
    if as_json:
        terminal.print_json({"scenario": str(folder), "files": written})
    else:
        terminal.say(f"Copied {scenario.name} to {folder}: {', '.join(written)}.")
        terminal.say(f"Edit the files, then: railplan run {folder} --out results")
