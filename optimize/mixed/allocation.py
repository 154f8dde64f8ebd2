"""Stops, compositions, seats and loads as a linear model, one method a rule. It leaves out the timetable."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from optimize.cargo import kilograms
from optimize.loads.rules import useful_days
from optimize.mixed.linear import Linear, Terms
from optimize.mixed.problem import Asks, Demand, Gate, Problem, Run
from railcore.clock import DAY, MINUTE

# Less than this many passengers or kilograms is the solver's rounding.
TRACE = 1e-3


class Ride(NamedTuple):
    """Passengers of one pair, or kilograms of one flow, on one train."""

    demand: Demand
    day: int
    board: int
    alight: int
    gates: tuple[Gate, ...]
    most: float
    """On one train."""
    column: int


class Loading(NamedTuple):
    """What one train is made of and carries."""

    units: int
    freight_cars: int
    amounts: Mapping[tuple[Demand, int], float]
    """By demand and day."""


@dataclass
class Choices:
    """One train's columns. Those of a pool count over all its trains."""

    run: Run
    count: int
    units: int
    freight_cars: int
    works: list[int]
    dwells: list[int]
    """In steps."""
    seats: list[Ride] = field(default_factory=list)
    loads: list[Ride] = field(default_factory=list)
    gates: dict[Gate, int] = field(default_factory=dict)


