"""Traffic control during a run: whether a train may enter a section or stand at a station, and when it will arrive."""

from railcore.clock import DAY, format_clock, seconds
from sim.causes import Cause
from sim.deadlock import Zones
from sim.dispatch import Dispatcher
from sim.layout import Layout, ReplayError
from sim.priority import Priority
from sim.restrictions import reopening
from sim.schedule import Trip, Visit
from sim.sections import Way, open_ways
from sim.stations import Tracks
from sim.waiting import Hindrance, Waits


class Control:
    def __init__(self, layout: Layout, dispatcher: Dispatcher, waits: Waits, running_delays: list[int]) -> None:
        settings = layout.scenario.settings
        self.layout = layout
        self.waits = waits
        self.running_delays = running_delays
        self.incidents = layout.incidents
        self.ways = open_ways(layout.legs)
        hold_s, gap_s = seconds(settings.replay.max_hold_min), seconds(settings.headway.track_gap_min)
        self.priority = Priority(dispatcher, hold_s, layout.schedule.trips, self.ways, waits)
        strict = self.priority.strict
        # A station needs no more tracks than there are trains.
        most = len(layout.schedule.visits)
        self.tracks = {
            station: Tracks(min(count, most), gap_s, layout.stands.get(station, []) if strict else None)
            for station, count in layout.tracks.items()
        }
        self.zones = Zones(layout.legs, layout.zone_of, layout.tracks) if any(layout.zone_of) and not strict else None

    def bars_entry(self, visit: Visit, now: int, *, stopped: bool = False, insists: bool = False) -> Hindrance | None:
        """`stopped`: it was planned to pass, and starts from a stand."""
        way = self.ways[visit.leg]
        if way is None:
            return None
        hindrance = None
        if visit.closures or self.incidents[visit.leg]:
            hindrance = self._shut(way, visit, now, stopped)
        if hindrance is None and (now < way.entry_clear or way.opposite):
            hindrance = way.bars_entry(visit, now)
        # A train that is next in the plan, and on time or well ahead of the one behind, has no rival.
        pending = way.pending
        if hindrance is None and (
            pending[-1] is not visit
            or (now != visit.departure and len(pending) > 1 and pending[-2].departure < now + visit.reach_s)
        ):
            hindrance = self.priority.bars(way, visit, now, insists=insists)
        if hindrance is None and self.zones:
            hindrance = self.zones.bars(visit, now, running=True)
        if hindrance:
            self.priority.asking.setdefault(visit, now)
        return hindrance

    def enter(self, visit: Visit, now: int, stopped_by: Hindrance | None) -> int:
        """Send the train on; returns when it can reach the next station."""
        ahead, index = visit.next, visit.trip.index
        due = now + visit.run_s
        late = now - visit.departure
        if stopped_by or self.running_delays[visit.index] or self.incidents[visit.leg] or due - late > ahead.arrival:
            due = self._slowed(visit, now, stopped_by)
        elif due < ahead.arrival:
            due = ahead.arrival
        if way := self.ways[visit.leg]:
            way.enter(visit, now, due)
        if self.zones:
            self.zones.move(visit, now, running=True)
        self.priority.next_visit[index] = ahead
        self.priority.due[index] = due + ahead.dwell_s
        return due

    def bars_stand(self, visit: Visit, now: int) -> Hindrance | None:
        if not visit.needs_track:
            return None
        hindrance = self.tracks[visit.station].bars(visit, now)
        if hindrance is None and self.zones:
            return self.zones.bars(visit, now, running=False)
        return hindrance

    def stand(self, visit: Visit, since: int) -> int:
        """Returns from when the train has its track."""
        if self.zones:
            self.zones.move(visit, self.waits.now, running=False)
        return self.tracks[visit.station].take(visit, since) if visit.needs_track else since

    def start_s(self, visit: Visit) -> int:
        """The supplement for starting from a stand that the plan does not have."""
        if not visit.leg:
            return 0
        return self.layout.scenario.running_time(visit.station, visit.next.station, visit.trip.type).start_s

    def stop_s(self, visit: Visit) -> int:
        """The supplement for an unplanned stop at the end of this visit's run."""
        if not visit.leg:
            return 0
        return self.layout.scenario.running_time(visit.station, visit.next.station, visit.trip.type).stop_s

    def _slowed(self, visit: Visit, now: int, stopped_by: Hindrance | None) -> int:
        """Each thing that lengthens the run first uses up the reserve; the rest is lost."""
        trip, ahead, incidents = visit.trip, visit.next, self.incidents[visit.leg]
        place = self.layout.legs[visit.leg].name or f"{visit.station} → {ahead.station}"
        time = now + visit.run_s
        due = max(ahead.arrival, min(time, now + ahead.arrival - visit.departure))
        steps: list[tuple[int, Cause, Trip | None]] = [(time, Cause.SHORT_RUN, None)]
        if incidents:
            steps.append((time := max(time, now + incidents.limited_run_s(now)), Cause.SPEED_LIMIT, None))
        if stopped_by:
            steps.append((time := time + self.start_s(visit), Cause.UNPLANNED_STOP, stopped_by.by))
        steps.append((time := time + self.running_delays[visit.index], Cause.RUNNING, None))
        for until, cause, by in steps:
            due = self.waits.delay(trip, due, until, cause, place, by)
        if incidents:
            due = self.waits.delay(trip, due, incidents.after_blockages(now, due), Cause.BLOCKAGE, place)
        return due

    def _shut(self, way: Way, visit: Visit, now: int, stopped: bool) -> Hindrance | None:
        incidents = self.incidents[visit.leg]
        if incidents and (until := incidents.blocked_until(now)) is not None:
            return Hindrance(Cause.BLOCKAGE, way.leg.name, None, until)
        if not visit.closures:
            return None
        extra_s = self.running_delays[visit.index] + (self.start_s(visit) if stopped else 0)
        # A run that is too long for any opening only by bad luck goes, and makes the works start late.
        for run_extra_s in (extra_s, 0):
            if (until := self._next_opening(way, visit, now, run_extra_s)) is not None:
                return Hindrance(Cause.CLOSURE, way.leg.name, None, until) if until > now else None
        closed = ", ".join(f"{format_clock(item.closes)}–{format_clock(item.opens)}" for item in visit.closures)
        raise ReplayError(
            f"{visit.trip.train.name} can never finish: {way.leg.name} is closed {closed}, which leaves it no time to "
            "run through. Shorten the closure, or take the train out of the plan."
        )

    def _next_opening(self, way: Way, visit: Visit, now: int, extra_s: int) -> int | None:
        """The first time from now on at which the train can run through without meeting a closure."""
        incidents, entry = self.incidents[visit.leg], now
        behind = way.behind_the_others(visit, visit.next.arrival)
        while entry <= max(now, behind) + 2 * DAY:
            run_s = max(visit.run_s, incidents.limited_run_s(entry) if incidents else 0)
            arrival = max(behind, entry + run_s + extra_s)
            openings = [time for item in visit.closures if (time := reopening(item, entry, arrival)) is not None]
            if not openings:
                return entry
            entry = min(openings)
        return None
