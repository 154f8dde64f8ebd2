"""Picks the method that gives trains their times, loads and units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from optimize.budget import Budget
from optimize.pattern import Pattern
from optimize.solvers import Outcome
from optimize.timetable.coupled import time_by_relaxation
from optimize.timetable.joint import time_all
from railcore.cargo import Flow
from railcore.plan import Plan
from railcore.scenario import Scenario

# Up to this many runs through a section, CP-SAT alone proves the optimum or comes nearest to it.
_FEW_RUNS = 30
# Beyond this many, it no longer improves on the relaxation's plan, though it still can where that finds none.
_MANY_RUNS = 150


def time_trains(
    scenario: Scenario,
    patterns: Sequence[Pattern],
    cargo: Mapping[Flow, int],
    budget: Budget,
    method: str = "auto",
    start: Plan | None = None,
    patience: float = 1,
) -> tuple[str, Outcome, Plan | None]:
    """The method's name, and its plan with one train for each pattern that carries `cargo`."""
    runs = sum(len(pattern.legs) for pattern in patterns)
    if method == "cp-sat" or (method != "lagrangian" and runs <= _FEW_RUNS):
        return "cp-sat", *time_all(scenario, patterns, cargo, budget, start=start, patience=patience)
    alone = method == "lagrangian" or runs > _MANY_RUNS
    first, plan = time_by_relaxation(scenario, patterns, cargo, budget.share(1 if alone else 0.5), patience=patience)
    if first.status in ("optimal", "infeasible") or method == "lagrangian" or (alone and plan):
        return "lagrangian", first, plan
    second, better = time_all(
        scenario, patterns, cargo, budget.share(1), start=plan or start, patience=1 if plan else patience
    )
    if first.objective is None:
        return "cp-sat", second, better
    if second.objective is None or second.objective > first.objective:
        second, better = replace(second, status="feasible", objective=first.objective), plan
    bound = max(first.bound or 0, second.bound or 0)
    return "lagrangian + cp-sat", replace(second, bound=bound, history=first.history), better
