"""Units during a run: turning round, queueing for inspection, failing, and being replaced by spares."""

from collections import defaultdict
from typing import NamedTuple

from railcore.clock import DAY, seconds
from railcore.scenario import Scenario
from sim.causes import Cause
from sim.rotation import Rotation
from sim.schedule import Trip
from sim.stations import Servers
from sim.waiting import LONG_AGO, Hindrance, Signal, Steps, Waits, wake

Step = tuple[int, Cause, Trip | None]
"""A time before which a train cannot leave, and why."""


class _Unit(NamedTuple):
    ready: int
    name: str
    steps: tuple[Step, ...] = ()


class Worked(NamedTuple):
    trip: Trip
    unit: str
    inspected: bool
    inspection_wait_s: int
    ready_again: int
    spare: bool


class Units:
    def __init__(self, scenario: Scenario, rotation: Rotation, waits: Waits) -> None:
        self.rotation = rotation
        self.waits = waits
        self.scenario = scenario
        self.swap_s = seconds(scenario.settings.replay.spare_after_min)
        self.spares = {
            station: [_Unit(LONG_AGO, f"{station} spare {number}") for number in range(1, count + 1)]
            for station, count in rotation.spares.items()
        }
        self.bays: dict[str, Servers] = {}
        self.slots = {station: Servers(limit) for station, limit in rotation.overbooked.items()}
        self.signals: dict[str, Signal] = defaultdict(list)
        self.handed: dict[Trip, _Unit] = {}
        self.swapped: set[Trip] = set()
        self.working: dict[Trip, str] = {}
        self.arrived: dict[Trip, int] = {}
        self.worked: list[Worked] = []

    def obtain(self, trip: Trip) -> Steps[list[Step]]:
        """Wait until it is known when the trip has its unit and, if it is combined, all its parts."""
        origin = trip.visits[0]
        previous = self.rotation.previous.get(trip)
        if previous is None:
            turn = self.rotation.turns.get(trip)
            self._hand_over(trip, _Unit(LONG_AGO, turn.unit if turn else f"unit of {trip.train.name}"))
        signals = (self.signals[origin.station],)
        while not (unit := self._choose(trip)):
            pool = self.spares.get(origin.station)
            until = max(origin.departure + self.swap_s, min(pool).ready) if pool else None
            yield from self.waits.wait(trip, Hindrance(Cause.UNIT, origin.station, previous, until, signals))
        self.working[trip] = unit.name
        steps = list(unit.steps)
        joins: list[Step] = []
        for part, least_s in self.rotation.parts.get(trip, ()):
            while part not in self.arrived:
                signals = (self.signals[part.train.destination],)
                yield from self.waits.wait(trip, Hindrance(Cause.COMBINATION, origin.station, part, None, signals))
            steps.append((part.visits[-1].arrival + least_s, Cause.SHORT_COMBINATION, part))
            joins.append((self.arrived[part] + least_s, Cause.COMBINATION, part))
        # Only the last part to come holds the train.
        return steps + sorted(joins, key=lambda step: step[0])[-1:]

    def release(self, trip: Trip, arrival: int, overrun_s: int) -> None:
        """`overrun_s` is how much longer than planned the unloading takes."""
        station = trip.visits[-1].station
        self.arrived[trip] = arrival
        name = self.working.pop(trip)
        if turn := self.rotation.turns.get(trip):
            free = arrival + overrun_s
            start, behind = self._inspect(trip, free, turn.least_s) if turn.inspected else (free, None)
            ready = start + turn.least_s
            self.worked.append(Worked(trip, name, turn.inspected, start - free, ready, trip in self.swapped))
            if turn.next:
                steps = (
                    (trip.visits[-1].arrival + turn.least_s, Cause.SHORT_TURN, trip),
                    (arrival + turn.least_s, Cause.UNIT, trip),
                    (free + turn.least_s, Cause.HANDLING, trip),
                    (ready, Cause.INSPECTION, behind),
                )
                self._hand_over(turn.next, _Unit(ready, name, steps))
                wake(self.signals[turn.next.train.origin])
        wake(self.signals[station])

    def _hand_over(self, trip: Trip, unit: _Unit) -> None:
        if repair_s := self.rotation.repairs_s.get(trip):
            ready = max(unit.ready, trip.visits[0].departure) + repair_s
            unit = _Unit(ready, unit.name, (*unit.steps, (ready, Cause.FAILURE, None)))
        if trip in self.swapped:
            self.spares[trip.train.origin].append(unit)
        else:
            self.handed[trip] = unit

    def _choose(self, trip: Trip) -> _Unit | None:
        """The rostered unit, unless a spare is sooner. The unit that is passed over becomes the spare."""
        origin, now = trip.visits[0], self.waits.now
        own = self.handed.pop(trip, None)
        if not (pool := self.spares.get(origin.station)):
            return own
        spare = min(pool)
        ready = max(origin.departure + self.swap_s, spare.ready, now)
        if own.ready <= ready if own else now < ready:
            return own
        pool.remove(spare)
        self.swapped.add(trip)
        if not own:
            return _Unit(ready, spare.name, ((ready, Cause.UNIT, self.rotation.previous[trip]),))
        pool.append(own)
        return _Unit(ready, spare.name, tuple((min(time, ready), cause, by) for time, cause, by in own.steps))

    def _inspect(self, trip: Trip, free: int, duration_s: int) -> tuple[int, Trip | None]:
        """When the inspection starts, and behind whose."""
        station = trip.visits[-1].station
        if station not in self.bays:
            self.bays[station] = Servers(self.scenario.station[station].inspection_bays)
        start, behind = self.bays[station].next_start(free)
        if slots := self.slots.get(station):
            start, last = slots.next_start(start)
            behind = last or behind
            slots.book(trip, start + DAY)
        self.bays[station].book(trip, start + duration_s)
        return start, behind
