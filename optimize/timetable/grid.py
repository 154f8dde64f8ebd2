"""The times that a planned train can have, and how costs move along them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.pattern import Pattern
from railcore.clock import DAY, MINUTE
from railcore.scenario import Scenario

Costs = NDArray[np.float64]
"""For each time of a grid, the least cost of being somewhere then; infinite where that cannot be."""
Integers = NDArray[np.int64]

_FINEST_STEP_S = 15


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
    """Planned times are whole minutes, unless running times or dwells are finer: then down to quarters."""
    times = [scenario.running_time(*leg, scenario.settings.train.type) for leg in scenario.section]
    exact = math.gcd(
        MINUTE,
        *(part for time in times for part in (time.run_s, time.start_s, time.stop_s)),
        *(scenario.min_dwell_s(station.name) for station in scenario.stations),
    )
    return max(exact, _FINEST_STEP_S)


@dataclass(frozen=True)
class Grid:
    start: int
    end: int
    step_s: int

    @classmethod
    def covering(cls, scenario: Scenario, patterns: Iterable[Pattern]) -> "Grid":
        step_s = time_step_s(scenario)
        start = -(-scenario.settings.timetable.first_departure // step_s) * step_s
        return cls(start, max(start, *(hours_of(scenario, item).last_arrival for item in patterns)), step_s)

    @cached_property
    def times(self) -> Integers:
        return np.arange(self.start, self.end + 1, self.step_s)

    @cached_property
    def elapsed_s(self) -> Costs:
        return (self.times - self.start).astype(np.float64)

    @property
    def steps_a_day(self) -> int:
        return DAY // self.step_s

    def steps(self, duration_s: int) -> int:
        """Rounded up."""
        return -(-duration_s // self.step_s)

    def place(self, time: int) -> int:
        """The position of the first time of the grid that is not earlier; it may lie outside."""
        return self.steps(time - self.start)


class Move:
    """Going through a section or station: in and out within one window, at least `least` steps apart.

    A window is a row of four times: in from, in until, out from, out until.
    """

    def __init__(self, grid: Grid, windows: Integers, least: int) -> None:
        in_from, out_from = np.maximum(-((grid.start - windows[:, [0, 2]].T) // grid.step_s), 0)
        in_until, out_until = np.minimum((windows[:, [1, 3]].T - grid.start) // grid.step_s, len(grid.times) - 1)
        out_from = np.maximum(out_from, in_from + least)
        usable = (in_from <= in_until) & (out_from <= out_until)
        in_from, in_until, out_from, out_until = (part[usable] for part in (in_from, in_until, out_from, out_until))
        self._in, self._window, self._first = _ranges(in_from, in_until)
        self._out, window, _ = _ranges(out_from, out_until)
        self._latest = self._first[window] + np.minimum(self._out - least, in_until[window]) - in_from[window]

    def forward(self, entering: Costs) -> Costs:
        # Complex numbers are ordered by their real part first, so the running minimum starts again in each window.
        ranked = np.empty(len(self._in), dtype=np.complex128)
        ranked.real, ranked.imag = -self._window, entering[self._in]
        leaving = np.full(len(entering), np.inf)
        np.minimum.at(leaving, self._out, np.minimum.accumulate(ranked).imag[self._latest])
        return leaving

    def back(self, entering: Costs, leaves: int) -> tuple[float, int]:
        """The cost and the place of entry behind one value of `forward`; of equal costs the latest."""
        best = (math.inf, 0)
        for latest in self._latest[self._out == leaves].tolist():
            # The places of one window follow each other.
            first, last = self._in.item(self._first.item(self._window.item(latest))), self._in.item(latest)
            place = last - int(entering[first : last + 1][::-1].argmin())
            best = min(best, (entering.item(place), place))
        return best


def _ranges(first: Integers, last: Integers) -> tuple[Integers, Integers, Integers]:
    """The ranges one after another, the range that each value is from, and where each range begins."""
    sizes = last - first + 1
    begins = np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(owner)) + (first - begins)[owner], owner, begins
