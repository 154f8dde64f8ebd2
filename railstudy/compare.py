"""Checks, measures and replays several plans under the same disturbances."""

from collections.abc import Sequence

from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario
from railstudy.comparison import Comparison

__all__ = ["Comparison", "compare"]


def compare(
    scenario: Scenario,
    plans: Sequence[Plan],
    *,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = 1,
    progress: Progress = silent,
) -> Comparison:
    """The first plan is the baseline. The types of the result are in `railstudy.comparison`."""
    raise NotImplementedError
