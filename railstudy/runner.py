"""Makes the runs of some plans, here or in a pool of processes, and hands them over in order."""

import multiprocessing
import os
import pickle
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor

from railcore.errors import InputError, Problem
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.run_figures import Gauge, RunFigures
from sim.dispatch import Dispatcher
from sim.model import Model
from sim.tables import Tables

USUAL_RUNS = 100
_FEWEST_RUNS = 5
# Work is counted in visits: one train at one station. A core makes some tens of thousands a second.
_USUAL_WORK = 600_000
_WORTH_A_POOL = 300_000
_BATCH_WORK = 20_000

_in_worker: list["Runner"] = []


class Runner:
    def __init__(
        self, scenario: Scenario, plans: Sequence[Plan], seed: int, undisturbed: bool, dispatcher: Dispatcher | None
    ) -> None:
        self._arguments = scenario, plans, seed, undisturbed, dispatcher
        self._seed = seed
        self._models = [Model(scenario, plan, undisturbed=undisturbed, dispatcher=dispatcher) for plan in plans]
        self.gauges = [Gauge(model.layout) for model in self._models]
        self._work = max(1, sum(len(model.layout.schedule.visits) for model in self._models))

    def usual_runs(self) -> int:
        return max(_FEWEST_RUNS, min(USUAL_RUNS, _USUAL_WORK // self._work))

    def first(self) -> tuple[list[RunFigures], list[Tables]]:
        """Run 0 of each plan, with its tables."""
        outcomes = [model.run(self._seed, 0) for model in self._models]
        figures = [gauge.read(outcome) for gauge, outcome in zip(self.gauges, outcomes, strict=True)]
        return figures, [outcome.tables() for outcome in outcomes]

    def run(self, number: int) -> list[RunFigures]:
        return [
            gauge.read(model.run(self._seed, number)) for model, gauge in zip(self._models, self.gauges, strict=True)
        ]

    def runs(self, numbers: range, workers: int | None) -> Iterator[list[RunFigures]]:
        if workers is None:
            workers = min(cores(), len(numbers) * self._work // _WORTH_A_POOL + 1)
        workers = min(workers, len(numbers))
        return self._in_pool(numbers, workers) if workers > 1 else map(self.run, numbers)

    def _in_pool(self, numbers: range, workers: int) -> Iterator[list[RunFigures]]:
        try:
            arguments = pickle.dumps(self._arguments)
        except (pickle.PicklingError, AttributeError, TypeError):
            fix = "define its class at the top level of a module, or use one worker"
            raise InputError(Problem("dispatcher", "it cannot be sent to other processes", fix)) from None
        size = max(1, min(_BATCH_WORK // self._work, len(numbers) // workers))
        # Forking is unsafe beside the threads of a solver or a progress bar.
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (arguments,))
        waiting: deque[Future[list[list[RunFigures]]]] = deque()
        try:
            for start in range(0, len(numbers), size):
                waiting.append(pool.submit(_run_batch, numbers[start : start + size]))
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


def _run_batch(numbers: range) -> list[list[RunFigures]]:
    return [_in_worker[0].run(number) for number in numbers]
