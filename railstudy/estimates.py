"""Means with 95% intervals, gathered one run at a time."""

import math
from collections import defaultdict
from collections.abc import Mapping

from railstudy.replay_result import Estimate

_Z = 1.959963984540054
_T_OF_FEW = (12.7062047, 4.3026527, 3.1824463, 2.7764451, 2.5705818)
# Sums of floats differ in their last bits; that is no difference between plans.
_DIGITS = 9


def student_t(degrees: int) -> float:
    """The 97.5% point of Student's t; beyond the table, by Fisher's expansion, which is then within 0.001."""
    if degrees <= len(_T_OF_FEW):
        return _T_OF_FEW[degrees - 1]
    terms = (
        (_Z**3 + _Z) / 4,
        (5 * _Z**5 + 16 * _Z**3 + 3 * _Z) / 96,
        (3 * _Z**7 + 19 * _Z**5 + 17 * _Z**3 - 15 * _Z) / 384,
        (79 * _Z**9 + 776 * _Z**7 + 1482 * _Z**5 - 1920 * _Z**3 - 945 * _Z) / 92160,
    )
    return _Z + sum(term / degrees**power for power, term in enumerate(terms, 1))


class RunningMean:
    """Welford's method."""

    def __init__(self) -> None:
        self._count = 0
        self._mean = self._squares = 0.0

    def add(self, value: float) -> None:
        self._count += 1
        step = value - self._mean
        self._mean += step / self._count
        self._squares += step * (value - self._mean)

    def estimate(self, *, exact: bool = False, low: float = -math.inf, high: float = math.inf) -> Estimate:
        """`low` and `high` are the values that the measure cannot pass."""
        mean = _tidy(self._mean)
        if exact:
            return Estimate(mean, mean, mean)
        if self._count < 2:
            return Estimate(mean, None, None)
        half = student_t(self._count - 1) * math.sqrt(self._squares / (self._count - 1) / self._count)
        return Estimate(mean, _tidy(max(low, self._mean - half)), _tidy(min(high, self._mean + half)))


class RunningMeans(defaultdict[str, RunningMean]):
    def __init__(self) -> None:
        super().__init__(RunningMean)

    def add(self, values: Mapping[str, float]) -> None:
        for key, value in values.items():
            self[key].add(value)


def _tidy(value: float) -> float:
    return round(value, _DIGITS) + 0.0
