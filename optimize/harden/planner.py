"""Plan and sampled days in; hardened plans for several budgets out, and the even spread to judge them by."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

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
    for weight in _PASSENGER_WEIGHTS:
        cutter = Cutter(problem, Lateness(problem, samples, weight))
        answer = cutter.solve(percent, main)
        if _spares_passengers(cutter, answer) or not main.left:
            break
    main.report(done=True)
    hardened = _written(problem, answer, percent, budget.spent)
    others, rest = {}, budget.share(1, "Trying other budgets")
    for place, other in enumerate(other_percents):
        if rest.left:
            part = rest.share(1 / (len(other_percents) - place))
            others[other] = _written(problem, cutter.solve(other, part), other, part.spent)
    rest.report(done=True)
    # The yardstick is one small program, and is wanted even after the search was stopped.
    extra_min = problem.extra_min(answer.shifts)
    shifts = spread_evenly(problem, extra_min, Budget(_EVEN_S)) if extra_min[0] > 0 else None
    if shifts is None:
        return Hardened(hardened, None, others)
    description = f"Plan {plan.name} with {extra_min[0]:,.0f} min more planned time, spread evenly."
    return Hardened(hardened, replace(_moved(problem, shifts), origin="rule-of-thumb", description=description), others)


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
