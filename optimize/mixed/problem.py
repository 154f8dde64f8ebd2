"""The trains and the demand as the solvers see them. Times are seconds, and cargo is whole kilograms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

from optimize.cargo import KG, kilograms, offered_kg
from optimize.groups import connected
from optimize.timetable.room import Room
from railcore.cargo import Flow
from railcore.clock import MINUTE, format_clock, seconds
from railcore.errors import NoPlanError
from railcore.files.layout import split_stops
from railcore.mixed import MixedSettings, MixedTrain, Pair
from railcore.scenario import PASSENGER, Scenario
from railcore.services import Service

Demand = Pair | Flow
"""Passengers between two stations, or cargo of one product."""


class Span(NamedTuple):
    low: int
    high: int


class Section(NamedTuple):
    run_s: int
    start_s: int
    stop_s: int
    reserve_s: int


class Gate(NamedTuple):
    """What cargo needs of a train: to leave a station no sooner than a time, or to reach it no later."""

    position: int
    leaves: bool
    time: int


class Asks(NamedTuple):
    """What its load asks of a train's times."""

    dwells_s: tuple[int, ...]
    """At each station of the route; 0 at its ends and where it does not work."""
    gates: frozenset[Gate] = frozenset()

    def includes(self, other: "Asks") -> bool:
        return self.gates >= other.gates and all(a >= b for a, b in zip(self.dwells_s, other.dwells_s, strict=True))


@dataclass(frozen=True)
class Run:
    """A train, and what is still open about it. Lists go by the stations of its route."""

    name: str
    type: str
    route: tuple[str, ...]
    works: tuple[Span, ...]
    dwells_s: tuple[Span, ...]
    """The shortest and the longest working stop. Where the longest is 0, handling is part of the turnaround."""
    arrivals: tuple[Span, ...]
    departures: tuple[Span, ...]
    units: Span
    freight_cars: Span
    hold_kg: int
    """Of one unit."""
    has_seats: bool = True
    sections: tuple[Section, ...] = ()
    """None for a train whose times are given."""

    @property
    def timed(self) -> bool:
        return not self.sections

    @cached_property
    def rides(self) -> Mapping[Pair, tuple[int, int]]:
        """For each pair that it could serve, the positions where the shortest first ride begins and ends."""
        found: dict[Pair, tuple[int, int]] = {}
        stops = [index for index, works in enumerate(self.works) if works.high]
        for board, alight in sorted(combinations(stops, 2), key=lambda ride: (ride[1], -ride[0])):
            found.setdefault((self.route[board], self.route[alight]), (board, alight))
        return found

    @cached_property
    def least_asks(self) -> Asks:
        return Asks(tuple(dwell.low * works.low for dwell, works in zip(self.dwells_s, self.works, strict=True)))

    def quickest(self, dwells_s: Sequence[int]) -> list[tuple[int, int]]:
        """Arrival and departure at each station, counted from the first departure, on an empty line."""
        times, last = [(0, 0)], len(self.sections)
        for index, item in enumerate(self.sections, 1):
            starts, stops = index == 1 or dwells_s[index - 1] > 0, index == last or dwells_s[index] > 0
            arrival = times[-1][1] + item.run_s + starts * item.start_s + stops * item.stop_s
            times.append((arrival, arrival + dwells_s[index]))
        return times

    def least_s(self, asks: Asks) -> int:
        return self.quickest(asks.dwells_s)[-1][0]


@dataclass(frozen=True)
class Problem:
    scenario: Scenario
    runs: tuple[Run, ...]
    passengers: Mapping[Pair, float]
    cargo_kg: Mapping[Flow, float]
    shares: Mapping[Pair, int]
    """The most passengers of a pair that one train takes."""
    step_s: int
    """Every planned time is a multiple of it."""

    @property
    def rules(self) -> MixedSettings:
        return self.scenario.settings.mixed

    @property
    def cost_per_step(self) -> float:
        return self.rules.cost_per_minute * self.step_s / MINUTE

    @cached_property
    def demand(self) -> Mapping[Demand, float]:
        both: list[tuple[Demand, float]] = [*self.passengers.items(), *self.cargo_kg.items()]
        return dict(both)

    @cached_property
    def parts(self) -> list["Problem"]:
        """Trains that can serve the same demand stay together; on a corridor, the parts are the two directions."""
        wanted = {*self.passengers, *(flow[:2] for flow in self.cargo_kg)}
        return [self._served_by(runs) for runs in connected(self.runs, lambda run: wanted & run.rides.keys())]

    @cached_property
    def beyond_reach(self) -> float:
        """The cost of the demand that no train could serve, and that no model therefore holds."""
        scenario = self.scenario
        passengers = sum(row.passengers for row in scenario.passengers) - sum(self.passengers.values())
        tonnes = sum(scenario.offered.values()) - sum(self.cargo_kg.values()) / KG
        return self.rules.cost_per_unserved_passenger * passengers + self.rules.cost_per_unserved_t * tonnes

    def unit_cost(self, run: Run) -> float:
        if self.rules.parcels_on:
            return 0
        rates = self.scenario.rates(run.type)
        return rates.per_train + rates.per_km * self.scenario.route_km(run.route)

    def cost_of_leaving(self, demand: Demand) -> float:
        """One passenger, or one kilogram."""
        return self.rules.cost_per_unserved_passenger if len(demand) == 2 else self.rules.cost_per_unserved_t / KG

    def room(self, train_type: str) -> Room:
        """What closures and fixed trains leave to a train of this type."""
        return Room(self._planning[train_type])

    @cached_property
    def _planning(self) -> dict[str, Scenario]:
        return {kind: self.scenario.with_settings({"train.type": kind}) for kind in {run.type for run in self.runs}}

    def _served_by(self, runs: Sequence[Run]) -> "Problem":
        pairs = {pair for run in runs for pair in run.rides}
        passengers = {pair: count for pair, count in self.passengers.items() if pair in pairs}
        cargo_kg = {flow: kg for flow, kg in self.cargo_kg.items() if flow[:2] in pairs}
        return replace(self, runs=tuple(runs), passengers=passengers, cargo_kg=cargo_kg)


