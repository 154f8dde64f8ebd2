"""The search for a breaking point: one factor, one plan and one service level. It only says what to replay next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from railstudy.stress.evaluator import Case
from railstudy.stress.factors import Lever
from railstudy.stress.measures import ServiceLevel
from railstudy.stress.result import BreakingPoint
from railstudy.stress.strain import binding, loser_of

Margins = tuple[float, float, float]
"""How far on the good side of the level the worse end of the interval, the mean and the better end are."""

_WORSE, _MEAN, _BETTER = range(3)
_CANNOT_RUN = (-float("inf"),) * 3
# An end of the uncertainty need only be known to this share of its distance from the breaking point.
_ROUGHLY = 0.5
_GUESSES = 3


class Search:
    """Every value meets the same seeds, so the curve is smooth and its crossing can be closed in on."""

    def __init__(self, lever: Lever, plan: str, level: ServiceLevel, values: Sequence[float]) -> None:
        self.lever, self.plan, self.level = lever, plan, level
        self._factor = lever.factor
        self._given = sorted({*values, *([] if self._factor.usual is None else [self._factor.usual])}, key=self._harsh)
        self._cases: dict[float, Case] = {}
        self._margins: dict[float, Margins] = {}
        self._rounds = 0
        self.crashed: str | None = None
        """A failure that says nothing about the plan, and so ends the search without an answer."""

    def wanted(self) -> list[float]:
        """The values to replay next; none once it is finished."""
        if self.crashed:
            return []
        if untried := [value for value in self._given if value not in self._cases]:
            return untried
        line = self._line()
        if (miss := self._first(line, _MEAN)) is None:
            return self._further(line[-1])
        if miss == 0:
            return []
        if inside := self._between(line[miss - 1], line[miss], _MEAN):
            return inside
        wanted = []
        for curve in (_WORSE, _BETTER):
            if place := self._first(line, curve, miss if curve == _BETTER else 0):
                before, after = line[place - 1 : place + 1]
                if abs(after - before) > _ROUGHLY * max(abs(before - line[miss]), abs(after - line[miss])):
                    wanted += self._between(before, after, curve)
        return wanted

    def learn(self, cases: Mapping[float, Case]) -> None:
        self._rounds += 1
        self._cases |= cases
        self.crashed = next((case.error for case in cases.values() if case.crashed), None)
        self._margins |= {value: self._margins_of(case) for value, case in cases.items()}

    def found(self) -> BreakingPoint:
        line = self._line()
        point = BreakingPoint(self.lever.name, self.plan, self.level, "holds", line[-1])
        miss, doubt = self._first(line, _MEAN), self._first(line, _WORSE)
        if all(self._has_interval(value) for value in line):
            sure = None if miss is None else self._first(line, _BETTER, miss)
            holds_at = line[-1] if doubt is None else line[doubt - 1] if doubt else None
            point = replace(point, holds_at=holds_at, misses_at=None if sure is None else line[sure])
        if miss is None:
            return point
        case = self._cases[line[miss]]
        return replace(
            point,
            status="breaks" if miss else "misses already",
            value=line[miss],
            binding=binding(case.strains, self._cases[line[0]].strains if miss else {}, loser_of(self.level.measure)),
            error=case.error,
        )

    def _harsh(self, value: float) -> float:
        return value if self._factor.rises else -value

    def _line(self) -> list[float]:
        """Mildest first. Where the plan clearly holds without stress, milder values are beside the point."""
        line, usual = sorted(self._cases, key=self._harsh), self._factor.usual
        return line[line.index(usual) :] if usual is not None and self._margins[usual][_WORSE] >= 0 else line

    def _first(self, line: Sequence[float], curve: int, start: int = 0) -> int | None:
        return next((place for place in range(start, len(line)) if self._margins[line[place]][curve] < 0), None)

    def _further(self, last: float) -> list[float]:
        harshest = self._factor.harshest
        return [harshest] if harshest is not None and self._harsh(harshest) > self._harsh(last) else []

    def _between(self, good: float, bad: float, curve: int) -> list[float]:
        """On the factor's steps: where a straight line would cross, or the middle once that has failed a few times."""
        step = self._factor.step
        low, high = sorted((good, bad))
        steps = [
            value
            for count in range(int(low / step), int(high / step) + 2)
            if low < (value := round(count * step, 9)) < high
        ]
        above, below = self._margins[good][curve], self._margins[bad][curve]
        guessing = below != _CANNOT_RUN[0] and (self._rounds <= _GUESSES or self._rounds % 2)
        aim = good + (bad - good) * (above / (above - below) if guessing and above > 0 else 0.5)
        return [min(steps, key=lambda value: abs(value - aim))] if steps else []

    def _margins_of(self, case: Case) -> Margins:
        """A measure that is not there has nothing to miss on, as when no cargo is offered, unless no train runs."""
        if case.outcome is None or case.outcome.error:
            return _CANNOT_RUN
        if (estimate := case.outcome.measures.get(self.level.measure)) is None:
            return (0, 0, 0) if loser_of(self.level.measure) != "plan" else _CANNOT_RUN
        ends = [estimate.mean if end is None else end for end in (estimate.low, estimate.mean, estimate.high)]
        worse, mean, better = sorted(map(self.level.margin, ends))
        return worse, mean, better

    def _has_interval(self, value: float) -> bool:
        outcome = self._cases[value].outcome
        estimate = outcome.measures.get(self.level.measure) if outcome else None
        return estimate is None or estimate.low is not None
