"""The Lagrangian relaxation of a timetable: the rules between its trains become prices on times.

Headways, single track, station tracks and connections are all limits on how many trains hold something at each
instant of the day. Each has a row of multipliers, and a train pays their sum over the time that it holds it.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from optimize.pattern import Pattern
from optimize.timetable.grid import Costs, Grid, Integers
from optimize.timetable.path import Event, Path, Prices, Request, cheapest_paths
from optimize.timetable.room import Room, track_spell
from railcore.clock import DAY, seconds

# A step is at first Polyak's, and half of that after this many steps.
_HALVED_AFTER = 200
# The share of the newest multipliers in their running mean, and how often that is tried.
_FRESH, _STEPS_A_MEAN = 0.06, 10
_MOST_OVERTAKINGS = 40


class Weights(NamedTuple):
    second: float
    unit: float
    """Zero where units do not count."""
    left_out: float = np.inf
    """For a train that gets no path."""


class _Edge(NamedTuple):
    """One end of a hold: `share` times the sum of the row's multipliers up to `steps` after the event."""

    row: int
    event: Event
    steps: int
    share: float


def _as_arrays(pattern: Pattern, edges: Sequence[_Edge]) -> tuple[Integers, Costs]:
    """Row, position, whether a departure, steps, and whether it counts for a train that passes; and the shares."""
    table = [
        (row, event.position, event.departs, steps, not event.standing or pattern.works[event.position])
        for row, event, steps, _ in edges
    ]
    return np.array(table, dtype=np.int64).T, np.array([edge.share for edge in edges], dtype=float)


class _Overtaking(NamedTuple):
    """Not all of: the first enters by `enters` and leaves from `leaves` on; the second enters later, leaves sooner."""

    first: tuple[Pattern, int]
    second: tuple[Pattern, int]
    enters: int
    leaves: int


