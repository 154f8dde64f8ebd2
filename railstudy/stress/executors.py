"""Where tasks run. One interface: this process, a pool of processes, or (in `cluster`) a Dask scheduler."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Protocol

from railcore.errors import RailplanError
from railstudy.stress.tasks import Answer, Failure, Task, attempt

POLL_S = 0.1
_ATTEMPTS = 3


class Executor(Protocol):
    def run(self, tasks: Iterable[tuple[str, Task]], stop: threading.Event) -> Iterator[tuple[str, Answer]]:
        """Each key with its answer, as they finish. Tasks are drawn only as needed, and none once `stop` is set."""

    def close(self) -> None:
        """Abandon whatever is still running."""


class InProcess:
    def run(self, tasks: Iterable[tuple[str, Task]], stop: threading.Event) -> Iterator[tuple[str, Answer]]:
        for key, task in tasks:
            answer = attempt(task, stop)
            if stop.is_set() and isinstance(answer.value, Failure):
                return
            yield key, answer

    def close(self) -> None:
        pass


@dataclass
class _Job:
    key: str
    task: Task
    deaths: int = 0


class _Worker:
    def __init__(self) -> None:
        # Forking is unsafe beside the threads of a solver or a progress bar.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.ready = False
        self.job: _Job | None = None

    def send(self) -> None:
        """A worker that has died is found out when its pipe is read."""
        if self.ready and self.job:
            with suppress(OSError):
                self.pipe.send(self.job.task)

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class Pool:
    """Unlike the standard library's pools, it outlives a worker that is killed and can be ended at once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._false_starts = 0

    def run(self, tasks: Iterable[tuple[str, Task]], stop: threading.Event) -> Iterator[tuple[str, Answer]]:
        supply = (_Job(key, task) for key, task in tasks)
        queue: deque[_Job] = deque()
        finished: list[tuple[str, Answer]] = []
        while not stop.is_set():
            self._hand_out(queue, supply)
            # Only now, so that no worker idles while the caller saves them.
            yield from finished
            if not (busy := {worker.pipe: worker for worker in self._workers if worker.job}):
                return
            finished = [done for pipe in wait(list(busy), POLL_S) if (done := self._hear(busy[pipe], queue))]  # type: ignore[index]
        yield from finished

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()

    def _hand_out(self, queue: deque[_Job], supply: Iterator[_Job]) -> None:
        """The threads of the running tasks together stay within the pool's size."""
        while job := queue.popleft() if queue else next(supply, None):
            taken = sum(worker.job.task.threads for worker in self._workers if worker.job)
            if taken and taken + job.task.threads > self._size:
                queue.appendleft(job)
                return
            worker = next((worker for worker in self._workers if not worker.job), None)
            if worker is None:
                self._workers.append(worker := _Worker())
            worker.job = job
            worker.send()

    def _hear(self, worker: _Worker, queue: deque[_Job]) -> tuple[str, Answer] | None:
        job = worker.job
        assert job is not None
        try:
            answer = worker.pipe.recv()
        except (EOFError, OSError):
            return self._bury(worker, job, queue)
        if not worker.ready:
            worker.ready, self._false_starts = True, 0
            worker.send()
            return None
        worker.job = None
        return job.key, answer

    def _bury(self, worker: _Worker, job: _Job, queue: deque[_Job]) -> tuple[str, Answer] | None:
        self._workers.remove(worker)
        worker.end()
        job.deaths += worker.ready
        self._false_starts += not worker.ready
        if self._false_starts >= _ATTEMPTS + self._size:
            raise RailplanError(
                'The worker processes do not start. A script that uses several needs `if __name__ == "__main__":`.'
            )
        if job.deaths < _ATTEMPTS:
            queue.appendleft(job)
            return None
        return job.key, Answer(
            Failure(f"Its process died {_ATTEMPTS} times, perhaps for lack of memory.", lasting=False)
        )


def _serve(pipe: Connection) -> None:
    # Ctrl-C is for the parent to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        pipe.send(None)
        while True:
            pipe.send(attempt(pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
