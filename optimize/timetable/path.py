"""The best free path for one train: dynamic programming over the times of day, a vector for each station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from optimize.pattern import Pattern
from optimize.timetable.room import Room, Window, hours_of, time_step_s, track_spell
from railcore.clock import DAY

Costs = NDArray[np.float64]
"""For each time on the grid, the least cost of being somewhere then; infinite where that cannot be."""

# A minute longer on the way, or a minute earlier than wanted, is as bad as leaving this many minutes later.
_SLOW = 3.0
_EARLY = 3.0


@dataclass(frozen=True)
class Request:
    """The mappings are by position in the pattern's route."""

    pattern: Pattern
    dwells_s: Sequence[int]
    wanted: int
    not_before: Mapping[int, int] = field(default_factory=dict)
    not_after: Mapping[int, int] = field(default_factory=dict)


def find_path(room: Room, request: Request) -> list[tuple[int, int]] | None:
    """Arrival and departure at each station: a quick path soon after the wanted time, or None if none is free."""
    search = _Search(room, request)
    return search.backward() if search.forward() else None


class _Search:
    def __init__(self, room: Room, request: Request) -> None:
        self.room, self.request, self.pattern = room, request, request.pattern
        self.step = time_step_s(room.scenario)
        self.hours = hours_of(room.scenario, self.pattern)
        self.start = -(-self.hours.first_departure // self.step) * self.step
        self.times = np.arange(self.start, self.hours.last_arrival + 1, self.step)
        # By station, then by whether the train stands there.
        self.arriving: list[dict[bool, Costs]] = [{}]
        self.leaving: list[dict[bool, Costs]] = []

    def forward(self) -> bool:
        request, times = self.request, self.times
        late = times - request.wanted
        costs = np.maximum(late, -_EARLY * late) - _SLOW * times
        costs[(times > self.hours.last_departure) | ~self._track_free(0)] = np.inf
        leaving = {True: costs}
        for index in range(len(self.pattern.legs)):
            for costs in leaving.values():
                costs[times < request.not_before.get(index, self.start)] = np.inf
            self.leaving.append(leaving)
            windows, arriving = self._section(index), {}
            for stands in (True,) if self.pattern.works[index + 1] else (False, True):
                ways = [_advance(leaving[stood], windows, self._run(index, stood, stands)) for stood in leaving]
                arriving[stands] = np.minimum.reduce(ways)
                arriving[stands][times > request.not_after.get(index + 1, self.hours.last_arrival)] = np.inf
            self.arriving.append(arriving)
            leaving = arriving | {True: _advance(arriving[True], self._station(index + 1), self._dwell(index + 1))}
        self.arriving[-1][True][~self._track_free(len(self.pattern.legs))] = np.inf
        return bool(np.isfinite(self.arriving[-1][True]).any())

    def backward(self) -> list[tuple[int, int]]:
        arrival, stands = int(np.argmin(self.arriving[-1][True] + _SLOW * self.times)), True
        path = [(arrival, arrival)]
        for index in reversed(range(len(self.pattern.legs))):
            windows = self._section(index)
            ways = {
                stood: _best_entry(costs, windows, self._run(index, stood, stands), arrival)
                for stood, costs in self.leaving[index].items()
            }
            stands = min(ways, key=lambda stood: (ways[stood][0], stood))
            arrival = departure = ways[stands][1]
            if index and stands:
                _, arrival = _best_entry(
                    self.arriving[index][True], self._station(index), self._dwell(index), departure
                )
            path.append((arrival, departure))
        return [(int(self.times[arrival]), int(self.times[departure])) for arrival, departure in reversed(path)]

    def _run(self, index: int, starts: bool, stops: bool) -> int:
        scenario = self.room.scenario
        run_s = scenario.run_s(*self.pattern.legs[index], scenario.settings.train.type, starts=starts, stops=stops)
        return -(-run_s // self.step)

    def _dwell(self, index: int) -> int:
        return -(-self.request.dwells_s[index] // self.step) if self.pattern.works[index] else 1

    def _section(self, index: int) -> list[Window]:
        windows = self.room.section_windows(self.pattern.legs[index], self.start, self.hours.last_arrival)
        return [self._on_grid(window) for window in windows]

    def _station(self, index: int) -> list[Window]:
        before, after = track_spell(self.room.scenario, index, len(self.pattern.route))
        spans = self.room.free_track_spans(
            self.pattern.route[index], self.start - before, self.hours.last_arrival + DAY
        )
        bounds = [(since + before, until - max(after, 1)) for since, until in spans]
        return [self._on_grid(Window(first, last, first, last)) for first, last in bounds]

    def _track_free(self, index: int) -> NDArray[np.bool_]:
        free = np.zeros(len(self.times), dtype=bool)
        for window in self._station(index):
            free[window.enter_from : max(window.enter_until + 1, 0)] = True
        return free

    def _on_grid(self, window: Window) -> Window:
        first = [max(-((self.start - time) // self.step), 0) for time in (window.enter_from, window.leave_from)]
        last = [
            min((time - self.start) // self.step, len(self.times) - 1)
            for time in (window.enter_until, window.leave_until)
        ]
        return Window(first[0], last[0], first[1], last[1])


def _advance(entering: Costs, windows: Sequence[Window], least: int) -> Costs:
    """The cost of leaving at each time, having entered in the same window at least `least` steps before."""
    leaving = np.full(len(entering), np.inf)
    for enter_from, enter_until, leave_from, leave_until in windows:
        first = max(leave_from, enter_from + least)
        if enter_from <= enter_until and first <= leave_until:
            best = np.minimum.accumulate(entering[enter_from : enter_until + 1])
            latest = np.minimum(np.arange(first, leave_until + 1) - least, enter_until) - enter_from
            leaving[first : leave_until + 1] = np.minimum(leaving[first : leave_until + 1], best[latest])
    return leaving


def _best_entry(entering: Costs, windows: Sequence[Window], least: int, leaves: int) -> tuple[float, int]:
    """The cost and time behind one value of `_advance`; of equal costs the latest."""
    best = (np.inf, 0)
    for enter_from, enter_until, leave_from, leave_until in windows:
        last = min(enter_until, leaves - least)
        if leave_from <= leaves <= leave_until and enter_from <= last:
            time = last - int(np.argmin(entering[enter_from : last + 1][::-1]))
            best = min(best, (float(entering[time]), time))
    return best
