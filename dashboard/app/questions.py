"""The what-if questions that the address can hold: one case, a sweep, or a named study."""

from collections.abc import Mapping
from dataclasses import dataclass

from dashboard.app.view import View
from railcore.errors import InputError, Problem
from railcore.scenario import Scenario
from railstudy.stress import FACTORS, Study, load_study, named_studies
from railstudy.stress.factors import lever

USUAL_RUNS, MOST_RUNS = 20, 1000
_SWEEP_POINTS = 5


@dataclass(frozen=True)
class Slider:
    least: float
    most: float
    step: float
    sweep: tuple[float, float]
    """The range that a sweep starts with."""


SLIDERS = {
    "demand": Slider(0.5, 2.5, 0.05, (0.8, 1.6)),
    "passenger_demand": Slider(0.5, 2, 0.05, (0.8, 1.4)),
    "capacity": Slider(0.5, 1.5, 0.05, (0.6, 1)),
    "handling": Slider(0.25, 2, 0.05, (0.4, 1.2)),
    "loading": Slider(0.25, 1.5, 0.05, (0.4, 1)),
    "unloading": Slider(0.25, 1.5, 0.05, (0.6, 1)),
    "tracks_out": Slider(0, 10, 1, (0, 2)),
    "running_time": Slider(0.8, 1.5, 0.05, (1, 1.2)),
    "headway": Slider(0.5, 3, 0.1, (1, 3)),
    "passenger": Slider(0, 2, 0.1, (0.6, 1.4)),
    "disturbance": Slider(0, 5, 0.25, (1, 3)),
    "units_out": Slider(0, 10, 1, (0, 2)),
    "blockage": Slider(0, 360, 15, (0, 240)),
}


def factors(view: View) -> list[str]:
    """Those that can make a difference in this scenario."""
    scenario = view.scenario
    applies = dict.fromkeys(("demand", "capacity", "handling"), bool(scenario.offered))
    applies["demand"] = scenario.has_demand
    applies["passenger_demand"] = scenario.traffic == "mixed" and bool(scenario.passengers)
    applies["loading"] = any(row.capacity_cars for row in scenario.loading)
    applies["unloading"] = any(row.capacity_cars for row in scenario.unloading)
    applies["tracks_out"] = scenario.traffic == "heavy haul" and any(row.tracks for row in scenario.stations)
    applies |= dict.fromkeys(("running_time", "headway", "blockage"), bool(scenario.sections))
    applies["passenger"] = bool(scenario.fixed_trains)
    applies["units_out"] = any(plan.roster for plan in view.plans)
    return [name for name in SLIDERS if applies.get(name, True)]


def slider_value(view: View, name: str) -> float:
    return view.address.number(name, FACTORS[name].usual or 0, SLIDERS[name].least, SLIDERS[name].most)


def case(view: View) -> dict[str, float]:
    values = {name: value for name in SLIDERS if (value := slider_value(view, name)) != FACTORS[name].usual}
    if not values:
        raise InputError(Problem("What-if", "the case is the scenario as it is", "move a slider first"))
    return values


def case_text(scenario: Scenario, values: Mapping[str, float]) -> str:
    return ", ".join(lever(scenario, name).phrase(value) for name, value in values.items())


def case_study(view: View) -> tuple[str, Study]:
    values = case(view)
    title = case_text(view.scenario, values)
    vary = {name: [value] for name, value in values.items()}
    return "case", Study(vary, search=False, title=title[0].upper() + title[1:])


def swept(view: View) -> list[str]:
    """One factor or two."""
    across = view.address.one_of("across", factors(view))
    down = view.address.one_of("down", ["", *(name for name in factors(view) if name != across)])
    return [name for name in (across, down) if name]


def sweep_range(view: View, name: str) -> list[float]:
    slider = SLIDERS[name]
    try:
        low, high = sorted(float(word) for word in view.address.get(f"{name}-range").split(","))
    except ValueError:
        return list(slider.sweep)
    return [low, high] if slider.least <= low <= high <= slider.most else list(slider.sweep)


def sweep_study(view: View) -> tuple[str, Study]:
    vary = {}
    for name in swept(view):
        (low, high), digits = sweep_range(view, name), 3 if FACTORS[name].kind == "multiplier" else 0
        steps = (low + (high - low) * place / (_SWEEP_POINTS - 1) for place in range(_SWEEP_POINTS))
        vary[name] = list(dict.fromkeys(round(value, digits) for value in steps))
    title = " and ".join(FACTORS[name].label.lower() for name in vary)
    return "-".join(vary), Study(vary, title=f"Sweep of {title}")


def named_study(view: View) -> tuple[str, Study]:
    name = view.address.one_of("named", sorted(named_studies(), key=lambda name: name != "overview"))
    return name, load_study(named_studies()[name])
