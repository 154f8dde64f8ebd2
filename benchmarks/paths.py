"""Express paths among the real passenger trains: first fit, plain CP-SAT and the default at equal time."""

import time
from collections.abc import Iterator, Sequence

from ortools.sat.python import cp_model

from benchmarks import real_lines
from benchmarks.common import table
from optimize.budget import Budget
from optimize.pattern import Pattern
from optimize.solvers import solve_cp
from optimize.timetable.first_fit import Working, first_fit
from optimize.timetable.grid import time_step_s
from optimize.timetable.lagrangian import place_paths
from optimize.timetable.room import Room
from optimize.timetable.rules import add_path_rules
from optimize.timetable.variables import free_train
from railcore.check import check
from railcore.clock import DAY, MINUTE
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train
from railstudy.insertion import insert

LIMIT_S = 30


def requests(scenario: Scenario, cities: Sequence[str], count: int) -> list[Pattern]:
    """Half each way; in turn with every stop, with two, and with none."""
    kinds = cities, [cities[0], *cities[2:4], cities[-1]], [cities[0], cities[-1]]
    return [Pattern.through(scenario, kinds[n // 2 % 3][:: -1 if n % 2 else 1]) for n in range(count)]


def by_cp_sat(scenario: Scenario, patterns: Sequence[Pattern], *, optional: bool, budget: Budget) -> list[Train]:
    model, step_s = cp_model.CpModel(), time_step_s(scenario)
    trains = [free_train(model, scenario, f"X{n}", item, step_s, optional=optional) for n, item in enumerate(patterns)]
    add_path_rules(model, Room(scenario), trains)
    model.minimize(sum(train.duration + 2 * DAY * (1 - train.runs) for train in trains))
    outcome, solver = solve_cp(model, budget)
    running = [train for train in trains if outcome.found and solver.value(train.runs)]
    return [train.pattern.timed(scenario, train.name, train.times(solver)) for train in running]


def minutes(trains: Sequence[Train]) -> float:
    return sum(train.arrival - train.departure for train in trains) / MINUTE


def rows(title: str, scenario: Scenario, cities: Sequence[str]) -> Iterator[tuple[object, ...]]:
    for count in (10, 20, 40):
        patterns = requests(scenario, cities, count)
        began = time.monotonic()
        outcome, default = place_paths(scenario, patterns, Budget(LIMIT_S))
        seconds = time.monotonic() - began
        found = (
            first_fit(scenario, [Working(pattern, {}) for pattern in patterns]),
            # Told that all the trains fit, CP-SAT has the easier model.
            by_cp_sat(scenario, patterns, optional=len(default) < count, budget=Budget(LIMIT_S)),
            default,
        )
        assert all(check(scenario, Plan("", tuple(trains))).valid for trains in found)
        cells = [
            f"{minutes(trains):,.0f}" + f" ({len(trains)} fit)" * (len(trains) < count) if trains else "none found"
            for trains in found
        ]
        proof = (
            ("–", "–")
            if outcome.bound is None
            else (f"{outcome.bound:,.0f}", f"{1 - outcome.bound / minutes(default):.2%}")
        )
        yield title, count, *cells, *proof, f"{seconds:.1f}"


def insertion(title: str, scenario: Scenario, cities: Sequence[str]) -> tuple[str, ...]:
    cells = []
    for window in ({}, {"after": "09:00", "before": "14:45"}):
        began = time.monotonic()
        found = insert(scenario, None, cities, **window)
        answer = f"{len(found.paths)} paths" if found.paths else f"{len(found.blocked_by)} blocking trains"
        cells.append(f"{time.monotonic() - began:.2f} s, {answer}")
    return title, *cells


if __name__ == "__main__":
    lines = (
        ("Harbin–Dalian", real_lines.harbin_dalian(), list(real_lines.HARBIN_DALIAN.values())),
        ("Beijing–Shanghai", real_lines.beijing_shanghai(), list(real_lines.BEIJING_SHANGHAI)),
    )
    print(
        "Paths from 06:00 to 24:00 among the 197 and 315 passenger trains of 2016, half each way, with four, two or no "
        f"stops of 10 min. Figures are total train minutes after at most {LIMIT_S} s; CP-SAT has two threads and the "
        "default one. Harbin–Dalian has the published running times and 5 min headways. Beijing–Shanghai has an "
        "assumed 300 km/h and 3 min headways; much slower trains find hardly any path there.\n"
    )
    header = "Line", "Paths", "First fit", "CP-SAT", "Default", "Bound", "Gap", "Default's seconds"
    table(header, (row for line in lines for row in rows(*line)))
    table(("One insertion, all stops", "Any time", "From 09:00 to 14:45"), (insertion(*line) for line in lines))
