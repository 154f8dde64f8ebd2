"""How good an express plan is, by the objectives of its two stages."""

from collections import Counter

from optimize.cargo import kilograms
from railcore.cargo import Flow
from railcore.measures import measure
from railcore.plan import Plan
from railcore.scenario import Scenario


def carried_kg(plan: Plan) -> dict[Flow, int]:
    total: Counter[Flow] = Counter()
    for load in plan.loads or ():
        total[load.flow] += kilograms(load.tonnes)
    return dict(total)


def timetable_objective(scenario: Scenario, plan: Plan) -> float:
    """Weighted train minutes, units and inspections."""
    weights, measures = scenario.settings.timetable, measure(scenario, plan)
    return (
        weights.weight_minute * (measures.train_minutes or 0)
        + weights.weight_unit * (measures.units or 0)
        + weights.weight_inspection * (measures.inspections or 0)
    )


def line_objective(scenario: Scenario, plan: Plan) -> float:
    measures = measure(scenario, plan)
    return (measures.profit or 0) if scenario.settings.lines.objective == "profit" else measures.operating_cost


def merit(scenario: Scenario, plan: Plan) -> tuple[int, float]:
    """More is better: the kilograms carried and then the cost saved, or the profit alone."""
    if scenario.settings.lines.objective == "profit":
        return 0, line_objective(scenario, plan)
    return sum(carried_kg(plan).values()), -line_objective(scenario, plan)
