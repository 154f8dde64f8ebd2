"""The rules and the budget as a linear program over the shifts, and the rounding of its answers to whole minutes."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[import-untyped]

from optimize.budget import Budget
from optimize.harden.events import Shifts
from optimize.harden.problem import Problem
from optimize.lp import solved_by_clp

_ROUNDINGS = 16
_NOTHING = 1e-6


class Program:
    """Minimises. Its first columns are the shifts."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._solver = pywraplp.Solver.CreateSolver("CLP")
        self._settings = settings = pywraplp.MPSolverParameters()
        settings.SetIntegerParam(settings.PRESOLVE, settings.PRESOLVE_OFF)
        settings.SetIntegerParam(settings.LP_ALGORITHM, settings.DUAL)
        self._columns = [self._solver.NumVar(-reach, reach, "") for reach in problem.reach.tolist()]
        for (first, second), room in problem.squeezes.items():
            self.row([(first, 1), (second, -1)], high=room)
        self._budgets = [
            self._solver.constraint(self.row((at, row[at]) for at in np.flatnonzero(row).tolist()))
            for _, row in problem.planned_times
        ]

    def column(self, cost: float) -> int:
        """Never negative."""
        self._columns.append(self._solver.NumVar(0, math.inf, ""))
        self._solver.Objective().SetCoefficient(self._columns[-1], cost)
        return len(self._columns) - 1

    def row(self, terms: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf) -> int:
        row = self._solver.Constraint(low, high)
        for column, coefficient in terms:
            row.SetCoefficient(self._columns[column], coefficient)
        return int(row.index())

    def distance(self, terms: list[tuple[int, float]], target: float, cost: float) -> None:
        """Charge for how far a sum is from its target, either way."""
        self.row([*terms, (self.column(cost), 1), (self.column(cost), -1)], target, target)

    def allow(self, extra_min: Iterable[float], *, exactly: bool = False) -> None:
        """For each of the problem's `planned_times`."""
        for limit, extra in zip(self._budgets, extra_min, strict=True):
            limit.SetBounds(extra if exactly else -math.inf, extra)

    def solve(self, budget: Budget) -> tuple[float, Shifts] | None:
        """The optimum and every column's value; None if time ran out or the search was stopped."""
        if not budget.left:
            return None
        if not solved_by_clp(self._solver, self._settings, budget):
            return None
        answer = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(answer)
        return float(answer.objective_value), np.array(answer.variable_value)


def roundings(problem: Problem, shifts: Shifts, allowed_min: list[int]) -> Iterator[Shifts]:
    """Rounding all shifts at one threshold keeps every gap. Only those that keep the budget too are given."""
    fractions = np.unique(np.round(shifts % 1, 5) % 1)
    thresholds = (fractions + np.append(fractions[1:], 1)) / 2
    for threshold in thresholds[np.unique(np.linspace(0, len(thresholds) - 1, _ROUNDINGS).astype(int))]:
        whole = np.ceil(shifts - threshold)
        if all(extra <= most + _NOTHING for extra, most in zip(problem.extra_min(whole), allowed_min, strict=True)):
            yield whole
