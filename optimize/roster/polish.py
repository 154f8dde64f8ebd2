"""Improves a valid roster by swaps that keep it valid and cost no unit: quick gains before any pricing."""

import math
import random
from collections.abc import Mapping

from optimize.budget import Budget
from optimize.roster.goals import Best, Goal
from optimize.roster.problem import Score, Turn
from optimize.roster.swaps import Swaps

_ROUNDS = 12
_TRIES_A_TRAIN = 15
# In inspections.
_TEMPERATURE = 0.02
_OWN_STAGE = Score(empty_km=0.002, changes=0.15)
_OTHER_STAGE = Score(empty_km=0.0002, changes=0.01)


def polish(best: Best, goal: Goal, bound: float, budget: Budget, chance: random.Random) -> None:
    if best.turns:
        annealing = _Annealing(best, goal, chance)
        for _ in range(_ROUNDS):
            if not budget.left or goal.below(best.value(goal)) < bound:
                return
            budget.report()
            annealing.sweep()
            best.offer(list(annealing.turns))


class _Annealing(Swaps):
    def __init__(self, best: Best, goal: Goal, chance: random.Random) -> None:
        super().__init__(best.problem, list(best.turns or ()), chance)
        self.per_km = (_OWN_STAGE if goal.weights.empty_km else _OTHER_STAGE).empty_km
        self.per_change = (_OWN_STAGE if goal.weights.changes else _OTHER_STAGE).changes
        self.holds_km = bool(goal.weights.changes)

    def sweep(self) -> None:
        for train in self.random.choices(self.before, k=_TRIES_A_TRAIN * self.problem.size):
            self._try(train)

    def _decide(self, new: Mapping[int, Turn]) -> None:
        old = {train: self.turns[train] for train in new}
        days = inspections = changes = 0
        km = 0.0
        for train, turn in new.items():
            was = old[train]
            days += turn.days - was.days
            inspections += turn.inspected - was.inspected
            km += turn.out.km + turn.back.km - was.out.km - was.back.km
            changes += self._changed(train, turn) - self._changed(train, was)
        if days > 0 or (not days and (inspections > 0 or (self.holds_km and km > 1e-6))):
            return
        allowed = self._cost(new) - 10 * days - self.per_km * km - self.per_change * changes + self._luck(_TEMPERATURE)
        self._apply(new)
        if self._cost(new) > allowed or self._overbooked(old, new):
            self._apply(old)

    def _cost(self, changes: Mapping[int, Turn]) -> float:
        """A spell costs less the fuller it is. So full spells grow, and short ones shrink until they can be spared."""
        problem, total = self.problem, 0.0
        for spell in self._spells(changes):
            km, hours = spell.km / problem.max_km, spell.seconds / problem.max_s
            if not spell.depots or max(km, hours) > 1 or (problem.home and spell.depots[0] != spell.depots[1]):
                return math.inf
            total += 1 - (km * km + hours * hours) / 4
        return total
