"""Rosters real timetables with each method: python benchmarks/roster.py DATA [CASE ...].

DATA is the folder that holds china-2016/ and gtfs/. The national case runs only when it is named.
"""

import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from railcore.exchange.importing import import_gtfs, import_trips
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.measures import fleet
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
    "beijing-shanghai": (lambda data: china(data, "beijing-shanghai"), ALL_METHODS, 30),
    "emu-weekend": (bundled, ALL_METHODS, 30),
    "path": (path, ALL_METHODS[:2], 30),
    "national": (national_weekday, ALL_METHODS[:2], 570),
}


def main(data: Path, names: list[str]) -> None:
    for name in names or [name for name in CASES if name != "national"]:
        load, methods, time_limit = CASES[name]
        scenario, given = load(data)
        print(f"{name}: {len(given.trains)} trains" + f", {fleet(given)} units in its own roster" * bool(given.roster))
        for method in methods:
            wall, cpu = time.monotonic(), time.process_time()
            plan = roster(scenario, given, method=method, time_limit=time_limit)
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(
                f"  {method}: {time.monotonic() - wall:.1f} s, {time.process_time() - cpu:.1f} CPU s, {peak_mb:.0f} MB"
            )
            for stage in plan.stages:
                print(f"    {stage.stage}: {stage.objective}, bound {stage.bound}, {stage.status}, {stage.seconds} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
