"""A linear model that is written once and then handed to SCIP, CP-SAT or GLOP."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.lp import Lp
from optimize.mip import Mip, Variable
from optimize.solvers import Outcome

Terms = list[tuple[float, int]]
"""A sum of coefficients times columns."""


@dataclass
class Linear:
    """Minimises over columns that are whole numbers, none negative."""

    lows: list[float] = field(default_factory=list)
    highs: list[float] = field(default_factory=list)
    costs: list[float] = field(default_factory=list)
    priorities: list[int] = field(default_factory=list)
    rows: list[tuple[Terms, float, float]] = field(default_factory=list)

    def column(self, low: float, high: float, cost: float = 0, priority: int = 1) -> int:
        """Columns of a high priority are branched on first. Those of none are amounts, which a relaxation frees."""
        self.lows.append(low)
        self.highs.append(high)
        self.costs.append(cost)
        self.priorities.append(priority)
        return len(self.costs) - 1

    def at_most(self, terms: Iterable[tuple[float, int]], high: float = 0) -> None:
        self.rows.append((list(terms), -math.inf, high))

    def at_least(self, terms: Iterable[tuple[float, int]], low: float = 0) -> None:
        self.rows.append((list(terms), low, math.inf))

    def equal(self, terms: Iterable[tuple[float, int]], value: float = 0) -> None:
        self.rows.append((list(terms), value, value))

    def solve(self, budget: Budget, *, gap: float = 0, whole_amounts: bool = True) -> tuple[Outcome, list[float]]:
        """With SCIP."""
        if not self.costs:
            return Outcome("optimal", 0, 0), []
        mip = Mip()
        for column, (low, high, priority) in enumerate(zip(self.lows, self.highs, self.priorities, strict=True)):
            mip.integer(high, priority) if priority or whole_amounts else mip.real(high)
            if low:
                mip.row([(1, Variable(column))], low)
        for terms, least, most in self.rows:
            mip.row(((factor, Variable(column)) for factor, column in terms), least, most)
        mip.minimize((cost, Variable(column)) for column, cost in enumerate(self.costs))
        outcome, values = mip.solve(budget, gap=gap)
        if outcome.status == "optimal" and not gap:
            outcome = replace(outcome, bound=outcome.objective)
        return outcome, values

    def add_to(self, model: cp_model.CpModel) -> list[cp_model.IntVar]:
        """The rows must be whole numbers. The costs are left to the caller."""
        columns = [model.new_int_var(int(low), int(high), "") for low, high in zip(self.lows, self.highs, strict=True)]
        for terms, least, most in self.rows:
            total = cp_model.LinearExpr.weighted_sum([columns[c] for _, c in terms], [int(f) for f, _ in terms])
            low = cp_model.INT_MIN if least == -math.inf else int(least)
            model.add_linear_constraint(total, low, cp_model.INT_MAX if most == math.inf else int(most))
        return columns


class Relaxation(Lp):
    """The model without whole numbers, solved again and again as columns are pinned and priced."""

    def __init__(self, model: Linear) -> None:
        super().__init__()
        self._settings.SetIntegerParam(self._settings.SCALING, self._settings.SCALING_ON)
        entries: list[list[tuple[int, float]]] = [[] for _ in model.costs]
        for terms, least, most in model.rows:
            row = self.row(least, most)
            for factor, column in terms:
                entries[column].append((row, factor))
        for cost, own, low, high in zip(model.costs, entries, model.lows, model.highs, strict=True):
            column = self.column(cost, own, high)
            if low:
                self._columns[column].SetLb(low)

    def pin(self, values: Mapping[int, int]) -> None:
        for column, value in values.items():
            self._columns[column].SetBounds(value, value)

    def price(self, column: int, cost: float) -> None:
        self._solver.Objective().SetCoefficient(self._columns[column], cost)
