"""Rule-of-thumb express trains: direct ones for flows that nearly fill one, stopping ones for the rest."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, permutations

from optimize.cargo import KG, kilograms, offered_kg, worth_per_t
from optimize.lines.reach import Reach
from optimize.pattern import Pattern
from optimize.timetable.first_fit import Working
from railcore.cargo import Flow
from railcore.scenario import Leg, Scenario

Route = tuple[str, ...]


def thumb_workings(scenario: Scenario, *, rostered: bool) -> list[Working]:
    """Where units count, every train has a return working, which takes whatever cargo is going its way."""
    desk = _Desk(scenario, rostered)
    for trip in desk.direct_trips():
        desk.run(trip)
    desk.load_returns()
    while best := desk.best_stopping_trip():
        desk.run(best)
        desk.load_returns()
    return desk.workings


class _Desk:
    """The cargo still to be carried and the trains drawn so far."""

    def __init__(self, scenario: Scenario, rostered: bool) -> None:
        self.scenario, self.rostered, self.reach = scenario, rostered, Reach(scenario)
        self.capacity = kilograms(scenario.rates(scenario.settings.train.type).capacity_t)
        self.left: dict[tuple[str, str], Counter[Flow]] = defaultdict(Counter)
        for flow, kg in sorted(offered_kg(scenario).items(), key=lambda item: self._deadline(item[0])):
            if worth_per_t(scenario, flow) > 0 and self.reach.in_time(Pattern.through(scenario, flow[:2]), flow):
                self.left[flow[:2]][flow] = kg
        self.km = {pair: scenario.route_km(scenario.route(*pair) or ()) for pair in self.left}
        used = dict.fromkeys(name for pair in self.left for name in pair)
        routes = (scenario.route(*pair) for pair in permutations(used, 2))
        self.routes = list(dict.fromkeys(self._to_a_depot(route) for route in routes if route))
        self.workings: list[Working] = []
        self.returns: list[Route] = []
        self.trains_on: Counter[Leg] = Counter()

    def direct_trips(self) -> Iterator[Working]:
        enough = self.scenario.settings.manual.direct_fill * self.capacity
        for pair in sorted(self.left, key=lambda pair: -self.km[pair]):
            route = self._to_a_depot(self.scenario.route(*pair) or ())
            while self.left[pair].total() >= enough and self._can_run(route):
                trip = self._fill(route, [pair])
                if sum(trip.cargo.values()) < enough or not self._worth_running(trip):
                    break
                yield trip

    def best_stopping_trip(self) -> Working | None:
        """Of those that take the longest flow left, the one that moves most tonne-km for its cost."""

        def merit(trip: Working) -> tuple[float, float]:
            both = [trip, self._fill(trip.pattern.route[::-1])] if self.rostered else [trip]
            moved = sum(self._kg_km(item) for item in both)
            return moved / (sum(item.pattern.cost(self.scenario) for item in both) + 1e-9), self._kg_km(trip)

        trips: dict[Route, Working] = {}
        for pair in sorted((pair for pair in self.left if self.left[pair].total()), key=lambda pair: -self.km[pair]):
            routes = [way for way in self.routes if pair[0] in way and pair[1] in way[way.index(pair[0]) :]]
            trips |= {route: self._fill(route) for route in routes if route not in trips}
            takers = [trips[route] for route in routes if any(flow[:2] == pair for flow in trips[route].cargo)]
            if useful := [trip for trip in takers if self._worth_running(trip) and self._can_run(trip.pattern.route)]:
                return max(useful, key=merit)
        return None

    def run(self, trip: Working) -> None:
        route = trip.pattern.route
        if route in self.returns:
            self.returns.remove(route)
        else:
            self.trains_on.update(trip.pattern.legs)
            if self.rostered:
                self.returns.append(route[::-1])
                self.trains_on.update(pairwise(route[::-1]))
        self._draw(trip)

    def load_returns(self) -> None:
        while self.returns:
            trip = self._fill(self.returns.pop(0))
            if self.scenario.settings.roster.empty_runs and not self._worth_running(trip):
                route = trip.pattern.route
                trip = Working(Pattern(route, (route[0], route[-1]), empty=True), {})
            self._draw(trip)

    def _draw(self, trip: Working) -> None:
        self.workings.append(trip)
        for flow, kg in trip.cargo.items():
            self.left[flow[:2]][flow] -= kg

    def _fill(self, route: Route, pairs: Sequence[tuple[str, str]] = ()) -> Working:
        """Longest flows first, stopping only where there is work."""
        place = {name: index for index, name in enumerate(route)}
        along = [(a, b) for a, b in pairs or self.left if a in place and place.get(b, -1) > place[a]]
        limit = self.scenario.settings.lines.max_stops
        room = [self.capacity] * (len(route) - 1)
        cargo: dict[Flow, int] = {}
        pattern = Pattern(route, (route[0], route[-1]))
        for pair in sorted(along, key=lambda pair: -self.km[pair]):
            legs = slice(place[pair[0]], place[pair[1]])
            if not (self.left[pair].total() and min(room[legs])):
                continue
            stopping = Pattern(route, tuple(sorted({*pattern.stops, *pair}, key=place.__getitem__)))
            if stopping != pattern and not self._can_stop(stopping, cargo, limit):
                continue
            for flow, waiting in self.left[pair].items():
                if (kg := min(waiting, *room[legs])) and self.reach.in_time(stopping, flow):
                    cargo[flow], pattern = kg, stopping
                    room[legs] = [free - kg for free in room[legs]]
        return Working(pattern, cargo)

    def _can_stop(self, pattern: Pattern, cargo: dict[Flow, int], limit: int | None) -> bool:
        return (
            (limit is None or len(pattern.stops) - 2 <= limit)
            and self.reach.has_path(pattern)
            and all(self.reach.in_time(pattern, flow) for flow in cargo)
        )

    def _can_run(self, route: Route) -> bool:
        if route in self.returns:
            return True
        for way in (route, route[::-1]) if self.rostered else (route,):
            direct = Pattern(way, (way[0], way[-1]))
            limits = ((self.scenario.section[leg].max_trains, self.trains_on[leg]) for leg in direct.legs)
            if any(limit is not None and trains >= limit for limit, trains in limits):
                return False
            if not self.reach.can_run(direct, rostered=self.rostered):
                return False
        return True

    def _worth_running(self, trip: Working) -> bool:
        scenario, settings = self.scenario, self.scenario.settings.lines
        full_kg_km = self.capacity * scenario.route_km(trip.pattern.route)
        if not trip.cargo or self._kg_km(trip) < settings.min_load_factor * full_kg_km:
            return False
        margin = sum(worth_per_t(scenario, flow) * kg / KG for flow, kg in trip.cargo.items())
        return settings.objective == "cost" or margin > trip.pattern.cost(scenario)

    def _to_a_depot(self, route: Route) -> Route:
        """A shuttle with no depot at either end runs on to the nearest one beyond."""
        scenario = self.scenario
        depots = [item.name for item in scenario.stations if item.depot and item.inspections_per_day != 0]
        if not (self.rostered and scenario.settings.roster.needs_inspections) or {route[0], route[-1]} & {*depots}:
            return route
        longer = [scenario.route(*pair) for depot in depots for pair in ((route[0], depot), (depot, route[-1]))]
        return min((way for way in longer if way and {*route} <= {*way}), key=scenario.route_km, default=route)

    def _kg_km(self, trip: Working) -> float:
        return sum(kg * self.km[flow[:2]] for flow, kg in trip.cargo.items())

    def _deadline(self, flow: Flow) -> float:
        deadline = self.scenario.product[flow[2]].deadline
        return math.inf if deadline is None else deadline
