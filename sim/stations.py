"""A station during a run: its tracks, and the crews and bays that serve one train at a time."""

import heapq
from bisect import bisect_right, insort
from collections.abc import Sequence

from sim.causes import Cause
from sim.schedule import Trip, Visit
from sim.waiting import LONG_AGO, Hindrance, Signal, wake


class Tracks:
    __slots__ = ("count", "free", "gap_s", "holders", "last_user", "order", "signal")

    def __init__(self, count: int, gap_s: int, order: Sequence[Visit] | None) -> None:
        """With an `order`, a train leaves a track for each one planned before it that has not yet gone."""
        self.count = count
        self.gap_s = gap_s
        self.order = None if order is None else list(reversed(order))
        self.free = [LONG_AGO] * count
        """For each track that nobody holds, when it can be taken; in order."""
        self.last_user: dict[int, Trip] = {}
        self.holders: dict[Visit, int] = {}
        self.signal: Signal = []

    def bars(self, visit: Visit, now: int) -> Hindrance | None:
        if self.order is not None and visit not in (first := self.order[-self.count :]):
            by = min(first, key=lambda other: other.departure).trip
            return Hindrance(Cause.TRACK, visit.station, by, None, (self.signal,))
        if not self.free:
            by = min(self.holders, key=lambda other: other.departure).trip
            return Hindrance(Cause.TRACK, visit.station, by, None, (self.signal,))
        if (free_at := self.free[0]) > now:
            return Hindrance(Cause.TRACK, visit.station, self.last_user[free_at], free_at, (self.signal,))
        return None

    def take(self, visit: Visit, since: int) -> int:
        """Returns from when the track is held.

        A turnaround may be shorter than the stand before departure, so a train at its origin may ask for a time that
        has passed. Each train therefore takes the track freed last, and leaves those that have been free longest.
        """
        if place := bisect_right(self.free, since):
            del self.free[place - 1]
        else:
            since = self.free.pop(0)
        self.holders[visit] = since
        return since

    def release(self, visit: Visit, until: int) -> None:
        # Even a stand of no length has the track for its second.
        free_at = until + (self.gap_s or (self.holders[visit] == until))
        del self.holders[visit]
        insort(self.free, free_at)
        self.last_user[free_at] = visit.trip
        if order := self.order:
            del order[order.index(visit, -self.count)]
        if self.signal:
            wake(self.signal)


class Servers:
    """Crews or inspection bays, first come first served. A job's length is known as it starts, so none needs events."""

    __slots__ = ("free",)

    def __init__(self, count: int | None) -> None:
        self.free: list[tuple[int, int, Trip | None]] = [(LONG_AGO, number, None) for number in range(count or 0)]

    def next_start(self, wanted: int) -> tuple[int, Trip | None]:
        """When a job can start, and whose job it waits for."""
        if self.free and self.free[0][0] > wanted:
            return self.free[0][0], self.free[0][2]
        return wanted, None

    def book(self, trip: Trip, until: int) -> None:
        if self.free:
            heapq.heapreplace(self.free, (until, self.free[0][1], trip))
