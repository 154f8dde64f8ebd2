"""The room that other trains and closures leave for one more train of the planned type."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from optimize.pattern import Pattern
from optimize.timetable.grid import Grid, Integers, Move
from railcore.clock import DAY, seconds
from railcore.scenario import Leg, Scenario
from railcore.trains import Train

Place = Leg | str
"""A section in one direction, or a station."""
_Claim = tuple[int, ...]
"""On a section, another train must enter and leave no earlier than the first two times, or no later than the last
two. At a station, the two times between which a track is taken."""


class Window(NamedTuple):
    """A train may enter a section between the first two times and leave it between the last two."""

    enter_from: int
    enter_until: int
    leave_from: int
    leave_until: int


def track_spell(scenario: Scenario, index: int, size: int) -> tuple[int, int]:
    """How long before arriving and after leaving the call at `index` of `size` blocks a station track."""
    terminal_s = seconds(scenario.settings.stations.terminal_stand_min)
    before = terminal_s if index == 0 else 0
    after = seconds(scenario.settings.headway.track_gap_min) + (terminal_s if index == size - 1 else 0)
    return before, after


def day_shifts(start: int, end: int, since: int, until: int) -> range:
    """The whole days, in seconds, by which a span can be moved so that it touches another."""
    return range(-((end - since) // DAY) * DAY, until - start + 1, DAY)


class Room:
    """Starts with the closures and, unless told otherwise, the fixed trains. Everything repeats daily."""

    def __init__(self, scenario: Scenario, *, fixed: bool = True) -> None:
        self.scenario = scenario
        self._claims: dict[Place, list[_Claim]] = defaultdict(list)
        self._known: dict[Place, dict[object, Any]] = defaultdict(dict)
        for leg in scenario.section:
            for closure in scenario.closures_on(*leg):
                opens = closure.closes + closure.duration_s
                self._claims[leg].append((opens, opens, closure.closes, closure.closes))
        for train in scenario.fixed_trains if fixed else ():
            self.take(train)

    def take(self, train: Train) -> None:
        for place, claim in self._claims_of(train):
            self._claims[place].append(claim)
            self._known.pop(place, None)

    def release(self, train: Train) -> None:
        for place, claim in self._claims_of(train):
            self._claims[place].remove(claim)
            self._known.pop(place, None)

    def section_windows(self, leg: Leg, since: int, until: int) -> list[Window]:
        """The gaps between other trains, in order of time: a passage is free exactly if it lies in one."""
        known, key = self._known[leg], ("windows", since, until)
        if key not in known:
            known[key] = [Window(*row) for row in self._gaps(leg, since, until).tolist()]
        windows: list[Window] = known[key]
        return windows

    def section_moves(self, leg: Leg, grid: Grid) -> dict[tuple[bool, bool], Move]:
        """By whether the train starts from a stand and whether it comes to one. Equal running times share a move."""
        known, kind = self._known[leg], self.scenario.settings.train.type
        if grid not in known:
            windows = self._gaps(leg, grid.start, grid.end)
            steps = {
                (starts, stops): grid.steps(self.scenario.run_s(*leg, kind, starts=starts, stops=stops))
                for starts, stops in product((False, True), repeat=2)
            }
            shared = {least: Move(grid, windows, least) for least in set(steps.values())}
            known[grid] = {way: shared[least] for way, least in steps.items()}
        moves: dict[tuple[bool, bool], Move] = known[grid]
        return moves

    def station_move(self, station: str, grid: Grid, least: int, spell: tuple[int, int]) -> Move:
        """Standing on a free track; `spell` is that of `track_spell`."""
        known, key = self._known[station], (grid, least, spell)
        if key not in known:
            free = self.free_track_spans(station, grid.start - spell[0], grid.end + spell[1] + 1)
            spans = np.array(free, dtype=np.int64).reshape(-1, 2)
            known[key] = Move(grid, np.tile(spans + np.array([spell[0], -max(spell[1], 1)]), 2), least)
        move: Move = known[key]
        return move

    def tracks_taken(self, station: str, since: int, until: int) -> Integers:
        """Rows of from, to and the number of tracks taken, over the whole span."""
        spells = np.clip(_on_every_day(self._claims[station], 2, since, until), since, until)
        times = np.unique([since, until, *spells.ravel()])
        begun, ended = (np.searchsorted(np.sort(part), times[:-1], side="right") for part in spells.T)
        return np.column_stack([times[:-1], times[1:], begun - ended])

    def free_track_spans(self, station: str, since: int, until: int) -> list[tuple[int, int]]:
        if (tracks := self.scenario.station[station].tracks) is None:
            return [(since, until)]
        spans = self.tracks_taken(station, since, until)
        changes = np.diff(spans[:, 2] < tracks, prepend=False, append=False)
        times = np.append(spans[:, 0], until)[changes].tolist()
        return list(zip(times[::2], times[1::2], strict=True))

    def earliest_arrivals(self, pattern: Pattern, not_before: Sequence[int], until: int) -> list[int] | None:
        """At each station, if the train leaves none sooner than `not_before` says and may wait anywhere.

        Tracks and the supplements for waiting are left out, so no real path is quicker.
        """
        arrivals, since = [not_before[0]], self.scenario.settings.timetable.first_departure
        runs, dwells = pattern.least_runs_s(self.scenario), pattern.least_dwells_s(self.scenario)
        # Whole days, so that all patterns share the windows.
        horizon = since + -((since - until) // DAY) * DAY
        for index, leg in enumerate(pattern.legs):
            ready = max(arrivals[-1] + dwells[index], not_before[index])
            for window in self.section_windows(leg, since, horizon):
                enters = max(ready, window.enter_from)
                leaves = max(enters + runs[index], window.leave_from)
                if enters <= window.enter_until and leaves <= window.leave_until:
                    arrivals.append(leaves)
                    break
            else:
                return None
        return arrivals if arrivals[-1] <= until else None

    def _claims_of(self, train: Train) -> Iterator[tuple[Place, _Claim]]:
        scenario, own = self.scenario, self.scenario.settings.train.type
        crossing_s = seconds(scenario.settings.headway.opposing_min)
        for here, there in pairwise(train.calls):
            leg, enters, leaves = (here.station, there.station), here.departure, there.arrival
            if leg in scenario.section:
                behind, ahead = scenario.headway_s(*leg, train.type, own), scenario.headway_s(*leg, own, train.type)
                yield leg, (enters + behind[0], leaves + behind[1], enters - ahead[0], leaves - ahead[1])
                if scenario.section[leg].tracks == 1:
                    clear, needed = leaves + crossing_s, enters - crossing_s
                    yield (leg[1], leg[0]), (clear, clear, needed, needed)
        gap_s = seconds(scenario.settings.headway.track_gap_min)
        for index, call in enumerate(train.calls):
            if call.stands and scenario.station[call.station].tracks is not None:
                before, after = track_spell(scenario, index, len(train.calls))
                since = min(call.arrival, call.departure - before)
                yield call.station, (since, max(call.departure + gap_s, call.arrival + after, since + 1))

    def _gaps(self, leg: Leg, since: int, until: int) -> Integers:
        """A train behind one claim is behind all that clear earlier, so each place in that order is one window."""
        claims = _on_every_day(self._claims[leg], 4, since, until)
        claims = claims[np.lexsort(claims.T[::-1])]
        earliest = np.maximum.accumulate(np.vstack([[since, since], claims[:, :2]]))
        latest = np.minimum.accumulate(np.vstack([claims[:, 2:], [until, until]])[::-1])[::-1]
        windows: Integers = np.hstack([earliest, latest])[(earliest <= latest).all(axis=1)][:, [0, 2, 1, 3]]
        return windows


def _on_every_day(claims: Sequence[_Claim], width: int, since: int, until: int) -> Integers:
    """The claims of all days that touch the span."""
    daily = np.array(claims, dtype=np.int64).reshape(-1, width)
    if not claims:
        return daily
    shifts = np.array(day_shifts(int(daily.min()), int(daily.max()), since, until), dtype=np.int64)
    every = (daily + shifts[:, None, None]).reshape(-1, width)
    touching: Integers = every[(every.max(axis=1) >= since) & (every.min(axis=1) <= until)]
    return touching
