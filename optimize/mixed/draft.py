"""Timed trains with what they carry: what the methods find, and how it becomes a plan."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from optimize.cargo import kilograms, load_of
from optimize.mixed.allocation import Loading
from optimize.mixed.problem import Demand, Problem
from railcore.clock import MINUTE
from railcore.mixed import Composition, Seats
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import services
from railcore.trains import Train


class Draft(NamedTuple):
    trains: Mapping[str, Train]
    loadings: Mapping[str, Loading]

    def of(self, part: Problem) -> "Draft":
        names = [run.name for run in part.runs]
        return Draft({name: self.trains[name] for name in names}, {name: self.loadings[name] for name in names})

    def cost(self, problem: Problem) -> float:
        """The objective, without the demand that is beyond the reach of these trains."""
        left = dict(problem.demand)
        total = 0.0
        for run in problem.runs:
            train, loading = self.trains[run.name], self.loadings[run.name]
            total += problem.unit_cost(run) * loading.units
            total += problem.scenario.rates(run.type).per_stop * sum(call.stop == "work" for call in train.calls[1:-1])
            total += problem.rules.cost_per_minute * (train.arrival - train.departure) / MINUTE
            for (demand, _), amount in loading.amounts.items():
                left[demand] -= round(amount)
        return total + sum(problem.cost_of_leaving(demand) * amount for demand, amount in left.items())


def joined(drafts: Iterable[Draft]) -> Draft:
    trains: dict[str, Train] = {}
    loadings: dict[str, Loading] = {}
    for draft in drafts:
        trains |= draft.trains
        loadings |= draft.loadings
    return Draft(trains, loadings)


def draft_of(scenario: Scenario, plan: Plan) -> Draft:
    loadings = {}
    for service in services(scenario, plan):
        amounts: Counter[tuple[Demand, int]] = Counter()
        for load in service.loads:
            amounts[load.flow, load.day] += kilograms(load.tonnes)
        for row in service.seats:
            amounts[(row.origin, row.destination), 0] += row.passengers
        cars = service.composition.freight_cars if service.composition else 0
        loadings[service.name] = Loading(service.units, cars, +amounts)
    return Draft(plan.train, loadings)


def without_idle_stops(problem: Problem, draft: Draft) -> Draft:
    """A stop that is not required and serves nobody is only a wait."""
    trains = {}
    for run in problem.runs:
        used = {station for demand, _ in draft.loadings[run.name].amounts for station in demand[:2]}
        calls = [
            replace(call, stop="wait") if call.stop == "work" and not works.low and call.station not in used else call
            for call, works in zip(draft.trains[run.name].calls, run.works, strict=True)
        ]
        trains[run.name] = replace(draft.trains[run.name], calls=tuple(calls))
    return draft._replace(trains=trains)


def loaded(problem: Problem, plan: Plan, loadings: Mapping[str, Loading]) -> Plan:
    """The plan with these compositions, seats and loads in place of its own."""
    seats, loads = [], []
    for run in problem.runs:
        for (demand, day), amount in loadings[run.name].amounts.items():
            if round(amount) and len(demand) == 2:
                seats.append(Seats(run.name, demand[0], demand[1], round(amount)))
            elif round(amount) and len(demand) == 3:
                loads.append(load_of(run.name, demand, round(amount), day))
    return replace(
        plan,
        compositions=tuple(_compositions(problem, loadings)),
        seats=tuple(seats) if problem.scenario.passengers else None,
        loads=tuple(loads),
    )


def _compositions(problem: Problem, loadings: Mapping[str, Loading]) -> Iterator[Composition]:
    """A car that the freight does not need keeps its seats."""
    car_kg = kilograms(problem.rules.freight_car_t)
    for run in problem.runs:
        loading, aboard = loadings[run.name], [0] * len(run.route)
        for (demand, _), amount in loading.amounts.items():
            for leg in range(*run.rides[demand[0], demand[1]]) if len(demand) == 3 else ():
                aboard[leg] += round(amount)
        needed = math.ceil((max(aboard) - loading.units * run.hold_kg) / car_kg) if car_kg else 0
        cars = max(run.freight_cars.low, min(needed, loading.freight_cars))
        if run.has_seats:
            yield Composition(run.name, loading.units * problem.rules.unit_cars, cars)