def open_problem(scenario: Scenario) -> Problem:
    """The scenario's mixed trains, with everything to decide."""
    step_s = _step_s(scenario)
    return _problem(scenario, [_open_run(scenario, row, step_s) for row in scenario.mixed_trains], step_s)


def timed_problem(scenario: Scenario, runs: Sequence[Run]) -> Problem:
    return _problem(scenario, runs, 1)


def timed_run(scenario: Scenario, service: Service, *, open_units: bool = False, open_cars: bool = False) -> Run:
    """A train whose times and stops stay. So does its composition, unless that is opened."""
    rules, own = scenario.settings.mixed, service.composition
    calls = service.train.calls if service.train else ()
    units = Span(1, rules.max_units) if own and open_units else Span(service.units, service.units)
    cars = own.freight_cars if own else 0
    dwells = [call.departure - call.arrival for call in calls]
    if not own:
        dwells[0] = dwells[-1] = 0
    return Run(
        service.name,
        service.type,
        service.route,
        tuple(Span(works, works) for works in (int(item and not service.empty) for item in service.works)),
        tuple(Span(dwell, dwell) for dwell in dwells),
        tuple(Span(call.arrival, call.arrival) for call in calls),
        tuple(Span(call.departure, call.departure) for call in calls),
        units,
        Span(0, units.high * rules.max_freight_cars) if own and open_cars else Span(cars, cars),
        kilograms(rules.hold_t if own else service.capacity_t),
        has_seats=own is not None,
    )


def _problem(scenario: Scenario, runs: Sequence[Run], step_s: int) -> Problem:
    passengers = {(row.origin, row.destination): row.passengers for row in scenario.passengers if row.passengers}
    shares = {(row.origin, row.destination): row.most_on_one_train for row in scenario.passengers}
    return Problem(scenario, (), passengers, offered_kg(scenario), shares, step_s)._served_by(runs)


def _step_s(scenario: Scenario) -> int:
    """A minute, or less where a rule or a window is finer."""
    settings = scenario.settings
    times = [seconds(minutes) for minutes in settings.headway.model_dump().values()]
    times += [seconds(settings.stations.terminal_stand_min), seconds(settings.mixed.max_dwell_min)]
    times += [
        settings.timetable.first_departure,
        *(s for row in scenario.headways for s in (row.departure_s, row.arrival_s)),
    ]
    for row in scenario.mixed_trains:
        route = scenario.route(row.origin, row.destination) or ()
        times += [row.earliest, row.latest, *map(scenario.min_dwell_s, route)]
        for leg in pairwise(route):
            time = scenario.running_time(*leg, row.type or PASSENGER)
            times += [time.run_s, time.start_s, time.stop_s]
    return math.gcd(MINUTE, *times)


def _open_run(scenario: Scenario, row: MixedTrain, step_s: int) -> Run:
    rules, hours, kind = scenario.settings.mixed, scenario.settings.timetable, row.type or PASSENGER
    route = scenario.route(row.origin, row.destination) or ()
    required = {row.origin, row.destination, *split_stops(row.stops, scenario.station)}
    sections = []
    for leg in pairwise(route):
        time = scenario.running_time(*leg, kind)
        reserve_s = round(rules.max_reserve * time.run_s) // step_s * step_s
        sections.append(Section(time.run_s, time.start_s, time.stop_s, reserve_s))
    longest = [max(seconds(rules.max_dwell_min), scenario.min_dwell_s(name)) for name in route[1:-1]]
    shortest = [max(step_s, scenario.min_dwell_s(name)) for name in route[1:-1]]
    dwells = (Span(0, 0), *(Span(low, max(low, high)) for low, high in zip(shortest, longest, strict=True)), Span(0, 0))
    units = Span(1, rules.max_units) if row.cars is None else Span(*[row.cars // rules.unit_cars] * 2)
    run = Run(
        row.name,
        kind,
        route,
        tuple(Span(int(name in required), 1) for name in route),
        dwells,
        (),
        (),
        units,
        Span(0, units.high * rules.max_freight_cars),
        kilograms(rules.hold_t),
        sections=tuple(sections),
    )
    quick = run.quickest(run.least_asks.dwells_s)
    slowed = replace(run, sections=tuple(item._replace(run_s=item.run_s + item.reserve_s) for item in sections))
    slow = slowed.quickest([dwell.high for dwell in dwells])
    first, end = max(row.earliest, hours.first_departure), row.latest + slow[-1][0]
    end = end if hours.last_arrival is None else min(end, hours.last_arrival // step_s * step_s)
    arrivals, departures = (
        tuple(
            Span(first + soon[side], min(row.latest + late[side], end - quick[-1][0] + soon[side]))
            for soon, late in zip(quick, slow, strict=True)
        )
        for side in (0, 1)
    )
    if departures[0].high < first:
        raise NoPlanError(
            f"{row.name} cannot leave between {format_clock(row.earliest)} and {format_clock(row.latest)} and keep to "
            "timetable.first_departure and timetable.last_arrival. Move its window, or widen those hours."
        )
    return replace(run, arrivals=arrivals, departures=departures)
