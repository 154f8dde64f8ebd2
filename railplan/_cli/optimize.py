"""`railplan optimize`."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.check import print_unserved
from railplan._cli.options import AsJson, Force, Out, Overrides, ScenarioName

if TYPE_CHECKING:
    from railcore.measures import Measures
    from railcore.plan import Plan
    from railcore.scenario import Scenario

Method = Annotated[
    str,
    typer.Option(
        "--method",
        metavar="M",
        help="auto picks the best method; manual is the rule-of-thumb planner. Rosters also have branch-and-price "
        "and cp-sat; heavy haul has hga, genetic and tabu; mixed trains have l-shaped and cp-sat.",
    ),
]
TimeLimit = Annotated[
    float,
    typer.Option("--time-limit", metavar="SECONDS", help="For the search. Ctrl-C also ends it with the best plan."),
]

_MOST_PATTERNS = 30


def optimize(
    scenario_name: ScenarioName,
    out: Out,
    until: Annotated[
        str | None,
        typer.Option(
            "--until",
            metavar="lines",
            help="Stop at the line plan: stops and frequencies, or heavy haul's service plan.",
        ),
    ] = None,
    method: Method = "auto",
    time_limit: TimeLimit = 30,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Make a plan: lines, timetable, loads and roster. Without demand, roster the scenario's own trains."""
    from railcore.files.atomic import ensure_writable
    from railcore.files.writing import PLAN_ENTRIES, save_plan
    from railcore.measures import measure
    from railstudy.planning import optimize as make_plan

    scenario = terminal.open_scenario(scenario_name, overrides)
    ensure_writable(out, PLAN_ENTRIES, force=force)
    with terminal.progress_bars() as progress:
        plan = make_plan(scenario, method=method, until=until, time_limit=time_limit, progress=progress)
    save_plan(plan, out, force=force)
    measures = measure(scenario, plan)
    if as_json:
        document = {
            "scenario": scenario.name,
            "plan": str(out),
            "stages": [asdict(stage) for stage in plan.stages],
            "measures": asdict(measures),
            "unserved": [asdict(row) for row in plan.unserved],
            "notes": list(plan.notes),
        }
        terminal.print_json(document)
        return
    if scenario.has_demand and scenario.traffic != "mixed":
        _print_patterns(scenario, plan)
    print_stages(plan)
    terminal.say(_in_a_sentence(scenario, measures), "bold")
    print_weekend(measures)
    for note in plan.notes:
        terminal.say(note)
    print_unserved(plan.unserved)
    terminal.say(f"Wrote the plan to {out}.")


def print_stages(plan: Plan) -> None:
    def figure(value: float | None) -> str:
        return "–" if value is None else f"{value:,.2f}".rstrip("0").rstrip(".")

    rows = [
        (
            *(stage.stage, stage.method, stage.status, figure(stage.objective), figure(stage.bound)),
            *("–" if stage.gap is None else f"{stage.gap:.1%}", f"{stage.seconds:.1f}"),
        )
        for stage in plan.stages
    ]
    terminal.print_table(("Stage", "Method", "Status", "Objective", "Bound", "Gap", "Seconds"), rows, left=3)


def print_weekend(measures: Measures) -> None:
    if measures.friday_night is None:
        return
    terminal.say(
        f"Weekday: {measures.weekday_units:,} units, {measures.inspections:,} inspections. "
        f"Weekend: {measures.weekend_units:,} units, {measures.weekend_inspections:,} inspections, "
        f"keeping {measures.kept_connections:,} of {measures.weekday_connections:,} weekday connections."
    )
    for sign, words in ((1, "extra units must stand at"), (-1, "units are to spare at")):
        if places := [f"{name} ({sign * n})" for name, n in measures.friday_night.items() if sign * n > 0]:
            terminal.say(f"On Friday night, {words} {', '.join(places)}.")


def _print_patterns(scenario: Scenario, plan: Plan) -> None:
    from railcore.services import services

    counts: Counter[str] = Counter()
    for service in services(scenario, plan):
        kind = f", {service.type}" * (scenario.traffic == "heavy haul")
        if not (kind and service.empty):
            counts[" > ".join(service.stops) + kind + " (empty)" * service.empty] += service.count
    if 0 < len(counts) <= _MOST_PATTERNS:
        terminal.print_table(("Stops", "Trains a day"), [(stops, str(count)) for stops, count in counts.items()])


def _in_a_sentence(scenario: Scenario, measures: Measures) -> str:
    currency = f" {scenario.settings.costs.currency}".rstrip()
    parts = [f"Trains: {measures.trains:,}"]
    if measures.combined_trains is not None:
        parts = [f"Unit trains: {measures.unit_trains:,}", f"Combined trains: {measures.combined_trains:,}"]
    if measures.empty_runs:
        parts.append(f"Empty runs: {measures.empty_runs:,}")
    if measures.coupled_trains or measures.freight_cars:
        parts += [f"Coupled: {measures.coupled_trains:,}", f"Freight cars: {measures.freight_cars:,}"]
    if measures.passengers_served is not None:
        travelling = measures.passengers_served + (measures.passengers_unserved or 0)
        parts.append(f"Seated: {measures.passengers_served:,} of {travelling:,} passengers")
    if measures.tonnes_offered:
        parts.append(f"Carried: {measures.tonnes_served:,.1f} of {measures.tonnes_offered:,.1f} t")
    if (
        scenario.has_demand and not scenario.settings.mixed.parcels_on
    ) or "costs" in scenario.settings.model_fields_set:
        digits = 2 if measures.operating_cost % 1 else 0
        parts.append(f"Operating cost: {measures.operating_cost:,.{digits}f}{currency} a day")
    if measures.profit is not None:
        parts.append(f"Profit: {measures.profit:,.0f}{currency}")
    if measures.car_hours is not None:
        parts.append(f"Dwell: {measures.car_hours:,.0f} car-hours on {measures.combination_tracks:,} tracks")
    if measures.wagon_sets is not None:
        parts.append(f"Wagon sets: {measures.wagon_sets:,}")
    if measures.units is not None:
        parts.append(f"Units: {measures.units:,}")
    if measures.inspections is not None and measures.friday_night is None:
        parts.append(f"Inspections: {measures.inspections:,}")
    return ". ".join(parts) + "."
