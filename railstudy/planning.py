"""Makes plans and completes manual ones. No plan leaves here without having passed the checker."""

import math
import threading
from dataclasses import replace
from pathlib import Path

from optimize import complete as fill
from optimize.budget import Budget, stop_on_ctrl_c
from optimize.heavy_haul import planner as heavy_haul
from optimize.methods import make_plan, make_roster
from railcore.check import check
from railcore.errors import InputError, NoPlanError, Problem
from railcore.files.plan_reader import load_plan, plan_names
from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario

TIME_LIMIT_S = 30.0
_FITTING_S = 15.0


def optimize(
    scenario: Scenario,
    *,
    method: str = "auto",
    until: str | None = None,
    time_limit: float = TIME_LIMIT_S,
    progress: Progress = silent,
    stop: threading.Event | None = None,
) -> Plan:
    """The best plan found within `time_limit` seconds, or by the time Ctrl-C is pressed or `stop` is set.

    A scenario without demand has the trains of its manual plan rostered.
    """
    given = None if scenario.has_demand or until else given_plan(scenario)
    return _made(scenario, given, method, until, time_limit, progress, stop)


def roster(
    scenario: Scenario,
    given: Plan,
    *,
    method: str = "auto",
    time_limit: float = TIME_LIMIT_S,
    progress: Progress = silent,
    stop: threading.Event | None = None,
) -> Plan:
    """As `optimize`, for the trains of this plan."""
    return _made(scenario, given, method, None, time_limit, progress, stop)


def given_plan(scenario: Scenario, name: str | Path | None = None) -> Plan | None:
    """The one named, else that of `manual.plan`, else the scenario's `published` or `imported` plan, or its first."""
    names = sorted(plan_names(scenario), key=lambda own: (own != "published", own != "imported"))
    name = name or scenario.settings.manual.plan or next(iter(names), "")
    return load_plan(scenario, name) if name else None


def _made(
    scenario: Scenario,
    given: Plan | None,
    method: str,
    until: str | None,
    time_limit: float,
    progress: Progress,
    stop: threading.Event | None,
) -> Plan:
    if not (0 < time_limit < math.inf):
        raise InputError(Problem("--time-limit", f"{time_limit:g} is not allowed", "give the seconds, above 0"))
    budget = Budget(min(time_limit, 1e7), progress, stop or threading.Event())
    if given and not given.trains:
        raise InputError(Problem(given.name, "this plan has no timetable to roster", "name another with manual.plan"))
    with stop_on_ctrl_c(budget.stop):
        if given:
            plan = make_roster(scenario, given, budget, method=method)
        else:
            plan = make_plan(scenario, budget, method=method, until=until)
    broken = check(scenario, plan).violations
    if broken and given:
        # What the timetable breaks by itself, no roster can mend.
        own = set(check(scenario, replace(given, roster=None)).violations)
        note = f"The given timetable breaks {len(broken):,} rules by itself, which `railplan check` lists."
        plan = replace(plan, notes=(*plan.notes, note.replace(" 1 rules", " 1 rule")))
        broken = tuple(item for item in broken if item not in own)
    if broken:
        raise NoPlanError(f"The plan that was found breaks a rule, which is a fault in Railplan: {broken[0]}.")
    return plan


def complete(scenario: Scenario, plan: Plan, *, with_times: bool = False) -> Plan:
    """Fit the loads and roster that a freight plan leaves out, and if asked the times of a line plan.

    Heavy haul has neither; its service plans are always given times, and its timetables their wagon sets.
    """
    if scenario.traffic == "heavy haul":
        return heavy_haul.completed(scenario, plan, Budget(_FITTING_S))
    if not scenario.offered:
        return plan
    if plan.loads is None:
        plan = fill.with_loads(scenario, plan, Budget(_FITTING_S))
    if plan.lines and with_times:
        return fill.with_times(scenario, plan, Budget(_FITTING_S))
    if plan.roster is None and plan.trains:
        plan = fill.with_roster(scenario, plan, Budget(_FITTING_S))
    return plan
