"""Replays plans many times under seeded disturbances."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from railcore.errors import InputError, Problem
from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario
from railcore.services import require_fit
from railstudy.engine import Engine
from railstudy.estimates import RunningMeans
from railstudy.replay_result import Estimate, Replay
from railstudy.runner import Runner
from railstudy.tally import Tally
from sim.dispatch import Dispatcher, FirstCome, Meeting, PassengerFirst, PlannedOrder
from sim.layout import ReplayError

__all__ = [
    "Dispatcher",
    "FirstCome",
    "Meeting",
    "PassengerFirst",
    "PlannedOrder",
    "Replay",
    "ReplayError",
    "replay_together",
    "simulate",
]


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    runs: int | None = None,
    seed: int = 0,
    undisturbed: bool = False,
    workers: int | None = 1,
    dispatcher: Dispatcher | None = None,
    progress: Progress = silent,
) -> Replay:
    """Replay a timetabled plan. The same seed gives the same result on any number of workers.

    `runs` of None is 100, or fewer for a big timetable; an undisturbed replay is one run. `workers` of None uses every
    core where that pays; a script that uses several needs the `if __name__ == "__main__":` guard. Without a
    `dispatcher`, the setting `replay.dispatcher` chooses one. Raises ReplayError if some train can never finish.
    """
    replays, _ = replay_together(
        scenario,
        [plan],
        runs=runs,
        seed=seed,
        undisturbed=undisturbed,
        workers=workers,
        dispatcher=dispatcher,
        progress=progress,
    )
    return replays[0]


def replay_together(
    scenario: Scenario,
    plans: Sequence[Plan],
    *,
    runs: int | None = None,
    seed: int = 0,
    undisturbed: bool = False,
    workers: int | None = 1,
    dispatcher: Dispatcher | None = None,
    progress: Progress = silent,
) -> tuple[list[Replay], list[dict[str, Estimate]]]:
    """Each plan's replay, and its measures less those of the first plan, paired run by run."""
    _check_request(plans, runs, workers)
    for plan in plans:
        require_fit(scenario, plan)
    step = "Replaying"
    progress(step, 0, runs or 1)
    runner = Runner(scenario, plans, seed, undisturbed, dispatcher)
    runs = 1 if undisturbed else runs or runner.usual_runs()
    tallies = [Tally(gauge) for gauge in runner.gauges]
    differences = [RunningMeans() for _ in plans]
    first, tables = runner.first()
    for done, figures in enumerate(chain([first], runner.runs(range(1, runs), workers)), 1):
        baseline = figures[0].measures
        for tally, difference, own in zip(tallies, differences, figures, strict=True):
            tally.add(own)
            difference.add({key: value - baseline[key] for key, value in own.measures.items() if key in baseline})
        progress(step, done, runs)
    name = scenario.settings.replay.dispatcher if dispatcher is None else type(dispatcher).__name__
    return (
        [
            replace(tally.replay(own, seed, name), fast_runs=fast, why_simpy=_why_simpy(engine, fast, runs))
            for tally, own, engine, fast in zip(tallies, tables, runner.engines, runner.fast_runs, strict=True)
        ],
        [{key: mean.estimate(exact=undisturbed) for key, mean in means.items()} for means in differences],
    )


def _why_simpy(engine: Engine, fast_runs: int, runs: int) -> str:
    if fast_runs or runs == 1:
        return ""
    return engine.declined or "in every run a train meets a closure, waits for a track or comes for cargo out of turn"


def _check_request(plans: Sequence[Plan], runs: int | None, workers: int | None) -> None:
    problems = [
        Problem(name, f"{value} is too few", "give 1 or more")
        for name, value in (("runs", runs), ("workers", workers))
        if value is not None and value < 1
    ]
    fix = "give a plan with a timetable; `railplan optimize` makes one"
    problems += [Problem(plan.name, "a line plan has no times to replay", fix) for plan in plans if plan.lines]
    if problems:
        raise InputError(*problems)
