"""The way in: picks the method and labels its plan."""

from dataclasses import replace

from optimize import express
from optimize.budget import Budget
from optimize.loads.reasons import with_reasons
from railcore.errors import InputError, NoPlanError, Problem, did_you_mean
from railcore.plan import Plan
from railcore.scenario import Scenario


def make_plan(scenario: Scenario, budget: Budget, *, method: str = "auto", until: str | None = None) -> Plan:
    if method not in express.METHODS:
        fix = did_you_mean(method, express.METHODS, f"choose one of {', '.join(express.METHODS)}")
        raise InputError(Problem("--method", f"there is no method '{method}'", fix))
    if until not in (None, "lines"):
        raise InputError(Problem("--until", f"there is no stage '{until}' to stop at", "write --until lines"))
    if not scenario.offered:
        file = str(scenario.path / "demand.csv") if scenario.path else scenario.name
        raise InputError(Problem(file, "there is no demand to plan for", "add rows of origin, destination and tonnes"))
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


_THUMB = (
    "Rule of thumb: direct trains for flows that nearly fill one, stopping trains for the rest, "
    "even spacing moved to the first free path, and first-in first-out turnarounds."
)
