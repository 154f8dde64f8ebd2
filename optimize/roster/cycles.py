"""Writes connections between trains down as cycles of days."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from optimize.groups import rings_of
from railcore.plan import Duty
from railcore.trains import DayType


class Connection(NamedTuple):
    """What a unit does after a train."""

    successor: str
    days: int
    """From the timetable day of this train to that of its successor."""
    inspected: bool = False


def duties(connections: Mapping[str, Connection], day_type: DayType = "daily") -> tuple[Duty, ...]:
    rows = []
    for number, ring in enumerate(rings_of(connections, lambda name: connections[name].successor), 1):
        ring, days = _from_first_day(ring, connections)
        for name, day in zip(ring, days, strict=True):
            inspected = connections[name].inspected
            rows.append(Duty(day_type=day_type, cycle=f"C{number}", day=day, train=name, inspected_after=inspected))
    return tuple(rows)


def _from_first_day(ring: list[str], connections: Mapping[str, Connection]) -> tuple[list[str], list[int]]:
    """Turn the ring so that its days run from at least 1 up to its length, after an inspection if that can be."""
    size, steps = len(ring), [connections[name].days for name in ring]
    while True:
        length, days = sum(steps), list(accumulate(steps * 2, initial=0))
        options = []
        for start in range(size):
            turned = days[start : start + size]
            if max(turned) - min(turned) < length:
                options.append((not connections[ring[start - 1]].inspected, steps[start - 1], start))
        if options:
            start = min(options)[2]
            turned = days[start : start + size]
            return ring[start:] + ring[:start], [day - max(turned) + length for day in turned]
        # Where a timetable day overlaps the next, days cannot say all that a unit could do. It then waits a day.
        steps[min(range(size), key=lambda place: (not connections[ring[place]].inspected, steps[place]))] += 1
