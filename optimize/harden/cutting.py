"""The best shifts for one order of trains, by cutting planes: the L-shaped method, with a plane for each train."""

from typing import NamedTuple

import numpy as np

from optimize.budget import Budget
from optimize.harden.events import Shifts
from optimize.harden.lateness import Lateness, Planes
from optimize.harden.problem import Problem
from optimize.harden.program import Program, roundings
from optimize.solvers import Outcome, Round
from railcore.plan import Status

# Beside a minute of delay, what it costs to start a train a minute earlier or later, and to plan a minute more or less.
_PER_SHIFT = 0.002
_PER_RESERVE = 0.002
# Planes are taken this far along the way from the best shifts to the program's, which jump about at first.
_STEP = 0.4
_GAP = 0.004
_WIDE_GAP = 0.05
_PROVED = 1e-4
_NOTHING = 1e-6


class Answer(NamedTuple):
    shifts: Shifts
    """Whole minutes."""
    outcome: Outcome
    finished: bool
    """False where time ran out far from the bound."""


class Cutter:
    """Its planes hold for every budget, so each solve starts from what the last one learnt."""

    def __init__(self, problem: Problem, lateness: Lateness) -> None:
        self.problem, self.lateness, self._program = problem, lateness, Program(problem)
        self._estimates = [self._program.column(1) for _ in range(lateness.groups)]
        events = problem.events
        pairs = []
        for path in events.own.values():
            first, last = events.ends(path)
            pairs += [
                (0, first, _PER_SHIFT),
                *((at, at + 1, _PER_RESERVE) for at in range(first, last)),
            ]
        for first, second, cost in pairs:
            self._program.distance([(second, 1), (first, -1)], 0, cost)
        self._first, self._second, self._costs = map(np.array, zip(*pairs, strict=True))

    def objective(self, shifts: Shifts) -> float:
        return self.lateness.value(shifts) + self._cost_of_change(shifts)

    def solve(self, percent: float, budget: Budget, start: Shifts) -> Answer:
        """Never worse than the plan as it is. `start` keeps the rules and the budget."""
        allowed = self.problem.allowed_min(percent)
        self._program.allow(allowed)
        unmoved = np.zeros(self.problem.events.size)
        best = last = min(unmoved, start, key=self.objective)
        objective, bound, step = self.objective(best), 0.0, _STEP
        history: list[Round] = []
        while found := self._program.solve(budget):
            budget.report()
            bound, columns = found
            last = columns[: len(best)]
            history.append(Round(len(history) + 1, objective, bound))
            if bound >= objective * (1 - _GAP) - _NOTHING:
                break
            trial = best + step * (last - best)
            planes = self.lateness.planes(trial)
            if (value := float(planes.values.sum()) + self._cost_of_change(trial)) < objective:
                best, objective = trial, value
            if not (cut := self._cut(planes, trial, columns)) and step == 1:
                break
            step = _STEP if cut else 1
        best = min(best, last, key=self.objective)
        finished = bound >= objective * (1 - _WIDE_GAP) - _PROVED
        options = [(self.objective(shifts), shifts) for shifts in (unmoved, *roundings(self.problem, best, allowed))]
        objective, best = min(options, key=lambda option: option[0])
        status: Status = "optimal" if objective <= bound + _PROVED else "feasible"
        return Answer(best, Outcome(status, objective, min(bound, objective), tuple(history)), finished)

    def _cost_of_change(self, shifts: Shifts) -> float:
        return float(self._costs @ np.abs(shifts[self._second] - shifts[self._first]))

    def _cut(self, planes: Planes, at: Shifts, columns: Shifts) -> bool:
        """Add the planes that lie above the program's answer. Returns whether there was one."""
        constants = planes.values - planes.slopes @ at
        above = constants + planes.slopes @ columns[: len(at)] - columns[self._estimates] > _NOTHING
        for group in np.flatnonzero(above).tolist():
            used = np.flatnonzero(np.abs(planes.slopes[group]) > 1e-12)
            terms = zip(used.tolist(), (-planes.slopes[group, used]).tolist(), strict=True)
            self._program.row([(self._estimates[group], 1), *terms], low=constants[group])
        return bool(above.any())
