"""Turns plans at points into outcomes: finds the tasks that are not yet saved, has them run, and adds them up."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from railcore.check import check
from railcore.errors import RailplanError
from railcore.plan import Plan, Stage
from railcore.progress import Progress
from railcore.scenario import Scenario
from railstudy.estimates import RunningMean
from railstudy.replay_result import Estimate
from railstudy.stress.changes import in_whole_minutes
from railstudy.stress.executors import Executor
from railstudy.stress.factors import scenario_at
from railstudy.stress.measures import MEASURES, measure_of
from railstudy.stress.result import Effort, Outcome
from railstudy.stress.store import Store, key_of, plan_key, scenario_key
from railstudy.stress.strain import Strains
from railstudy.stress.study import Study, Values
from railstudy.stress.tasks import BATCH_RUNS, PlanTask, ReplayTask, Task, merit

Job = tuple[str, dict[str, Any], Task]
"""A task with its key and the inputs that its record names."""


@dataclass
class Case:
    """One plan at one point, filled in as the work goes on."""

    values: Values
    plan: Plan
    """As it stands."""
    replanned: bool = False
    plan_key: str | None = None
    keys: list[str] = field(default_factory=list)
    error: str | None = None
    crashed: bool = False
    """Whether the error is the machine's, and not the input's."""
    stages: tuple[Stage, ...] = ()
    outcome: Outcome | None = None
    strains: Strains = field(default_factory=dict)
    notes: Sequence[str] = ()


def planning_job(
    scenario: Scenario, time_limit: float, manual: Plan | None, inputs: dict[str, Any], timetable: Plan | None = None
) -> Job:
    """`timetable` counts only where parcels are put on given trains."""
    timetable = timetable if scenario.settings.mixed.parcels_on else None
    plans = [plan and plan_key(plan) for plan in (manual, timetable)]
    key = key_of("plan", scenario_key(scenario, for_planning=True), float(time_limit), *plans)
    return key, inputs | {"time_limit": time_limit}, PlanTask(_bare(scenario), time_limit, manual, timetable)


class Evaluator:
    def __init__(
        self,
        scenario: Scenario,
        study: Study,
        store: Store,
        executor: Executor,
        progress: Progress,
        stop: threading.Event,
    ) -> None:
        self._scenario, self._study, self._store, self._executor = scenario, study, store, executor
        self._progress, self._stop = progress, stop
        self._usual, self._usual_key = _bare(scenario), scenario_key(scenario)
        runs = study.runs or 1
        self._batches = [range(start, min(start + BATCH_RUNS, runs)) for start in range(0, runs, BATCH_RUNS)]
        self._met: set[str] = set()
        self.effort = Effort()

    def evaluate(self, cases: Sequence[Case], step: str | None = None) -> None:
        """Gives each case its outcome, unless it is stopped first."""
        if again := [case for case in cases if case.replanned]:
            self._work(self._planning(again), "Making the plans again", len(again))
        self._work(self._replays(cases), step, len(cases) * len(self._batches))
        for case in cases:
            self._add_up(case)

    def _work(self, jobs: Iterable[Job | None], step: str | None, total: int) -> None:
        """A job of None stands for one that cannot be done."""
        done, running = 0, {}

        def advance() -> None:
            nonlocal done
            done += 1
            if step:
                self._progress(step, done, total)

        def unsaved() -> Iterator[tuple[str, Task]]:
            for job in jobs:
                if self._stop.is_set():
                    return
                if job and self._is_new(job[0]):
                    running[job[0]] = job[1]
                    yield job[0], job[2]
                else:
                    advance()

        if step:
            self._progress(step, 0, total)
        for key, answer in self._executor.run(unsaved(), self._stop):
            self._store.save(key, running.pop(key), answer)
            self.effort = replace(
                self.effort, computed=self.effort.computed + 1, cpu_s=self.effort.cpu_s + answer.cpu_s
            )
            advance()

    def _is_new(self, key: str) -> bool:
        if key in self._met:
            return False
        self._met.add(key)
        saved = self._store.is_done(key)
        self.effort = replace(self.effort, reused=self.effort.reused + saved)
        return not saved

    def _scenario_of(self, case: Case) -> Scenario | None:
        try:
            return scenario_at(self._scenario, case.values, case.plan)
        except RailplanError as error:
            case.error = str(error)
            return None

    def _planning(self, cases: Sequence[Case]) -> Iterator[Job | None]:
        for case in cases:
            if (scenario := self._scenario_of(case)) is None:
                yield None
                continue
            manual = None if case.plan.origin == "optimized" else case.plan
            inputs = {"plan": case.plan.name, "values": dict(case.values)}
            job = planning_job(
                in_whole_minutes(scenario, self._scenario), self._study.time_limit, manual, inputs, case.plan
            )
            case.plan_key = job[0]
            yield job

    def _plan_of(self, case: Case, scenario: Scenario) -> Plan | None:
        if not case.replanned:
            return case.plan
        if not case.plan_key or not (record := self._store.record(case.plan_key)):
            return None
        if plan := self._store.plan(case.plan_key, scenario):
            # A search that ran out of time may end behind the plan that is there already.
            if merit(scenario, case.plan) > merit(scenario, plan) and check(scenario, case.plan).valid:
                case.plan_key = None
                return case.plan
            case.stages = plan.stages
            return replace(plan, name=case.plan.name)
        case.error = record.get("error", f"{self._store.plan_folder(case.plan_key)} cannot be read.")
        return None

    def _replays(self, cases: Sequence[Case]) -> Iterator[Job | None]:
        seed = self._study.seed
        for case in cases:
            scenario = self._scenario_of(case)
            if scenario is None or (plan := self._plan_of(case, scenario)) is None:
                yield from [None] * len(self._batches)
                continue
            content = scenario_key(scenario), self._usual_key, plan_key(plan), seed
            case.keys = [key_of("replay", *content, runs.start, runs.stop) for runs in self._batches]
            inputs = {"values": dict(case.values), "plan": plan.name, "made_again": case.plan_key, "seed": seed}
            inputs |= {"scenario_key": self._usual_key, "plan_key": content[2]}
            for key, runs in zip(case.keys, self._batches, strict=True):
                task = ReplayTask(_bare(scenario), self._usual, replace(plan), seed, runs)
                yield key, inputs | {"first_run": runs.start, "runs": len(runs)}, task

    def _add_up(self, case: Case) -> None:
        records = [record for key in case.keys if (record := self._store.record(key))]
        if failed := next((record for record in records if "error" in record), None):
            case.error, case.crashed = failed["error"], not failed["lasting"]
        if case.error:
            case.outcome = Outcome(case.values, case.plan.name, case.replanned, error=case.error)
        elif len(records) == len(self._batches):
            folder = self._store.plan_folder(case.plan_key) if case.plan_key else None
            measures = _estimates(records, list(self._scenario.product))
            case.outcome = Outcome(case.values, case.plan.name, case.replanned, measures, None, folder, case.stages)
            case.strains = {(who, cause, place): amount for who, cause, place, amount in records[0]["strains"]}
            case.notes = records[0]["notes"]
            if fast_runs := sum(record.get("fast_runs", 0) for record in records):
                case.notes = [
                    *case.notes,
                    f"The fast path made {fast_runs:,} of its runs without stress, SimPy the rest.",
                ]


def _bare(scenario: Scenario) -> Scenario:
    """Without its path and its look-up tables, to be sent."""
    return replace(scenario, path=None, notes=())


def _estimates(records: Sequence[dict[str, Any]], products: Sequence[str]) -> dict[str, Estimate]:
    """The runs are added in the order of their numbers, so every executor gives the same last digit."""
    means: dict[str, RunningMean] = defaultdict(RunningMean)
    for record in records:
        for key, values in record["measures"].items():
            for value in values:
                means[key].add(value)
    found = {
        key: mean.estimate(low=0, high=1 if _is_share(key) else math.inf)
        for key, mean in means.items()
        if key.partition(":")[0] in MEASURES
    }
    found |= {key: Estimate(*[float(value)] * 3) for key, value in records[0]["paper"].items()}
    order = [*MEASURES, *(f"{key}:{product}" for product in products for key in MEASURES)]
    return {key: found[key] for key in order if key in found}


def _is_share(key: str) -> bool:
    measure = measure_of(key)
    return measure.unit == "%" and measure.better is not None
