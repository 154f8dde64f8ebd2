"""What the plan books on each train, and the cargo that is offered at each station. Made once for all runs."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railcore.cargo import TONNE_TOLERANCE, Flow
from railcore.clock import DAY, MINUTE
from railcore.scenario import Scenario
from railcore.services import Service, services
from sim.draws import Floats, Runs, lognormals, make_keys
from sim.schedule import Schedule, Trip


class Lot(NamedTuple):
    """One day's cargo on one flow."""

    number: int
    flow: Flow
    day: int
    tonnes: float
    ready: int
    deadline: int | None

    def urgency(self) -> tuple[float, int, int]:
        return math.inf if self.deadline is None else self.deadline, self.ready, self.number


class Booking(NamedTuple):
    lot: Lot
    alight: int
    tonnes: float


@dataclass(frozen=True, slots=True)
class Hold:
    """A trip's room for cargo. Lists are by position on its way."""

    capacity_t: float
    bookings: list[list[Booking]]
    """Earliest deadline first."""
    serves: list[dict[str, int]]
    """Where it can put down what it picks up here."""
    planned_s: list[int]
    """At the ends, the handling that the turnaround covers; on the way, what an imported stop is too short for."""
    mixed: bool = False
    """A train with passengers waits for no cargo but what is booked on it."""
    overlaps: bool = False
    """Whether it unloads and loads at the same time."""


def handling_s(scenario: Scenario, station: str, tonnes: float) -> int:
    return max(0, math.ceil((round(tonnes, 9) - TONNE_TOLERANCE) / scenario.handling_t_per_min(station) * MINUTE))


class Bookings:
    def __init__(self, schedule: Schedule, cancelled: Collection[Trip]) -> None:
        scenario, plan = self.scenario, self.plan = schedule.scenario, schedule.plan
        last_day = schedule.days - min([0, *(load.day for load in plan.loads or ())])
        self.lots: list[Lot] = []
        for day in range(schedule.first_day, last_day + 1):
            for flow, tonnes in scenario.offered.items():
                product = scenario.product[flow[2]]
                deadline = None if product.deadline is None else product.deadline + day * DAY
                self.lots.append(Lot(len(self.lots), flow, day, tonnes, product.ready + day * DAY, deadline))
        self.by_urgency = sorted(self.lots, key=Lot.urgency)
        self._lot = {(lot.flow, lot.day): lot for lot in self.lots}
        self._keys = make_keys((("demand", *lot.flow) for lot in self.lots), (lot.day for lot in self.lots))
        self._tonnes: Floats = np.array([lot.tonnes for lot in self.lots])
        self.planned = [0.0] * len(self.lots)
        """By lot: all that the plan loads of it."""
        self.reserved = [0.0] * len(self.lots)
        """The same without the cancelled trains."""
        self.deferred = [0.0] * len(self.lots)
        """The part that the plan gives to trains before or after the days that count."""
        self.holds: dict[Trip, Hold] = {}
        for service in services(scenario, plan) if self.lots else ():
            self._book(schedule, service, cancelled)

    def offered(self, seed: int, run: Runs) -> Floats:
        """By lot, with the demand noise."""
        settings = self.scenario.settings.disturbance
        return self._tonnes * lognormals(seed, run, self._keys, settings.demand_cv * settings.level)

    def _book(self, schedule: Schedule, service: Service, cancelled: Collection[Trip]) -> None:
        rides = [ride for ride in service.rides() if ride[0].flow in self.scenario.offered]
        mixed = service.composition is not None
        if not rides and (service.empty or (self.scenario.train_type[service.type].passenger and not mixed)):
            return
        for load, _, _ in rides:
            for day in range(schedule.first_day, self.lots[-1].day + 1):
                number, train_day = self._lot[load.flow, day].number, day + load.day
                self.planned[number] += load.tonnes
                self.reserved[number] += load.tonnes * (schedule.own.get((service.name, train_day)) not in cancelled)
                self.deferred[number] += load.tonnes * (not schedule.first_day <= train_day < schedule.days)
        serves, planned_s = self._serves(service), self._planned_s(schedule.usual, service)
        for day in range(schedule.first_day, schedule.days + 1):
            if trip := schedule.own.get((service.name, day)):
                at = defaultdict(list)
                for load, board, alight in rides:
                    if lot := self._lot.get((load.flow, day - load.day)):
                        at[board].append(Booking(lot, alight, load.tonnes))
                bookings = [sorted(at[place], key=lambda item: item.lot.urgency()) for place in range(len(serves))]
                self.holds[trip] = Hold(
                    service.capacity_t, bookings, serves, planned_s, mixed, service.handling_overlaps
                )

    def _serves(self, service: Service) -> list[dict[str, int]]:
        found: list[dict[str, int]] = []
        onward: dict[str, int] = {}
        for position, station in reversed(list(enumerate(service.route))):
            handles = service.works[position] and self.scenario.station[station].cargo
            found.append(onward if handles else {})
            onward = onward | {station: position} if handles else onward
        return found[::-1]

    def _planned_s(self, usual: Scenario, service: Service) -> list[int]:
        """Without loads, the turnaround is taken to cover a full train."""
        handled, last = service.handled(), len(service.route) - 1
        if self.plan.loads is None:
            handled[0] = handled[last] = (
                service.capacity_t if service.composition else usual.rates(service.type).capacity_t
            )
        found = [handling_s(usual, *pair) for pair in zip(service.route, handled, strict=True)]
        for position, call in enumerate(self.plan.train[service.name].calls[1:last], 1):
            short_s = max(0, found[position] - (call.departure - call.arrival))
            found[position] = short_s if self.plan.has_imported_times and not service.composition else 0
        return found
