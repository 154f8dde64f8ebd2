"""Takes a roster through its stages with the compact CP-SAT model. Its empty runs are those that it starts with."""

from dataclasses import replace

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.roster.cycles import Connection
from optimize.roster.goals import EMPTY_KM, Best, Goal
from optimize.roster.paths import as_train
from optimize.roster.problem import Link
from optimize.roster.rules import Roster
from optimize.solvers import solve_cp
from optimize.timetable.variables import given_train
from railcore.clock import DAY


class Compact:
    name = "cp-sat"

    def __init__(self, best: Best) -> None:
        self.best, self.problem = best, best.problem

    def improve(self, goal: Goal, bound: float, budget: Budget) -> float:
        """Gives a bound at least as good."""
        problem, best, scenario = self.problem, self.best, self.problem.scenario
        if goal == EMPTY_KM:
            return bound
        trains, kinds = list(problem.trains), list(problem.unit_type)
        for first, turn in enumerate(best.turns or ()):
            for run in turn.out.move + turn.back.move:
                # No train's name has a line break.
                trains.append(replace(as_train(scenario, run, run.departure // DAY * DAY), name=f"\n{len(trains)}"))
                kinds.append(problem.unit_type[first])
        model = cp_model.CpModel()
        variables = [given_train(model, scenario, train, optional=False) for train in trains]
        roster = Roster(model, scenario, variables, kinds, within_fleet=False)
        changes = sum(1 - roster.follows.get(pair, 0) for pair in problem.usual.items())
        figures = {0: roster.units, 1: roster.inspections, 3: changes}
        for row, (_, most) in best.limits(goal).items():
            if row in figures and not (problem.ways and figures[row] is changes):
                model.add(figures[row] <= round(most))
        model.minimize(sum(goal.weights[row] * figure for row, figure in figures.items()))
        outcome, solver = solve_cp(model, budget)
        if outcome.found:
            ends = {train.name: train.destination for train in trains}
            if turns := problem.following(self._links(roster.connections(solver), ends)):
                best.offer(turns)
        return bound if problem.ways else max(bound, goal.rounded(outcome.bound or 0))

    def _links(self, connections: dict[str, Connection], ends: dict[str, str]) -> dict[str, Link]:
        """From each train to the next, past any empty runs."""
        links = {}
        for name in self.problem.position:
            chain = [name]
            while connections[chain[-1]].successor not in self.problem.position:
                chain.append(connections[chain[-1]].successor)
            stay = next((item for item in chain if connections[item].inspected), chain[-1])
            links[name] = Link(connections[chain[-1]].successor, ends[stay], connections[stay].inspected)
        return links
