"""`railplan capacity`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Force, OptionalOut, Overrides, ScenarioName

if TYPE_CHECKING:
    from railstudy.capacity import Capacity

_MOST_STRETCHES = 30
_SHADES = " ▁▂▃▄▅▆▇█"


def capacity(
    scenario_name: ScenarioName,
    plan_name: Annotated[
        str | None, typer.Argument(metavar="[PLAN]", help="A plan whose trains count beside the fixed ones.")
    ] = None,
    train_type: Annotated[
        str | None, typer.Option("--type", metavar="TYPE", help="The type of the spare paths. Default: train.type.")
    ] = None,
    stops: Annotated[
        list[str] | None,
        typer.Option(
            "--stop", metavar="STATION", help="Their stops in order, ends included. Repeatable. Default: end to end."
        ),
    ] = None,
    max_wait: Annotated[
        int, typer.Option("--max-wait", metavar="MINUTES", min=0, max=1440, help="What one may lose on its way.")
    ] = 30,
    by_section: Annotated[bool, typer.Option("--by-section", help="Make each section a stretch of its own.")] = False,
    peak_limit: Annotated[
        int, typer.Option("--peak-limit", metavar="PERCENT", min=1, max=100, help="Mark a stretch fuller in an hour.")
    ] = 75,
    daily_limit: Annotated[
        int, typer.Option("--daily-limit", metavar="PERCENT", min=1, max=100, help="Mark one fuller over the day.")
    ] = 60,
    out: OptionalOut = None,
    force: Force = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Say how full the line is (UIC 406), and how many more trains fit."""
    from railcore.files.atomic import ensure_writable, write_folder
    from railstudy.capacity import Limits
    from railstudy.capacity import capacity as analyse
    from railstudy.capacity.tables import CAPACITY_ENTRIES, capacity_files, capacity_summary

    scenario = terminal.open_scenario(scenario_name, overrides)
    if out:
        ensure_writable(out, CAPACITY_ENTRIES, force=force)
    plan = terminal.open_plan(scenario, plan_name) if plan_name else None
    limits = Limits(peak_limit / 100, daily_limit / 100)
    found = analyse(
        scenario,
        plan,
        train_type=train_type,
        stops=stops or (),
        max_wait_min=max_wait,
        by_section=by_section,
        limits=limits,
    )
    name = plan.name if plan else None
    if out:
        write_folder(out, capacity_files(scenario, name, found), CAPACITY_ENTRIES, force=force)
    if as_json:
        terminal.print_json(capacity_summary(scenario, name, found))
        return
    whose = f"the fixed trains and plan {name}" if name else "the fixed trains alone; name a plan to add its trains"
    terminal.say(f"{scenario.title}: occupancy by {whose}.", "bold")
    _print_stretches(found)
    for route in found.routes:
        more = f", and {len(route.waiting):,} more that lose up to {max_wait} min on the way" if max_wait else ""
        way = " > ".join(route.stops)
        terminal.say(f"Spare {found.train_type} paths a day, {way}: {len(route.clear):,} without waiting{more}.")
    if out:
        terminal.say(f"Wrote {', '.join(CAPACITY_ENTRIES)} to {out}.")


def _print_stretches(found: Capacity) -> None:
    fullest = sorted(found.stretches, key=lambda use: -use.day.occupancy)[:_MOST_STRETCHES]
    rows = [
        (
            use.stretch + " *" * use.over_limit,
            "".join(_SHADES[min(8, -int(-8 * hour.occupancy // 1))] for hour in use.hours),
            *(f"{use.day.trains:,}", f"{use.day.occupancy:.1%}", f"{use.peak_hour:02}:00"),
            *(f"{use.hours[use.peak_hour].occupancy:.1%}", f"{use.spare_paths:,}"),
        )
        for use in found.stretches
        if use in fullest
    ]
    header = ("Stretch", "00h···06h···12h···18h···", "Trains", "Day", "Peak hour", "Peak", "Spare paths")
    terminal.print_table(header, rows, left=2)
    if len(fullest) < len(found.stretches):
        terminal.say(
            f"These are the {len(fullest)} fullest of {len(found.stretches):,} stretches; --out writes them all."
        )
    limits, over = found.limits, sum(use.over_limit for use in found.stretches)
    text = f"the limit of {limits.peak:.0%} in an hour or {limits.daily:.0%} over the day"
    terminal.say(f"* Above {text}: {over:,} of {len(found.stretches):,}." if over else f"No stretch is above {text}.")
