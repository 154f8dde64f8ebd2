"""Runs a study: the plans, the grid, the tornado's ends and the searches."""

import math
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from railcore.errors import InputError, Problem
from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario
from railstudy.runner import Runner, cores
from railstudy.stress.breaking import Search
from railstudy.stress.cluster import Cluster
from railstudy.stress.evaluator import Case, Evaluator
from railstudy.stress.executors import Executor, InProcess, Pool
from railstudy.stress.factors import FACTORS, check_values, lever
from railstudy.stress.measures import ServiceLevel
from railstudy.stress.notes import idle_factors, notes_on
from railstudy.stress.result import BreakingPoint, StudyResult, Swing
from railstudy.stress.saving import claim_folder
from railstudy.stress.standing import standing_plans
from railstudy.stress.store import Store
from railstudy.stress.study import MOST_POINTS, Study


def stress(
    scenario: Scenario,
    study: Study,
    *,
    plans: Sequence[Plan] = (),
    folder: Path | None = None,
    force: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    stop: threading.Event | None = None,
) -> StudyResult:
    """Replay plans at every point of a study, all under the same seeds.

    Without `plans`, those that the study names. Finished work is kept in `folder` and found there again; `save_study`
    adds the tables. `force` accepts a folder that holds other results. `workers` of None uses every core; a script that
    uses several needs the `if __name__ == "__main__":` guard. `scheduler` is the address of a Dask scheduler. Once
    `stop` is set, what is finished is returned, with `complete` false.
    """
    stop = stop or threading.Event()
    try:
        scenario = scenario.with_settings(study.settings) if study.settings else scenario
        study = _checked(scenario, study)
    except InputError as error:
        raise InputError(*(replace(problem, file=study.file or problem.file) for problem in error.problems)) from None
    with ExitStack() as stack:
        executor = stack.enter_context(closing(_executor(workers, scheduler, progress)))
        store = Store(folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railplan-"))))
        claim_folder(store.folder, force=force)
        standing = standing_plans(scenario, study, plans, store, progress, stop)
        if stop.is_set():
            return StudyResult(scenario, study, complete=False)
        # Building the models finds a faulty input once, instead of at every point.
        usual_runs = Runner(scenario, standing, study.seed, False, None).usual_runs()
        study = replace(study, runs=study.runs or usual_runs)
        evaluator = Evaluator(scenario, study, store, executor, progress, stop)
        result = _evaluate(StudyResult(scenario, study, standing), evaluator, progress, stop)
    return replace(result, complete=not stop.is_set(), effort=evaluator.effort)


def _checked(scenario: Scenario, study: Study) -> Study:
    check_values(scenario, study.vary)
    problems = []
    if (points := math.prod(map(len, study.vary.values()))) > MOST_POINTS:
        problems.append(Problem("--vary", f"that makes {points:,} points", f"keep to {MOST_POINTS:,}"))
    if study.runs is not None and study.runs < 1:
        problems.append(Problem("--runs", f"{study.runs} is too few", "give 1 or more"))
    if not 0 < study.time_limit < math.inf:
        problems.append(Problem("--time-limit", f"{study.time_limit:g} is not allowed", "give the seconds, above 0"))
    if study.replan and not scenario.has_demand:
        problems.append(Problem("--replan", "there is no demand to plan for", "leave it out, or add demand"))
    if study.replan and scenario.settings.heavy_haul.service_plan:
        problems.append(Problem("--replan", "heavy_haul.service_plan fixes the trains", "leave one of the two out"))
    for level in study.service:
        if (product := level.measure.partition(":")[2]) and product not in scenario.product:
            fix = f"choose one of {', '.join(scenario.product)}"
            problems.append(Problem("--service", f"there is no product '{product}'", fix))
    if problems:
        raise InputError(*problems)
    usual = ServiceLevel("on_time_share", True, 0.95) if scenario.offered else ServiceLevel("punctuality", True, 0.8)
    if scenario.traffic == "heavy haul":
        usual = ServiceLevel("delivered_share", True, 0.95)
    vary = {name: tuple(map(float, values)) for name, values in study.vary.items()}
    levels = [usual]
    crowds = [lever(scenario, name).factor is FACTORS["passenger_demand"] for name in study.vary]
    if any(crowds) and scenario.traffic == "mixed" and scenario.passengers:
        # More passengers change no train's times or cargo, only who finds a seat.
        levels = [ServiceLevel("seated_share", True, 0.95), *levels * (not all(crowds))]
    return replace(study, vary=vary, service=tuple(dict.fromkeys(study.service or levels)))


def _executor(workers: int | None, scheduler: str | None, progress: Progress) -> Executor:
    if scheduler is not None:
        return Cluster(scheduler, progress)
    size = cores() if workers is None else workers
    if size < 1:
        raise InputError(Problem("--workers", f"{size} is too few", "give 1 or more"))
    return Pool(size) if size > 1 else InProcess()


def _evaluate(result: StudyResult, evaluator: Evaluator, progress: Progress, stop: threading.Event) -> StudyResult:
    study, plans = result.study, result.plans
    modes = (False, True) if study.replan else (False,)
    grid = [Case(values, plan, replanned) for replanned in modes for values in study.points for plan in plans]
    bases = [Case({}, plan) for plan in plans]
    ranges = _ranges(result)
    idle = idle_factors(result, ranges)
    ends = [
        (name, Case({name: low}, plan), Case({name: high}, plan))
        for name, (low, high) in ranges.items()
        for plan in plans
        if name not in idle
    ]
    evaluator.evaluate([*bases, *grid, *(case for _, *pair in ends for case in pair)], "Replaying the points")
    result = replace(
        result,
        outcomes=tuple(case.outcome for case in grid if case.outcome),
        unstressed=tuple(case.outcome for case in bases if case.outcome),
        swings=tuple(
            Swing(name, low.plan.name, low.outcome, high.outcome)
            for name, low, high in ends
            if low.outcome and high.outcome
        ),
    )
    searches = list(_searches(result, idle)) if study.search and not stop.is_set() else []
    result = replace(result, breaking_points=_search(result, searches, evaluator, progress, stop))
    return replace(result, notes=tuple(notes_on(result, bases, idle, searches)))


def _ranges(result: StudyResult) -> dict[str, tuple[float, float]]:
    """Of the tornado's factors."""
    found = {name: (min(values), max(values)) for name, values in result.study.vary.items()}
    labels = {lever(result.scenario, name).label for name in found}
    for name, factor in FACTORS.items() if result.study.tornado else ():
        if factor.swing and lever(result.scenario, name).label not in labels:
            found[name] = factor.swing
    return found


def _searches(result: StudyResult, idle: Sequence[str]) -> Iterator[Search]:
    for level in result.study.service:
        for name, values in result.study.vary.items():
            item = lever(result.scenario, name)
            for base in result.unstressed if item.factor.harshest is not None and name not in idle else ():
                if base.error or level.measure in base.measures:
                    yield Search(item, base.plan, level, values)


def _search(
    result: StudyResult, searches: Sequence[Search], evaluator: Evaluator, progress: Progress, stop: threading.Event
) -> tuple[BreakingPoint, ...]:
    """In rounds, each of which replays what all the searches want next."""
    plans = {plan.name: plan for plan in result.plans}
    while searches:
        asked = [
            (search, {value: Case({search.lever.name: value}, plans[search.plan]) for value in values})
            for search in searches
            if (values := search.wanted())
        ]
        progress("Searching for breaking points", len(searches) - len(asked), len(searches))
        if not asked:
            break
        evaluator.evaluate([case for _, cases in asked for case in cases.values()])
        if stop.is_set():
            return ()
        for search, cases in asked:
            search.learn(cases)
    return tuple(search.found() for search in searches if not search.crashed)
