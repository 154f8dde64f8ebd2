"""Hardens a plan and has it judged. No plan leaves here that breaks a rule which the original keeps."""

import math
import threading
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from optimize.budget import Budget, stop_on_ctrl_c
from optimize.harden.lateness import Samples
from optimize.harden.planner import Hardened, harden_plan
from railcore.check import Violation, check
from railcore.errors import InputError, NoPlanError, Problem
from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario
from railstudy.harden.findings import trade
from railstudy.harden.judging import judge
from railstudy.harden.result import Hardening
from railstudy.harden.sampling import sample_days
from railstudy.planning import TIME_LIMIT_S, complete, given_plan
from railstudy.run import manual_plan

BUDGET_PERCENT = 3.0
MAX_SHIFT_MIN = 30
_SAMPLE_SEED_AHEAD = 1_000_000
_OTHER_BUDGETS = (0.5, 0, 2)


def harden(
    scenario: Scenario,
    plan: Plan,
    *,
    budget: float = BUDGET_PERCENT,
    max_shift: int = MAX_SHIFT_MIN,
    manual: str | Path | None = None,
    time_limit: float = TIME_LIMIT_S,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = 1,
    progress: Progress = silent,
    stop: threading.Event | None = None,
) -> Hardening:
    """Move a plan's times by up to `max_shift` minutes, for at most `budget` percent more planned time, to cut delay.

    The result is judged in SimPy on `runs` runs from `seed`; the search sees only another seed. It ends after
    `time_limit` seconds, on Ctrl-C or when `stop` is set. `manual` names the manual plan, as for `run`.
    """
    _check_request(scenario, plan, budget, max_shift, time_limit, runs)
    plan = complete(scenario, plan)
    broken = check(scenario, plan).violations
    if broken and not plan.has_imported_times:
        raise NoPlanError(
            f"Plan {plan.name} breaks rules ({len(broken):,}), such as {broken[0]}. "
            "Only a valid plan can be hardened; `railplan check` lists what to correct."
        )
    by_hand, notes = _manual(scenario, manual, time_limit, progress)
    clock = Budget(min(time_limit, 1e7), progress, stop or threading.Event(), "Hardening")
    samples = sample_days(scenario, plan, seed + _SAMPLE_SEED_AHEAD)
    with stop_on_ctrl_c(clock.stop):
        found = _within_the_rules(scenario, plan, broken, samples, clock, budget, max_shift)
    if not found.finished:
        notes.append("The search ended early; a longer time limit may find a better plan.")
    if broken:
        notes.append(f"The imported times break rules ({len(broken):,}). Hardening adds none and worsens none.")
    if off := sum(any(leg not in scenario.section for leg in pairwise(train.route)) for train in plan.trains):
        notes.append(f"Runs off the network ({off:,} trains) have no least running time, so they take no reserve.")
    plans = {"hardened": found.plan, "original": plan, "even": found.even, "manual": by_hand}
    named = {name: replace(item, name=name) for name, item in plans.items() if item}
    judged = judge(scenario, named, found.others, runs=runs, seed=seed, workers=workers, progress=progress)
    days = next(iter(samples.values())).at_calls.shape[1]
    shown = trade(judged, budget, days, notes)
    return Hardening(named["hardened"], judged.against, shown, budget, max_shift, seed + _SAMPLE_SEED_AHEAD, days)


def _check_request(
    scenario: Scenario, plan: Plan, budget: float, max_shift: int, time_limit: float, runs: int | None
) -> None:
    problems = []
    if not 0 <= budget <= 100:
        problems.append(Problem("--budget", f"{budget:g} is not allowed", "give a percentage from 0 to 100, such as 3"))
    if not 1 <= max_shift <= 720 or max_shift % 1:
        problems.append(Problem("--max-shift", f"{max_shift:g} is not allowed", "give whole minutes from 1 to 720"))
    if not 0 < time_limit < math.inf:
        problems.append(Problem("--time-limit", f"{time_limit:g} is not allowed", "give the seconds, above 0"))
    if runs is not None and runs < 2:
        problems.append(Problem("--runs", f"{runs} is too few to judge by", "give 2 or more"))
    if not plan.on(day := scenario.settings.replay.day_type).trains:
        what = f"has no train on a {day}" if plan.trains else "has no timetable to harden"
        fix = (
            "choose the day with replay.day_type" if plan.trains else "give one that has; `railplan optimize` makes one"
        )
        problems.append(Problem(plan.name, f"this plan {what}", fix))
    if scenario.settings.mixed.parcels_on:
        fix = "harden a plan whose trains may move, without this setting"
        problems.append(Problem("mixed.parcels_on", "with this setting the trains keep their times", fix))
    if problems:
        raise InputError(*problems)


def _manual(
    scenario: Scenario, name: str | Path | None, time_limit: float, progress: Progress
) -> tuple[Plan | None, list[str]]:
    """A scenario that has no manual plan is no reason not to harden."""
    step = "Preparing the manual plan"
    progress(step, 0, 1)
    try:
        return manual_plan(scenario, name, time_limit=time_limit), []
    except (InputError, NoPlanError) as error:
        if name or scenario.settings.manual.plan:
            raise
        # Given trains that no roster can work are still the timetable that was made by hand.
        if (given := given_plan(scenario)) and given.trains:
            return given, []
        return None, [f"There is no manual plan to compare with. {str(error).splitlines()[0]}"]
    finally:
        progress(step, 1, 1)


def _within_the_rules(
    scenario: Scenario,
    plan: Plan,
    broken: tuple[Violation, ...],
    samples: Samples,
    clock: Budget,
    percent: float,
    max_shift: int,
) -> Hardened:
    """The checker has the last word: trains that it objects to keep their times, and the search starts again."""
    pinned: set[str] = set()
    others = [share * percent for share in _OTHER_BUDGETS] if percent else [1, BUDGET_PERCENT]
    while True:
        found = harden_plan(
            scenario,
            plan,
            samples,
            clock,
            percent=percent,
            other_percents=others,
            max_shift_min=max_shift,
            pinned=pinned,
        )
        made = filter(None, (found.plan, found.even))
        if not (new := [item for moved in made for item in newly_broken(scenario, moved, broken)]):
            valid = {key: item for key, item in found.others.items() if not any(newly_broken(scenario, item, broken))}
            return found._replace(others=valid)
        if not (named := {name for item in new for name in item.trains if name in plan.train} - pinned):
            raise NoPlanError(f"The hardened plan breaks a rule, which is a fault in Railplan: {new[0]}.")
        pinned |= named


def newly_broken(scenario: Scenario, plan: Plan, before: tuple[Violation, ...]) -> Iterator[Violation]:
    """What was not broken before by the same trains in the same place, or by less."""
    worst: dict[object, float] = {}
    for item in before:
        key = item.rule, frozenset(item.trains), item.place
        worst[key] = max(worst.get(key, 0), item.amount or 0)
    for item in check(scenario, plan).violations:
        if (item.amount or 0) > worst.get((item.rule, frozenset(item.trains), item.place), -1):
            yield item