class Allocation:
    """Its costs are those of units, stops and demand left behind. Travel time is the caller's to add."""

    def __init__(self, problem: Problem, *, tight: bool = True, by_weight: bool = False) -> None:
        """Unless `tight`, a stop has one row for all its rides: a small model with a poor bound.

        `by_weight` loads without regard to the time that handling takes.
        """
        self.problem, self.model = problem, Linear()
        self._tight, self._by_weight = tight, by_weight
        self.trains: list[Choices] = []
        self.left: dict[Demand, int] = {}

    def add_all(self) -> None:
        for run in self.problem.runs:
            self.add(run)
        self.meet_demand()

    def add(self, run: Run, count: int = 1) -> Choices:
        """A `count` above 1 pools that many trains into one with their room and stops together."""
        problem, model, step_s = self.problem, self.model, self.problem.step_s
        stop_cost, last = 0 if run.timed else problem.scenario.rates(run.type).per_stop, len(run.route) - 1
        train = Choices(
            run,
            count,
            model.column(count * run.units.low, count * run.units.high, problem.unit_cost(run), priority=4),
            model.column(count * run.freight_cars.low, count * run.freight_cars.high, priority=2),
            [
                model.column(count * works.low, count * works.high, stop_cost * (0 < index < last), priority=3)
                for index, works in enumerate(run.works)
            ],
            [model.column(0, count * max(0, dwell.high) // step_s) for dwell in run.dwells_s],
        )
        train.seats, train.loads = list(self._seats(train)), list(self._loads(train))
        self._composition(train)
        self._capacity(train)
        self._handling_time(train)
        if not run.timed:
            self._stops(train)
            self._time_windows(train)
        self.trains.append(train)
        return train

    def meet_demand(self) -> None:
        problem = self.problem
        carried: dict[Demand, Terms] = defaultdict(list)
        for train in self.trains:
            for ride in (*train.seats, *train.loads):
                carried[ride.demand].append((1, ride.column))
        for demand, amount in problem.demand.items():
            self.left[demand] = self.model.column(0, amount, problem.cost_of_leaving(demand), priority=0)
            self.model.equal([*carried[demand], (1, self.left[demand])], amount)

    def loadings(self, values: Sequence[float]) -> dict[str, Loading]:
        return {
            train.run.name: Loading(
                round(values[train.units]),
                round(values[train.freight_cars]),
                {
                    (ride.demand, ride.day): amount
                    for ride in (*train.seats, *train.loads)
                    if (amount := values[ride.column]) > TRACE
                },
            )
            for train in self.trains
        }

    def asks(self, values: Sequence[float]) -> dict[str, Asks]:
        """No more than what is carried needs."""
        found, step_s = {}, self.problem.step_s
        for train in self.trains:
            run, dwells = train.run, list(train.run.least_asks.dwells_s)
            used = [ride for ride in (*train.seats, *train.loads) if values[ride.column] > TRACE]
            for index in {end for ride in used for end in (ride.board, ride.alight)} - {0, len(dwells) - 1}:
                kg = max(sum(values[column] for _, column in terms) for terms in self._handled(train, index))
                steps = math.ceil((kg - TRACE) * MINUTE / (self._kg_per_min(run, index) * step_s))
                dwells[index] = min(max(run.dwells_s[index].low, steps * step_s), run.dwells_s[index].high)
            found[run.name] = Asks(tuple(dwells), frozenset(gate for ride in used for gate in ride.gates))
        return found

    def _seats(self, train: Choices) -> Iterator[Ride]:
        run = train.run
        for pair, count in self.problem.passengers.items() if run.has_seats else ():
            if ride := run.rides.get(pair):
                most = min(count, self.problem.shares[pair], self._most_seats(run))
                yield Ride(pair, 0, *ride, (), most, self.model.column(0, most * train.count, priority=0))

    def _loads(self, train: Choices) -> Iterator[Ride]:
        """Cargo rides the train of a day on which it can leave after it is ready and arrive by its deadline."""
        run = train.run
        for flow, kg in self.problem.cargo_kg.items():
            if not (ride := run.rides.get(flow[:2])) or not (most := min(kg, self._most_kg(run))):
                continue
            product, leaves, arrives = (
                self.problem.scenario.product[flow[2]],
                run.departures[ride[0]],
                run.arrivals[ride[1]],
            )
            for day in useful_days(product, leaves, arrives):
                gates = []
                if (ready := product.ready - day * DAY) > leaves.low:
                    gates.append(Gate(ride[0], True, ready))
                if product.deadline is not None and (due := product.deadline - day * DAY) < arrives.high:
                    gates.append(Gate(ride[1], False, due))
                yield Ride(flow, day, *ride, tuple(gates), most, self.model.column(0, most * train.count, priority=0))

    def _composition(self, train: Choices) -> None:
        if train.run.freight_cars.low < train.run.freight_cars.high:
            self.model.at_most([(1, train.freight_cars), (-self.problem.rules.max_freight_cars, train.units)])

    def _capacity(self, train: Choices) -> None:
        rules = self.problem.rules
        seats: Terms = [
            (-rules.unit_cars * rules.seats_per_car, train.units),
            (rules.seats_per_car, train.freight_cars),
        ]
        hold: Terms = [(-train.run.hold_kg, train.units), (-kilograms(rules.freight_car_t), train.freight_cars)]
        for rides, room in ((train.seats, seats), (train.loads, hold)):
            for leg in sorted({ride.board for ride in rides}):
                self.model.at_most([*((1, ride.column) for ride in rides if ride.board <= leg < ride.alight), *room])

    def _handling_time(self, train: Choices) -> None:
        run = train.run
        for index, dwell in enumerate(run.dwells_s):
            if not self._by_weight and (dwell.high or 0 < index < len(run.route) - 1):
                time = -self._kg_per_min(run, index) * self.problem.step_s, train.dwells[index]
                for terms in filter(None, self._handled(train, index)):
                    self.model.at_most([*((MINUTE, column) for _, column in terms), time])

    def _stops(self, train: Choices) -> None:
        """Nothing boards or alights where the train does not work, and a working stop has its least dwell."""
        run, model, step_s = train.run, self.model, self.problem.step_s
        for index, works in list(enumerate(train.works))[1:-1]:
            model.at_least([(1, train.dwells[index]), (-run.dwells_s[index].low // step_s, works)])
            if self._tight:
                model.at_most([(1, train.dwells[index]), (-run.dwells_s[index].high // step_s, works)])
            if run.works[index].low or not run.works[index].high:
                continue
            self._only_with(
                [ride for ride in (*train.seats, *train.loads) if index in (ride.board, ride.alight)], works
            )
            for rides, room in ((train.seats, self._most_seats(run)), (train.loads, self._most_kg(run))):
                for end in ([r for r in rides if r.board == index], [r for r in rides if r.alight == index]):
                    if self._tight and sum(ride.most for ride in end) > room:
                        model.at_most([*((1, ride.column) for ride in end), (-room, works)])
        if (limit := self.problem.scenario.settings.lines.max_stops) is not None:
            model.at_most(((1, works) for works in train.works[1:-1]), limit * train.count)

    def _time_windows(self, train: Choices) -> None:
        for gate in sorted({gate for ride in train.loads for gate in ride.gates}):
            train.gates[gate] = self.model.column(0, train.count, priority=2)
            self._only_with([ride for ride in train.loads if gate in ride.gates], train.gates[gate])

    def _only_with(self, rides: Sequence[Ride], switch: int) -> None:
        if self._tight:
            for ride in rides:
                self.model.at_most([(1, ride.column), (-ride.most, switch)])
        elif rides:
            self.model.at_most([*((1 / ride.most, ride.column) for ride in rides), (-len(rides), switch)])

    def _handled(self, train: Choices, index: int) -> list[Terms]:
        """The sums of kilograms that must each fit into the dwell."""
        on: Terms = [(1, ride.column) for ride in train.loads if ride.board == index]
        off: Terms = [(1, ride.column) for ride in train.loads if ride.alight == index]
        return [on, off] if self.problem.rules.handling_overlaps and train.run.has_seats else [on + off]

    def _kg_per_min(self, run: Run, index: int) -> int:
        return kilograms(self.problem.scenario.handling_t_per_min(run.route[index]))

    def _most_seats(self, run: Run) -> int:
        rules = self.problem.rules
        return run.units.high * rules.unit_cars * rules.seats_per_car

    def _most_kg(self, run: Run) -> int:
        return run.units.high * run.hold_kg + run.freight_cars.high * kilograms(self.problem.rules.freight_car_t)
