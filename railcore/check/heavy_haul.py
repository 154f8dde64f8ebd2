"""Rules on heavy haul: what may be loaded, joined and unloaded, and when."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from railcore.check.violation import Rule, Violation
from railcore.clock import DAY, format_clock
from railcore.haulage import cars_at, joins, loaded
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import services
from railcore.trains import Train


def ends(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    hub = scenario.settings.heavy_haul.combination_station
    mines, ports = {row.station for row in scenario.loading}, {row.station for row in scenario.unloading}
    for service in services(scenario, plan):
        start, end = service.route[0], service.route[-1]
        if service.empty:
            continue
        if service.type in scenario.unit_types and (start not in mines or end != hub):
            message = f"{service.name} is a unit train, and must run from a loading station to {hub}"
        elif service.type in scenario.formation and (start != hub or end not in ports):
            message = f"{service.name} is a combined train, and must run from {hub} to an unloading station"
        elif service.type not in (*scenario.unit_types, *scenario.formation) and hub in (start, end):
            message = f"{service.name} has the type {service.type}, which is in no formation"
        else:
            continue
        yield Violation("formation", message, (service.name,), start)


def formations(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    hub = scenario.settings.heavy_haul.combination_station
    units, combined = loaded(scenario, plan)
    if plan.lines:
        for kind in scenario.unit_types:
            sent = sum(service.count for service in units if service.type == kind)
            needed = sum(service.count * scenario.formation[service.type].get(kind, 0) for service in combined)
            if sent != needed:
                message = f"{sent} unit trains of type {kind} are loaded, and the combined trains need {needed}"
                yield Violation("formation", message, (), hub, None, abs(sent - needed), "trains")
        return
    joined = {row.unit_train for row in plan.combinations}
    for service in units:
        if service.name not in joined:
            yield Violation("formation", f"{service.name} joins no combined train", (service.name,), hub)
    parts = {join.train.name: join.units for join in joins(scenario, plan)}
    for name in dict.fromkeys([*(service.name for service in combined), *parts]):
        train = plan.train[name]
        wanted = Counter({} if train.empty else scenario.formation.get(train.type, {}))
        brought = Counter("empty" if unit.empty else unit.type for unit in parts.get(name, ()))
        if brought != wanted:
            message = f"{name} is made of {_listed(brought)} and needs {_listed(wanted)}"
            names = (*(unit.name for unit in parts.get(name, ())), name)
            yield Violation("formation", message, names, train.origin, train.departure)


def capacities(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    units, combined = loaded(scenario, plan)
    sent, received = cars_at(scenario, units, 0), cars_at(scenario, combined, -1)
    for mine in scenario.loading:
        yield from _over("loading capacity", mine.station, sent[mine.station], mine.capacity_cars)
    for port in scenario.unloading:
        yield from _over("unloading capacity", port.station, received[port.station], port.capacity_cars)


def unit_limits(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    units = loaded(scenario, plan)[0]
    for row in scenario.unit_limits:
        count = sum(item.count for item in units if item.type == row.unit_type and row.station in ("", item.route[0]))
        if count > row.max_trains:
            message = f"{count} unit trains of type {row.unit_type} are loaded a day; the limit is {row.max_trains}"
            yield Violation("unit limit", message, (), row.station, None, count - row.max_trains, "trains")


def combination_hours(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    hours = scenario.settings.heavy_haul
    for join in joins(scenario, plan):
        moves = [(unit, "arrives", unit.arrival, hours.arrivals_from, hours.arrivals_until) for unit in join.units]
        moves.append((join.train, "leaves", join.train.departure, hours.departures_from, hours.departures_until))
        for train, verb, time, first, last in moves:
            if (late := (time - first) % DAY - (last - first)) > 0:
                message = f"{train.name} {verb} outside {format_clock(first)}–{format_clock(last)}"
                amount = min(late, (first - time) % DAY)
                yield Violation("combination hours", message, (train.name,), join.train.origin, time, amount, "s")


def as_they_stand(scenario: Scenario, plan: Plan) -> list[Train]:
    """The plan's trains as they take the combination station's tracks.

    A combined train has one track from its first unit's arrival. Its units take none of their own, nor do empties.
    """
    hub = scenario.settings.heavy_haul.combination_station
    since = {join.train.name: join.since for join in joins(scenario, plan)}
    joined = {row.unit_train for row in plan.combinations}
    trains = []
    for train in plan.trains:
        calls = list(train.calls)
        if train.name in since:
            calls[0] = replace(calls[0], arrival=min(calls[0].arrival, since[train.name]))
        elif train.empty and train.origin == hub:
            calls[0] = replace(calls[0], stop="pass")
        if train.name in joined or (train.empty and train.destination == hub):
            calls[-1] = replace(calls[-1], stop="pass")
        trains.append(replace(train, calls=tuple(calls)))
    return trains


def _over(rule: Rule, station: str, cars: int, capacity: float | None) -> Iterator[Violation]:
    if capacity is not None and cars > capacity:
        message = f"{cars:,} cars a day are planned; the limit is {capacity:,.10g}"
        yield Violation(rule, message, (), station, None, round(cars - capacity, 6), "cars")


def _listed(units: Counter[str]) -> str:
    return " + ".join(f"{count} × {kind}" for kind, count in sorted(units.items())) or "no unit trains"


RULES = (ends, formations, capacities, unit_limits, combination_hours)
