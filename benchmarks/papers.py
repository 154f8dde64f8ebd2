"""Each paper's result beside ours. The papers' figures are quoted; ours are computed here."""

from collections.abc import Iterator
from functools import cache

from benchmarks.common import table
from railcore.files.scenario_reader import load_scenario
from railcore.measures import Measures, measure
from railstudy.planning import optimize
from railstudy.run import manual_plan


@cache
def ours(name: str, until: str | None = None, **settings: object) -> tuple[Measures, str]:
    """The optimized plan's measures, and whether its first stage is proved."""
    scenario = load_scenario(name, {key.replace("__", "."): value for key, value in settings.items()})
    plan = optimize(scenario, until=until, time_limit=60)
    return measure(scenario, plan), ", proved" * (plan.stages[0].status == "optimal")


def express() -> Iterator[tuple[str, ...]]:
    found, proved = ours("beijing-shanghai", "lines")
    case = "Yu 2018, Beijing–Shanghai: cost, CNY"
    yield case, "Yes: the same demand, capacity and costs", "18,149,600", f"{found.operating_cost:,.0f}{proved}"
    scenario = load_scenario("harbin-dalian")
    theirs, (found, proved) = measure(scenario, manual_plan(scenario)), ours("harbin-dalian")
    case, assumed = "Yu 2019, Harbin–Dalian", "No: its timetable at our assumed costs"
    yield (
        f"{case}: cost, CNY",
        f"{assumed} and 120 t",
        f"{theirs.operating_cost:,.0f}",
        f"{found.operating_cost:,.0f}{proved}",
    )
    for tonnes in (100, 90):
        smaller, proved = ours("harbin-dalian", "lines", train__capacity_t=tonnes)
        yield (
            f"… with {tonnes} t a train",
            assumed,
            f"{theirs.operating_cost:,.0f}",
            f"{smaller.operating_cost:,.0f}{proved}",
        )
    yield (
        "… units",
        "No: the best roster for its timetable; our passenger trains are synthetic",
        f"{theirs.units}",
        f"{found.units}",
    )


def rosters() -> Iterator[tuple[str, ...]]:
    found, _ = ours("emu-weekend")
    units = f"{found.weekday_units} / {found.weekend_units}"
    yield "Li and Liu 2022: units, weekday / weekend", "No: a synthetic timetable of the same size", "93 / 104", units


def heavy_haul() -> Iterator[tuple[str, ...]]:
    found, proved = ours("heavy-haul-small")
    yield "Heavy haul 2021, small case: cost", "Yes", "7.8", f"{found.operating_cost:g}{proved}"
    yield "… car-hours", "No: assumed headways", "4,664", f"{found.car_hours:,.0f}"
    found, proved = ours("daqin")
    unstated = "Yes, on the printed data; the paper may have had a limit that it does not state"
    yield "Heavy haul 2021, Daqin: cost", unstated, "124.4", f"{found.operating_cost:g}{proved}"
    found, _ = ours("daqin", heavy_haul__service_plan="published")
    yield "… car-hours of the published trains", "No: assumed headways", "98,848", f"{found.car_hours:,.0f}"


if __name__ == "__main__":
    print("Each plan had 60 s. Ji et al. (2024), on mixed trains, publish a model and no results.\n")
    rows = (row for part in (express, rosters, heavy_haul) for row in part())
    table(("Case", "Like for like?", "The paper", "Railplan"), rows, left=2)
