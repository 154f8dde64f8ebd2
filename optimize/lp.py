"""A typed front to GLOP, for linear programs that are solved again and again after changes to their bounds."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[import-untyped]

from optimize.budget import Budget


def solved_by_clp(solver: Any, settings: Any, budget: Budget) -> bool:
    """CLP, the quickest for a growing program, takes Ctrl-C for itself and only stops early; this passes it on."""
    spell = budget.share(1)
    solver.SetTimeLimit(max(math.ceil(1000 * spell.seconds), 1))
    status = solver.Solve(settings)
    if status == solver.FEASIBLE and spell.spent < spell.seconds / 4:
        budget.stop.set()
    return bool(status == solver.OPTIMAL)


class Lp:
    """Minimises. Rows and columns are numbered as they are added; columns are never negative."""

    def __init__(self) -> None:
        # CLP is no quicker, and takes Ctrl-C for itself while it solves.
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._settings = settings = pywraplp.MPSolverParameters()
        settings.SetIntegerParam(settings.PRESOLVE, settings.PRESOLVE_OFF)
        settings.SetIntegerParam(settings.LP_ALGORITHM, settings.DUAL)
        settings.SetIntegerParam(settings.SCALING, settings.SCALING_OFF)
        self._rows: list[Any] = []
        self._columns: list[Any] = []

    def row(self, low: float = -math.inf, high: float = math.inf) -> int:
        self._rows.append(self._solver.Constraint(low, high))
        return len(self._rows) - 1

    def column(self, cost: float, entries: Iterable[tuple[int, float]], high: float = math.inf) -> int:
        self._columns.append(variable := self._solver.NumVar(0, high, ""))
        self._solver.Objective().SetCoefficient(variable, float(cost))
        for row, coefficient in entries:
            self._rows[row].SetCoefficient(variable, coefficient)
        return len(self._columns) - 1

    def limit(self, column: int, high: float) -> None:
        self._columns[column].SetUb(high)

    def require(self, row: int, low: float) -> None:
        self._rows[row].SetLb(low)

    def solve(self) -> float:
        """The optimum; infinite where there is none. The solution can be read until the next change."""
        found = self._solver.Solve(self._settings) == self._solver.OPTIMAL
        return float(self._solver.Objective().Value()) if found else math.inf

    def solution(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The columns' values and the rows' duals."""
        answer = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(answer)
        values, duals = answer.variable_value, answer.dual_value
        return np.fromiter(values, float, len(values)), np.fromiter(duals, float, len(duals))
