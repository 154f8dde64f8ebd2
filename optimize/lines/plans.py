"""Converts between frequencies, line plans and single trains."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from optimize.budget import Budget
from optimize.cargo import kilograms
from optimize.loads.fit import fit_loads
from optimize.pattern import Pattern
from optimize.timetable.first_fit import Working
from railcore.cargo import Flow
from railcore.plan import Line, Plan
from railcore.scenario import Scenario


def line_plan(scenario: Scenario, frequencies: Mapping[Pattern, int], budget: Budget) -> Plan:
    """With its best loads. Empty runs are no lines and are left out."""
    kind = scenario.settings.train.type
    running = [(pattern, count) for pattern, count in frequencies.items() if not pattern.empty]
    lines = tuple(Line(f"L{number}", item.stops, count, kind) for number, (item, count) in enumerate(running, 1))
    plan = Plan("", lines=lines)
    return replace(plan, loads=fit_loads(scenario, plan, budget)[1] or ())


def workings_of(scenario: Scenario, plan: Plan) -> list[Working]:
    """One for each train of a line plan, a line's cargo shared evenly among its trains."""
    cargo: dict[str, Counter[Flow]] = defaultdict(Counter)
    for load in plan.loads or ():
        cargo[load.train][load.flow] += kilograms(load.tonnes)
    return [
        Working(
            Pattern.through(scenario, line.stops),
            {flow: (kg + index) // line.trains_per_day for flow, kg in cargo[line.name].items()},
        )
        for line in plan.lines
        for index in range(line.trains_per_day)
    ]


def with_return_runs(scenario: Scenario, workings: list[Working]) -> list[Working]:
    """Bring units back from where more trains end than start, by the shortest runs first."""
    surplus = Counter(working.pattern.route[-1] for working in workings)
    surplus.subtract(working.pattern.route[0] for working in workings)
    ways = [way for start in +surplus for end in -surplus if (way := scenario.route(start, end))]
    added = []
    for way in sorted(ways, key=scenario.route_km):
        count = max(0, min(surplus[way[0]], -surplus[way[-1]]))
        added += [Working(Pattern(way, (way[0], way[-1]), scenario.settings.roster.empty_runs), {})] * count
        surplus.update({way[0]: -count, way[-1]: count})
    return [*workings, *added]
