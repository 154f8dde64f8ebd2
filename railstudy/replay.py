"""Replays a plan many times under seeded disturbances."""

from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario
from railstudy.replay_result import Replay


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    runs: int | None = None,
    seed: int = 0,
    undisturbed: bool = False,
    workers: int | None = 1,
    dispatcher: object = None,
    progress: Progress = silent,
) -> Replay:
    """`runs` of None is 100, or fewer for a big timetable. `workers` of None uses every core where that pays."""
    raise NotImplementedError
