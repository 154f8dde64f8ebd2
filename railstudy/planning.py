"""Makes plans and completes manual ones. No plan leaves here without having passed the checker."""

import math
import threading

from optimize import complete as fill
from optimize.budget import Budget, stop_on_ctrl_c
from optimize.methods import make_plan
from railcore.check import check
from railcore.errors import InputError, NoPlanError, Problem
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
    """The best plan found within `time_limit` seconds, or by the time Ctrl-C is pressed or `stop` is set."""
    if not (0 < time_limit < math.inf):
        raise InputError(Problem("--time-limit", f"{time_limit:g} is not allowed", "give the seconds, above 0"))
    budget = Budget(min(time_limit, 1e7), progress, stop or threading.Event())
    with stop_on_ctrl_c(budget.stop):
        plan = make_plan(scenario, budget, method=method, until=until)
    if broken := check(scenario, plan).violations:
        raise NoPlanError(f"The plan that was found breaks a rule, which is a fault in Railplan: {broken[0]}.")
    return plan


def complete(scenario: Scenario, plan: Plan, *, with_times: bool = False) -> Plan:
    """Fit the loads and roster that a freight plan leaves out, and if asked the times of a line plan."""
    if not scenario.offered:
        return plan
    if plan.loads is None:
        plan = fill.with_loads(scenario, plan, Budget(_FITTING_S))
    if plan.lines and with_times:
        return fill.with_times(scenario, plan, Budget(_FITTING_S))
    if plan.roster is None and plan.trains:
        plan = fill.with_roster(scenario, plan, Budget(_FITTING_S))
    return plan
