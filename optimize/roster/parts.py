"""Improves a roster that is too large to price as a whole: a few related spells are solved afresh at a time."""

import math
import random
from collections.abc import Sequence

from optimize.budget import Budget
from optimize.roster.branching import Search
from optimize.roster.goals import Best, Goal
from optimize.roster.network import Network
from optimize.roster.problem import Score, Turns
from optimize.roster.spells import faults, spells
from railcore.clock import DAY

_SIZES = (60, 90, 130)
_PART_S = 10.0
# Each later stage's figure counts this much in a part's objective.
_TIE_BREAKS = Score(0.05, 0.02, 0.00002, 0.002)


class Parts:
    """Until there is a valid roster, it mends `closest`."""

    def __init__(self, best: Best, closest: Turns) -> None:
        self.best, self.problem, self.closest = best, best.problem, closest
        self.random = random.Random(0)

    def improve(self, goal: Goal, budget: Budget) -> bool:
        """Solve one part. True if the roster got better."""
        best, problem = self.best, self.problem
        turns, before = best.turns or self.closest, best.rank(best.score)
        scale = max(goal.weights.units, goal.weights.inspections, goal.weights.changes, 300 * goal.weights.empty_km)
        weights = Score(*(own or scale * small for own, small in zip(goal.weights, _TIE_BREAKS, strict=True)))
        blend = Goal(goal.name, weights, whole=False)
        network = Network(problem, turns, self._related(turns, goal), keeps=True)
        if not network.steps:
            return False
        limits = best.limits(goal) if best.turns else {}
        to_beat = blend.value(best.score) if best.turns else math.inf
        search = Search(network, blend, limits, network.columns_of(turns), self._offer, lambda: to_beat)
        search.dive(budget.share(min(1, _PART_S / max(budget.left, 1e-9))), self.random, ties=True)
        return best.rank(best.score) < before

    def _offer(self, turns: Turns) -> None:
        self.best.offer(turns)
        if not self.best.turns:
            self.closest = min(turns, self.closest, key=lambda item: len(list(faults(self.problem, item))))

    def _related(self, turns: Turns, goal: Goal) -> list[int]:
        """Spells that meet at stations, starting from one that looks wasteful."""
        problem, chance = self.problem, self.random
        groups = [spell.trains for spell in spells(problem, turns)] if problem.inspects else []
        group_of = {train: trains for trains in groups for train in trains}
        size = chance.choice(_SIZES) // (2 if problem.ways else 1)
        chosen: dict[int, None] = {}
        train = self._seed(turns, goal, groups)
        for _ in range(20 * size):
            chosen |= dict.fromkeys(group_of.get(train, [train]))
            if len(chosen) >= size:
                break
            known = chance.choice(list(chosen))
            times, stations, at = chance.choice(
                (
                    (problem.arrival, problem.destination, problem.arriving),
                    (problem.departure, problem.origin, problem.leaving),
                )
            )
            there = at[stations[known], problem.unit_type[known]]
            if problem.ways and chance.random() < 0.2:
                there = list(range(problem.size))
            train = min(chance.choices(there, k=3), key=lambda other: _apart(times[other], times[known]))
        return list(chosen)

    def _seed(self, turns: Turns, goal: Goal, groups: Sequence[list[int]]) -> int:
        problem, chance = self.problem, self.random
        wasteful: list[int] = []
        if not self.best.turns:
            wasteful = [train for fault in faults(problem, turns) for train in fault.trains]
        elif goal.weights.units:
            wasteful = [
                train
                for train, turn in enumerate(turns)
                if problem.departure[turn.successor] + turn.days * DAY - problem.arrival[train] > 0.8 * DAY
            ]
        elif goal.weights.inspections:
            wasteful = min(chance.choices(groups, k=8), key=len)
        elif goal.weights.empty_km:
            wasteful = [train for train, turn in enumerate(turns) if turn.out.km or turn.back.km]
        else:
            wasteful = [first for first, second in problem.usual.items() if turns[first].successor != second]
        return chance.choice(wasteful or range(problem.size))


def _apart(one: int, other: int) -> int:
    return min((one - other) % DAY, (other - one) % DAY)