class Relaxation:
    """Subgradient steps circle round the best multipliers, so their running mean is tried too."""

    def __init__(self, room: Room, grid: Grid, patterns: Sequence[Pattern], weights: Weights) -> None:
        self._room, self._grid, self._weights, self._counts = room, grid, weights, Counter(patterns)
        self._rows: dict[Hashable, int] = {}
        self._capacities: list[Costs] = []
        self._edges: dict[Pattern, list[_Edge]] = defaultdict(list)
        self._sections()
        self._station_tracks()
        self._first_terminal = len(self._rows)
        if weights.unit:
            self._connections()
        self._capacity = np.array(self._capacities).reshape(-1, grid.steps_a_day)
        moved = [0, *(edge.steps for edges in self._edges.values() for edge in edges)]
        self._days_before = -(min(moved) // grid.steps_a_day)
        self._days = self._days_before - (-(len(grid.times) + max(moved)) // grid.steps_a_day)
        self._overtakings: list[_Overtaking] = []
        self._best = self._feasible(np.zeros(self._capacity.size + _MOST_OVERTAKINGS))
        self._edge_arrays = {pattern: _as_arrays(pattern, edges) for pattern, edges in self._edges.items()}
        self._paths: dict[Pattern, list[Path]] = {}
        """Those of the latest step."""
        self.bound, self._excess = self._evaluate(self._best)
        self._latest, self._mean = self._best, self._best.copy()
        self._charged: dict[tuple[Pattern, float], Prices] = {}
        self.steps = 0

    def step(self, target: float) -> None:
        """`target` is the objective of a known plan, or a guess above the bound."""
        direction = self._excess.copy()
        rows = self._as_rows(direction)
        rows[self._first_terminal :] -= rows[self._first_terminal :].max(axis=1, keepdims=True, initial=-np.inf)
        direction[(self._latest <= 0) & (direction < 0)] = 0
        self.steps += 1
        if not np.isfinite(self.bound) or not (size := float(direction @ direction)):
            return
        boldness = 1 / (1 + self.steps / _HALVED_AFTER)
        self._latest = self._feasible(self._latest + boldness * max(target - self.bound, 0) / size * self._excess)
        self._excess = self._offer(self._latest)
        self._mean += max(_FRESH, 1 / self.steps) * (self._latest - self._mean)
        if self.steps % _STEPS_A_MEAN == 0:
            self._offer(self._mean.copy())

    def _offer(self, multipliers: Costs) -> Costs:
        value, excess = self._evaluate(multipliers)
        if value > self.bound:
            self.bound, self._best, self._charged = value, multipliers, {}
        return excess

    def prices(self, pattern: Pattern, scale: float = 1) -> Prices:
        """What the best multipliers charge a train, without its duration."""
        if not scale:
            return Prices()
        if (pattern, scale) not in self._charged:
            self._charged[pattern, scale] = self._prices(pattern, scale * self._best, self._sums(scale * self._best))
        return Prices(self._charged[pattern, scale])

    def _evaluate(self, multipliers: Costs) -> tuple[float, Costs]:
        """The relaxed optimum, which is a bound, and by how much its paths pass each limit."""
        grid, sums = self._grid, self._sums(multipliers)
        value = (
            -float((self._as_rows(multipliers) * self._capacity).sum()) - 3 * multipliers[self._capacity.size :].sum()
        )
        held = np.zeros((len(self._capacity), grid.steps_a_day + 1))
        for pattern, count in self._counts.items():
            prices = self._prices(pattern, multipliers, sums)
            prices.add_duration(grid, pattern, self._weights.second)
            request = Request(pattern, pattern.least_dwells_s(self._room.scenario))
            cost, paths = cheapest_paths(self._room, grid, request, prices, count, self._weights.left_out)
            value, self._paths[pattern] = value + cost, paths
            if paths and self._edges[pattern]:
                self._add_holds(held, pattern, np.array(paths))
        excess = np.cumsum(held[:, :-1], axis=1) - self._capacity
        return value, np.concatenate([excess.ravel(), self._overtaking_excess()])

    def _add_holds(self, held: Costs, pattern: Pattern, paths: Integers) -> None:
        """`held` has each row's changes from instant to instant."""
        grid, (rows, positions, departs, steps, always), shares = self._grid, *self._edge_arrays[pattern]
        stands = paths[:, positions, 1] > paths[:, positions, 0]
        shares = shares * (stands | (always > 0))
        days, places = np.divmod((paths[:, positions, departs] - grid.start) // grid.step_s + steps, grid.steps_a_day)
        np.add.at(held[:, 0], rows, (shares * (days + 1)).sum(axis=0))
        np.add.at(held, (np.broadcast_to(rows, places.shape), places), -shares)

    def _prices(self, pattern: Pattern, multipliers: Costs, sums: Costs) -> Prices:
        prices, size, times = Prices(), len(self._grid.times), self._grid.times
        for edge in self._edges[pattern]:
            if sums[edge.row, -1]:
                first = self._days_before * self._grid.steps_a_day + edge.steps
                prices.add(edge.event, edge.share * sums[edge.row, first : first + size])
        for item, multiplier in zip(self._overtakings, multipliers[self._capacity.size :], strict=False):
            for (whose, leg), ahead in ((item.first, True), (item.second, False)):
                if multiplier and whose == pattern:
                    prices.add(Event(leg, True), multiplier * ((times <= item.enters) == ahead))
                    prices.add(Event(leg + 1, False), multiplier * ((times >= item.leaves) == ahead))
        return prices

    def _sums(self, multipliers: Costs) -> Costs:
        """Each row's running sum, over enough days before and after the grid for every edge."""
        sums = np.zeros((len(self._capacity), self._days * self._grid.steps_a_day + 1))
        first, *later = np.split(sums[:, 1:], self._days, axis=1)
        np.cumsum(self._as_rows(multipliers), axis=1, out=first)
        for days, part in enumerate(later, 1):
            np.add(first, days * first[:, -1:], out=part)
        return sums

    def _as_rows(self, multipliers: Costs) -> Costs:
        return multipliers[: self._capacity.size].reshape(self._capacity.shape)

    def _feasible(self, multipliers: Costs) -> Costs:
        """None below zero, and those of a terminal add up to the weight of a unit: the price of standing a day."""
        nearest = np.maximum(multipliers, 0)
        for given, row in list(zip(self._as_rows(multipliers), self._as_rows(nearest), strict=True))[
            self._first_terminal :
        ]:
            ordered = np.sort(given)[::-1]
            row[:] = np.maximum(
                given - ((np.cumsum(ordered) - self._weights.unit) / np.arange(1, len(row) + 1)).max(), 0
            )
        return nearest

    def _overtaking_excess(self) -> Costs:
        """There are too many of these rules to list, so each is added when the paths first break it."""
        on_leg = defaultdict(list)
        # A rule names two trains, so it is kept to those that have a pattern to themselves.
        for pattern, paths in self._paths.items():
            for path, (index, leg) in product(paths if self._counts[pattern] == 1 else (), enumerate(pattern.legs)):
                on_leg[leg].append((path[index][1], path[index + 1][0], (pattern, index)))
        for runs in on_leg.values():
            for (enters, leaves, first), (later, sooner, second) in permutations(runs, 2):
                item = _Overtaking(first, second, enters, leaves)
                broken = later > enters and sooner < leaves
                if broken and len(self._overtakings) < _MOST_OVERTAKINGS and item not in self._overtakings:
                    self._overtakings.append(item)
        excess = np.zeros(_MOST_OVERTAKINGS)
        for number, item in enumerate(self._overtakings):
            excess[number] = -3
            for (pattern, index), ahead in ((item.first, True), (item.second, False)):
                for path in self._paths[pattern]:
                    excess[number] += ((path[index][1] <= item.enters) == ahead) + (
                        (path[index + 1][0] >= item.leaves) == ahead
                    )
        return excess

    def _hold(
        self,
        pattern: Pattern,
        key: Hashable,
        ends: Sequence[tuple[Event, int]],
        capacity: Costs | int,
        share: float = 1,
    ) -> None:
        """From the first event to the second, each moved by its seconds."""
        for (event, moved_s), sign in zip(ends, (-1, 1), strict=True):
            self._edges[pattern].append(_Edge(self._row(key, capacity), event, self._grid.steps(moved_s), sign * share))

    def _row(self, key: Hashable, capacity: Costs | int) -> int:
        if key not in self._rows:
            self._rows[key] = len(self._rows)
            self._capacities.append(np.zeros(self._grid.steps_a_day) + capacity)
        return self._rows[key]

    def _sections(self) -> None:
        scenario, kind = self._room.scenario, self._room.scenario.settings.train.type
        trains_on = Counter(leg for pattern in self._counts.elements() for leg in pattern.legs)
        crossing_s = seconds(scenario.settings.headway.opposing_min)
        for pattern in self._counts:
            for index, leg in enumerate(pattern.legs):
                events = Event(index, True), Event(index + 1, False)
                for event, headway_s in zip(events, scenario.headway_s(*leg, kind, kind), strict=True):
                    if trains_on[leg] > 1 and headway_s:
                        self._hold(pattern, (leg, event.departs), [(event, 0), (event, headway_s)], 1)
                if scenario.section[leg].tracks == 1 and trains_on[leg[1], leg[0]]:
                    # The trains of one direction can at most all be on the track, and then none of the other is.
                    self._hold(
                        pattern, frozenset(leg), [(events[0], 0), (events[1], crossing_s)], 1, 1 / trains_on[leg]
                    )

    def _station_tracks(self) -> None:
        scenario, grid = self._room.scenario, self._grid
        callers = Counter(station for pattern in self._counts.elements() for station in pattern.route)
        for station, count in callers.items():
            if (tracks := scenario.station[station].tracks) is None:
                continue
            spans = self._room.tracks_taken(station, grid.start, grid.start + DAY)
            instants = grid.start + grid.step_s * np.arange(grid.steps_a_day)
            free = np.maximum(tracks - spans[np.searchsorted(spans[:, 0], instants, side="right") - 1, 2], 0)
            for pattern in self._counts:
                if station in pattern.route and count > max(free.min(), 1):
                    index, last = pattern.route.index(station), len(pattern.legs)
                    before, after = track_spell(scenario, index, last + 1)
                    ends = [(Event(index, index == 0, True), -before), (Event(index, index != last, True), after)]
                    self._hold(pattern, ("tracks", station), ends, free.astype(float))

    def _connections(self) -> None:
        """A train pays for its unit's time until it is ready again; waiting for the next train is then never a gain."""
        for pattern in self._counts:
            origin, terminus = pattern.route[0], pattern.route[-1]
            turnaround = self._grid.steps(self._room.scenario.turnaround_s(terminus))
            self._edges[pattern] += [
                _Edge(self._row(("units", origin), 0), Event(0, True), 0, -1),
                _Edge(self._row(("units", terminus), 0), Event(len(pattern.legs), False), turnaround, 1),
            ]
