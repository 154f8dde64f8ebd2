"""Rules on units: every train has one, and it turns round and is inspected in time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from railcore.check.violation import Rule, Violation
from railcore.clock import DAY, HOUR, format_duration, seconds
from railcore.measures import fleet
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario
from railcore.trains import Train


class _Trip(NamedTuple):
    """A duty on the cycle's own clock, which starts with its first day."""

    train: Train
    departure: int
    arrival: int
    inspected: bool


def roster(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    """The plan is that of one kind of day."""
    yield from coverage(plan)
    whole = [duties for duties in plan.cycles.values() if all(duty.train in plan.train for duty in duties)]
    cycles = [_two_rounds(plan, duties) for duties in whole]
    for trips in cycles:
        for rule in (connections, inspection_limits, home_depot, unit_type):
            yield from rule(scenario, trips)
    yield from depots(scenario, plan)
    yield from stabling(scenario, cycles)
    limit = scenario.settings.roster.max_units
    if limit is not None and (units := fleet(plan)) > limit:
        message = f"the roster needs {units} units; the fleet has {limit}"
        yield Violation("fleet", message, amount=units - limit, unit="units")


def coverage(plan: Plan) -> Iterator[Violation]:
    times = Counter(duty.train for duty in plan.roster or ())
    for train in plan.trains:
        if (count := times[train.name]) != 1:
            message = f"{train.name} has no unit" if count == 0 else f"{train.name} is rostered {count} times"
            yield Violation("roster coverage", message, (train.name,), train.origin, train.departure)
    for name in times:
        if name not in plan.train:
            yield Violation("roster coverage", f"{name} is rostered on days when it does not run", (name,))


def connections(scenario: Scenario, trips: Sequence[_Trip]) -> Iterator[Violation]:
    inspection_s = seconds(scenario.settings.roster.inspection_min)
    for index in range(len(trips) // 2):
        first, second = trips[index], trips[index + 1]
        names, place = (first.train.name, second.train.name), first.train.destination
        if second.train.origin != place:
            message = (
                f"{names[0]} ends at {place}, but its unit's next train {names[1]} starts at {second.train.origin}"
            )
            yield Violation("roster continuity", message, names, place, first.train.arrival)
            continue
        needs: list[tuple[Rule, int]] = [("turnaround", scenario.turnaround_s(place))]
        if first.inspected:
            needs.append(("inspection time", inspection_s))
        rule, least = max(needs, key=lambda need: need[1])
        if (gap := second.departure - first.arrival) < least:
            message = (
                f"the unit has {format_duration(gap)} from {names[0]} to {names[1]} and needs {format_duration(least)}"
            )
            yield Violation(rule, message, names, place, first.train.arrival, least - gap, "s")


def inspection_limits(scenario: Scenario, trips: Sequence[_Trip]) -> Iterator[Violation]:
    limits = scenario.settings.roster
    size = len(trips) // 2
    inspections = [index for index, trip in enumerate(trips) if trip.inspected]
    if limits.needs_inspections and not inspections:
        names = tuple(trip.train.name for trip in trips[:size])
        rule: Rule = "inspection km" if limits.max_km is not None else "inspection hours"
        yield Violation(rule, f"the unit of {', '.join(names)} is never inspected", names, trips[0].train.origin)
    for position in range(len(inspections) // 2):
        spell = trips[inspections[position] + 1 : inspections[position + 1] + 1]
        names, last = tuple(trip.train.name for trip in spell), spell[-1].train
        km = round(sum(scenario.train_km(trip.train) for trip in spell), 6)
        if limits.max_km is not None and (over := km - limits.max_km) > 0:
            message = f"{', '.join(names)} make {km:g} km between inspections; the limit is {limits.max_km:g}"
            yield Violation("inspection km", message, names, last.destination, last.arrival, round(over, 6), "km")
        elapsed = spell[-1].arrival - spell[0].departure
        if limits.max_hours is not None and (late := elapsed - round(limits.max_hours * HOUR)) > 0:
            message = (
                f"{', '.join(names)} span {elapsed / HOUR:.2f} h between inspections; the limit is {limits.max_hours:g}"
            )
            yield Violation("inspection hours", message, names, last.destination, last.arrival, late, "s")


def home_depot(scenario: Scenario, trips: Sequence[_Trip]) -> Iterator[Violation]:
    inspected = {trip.train.destination: trip.train for trip in trips if trip.inspected}
    if scenario.settings.roster.home_depot and len(inspected) > 1:
        names, last = tuple(train.name for train in inspected.values()), [*inspected.values()][-1]
        message = f"the unit of {', '.join(names)} is inspected at {' and at '.join(inspected)}, and may use one depot"
        yield Violation("home depot", message, names, last.destination, last.arrival)


def unit_type(scenario: Scenario, trips: Sequence[_Trip]) -> Iterator[Violation]:
    """Any unit can make an empty run."""
    needs = {scenario.train_type[trip.train.type].unit_type: trip.train for trip in trips if not trip.train.empty}
    if len(needs) > 1:
        listed = " and ".join(f"{train.name} ({kind or 'no unit type'})" for kind, train in needs.items())
        names = tuple(train.name for train in needs.values())
        yield Violation("unit type", f"one unit works {listed}", names, trips[0].train.origin)
        return
    for train in (trip.train for trip in trips[: len(trips) // 2] if trip.inspected):
        station = scenario.station[train.destination]
        for kind in (kind for kind in needs if station.depot and not station.inspects(kind)):
            message = f"the unit of {train.name} is of type {kind}; the depot inspects {station.unit_types}"
            yield Violation("inspection place", message, (train.name,), station.name, train.arrival)


def stabling(scenario: Scenario, cycles: Sequence[Sequence[_Trip]]) -> Iterator[Violation]:
    """A unit stands from the second that it arrives until the second before it leaves."""
    night = scenario.settings.roster.night
    standing: dict[str, list[str]] = defaultdict(list)
    for trips in cycles:
        for first, second in pairwise(trips[: len(trips) // 2 + 1]):
            nights = range(first.arrival + (night - first.arrival) % DAY, second.departure, DAY)
            standing[first.train.destination] += [first.train.name] * len(nights)
    for name, trains in standing.items():
        if (limit := scenario.station[name].stabling) is not None and len(trains) > limit:
            message = f"{len(trains)} units stand here overnight; there is room for {limit}"
            yield Violation("stabling", message, tuple(trains), name, night, len(trains) - limit, "units")


def depots(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    inspected = defaultdict(list)
    for duty in plan.roster or ():
        if duty.inspected_after and duty.train in plan.train:
            inspected[plan.train[duty.train].destination].append(duty.train)
    for name, trains in inspected.items():
        station = scenario.station[name]
        if not station.depot:
            message = f"the unit of {', '.join(trains)} is inspected where there is no depot"
            yield Violation("inspection place", message, tuple(trains), name, plan.train[trains[0]].arrival)
        elif (limit := station.inspections_per_day) is not None and len(trains) > limit:
            message = f"{len(trains)} inspections a day are due; the depot does {limit}"
            yield Violation("depot capacity", message, tuple(trains), name, None, len(trains) - limit, "inspections")


def _two_rounds(plan: Plan, duties: Sequence[Duty]) -> list[_Trip]:
    """The cycle twice over, so that what wraps round its end can be read straight through."""
    length = max(duty.day for duty in duties)
    trips = []
    for start in (0, length):
        for duty in duties:
            train, shift = plan.train[duty.train], (start + duty.day - 1) * DAY
            trips.append(_Trip(train, train.departure + shift, train.arrival + shift, duty.inspected_after))
    return trips
