"""Printing, progress bars and exit status. A user's text is never read as markup."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

import typer
from typer.core import TyperGroup

from railcore.errors import InputError, RailplanError
from railcore.progress import Progress

if TYPE_CHECKING:
    from rich.console import Console

    from railcore.plan import Plan
    from railcore.scenario import Scenario

Arguments = ParamSpec("Arguments")

BROKEN = 1
BAD_INPUT = 2
INTERRUPTED = 130


def console(*, stderr: bool = False) -> Console:
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=None if stream.isatty() else 120)


def say(text: str = "", style: str | None = None) -> None:
    console().print(text, style=style, soft_wrap=True)


def remark(*lines: str, style: str = "dim") -> None:
    """Beside the result, on standard error."""
    for line in lines:
        console(stderr=True).print(line, style=style, soft_wrap=True)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """The first `left` columns are text; the others are figures, set to the right."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place, name in enumerate(header):
        table.add_column(name, justify="left" if place < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each step on a terminal, and a line for each step elsewhere."""
    from rich import progress

    errors = console(stderr=True)
    steps: dict[str, progress.TaskID] = {}
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
    )
    bars = progress.Progress(*columns, console=errors, redirect_stdout=False, disable=not errors.is_terminal)

    def report(step: str, done: float, total: float) -> None:
        if step not in steps:
            steps[step] = bars.add_task(step)
            if not errors.is_terminal:
                remark(f"{step} ...")
        bars.update(steps[step], completed=done, total=total)

    with bars:
        yield report


def open_scenario(name: str, overrides: list[str] | None) -> Scenario:
    from railcore.files.scenario_reader import load_scenario
    from railcore.overrides import parse_overrides

    scenario = load_scenario(name, parse_overrides(overrides or []))
    remark(*scenario.notes)
    return scenario


def open_plan(scenario: Scenario, name: str) -> Plan:
    from railcore.files.plan_reader import load_plan

    plan = load_plan(scenario, name)
    remark(*plan.notes)
    return plan


class Commands(TyperGroup):
    """Under --json, a mistake in the arguments gives a document too."""

    def invoke(self, ctx: Any) -> Any:
        as_json = "--json" in ctx.args
        try:
            return super().invoke(ctx)
        except Exception as error:
            if as_json and hasattr(error, "format_message"):
                print_json({"error": error.format_message(), "problems": []})
            raise


def guarded(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """Turn our errors into a message and an exit status; under --json (`as_json`), into a document as well."""

    @wraps(command)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="replace")
        try:
            command(*args, **kwargs)
        except RailplanError as error:
            problems = error.problems if isinstance(error, InputError) else ()
            remark(f"{len(problems)} errors:\n{error}" if len(problems) > 1 else f"Error: {error}", style="red")
            if kwargs.get("as_json"):
                print_json({"error": str(error), "problems": [asdict(problem) for problem in problems]})
            raise typer.Exit(BAD_INPUT if problems else BROKEN) from None
        except KeyboardInterrupt:
            remark("Stopped.")
            raise typer.Exit(INTERRUPTED) from None

    return run
