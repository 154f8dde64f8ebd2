"""A timetable as events that can be shifted, and the gaps that must lie between them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railcore.clock import DAY, MINUTE
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train

Shifts = NDArray[Any]
"""Minutes by variable. Variable 0 is that of everything fixed, and is always zero."""

CLOCK = 0
"""The event of a time of day, which nothing delays."""


class Moment(NamedTuple):
    """A time that moves with an event: its own, or so much before or after it. `day` counts from the timetable's."""

    event: int
    time: int
    day: int = 0

    def plus(self, seconds: int = 0, days: int = 0) -> "Moment":
        return Moment(self.event, self.time + seconds + days * DAY, self.day + days)


class Gap(NamedTuple):
    """`second` is at least `least_s` after `first`."""

    first: Moment
    second: Moment
    least_s: float = 0
    delays: bool = False
    """Whether a late `first` holds up `second` in operation, or the rule is one on paper only."""

    @property
    def slack_s(self) -> float:
        """A rule that the timetable breaks has none, and may not be broken further."""
        return max(0, self.second.time - self.first.time - self.least_s)


class Path(NamedTuple):
    """A train's events by call. At a pass and at either end, arrival and departure are one event."""

    train: Train
    own: bool
    arrivals: list[Moment]
    departures: list[Moment]


class Events:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        self.variable = [0]
        """By event."""
        self.size = 1
        """The number of variables."""
        self.own = {train.name: self._path(train, own=True) for train in plan.trains}
        self.fixed = [self._path(train, own=False) for train in scenario.fixed_trains]

    def _path(self, train: Train, *, own: bool) -> Path:
        path = Path(train, own, [], [])
        for position, call in enumerate(train.calls):
            event = self._event(own)
            path.arrivals.append(Moment(event, call.arrival))
            if call.stands and 0 < position < len(train.calls) - 1:
                event = self._event(own)
            path.departures.append(Moment(event, call.departure))
        return path

    def _event(self, own: bool) -> int:
        self.variable.append(self.size if own else 0)
        self.size += own
        return len(self.variable) - 1

    def ends(self, path: Path) -> tuple[int, int]:
        """The variables of its departure and of its arrival at the terminus."""
        return self.variable[path.departures[0].event], self.variable[path.arrivals[-1].event]

    def shifted(self, shifts: Shifts) -> Plan:
        """To the second. Rounding all at one threshold keeps every gap, and this one is far from any tidy figure."""
        by_event = np.floor(MINUTE * shifts + 0.4871).astype(int)[self.variable].tolist()
        return replace(self.plan, trains=tuple(_moved(path, by_event) for path in self.own.values()))


def clock(time: int) -> Moment:
    return Moment(CLOCK, time)


def _moved(path: Path, by_event: Sequence[int]) -> Train:
    calls = [
        replace(call, arrival=call.arrival + by_event[arrival.event], departure=call.departure + by_event[leaves.event])
        for call, arrival, leaves in zip(path.train.calls, path.arrivals, path.departures, strict=True)
    ]
    return replace(path.train, calls=tuple(calls))
