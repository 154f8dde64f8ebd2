"""The cheapest free path for one train: dynamic programming in time and space, a vector for each station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optimize.pattern import Pattern
from optimize.timetable.grid import Costs, Grid, Move, hours_of
from optimize.timetable.room import Room, track_spell

Path = list[tuple[int, int]]
"""Arrival and departure at each station of the route."""

# A minute longer on the way, or a minute earlier than wanted, is as bad as leaving this many minutes later.
_SLOW = 3.0
_EARLY = 3.0


@dataclass(frozen=True)
class Request:
    """The mappings bound departures and arrivals, by position in the pattern's route."""

    pattern: Pattern
    dwells_s: Sequence[int]
    wanted: int = 0
    not_before: Mapping[int, int] = field(default_factory=dict)
    not_after: Mapping[int, int] = field(default_factory=dict)


class Event(NamedTuple):
    """The arrival or departure at a position in a route; if `standing`, only of a train that stands there."""

    position: int
    departs: bool
    standing: bool = False


class Prices(dict[Event, Costs]):
    """What each event costs at each time."""

    def add(self, event: Event, costs: Costs) -> None:
        self[event] = self[event] + costs if event in self else costs

    def add_duration(self, grid: Grid, pattern: Pattern, per_second: float) -> None:
        costs = per_second * grid.elapsed_s
        self.add(Event(0, departs=True), -costs)
        self.add(Event(len(pattern.legs), departs=False), costs)


def find_path(room: Room, request: Request) -> Path | None:
    """A quick path soon after the wanted time, or None if none is free."""
    grid, prices = Grid.covering(room.scenario, [request.pattern]), Prices()
    late = (grid.times - request.wanted).astype(float)
    prices.add(Event(0, departs=True), np.maximum(late, -_EARLY * late))
    prices.add_duration(grid, request.pattern, _SLOW)
    return cheapest_path(room, grid, request, prices)[1]


def cheapest_path(room: Room, grid: Grid, request: Request, prices: Prices) -> tuple[float, Path | None]:
    search = _Search(room, grid, request, prices)
    finish = search.forward()
    arrival = int(np.argmin(finish))
    return float(finish[arrival]), search.backward(arrival) if np.isfinite(finish[arrival]) else None


def cheapest_paths(
    room: Room, grid: Grid, request: Request, prices: Prices, count: int, left_out: float
) -> tuple[float, list[Path]]:
    """For `count` like trains, which may meet on the way but arrive a headway apart. A train without a path costs
    `left_out`."""
    search, kind = _Search(room, grid, request, prices), room.scenario.settings.train.type
    finish = search.forward()
    apart = grid.steps(room.scenario.headway_s(*request.pattern.legs[-1], kind, kind)[1])
    # By the arrival of the last of one, two, ... trains: their least cost.
    totals = [finish]
    for _ in range(count - 1):
        before = np.concatenate([np.full(apart, np.inf), np.minimum.accumulate(totals[-1])])
        totals.append(finish + before[: len(finish)])
    least = [0.0, *(float(costs.min()) for costs in totals)]
    value, placed = min((cost + (left_out * (count - n) if n < count else 0), -n) for n, cost in enumerate(least))
    paths, until = [], len(finish)
    for costs in reversed(totals[:-placed] if np.isfinite(value) else ()):
        arrival = int(np.argmin(costs[:until]))
        paths.append(search.backward(arrival))
        until = arrival - apart + 1
    return value, paths


class _Search:
    def __init__(self, room: Room, grid: Grid, request: Request, prices: Prices) -> None:
        self.room, self.grid, self.request, self.pattern, self.prices = room, grid, request, request.pattern, prices
        self.moves = [room.section_moves(leg, grid) for leg in self.pattern.legs]
        # By station, then by whether the train stands there.
        self.arriving: list[dict[bool, Costs]] = [{}]
        self.leaving: list[dict[bool, Costs]] = []

    def forward(self) -> Costs:
        """The cost of each time of arrival at the terminus."""
        grid, request, last = self.grid, self.request, len(self.pattern.legs)
        hours = hours_of(self.room.scenario, self.pattern)
        ready = {True: self._on_a_free_track(0, np.where(grid.times <= hours.last_departure, 0.0, np.inf))}
        for index in range(last):
            leaving = {stood: self._priced(costs, index, True, stood) for stood, costs in ready.items()}
            for costs in leaving.values() if index in request.not_before else ():
                costs[: max(grid.place(request.not_before[index]), 0)] = np.inf
            self.leaving.append(leaving)
            arriving = {
                stands: self._priced(costs, index + 1, False, stands) for stands, costs in self._runs(index).items()
            }
            due = min(request.not_after.get(index + 1, hours.last_arrival), hours.last_arrival)
            for costs in arriving.values():
                costs[max(grid.place(due + 1), 0) :] = np.inf
            self.arriving.append(arriving)
            if index + 1 < last:
                ready = arriving | {True: self._stay(index + 1).forward(arriving[True])}
        return self._on_a_free_track(last, self.arriving[last][True])

    def backward(self, arrival: int) -> Path:
        path, stands = [(arrival, arrival)], True
        for index in reversed(range(len(self.pattern.legs))):
            ways = {
                stood: self.moves[index][stood, stands].back(costs, arrival)
                for stood, costs in self.leaving[index].items()
            }
            stands = min(ways, key=lambda stood: (ways[stood][0], stood))
            arrival = departure = ways[stands][1]
            if index and stands:
                _, arrival = self._stay(index).back(self.arriving[index][True], departure)
            path.append((arrival, departure))
        start, step_s = self.grid.start, self.grid.step_s
        return [(start + step_s * arrival, start + step_s * departure) for arrival, departure in reversed(path)]

    def _runs(self, index: int) -> dict[bool, Costs]:
        """Through one section, to a stand and to a pass. Without supplements, one move serves all four ways."""
        leaving = self.leaving[index]
        found: dict[tuple[Move, ...], Costs] = {}
        arriving = {}
        for stands in (True,) if self.pattern.works[index + 1] else (False, True):
            moves = tuple(self.moves[index][stood, stands] for stood in leaving)
            if moves not in found and len(set(moves)) == 1:
                found[moves] = moves[0].forward(np.minimum(leaving[True], leaving.get(False, np.inf)))
            elif moves not in found:
                first, second = (move.forward(costs) for move, costs in zip(moves, leaving.values(), strict=True))
                found[moves] = np.minimum(first, second)
            arriving[stands] = found[moves]
        return arriving

    def _priced(self, costs: Costs, index: int, departs: bool, stands: bool) -> Costs:
        """A new array."""
        costs = costs + self.prices.get(Event(index, departs), 0.0)
        if stands and (extra := self.prices.get(Event(index, departs, standing=True))) is not None:
            costs += extra
        return costs

    def _stay(self, index: int, least: int | None = None) -> Move:
        if least is None:
            least = self.grid.steps(self.request.dwells_s[index]) if self.pattern.works[index] else 1
        spell = track_spell(self.room.scenario, index, len(self.pattern.route))
        return self.room.station_move(self.pattern.route[index], self.grid, least, spell)

    def _on_a_free_track(self, index: int, costs: Costs) -> Costs:
        return costs + self._stay(index, 0).forward(np.zeros(len(costs)))
