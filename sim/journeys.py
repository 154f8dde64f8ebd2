"""One run in SimPy: each trip is a process, from getting ready at its origin to handing on its unit."""

from collections.abc import Sequence

import simpy

from sim.cargo import Cargo
from sim.causes import Cause
from sim.control import Control
from sim.dispatch import Dispatcher
from sim.haul import Haul
from sim.layout import Layout
from sim.schedule import Trip, Visit
from sim.units import Units
from sim.waiting import Hindrance, Steps, Waits

# A passing train that knows it must lose no more than this runs slower instead of stopping.
SLOW_DOWN_S = 120


class Journeys:
    def __init__(
        self, layout: Layout, dispatcher: Dispatcher, delays: Sequence[list[int]], offered: list[float]
    ) -> None:
        """`delays` are the two lists of `Luck.delays`."""
        self.layout = layout
        self.env = simpy.Environment(layout.starts[0][0] if layout.starts else 0)
        self.waits = Waits(self.env)
        self.station_delays = delays[0]
        self.control = Control(layout, dispatcher, self.waits, delays[1])
        self.units = Units(layout.scenario, layout.rotation, self.waits)
        self.haul = Haul(layout.haul, self.units, self.waits) if layout.haul and layout.haul.holds_trains else None
        self.cargo = Cargo(layout.bookings, offered, undisturbed=layout.undisturbed)
        self.arrivals = [0] * len(layout.schedule.visits)
        self.departures = self.arrivals.copy()
        self.stopped: set[Visit] = set()
        """Where a train stood although it was planned to pass."""
        self.finished = 0

    def run(self) -> None:
        self.env.process(self._start_all())
        self.env.run()

    def _start_all(self) -> Steps[None]:
        """Only the trains under way are in SimPy's queue."""
        for time, trip in self.layout.starts:
            if time > self.env.now:
                yield self.env.timeout(time - self.env.now)
            self.env.process(self._journey(trip))

    def _journey(self, trip: Trip) -> Steps[None]:
        control, ways, timeout = self.control, self.control.ways, self.env.timeout
        arrivals, departures = self.arrivals, self.departures
        visit = trip.visits[0]
        now = yield from self._get_ready(trip)
        standing, stopped_by = True, None
        while True:
            if standing:
                while hindrance := control.bars_entry(visit, now, stopped=stopped_by is not None):
                    now = yield from self.waits.lose(trip, hindrance, now)
                if visit.needs_track:
                    control.tracks[visit.station].release(visit, now)
                if self.haul and not visit.position:
                    self.haul.leave(trip, now)
            departures[visit.index] = now
            due = control.enter(visit, now, stopped_by)
            yield timeout(due - now)
            now, way, behind, visit = due, ways[visit.leg], visit, visit.next
            standing, stopped_by = visit.stands, None
            if (way and way.bars_exit(behind, now)) or (
                control.bars_stand(visit, now) if standing else control.bars_entry(visit, now)
            ):
                now, standing, stopped_by = yield from self._approach(behind, now)
            elif standing:
                control.stand(visit, now)
            if way:
                way.leave(behind, now)
            arrivals[visit.index] = now
            if visit.next is visit:
                break
            if visit.stands and (ready := self._dwell(visit, now)) > now:
                yield timeout(ready - now)
                now = ready
        self._finish(visit, now)

    def _approach(self, behind: Visit, now: int) -> Steps[tuple[int, bool, Hindrance | None]]:
        """Wait at the end of a section. Returns the time, whether the train stands, and what made it stop unplanned."""
        control, visit, trip = self.control, behind.next, behind.trip
        way, stopped_by = control.ways[behind.leg], None
        while True:
            hindrance = way.bars_exit(behind, now) if way else None
            if hindrance is None and visit.stands:
                if not (hindrance := control.bars_stand(visit, now)):
                    control.stand(visit, now)
                    return now, True, None
            elif hindrance is None:
                if not (hindrance := control.bars_entry(visit, now, stopped=stopped_by is not None)):
                    return now, False, stopped_by
                if hindrance.signals and self.waits.settled != now:
                    hindrance = hindrance._replace(until=now)
                elif not self._only_slows(behind, hindrance, now):
                    if not (no_track := self._bars_unplanned_stop(visit, hindrance, now)):
                        return (
                            (yield from self._stop(behind, hindrance, braked=stopped_by is not None)),
                            True,
                            hindrance,
                        )
                    if not (hindrance := control.bars_entry(visit, now, stopped=stopped_by is not None, insists=True)):
                        return now, False, stopped_by
                    if not self._only_slows(behind, hindrance, now):
                        # With no track for it, it stands at the signal outside and blocks the line.
                        hindrance = stopped_by = _either(hindrance, no_track)
            now = yield from self.waits.lose(trip, hindrance, now)

    def _only_slows(self, behind: Visit, hindrance: Hindrance, now: int) -> bool:
        if hindrance.signals or hindrance.until is None:
            return False
        return hindrance.until - now <= max(
            SLOW_DOWN_S, self.control.stop_s(behind) + self.control.start_s(behind.next)
        )

    def _bars_unplanned_stop(self, visit: Visit, hindrance: Hindrance, now: int) -> Hindrance | None:
        """The planned order has given all of a station's tracks away."""
        if self.control.priority.strict and visit.needs_track:
            return hindrance
        return self.control.bars_stand(visit, now)

    def _stop(self, behind: Visit, hindrance: Hindrance, *, braked: bool) -> Steps[int]:
        visit, now = behind.next, self.waits.now
        self.control.stand(visit, now)
        self.stopped.add(visit)
        arrival = now if braked else now + self.control.stop_s(behind)
        yield from self.waits.until(arrival)
        return self.waits.delay(visit.trip, now, arrival, Cause.UNPLANNED_STOP, visit.station, hindrance.by)

    def _dwell(self, visit: Visit, now: int) -> int:
        """When the train is ready to go on."""
        trip, delay, station = visit.trip, self.waits.delay, visit.station
        done = now + visit.dwell_s
        ready = done if done > visit.departure else visit.departure
        if visit.dwell_s > (planned_s := visit.departure - visit.arrival):
            delay(trip, now + planned_s, done, Cause.SHORT_DWELL, station)
        if trip in self.cargo.holds and trip.train.calls[visit.position].stop == "work":
            job = self.cargo.handle(visit, now, ready)
            # Handling within the planned stop is no loss: it only keeps a late train from making up time.
            ready = max(ready, now + min(job.end - job.start, planned_s))
            ready = delay(trip, ready, now + job.end - job.start, Cause.HANDLING, station)
            ready = delay(trip, ready, job.end, Cause.CREW, station, job.behind)
            done = max(done, job.end)
        if drawn := self.station_delays[visit.index]:
            ready = delay(trip, ready, done + drawn, Cause.DWELL, station)
        self.control.priority.due[trip.index] = ready
        return ready

    def _get_ready(self, trip: Trip) -> Steps[int]:
        """Unit, cargo and track at the origin. Returns the time at which the train could leave."""
        origin, waits, due = trip.visits[0], self.waits, self.control.priority.due
        entry = origin.departure + self.station_delays[origin.index]
        ready = due[trip.index] = waits.delay(trip, origin.departure, entry, Cause.ENTRY, origin.station)
        loading = None
        if not trip.fixed:
            of_haul = (yield from self.haul.prepare(trip)) if self.haul else []
            steps = (yield from self.units.obtain(trip)) + of_haul
            for time, cause, by in steps:
                ready = due[trip.index] = waits.delay(trip, ready, time, cause, origin.station, by)
            if hold := self.cargo.holds.get(trip):
                # The planned loading is the last part of the turnaround.
                loading = max([self.layout.loading_starts(trip), *(step[0] - hold.planned_s[0] for step in steps)])
        if loading is not None and loading <= ready - (origin.departure - origin.arrival):
            ready = yield from self._load(origin, loading, ready)
            loading = None
        ready = yield from self._take_track(origin, ready)
        if loading is not None:
            ready = yield from self._load(origin, loading, ready)
        due[trip.index] = ready
        if ready > self.env.now:
            yield self.env.timeout(ready - self.env.now)
        return ready

    def _load(self, origin: Visit, wanted: int, ready: int) -> Steps[int]:
        yield from self.waits.until(wanted)
        trip, job = origin.trip, self.cargo.handle(origin, wanted, ready)
        ready = self.waits.delay(trip, ready, wanted + job.end - job.start, Cause.HANDLING, origin.station)
        ready = self.waits.delay(trip, ready, job.end, Cause.CREW, origin.station, job.behind)
        self.control.priority.due[trip.index] = ready
        return ready

    def _take_track(self, origin: Visit, ready: int) -> Steps[int]:
        waits, stand_s = self.waits, origin.departure - origin.arrival
        since = ready - stand_s
        last = Hindrance(Cause.TRACK, origin.station, None, None)
        if origin.needs_track:
            yield from waits.until(since)
            while hindrance := self.control.bars_stand(origin, waits.now):
                yield from waits.wait(origin.trip, last := hindrance)
            wanted, since = since, self.control.stand(origin, since)
            if since > wanted and last.cause is Cause.TRACK:
                last = last._replace(by=self.control.tracks[origin.station].last_user[since])
        self.arrivals[origin.index] = since
        return waits.delay(origin.trip, ready, max(waits.now, since + stand_s), last.cause, last.place, last.by)

    def _finish(self, terminus: Visit, now: int) -> None:
        trip, overrun_s = terminus.trip, 0
        until = self.departures[terminus.index] = now + terminus.departure - terminus.arrival
        if terminus.needs_track:
            self.control.tracks[terminus.station].release(terminus, until)
        if hold := self.cargo.holds.get(trip):
            overrun_s = max(0, self.cargo.handle(terminus, now, now).end - now - hold.planned_s[-1])
        if self.haul:
            self.haul.arrive(trip, now)
        if not trip.fixed:
            self.units.release(trip, now, overrun_s)
        self.finished += 1


def _either(hindrance: Hindrance, other: Hindrance) -> Hindrance:
    """The first, ending also when the other may have."""
    if other is hindrance:
        return hindrance
    times = [time for time in (hindrance.until, other.until) if time is not None]
    return hindrance._replace(until=min(times, default=None), signals=hindrance.signals + other.signals)
