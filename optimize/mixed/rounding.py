"""Solves a master approximately, by rounding its linear program.

A stop's fixed cost is spread over its last use (slope scaling), so that after a few rounds the little-used stops are
empty. Then each weak stop is tried without.
"""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.budget import Budget
from optimize.mixed.allocation import TRACE, Choices, Loading
from optimize.mixed.linear import Relaxation
from optimize.mixed.master import Master
from optimize.mixed.problem import Asks, Demand, Problem

_NOTHING = 1e-7
_WHOLE = 1e-4
# Like trains make the program degenerate and slow. Random costs this far below that of being left behind cure that.
_NOISE = 5e-6
_SCALING_ROUNDS = 3
# The rounding gives up where dropping this many more stops could not reach its target.
_HOPE = 3


class Working(NamedTuple):
    """All that the master settles about one train."""

    asks: Asks
    loading: Loading
    travel_s: int
    cost: float


class Solution(NamedTuple):
    workings: Mapping[str, Working]
    left: Mapping[Demand, float]


class _Stop(NamedTuple):
    train: Choices
    position: int
    cost: float
    """With the time that it takes."""


class Rounding:
    def __init__(self, problem: Problem, rng: random.Random, budget: Budget, most_units: int | None = None) -> None:
        self._budget = budget
        self._master = master = Master(problem, tight=False)
        if most_units is not None:
            master.model.at_most(((1, train.units) for train in master.trains), most_units)
        self._lp = Relaxation(master.model)
        self._stops = {column: stop for train in master.trains for column, stop in self._open_stops(train)}
        self._values: NDArray[np.float64] = np.zeros(0)
        for train in master.trains:
            for ride in (*train.seats, *train.loads):
                self._lp.price(ride.column, _NOISE * rng.random() * problem.cost_of_leaving(ride.demand))

    def solve(self, use: Mapping[tuple[str, int], float], target: float = math.inf) -> Solution | None:
        """`use` guesses, by train and position, the share of its possible rides that a stop will serve.

        None where the rounding fails or runs out of time, or is not going to cost less than `target`.
        """
        trains = self._master.trains
        shares = self._scale({column: use[stop.train.run.name, stop.position] for column, stop in self._stops.items()})
        if shares is not None and any(train.run.units.low < train.run.units.high for train in trains):
            self._share_out([train.units for train in trains])
            shares = self._scale(shares)
        shares = self._within_stop_limit(shares)
        if shares is None or self._round([train.freight_cars for train in trains]) == math.inf:
            return None
        if self._settle_stops(target) > target * (1 + _NOISE):
            return None
        cost = self._round([gate for train in trains for gate in train.gates.values()], _NOTHING)
        if cost == math.inf or cost > target * (1 + _NOISE):
            return None
        if (
            self._round([c for train in trains if target < math.inf or self._is_pressed(train) for c in train.dwells])
            == math.inf
        ):
            return None
        return solution_of(self._master, self._values.tolist())

    def _is_pressed(self, train: Choices) -> bool:
        """Whether merely rounding its dwells up could make it miss a deadline or the last arrival."""
        run, step_s = train.run, self._master.problem.step_s
        travel_s = step_s * (self._values[self._master.travel[run.name]] + len(run.route))
        due = any(self._values[column] > 0.5 for gate, column in train.gates.items() if not gate.leaves)
        return due or run.departures[0].high + travel_s > run.arrivals[-1].high

    def _scale(self, shares: dict[int, float]) -> dict[int, float] | None:
        for _ in range(_SCALING_ROUNDS):
            for column, share in shares.items():
                self._lp.price(column, self._stops[column].cost / (share + 0.002))
            if self._solve() == math.inf:
                return None
            shares = {column: float(self._values[column]) for column in shares}
        return shares

    def _within_stop_limit(self, shares: dict[int, float] | None) -> dict[int, float] | None:
        """The train with the most stops keeps its busiest, and the others take over what it gives up; and so on."""
        limit = self._master.problem.scenario.settings.lines.max_stops
        while shares is not None and limit is not None:
            train = max(self._master.trains, key=lambda train: sum(self._values[train.works] > _NOTHING))
            if sum(self._values[train.works[1:-1]] > _NOTHING) <= limit:
                break
            ranked = sorted(train.works[1:-1], key=lambda column: (column in self._stops, -self._values[column]))
            self._lp.pin({column: 0 for column in ranked[limit:] if column in self._stops})
            shares = self._scale(shares)
        return shares

    def _share_out(self, columns: Sequence[int]) -> None:
        """Their total rounded up, by largest remainder."""
        wanted = {column: self._values[column] for column in columns}
        whole = {column: math.floor(value + _WHOLE) for column, value in wanted.items()}
        more = math.ceil(sum(wanted.values()) - sum(whole.values()) - 0.05)
        for column in sorted(wanted, key=lambda column: whole[column] - wanted[column])[:more]:
            whole[column] += 1
        self._lp.pin(whole)

    def _settle_stops(self, target: float) -> float:
        limit = self._master.problem.scenario.settings.lines.max_stops
        made = {train.run.name: sum(works.low for works in train.run.works[1:-1]) for train in self._master.trains}
        used = []
        for column in sorted(self._stops, key=lambda column: -self._values[column]):
            self._lp.price(column, self._master.model.costs[column])
            name = self._stops[column].train.run.name
            if stays := self._values[column] > _NOTHING and (limit is None or made[name] < limit):
                made[name] += 1
                used.append(column)
            self._lp.pin({column: int(stays)})
        cost = self._lp.solve()
        # A first solution is wanted soon, so it drops stops only until it is feasible.
        while used and self._budget.left and (target < math.inf or cost == math.inf):
            if cost < math.inf and cost - sum(self._stops[column].cost for column in used[-_HOPE:]) > target:
                break
            self._lp.pin({(column := used.pop()): 0})
            if (without := self._lp.solve()) <= cost:
                cost = without
            else:
                self._lp.pin({column: 1})
        return cost

    def _round(self, columns: Sequence[int], tolerance: float = _WHOLE) -> float:
        """Pins them one by one at the cheaper of the two whole numbers."""
        cost, rest = self._solve(), list(columns)
        while cost < math.inf:
            parts = {column: abs(self._values[column] - round(self._values[column])) for column in rest}
            if not rest or parts[column := max(rest, key=parts.__getitem__)] < tolerance:
                self._lp.pin({column: round(self._values[column]) for column in rest})
                break
            rest.remove(column)
            above = math.ceil(self._values[column])
            self._lp.pin({column: above})
            if (up := self._solve()) > cost + _NOISE:
                self._lp.pin({column: above - 1})
                if self._lp.solve() >= up:
                    self._lp.pin({column: above})
                up = self._solve()
            cost = up
        return cost

    def _open_stops(self, train: Choices) -> Iterator[tuple[int, _Stop]]:
        run, problem = train.run, self._master.problem
        for index, column in enumerate(train.works):
            if run.works[index].low < run.works[index].high:
                lost_s = run.sections[index - 1].stop_s + run.dwells_s[index].low + run.sections[index].start_s
                cost = self._master.model.costs[column] + problem.cost_per_step * lost_s / problem.step_s
                yield column, _Stop(train, index, cost)

    def _solve(self) -> float:
        """Infinite also when the time is up."""
        if (cost := self._lp.solve() if self._budget.left else math.inf) < math.inf:
            self._values = self._lp.solution()[0]
        return cost


def solution_of(master: Master, values: Sequence[float], *, as_planned: bool = False) -> Solution:
    """`as_planned` takes every travel time from the master, where the cuts may have raised it."""
    problem, asks, loadings = master.problem, master.asks(values), master.loadings(values)
    workings = {}
    for run in problem.runs:
        own, loading = asks[run.name], loadings[run.name]
        travel_s = run.least_s(own)
        if own.gates or as_planned:
            travel_s = max(travel_s, round(values[master.travel[run.name]]) * problem.step_s)
        stops = problem.scenario.rates(run.type).per_stop * sum(map(bool, own.dwells_s))
        cost = problem.unit_cost(run) * loading.units + stops + problem.cost_per_step * travel_s / problem.step_s
        workings[run.name] = Working(own, loading, travel_s, cost)
    return Solution(workings, {demand: values[c] for demand, c in master.left.items() if values[c] > TRACE})
