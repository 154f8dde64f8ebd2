"""Fills in what a manual plan leaves out, as well as the rest of it allows."""

from dataclasses import replace

from optimize.budget import Budget
from optimize.draft import draft_plan
from optimize.lines.plans import with_return_runs, workings_of
from optimize.loads.fit import fit_loads
from optimize.loads.reasons import with_reasons
from optimize.roster.fit import fit_roster
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario


def with_loads(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    outcome, loads = fit_loads(scenario, plan.on(plan.day_types[0]), budget)
    if loads is None:
        return _noted(plan, "It gives no loads, and none were found in time.")
    best = "the best" if outcome.status == "optimal" else "the best found in time"
    fitted = replace(plan, loads=loads, stages=(*plan.stages, outcome.stage("loads", "mip", budget.spent)))
    return _noted(with_reasons(scenario, fitted), f"It gives no loads; those shown are {best} for its trains.")


def with_roster(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    duties: list[Duty] = []
    stages, proved = list(plan.stages), True
    for done, day_type in enumerate(plan.day_types):
        share = budget.share(1 / (len(plan.day_types) - done))
        outcome, roster = fit_roster(scenario, plan, share, day_type)
        if roster is None:
            why = (
                "none can work its trains in daily cycles"
                if outcome.status == "infeasible"
                else "none was found in time"
            )
            return _noted(plan, f"It gives no roster, and {why}.")
        duties += roster
        stages.append(outcome.stage("roster", "cp-sat", share.spent))
        proved &= outcome.status == "optimal"
    best = "the best" if proved else "the best found in time"
    fitted = replace(plan, roster=tuple(duties), stages=tuple(stages))
    return _noted(fitted, f"It gives no roster; the one shown is {best} for its timetable.")


def with_times(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    """For a line plan with loads."""
    workings = workings_of(scenario, plan)
    balanced = with_return_runs(scenario, workings)
    timed = draft_plan(scenario, balanced, budget)
    note = "It gives no times; its trains are spaced evenly on the first free paths"
    if added := len(balanced) - len(workings):
        note += f", with {added} more to bring units back"
    if dropped := len(balanced) - len(timed.trains):
        note += f"; {dropped} found no path or unit"
    kept = replace(timed, name=plan.name, origin=plan.origin, description=plan.description, notes=plan.notes)
    return _noted(with_reasons(scenario, kept), f"{note}.")


def _noted(plan: Plan, note: str) -> Plan:
    return replace(plan, notes=(*plan.notes, note))
