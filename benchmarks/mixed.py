"""Mixed trains: the two methods at equal time, the gain from joint planning, and parcels on a real timetable."""

import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from pathlib import Path

from benchmarks.common import data_folder, table
from optimize.budget import Budget
from optimize.mixed.planner import manual_on
from railcore.cargo import Demand
from railcore.files.scenario_reader import load_scenario
from railcore.measures import measure
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.planning import given_plan, optimize, plan_mixed
from railstudy.replay import simulate
from tools.mixed_demand import TONNES_A_TRAIN, TRAINS, generated

SECONDS = {2: 5, 10: 10, 20: 20, 40: 40}
"""By the trains in each direction."""
FREIGHT = (0.25, 1, 2)
Row = tuple[object, ...]


def main() -> None:
    data, line = data_folder(), load_scenario("wuhan-guangzhou")
    alone: dict[int, Plan] = {}
    joint: dict[int, Plan] = {}
    print(
        "The Wuhan–Guangzhou line with synthetic demand in proportion to its trains, one seed. Both methods start "
        "from the manual plan, have the same seconds and share the pooled bound. Costs are weighted, in CNY a day; "
        "most of them, the running time and one unit a train, no plan can avoid.\n"
    )
    header = ("Trains a direction", "Method", "Limit, s", "Took, s", "Cost", "Bound", "Gap", "Cargo carried, t")
    table(header, _methods(line, alone, joint), left=2)
    print(
        f"More freight on {TRAINS} trains a direction, with one passenger timetable under both manual plans. Delay is "
        "that of 20 disturbed runs. The plan loaded by weight breaks rules, so its cost on paper is not given.\n"
    )
    header = ("Offered, t", "Plan", "Carried, t", "Operating cost", "Train minutes", "Cost", "Passenger-min of delay")
    table(header, _growth(line, alone[TRAINS], joint[TRAINS]), left=2)
    print(
        "Parcels on the 256 real trains of the line, 1 t a train, handled at 0.2 t/min. The demand is synthetic: "
        "two products between all pairs of stations. The seconds include reading and checking.\n"
    )
    table(("Method", "Offered, t", "Carried, t", "Bound, t", "Seconds"), _real(line, data))


def _methods(line: Scenario, alone: dict[int, Plan], joint: dict[int, Plan]) -> Iterator[Row]:
    for trains, seconds in SECONDS.items():
        scenario = generated(line, trains)
        alone[trains] = optimize(replace(scenario, demand=()), time_limit=seconds)
        manual = manual_on(scenario, alone[trains], Budget(seconds))
        figures = measure(scenario, manual)
        yield trains, "manual", seconds, "", f"{figures.weighted_cost:,.0f}", "", "", f"{figures.tonnes_served:.0f}"
        for method in ("cp-sat", "l-shaped"):
            plan = joint[trains] = plan_mixed(scenario, manual, method=method, time_limit=seconds)
            stage, tonnes = plan.stages[0], measure(scenario, plan).tonnes_served
            costs = f"{stage.objective:,.0f}", f"{stage.bound:,.0f}", f"{stage.gap:.2%}"
            yield trains, method, seconds, f"{stage.seconds:.1f}", *costs, f"{tonnes:.0f}"


def _growth(line: Scenario, alone: Plan, usual: Plan) -> Iterator[Row]:
    for factor in FREIGHT:
        scenario = generated(line, TRAINS, factor * TONNES_A_TRAIN)
        manual = manual_on(scenario, alone, Budget(20))
        by_weight = manual_on(scenario.with_settings({"mixed.manual_loading": "weight"}), alone, Budget(20))
        best = usual if factor == 1 else plan_mixed(scenario, manual, time_limit=SECONDS[TRAINS])
        base = measure(scenario, manual).weighted_cost or 1
        for name, plan in (("manual", manual), ("manual, by weight", by_weight), ("joint", best)):
            found = measure(scenario, plan)
            cost = "" if plan is by_weight else f"{found.weighted_cost:,.0f}"
            change = f" ({(found.weighted_cost or 0) / base - 1:+.1%})".replace("-", "−") * (plan is best)
            delay = simulate(scenario, plan, runs=20).measures["passenger_minutes"].mean
            paper = f"{found.tonnes_served:.0f}", f"{found.operating_cost:,.0f}", f"{found.train_minutes:,.0f}"
            yield f"{found.tonnes_offered:.0f}", name, *paper, cost + change, f"{delay:,.0f}"


def _real(line: Scenario, data: Path) -> Iterator[Row]:
    times, stations = (str(data / "china-2016" / f"wuhan-guangzhou-{name}.csv") for name in ("stop-times", "stations"))
    with tempfile.TemporaryDirectory() as folder:
        command = ["import", "stop-times", times, "--stations", stations, "--out", f"{folder}/real"]
        subprocess.run([sys.executable, "-m", "railplan", *command], check=True, capture_output=True)
        for method in ("manual", "auto"):
            started, rng = time.perf_counter(), random.Random(0)
            real = load_scenario(f"{folder}/real", {"mixed.parcels_on": "plan", "stations.handling_t_per_min": 0.2})
            demand = [
                Demand(origin=origin, destination=destination, product=product.name, tonnes=rng.randint(1, 15) / 10)
                for origin, destination in permutations(real.station, 2)
                for product in line.products
            ]
            real = replace(real, products=line.products, demand=tuple(demand))
            stage = plan_mixed(real, given_plan(real), method=method).stages[0]
            tonnes = (sum(real.offered.values()), stage.objective, stage.bound)
            name = "first come" if method == "manual" else "optimized"
            yield name, *("" if t is None else f"{t:.1f}" for t in tonnes), f"{time.perf_counter() - started:.1f}"


if __name__ == "__main__":
    main()
