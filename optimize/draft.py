"""Turns workings into a valid plan without searching over times: first free paths, first-in first-out units."""

from collections.abc import Sequence
from dataclasses import replace

from optimize.budget import Budget
from optimize.loads.fit import fit_loads
from optimize.merit import merit
from optimize.pattern import numbered
from optimize.roster.fifo import fifo_roster
from optimize.roster.fit import fit_roster
from optimize.timetable.first_fit import Working, back_to_back, first_fit
from optimize.timetable.joint import keep_some
from railcore.cargo import TONNE_TOLERANCE
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import services
from railcore.trains import Train

NO_TRAINS = Plan("", loads=(), roster=())


def draft_plan(scenario: Scenario, workings: Sequence[Working], budget: Budget) -> Plan:
    """Evenly spaced, or back to back if more of the trains can then be run."""
    plan = _worked(scenario, first_fit(scenario, workings), budget.share(0.6))
    if len(plan.trains) == len(workings):
        return plan
    tight = _worked(scenario, back_to_back(scenario, workings), budget)
    return max(plan, tight, key=lambda item: merit(scenario, item))


def _worked(scenario: Scenario, trains: Sequence[Train], budget: Budget) -> Plan:
    """Where the trains cannot all have a unit or reach the load factor, those that carry most are kept."""
    if not trains:
        return NO_TRAINS
    plan = Plan("", tuple(trains))
    plan = replace(plan, loads=fit_loads(scenario, plan, budget.share(0.5))[1] or ())
    roster = fifo_roster(scenario, trains) or fit_roster(scenario, plan, budget.share(0.5))[1]
    if roster is None or not _full_enough(scenario, plan):
        return tidied(scenario, keep_some(scenario, trains, budget) or NO_TRAINS)
    return tidied(scenario, replace(plan, roster=roster))


def tidied(scenario: Scenario, plan: Plan) -> Plan:
    """Number the trains, and stop paying for what does no work: a stop becomes a wait, a train an empty run."""
    kind, costs = scenario.settings.train.type, scenario.settings.costs
    may_run_empty = scenario.settings.roster.empty_runs and costs.per_empty_run <= scenario.rates(kind).per_train
    trains = []
    for train, service in zip(plan.trains, services(scenario, plan), strict=True):
        calls = list(train.calls)
        for index, tonnes in list(enumerate(service.handled()))[1:-1]:
            if calls[index].stop == "work" and not tonnes:
                stands = calls[index].departure > calls[index].arrival
                calls[index] = replace(calls[index], stop="wait" if stands else "pass")
        trains.append(replace(train, calls=tuple(calls), empty=train.empty or (may_run_empty and not service.loads)))
    return numbered(scenario, replace(plan, trains=tuple(trains)))


def _full_enough(scenario: Scenario, plan: Plan) -> bool:
    least = scenario.settings.lines.min_load_factor
    return all(
        item.empty
        or item.tonne_km() >= (least * scenario.rates(item.type).capacity_t - TONNE_TOLERANCE / 2) * item.length_km
        for item in services(scenario, plan)
    )
