"""Rules on unit trains that join into a combined train."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from railcore.check.violation import Violation
from railcore.clock import format_duration
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train


def combinations(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    for name, count in Counter(row.unit_train for row in plan.combinations).items():
        if count > 1:
            yield Violation("combination", f"{name} joins {count} trains", (name,), plan.train[name].destination)
    units_of = defaultdict(list)
    for row in plan.combinations:
        units_of[row.combined_train].append(plan.train[row.unit_train])
    for name, units in units_of.items():
        for unit in units:
            yield from _joins_in_time(scenario, unit, plan.train[name])
        yield from _cars_add_up(scenario, units, plan.train[name])


def _joins_in_time(scenario: Scenario, unit: Train, combined: Train) -> Iterator[Violation]:
    names = unit.name, combined.name
    least = scenario.train_type[combined.type].combination_s
    if unit.destination != combined.origin:
        message = f"{unit.name} ends at {unit.destination}, but {combined.name} starts at {combined.origin}"
        yield Violation("combination", message, names, combined.origin, combined.departure)
    elif (gap := combined.departure - unit.arrival) < least:
        message = f"{combined.name} leaves {format_duration(gap)} after {unit.name} and needs {format_duration(least)}"
        yield Violation("combination time", message, names, combined.origin, combined.departure, least - gap, "s")


def _cars_add_up(scenario: Scenario, units: list[Train], combined: Train) -> Iterator[Violation]:
    wanted = scenario.train_type[combined.type].cars
    brought = sum(scenario.train_type[unit.type].cars or 0 for unit in units)
    if wanted is not None and brought != wanted:
        names = (*(unit.name for unit in units), combined.name)
        message = f"{combined.name} has {wanted} cars and its units bring {brought}"
        yield Violation(
            "combination", message, names, combined.origin, combined.departure, abs(wanted - brought), "cars"
        )
