"""Finds a train's rivals for a section and puts them to the dispatcher."""

from collections.abc import Sequence

from sim.causes import Cause
from sim.dispatch import Dispatcher, Meeting, PlannedOrder
from sim.legs import Leg
from sim.schedule import Trip, Visit
from sim.sections import Way
from sim.waiting import Hindrance, Waits

_ASK_AGAIN_S = 60
# Nobody can say when a train that waits for these will come, and it may be waiting for the very train that asks.
_OPEN_ENDED = frozenset({Cause.TRACK, Cause.NO_CROSSING, Cause.UNIT, Cause.COMBINATION, Cause.WAGONS})


def keeps_order(dispatcher: Dispatcher) -> bool:
    """The planned order needs no limit on holding and no banker's test: it jams only if it has a cycle."""
    return type(dispatcher) is PlannedOrder


class Priority:
    def __init__(
        self, dispatcher: Dispatcher, max_hold_s: int, trips: Sequence[Trip], ways: Sequence[Way | None], waits: Waits
    ) -> None:
        self.dispatcher = dispatcher
        self.strict = keeps_order(dispatcher)
        self.max_hold_s = max_hold_s
        self.ways = ways
        self.waits = waits
        self.next_visit = [trip.visits[0] for trip in trips]
        """By trip: where it next departs; and in `due`, when it expects to be ready there."""
        self.due = [visit.departure for visit in self.next_visit]
        self.asking: dict[Visit, int] = {}
        """Since when each train that was refused has been waiting."""
        self.holding: dict[Visit, int] = {}

    def bars(self, way: Way, visit: Visit, now: int, *, insists: bool) -> Hindrance | None:
        """A train that `insists` would block the line by waiting, so only the planned order can hold it."""
        pending = way.pending
        if self.strict:
            first = pending[-1]
            if first is not visit and self.dispatcher.gives_way(self._meeting(way, visit, first, now, now, 0)):
                return Hindrance(Cause.GIVING_WAY, way.leg.name, first.trip, None, (way.signal,))
            return None
        if now == visit.departure and self.waits.settled != now and (twin := _twin(pending, visit)):
            return Hindrance(Cause.GIVING_WAY, way.leg.name, twin.trip, now, (way.signal,))
        limit = self.holding.get(visit, now) + self.max_hold_s
        if insists or now >= limit:
            return None
        horizon, planned_first = now + (visit.reach_s or 1), True
        for rival in reversed(pending):
            if rival.departure >= horizon:
                break
            if rival is visit:
                planned_first = False
            elif rival.trip is not visit.trip and self._gives_way(way, visit, rival, now, planned_first):
                self.holding.setdefault(visit, now)
                until = min(limit, now + _ASK_AGAIN_S)
                return Hindrance(Cause.GIVING_WAY, way.leg.name, rival.trip, until, (way.signal,))
        return None

    def _gives_way(self, way: Way, visit: Visit, rival: Visit, now: int, planned_first: bool) -> bool:
        expected = self._expected(rival, now)
        loses_s = _loses_s(way.leg, visit, rival, now, expected)
        if not (planned_first or loses_s or self.asking.get(rival, expected) < self.asking.get(visit, now)):
            return False
        meeting = self._meeting(way, visit, rival, now, expected, loses_s)
        return self.dispatcher.gives_way(meeting) and not self._is_stuck(rival.trip)

    def _meeting(self, way: Way, visit: Visit, rival: Visit, now: int, expected: int, loses_s: int) -> Meeting:
        return Meeting(
            visit.trip.train,
            rival.trip.train,
            way.leg.start,
            way.leg.end,
            now,
            visit.trip.passenger,
            rival.trip.passenger,
            self.asking.get(visit, now),
            self.asking.get(rival, expected),
            rival.entry_order() < visit.entry_order(),
            loses_s,
        )

    def _expected(self, rival: Visit, now: int) -> int:
        """When the rival could enter, running as fast as it may from where it is."""
        trip = rival.trip
        start = max(now, self.due[trip.index])
        if (hindrance := self.waits.waiting.get(trip)) and hindrance.until and not hindrance.signals:
            start = max(start, hindrance.until)
        return max(rival.departure, start + rival.least_s - self.next_visit[trip.index].least_s)

    def _is_stuck(self, trip: Trip) -> bool:
        hindrance = self.waits.waiting.get(trip)
        while hindrance and hindrance.cause is Cause.TRAIN_AHEAD and hindrance.until is None and hindrance.by:
            hindrance = self.waits.waiting.get(hindrance.by)
        return hindrance is not None and hindrance.cause in _OPEN_ENDED


def _loses_s(leg: Leg, visit: Visit, rival: Visit, now: int, expected: int) -> int:
    """What a rival that could enter at `expected` loses to a train that enters now."""
    if rival in visit.ignores or visit in rival.ignores:
        return 0
    arrival = max(visit.next.arrival, now + visit.run_s)
    if rival.leg != visit.leg:
        return max(0, arrival + leg.opposing_gap_s(visit, rival) - expected)
    return max(
        0,
        now + leg.entry_gap_s(visit, rival) - expected,
        arrival + leg.exit_gap_s(visit, rival) - max(rival.next.arrival, expected + rival.run_s),
    )


def _twin(pending: Sequence[Visit], visit: Visit) -> Visit | None:
    """A train planned to enter in the same second, but first."""
    before = None
    for other in reversed(pending):
        if other is visit:
            break
        before = other
    return before if before and before.departure == visit.departure else None
