"""Solves the line model: all the cargo that can be carried at least cost, or the greatest profit."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from optimize.budget import Budget
from optimize.lines.covers import Cover, covers
from optimize.lines.model import LineModel
from optimize.lines.problem import LineProblem
from optimize.pattern import Pattern
from optimize.solvers import Outcome
from railcore.scenario import Leg


class LineChoice(NamedTuple):
    outcome: Outcome
    frequencies: Counter[Pattern]


class LinePlanner:
    def __init__(self, problem: LineProblem) -> None:
        self.problem = problem
        self.carries_most = True
        """Whether no line plan can carry more than those returned so far."""
        self._excluded: list[Mapping[Pattern, int]] = []

    @cached_property
    def _covers(self) -> list[Cover]:
        return list(covers(self.problem))

    def exclude(self, frequencies: Mapping[Pattern, int]) -> None:
        self._excluded.append(frequencies)

    def solve(self, budget: Budget) -> LineChoice:
        if len(parts := self.problem.parts()) > 1 and not self._excluded:
            shares = (budget.share(1 / (len(parts) - done)) for done in range(len(parts)))
            planners = [LinePlanner(part) for part in parts]
            choice = together([planner.solve(share) for planner, share in zip(planners, shares, strict=True)])
            self.carries_most = all(planner.carries_most for planner in planners)
            return choice
        if self.problem.scenario.settings.lines.objective == "profit":
            lines = self._model(self._excluded, carry_all=False)
            lines.model.maximize([*lines.worth, *((-cost, trains) for cost, trains in lines.cost)])
            return self._solve(lines, budget)
        lines = self._model(self._excluded, carry_all=True)
        lines.model.minimize(lines.cost)
        choice = self._solve(lines, budget)
        return self._carry_most(budget) if choice.outcome.status == "infeasible" else choice

    def bound_for(self, tonnes: float, budget: Budget) -> float:
        """A bound for every plan, excluded or not: on its profit, or on its cost if it carries this much."""
        problem = self.problem
        if problem.scenario.settings.lines.objective == "profit":
            return plain_bound(problem)
        carries_all = tonnes >= sum(item.tonnes for item in problem.commodities) - 1e-4
        bound = plain_bound(problem) if carries_all else 0
        if problem.complete and budget.left:
            lines = self._model((), carry_all=carries_all)
            lines.model.row(lines.worth, low=tonnes - 1e-4)
            lines.model.minimize(lines.cost)
            bound = max(bound, lines.model.solve(budget)[0].bound or 0)
        return bound

    def _carry_most(self, budget: Budget) -> LineChoice:
        lines = self._model(self._excluded, carry_all=False)
        lines.model.maximize(lines.worth)
        most, values = lines.model.solve(budget.share(0.5))
        if most.objective is None:
            return LineChoice(Outcome(most.status), Counter())
        lines.model.row(lines.worth, low=most.objective - 1e-4)
        lines.model.minimize(lines.cost)
        outcome, cheapest = lines.model.solve(budget, hint=values)
        frequencies = lines.frequencies(cheapest or values)
        cost = sum(pattern.cost(self.problem.scenario) * count for pattern, count in frequencies.items())
        self.carries_most &= self.problem.complete and most.status == "optimal"
        proved = self.carries_most and outcome.status == "optimal"
        bound = max(outcome.bound or 0, 0) if self.problem.complete else 0
        return LineChoice(Outcome("optimal" if proved else "feasible", cost, bound), frequencies)

    def _model(self, excluded: Sequence[Mapping[Pattern, int]], *, carry_all: bool) -> LineModel:
        lines = LineModel(self.problem, self._covers, carry_all=carry_all)
        for frequencies in excluded:
            lines.exclude(frequencies)
        return lines

    def _solve(self, lines: LineModel, budget: Budget) -> LineChoice:
        outcome, values = lines.model.solve(budget)
        if not outcome.found:
            return LineChoice(outcome, Counter())
        if not self.problem.complete or outcome.bound is None:
            outcome = Outcome("feasible", outcome.objective, plain_bound(self.problem))
        return LineChoice(outcome, lines.frequencies(values))


def together(choices: Sequence[LineChoice]) -> LineChoice:
    """The choices for independent parts as one."""
    if failed := [choice for choice in choices if not choice.outcome.found]:
        return failed[0]
    outcomes = [choice.outcome for choice in choices]
    total = Outcome(
        "optimal" if all(item.status == "optimal" for item in outcomes) else "feasible",
        sum(item.objective or 0 for item in outcomes),
        sum(item.bound or 0 for item in outcomes),
    )
    return LineChoice(total, sum((choice.frequencies for choice in choices), Counter()))


def plain_bound(problem: LineProblem) -> float:
    """A bound that needs no patterns: every train full, and none stopping."""
    scenario = problem.scenario
    rates = scenario.rates(scenario.settings.train.type)
    routes = [(item, scenario.route(*item.pair) or ()) for item in problem.commodities]
    if scenario.settings.lines.objective == "profit":
        per_t_km = rates.per_km / problem.capacity_t
        return sum(item.tonnes * max(item.worth_per_t - per_t_km * scenario.route_km(way), 0) for item, way in routes)
    tonnes: dict[Leg, float] = defaultdict(float)
    for commodity, route in routes:
        for leg in pairwise(route):
            tonnes[leg] += commodity.tonnes
    trains = {leg: math.ceil(load / problem.capacity_t - 1e-9) for leg, load in tonnes.items()}
    km = sum(count * scenario.section[leg].length_km for leg, count in trains.items())
    return rates.per_train * max(trains.values(), default=0) + rates.per_km * km
