"""Heavy haul in the replay: loading, the combination station's tracks, unloading, and wagons that come back."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from railcore.clock import DAY, seconds
from railcore.haulage import Job, loading_jobs, unloading_jobs, work_s
from railcore.scenario import Scenario
from sim.causes import Cause
from sim.rotation import Rotation
from sim.schedule import Schedule, Trip
from sim.stations import Servers, Tracks
from sim.units import Step, Units
from sim.waiting import Hindrance, Steps, Waits


def without_hub_tracks(scenario: Scenario) -> Scenario:
    """The combination station's tracks go to combined trains, by a rule of their own."""
    hub = scenario.settings.heavy_haul.combination_station
    if scenario.traffic != "heavy haul" or scenario.station[hub].tracks is None:
        return scenario
    return replace(scenario, stations=tuple(replace(s, tracks=None) if s.name == hub else s for s in scenario.stations))


class HaulLayout:
    """What is the same in every run."""

    def __init__(self, scenario: Scenario, schedule: Schedule, rotation: Rotation) -> None:
        self.scenario, self._schedule, self._cancelled = scenario, schedule, rotation.cancelled
        self.hub = scenario.settings.heavy_haul.combination_station
        self.tracks = scenario.station[self.hub].tracks
        self.parts = {trip: parts for trip, parts in rotation.parts.items() if trip not in rotation.cancelled}
        mines = {row.station: row.capacity_cars for row in scenario.loading}
        ports = {row.station: row.capacity_cars for row in scenario.unloading}
        self.loading = self._on_each_day(loading_jobs(scenario, schedule.plan, mines))
        self.unloading = self._on_each_day(unloading_jobs(scenario, schedule.plan, ports))
        """As planned. An overloaded station is planned to just keep up, and does not."""
        self.work_s = {trip: work_s(scenario.cars(trip.type), mines[trip.train.origin]) for trip in self.loading}
        self.work_s |= {
            trip: work_s(scenario.cars(trip.type), ports[trip.train.destination]) for trip in self.unloading
        }
        self.opens: dict[str, int] = {}
        """By unloading station: when it has cleared the trains of the days before the run."""
        for trip, job in self.unloading.items():
            self.opens[trip.train.destination] = min(job.start, self.opens.get(trip.train.destination, job.start))
        self.wagons_from = dict(self._wagon_links())
        """The trip that brings each trip's wagons."""
        slow = any(self.work_s[trip] > job.end - job.start for trip, job in self.loading.items())
        self.holds_trains = bool(slow or self.wagons_from or self.tracks is not None)
        """If not, every train is loaded in time and none waits for another's unloading."""

    def begins(self, trip: Trip) -> int:
        """When a trip first needs a loader or a track."""
        if self.holds_trains and trip in self.loading:
            return self.loading[trip].start
        if self.tracks is not None and trip in self.parts:
            return min(part.visits[-1].arrival for part, _ in self.parts[trip])
        return trip.visits[0].departure

    def _trip(self, name: str, day: int) -> Trip | None:
        trip = self._schedule.own.get((name, day))
        return None if trip in self._cancelled else trip

    def _days(self) -> range:
        return range(self._schedule.first_day, self._schedule.days + 1)

    def _on_each_day(self, jobs: Mapping[str, Job]) -> dict[Trip, Job]:
        return {
            trip: Job(job.start + day * DAY, job.end + day * DAY)
            for day in self._days()
            for name, job in jobs.items()
            if (trip := self._trip(name, day))
        }

    def _wagon_links(self) -> Iterable[tuple[Trip, Trip]]:
        plan = self._schedule.plan
        joined = {row.unit_train: row.combined_train for row in plan.combinations}
        for row in plan.wagon_sets:
            links = (
                (joined.get(row.unit_train, ""), row.empty_train, 0),
                (row.empty_train, row.empty_unit, 0),
                (row.empty_unit, row.next_train, row.days_later),
            )
            for first, second, days in links:
                for day in self._days():
                    if (source := self._trip(first, day)) and (trip := self._trip(second, day + days)):
                        yield trip, source


class Haul:
    """One run. Each loading and unloading station serves one train at a time, as they come."""

    def __init__(self, layout: HaulLayout, units: Units, waits: Waits) -> None:
        self.layout, self.units, self.waits = layout, units, waits
        settings = layout.scenario.settings
        self._split_s = seconds(settings.heavy_haul.split_min)
        self._loaders = {row.station: Servers(1) for row in layout.scenario.loading}
        self._unloader_free = dict(layout.opens)
        self._yard = None
        if layout.tracks is not None:
            # In any other order, trains that cannot be completed could come to hold every track.
            order = [trip.visits[0] for trip in sorted(layout.parts, key=layout.begins)]
            self._yard = Tracks(min(layout.tracks, len(order) + 1), seconds(settings.headway.track_gap_min), order)
        self.unloaded: dict[Trip, int] = {}
        self.track_s = 0
        """For which the measured combined trains hold the combination station's tracks."""

    def prepare(self, trip: Trip) -> Steps[list[Step]]:
        """Wait until it is known when the trip has its wagons, its load and its track."""
        steps: list[Step] = []
        arrival = None
        if source := self.layout.wagons_from.get(trip):
            arrival = yield from self._first_of(trip, [source], Cause.WAGONS)
            at_hub = trip.train.origin == self.layout.hub
            least_s = self._split_s if at_hub else self.layout.scenario.turnaround_s(trip.train.origin)
            steps.append((arrival + least_s, Cause.WAGONS, source))
            if source in self.unloaded:
                planned_s = self.layout.unloading[source].end - source.visits[-1].arrival
                done = self.unloaded[source]
                steps += [(min(arrival + planned_s, done), Cause.WAGONS, source), (done, Cause.UNLOADING, None)]
        if job := self.layout.loading.get(trip):
            wanted = job.start if arrival is None else max(job.start, arrival)
            yield from self.waits.until(wanted)
            loader = self._loaders[trip.train.origin]
            start, behind = loader.next_start(wanted)
            loader.book(trip, done := start + self.layout.work_s[trip])
            steps += [(wanted + job.end - job.start, Cause.WAGONS, source), (done, Cause.LOADING, behind)]
        if self._yard and (parts := self.layout.parts.get(trip)):
            yield from self._first_of(trip, [part for part, _ in parts], Cause.COMBINATION)
            by = None
            while hindrance := self._yard.bars(trip.visits[0], self.waits.now):
                by = hindrance.by
                yield from self.waits.wait(trip, hindrance)
            since = self._yard.take(trip.visits[0], self.waits.now)
            steps.append((since + min(least_s for _, least_s in parts), Cause.TRACK, by))
        return steps

    def leave(self, trip: Trip, now: int) -> None:
        if self._yard and trip in self.layout.parts:
            self.track_s += (now - self._yard.holders[trip.visits[0]]) * trip.measured
            self._yard.release(trip.visits[0], now)

    def arrive(self, trip: Trip, now: int) -> None:
        if trip in self.layout.unloading:
            port = trip.train.destination
            done = max(now, self._unloader_free[port]) + self.layout.work_s[trip]
            self.unloaded[trip] = self._unloader_free[port] = done

    def _first_of(self, trip: Trip, awaited: list[Trip], cause: Cause) -> Steps[int]:
        """When the first of them has arrived."""
        arrived = self.units.arrived
        while not (times := [arrived[other] for other in awaited if other in arrived]):
            signals = tuple(self.units.signals[name] for name in dict.fromkeys(t.train.destination for t in awaited))
            yield from self.waits.wait(trip, Hindrance(cause, trip.train.origin, awaited[0], None, signals))
        return min(times)
