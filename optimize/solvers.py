"""Runs OR-Tools within a budget, and says how good the answer is."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ortools.sat.python import cp_model

from optimize.budget import Budget
from railcore.plan import Stage, Status

Answer = TypeVar("Answer")

_POLL_S = 0.1


class Round(NamedTuple):
    iteration: int
    objective: float
    bound: float


@dataclass(frozen=True, slots=True)
class Outcome:
    status: Status
    objective: float | None = None
    bound: float | None = None
    history: tuple[Round, ...] = ()

    @property
    def found(self) -> bool:
        return self.objective is not None

    def stage(self, name: str, method: str, seconds: float) -> Stage:
        objective, bound = (None if value is None else round(value, 2) for value in (self.objective, self.bound))
        history = tuple((item.iteration, round(item.objective, 2), round(item.bound, 2)) for item in self.history)
        return Stage(name, method, self.status, objective, bound, round(seconds, 2), history)


class _FirstSolution(cp_model.CpSolverSolutionCallback):
    seen = False

    def on_solution_callback(self) -> None:
        self.seen = True


def solve_cp(model: cp_model.CpModel, budget: Budget, *, patience: float = 1) -> tuple[Outcome, cp_model.CpSolver]:
    """With CP-SAT. It gives up once `patience`, a share of the budget, has passed without any solution."""
    solver, first = cp_model.CpSolver(), _FirstSolution()
    if not budget.left:
        return Outcome("no solution in time"), solver
    solver.parameters.max_time_in_seconds = budget.left
    solver.parameters.catch_sigint_signal = False
    solver.parameters.num_workers = 2
    # The fullest LP gives the bound that the default search lacks. Interleaved, a search that ends by itself
    # always ends on the same plan.
    solver.parameters.subsolvers.append("max_lp")
    solver.parameters.interleave_search = True
    status = watched(
        lambda: solver.solve(model, first),
        solver.stop_search,
        budget,
        lambda: not first.seen and budget.spent > patience * budget.seconds,
    )
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"Invalid CP-SAT model: {model.validate()}")
    if status == cp_model.INFEASIBLE:
        return Outcome("infeasible"), solver
    if status == cp_model.UNKNOWN:
        return Outcome("no solution in time"), solver
    proved: Status = "optimal" if status == cp_model.OPTIMAL else "feasible"
    return Outcome(proved, solver.objective_value, solver.best_objective_bound), solver


def watched(
    solve: Callable[[], Answer], interrupt: Callable[[], None], budget: Budget, give_up: Callable[[], bool] = bool
) -> Answer:
    """Solve in a thread, so that this one can report progress and hear Ctrl-C."""
    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(solve)
        try:
            while not wait([answer], _POLL_S).done:
                budget.report()
                if budget.stop.is_set() or give_up():
                    interrupt()
        except BaseException:
            while not wait([answer], _POLL_S).done:
                interrupt()
            raise
    return answer.result()
