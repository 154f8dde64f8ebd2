"""What a heavy-haul plan does on paper: its joins, its cars, and the work of its loading and unloading stations."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from railcore.clock import DAY, HOUR, seconds
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service, services
from railcore.trains import Train


class Join(NamedTuple):
    """A combined train and its unit trains, in order of arrival."""

    train: Train
    units: tuple[Train, ...]
    combination_s: int

    @property
    def since(self) -> int:
        """It has a track of the combination station from then until it leaves."""
        return min(self.units[0].arrival, self.train.departure)

    def wait_s(self, unit: Train) -> int:
        """Beyond the combination time."""
        return self.train.departure - unit.arrival - self.combination_s


class Job(NamedTuple):
    """The loading or unloading of one train, on that train's clock."""

    start: int
    end: int


def joins(scenario: Scenario, plan: Plan) -> list[Join]:
    """In order of departure."""
    units = defaultdict(list)
    for row in plan.combinations:
        units[row.combined_train].append(plan.train[row.unit_train])
    return [
        Join(
            train,
            tuple(sorted(units[train.name], key=lambda unit: unit.arrival)),
            scenario.train_type[train.type].combination_s,
        )
        for train in sorted((plan.train[name] for name in units), key=lambda train: train.departure)
    ]


def car_hours(scenario: Scenario, plan: Plan) -> float:
    """The time that loaded cars stand at the combination station."""
    standing = (
        scenario.cars(unit.type) * (join.train.departure - unit.arrival)
        for join in joins(scenario, plan)
        for unit in join.units
    )
    return sum(standing) / HOUR


def tracks_in_use(scenario: Scenario, plan: Plan) -> list[tuple[int, int]]:
    """From midnight on, each time at which the number of tracks taken by joins changes, with the new number."""
    gap_s = seconds(scenario.settings.headway.track_gap_min)
    changes = Counter({0: 0})
    for join in joins(scenario, plan):
        days, until = divmod(join.since % DAY + max(join.train.departure - join.since + gap_s, 1), DAY)
        changes[0] += days
        changes[join.since % DAY] += 1
        changes[until] -= 1
    steps, taken = [], 0
    for time in sorted(changes):
        steps.append((time, taken := taken + changes[time]))
    return steps


def loaded(scenario: Scenario, plan: Plan) -> tuple[list[Service], list[Service]]:
    """The unit trains and the combined trains, with or without times."""
    full = [service for service in services(scenario, plan) if not service.empty]
    return (
        [service for service in full if service.type in scenario.unit_types],
        [service for service in full if service.type in scenario.formation],
    )


def cars_at(scenario: Scenario, trains: Iterable[Service], end: int) -> Counter[str]:
    """Cars a day by the station at that end of the route: 0 or -1."""
    cars: Counter[str] = Counter()
    for service in trains:
        cars[service.route[end]] += service.count * scenario.cars(service.type)
    return cars


def work_s(cars: int, capacity_cars: float | None) -> int:
    """A station works on one train at a time, at the pace of its daily capacity."""
    return 0 if capacity_cars is None else math.floor(cars * DAY / max(capacity_cars, 1) + 1e-6)


def loading_jobs(scenario: Scenario, plan: Plan, capacities: Mapping[str, float | None]) -> dict[str, Job]:
    """By unit train: as late as lets every train of its station leave on time, day after day."""
    jobs: dict[str, Job] = {}
    for station, capacity in capacities.items():
        trains = [t for t in plan.trains if t.origin == station and t.type in scenario.unit_types and not t.empty]
        mirrored = _queue([-train.departure for train in trains], [scenario.cars(t.type) for t in trains], capacity)
        jobs |= {train.name: Job(-job.end, -job.start) for train, job in zip(trains, mirrored, strict=True)}
    return jobs


def unloading_jobs(scenario: Scenario, plan: Plan, capacities: Mapping[str, float | None]) -> dict[str, Job]:
    """By combined train: first come, first served, day after day."""
    jobs: dict[str, Job] = {}
    for station, capacity in capacities.items():
        trains = [t for t in plan.trains if t.destination == station and t.type in scenario.formation and not t.empty]
        queue = _queue([train.arrival for train in trains], [scenario.cars(t.type) for t in trains], capacity)
        jobs |= {train.name: job for train, job in zip(trains, queue, strict=True)}
    return jobs


def _queue(times: Sequence[int], cars: Sequence[int], capacity: float | None) -> list[Job]:
    """The second day of a queue is like every later one. An overloaded station is taken to just keep up."""
    capacity = None if capacity is None else max(capacity, sum(cars))
    jobs, free = {}, -DAY
    for day in (-DAY, 0):
        for index in sorted(range(len(times)), key=lambda index: times[index] % DAY):
            comes = times[index] % DAY + day
            start = max(free, comes)
            free = start + work_s(cars[index], capacity)
            jobs[index] = Job(times[index] + start - comes, times[index] + free - comes)
    return [jobs[index] for index in range(len(times))]
