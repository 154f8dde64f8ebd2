"""Makes plans and completes manual ones. No plan leaves here without having passed the checker."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from optimize import complete as fill
from optimize.budget import Budget, stop_on_ctrl_c
from optimize.heavy_haul import planner as heavy_haul
from optimize.methods import make_mixed, make_plan, make_roster
from optimize.mixed import planner as mixed
from railcore.check import Violation, check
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
    if scenario.traffic == "mixed":
        if until:
            raise InputError(Problem("--until", "mixed trains are planned in one stage", "leave it out"))
        given = given_plan(scenario) if scenario.settings.mixed.parcels_on == "plan" else None
        return plan_mixed(scenario, given, method=method, time_limit=time_limit, progress=progress, stop=stop)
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


def plan_mixed(
    scenario: Scenario,
    given: Plan | None,
    *,
    method: str = "auto",
    time_limit: float = TIME_LIMIT_S,
    progress: Progress = silent,
    stop: threading.Event | None = None,
) -> Plan:
    """As `optimize`, starting from this plan if it is valid; or, with `mixed.parcels_on`, on its trains."""
    budget, rules = _budget(time_limit, progress, stop), scenario.settings.mixed
    if given and not rules.parcels_on and not check(scenario, given).valid:
        given = None
    with stop_on_ctrl_c(budget.stop):
        plan = make_mixed(scenario, given, budget, method=method)
    broken = check(scenario, plan).violations
    if method == "manual" and rules.manual_loading == "weight":
        # These overruns are what this plan is made to show.
        broken = tuple(item for item in broken if item.rule != "handling time")
    if broken and rules.parcels_on:
        return _passed(scenario, plan, broken, replace(plan, loads=None))
    return _passed(scenario, plan, broken, None)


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
    budget = _budget(time_limit, progress, stop)
    if given and not given.trains:
        raise InputError(Problem(given.name, "this plan has no timetable to roster", "name another with manual.plan"))
    with stop_on_ctrl_c(budget.stop):
        if given:
            plan = make_roster(scenario, given, budget, method=method)
        else:
            plan = make_plan(scenario, budget, method=method, until=until)
    return _passed(scenario, plan, check(scenario, plan).violations, given and replace(given, roster=None))


def _budget(time_limit: float, progress: Progress, stop: threading.Event | None) -> Budget:
    if not (0 < time_limit < math.inf):
        raise InputError(Problem("--time-limit", f"{time_limit:g} is not allowed", "give the seconds, above 0"))
    return Budget(min(time_limit, 1e7), progress, stop or threading.Event())


def _passed(scenario: Scenario, plan: Plan, broken: Sequence[Violation], timetable: Plan | None) -> Plan:
    if broken and timetable:
        # What a given timetable breaks by itself, no roster or load can mend.
        own = set(check(scenario, timetable).violations)
        note = f"The given timetable breaks {len(broken):,} rules by itself, which `railplan check` lists."
        plan = replace(plan, notes=(*plan.notes, note.replace(" 1 rules", " 1 rule")))
        broken = tuple(item for item in broken if item not in own)
    if broken:
        raise NoPlanError(f"The plan that was found breaks a rule, which is a fault in Railplan: {broken[0]}.")
    return plan


def complete(scenario: Scenario, plan: Plan, *, with_times: bool = False) -> Plan:
    """Fit the loads and roster that a freight plan leaves out, and if asked the times of a line plan.

    Heavy haul has neither; its service plans are always given times, and its timetables their wagon sets.
    Mixed trains have no roster, and are given seats.
    """
    if scenario.traffic == "heavy haul":
        return heavy_haul.completed(scenario, plan, Budget(_FITTING_S))
    if scenario.traffic == "mixed":
        return mixed.completed(scenario, plan, Budget(_FITTING_S))
    if not scenario.offered:
        return plan
    if plan.loads is None:
        plan = fill.with_loads(scenario, plan, Budget(_FITTING_S))
    if plan.lines and with_times:
        return fill.with_times(scenario, plan, Budget(_FITTING_S))
    if plan.roster is None and plan.trains:
        plan = fill.with_roster(scenario, plan, Budget(_FITTING_S))
    return plan
