"""Writes connections between trains down as cycles of days."""

from collections.abc import Mapping
from typing import NamedTuple

from railcore.plan import Duty
from railcore.trains import DayType


class Connection(NamedTuple):
    """What a unit does after a train."""

    successor: str
    days: int
    """From the timetable day of this train to that of its successor."""
    inspected: bool = False


def rings(connections: Mapping[str, Connection]) -> list[list[str]]:
    """The trains of each cycle, in running order."""
    found, seen = [], set()
    for name in connections:
        ring = []
        while name not in seen:
            seen.add(name)
            ring.append(name)
            name = connections[name].successor
        if ring:
            found.append(ring)
    return found


def duties(connections: Mapping[str, Connection], day_type: DayType = "daily") -> tuple[Duty, ...]:
    rows = []
    for number, ring in enumerate(rings(connections), 1):
        ring, days = _from_first_day(ring, connections)
        for name, day in zip(ring, days, strict=True):
            inspected = connections[name].inspected
            rows.append(Duty(day_type=day_type, cycle=f"C{number}", day=day, train=name, inspected_after=inspected))
    return tuple(rows)


def _from_first_day(ring: list[str], connections: Mapping[str, Connection]) -> tuple[list[str], list[int]]:
    """Turn the ring so that its days run from at least 1 up to its length, after an inspection if that can be."""
    turns = []
    for start in range(len(ring)):
        turned = ring[start:] + ring[:start]
        last = connections[turned[-1]]
        days = [last.days]
        for name in turned[:-1]:
            days.append(days[-1] + connections[name].days)
        if min(days) >= 1 and max(days) == days[-1]:
            turns.append((not last.inspected, days[0], start, turned, days))
    return min(turns)[3:]
