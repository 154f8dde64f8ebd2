"""What a roster is to be best in, stage by stage, and the best roster so far."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optimize.roster.problem import Problem, Score, Turns
from optimize.roster.spells import is_valid

_CLOSE = 1e-4


class Goal(NamedTuple):
    name: str
    weights: Score
    whole: bool = True
    """Whether every roster's value is a whole number."""

    def value(self, score: Sequence[float]) -> float:
        return round(sum(weight * figure for weight, figure in zip(self.weights, score, strict=True)), 6)

    def rounded(self, bound: float) -> float:
        """The least value that a roster can have, given this bound."""
        return math.ceil(bound - _CLOSE) if self.whole and math.isfinite(bound) else bound

    def below(self, value: float) -> float:
        """The most that a better roster can have."""
        return value - (1 if self.whole else _CLOSE * max(self.weights))


UNITS = Goal("units", Score(units=1))
INSPECTIONS = Goal("inspections", Score(inspections=1))
EMPTY_KM = Goal("empty km", Score(empty_km=1), whole=False)
CHANGES = Goal("changed connections", Score(changes=1))


def goals(problem: Problem) -> Iterator[Goal]:
    """The user's weighted sum comes first, if there is one. Then each figure that it leaves out has a stage."""
    limits, weights = problem.scenario.settings.roster, Score()
    given = limits.weight_unit, limits.weight_inspection, limits.weight_empty_km
    if any(weight is not None for weight in given):
        weights = Score(1 if given[0] is None else given[0], given[1] or 0, given[2] or 0)
    if any(weights):
        whole = not weights.empty_km and all(weight == round(weight) for weight in weights)
        yield Goal("weighted sum", weights, whole)
    applies = True, problem.inspects, problem.ways, problem.usual
    for goal, weight, wanted in zip((UNITS, INSPECTIONS, EMPTY_KM, CHANGES), weights, applies, strict=True):
        if wanted and not weight:
            yield goal


class Best:
    """The best valid roster that was offered. One that the fleet suffices for beats any other."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.goals = problem, list(goals(problem))
        self.turns: Turns | None = None
        self.score = Score(*[math.inf] * len(Score._fields))
        limit = problem.scenario.settings.roster.max_units
        self.max_units = math.inf if limit is None else limit

    def offer(self, turns: Turns) -> bool:
        """Whether it is better. One that is as good takes the place too, so that a search can drift."""
        score = self.problem.score(turns)
        if (self.turns is not None and self.rank(score) > self.rank(self.score)) or not is_valid(self.problem, turns):
            return False
        better = self.turns is None or self.rank(score) < self.rank(self.score)
        self.turns, self.score = turns, score
        return better

    @property
    def fits(self) -> bool:
        """Whether there is a roster, and the fleet suffices for it."""
        return self.turns is not None and self.score.units <= self.max_units

    def rank(self, score: Score) -> tuple[float, ...]:
        return max(0, score.units - self.max_units), *(goal.value(score) for goal in self.goals)

    def value(self, goal: Goal) -> float:
        return math.inf if self.turns is None else goal.value(self.score)

    def limits(self, goal: Goal) -> dict[int, tuple[float, float]]:
        """What the stages before this one have reached must not be lost."""
        most = {0: self.max_units} if self.fits and self.max_units < math.inf else {}
        for earlier in self.goals[: self.goals.index(goal)] if goal in self.goals else ():
            most |= {row: self.score[row] for row, weight in enumerate(earlier.weights) if weight}
        return {row: (-math.inf, value) for row, value in most.items()}
