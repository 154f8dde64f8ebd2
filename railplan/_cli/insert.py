"""`railplan insert`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Force, OptionalOut, Overrides, ScenarioName

if TYPE_CHECKING:
    from railcore.trains import Train


def insert(
    scenario_name: ScenarioName,
    stops: Annotated[
        list[str], typer.Option("--stops", metavar="A,B,C", help="Its working stops, in order. Repeatable.")
    ],
    plan_name: Annotated[
        str | None, typer.Argument(metavar="[PLAN]", help="The plan to add to. Default: the fixed trains alone.")
    ] = None,
    after: Annotated[str | None, typer.Option("--after", metavar="HH:MM", help="Its earliest departure.")] = None,
    before: Annotated[str | None, typer.Option("--before", metavar="HH:MM", help="Its latest arrival.")] = None,
    dwell: Annotated[
        float | None, typer.Option("--dwell", metavar="MINUTES", help="At each stop on its way. Default: the minimum.")
    ] = None,
    name: Annotated[str | None, typer.Option("--name", metavar="TRAIN", help="The new train's name.")] = None,
    options: Annotated[int, typer.Option("--options", metavar="N", min=1, max=100, help="Paths to offer.")] = 3,
    take: Annotated[int, typer.Option("--take", metavar="N", min=1, max=100, help="The path that --out writes.")] = 1,
    out: OptionalOut = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find paths for one more train, or name the trains that block it."""
    from railcore.errors import InputError, Problem
    from railcore.files.writing import save_plan
    from railstudy import insertion

    scenario = terminal.open_scenario(scenario_name, overrides)
    plan = terminal.open_plan(scenario, plan_name) if plan_name else None
    # A station whose name has a comma is given in an option of its own.
    names = [part.strip() for text in stops for part in ([text] if text in scenario.station else text.split(","))]
    found = insertion.insert(
        scenario, plan, names, after=after, before=before, dwell_min=dwell, name=name, options=max(options, take)
    )
    if out and found.paths:
        if take > len(found.paths):
            raise InputError(Problem("--take", f"there is no path {take}", f"take one from 1 to {len(found.paths)}"))
        save_plan(insertion.with_train(scenario, plan, found.paths[take - 1]), out, force=force)
    if as_json:
        paths = [_document(train) for train in found.paths]
        terminal.print_json({"paths": paths, "blocked_by": list(found.blocked_by), "reason": found.reason})
    elif found.paths:
        header = "Path", "Waits at", "Departure", "Arrival", "Minutes"
        terminal.print_table(header, [_cells(number, train) for number, train in enumerate(found.paths, 1)], left=2)
        if out:
            terminal.say(f"Wrote the plan with {found.paths[0].name} on path {take} to {out}.")
            if plan and plan.roster is not None:
                terminal.say("It has no roster: the old one has no unit for the new train.", "yellow")
    else:
        terminal.say(f"There is no path: {found.reason}.", "bold red")
    if not found.paths:
        raise typer.Exit(terminal.BROKEN)


def _cells(number: int, train: Train) -> list[str]:
    from railcore.clock import MINUTE, format_clock, format_duration

    waits = [
        f"{call.station} ({format_duration(call.departure - call.arrival)})"
        for call in train.calls
        if call.stop == "wait"
    ]
    times = format_clock(train.departure), format_clock(train.arrival)
    return [str(number), ", ".join(waits) or "–", *times, f"{(train.arrival - train.departure) / MINUTE:g}"]


def _document(train: Train) -> dict[str, object]:
    from railcore.clock import MINUTE, format_clock

    calls = [
        {
            "station": call.station,
            "arrival": format_clock(call.arrival),
            "departure": format_clock(call.departure),
            "stop": call.stop,
        }
        for call in train.calls
    ]
    return {"train": train.name, "minutes": (train.arrival - train.departure) / MINUTE, "calls": calls}
