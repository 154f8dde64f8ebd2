"""A scenario: the railway, its rules, its demand and its fixed trains. Immutable; a what-if makes a new one."""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Literal

from railcore.cargo import Demand, Flow, Product
from railcore.clock import MINUTE, seconds
from railcore.heavy_haul import Formation, Loading, UnitLimit, Unloading
from railcore.mixed import MixedTrain, Passengers
from railcore.network import Closure, Headway, RunningTime, Section, Station, TrainType
from railcore.overrides import build_settings
from railcore.settings import Settings
from railcore.trains import Train

PASSENGER = "passenger"
"""The type of a fixed train that names none."""

Leg = tuple[str, str]
"""A section in one direction."""

Traffic = Literal["express", "heavy haul", "mixed", "given trains"]
"""What there is to plan. Given trains are only rostered."""


@dataclass(frozen=True, slots=True)
class Rates:
    """What a train of one type carries and costs, with the settings filled in."""

    capacity_t: float
    per_train: float
    per_km: float
    per_stop: float


@dataclass(frozen=True, repr=False)
class Scenario:
    """Its methods look figures up, applying defaults. None of them judges a plan."""

    name: str
    settings: Settings
    stations: tuple[Station, ...]
    sections: tuple[Section, ...] = ()
    train_types: tuple[TrainType, ...] = ()
    running_times: tuple[RunningTime, ...] = ()
    headways: tuple[Headway, ...] = ()
    closures: tuple[Closure, ...] = ()
    products: tuple[Product, ...] = ()
    demand: tuple[Demand, ...] = ()
    fixed_timetable: tuple[Train, ...] = ()
    formations: tuple[Formation, ...] = ()
    loading: tuple[Loading, ...] = ()
    unloading: tuple[Unloading, ...] = ()
    unit_limits: tuple[UnitLimit, ...] = ()
    mixed_trains: tuple[MixedTrain, ...] = ()
    passengers: tuple[Passengers, ...] = ()
    path: Path | None = field(default=None, compare=False)
    """Where it was read from, and so where its manual plans are."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What the reader inferred or passed over."""

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {len(self.stations)} stations, {len(self.fixed_trains)} fixed trains>"

    def with_settings(self, overrides: Mapping[str, object]) -> "Scenario":
        """A copy with settings changed by dotted key, such as {'roster.turnaround_min': 30}."""
        raw = self.settings.model_dump(exclude_unset=True)
        return replace(self, settings=build_settings(raw, overrides, self.name))

    @property
    def title(self) -> str:
        return self.settings.title or self.name

    @property
    def fixed_trains(self) -> tuple[Train, ...]:
        """The fixed trains in effect."""
        trains = self.fixed_timetable if self.settings.timetable.fixed_trains else ()
        if self.settings.mixed.parcels_on == "fixed":
            # A train that carries the plan's cargo is one of the plan's own.
            return tuple(train for train in trains if not self.train_type[train.type].passenger)
        return trains

    @property
    def traffic(self) -> Traffic:
        if self.unloading:
            return "heavy haul"
        if self.mixed_trains or self.settings.mixed.parcels_on:
            return "mixed"
        return "express" if self.offered else "given trains"

    @property
    def has_demand(self) -> bool:
        """Whether there are trains to plan, of any kind of traffic."""
        return self.traffic != "given trains"

    # Stations

    @cached_property
    def station(self) -> Mapping[str, Station]:
        return {station.name: station for station in self.stations}

    def handling_t_per_min(self, station: str) -> float:
        return self.station[station].handling_t_per_min or self.settings.stations.handling_t_per_min

    def min_dwell_s(self, station: str) -> int:
        own = self.station[station].min_dwell_s
        return seconds(self.settings.stations.min_dwell_min) if own is None else own

    def turnaround_s(self, station: str) -> int:
        own = self.station[station].turnaround_s
        return seconds(self.settings.roster.turnaround_min) if own is None else own

    # Sections and routes

    @cached_property
    def section(self) -> Mapping[Leg, Section]:
        """Each section under both its directions."""
        return {leg: item for item in self.sections for leg in ((item.start, item.end), (item.end, item.start))}

    @cached_property
    def neighbours(self) -> Mapping[str, Sequence[str]]:
        found: dict[str, list[str]] = {station.name: [] for station in self.stations}
        for start, end in self.section:
            found[start].append(end)
        return found

    def route(self, origin: str, destination: str) -> tuple[str, ...] | None:
        """The stations of the shortest way in km, the same both ways; None where there is none."""
        if destination < origin:
            back = self.route(destination, origin)
            return back[::-1] if back else None
        previous = self._shortest_ways(origin)
        if destination not in previous:
            return None
        way = [destination]
        while way[-1] != origin:
            way.append(previous[way[-1]])
        return tuple(reversed(way))

    def route_km(self, route: Sequence[str]) -> float:
        return sum(self.section[leg].length_km for leg in pairwise(route))

    def train_km(self, train: Train) -> float:
        if train.length_km is not None:
            return train.length_km
        return sum(self.section[leg].length_km for leg in pairwise(train.route) if leg in self.section)

    def closures_on(self, start: str, end: str) -> Sequence[Closure]:
        return self._closures.get((start, end), ())

    # Train types

    @cached_property
    def train_type(self) -> Mapping[str, TrainType]:
        """The listed types, and the two that every scenario has."""
        planned = self.settings.train.type
        built_in = {planned: TrainType(planned), PASSENGER: TrainType(PASSENGER, passenger=True)}
        return built_in | {item.name: item for item in self.train_types}

    def rates(self, train_type: str) -> Rates:
        own, costs = self.train_type[train_type], self.settings.costs
        return Rates(
            self.settings.train.capacity_t if own.capacity_t is None else own.capacity_t,
            costs.per_train if own.cost_per_train is None else own.cost_per_train,
            costs.per_km if own.cost_per_km is None else own.cost_per_km,
            costs.per_stop if own.cost_per_stop is None else own.cost_per_stop,
        )

    def running_time(self, start: str, end: str, train_type: str) -> RunningTime:
        if (key := (start, end, train_type)) not in self._times_found:
            self._times_found[key] = self._find_running_time(*key)
        return self._times_found[key]

    def _find_running_time(self, start: str, end: str, train_type: str) -> RunningTime:
        own = self._running_times.get((start, end, train_type)) or self._running_times.get((end, start, train_type))
        if own:
            return own
        section = self.section[start, end]
        run_s = section.run_s or MINUTE * math.ceil(round(section.length_km / self.settings.train.speed_kmh * 60, 6))
        return RunningTime(start, end, train_type, max(run_s, 1), section.start_s, section.stop_s)

    def run_s(self, start: str, end: str, train_type: str, *, starts: bool, stops: bool) -> int:
        """The least running time, with the supplements for standing at either end."""
        time = self.running_time(start, end, train_type)
        return time.run_s + starts * time.start_s + stops * time.stop_s

    def headway_s(self, start: str, end: str, leader: str, follower: str) -> tuple[int, int]:
        """Departure and arrival headway. The most specific row wins: section, then leader, then follower."""
        if self.headways:
            for place in ((start, end), (end, start), ("", "")):
                for types in ((leader, follower), (leader, ""), ("", follower), ("", "")):
                    if row := self._headways.get((*place, *types)):
                        return row.departure_s, row.arrival_s
        return seconds(self.settings.headway.departure_min), seconds(self.settings.headway.arrival_min)

    # Heavy haul

    @cached_property
    def formation(self) -> Mapping[str, Mapping[str, int]]:
        """For each type of combined train, its number of unit trains by type."""
        found: dict[str, dict[str, int]] = {}
        for row in self.formations:
            found.setdefault(row.combined_type, {})[row.unit_type] = row.units
        return found

    @cached_property
    def unit_types(self) -> tuple[str, ...]:
        """The types of unit train."""
        return tuple(dict.fromkeys(row.unit_type for row in self.formations))

    def cars(self, train_type: str) -> int:
        if units := self.formation.get(train_type):
            return sum(count * (self.train_type[kind].cars or 0) for kind, count in units.items())
        return self.train_type[train_type].cars or 0

    # Cargo

    @cached_property
    def product(self) -> Mapping[str, Product]:
        """The listed products, and the default one."""
        default = self.settings.cargo.default_product
        listed = {item.name: item for item in self.products}
        return listed if default in listed else listed | {default: Product(default)}

    @cached_property
    def offered(self) -> Mapping[Flow, float]:
        """Tonnes a day by flow, without the flows of nothing."""
        total: dict[Flow, float] = defaultdict(float)
        for row in self.demand:
            if row.tonnes:
                total[row.flow] += row.tonnes
        return dict(total)

    @property
    def has_tariff(self) -> bool:
        return any(item.tariff_per_t is not None or item.tariff_per_t_km is not None for item in self.products)

    def tariff_per_t(self, flow: Flow) -> float:
        origin, destination, name = flow
        product = self.product[name]
        length_km = self.route_km(self.route(origin, destination) or ())
        return (product.tariff_per_t or 0) + (product.tariff_per_t_km or 0) * length_km

    # Indexes

    @cached_property
    def _running_times(self) -> dict[tuple[str, str, str], RunningTime]:
        return {(row.start, row.end, row.type): row for row in self.running_times}

    @cached_property
    def _times_found(self) -> dict[tuple[str, str, str], RunningTime]:
        return {}

    @cached_property
    def _headways(self) -> dict[tuple[str, str, str, str], Headway]:
        return {(row.start, row.end, row.leader, row.follower): row for row in self.headways}

    @cached_property
    def _closures(self) -> dict[Leg, list[Closure]]:
        found = defaultdict(list)
        for row in self.closures:
            found[row.start, row.end].append(row)
            if row.both_ways or self.section[row.start, row.end].tracks == 1:
                found[row.end, row.start].append(row)
        return dict(found)

    @cached_property
    def _ways_from(self) -> dict[str, dict[str, str]]:
        return {}

    def _shortest_ways(self, origin: str) -> dict[str, str]:
        """Dijkstra's search: the station before each one that can be reached."""
        if origin not in self._ways_from:
            previous: dict[str, str] = {}
            queue = [(0.0, origin, origin)]
            while queue:
                km, here, before = heapq.heappop(queue)
                if here not in previous:
                    previous[here] = before
                    for onward in self.neighbours[here]:
                        heapq.heappush(queue, (km + self.section[here, onward].length_km, onward, here))
            self._ways_from[origin] = previous
        return self._ways_from[origin]
