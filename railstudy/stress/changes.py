"""What each factor does to a scenario."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

from railcore.clock import DAY, HOUR, MINUTE, format_clock, seconds
from railcore.heavy_haul import Loading, Unloading
from railcore.measures import fleet as units_of
from railcore.network import Closure, Headway, Station
from railcore.plan import Plan
from railcore.scenario import Leg, Scenario
from railstudy.stress.scope import Scope

NOON = 12 * HOUR

_Terminal = TypeVar("_Terminal", Loading, Unloading)


class Change(NamedTuple):
    """All that a factor is told."""

    value: float
    scope: Scope
    plan: Plan
    """As it stands."""

    def of(self, amount: float) -> float:
        """Scaled, without the noise of binary fractions."""
        return round(amount * self.value, 9)


def demand(scenario: Scenario, change: Change) -> Scenario:
    scope = change.scope
    rows = [
        replace(row, tonnes=change.of(row.tonnes))
        if scope.product in (None, row.product)
        and scope.station in (None, row.origin, row.destination)
        and scope.pair in (None, (row.origin, row.destination))
        else row
        for row in scenario.demand
    ]
    hub = scenario.settings.heavy_haul.combination_station
    ports = [
        replace(row, demand_cars=change.of(row.demand_cars))
        if scope.station in (None, hub, row.station) and scope.pair in (None, (hub, row.station))
        else row
        for row in scenario.unloading
    ]
    return replace(scenario, demand=tuple(rows), unloading=tuple(ports))


def passenger_demand(scenario: Scenario, change: Change) -> Scenario:
    scope = change.scope
    rows = [
        replace(row, passengers=round(change.of(row.passengers)))
        if scope.station in (None, row.origin, row.destination) and scope.pair in (None, (row.origin, row.destination))
        else row
        for row in scenario.passengers
    ]
    return replace(scenario, passengers=tuple(rows))


def capacity(scenario: Scenario, change: Change) -> Scenario:
    if scenario.traffic == "heavy haul":
        return scenario
    types = [replace(row, capacity_t=row.capacity_t and change.of(row.capacity_t)) for row in scenario.train_types]
    scaled = {"train.capacity_t": change.of(scenario.settings.train.capacity_t)}
    if scenario.traffic == "mixed":
        holds = scenario.settings.mixed
        scaled |= {"mixed.hold_t": change.of(holds.hold_t), "mixed.freight_car_t": change.of(holds.freight_car_t)}
    return replace(scenario, train_types=tuple(types)).with_settings(scaled)


def loading(scenario: Scenario, change: Change) -> Scenario:
    return replace(scenario, loading=_capacities(scenario.loading, change))


def unloading(scenario: Scenario, change: Change) -> Scenario:
    return replace(scenario, unloading=_capacities(scenario.unloading, change))


def handling(scenario: Scenario, change: Change) -> Scenario:
    if scenario.traffic == "heavy haul":
        return scenario
    return _stations(
        scenario, change, lambda row: replace(row, handling_t_per_min=change.of(scenario.handling_t_per_min(row.name)))
    )


def crews(scenario: Scenario, change: Change) -> Scenario:
    return _stations(scenario, change, lambda row: replace(row, crews=int(change.value)))


def tracks(scenario: Scenario, change: Change) -> Scenario:
    return _stations(scenario, change, lambda row: replace(row, tracks=int(change.value)))


def tracks_out(scenario: Scenario, change: Change) -> Scenario:
    return _stations(
        scenario, change, lambda row: replace(row, tracks=row.tracks and max(1, row.tracks - int(change.value)))
    )


def fleet(scenario: Scenario, change: Change) -> Scenario:
    return scenario.with_settings({"roster.max_units": int(change.value)})


def units_out(scenario: Scenario, change: Change) -> Scenario:
    """Where the scenario gives no fleet, a plan has just the units that its roster needs."""
    owned, plan = scenario.settings.roster.max_units, change.plan
    if owned is None:
        if plan.roster is None:
            return scenario
        owned = max(units_of(plan.on(day_type)) for day_type in plan.day_types)
    return scenario.with_settings({"roster.max_units": max(0, owned - int(change.value))})


def headway(scenario: Scenario, change: Change) -> Scenario:
    def scaled(row: Headway) -> Headway:
        return replace(row, departure_s=round(change.of(row.departure_s)), arrival_s=round(change.of(row.arrival_s)))

    if section := change.scope.section:
        types = scenario.train_type
        own = [
            scaled(Headway(*scenario.headway_s(*leg, a, b), a, b, *leg))
            for leg in _ways(section)
            for a in types
            for b in types
        ]
        others = [row for row in scenario.headways if (row.start, row.end) not in _ways(section)]
        return replace(scenario, headways=(*others, *own))
    gaps = scenario.settings.headway
    settings = {
        f"headway.{key}": change.of(getattr(gaps, key)) for key in ("departure_min", "arrival_min", "opposing_min")
    }
    return replace(scenario, headways=tuple(map(scaled, scenario.headways))).with_settings(settings)


def running_time(scenario: Scenario, change: Change) -> Scenario:
    """The supplements for starting and stopping stay as they are."""
    scope = change.scope
    rows = {(row.start, row.end, row.type): row for row in scenario.running_times}
    for leg in scenario.section:
        for kind in scenario.train_type:
            if scope.has_section(*leg) and scope.type in (None, kind):
                time = scenario.running_time(*leg, kind)
                run_s = max(1, round(change.of(time.run_s)))
                rows[*leg, kind] = replace(time, start=leg[0], end=leg[1], run_s=run_s)
    return replace(scenario, running_times=tuple(rows.values()))


def disturbance(scenario: Scenario, change: Change) -> Scenario:
    return scenario.with_settings({"disturbance.level": change.of(scenario.settings.disturbance.level)})


def closure(scenario: Scenario, change: Change) -> Scenario:
    if not (spell := _spell(scenario, change)):
        return scenario
    section, start, end = spell
    return replace(scenario, closures=(*scenario.closures, Closure(*section, start, end)))


def blockage(scenario: Scenario, change: Change) -> Scenario:
    if not (spell := _spell(scenario, change)):
        return scenario
    section, start, end = spell
    given = [item.model_dump() for item in scenario.settings.disturbance.blockages]
    added = {"section": section, "start": format_clock(start), "end": format_clock(end)}
    return scenario.with_settings({"disturbance.blockages": [*given, added]})


def busiest_section(scenario: Scenario) -> Leg | None:
    """By the tonnes whose shortest way it is on, then by fixed trains; so it is the same for every plan."""
    tonnes: dict[frozenset[str], float] = defaultdict(float)
    for (origin, destination, _), offered in scenario.offered.items():
        for leg in pairwise(scenario.route(origin, destination) or ()):
            tonnes[frozenset(leg)] += offered
    for row in scenario.unloading:
        for leg in pairwise(scenario.route(scenario.settings.heavy_haul.combination_station, row.station) or ()):
            tonnes[frozenset(leg)] += row.demand_cars
    trains = Counter(frozenset(leg) for train in scenario.fixed_trains for leg in pairwise(train.route))
    legs = [(row.start, row.end) for row in scenario.sections]
    return max(legs, key=lambda leg: (tonnes[frozenset(leg)], trains[frozenset(leg)]), default=None)


def in_whole_minutes(scenario: Scenario, usual: Scenario) -> Scenario:
    """For planning: where the usual running times are whole minutes, the changed ones are rounded up to be so too."""
    times = [usual.running_time(*leg, usual.settings.train.type) for leg in usual.section]
    if scenario.running_times == usual.running_times or any(time.run_s % MINUTE for time in times):
        return scenario
    rows = [replace(row, run_s=row.run_s + -row.run_s % MINUTE) for row in scenario.running_times]
    return replace(scenario, running_times=tuple(rows))


def _stations(scenario: Scenario, change: Change, changed: Callable[[Station], Station]) -> Scenario:
    rows = [changed(row) if change.scope.has_station(row.name) else row for row in scenario.stations]
    return replace(scenario, stations=tuple(rows))


def _capacities(rows: Sequence[_Terminal], change: Change) -> tuple[_Terminal, ...]:
    return tuple(
        replace(row, capacity_cars=change.of(row.capacity_cars))
        if row.capacity_cars and change.scope.has_station(row.station)
        else row
        for row in rows
    )


def _ways(section: Leg) -> tuple[Leg, Leg]:
    return section, (section[1], section[0])


def _spell(scenario: Scenario, change: Change) -> tuple[Leg, int, int] | None:
    section = change.scope.section or busiest_section(scenario)
    start = (NOON if change.scope.time is None else change.scope.time) % DAY
    duration_s = seconds(change.value)
    return (section, start, start + duration_s) if section and duration_s else None
