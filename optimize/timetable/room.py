"""The room that other trains and closures leave for one more train of the planned type."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from optimize.pattern import Pattern
from railcore.clock import DAY, MINUTE, seconds
from railcore.scenario import Leg, Scenario
from railcore.trains import Train


class Window(NamedTuple):
    """A train may enter a section or station between the first two times and leave it between the last two."""

    enter_from: int
    enter_until: int
    leave_from: int
    leave_until: int


class _Obstacle(NamedTuple):
    """A train must enter and leave no earlier than the first two times, or else no later than the last two."""

    enter_after: int
    leave_after: int
    enter_before: int
    leave_before: int


class Hours(NamedTuple):
    """When a train can be under way."""

    first_departure: int
    last_departure: int
    last_arrival: int


def hours_of(scenario: Scenario, pattern: Pattern) -> Hours:
    """Every time of day is open to a train once; without a last arrival it may lose up to a day on its way."""
    first, last = scenario.settings.timetable.first_departure, scenario.settings.timetable.last_arrival
    duration = pattern.least_duration_s(scenario)
    end = first + 2 * DAY + duration
    end = end if last is None else min(last, end)
    return Hours(first, min(first + DAY - 1, end - duration), end)


def time_step_s(scenario: Scenario) -> int:
    """Planned times are whole minutes, unless running times or dwells are finer."""
    times = [scenario.running_time(*leg, scenario.settings.train.type) for leg in scenario.section]
    return math.gcd(
        MINUTE,
        *(part for time in times for part in (time.run_s, time.start_s, time.stop_s)),
        *(scenario.min_dwell_s(station.name) for station in scenario.stations),
    )


def track_spell(scenario: Scenario, index: int, size: int) -> tuple[int, int]:
    """How long before arriving and after leaving the call at `index` of `size` blocks a station track."""
    terminal_s = seconds(scenario.settings.stations.terminal_stand_min)
    before = terminal_s if index == 0 else 0
    after = seconds(scenario.settings.headway.track_gap_min) + (terminal_s if index == size - 1 else 0)
    return before, after


class Room:
    """Starts with the fixed trains; `take` adds another. Everything repeats daily."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._obstacles: dict[Leg, list[_Obstacle]] = defaultdict(list)
        self._spells: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self._windows: dict[Leg, dict[tuple[int, int], list[Window]]] = defaultdict(dict)
        for leg in scenario.section:
            for closure in scenario.closures_on(*leg):
                opens = closure.closes + closure.duration_s
                self._obstacles[leg].append(_Obstacle(opens, opens, closure.closes, closure.closes))
        for train in scenario.fixed_trains:
            self.take(train)

    def take(self, train: Train) -> None:
        scenario, own = self.scenario, self.scenario.settings.train.type
        crossing_s = seconds(scenario.settings.headway.opposing_min)
        for here, there in pairwise(train.calls):
            leg, enters, leaves = (here.station, there.station), here.departure, there.arrival
            if leg not in scenario.section:
                continue
            behind, ahead = scenario.headway_s(*leg, train.type, own), scenario.headway_s(*leg, own, train.type)
            self._add(leg, _Obstacle(enters + behind[0], leaves + behind[1], enters - ahead[0], leaves - ahead[1]))
            if scenario.section[leg].tracks == 1:
                clear, needed = leaves + crossing_s, enters - crossing_s
                self._add((leg[1], leg[0]), _Obstacle(clear, clear, needed, needed))
        for index, call in enumerate(train.calls):
            if call.stands:
                before, after = track_spell(scenario, index, len(train.calls))
                gap_s = seconds(scenario.settings.headway.track_gap_min)
                since = min(call.arrival, call.departure - before)
                until = max(call.departure + gap_s, call.arrival + after, since + 1)
                self._spells[call.station].append((since, until))

    def section_windows(self, leg: Leg, since: int, until: int) -> list[Window]:
        """The gaps between obstacles, in order of time: a passage is free exactly if it lies in one."""
        if (since, until) not in self._windows[leg]:
            self._windows[leg][since, until] = list(_gaps(self._obstacles[leg], since, until))
        return self._windows[leg][since, until]

    def tracks_taken(self, station: str, since: int, until: int) -> list[tuple[int, int, int]]:
        """From when to when how many tracks are taken, over the whole span."""
        change = Counter({since: 0, until: 0})
        for start, end in self._spells[station]:
            for shift in day_shifts(start, end, since, until):
                change[max(start + shift, since)] += 1
                change[min(end + shift, until)] -= 1
        times = sorted(change)
        return list(zip(times, times[1:], accumulate(change[time] for time in times), strict=False))

    def free_track_spans(self, station: str, since: int, until: int) -> list[tuple[int, int]]:
        tracks = self.scenario.station[station].tracks
        if tracks is None:
            return [(since, until)]
        spans: list[tuple[int, int]] = []
        for start, end, taken in self.tracks_taken(station, since, until):
            if taken < tracks:
                spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
        return spans

    def earliest_arrivals(self, pattern: Pattern, not_before: Sequence[int], until: int) -> list[int] | None:
        """At each station, if the train leaves none sooner than `not_before` says and may wait anywhere.

        Tracks and the supplements for waiting are left out, so no real path is quicker.
        """
        arrivals = [not_before[0]]
        runs, dwells = pattern.least_runs_s(self.scenario), pattern.least_dwells_s(self.scenario)
        for index, leg in enumerate(pattern.legs):
            ready = max(arrivals[-1] + dwells[index], not_before[index])
            for window in self.section_windows(leg, not_before[0], until):
                enters = max(ready, window.enter_from)
                leaves = max(enters + runs[index], window.leave_from)
                if enters <= window.enter_until and leaves <= window.leave_until:
                    arrivals.append(leaves)
                    break
            else:
                return None
        return arrivals

    def _add(self, leg: Leg, obstacle: _Obstacle) -> None:
        self._obstacles[leg].append(obstacle)
        self._windows.pop(leg, None)


def day_shifts(start: int, end: int, since: int, until: int) -> range:
    """The whole days, in seconds, by which a span can be moved so that it touches another."""
    return range(-((end - since) // DAY) * DAY, until - start + 1, DAY)


def _gaps(daily: Sequence[_Obstacle], since: int, until: int) -> Iterator[Window]:
    """A train behind one obstacle is behind all that clear earlier, so each place in that order is one window."""
    obstacles = sorted(
        _Obstacle(*(time + shift for time in item))
        for item in daily
        for shift in day_shifts(min(item), max(item), since, until)
    )
    enter_from = accumulate((item.enter_after for item in obstacles), max, initial=since)
    leave_from = accumulate((item.leave_after for item in obstacles), max, initial=since)
    enter_until = [*accumulate((item.enter_before for item in reversed(obstacles)), min, initial=until)][::-1]
    leave_until = [*accumulate((item.leave_before for item in reversed(obstacles)), min, initial=until)][::-1]
    for window in map(Window, enter_from, enter_until, leave_from, leave_until):
        if window.enter_from <= window.enter_until and window.leave_from <= window.leave_until:
            yield window
