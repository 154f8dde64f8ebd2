"""Rosters real and synthetic timetables with each method."""

import resource
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.common import data_folder, table
from railcore.exchange.importing import import_gtfs, import_trips
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.measures import fleet, measure
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.planning import roster

RULES = {"roster.turnaround_min": 20, "roster.inspection_min": 240, "roster.max_km": 5500, "roster.max_hours": 48}


def china(data: Path, name: str) -> tuple[Scenario, Plan]:
    trips, depots = (data / "china-2016" / f"{name}-{table}.csv" for table in ("trips", "depots"))
    found = import_trips(trips, depots=depots, overrides=RULES)
    assert found.plan
    return found.scenario, found.plan


def national_weekday(data: Path) -> tuple[Scenario, Plan]:
    scenario, plan = china(data, "national")
    return scenario, replace(plan, trains=plan.on("weekday").trains)


def path(data: Path) -> tuple[Scenario, Plan]:
    found = import_gtfs(data / "gtfs" / "path-2025.zip", date="2025-12-19", overrides={"roster.empty_runs": True})
    assert found.plan
    return found.scenario, found.plan


def bundled(data: Path) -> tuple[Scenario, Plan]:
    scenario = load_scenario("emu-weekend")
    return scenario, load_plan(scenario, "timetable")


ALL_METHODS = ("manual", "branch-and-price", "cp-sat")
CASES: dict[str, tuple[Callable[[Path], tuple[Scenario, Plan]], tuple[str, ...], float]] = {
    "Beijing–Shanghai, 2016": (lambda data: china(data, "beijing-shanghai"), ALL_METHODS, 30),
    "`emu-weekend`": (bundled, ALL_METHODS, 30),
    "PATH, 2025": (path, ALL_METHODS[:2], 30),
    "China, 2016 weekday": (national_weekday, ALL_METHODS[:2], 540),
}


def with_bounds(plan: Plan, goal: str) -> str:
    stages = [stage for stage in plan.stages if stage.stage.endswith(goal)]
    figures = [f"{item.objective:,.0f}" + ("" if item.bound is None else f" ({item.bound:,.0f})") for item in stages]
    return " / ".join(figures) or "–"


def rows(data: Path) -> Iterator[tuple[object, ...]]:
    for name, (load, methods, time_limit) in CASES.items():
        scenario, given = load(data)
        title = f"{name}, {len(given.trains):,} trains"
        if given.roster:
            yield title, "its own blocks", fleet(given), "–", "–", "–", "–"
        for method in methods:
            began = time.monotonic()
            plan = roster(scenario, given, method=method, time_limit=time_limit)
            seconds, figures = time.monotonic() - began, measure(scenario, plan)
            kept = f"{figures.kept_connections} of {figures.weekday_connections}" if figures.weekend_units else "–"
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            goals = with_bounds(plan, "units"), with_bounds(plan, "inspections")
            yield title, f"`{method}`", *goals, kept, f"{seconds:.1f}", f"{peak_mb:,.0f}"


if __name__ == "__main__":
    print(
        "Figures are weekday / weekend, each with its bound in brackets. The Chinese trains have a turnaround of "
        "20 min and an inspection of 240 min at any depot within 5,500 km and 48 h. PATH has the shortest turnaround "
        "of its own blocks, and empty runs. The limit is 30 s, and 540 s for all of China. "
        "Memory is the peak of the whole benchmark so far.\n"
    )
    header = "Trains", "Method", "Units", "Inspections", "Connections kept", "Seconds", "MB"
    table(header, rows(data_folder()), left=2)
