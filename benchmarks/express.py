"""Express plans at real size, and the methods side by side where they overlap."""

import resource
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks import real_lines
from benchmarks.common import table
from railcore.files.scenario_reader import load_scenario
from railcore.measures import measure
from railcore.scenario import Scenario
from railstudy.planning import optimize
from railstudy.run import run


def thinned(scenario: Scenario, count: int) -> Scenario:
    """The demand among some stations spread over the line, scaled to half the whole line's tonnes."""
    names = [station.name for station in scenario.stations]
    kept = {names[round(n * (len(names) - 1) / (count - 1))] for n in range(count)}
    demand = [row for row in scenario.demand if {row.origin, row.destination} <= kept]
    scale = sum(row.tonnes for row in scenario.demand) / sum(row.tonnes for row in demand) / 2
    return replace(
        scenario,
        stations=tuple(
            replace(item, cargo=item.name in kept, depot=item.depot and item.name in kept) for item in scenario.stations
        ),
        demand=tuple(replace(row, tonnes=round(row.tonnes * scale, 1)) for row in demand),
    )


def solves(title: str, scenario: Scenario, methods: str, limit_s: int, until: str | None) -> Iterator[tuple[str, ...]]:
    for method in methods.split():
        began = time.monotonic()
        stage = optimize(scenario, method=method, until=until, time_limit=limit_s).stages[-1]
        proof = ("–", "–") if stage.bound is None else (f"{stage.bound:,.0f}", f"{stage.gap:.2%}")
        name = f"`{method}`" + f": {stage.method}" * (method == "auto")
        yield title, name, f"{stage.objective:,.0f}", *proof, f"{time.monotonic() - began:.1f}"


def line_plans() -> Iterator[tuple[str, ...]]:
    long_line = load_scenario("beijing-shanghai-23")
    for name in ("harbin-dalian", "beijing-shanghai"):
        yield from solves(f"`{name}`", load_scenario(name), "mip column-generation", 30, "lines")
    for count in (7, 9):
        yield from solves(
            f"{count} of its 23 stations", thinned(long_line, count), "mip column-generation", 30, "lines"
        )
    yield from solves("`beijing-shanghai-23`", long_line, "manual auto", 115, "lines")


def timetables() -> Iterator[tuple[str, ...]]:
    for name in ("harbin-dalian", "beijing-shanghai"):
        yield from solves(f"`{name}`", load_scenario(name), "cp-sat lagrangian auto", 30, None)
    yield from solves(
        "Harbin–Dalian, real passenger trains", real_lines.harbin_dalian(), "cp-sat lagrangian auto", 30, None
    )


def whole_runs() -> Iterator[tuple[str, ...]]:
    cases = {f"`{name}`": load_scenario(name) for name in ("harbin-dalian", "beijing-shanghai")}
    for title, scenario in (cases | {"Harbin–Dalian, real passenger trains": real_lines.harbin_dalian()}).items():
        began = time.monotonic()
        plans = run(scenario, workers=None).plans
        seconds, peak_mb = time.monotonic() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        assert all(item.check.valid for item in plans)
        figures = [measure(scenario, item.plan) for item in plans]
        lost = [item.replay.measures.get("freight_on_passenger_min") for item in plans]
        yield (
            title,
            " → ".join(f"{item.operating_cost:,.0f}" for item in figures),
            " → ".join(f"{item.units}" for item in figures),
            " → ".join(f"{item.tonnes_on_time:,.0f}" for item in figures),
            " → ".join(f"{item.mean:.1f}" for item in lost if item) or "–",
            f"{seconds:.0f}",
            f"{peak_mb:.0f}",
        )


if __name__ == "__main__":
    print("The main job with its defaults, from the manual plan to the optimized one. Memory is the peak so far.\n")
    header = "Cost, CNY a day", "Units", "Tonnes on time", "Passenger minutes lost to freight", "Seconds", "MB"
    table(("Scenario", *header), whole_runs())
    header = "Method", "Objective", "Bound", "Gap", "Seconds"
    print("Line plans, in CNY a day, within 30 s, and 115 s for all 23 stations.\n")
    table(("Scenario", *header), line_plans(), left=2)
    print("Times, loads and rosters within 30 s, in train minutes plus 1,000 a unit and 100 an inspection.\n")
    table(("Scenario", *header), timetables(), left=2)
