"""Runs tasks on a Dask scheduler's workers. Inputs and answers travel over the network; no disk is shared."""

import logging
import pickle
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from importlib import import_module
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from railcore.errors import InputError, Problem, RailplanError
from railcore.progress import Progress
from railstudy.stress.executors import POLL_S
from railstudy.stress.tasks import Answer, Failure, Task, attempt, versions

_CONNECT_S = 10
_FETCH_S = 5
# Enough that no worker waits for the network, and few enough that inputs do not pile up at the scheduler.
_TASKS_A_THREAD = 3
_POLLS_A_COUNT = 20


class Cluster:
    def __init__(self, address: str, progress: Progress) -> None:
        try:
            distributed = import_module("distributed")
        except ImportError:
            raise InputError(Problem("--scheduler", "Dask is not installed", "pip install 'railplan[dask]'")) from None
        self._address, self._progress = address, progress
        try:
            self._client: Any = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError):
            fix = "start one with `dask scheduler` and give its address, such as tcp://127.0.0.1:8786"
            raise InputError(Problem("--scheduler", f"no Dask scheduler answers at '{address}'", fix)) from None
        # Dask logs a traceback for each lost connection, all of which are dealt with here.
        self._log = logging.getLogger("distributed.client")
        self._log_level = self._log.level
        self._log.setLevel(logging.CRITICAL)

    def run(self, tasks: Iterable[tuple[str, Task]], stop: threading.Event) -> Iterator[tuple[str, Answer]]:
        supply = iter(tasks)
        running: dict[Any, str] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        polls = 0
        while not stop.is_set():
            if self._client.status != "running":
                raise self._lost()
            if polls % _POLLS_A_COUNT == 0:
                window = _TASKS_A_THREAD * max(1, self._threads())
            polls += 1
            for key, task in islice(supply, max(0, window - len(running))):
                future = self._client.submit(pickle.loads, pickle.dumps(_Parcel(task)), pure=False)
                running[future] = key
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=POLL_S)
            except Empty:
                continue
            if answer := self._answer(future):
                yield running.pop(future), answer
            else:
                finished.put(future)

    def close(self) -> None:
        self._client.close()
        self._log.setLevel(self._log_level)

    def _threads(self) -> int:
        try:
            threads: int = sum(self._client.nthreads().values())
        except (OSError, RuntimeError, CancelledError):
            raise self._lost() from None
        if not threads:
            self._progress("Waiting for a worker to join the scheduler", 0, 1)
        return threads

    def _answer(self, future: Any) -> Answer | None:
        """None while it is being done again: the scheduler gives a dead worker's tasks to the others by itself."""
        try:
            answer: Answer = future.result(timeout=_FETCH_S)
        except TimeoutError:
            return None
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            return Answer(Failure(f"{type(error).__name__}: {error}", lasting=False))
        return answer

    def _lost(self) -> RailplanError:
        return RailplanError(f"The scheduler at {self._address} is gone. The same command goes on from what is saved.")


class _Parcel:
    """Unpickling it runs the task. The scheduler thus sees only bytes, and needs no Railplan."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __reduce__(self) -> tuple[Any, ...]:
        return _on_worker, (pickle.dumps(self._task), versions())


def _on_worker(task: bytes, wanted: dict[str, str]) -> Answer:
    if differing := [
        f"{name} {versions()[name]}, not {own}" for name, own in wanted.items() if versions()[name] != own
    ]:
        return Answer(Failure(f"A worker has {'; '.join(differing)}. Install the same versions there.", lasting=False))
    return attempt(pickle.loads(task))
