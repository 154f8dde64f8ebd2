"""When a unit can run empty from one station to another, before any run is given its path."""

import heapq
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from optimize.pattern import Pattern
from optimize.timetable.room import Room
from railcore.clock import DAY
from railcore.scenario import Leg, Scenario
from railcore.trains import Train


class EmptyRun(NamedTuple):
    origin: str
    destination: str
    departure: int
    arrival: int
    km: float
    path: tuple[tuple[int, int], ...] = ()
    """Once it has a path on the network: arrival and departure at each station."""


Move = tuple[EmptyRun, ...]
"""The empty runs that take a unit from one station to another, turning round between them."""


class _Gaps:
    """The gaps between the trains of a section that are long enough for one more."""

    def __init__(self, room: Room, leg: Leg, run_s: int) -> None:
        self.run_s = run_s
        spans = [
            (item.enter_from, min(item.enter_until, item.leave_until - run_s), item)
            for item in room.section_windows(leg, -2 * DAY - run_s, 3 * DAY + run_s)
        ]
        spans = [span for span in spans if span[0] <= span[1]]
        self.last_entries = [last for _, last, _ in spans]
        self.first_exits = [max(item.leave_from, first + run_s) for first, _, item in spans]

    def soonest(self, ready: int) -> int | None:
        time = ready % DAY
        place = bisect_left(self.last_entries, time)
        if place == len(self.last_entries):
            return None
        return ready - time + max(self.first_exits[place], time + self.run_s)

    def latest(self, due: int) -> int | None:
        time = due % DAY
        place = bisect_right(self.first_exits, time) - 1
        return None if place < 0 else due - time + min(self.last_entries[place], time - self.run_s)


class _Hop(NamedTuple):
    """One empty run's way: the sections of the network, or else a known trip's time."""

    origin: str
    destination: str
    km: float
    sections: Sequence[_Gaps]
    extra_s: int

    def arrival(self, departure: int) -> int | None:
        time: int | None = departure + self.extra_s
        for gaps in self.sections:
            time = None if time is None else gaps.soonest(time)
        return time

    def departure(self, arrival: int) -> int | None:
        time: int | None = arrival
        for gaps in reversed(self.sections):
            time = None if time is None else gaps.latest(time)
        return None if time is None else time - self.extra_s


class Ways:
    """Station tracks and other empty runs are left out, so no real path is quicker.

    `margins_s` slows the runs between two stations, for a second try after their paths fell short; None bars them.
    """

    def __init__(
        self, scenario: Scenario, trains: Iterable[Train], room: Room, margins_s: Mapping[Leg, int | None]
    ) -> None:
        self.scenario, self._room, self._margins_s = scenario, room, margins_s
        self._gaps: dict[tuple[Leg, int], _Gaps] = {}
        self._chains: dict[str, dict[str, str]] = {}
        self._hops: dict[Leg, Sequence[_Hop]] = {}
        self._trips: dict[str, dict[str, tuple[int, float]]] = defaultdict(dict)
        trips = sorted((train.arrival - train.departure, scenario.train_km(train), *_ends(train)) for train in trains)
        for run_s, km, origin, destination in trips:
            self._trips[origin].setdefault(destination, (run_s, km))
        for run_s, km, origin, destination in trips:
            self._trips[destination].setdefault(origin, (run_s, km))

    def km(self, origin: str, destination: str) -> float | None:
        hops = self._way(origin, destination)
        return sum(hop.km for hop in hops) if hops else None

    def soonest(self, origin: str, destination: str, ready: int) -> Move | None:
        runs = []
        for hop in self._way(origin, destination):
            if not (run := self._soonest(hop, ready)):
                return None
            runs.append(run)
            ready = run.arrival + self.scenario.turnaround_s(hop.destination)
        return tuple(runs) or None

    def latest(self, origin: str, destination: str, due: int) -> Move | None:
        runs = []
        for hop in reversed(self._way(origin, destination)):
            if not (run := self._latest(hop, due)):
                return None
            runs.append(run)
            due = run.departure - self.scenario.turnaround_s(hop.origin)
        return tuple(reversed(runs)) or None

    def _soonest(self, hop: _Hop, ready: int) -> EmptyRun | None:
        hours = self.scenario.settings.timetable
        midnight = (ready - hours.first_departure) // DAY * DAY
        for shift, departure in ((midnight, ready), (midnight + DAY, midnight + DAY + hours.first_departure)):
            arrival = hop.arrival(departure)
            if arrival is not None and (hours.last_arrival is None or arrival - shift <= hours.last_arrival):
                departure = max(departure, hop.departure(arrival) or departure)
                return EmptyRun(hop.origin, hop.destination, departure, arrival, hop.km)
        return None

    def _latest(self, hop: _Hop, due: int) -> EmptyRun | None:
        hours = self.scenario.settings.timetable
        departure = hop.departure(due)
        if departure is None:
            return None
        midnight = (departure - hours.first_departure) // DAY * DAY
        for shift in (midnight, midnight - DAY):
            arrival = due if hours.last_arrival is None else min(due, shift + hours.last_arrival)
            departure = hop.departure(arrival)
            if departure is not None and departure - shift >= hours.first_departure:
                arrival = min(arrival, hop.arrival(departure) or arrival)
                return EmptyRun(hop.origin, hop.destination, departure, arrival, hop.km)
        return None

    def _way(self, origin: str, destination: str) -> Sequence[_Hop]:
        if (origin, destination) not in self._hops:
            stops = [destination, origin]
            if not (self.scenario.sections and self.scenario.route(origin, destination)):
                previous = self._quickest_chains(origin)
                stops = [destination] if destination in previous else []
                while stops and stops[-1] != origin:
                    stops.append(previous[stops[-1]])
            legs = list(pairwise(reversed(stops)))
            barred = any(self._margins_s.get(leg, 0) is None for leg in legs)
            self._hops[origin, destination] = [] if barred else [self._hop(*leg) for leg in legs]
        return self._hops[origin, destination]

    def _hop(self, origin: str, destination: str) -> _Hop:
        scenario, margin_s = self.scenario, self._margins_s.get((origin, destination)) or 0
        if not (scenario.sections and scenario.route(origin, destination)):
            run_s, km = self._trips[origin][destination]
            return _Hop(origin, destination, km, (), run_s + margin_s)
        pattern = Pattern.through(scenario, (origin, destination), empty=True)
        keys = list(zip(pattern.legs, pattern.least_runs_s(scenario), strict=True))
        for key in keys:
            if key not in self._gaps:
                self._gaps[key] = _Gaps(self._room, *key)
        return _Hop(origin, destination, scenario.route_km(pattern.route), [self._gaps[key] for key in keys], margin_s)

    def _quickest_chains(self, origin: str) -> dict[str, str]:
        """Dijkstra's search over the known trips: the station before each one that they reach."""
        if origin not in self._chains:
            previous = self._chains[origin] = {}
            queue = [(0, origin, origin)]
            while queue:
                time, here, before = heapq.heappop(queue)
                if here not in previous:
                    previous[here] = before
                    for onward, (run_s, _) in self._trips[here].items():
                        heapq.heappush(queue, (time + run_s + self.scenario.turnaround_s(onward), onward, here))
        return self._chains[origin]


def _ends(train: Train) -> Leg:
    return train.origin, train.destination
