"""The master: a linear program that covers every train with spells, and the loop that generates them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from optimize.budget import Budget
from optimize.lp import solved_by_clp
from optimize.roster.network import INSPECTIONS, Network, Terms
from optimize.roster.outlook import Floats
from optimize.roster.pricing import Column, Pricing
from optimize.roster.problem import Score

Limits = Mapping[int, tuple[float, float]]
"""The least and the most of some figures of the score."""

TOLERANCE = 1e-5
_WIDTHS = (2, 8, 32)
_SMOOTHING = 0.8
_TAIL = 4


class Relaxation(NamedTuple):
    """`value` is infinite where no roster obeys the restrictions. `bound` holds over all spells, known or not."""

    value: float
    bound: float
    spells: dict[Column, float]
    totals: Sequence[float]


class OutOfTime(Exception):
    """The budget ended, or the linear program failed, with `bound` proved."""

    def __init__(self, bound: float) -> None:
        self.bound = bound


class Master:
    """Minimizes the weighted score. Any row may be missed at a penalty, so the program always has a solution."""

    def __init__(self, network: Network, weights: Score, limits: Limits) -> None:
        self.network, self.pricing, self.limits = network, Pricing(network), limits
        self.weights = np.zeros(len(network.limits))
        self.weights[: len(weights)] = weights
        self.given = np.array([network.given.get(row, 0) for row in range(len(network.limits))])
        self.offset = float(self.weights @ self.given)
        steps = np.repeat(np.arange(len(network.steps)), [len(terms) for terms in network.terms])
        rows, values = np.array([term for terms in network.terms for term in terms]).reshape(-1, 2).T
        self._matrix = steps, rows.astype(np.intp), values
        self._scale = max(weights.units, weights.inspections, weights.changes, 300 * weights.empty_km)
        self._penalty = 4 * self._scale
        self.barred = np.zeros(len(network.steps), dtype=bool)
        self._bounds = np.array(network.limits, dtype=float) - self.given[:, None]
        self._columns: dict[Column, Any] = {}
        self._repeating: set[Column] = set()
        self._centre: Floats | None = None
        self._used: dict[Column, float] = {}
        self._build(())
        self.restrict(self.barred, {})

    def useful(self) -> list[Column]:
        """The spells that a relaxation has used."""
        return list(self._used)

    def add(self, columns: Iterable[Column]) -> int:
        before = len(self._columns)
        for column in columns:
            if column not in self._columns:
                self._columns[column] = self._variable([term for step in column for term in self.network.terms[step]])
                if self.repeats(column):
                    self._repeating.add(column)
                if self.barred[list(column)].any():
                    self._set_open(column, False)
        return len(self._columns) - before

    def restrict(self, barred: NDArray[np.bool_], limits: Limits, *, repeats: bool = True) -> None:
        """Use no barred step, and keep to these limits on top of the master's own."""
        if self._columns:
            sizes = np.fromiter(map(len, self._columns), np.intp)
            steps = np.fromiter((step for column in self._columns for step in column), np.intp)
            closed = np.logical_or.reduceat(barred[steps], np.cumsum(sizes) - sizes).tolist()
            for column, shut in zip(self._columns, closed, strict=True):
                is_open = not shut and (repeats or column not in self._repeating)
                if is_open == (column in self._closed):
                    self._set_open(column, is_open)
        self.barred = barred
        self._set_penalty(4 * self._scale)
        for row in range(len(Score._fields)):
            own, more = (item.get(row, (-math.inf, math.inf)) for item in (self.limits, limits))
            self._bounds[row] = max(own[0], more[0]) - self.given[row], min(own[1], more[1]) - self.given[row]
            self._rows[row].SetBounds(*self._bounds[row])

    def relax(self, budget: Budget, enough: float, cutoff: float, rounded: Callable[[float], float]) -> Relaxation:
        """Generate spells until the value is at most `enough` or the `rounded` bound, or that bound above `cutoff`."""
        bound, self._centre = -math.inf, None
        while True:
            value, duals, missed = self._solve(budget, bound)
            if value <= enough + TOLERANCE and not missed:
                return self._solution(value, bound)
            if self._add_quickly(duals, _WIDTHS, budget):
                continue
            priced = self.pricing.price(self._reduced(duals), None, budget)
            added = self.add(priced.columns)
            if priced.least is not None:
                bound = max(bound, rounded(value + self._most_spells(cutoff) * priced.least))
                enough = max(enough, bound)
            elif not added:
                raise OutOfTime(bound)
            if bound > cutoff + TOLERANCE:
                return Relaxation(math.inf, bound, {}, ())
            if not (added or missed):
                return self._solution(value, bound)
            if not (added or self._raise_penalty()):
                return Relaxation(math.inf, math.inf, {}, ())

    def relax_quickly(self, budget: Budget, enough: float, cutoff: float, until_s: float) -> Relaxation | None:
        """Without the full search, so it proves nothing. None if the value stays above `cutoff`.

        Below that, it ends when the value stops falling, or `until_s` of the budget are spent.
        """
        self._centre, values = None, [math.inf] * _TAIL
        while True:
            value, duals, missed = self._solve(budget, -math.inf)
            fails = missed or value > cutoff + TOLERANCE
            values.append(value)
            # At first the value often stands still for long, while the duals settle.
            tails_off = values[-1 - _TAIL] - value < 0.03 * self._scale < values[_TAIL] - value
            in_time = budget.spent < until_s or len(values) == _TAIL + 1
            wanted = fails or (value > enough + TOLERANCE and in_time and not tails_off)
            if wanted and self._add_quickly(duals, _WIDTHS if fails else _WIDTHS[:-1], budget):
                continue
            if not fails:
                return self._solution(value, -math.inf)
            if value > cutoff + TOLERANCE or not self._raise_penalty():
                return None

    def rule_out_repeats(self, columns: Iterable[Column]) -> bool:
        """Watch a train that each of these spells meets twice, and drop such spells. False if nothing changes."""
        before = self.pricing.watched
        for column in columns:
            if (again := self.repeats(column)) and not self.pricing.bit[again].any():
                self.pricing.watch(again[0])
        if self.pricing.watched > before:
            self._build([column for column in self._columns if not self.pricing.bit[self.repeats(column)].any()])
        return self.pricing.watched > before

    def repeats(self, column: Column) -> list[int]:
        trains = self.network.head[list(column[:-1])].tolist()
        return [train for place, train in enumerate(trains) if train in trains[:place]]

    def _add_quickly(self, duals: Floats, widths: Sequence[int], budget: Budget) -> bool:
        costs = self._reduced(duals)
        if self._centre is not None:
            # Duals swing widely. Prices nearer their running mean give spells that stay useful.
            self._centre = _SMOOTHING * self._centre + (1 - _SMOOTHING) * duals
            columns = self.pricing.price(self._reduced(self._centre), widths[0], budget).columns
            if self.add(column for column in columns if costs[list(column)].sum() < -TOLERANCE):
                return True
        self._centre = duals
        return any(self.add(self.pricing.price(costs, width, budget).columns) for width in widths)

    def _raise_penalty(self) -> bool:
        """False once it is so high that a row which is still missed cannot be met."""
        if self._penalty >= 1e6 * self._scale:
            return False
        self._set_penalty(8 * self._penalty)
        return True

    def _most_spells(self, cutoff: float) -> float:
        """In a roster that is good enough, or just too bad: each may save the least reduced cost, and no more."""
        most = float(len(self.network.free))
        if self.network.problem.inspects:
            most = min(most, self._bounds[INSPECTIONS, 1])
            if weight := self.weights[INSPECTIONS]:
                most = min(most, (cutoff + 1) / weight)
        return most

    def _reduced(self, duals: Floats) -> Floats:
        steps, rows, values = self._matrix
        costs = np.bincount(steps, values * (self.weights - duals)[rows], len(self.barred)).astype(float)
        costs[self.barred] = np.inf
        return costs

    def _solve(self, budget: Budget, bound: float) -> tuple[float, Floats, bool]:
        """The value, the duals, and whether a row is missed."""
        budget.report()
        for attempt in range(2):
            if not budget.left:
                break
            if attempt:
                self._build(list(self._columns))
            if solved_by_clp(self._solver, self._parameters, budget):
                value = self._solver.Objective().Value() + self.offset
                duals = np.array([row.dual_value() for row in self._rows])
                return value, duals, any(slack.solution_value() > 1e-7 for slack in self._slacks)
        raise OutOfTime(bound)

    def _solution(self, value: float, bound: float) -> Relaxation:
        spells = {column: share for column, item in self._columns.items() if (share := item.solution_value()) > 1e-7}
        self._used |= spells
        totals = self.given[: len(Score._fields)].copy()
        used = [(terms, item.solution_value()) for terms, item in zip(self.network.waits, self._waits, strict=True)]
        used += [(self.network.terms[step], share) for column, share in spells.items() for step in column]
        for terms, share in used:
            for row, coefficient in terms:
                if row < len(totals):
                    totals[row] += share * coefficient
        return Relaxation(value, bound, spells, totals.tolist())

    def _build(self, columns: Iterable[Column]) -> None:
        self._solver = pywraplp.Solver.CreateSolver("CLP")
        self._parameters = pywraplp.MPSolverParameters()
        self._parameters.SetIntegerParam(self._parameters.PRESOLVE, self._parameters.PRESOLVE_OFF)
        self._parameters.SetIntegerParam(self._parameters.LP_ALGORITHM, self._parameters.PRIMAL)
        self._rows = [self._solver.Constraint(low, high) for low, high in self._bounds.tolist()]
        self._waits = [self._variable(terms) for terms in self.network.waits]
        self._slacks = []
        for row, (low, high) in enumerate(self._bounds.tolist()):
            for sign, needed in ((1, low > 0), (-1, high < 0)):
                if needed or row < len(Score._fields):
                    self._slacks.append(self._solver.NumVar(0, math.inf, ""))
                    self._rows[row].SetCoefficient(self._slacks[-1], sign)
        self._set_penalty(self._penalty)
        self._columns, self._closed = {}, set[Column]()
        self.add(columns)

    def _variable(self, terms: Terms) -> Any:
        variable, total = self._solver.NumVar(0, math.inf, ""), defaultdict[int, float](float)
        for row, value in terms:
            total[row] += value
        for row, value in total.items():
            if value:
                self._rows[row].SetCoefficient(variable, value)
        cost = sum(self.weights[row] * total.get(row, 0) for row in range(len(Score._fields)))
        self._solver.Objective().SetCoefficient(variable, float(cost))
        return variable

    def _set_open(self, column: Column, is_open: bool) -> None:
        self._columns[column].SetUb(math.inf if is_open else 0)
        (self._closed.discard if is_open else self._closed.add)(column)

    def _set_penalty(self, penalty: float) -> None:
        self._penalty = penalty
        for slack in self._slacks:
            self._solver.Objective().SetCoefficient(slack, penalty)
