"""CP-SAT set for timetables in which few trains lose time, where its linear programs and its probing only slow it."""

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.solvers import Outcome, watched


def solve_times(
    model: cp_model.CpModel, budget: Budget, *, from_below: bool, first: bool = False
) -> tuple[Outcome, cp_model.CpSolver]:
    """`from_below` raises the bound until a timetable meets it: far quicker if little is lost, else it finds none.

    `first` ends with the first timetable.
    """
    solver = cp_model.CpSolver()
    if not budget.left:
        return Outcome("no solution in time"), solver
    settings = solver.parameters
    settings.max_time_in_seconds, settings.catch_sigint_signal, settings.num_workers = budget.left, False, 1
    settings.linearization_level = settings.cp_model_probing_level = settings.symmetry_level = 0
    settings.max_presolve_iterations = 1
    settings.optimize_with_core, settings.stop_after_first_solution = from_below, first
    status = watched(lambda: solver.solve(model), solver.stop_search, budget)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"Invalid CP-SAT model: {model.validate()}")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome("infeasible" if status == cp_model.INFEASIBLE else "no solution in time"), solver
    bound = solver.best_objective_bound
    return Outcome("optimal" if status == cp_model.OPTIMAL else "feasible", solver.objective_value, bound), solver
