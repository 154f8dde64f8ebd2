"""Fills in what a manual plan leaves out, as well as the rest of it allows."""

from dataclasses import replace

from optimize.budget import Budget
from optimize.draft import draft_plan, tidied
from optimize.lines.plans import with_return_runs, workings_of
from optimize.loads.fit import fit_loads
from optimize.loads.reasons import with_reasons
from optimize.merit import carried_kg, merit, timetable_objective
from optimize.pattern import Pattern
from optimize.roster import planner
from optimize.roster.fit import fit_roster
from optimize.timetable.methods import time_trains
from railcore.errors import NoPlanError
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario

# Beyond this many trains, branch and price beats the compact model.
_MOST_FOR_COMPACT = 30


def with_loads(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    outcome, loads = fit_loads(scenario, plan.on(plan.day_types[0]), budget)
    if loads is None:
        return _noted(plan, "gives no loads, and none were found in time.")
    best = "the best" if outcome.status == "optimal" else "the best found in time"
    fitted = replace(plan, loads=loads, stages=(*plan.stages, outcome.stage("loads", "mip", budget.spent)))
    return _noted(with_reasons(scenario, fitted), f"gives no loads; those shown are {best} for its trains.")


def with_roster(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    """No empty run is added."""
    if len(plan.trains) > _MOST_FOR_COMPACT and not any(train.empty for train in plan.trains):
        return _with_large_roster(scenario, plan, budget)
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
            return _noted(plan, f"gives no roster, and {why}.")
        duties += roster
        stages.append(outcome.stage("roster", "cp-sat", share.spent))
        proved &= outcome.status == "optimal"
    best = "the best" if proved else "the best found in time"
    fitted = replace(plan, roster=tuple(duties), stages=tuple(stages))
    return _noted(fitted, f"gives no roster; the one shown is {best} for its timetable.")


def with_times(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    """For a line plan with loads."""
    workings = workings_of(scenario, plan)
    balanced = with_return_runs(scenario, workings)
    timed = _retimed(scenario, draft_plan(scenario, balanced, budget.share(0.3)), budget)
    note = "gives no times; its trains are timed as the optimizer times its own"
    if added := len(balanced) - len(workings):
        note += f", with {added} more to bring units back"
    if dropped := len(balanced) - len(timed.trains):
        note += f"; {dropped} found no path or unit"
    kept = replace(timed, name=plan.name, origin=plan.origin, description=plan.description, notes=plan.notes)
    return _noted(with_reasons(scenario, kept), f"{note}.")


def _retimed(scenario: Scenario, draft: Plan, budget: Budget) -> Plan:
    """The same trains and cargo with the best times that are found, and the urgent cargo on the early trains."""
    if not draft.trains:
        return draft
    patterns = [Pattern.of(train) for train in draft.trains]
    options = [draft]
    if timed := time_trains(scenario, patterns, carried_kg(draft), budget.share(0.9), start=draft)[2]:
        reloaded = replace(timed, loads=fit_loads(scenario, timed, budget)[1])
        options += [tidied(scenario, item) for item in (reloaded, timed) if item.loads is not None]
    return max(options, key=lambda item: (*merit(scenario, item), -round(timetable_objective(scenario, item), 6)))


def _with_large_roster(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    weights = scenario.settings.timetable
    alike = {"roster.weight_unit": weights.weight_unit, "roster.weight_inspection": weights.weight_inspection}
    try:
        fitted = planner.plan(scenario.with_settings(alike | {"roster.empty_runs": False}), plan, budget, "auto")
    except NoPlanError as error:
        return _noted(plan, f"gives no roster. {' '.join(str(error).split())}")
    best = "the best" if all(stage.status == "optimal" for stage in fitted.stages) else "the best found in time"
    fitted = replace(plan, roster=fitted.roster, stages=(*plan.stages, *fitted.stages))
    return _noted(fitted, f"gives no roster; the one shown is {best} for its timetable.")


def _noted(plan: Plan, note: str) -> Plan:
    return replace(plan, notes=(*plan.notes, f"Plan {plan.name} {note}"))
