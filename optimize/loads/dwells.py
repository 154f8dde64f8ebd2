"""Shares given cargo among trains so that they stand least, before their times are settled."""

import random
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from optimize.budget import Budget
from optimize.cargo import KG, kilograms
from optimize.lines.reach import Reach
from optimize.mip import Mip, Variable
from optimize.pattern import Pattern
from optimize.timetable.path import Request
from railcore.cargo import Flow
from railcore.clock import DAY, HOUR, MINUTE
from railcore.scenario import Scenario
from railcore.trains import Train


@dataclass(frozen=True)
class LoadedRequest(Request):
    """Any path that meets it can carry its cargo: flow, day and kilograms."""

    cargo: tuple[tuple[Flow, int, int], ...] = ()


class _Ride(NamedTuple):
    flow: Flow
    board: int
    alight: int
    kg: Variable


class Dwells:
    def __init__(self, scenario: Scenario, patterns: Sequence[Pattern], cargo: Mapping[Flow, int], step_s: int) -> None:
        self._scenario, self._patterns, self._step_s, self._model = scenario, patterns, step_s, Mip()
        self._capacity_kg = kilograms(scenario.rates(scenario.settings.train.type).capacity_t)
        reach = Reach(scenario)
        self._rides = [
            [
                _Ride(flow, *pattern.rides[flow[:2]], self._model.integer(kg))
                for flow, kg in cargo.items()
                if flow[:2] in pattern.rides and reach.in_time(pattern, flow)
            ]
            for pattern in patterns
        ]
        self._extra = [self._train_rules(pattern, rides) for pattern, rides in zip(patterns, self._rides, strict=True)]
        by_flow = defaultdict(list)
        for ride in (ride for rides in self._rides for ride in rides):
            by_flow[ride.flow].append((1, ride.kg))
        for flow, kg in cargo.items():
            self._model.row(by_flow[flow], kg, kg)
        # Standing longer than a train does now is what forces it onto another path.
        self._longer = {
            (index, position): (steps := self._model.real(), self._model.row([(1, needed), (-1, steps)]))
            for index, extra in enumerate(self._extra)
            for position, needed in extra.items()
        }
        self._rng = random.Random(0)
        self._values: list[float] = []

    def least(self, budget: Budget) -> tuple[str, float]:
        """The status, and a bound in seconds on the standing beyond minimum dwells that any timetable needs."""
        self._model.minimize(self._standing())
        outcome, self._values = self._model.solve(budget)
        return outcome.status, max(outcome.bound or 0, 0)

    def vary(self, budget: Budget) -> list[LoadedRequest]:
        """After `least`. Another way to share the cargo that stands about as little.

        Only the cargo that no other train could take binds a train's times, and only that is listed.
        """
        self._model.minimize((cost * self._rng.uniform(1, 1.1), steps) for cost, steps in self._standing())
        self._values = self._model.solve(budget, gap=0.01)[1] or self._values
        choices = Counter(ride.flow for rides in self._rides for ride in rides)
        return [
            self._request(index, [(ride, self._suit(ride, None)[1]) for ride in rides if choices[ride.flow] == 1])
            for index, rides in enumerate(self._rides)
        ]

    def requests(self, trains: Sequence[Train | None], budget: Budget) -> list[LoadedRequest]:
        """After `least`. The cargo is moved to where it suits these times best, if it does not suit them already."""
        suits = [[self._suit(ride, train) for ride in rides] for rides, train in zip(self._rides, trains, strict=True)]
        strain = [
            # Each tonne that misses its time counts as ten minutes' standing, and more for each hour.
            ((HOUR + missed_s) / HOUR * 10 * MINUTE / KG, ride.kg)
            for rides, found in zip(self._rides, suits, strict=True)
            for ride, (missed_s, _) in zip(rides, found, strict=True)
            if missed_s
        ]
        if any(self._values[kg] > 0.5 for _, kg in strain):
            for (index, position), (_, row) in self._longer.items():
                call = train.calls[position] if (train := trains[index]) else None
                least_s = self._least_s(self._patterns[index], position)
                spare_s = call.departure - call.arrival - least_s if call else DAY
                self._model.bound(row, high=spare_s // self._step_s)
            longer = ((self._step_s / 2, steps) for steps, _ in self._longer.values())
            self._model.minimize([*self._standing(), *longer, *strain])
            self._values = self._model.solve(budget, gap=1e-3)[1] or self._values
        return [
            self._request(index, [(ride, day) for ride, (_, day) in zip(self._rides[index], found, strict=True)])
            for index, found in enumerate(suits)
        ]

    def _standing(self) -> list[tuple[float, Variable]]:
        return [(self._step_s, steps) for extra in self._extra for steps in extra.values()]

    def _train_rules(self, pattern: Pattern, rides: Sequence[_Ride]) -> dict[int, Variable]:
        """Returns, by position, the steps of standing beyond the minimum dwell."""
        scenario, model, extra = self._scenario, self._model, {}
        for leg in sorted({ride.board for ride in rides}):
            model.row(((1, ride.kg) for ride in rides if ride.board <= leg < ride.alight), high=self._capacity_kg)
        for index in range(1, len(pattern.legs)):
            if handled := [(MINUTE, ride.kg) for ride in rides if index in (ride.board, ride.alight)]:
                rate, extra[index] = kilograms(scenario.handling_t_per_min(pattern.route[index])), model.integer()
                model.row([*handled, (-rate * self._step_s, extra[index])], high=rate * self._least_s(pattern, index))
        if (least := scenario.settings.lines.min_load_factor) and not pattern.empty:
            kg_km = ((scenario.route_km(pattern.route[ride.board : ride.alight + 1]), ride.kg) for ride in rides)
            model.row(kg_km, low=least * self._capacity_kg * scenario.route_km(pattern.route))
        return extra

    def _least_s(self, pattern: Pattern, index: int) -> int:
        return -(-self._scenario.min_dwell_s(pattern.route[index]) // self._step_s) * self._step_s

    def _suit(self, ride: _Ride, train: Train | None) -> tuple[int, int]:
        """By how many seconds the train misses the cargo's times, and the day on which it misses them least."""
        product, first = self._scenario.product[ride.flow[2]], self._scenario.settings.timetable.first_departure
        leaves = train.calls[ride.board].departure if train else max(first, product.ready % DAY)
        arrives = train.calls[ride.alight].arrival if train else leaves
        ready_day = -((leaves - product.ready) // DAY)
        late = 0 if product.deadline is None else max(arrives + ready_day * DAY - product.deadline, 0)
        return min((late, ready_day), (product.ready - leaves - (ready_day - 1) * DAY, ready_day - 1))

    def _request(self, index: int, rides: Sequence[tuple[_Ride, int]]) -> LoadedRequest:
        pattern, values = self._patterns[index], self._values
        dwells = pattern.least_dwells_s(self._scenario)
        for position, steps in self._extra[index].items():
            dwells[position] = self._least_s(pattern, position) + self._step_s * round(values[steps])
        not_before: dict[int, int] = {}
        not_after: dict[int, int] = {}
        cargo = []
        for ride, day in rides:
            if kg := round(values[ride.kg]):
                cargo.append((ride.flow, day, kg))
                product = self._scenario.product[ride.flow[2]]
                not_before[ride.board] = max(product.ready - day * DAY, not_before.get(ride.board, 0))
                if product.deadline is not None:
                    due = product.deadline - day * DAY
                    not_after[ride.alight] = min(due, not_after.get(ride.alight, due))
        return LoadedRequest(pattern, dwells, 0, not_before, not_after, tuple(cargo))
