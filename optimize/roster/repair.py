"""Mends a roster as a planner would: two units swap their next trains, or an inspection moves.

It is simulated annealing, seeded and ended by a count of tries, so that given the time it always gives the same roster.
"""

import math
import random
from collections.abc import Mapping, Sequence

from optimize.budget import Budget
from optimize.roster.inspections import fewest_inspections, wherever_possible
from optimize.roster.problem import Problem, Turn, Turns
from optimize.roster.spells import Spell, faults, is_valid
from optimize.roster.swaps import Swaps
from railcore.clock import DAY

# In units.
_TEMPERATURE = 0.03
_INSPECTION = 0.002
_EMPTY_KM = 0.0002
_CHANGE = 0.03
# A fault is cheap at first, so that every free cure is tried before a unit is added.
_PENALTIES = (0.3, 0.6, 1.5, 4, 12, 40)
_TRIES_A_TRAIN = 60


def repair(problem: Problem, turns: Sequence[Turn], budget: Budget) -> Turns:
    """The best valid roster that was met, with its fewest inspections, or else the one that came closest."""
    placed = fewest_inspections(problem, turns)
    if is_valid(problem, placed):
        return placed
    found = _Annealing(problem, wherever_possible(problem, turns), random.Random(0)).run(budget)
    placed = fewest_inspections(problem, found)
    return placed if is_valid(problem, placed) or not is_valid(problem, found) else found


class _Annealing(Swaps):
    penalty = 0.0

    def run(self, budget: Budget) -> Turns:
        problem, choice = self.problem, self.random.choice
        fewest = problem.score(self.turns).units
        best, best_rank = list(self.turns), (math.inf, math.inf)
        for self.penalty in _PENALTIES:
            tries = min(_TRIES_A_TRAIN, 3 * problem.size) * problem.size
            while tries > 0:
                broken = list(faults(problem, self.turns))
                if (rank := (len(broken), problem.score(self.turns).units)) < best_rank:
                    best, best_rank = list(self.turns), rank
                if best_rank <= (0, fewest) or not (best_rank[0] or budget.left):
                    return best
                budget.report()
                focus = [near for fault in broken for train in fault.trains for near in (train, self.before[train])]
                batch = max(30, problem.size // 2)
                for _ in range(batch):
                    self._try(choice(focus) if focus and self.random.random() < 0.7 else choice(self.before))
                # With the time up, the penalty rises quickly: any valid roster will do.
                tries -= batch if budget.left else 8 * batch
            if not best_rank[0]:
                break
        return best

    def _decide(self, new: Mapping[int, Turn]) -> None:
        old = {train: self.turns[train] for train in new}
        rise = sum(self._cost(train, turn) - self._cost(train, old[train]) for train, turn in new.items())
        allowed = self.penalty * self._excess(old, new) - rise + self._luck(_TEMPERATURE)
        if allowed >= 0:
            self._apply(new)
            if self.penalty * self._excess(old, new) > allowed:
                self._apply(old)

    def _excess(self, old: Mapping[int, Turn], new: Mapping[int, Turn]) -> float:
        return sum(map(self._spell_excess, self._spells(new))) + self._overbooked(old, new)

    def _cost(self, train: int, turn: Turn) -> float:
        changed = self._changed(train, turn)
        return turn.days + _INSPECTION * turn.inspected + _EMPTY_KM * (turn.out.km + turn.back.km) + _CHANGE * changed

    def _spell_excess(self, spell: Spell) -> float:
        problem = self.problem
        if not spell.depots:
            return 1 + max(spell.km / problem.max_km, (spell.seconds + DAY) / problem.max_s)
        over = max(spell.km / problem.max_km, spell.seconds / problem.max_s) - 1
        return (0.4 + over if over > 0 else 0) + 0.6 * (problem.home and spell.depots[0] != spell.depots[1])
