"""`sim.cargo` for many runs at once, where no train queues for a crew. Each figure is an array over the runs."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from railcore.cargo import TONNE_TOLERANCE
from railcore.clock import DAY, MINUTE, seconds
from sim.bookings import Bookings, Hold, Lot
from sim.draws import Floats
from sim.fast.arrays import Flags, Indexes, Times
from sim.schedule import Trip, Visit

_NOTHING = 1e-9


class Rides(NamedTuple):
    lot: Lot
    board: Visit
    alight: Visit
    tonnes: Floats


class _Loads:
    """One train's cargo, with a row for each position on its way."""

    def __init__(self, size: int, width: int, *, must_fit: bool) -> None:
        self.aboard = np.zeros(width)
        self.unloads, self.committed = np.zeros((2, size, width))
        self.handled = np.zeros((size, width)) if must_fit else None
        """Kept only where unbooked cargo must fit the stops."""

    def commit(self, board: int, alight: int, tonnes: Floats) -> None:
        self.committed[board:alight] += tonnes
        if self.handled is not None:
            self.handled[alight] += tonnes
            self.handled[board] += tonnes


class Cargoes:
    def __init__(self, bookings: Bookings, seed: int, runs: Indexes, doubted: Flags) -> None:
        self.scenario, self.holds, self.doubted = bookings.scenario, bookings.holds, doubted
        settings = self.scenario.settings.replay
        self.leaves = settings.long_handling == "leave"
        self.spread_s, self.consignments = seconds(settings.cargo_spread_min), settings.consignments
        self.offered: Floats = np.ascontiguousarray(bookings.offered(seed, runs[:, None]).T)
        """This and the next three have a row for each lot."""
        planned = np.array(bookings.planned)[:, None]
        self.share: Floats = np.minimum(
            1, np.divide(self.offered, planned, np.ones_like(self.offered), where=planned > 0)
        )
        self.reserved = np.array(bookings.reserved)[:, None] * self.share
        self.left = self.offered.copy()
        self.queues: dict[str, list[Lot]] = defaultdict(list)
        for lot in bookings.by_urgency:
            self.queues[lot.flow[0]].append(lot)
        self.loads: dict[Trip, _Loads] = {}
        self.crew_s: dict[str, Indexes] = defaultdict(lambda: np.zeros(len(runs), np.int64))
        self.rides: list[Rides] = []

    def handle(self, visit: Visit, start: Times, departure: Times) -> Times:
        """Unload and load from `start` on, taking what is ready by `departure`. Returns how long that takes."""
        trip, position, rate = visit.trip, visit.position, self.scenario.handling_t_per_min(visit.station)
        hold = self.holds[trip]
        load = self.loads.get(trip) or self._open(trip, hold)
        tonnes = load.unloads[position]
        load.aboard -= tonnes
        allowed_s = hold.planned_s[position] if position and visit.next is not visit else 0
        if load.handled is None:
            booked = self._take_booked(visit, hold, load, departure, None)
            extra = self._take_extra(visit, hold, load, departure, None)
        else:
            in_time_t = (departure - start + allowed_s) * rate / MINUTE - tonnes * (not hold.overlaps)
            booked = self._take_booked(
                visit, hold, load, departure, in_time_t + TONNE_TOLERANCE if self.leaves else None
            )
            extra = self._take_extra(visit, hold, load, departure, in_time_t - booked)
        handled = np.maximum(tonnes, booked + extra) if hold.overlaps else tonnes + booked + extra
        needs_s = np.ceil((np.round(handled, 9) - TONNE_TOLERANCE) / rate * MINUTE) - allowed_s
        self.doubted |= needs_s > DAY
        duration_s: Times = np.minimum(np.maximum(needs_s, 0), DAY).astype(np.int32)
        if trip.measured:
            self.crew_s[visit.station] += duration_s
        if visit.next is visit:
            del self.loads[trip]
        return duration_s

    def _open(self, trip: Trip, hold: Hold) -> _Loads:
        load = self.loads[trip] = _Loads(len(trip.visits), len(self.doubted), must_fit=self.leaves or hold.mixed)
        for board, bookings in enumerate(hold.bookings):
            for lot, alight, tonnes in bookings:
                load.commit(board, alight, tonnes * self.share[lot.number])
        return load

    def _take_booked(self, visit: Visit, hold: Hold, load: _Loads, time: Times, most_t: Floats | None) -> Floats:
        total = np.zeros(len(time))
        for lot, alight, planned in hold.bookings[visit.position]:
            booked = planned * self.share[lot.number]
            self.reserved[lot.number] -= booked
            room = hold.capacity_t + TONNE_TOLERANCE - load.aboard
            if most_t is not None:
                room = np.minimum(room, most_t - total)
            tonnes = np.minimum(booked, self._ready_t(lot, visit, time))
            np.subtract(room, TONNE_TOLERANCE, out=tonnes, where=tonnes > room)
            tonnes = np.maximum(0, tonnes)
            load.commit(visit.position, alight, tonnes - booked)
            total += tonnes
            tonnes[tonnes <= _NOTHING] = 0
            self._board(visit, load, lot, alight, tonnes)
        return total

    def _take_extra(self, visit: Visit, hold: Hold, load: _Loads, time: Times, most_t: Floats | None) -> Floats:
        total, serves, board, latest = np.zeros(len(time)), hold.serves[visit.position], visit.position, int(time.max())
        for lot in self.queues[visit.station] if serves else ():
            if lot.ready > latest or (alight := serves.get(lot.flow[1])) is None:
                continue
            unbooked = self.left[lot.number] - self.reserved[lot.number]
            if not np.count_nonzero(unbooked > _NOTHING):
                continue
            room = hold.capacity_t - load.committed[board:alight].max(axis=0)
            tonnes = np.minimum(np.minimum(unbooked, room), self._ready_t(lot, visit, time))
            if most_t is not None:
                tonnes = np.minimum(tonnes, most_t - total)
            if load.handled is not None and (there := visit.trip.visits[alight]).next is not there:
                fits_t = (there.departure - there.arrival) * self.scenario.handling_t_per_min(there.station) / MINUTE
                tonnes = np.minimum(tonnes, fits_t - load.handled[alight])
            tonnes[tonnes <= _NOTHING] = 0
            load.commit(board, alight, tonnes)
            self._board(visit, load, lot, alight, tonnes)
            total += tonnes
        return total

    def _board(self, visit: Visit, load: _Loads, lot: Lot, alight: int, tonnes: Floats) -> None:
        self.left[lot.number] -= tonnes
        load.aboard += tonnes
        load.unloads[alight] += tonnes
        self.rides.append(Rides(lot, visit, visit.trip.visits[alight], tonnes))

    def _ready_t(self, lot: Lot, visit: Visit, time: Times) -> Floats:
        waiting: Floats = self.left[lot.number]
        # No train leaves before its planned time.
        if visit.departure >= lot.ready + self.spread_s:
            return waiting
        if self.spread_s:
            come = (time.astype(np.int64) - lot.ready) * (self.consignments - 1) // self.spread_s + 1
            so_far = waiting - self.offered[lot.number] * (1 - come / self.consignments)
            waiting = np.where(time >= lot.ready + self.spread_s, waiting, so_far)
        return np.where(time < lot.ready, 0, waiting)
