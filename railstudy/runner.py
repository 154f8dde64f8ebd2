"""Makes the runs of some plans, here or in a pool of processes, and hands them over in order."""

import multiprocessing
import os
import pickle
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from itertools import chain, islice

from railcore.errors import InputError, Problem
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.engine import Engine
from railstudy.run_figures import RunFigures
from sim.dispatch import Dispatcher
from sim.model import Model
from sim.tables import Tables

USUAL_RUNS = 100
_FEWEST_RUNS = 5
# Work is counted in visits: one train at one station. A core makes some tens of thousands a second.
_USUAL_WORK = 600_000
_WORTH_A_POOL = 300_000
_BATCH_WORK = 20_000
_RUNS_TO_JUDGE_BY = 50

_Known = tuple[int, list[RunFigures | None]]
"""A run's number, and each plan's figures where the fast path has them."""

_in_worker: list["Runner"] = []


class Runner:
    def __init__(
        self, scenario: Scenario, plans: Sequence[Plan], seed: int, undisturbed: bool, dispatcher: Dispatcher | None
    ) -> None:
        self._arguments = scenario, plans, seed, undisturbed, dispatcher
        models = (Model(scenario, plan, undisturbed=undisturbed, dispatcher=dispatcher) for plan in plans)
        self.engines = [Engine(model, seed) for model in models]
        self.gauges = [engine.gauge for engine in self.engines]
        self.fast_runs = [0] * len(plans)
        self._visits = [len(gauge.layout.schedule.visits) for gauge in self.gauges]

    def usual_runs(self) -> int:
        return max(_FEWEST_RUNS, min(USUAL_RUNS, _USUAL_WORK // max(1, sum(self._visits))))

    def first(self) -> tuple[list[RunFigures], list[Tables]]:
        """Run 0 of each plan, with its tables, which only SimPy gives."""
        outcomes = [engine.outcome(0) for engine in self.engines]
        return [figures for _, figures in outcomes], [outcome.tables() for outcome, _ in outcomes]

    def run(self, number: int) -> list[RunFigures]:
        """In SimPy."""
        return [engine.in_simpy(number) for engine in self.engines]

    def runs(self, numbers: range, workers: int | None) -> Iterator[list[RunFigures]]:
        """The fast path works in this process; the workers are for the runs that it leaves."""
        known = self._fast(numbers)
        sample = list(islice(known, _RUNS_TO_JUDGE_BY))
        work = sum(map(self._work_left, sample)) * len(numbers) // max(1, len(sample))
        if workers is None:
            workers = min(cores(), work // _WORTH_A_POOL + 1)
        workers, known = min(workers, len(numbers)), chain(sample, known)
        if workers > 1 and work:
            return self._in_pool(known, workers, max(1, len(numbers) * min(_BATCH_WORK, work // workers) // work))
        return map(self.completed, known)

    def completed(self, known: _Known) -> list[RunFigures]:
        return [figures or engine.in_simpy(known[0]) for figures, engine in zip(known[1], self.engines, strict=True)]

    def _fast(self, numbers: range) -> Iterator[_Known]:
        for number, *figures in zip(numbers, *(engine.fast(numbers) for engine in self.engines), strict=True):
            self.fast_runs = [count + bool(own) for count, own in zip(self.fast_runs, figures, strict=True)]
            yield number, figures

    def _work_left(self, known: _Known) -> int:
        return sum(visits for visits, figures in zip(self._visits, known[1], strict=True) if not figures)

    def _in_pool(self, known: Iterator[_Known], workers: int, size: int) -> Iterator[list[RunFigures]]:
        try:
            arguments = pickle.dumps(self._arguments)
        except (pickle.PicklingError, AttributeError, TypeError):
            fix = "define its class at the top level of a module, or use one worker"
            raise InputError(Problem("dispatcher", "it cannot be sent to other processes", fix)) from None
        # Forking is unsafe beside the threads of a solver or a progress bar.
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (arguments,))
        waiting: deque[Future[list[list[RunFigures]]]] = deque()
        try:
            while batch := list(islice(known, size)):
                waiting.append(pool.submit(_run_batch, batch))
                if len(waiting) > 2 * workers:
                    yield from waiting.popleft().result()
            while waiting:
                yield from waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(arguments: bytes) -> None:
    # Ctrl-C is for the parent to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _in_worker.append(Runner(*pickle.loads(arguments)))


def _run_batch(batch: list[_Known]) -> list[list[RunFigures]]:
    return [_in_worker[0].completed(known) for known in batch]
