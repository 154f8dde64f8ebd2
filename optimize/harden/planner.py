"""Plan and sampled days in; hardened plans for several budgets out, and the even spread to judge them by."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimize.budget import Budget
from optimize.harden.cutting import Answer, Cutter
from optimize.harden.even import spread_evenly
from optimize.harden.events import Shifts
from optimize.harden.lateness import Lateness, Samples
from optimize.harden.problem import Problem
from optimize.mixed.tracks import with_tracks
from railcore.plan import Plan
from railcore.scenario import Scenario

# What a passenger train's minute counts beside a freight train's. The next is tried if passengers would be worse off.
_PASSENGER_WEIGHTS = (1.5, 6, 24, 100)
_MAIN_SHARE = 0.6
_EVEN_S = 30.0


class Hardened(NamedTuple):
    plan: Plan
    finished: bool
    """False where the search ran out of time far from its bound."""
    even: Plan | None
    """None where the plan has no more planned time than before."""
    others: dict[float, Plan]
    """By budget, for those that there was time for."""


def harden_plan(
    scenario: Scenario,
    plan: Plan,
    samples: Samples,
    budget: Budget,
    *,
    percent: float,
    other_percents: Sequence[float] = (),
    max_shift_min: int,
    pinned: Collection[str] = (),
) -> Hardened:
    problem = Problem(scenario, plan, max_shift_min, pinned)
    main = budget.share(_MAIN_SHARE)
    start = spread_evenly(problem, problem.allowed_min(percent), main.share(0.5), exactly=False)
    for weight in _PASSENGER_WEIGHTS:
        cutter = Cutter(problem, Lateness(problem, samples, weight))
        answer = cutter.solve(percent, main, np.zeros(problem.events.size) if start is None else start)
        if _spares_passengers(cutter, answer) or not main.left:
            break
    main.report(done=True)
    hardened = _written(problem, answer, percent, budget.spent)
    extra_min = problem.extra_min(answer.shifts)
    others, rest = {}, budget.share(1, "Trying other budgets")
    for place, other in enumerate(other_percents):
        if rest.left:
            part = rest.share(1 / (len(other_percents) - place))
            spent = zip(problem.allowed_min(other), extra_min, strict=True)
            share = min([1, *(allowed / extra for allowed, extra in spent if extra > 0)])
            if (found := cutter.solve(other, part, share * answer.shifts)).finished:
                others[other] = _written(problem, found, other, part.spent)
    rest.report(done=True)
    # The yardstick is one small program, and is wanted even after the search was stopped.
    shifts = spread_evenly(problem, extra_min, Budget(_EVEN_S), exactly=True) if extra_min[0] > 0 else None
    if shifts is None:
        return Hardened(hardened, answer.finished, None, others)
    description = f"Plan {plan.name} with {extra_min[0]:,.0f} min more planned time, spread evenly."
    return Hardened(
        hardened,
        answer.finished,
        replace(_moved(problem, shifts), origin="rule-of-thumb", description=description),
        others,
    )


def _spares_passengers(cutter: Cutter, answer: Answer) -> bool:
    return cutter.lateness.passenger_min(answer.shifts) <= cutter.lateness.passenger_min(0 * answer.shifts) + 1e-6


def _written(problem: Problem, answer: Answer, percent: float, seconds: float) -> Plan:
    return replace(
        _moved(problem, answer.shifts),
        origin="optimized",
        description=f"Plan {problem.plan.name}, hardened within {percent:g}% more planned time.",
        stages=(answer.outcome.stage("hardening", "l-shaped", seconds),),
    )


def _moved(problem: Problem, shifts: Shifts) -> Plan:
    plan = replace(problem.events.shifted(shifts), imported_times=problem.plan.has_imported_times, stages=(), notes=())
    return with_tracks(problem.scenario, plan) if plan.tracks else plan
