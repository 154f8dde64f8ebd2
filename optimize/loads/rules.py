"""The rules on cargo as CP-SAT constraints, for trains whose times are still open."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from ortools.sat.python import cp_model

from optimize.cargo import kilograms, load_of, offered_kg
from optimize.timetable.variables import Time, TrainVariables
from railcore.cargo import Flow, Load, Product
from railcore.clock import DAY, MINUTE
from railcore.scenario import Scenario


class _Ride(NamedTuple):
    train: str
    flow: Flow
    day: int
    board: int
    alight: int
    kg: cp_model.IntVar


class Loads:
    def __init__(self, model: cp_model.CpModel, scenario: Scenario, trains: Sequence[TrainVariables]) -> None:
        self._model, self._scenario = model, scenario
        self._offered = offered_kg(scenario)
        self._capacity_kg = kilograms(scenario.rates(scenario.settings.train.type).capacity_t)
        self._within: dict[tuple[int, int, int], cp_model.IntVar] = {}
        self._rides: list[_Ride] = []
        for train in trains:
            rides = list(self._rides_of(train))
            self._capacity(train, rides)
            self._handling_time(train, rides)
            self._load_factor(train, rides)
            self._rides += rides
        by_flow = defaultdict(list)
        for ride in self._rides:
            by_flow[ride.flow].append(ride.kg)
        self.carried = {flow: cp_model.LinearExpr.sum(parts) for flow, parts in by_flow.items()}
        for flow, kg in self.carried.items():
            model.add(kg <= self._offered[flow])

    def carry(self, cargo: Mapping[Flow, int]) -> None:
        for flow, kg in cargo.items():
            self._model.add(self.carried.get(flow, 0) >= kg)

    def solution(self, solver: cp_model.CpSolver) -> tuple[Load, ...]:
        amounts = ((ride, solver.value(ride.kg)) for ride in self._rides)
        return tuple(load_of(ride.train, ride.flow, kg, ride.day) for ride, kg in amounts if kg)

    def _rides_of(self, train: TrainVariables) -> Iterator[_Ride]:
        """Cargo rides only if the train leaves after it is ready and arrives by its deadline."""
        for flow, offered in self._offered.items():
            if flow[:2] not in train.pattern.rides:
                continue
            board, alight = train.pattern.rides[flow[:2]]
            product, leaves, arrives = self._scenario.product[flow[2]], train.departures[board], train.arrivals[alight]
            for day in useful_days(product, leaves, arrives):
                kg = self._model.new_int_var(0, min(offered, self._capacity_kg), "")
                self._only_between(kg, leaves, product.ready - day * DAY, leaves.high)
                if product.deadline is not None:
                    self._only_between(kg, arrives, arrives.low, product.deadline - day * DAY)
                yield _Ride(train.name, flow, day, board, alight, kg)

    def _only_between(self, kg: cp_model.IntVar, time: Time, low: int, high: int) -> None:
        if low <= time.low and time.high <= high:
            return
        key = time.steps.index, low, high
        if key not in self._within:
            self._within[key] = self._model.new_bool_var("")
            self._model.add_linear_constraint(time.seconds, low, high).only_enforce_if(self._within[key])
        self._model.add(kg == 0).only_enforce_if(~self._within[key])

    def _capacity(self, train: TrainVariables, rides: Sequence[_Ride]) -> None:
        for leg in {ride.board for ride in rides}:
            on_board = sum(ride.kg for ride in rides if ride.board <= leg < ride.alight)
            self._model.add(on_board <= self._capacity_kg * train.runs)

    def _handling_time(self, train: TrainVariables, rides: Sequence[_Ride]) -> None:
        for index in range(1, len(train.pattern.legs)):
            if handled := [ride.kg for ride in rides if index in (ride.board, ride.alight)]:
                kg_per_min = kilograms(self._scenario.handling_t_per_min(train.pattern.route[index]))
                dwell = train.departures[index].seconds - train.arrivals[index].seconds
                self._model.add(MINUTE * sum(handled) <= kg_per_min * dwell)

    def _load_factor(self, train: TrainVariables, rides: Sequence[_Ride]) -> None:
        least = self._scenario.settings.lines.min_load_factor
        if not least or train.pattern.empty:
            return
        route = train.pattern.route

        def metres(start: int, end: int) -> int:
            return round(1000 * self._scenario.route_km(route[start : end + 1]))

        needed = math.ceil(least * self._capacity_kg * metres(0, len(route) - 1) - 1e-3)
        self._model.add(sum(metres(ride.board, ride.alight) * ride.kg for ride in rides) >= needed * train.runs)


class Span(Protocol):
    """The earliest and the latest value of a time."""

    @property
    def low(self) -> int: ...

    @property
    def high(self) -> int: ...


def useful_days(product: Product, leaves: Span, arrives: Span) -> list[int]:
    """The days whose train the cargo might take; only one where that one always suits."""
    first, surely_ready = (-((time - product.ready) // DAY) for time in (leaves.high, leaves.low))
    if product.deadline is None or arrives.high + surely_ready * DAY <= product.deadline:
        return [surely_ready]
    return [day for day in range(first, surely_ready + 1) if arrives.low + day * DAY <= product.deadline]
