"""The way in: picks the method and labels its plan."""

from collections.abc import Collection
from dataclasses import replace

from optimize import express
from optimize.budget import Budget
from optimize.loads.reasons import with_reasons
from optimize.roster import planner as roster
from railcore.errors import InputError, NoPlanError, Problem, did_you_mean
from railcore.plan import Plan
from railcore.scenario import Scenario


def make_roster(scenario: Scenario, given: Plan, budget: Budget, *, method: str = "auto") -> Plan:
    _require(method, roster.METHODS)
    plan = replace(roster.plan(scenario, given, budget, method), imported_times=given.has_imported_times)
    if method == "manual":
        return replace(plan, name="manual", origin="rule-of-thumb", description=_THUMB_ROSTER)
    return replace(plan, name="optimized", origin="optimized", description=f"A roster for the trains of {given.name}.")


def make_plan(scenario: Scenario, budget: Budget, *, method: str = "auto", until: str | None = None) -> Plan:
    _require(method, express.METHODS)
    if until not in (None, "lines"):
        raise InputError(Problem("--until", f"there is no stage '{until}' to stop at", "write --until lines"))
    if not scenario.offered:
        file = str(scenario.path / "demand.csv") if scenario.path else scenario.name
        fix = "add rows of origin, destination and tonnes, or import trains to roster"
        raise InputError(Problem(file, "there is no demand to plan for", fix))
    plan = express.plan(scenario, budget, method, lines_only=until == "lines")
    if method == "manual":
        plan = replace(plan, name="manual", origin="rule-of-thumb", description=_THUMB)
    else:
        plan = replace(plan, name="optimized", origin="optimized")
    plan = with_reasons(scenario, plan)
    if not plan.loads and scenario.settings.lines.objective == "cost":
        reasons = dict.fromkeys(row.reason for row in plan.unserved)
        raise NoPlanError(f"No train could be planned: {'; '.join(list(reasons)[:5])}.")
    return plan


def _require(method: str, known: Collection[str]) -> None:
    if method not in known:
        fix = did_you_mean(method, known, f"choose one of {', '.join(known)}")
        raise InputError(Problem("--method", f"there is no method '{method}' for this scenario", fix))


_THUMB_ROSTER = (
    "Rule of thumb: first-in first-out turnarounds, swaps wherever an inspection would be missed, "
    "each inspection as late as can be, and extra weekend trains on units of their own where they can be."
)
_THUMB = (
    "Rule of thumb: direct trains for flows that nearly fill one, stopping trains for the rest, "
    "even spacing moved to the first free path, and first-in first-out turnarounds."
)
