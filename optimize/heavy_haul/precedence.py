"""Turns rough times into an order, and the order into rules of the form: this train at least so long after that."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimize.heavy_haul.problem import Floats, Integers, Problem
from optimize.heavy_haul.runs import ALWAYS, NEVER
from railcore.clock import DAY

_Arcs = tuple[Integers, Integers, Integers]
_FAR = 10**8


class Precedence(NamedTuple):
    """time[second] - time[first] >= least_s. One more time follows the trains': midnight, which is 0."""

    first: Integers
    second: Integers
    least_s: Integers
    rough: Integers

    def excess_s(self, times: Integers) -> Integers:
        """By how much each rule is broken; below zero where it has slack."""
        excess: Integers = self.least_s - times[self.second] + times[self.first]
        return excess


class Orderer:
    """The timetable repeats daily, so each branch's trains stand in a ring: the last is a headway before the first."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._trains = np.arange(len(problem.types))
        self._units = self._trains[problem.size :]
        self._rings = np.array(list(self._neighbours()), np.int64).reshape(-1, 3).T
        self._crossing = (problem.apart_s > NEVER) & (problem.branch[:, None] != problem.branch)
        self._spans = [_unrolled(run.free) for run in problem.runs]
        # Of units that are due at one time, the lightest come first.
        self._ties = np.where(problem.weights < 0, -0.1 / problem.cars, 0)
        hours = problem.railway.scenario.settings.timetable
        self._hours = None
        if hours.last_arrival is not None:
            ends = np.array([(run.offsets[0], run.offsets[-1]) for run in problem.runs])
            self._hours = np.array([hours.first_departure, hours.last_arrival]) - ends
            soonest = min(-run.offsets[0] for run in problem.runs if run.inbound)
            self._hours[:, 0] += [
                0 if r.inbound else soonest + problem.railway.combination_s(r.type) for r in problem.runs
            ]

    def from_departures(self, runs: Integers, departures: Integers, early_s: Integers | int = 0) -> Precedence:
        """Each unit is due just in time for its combined train, or so much earlier."""
        problem, size = self.problem, self.problem.size
        times: Floats = np.append(departures, np.zeros(len(self._units))).astype(np.float64)
        low, high = np.full(len(times), -_FAR), np.full(len(times), _FAR)
        if self._hours is not None:
            times[:size] = (times[:size] - self._hours[runs[:size], 0]) % DAY + self._hours[runs[:size], 0]
        if not problem.always_free:
            self._snap(runs, times, low, high, self._trains[:size], nearest=True)
        times = (times[problem.owner] - problem.lead_s - early_s).astype(float)
        if not problem.always_free:
            self._snap(runs, times, low, high, self._units, nearest=False)
        if self._hours is not None:
            low, high = np.maximum(low, self._hours[runs, 0]), np.minimum(high, self._hours[runs, 1])
        rough = np.floor(times).astype(np.int64)
        parts = [self._headways(runs, times + self._ties), self._joins(), *self._bounds(low, high)]
        if self._crossing.any():
            parts.append(self._single_track(runs, rough))
        if problem.railway.tracks is not None:
            parts += self._tracks(rough, problem.railway.tracks)
        first, second, least_s = (np.concatenate(part) for part in zip(*parts, strict=True))
        return Precedence(first, second, least_s, np.append(rough, 0))

    def _neighbours(self) -> Iterator[tuple[int, int, int]]:
        """Places in the order by branch and time of day that are close enough to matter, and the days between."""
        problem, start = self.problem, 0
        for branch, count in enumerate(np.bincount(problem.branch[problem.any_runs]).tolist()):
            gaps = problem.apart_s[np.ix_(problem.branch == branch, problem.branch == branch)]
            reach = min(count, max(1, -(-int(gaps.max()) // max(int(gaps.min()), 1)) - 1))
            for place in range(count):
                for step in range(1, reach + 1):
                    days, other = divmod(place + step, count)
                    yield start + place, start + other, days
            start += count

    def _snap(
        self, runs: Integers, times: Floats, low: Integers, high: Integers, trains: Integers, *, nearest: bool
    ) -> None:
        """Moves each train into a free span, the one before or the nearest. A fraction keeps their order."""
        for run in np.unique(runs[trains]):
            if (spans := self._spans[run]) is None:
                continue
            own = trains[runs[trains] == run]
            days, clock = np.divmod(times[own], DAY)
            place = np.searchsorted(spans[:, 0], clock, side="right") - 1
            if nearest:
                place += spans[place + 1, 0] - clock < clock - spans[place, 1]
            low[own], high[own] = spans[place].T + days.astype(np.int64) * DAY
            inside = np.clip(times[own], low[own], high[own])
            times[own] = inside + np.abs(times[own] - inside) / DAY / 2

    def _headways(self, runs: Integers, times: Floats) -> _Arcs:
        days, clock = np.divmod(times, DAY)
        order = np.argsort(self.problem.branch[runs] * 2.0 * DAY + clock, kind="stable")
        first, second = order[self._rings[0]], order[self._rings[1]]
        shift = (days[second] - days[first]).astype(np.int64) - self._rings[2]
        return first, second, self.problem.apart_s[runs[first], runs[second]] + shift * DAY

    def _joins(self) -> _Arcs:
        return self._units, self.problem.owner[self._units], self.problem.lead_s[self._units]

    def _bounds(self, low: Integers, high: Integers) -> list[_Arcs]:
        after, before = np.flatnonzero(low > -_FAR), np.flatnonzero(high < _FAR)
        midnight = len(low)
        return [
            (np.full(len(after), midnight), after, low[after]),
            (before, np.full(len(before), midnight), -high[before]),
        ]

    def _single_track(self, runs: Integers, times: Integers) -> _Arcs:
        """Each pair of opposing trains stays on the side of their clash to which it is nearer."""
        one, two = np.nonzero(np.triu(self._crossing[np.ix_(runs, runs)]))
        ahead, behind = self.problem.apart_s[runs[one], runs[two]], self.problem.apart_s[runs[two], runs[one]]
        shift = (times[two] - times[one] - (ahead - behind) // 2) // DAY * DAY
        return np.append(one, two), np.append(two, one), np.append(ahead + shift, behind - shift - DAY)

    def _tracks(self, times: Integers, tracks: int) -> list[_Arcs]:
        """Tracks are taken again in the order in which they come free."""
        problem, gap_s = self.problem, self.problem.railway.track_gap_s
        since = times[: problem.size] - problem.track_s
        np.minimum.at(since, problem.owner[self._units], times[self._units])
        taken_day, taken = np.divmod(since, DAY)
        freed_day, freed = np.divmod(times[: problem.size] + gap_s, DAY)
        at_midnight = int((freed_day - taken_day).sum())
        days, place = np.divmod(np.arange(problem.size) + tracks - at_midnight, problem.size)
        leaving, coming = np.argsort(freed, kind="stable"), np.argsort(taken, kind="stable")[place]
        before, least_s = np.empty(problem.size, np.int64), np.empty(problem.size, np.int64)
        before[coming], least_s[coming] = leaving, gap_s + (taken_day[coming] - freed_day[leaving] - days) * DAY
        owner = problem.owner[self._units]
        return [
            (before[owner], self._units, least_s[owner]),
            (before, self._trains[: problem.size], least_s + problem.track_s),
        ]


def _unrolled(free: tuple[tuple[int, int], ...]) -> Integers | None:
    """The spans of several days, made one across midnight."""
    if free == ALWAYS:
        return None
    spans: list[list[int]] = []
    for day in range(-2, 3):
        for first, last in free:
            if spans and spans[-1][1] >= first + day * DAY:
                spans[-1][1] = last + day * DAY
            else:
                spans.append([first + day * DAY, last + day * DAY])
    return np.array(spans)
