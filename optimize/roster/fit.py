"""The best roster for a timetable that is given."""

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.roster.rules import Roster
from optimize.solvers import Outcome, solve_cp
from optimize.timetable.variables import given_train
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario
from railcore.trains import DayType


def fit_roster(
    scenario: Scenario, plan: Plan, budget: Budget, day_type: DayType = "daily"
) -> tuple[Outcome, tuple[Duty, ...] | None]:
    """With the least weighted units and inspections."""
    model, weights = cp_model.CpModel(), scenario.settings.timetable
    given = plan.on(day_type).trains
    trains = [given_train(model, scenario, train, optional=False) for train in given]
    roster = Roster(model, scenario, trains, [scenario.train_type[train.type].unit_type for train in given])
    model.minimize(roster.weighted(weights.weight_unit, weights.weight_inspection))
    outcome, solver = solve_cp(model, budget)
    return outcome, roster.solution(solver, day_type) if outcome.found else None
