"""Heavy haul: the reference cases, and every method given equal time."""

import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from benchmarks.common import table
from optimize.budget import Budget
from optimize.heavy_haul.planner import retimed
from railcore.check import check
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.heavy_haul import UnitLimit
from railcore.measures import measure
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.planning import optimize

SEEDS = range(10)
METHODS = ("auto", "hga", "tabu", "genetic", "manual")
LIMIT_S = 15


def reference_row(name: str, scenario: Scenario) -> list[object]:
    started = time.perf_counter()
    plan = optimize(scenario, time_limit=LIMIT_S)
    seconds, found, (service, combination, *_) = time.perf_counter() - started, measure(scenario, plan), plan.stages
    cost = f"{found.operating_cost:g}" + ", proved" * (service.status == "optimal")
    dwell = f"{found.car_hours:,.0f}", f"{combination.bound:,.0f}"
    return [
        name,
        cost,
        found.combined_trains,
        *dwell,
        found.combination_tracks,
        found.wagon_sets or "–",
        f"{seconds:.1f}",
    ]


def method_rows(name: str, scenario: Scenario, trains: Plan, seconds: float) -> Iterator[list[object]]:
    for method in METHODS:
        plans = [retimed(scenario, trains, Budget(seconds), method, seed) for seed in SEEDS]
        assert all(check(scenario, plan).valid for plan in plans)
        found = sorted(measure(scenario, plan).car_hours or 0 for plan in plans)
        above = median(found) / (plans[0].stages[1].bound or 1) - 1
        used = median(plan.stages[1].seconds for plan in plans)
        figures = (f"{value:,.0f}" for value in (found[0], median(found), found[-1]))
        yield [f"{name}, {seconds:g} s" * (method == METHODS[0]), method, *figures, f"{above:.2%}", f"{used:.1f}"]


def main() -> None:
    small, daqin = load_scenario("heavy-haul-small"), load_scenario("daqin")
    six_tracks = tuple(replace(row, tracks=6) if row.name == "Hudong" else row for row in daqin.stations)
    cases = {
        "heavy-haul-small": small,
        "daqin": daqin,
        "daqin, 24 units of 10 kt": replace(daqin, unit_limits=(UnitLimit("10kt", 24),)),
        "daqin, 6 tracks and empties": replace(daqin, stations=six_tracks).with_settings(
            {"heavy_haul.empty_returns": True}
        ),
        "daqin, the published trains": daqin.with_settings({"heavy_haul.service_plan": "published"}),
    }
    print(
        f"The default method with a limit of {LIMIT_S} s. Every plan passes the checker, and its figures come from its "
        "tables. Car-hours rest on assumed headways, so they are not like for like with the paper's.\n"
    )
    header = "Case", "Cost", "Combined trains", "Car-hours", "Bound", "Tracks", "Wagon sets", "Seconds"
    table(header, (reference_row(*case) for case in cases.items()))
    print(
        f"Each method combines and times the same trains, with the same time limit, from {len(SEEDS)} seeds. A search "
        "ends early if it reaches the bound; `manual` is the median of its tries. Figures are car-hours.\n"
    )
    mixes = (
        ("heavy-haul-small", small, optimize(small, until="service"), 1),
        ("daqin", daqin, optimize(daqin, until="service"), 1.5),
        ("daqin, the published trains", daqin, load_plan(daqin, "published"), 5),
    )
    header = "Trains and limit", "Method", "Best", "Median", "Worst", "Median above bound", "Median seconds"
    table(header, (row for mix in mixes for row in method_rows(*mix)), left=2)


if __name__ == "__main__":
    main()
