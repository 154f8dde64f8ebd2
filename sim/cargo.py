"""Cargo during a run: what each train puts down and picks up, and the crews that do it.

A train first takes what the plan books on it. Spare room then goes to cargo that has no train, earliest deadline first.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from railcore.cargo import TONNE_TOLERANCE
from railcore.clock import MINUTE, seconds
from sim.bookings import Bookings, Hold, Lot, handling_s
from sim.schedule import Trip, Visit
from sim.stations import Servers

_NOTHING = 1e-9


class Ride(NamedTuple):
    lot: Lot
    board: Visit
    alight: Visit
    tonnes: float


class Job(NamedTuple):
    start: int
    behind: Trip | None
    """The train whose handling it had to wait for."""
    end: int


class _Load:
    """One train's cargo. Lists are by position, and count the bookings still to come."""

    __slots__ = ("aboard", "committed", "handled", "unloads")

    def __init__(self, size: int) -> None:
        self.aboard = 0.0
        self.unloads = [0.0] * size
        self.committed = [0.0] * size
        self.handled = [0.0] * size

    def commit(self, board: int, alight: int, tonnes: float) -> None:
        for leg in range(board, alight):
            self.committed[leg] += tonnes
        self.handled[alight] += tonnes
        self.handled[board] += tonnes


class Cargo:
    def __init__(self, bookings: Bookings, offered: list[float], *, undisturbed: bool) -> None:
        self.scenario, self.holds = bookings.scenario, bookings.holds
        settings = self.scenario.settings.replay
        self.leaves = settings.long_handling == "leave"
        self.extra_must_fit = self.leaves or undisturbed
        self.spread_s = 0 if undisturbed else seconds(settings.cargo_spread_min)
        self.consignments = settings.consignments
        self.offered = offered
        self.share = [
            min(1, t / planned) if planned else 1 for t, planned in zip(offered, bookings.planned, strict=True)
        ]
        """By lot: how much of each booking there is cargo for."""
        self.reserved = [tonnes * share for tonnes, share in zip(bookings.reserved, self.share, strict=True)]
        self.left = offered.copy()
        if undisturbed and bookings.plan.loads is not None:
            # An undisturbed day is the plan itself, so no train may take what the plan leaves behind.
            for number, planned in enumerate(bookings.planned):
                self.reserved[number] += max(0, offered[number] - planned)
        self.queues: dict[str, list[Lot]] = defaultdict(list)
        for lot in bookings.by_urgency:
            self.queues[lot.flow[0]].append(lot)
        self.loads: dict[Trip, _Load] = {}
        self.crews: dict[str, Servers] = {}
        self.crew_s: dict[str, int] = defaultdict(int)
        self.rides: list[Ride] = []

    def handle(self, visit: Visit, wanted: int, departure: int) -> Job:
        """Unload and load from `wanted` on, taking what is ready by `departure`."""
        trip, station, position = visit.trip, visit.station, visit.position
        hold = self.holds[trip]
        load = self.loads.get(trip) or self._open(trip, hold)
        if station not in self.crews:
            self.crews[station] = Servers(self.scenario.station[station].crews or self.scenario.settings.stations.crews)
        start, behind = self.crews[station].next_start(wanted)
        tonnes = load.unloads[position]
        load.aboard -= tonnes
        allowed_s = hold.planned_s[position] if position and visit.next is not visit else 0
        in_time_t = self._tonnes_in(station, departure - start + allowed_s) - tonnes * (not hold.overlaps)
        booked = self._take_booked(
            visit, hold, load, departure, in_time_t + TONNE_TOLERANCE if self.leaves else math.inf
        )
        must_fit = self.extra_must_fit or hold.mixed
        extra = self._take_extra(visit, hold, load, departure, in_time_t - booked if must_fit else math.inf)
        handled = max(tonnes, booked + extra) if hold.overlaps else tonnes + booked + extra
        duration_s = handling_s(self.scenario, station, handled) - allowed_s
        if duration_s <= 0:
            return Job(wanted, None, wanted)
        self.crews[station].book(trip, start + duration_s)
        self.crew_s[station] += duration_s * trip.measured
        return Job(start, behind, start + duration_s)

    def _open(self, trip: Trip, hold: Hold) -> _Load:
        load = self.loads[trip] = _Load(len(trip.visits))
        for board, bookings in enumerate(hold.bookings):
            for lot, alight, tonnes in bookings:
                load.commit(board, alight, tonnes * self.share[lot.number])
        return load

    def _take_booked(self, visit: Visit, hold: Hold, load: _Load, time: int, most_t: float) -> float:
        total = 0.0
        for lot, alight, planned in hold.bookings[visit.position]:
            booked = planned * self.share[lot.number]
            self.reserved[lot.number] -= booked
            room = hold.capacity_t + TONNE_TOLERANCE - load.aboard
            tonnes = min(booked, self._ready_t(lot, time))
            if tonnes > room or tonnes > most_t - total:
                tonnes = min(room, most_t - total) - TONNE_TOLERANCE
            tonnes = max(0.0, tonnes)
            if tonnes < booked:
                load.commit(visit.position, alight, tonnes - booked)
            total += self._board(visit, load, lot, alight, tonnes)
        return total

    def _take_extra(self, visit: Visit, hold: Hold, load: _Load, time: int, most_t: float) -> float:
        total, serves, board = 0.0, hold.serves[visit.position], visit.position
        if not serves:
            return total
        left, reserved = self.left, self.reserved
        queue = self.queues[visit.station] = [lot for lot in self.queues[visit.station] if left[lot.number] > _NOTHING]
        for lot in queue:
            if lot.ready > time or (unbooked := left[lot.number] - reserved[lot.number]) <= _NOTHING:
                continue
            if (alight := serves.get(lot.flow[1])) is None:
                continue
            room = hold.capacity_t - max(load.committed[board:alight])
            tonnes = min(unbooked, room, most_t - total, self._ready_t(lot, time))
            if (self.extra_must_fit or hold.mixed) and (there := visit.trip.visits[alight]).next is not there:
                tonnes = min(
                    tonnes, self._tonnes_in(there.station, there.departure - there.arrival) - load.handled[alight]
                )
            if tonnes > _NOTHING:
                load.commit(board, alight, tonnes)
                total += self._board(visit, load, lot, alight, tonnes)
        return total

    def _board(self, visit: Visit, load: _Load, lot: Lot, alight: int, tonnes: float) -> float:
        if tonnes > _NOTHING:
            self.left[lot.number] -= tonnes
            load.aboard += tonnes
            load.unloads[alight] += tonnes
            self.rides.append(Ride(lot, visit, visit.trip.visits[alight], tonnes))
        return tonnes

    def _ready_t(self, lot: Lot, time: int) -> float:
        """What is waiting at the station. The first consignment comes at the ready time, the last a spread later."""
        if time < lot.ready:
            return 0
        if time >= lot.ready + self.spread_s:
            return self.left[lot.number]
        come = (time - lot.ready) * (self.consignments - 1) // self.spread_s + 1
        return self.left[lot.number] - self.offered[lot.number] * (1 - come / self.consignments)

    def _tonnes_in(self, station: str, duration_s: int) -> float:
        return duration_s * self.scenario.handling_t_per_min(station) / MINUTE
