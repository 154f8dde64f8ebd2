"""A typed front to SCIP, for linear models with integer variables."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NewType

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped]

from optimize.budget import Budget
from optimize.solvers import Outcome, watched
from railcore.plan import Status

Variable = NewType("Variable", int)
Row = NewType("Row", int)
Terms = Iterable[tuple[float, Variable]]
"""A sum of coefficients times variables."""

# Our models bring their own cuts, and sums to branch on that presolve must not remove.
_SETTINGS = """
misc/catchctrlc = FALSE
presolving/donotmultaggr = TRUE
separating/maxrounds = 0
separating/maxroundsroot = 5
"""


class Mip:
    """Variables are never negative, and index the values of a solution."""

    def __init__(self) -> None:
        # MathOpt would be the typed way, but its SCIP prints errors when it is made interruptible.
        self._solver = pywraplp.Solver.CreateSolver("SCIP")
        self._solver.SetSolverSpecificParametersAsString(_SETTINGS)
        self._variables: list[Any] = []
        self._rows: list[Any] = []

    def real(self, high: float = math.inf) -> Variable:
        self._variables.append(self._solver.NumVar(0, high, ""))
        return Variable(len(self._variables) - 1)

    def integer(self, high: float = math.inf, priority: int = 0) -> Variable:
        """The search branches first on the variables of highest priority."""
        self._variables.append(self._solver.IntVar(0, high, ""))
        self._variables[-1].SetBranchingPriority(priority)
        return Variable(len(self._variables) - 1)

    def row(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> Row:
        self._rows.append(self._solver.Constraint(low, high))
        self._fill(self._rows[-1], terms)
        return Row(len(self._rows) - 1)

    def bound(self, row: Row, low: float = -math.inf, high: float = math.inf) -> None:
        self._rows[row].SetBounds(low, high)

    def minimize(self, terms: Terms) -> None:
        self._solver.Objective().Clear()
        self._fill(self._solver.Objective(), terms)

    def maximize(self, terms: Terms) -> None:
        self.minimize(terms)
        self._solver.Objective().SetMaximization()

    def solve(self, budget: Budget, *, gap: float = 0, hint: Sequence[float] = ()) -> tuple[Outcome, list[float]]:
        """The values are empty where nothing was found. A hint gives every variable's value."""
        if not budget.left:
            return Outcome("no solution in time"), []
        solver, limits = self._solver, pywraplp.MPSolverParameters()
        limits.SetDoubleParam(limits.RELATIVE_MIP_GAP, gap)
        limits.SetIntegerParam(limits.INCREMENTALITY, limits.INCREMENTALITY_OFF)
        solver.SetTimeLimit(math.ceil(1000 * budget.left))
        solver.SetHint(self._variables[: len(hint)], list(hint))
        answer = watched(lambda: solver.Solve(limits), solver.InterruptSolve, budget)
        if answer == solver.INFEASIBLE:
            return Outcome("infeasible"), []
        if answer not in (solver.OPTIMAL, solver.FEASIBLE):
            return Outcome("no solution in time"), []
        status: Status = "optimal" if answer == solver.OPTIMAL else "feasible"
        objective, bound = solver.Objective().Value(), solver.Objective().BestBound()
        values = [variable.solution_value() for variable in self._variables]
        return Outcome(status, objective, bound if abs(bound) < 1e19 else None), values

    def _fill(self, target: Any, terms: Terms) -> None:
        total: dict[Variable, float] = defaultdict(float)
        for coefficient, variable in terms:
            total[variable] += coefficient
        for variable, coefficient in total.items():
            if coefficient:
                target.SetCoefficient(self._variables[variable], coefficient)
