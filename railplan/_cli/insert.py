"""`railplan insert`."""

from __future__ import annotations

from dataclasses import asdict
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
    trains: Annotated[
        int, typer.Option("--trains", metavar="N", min=1, max=1000, help="Place this many such trains together.")
    ] = 1,
    time_limit: Annotated[
        float, typer.Option("--time-limit", metavar="SECONDS", help="For placing several trains.")
    ] = 10,
    out: OptionalOut = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find paths for more trains, or name the trains that block them."""
    from railcore.errors import InputError, Problem
    from railcore.files.writing import save_plan
    from railstudy import insertion

    scenario = terminal.open_scenario(scenario_name, overrides)
    plan = terminal.open_plan(scenario, plan_name) if plan_name else None
    # A station whose name has a comma is given in an option of its own.
    names = [part.strip() for text in stops for part in ([text] if text in scenario.station else text.split(","))]
    with terminal.progress_bars() as progress:
        found = insertion.insert(
            scenario,
            plan,
            names,
            after=after,
            before=before,
            dwell_min=dwell,
            name=name,
            options=max(options, take),
            trains=trains,
            time_limit=time_limit,
            progress=progress,
        )
    chosen = found.paths if trains > 1 else found.paths[take - 1 : take]
    if out and found.paths:
        if not chosen:
            raise InputError(Problem("--take", f"there is no path {take}", f"take one from 1 to {len(found.paths)}"))
        save_plan(insertion.with_trains(scenario, plan, chosen), out, force=force)
    if as_json:
        paths = [_document(train) for train in found.paths]
        stages = [asdict(found.stage)] if found.stage else []
        terminal.print_json({"paths": paths, "blocked_by": found.blocked_by, "reason": found.reason, "stages": stages})
    elif found.paths:
        header = "Path", "Waits at", "Departure", "Arrival", "Minutes"
        terminal.print_table(header, [_cells(number, train) for number, train in enumerate(found.paths, 1)], left=2)
        if found.stage:
            bound = "" if found.stage.bound is None else f"; no timetable takes under {found.stage.bound:,.0f}"
            terminal.say(f"{len(chosen)} of {trains} trains have a path, in {found.stage.objective:,.0f} min{bound}.")
        if found.reason:
            terminal.say(f"One more has none: {found.reason}.", "bold red")
        if out:
            terminal.say(f"Wrote the plan with {', '.join(train.name for train in chosen)} to {out}.")
            if plan and plan.roster is not None:
                terminal.say("It has no roster: the old one has no units for new trains.", "yellow")
    else:
        terminal.say(f"There is no path: {found.reason}.", "bold red")
    if found.reason:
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
