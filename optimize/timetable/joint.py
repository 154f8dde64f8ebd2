"""Chooses times, loads and roster together in one CP-SAT model."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.cargo import KG, worth_per_t
from optimize.loads.rules import Loads
from optimize.pattern import Pattern, train_names
from optimize.roster.rules import Roster
from optimize.solvers import Outcome, solve_cp
from optimize.timetable.grid import time_step_s
from optimize.timetable.room import Room
from optimize.timetable.rules import add_path_rules
from optimize.timetable.variables import TrainVariables, free_train, given_train
from railcore.cargo import Flow
from railcore.clock import MINUTE
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train


def time_all(
    scenario: Scenario,
    patterns: Sequence[Pattern],
    cargo: Mapping[Flow, int],
    budget: Budget,
    *,
    start: Plan | None = None,
    patience: float = 1,
) -> tuple[Outcome, Plan | None]:
    """Run one train for each pattern and carry `cargo`, with the least weighted minutes, units and inspections."""
    joint = _free_model(scenario, patterns, start, optional=False)
    joint.loads.carry(cargo)
    weights = scenario.settings.timetable
    joint.model.minimize(
        weights.weight_minute / MINUTE * sum(train.duration for train in joint.trains)
        + joint.roster.weighted(weights.weight_unit, weights.weight_inspection)
    )
    return joint.solve(budget, patience)


def time_some(
    scenario: Scenario, patterns: Sequence[Pattern], budget: Budget, *, start: Plan | None = None
) -> tuple[Outcome, Plan | None]:
    """Choose among the patterns the trains that carry most at least cost, or that earn most."""
    return _free_model(scenario, patterns, start, optional=True).choose(budget)


def keep_some(scenario: Scenario, trains: Sequence[Train], budget: Budget) -> Plan | None:
    """Likewise among trains that have their times, and no conflicts."""
    model = cp_model.CpModel()
    variables = [given_train(model, scenario, train, optional=True) for train in trains]
    return _Joint(model, scenario, variables).choose(budget)[1]


class _Joint:
    def __init__(self, model: cp_model.CpModel, scenario: Scenario, trains: list[TrainVariables]) -> None:
        self.model, self.scenario, self.trains = model, scenario, trains
        self.loads = Loads(model, scenario, trains)
        self.roster = Roster(model, scenario, trains)

    def choose(self, budget: Budget) -> tuple[Outcome, Plan | None]:
        scenario = self.scenario
        costs = [train.pattern.cost(scenario) for train in self.trains]
        # For least cost, a kilogram more outweighs every saving.
        scale = sum(costs) + 1 if scenario.settings.lines.objective == "cost" else 1 / KG
        self.model.maximize(
            sum(scale * worth_per_t(scenario, flow) * kg for flow, kg in self.loads.carried.items())
            - sum(cost * train.runs for cost, train in zip(costs, self.trains, strict=True))
        )
        return self.solve(budget, 1)

    def solve(self, budget: Budget, patience: float) -> tuple[Outcome, Plan | None]:
        outcome, solver = solve_cp(self.model, budget, patience=patience)
        if not outcome.found:
            return outcome, None
        running = [train for train in self.trains if solver.value(train.runs)]
        trains = tuple(train.pattern.timed(self.scenario, train.name, train.times(solver)) for train in running)
        plan = Plan("", trains, loads=self.loads.solution(solver))
        return outcome, replace(plan, roster=self.roster.solution(solver))


def _free_model(scenario: Scenario, patterns: Sequence[Pattern], start: Plan | None, *, optional: bool) -> _Joint:
    model, step_s, names = cp_model.CpModel(), time_step_s(scenario), train_names(scenario, "T")
    trains = [free_train(model, scenario, next(names), item, step_s, optional=optional) for item in patterns]
    add_path_rules(model, Room(scenario), trains)
    if start:
        _hint_times(model, trains, start, optional=optional)
    return _Joint(model, scenario, trains)


def _hint_times(model: cp_model.CpModel, trains: Sequence[TrainVariables], start: Plan, *, optional: bool) -> None:
    """With the times given, the solver soon finds loads and a roster to match."""
    waiting = defaultdict(list)
    for given in sorted(start.trains, key=lambda train: -train.departure):
        waiting[Pattern.of(given)].append(given)
    for train in trains:
        twin = waiting[train.pattern].pop() if waiting[train.pattern] else None
        if optional:
            model.add_hint(train.runs, twin is not None)
        for index, call in enumerate(twin.calls if twin else ()):
            arrives, leaves = train.arrivals[index], train.departures[index]
            model.add_hint(arrives.steps, call.arrival // arrives.step_s)
            if leaves is not arrives:
                model.add_hint(leaves.steps, call.departure // leaves.step_s)
