"""Work that goes on behind the pages: jobs that a user starts and may stop, and results remembered by their inputs."""

import logging
import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar, cast

from dashboard.app.address import Address
from railcore.errors import RailplanError

Result = TypeVar("Result")

_MOST_JOBS = 50
_log = logging.getLogger(__name__)


class Job(Generic[Result]):
    """A function running in a thread. It is handed the job, for its `report` and `stop`."""

    def __init__(self, title: str, work: Callable[["Job[Any]"], Result], scenario: str = "") -> None:
        self.id = secrets.token_hex(6)
        self.title = title
        self.scenario = scenario
        self.step, self.share = "Starting", 0.0
        self.stop, self.done = threading.Event(), threading.Event()
        self.error: RailplanError | None = None
        self._result: Result | None = None
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def report(self, step: str, done: float, total: float) -> None:
        self.step, self.share = step, min(done / total, 1) if total else 0

    def result(self) -> Result:
        self.done.wait()
        if self.error:
            raise self.error.with_traceback(None)
        return cast(Result, self._result)

    def _run(self, work: Callable[["Job[Any]"], Result]) -> None:
        try:
            self._result = work(self)
        except Exception as error:
            self.error = for_user(error)
        finally:
            self.done.set()


class Pending(Exception):
    """A page needs a result that is still being worked out."""

    def __init__(self, job: Job[Any]) -> None:
        self.job = job


def for_user(error: Exception) -> RailplanError:
    """What is not the user's to act on is logged in full, and shown in a line."""
    if isinstance(error, RailplanError):
        return error
    _log.error("The dashboard met a fault", exc_info=error)
    return RailplanError(
        f"Railplan met a fault of its own ({type(error).__name__}). Nothing saved is lost; see the terminal."
    )


class Memo:
    """The latest results, by keys made from the content of their inputs. Two tabs that ask alike share the work."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._jobs: OrderedDict[Hashable, Job[Any]] = OrderedDict()
        self._lock = threading.Lock()

    def get(
        self, key: Hashable, work: Callable[[Job[Any]], Result], title: str = "", patience_s: float | None = None
    ) -> Result:
        """Raises Pending once the patience has run out; the work goes on."""
        with self._lock:
            job: Job[Result] = self._jobs.pop(key) if key in self._jobs else Job(title, work)
            self._jobs[key] = job
            if len(self._jobs) > self._size:
                self._jobs.popitem(last=False)
        if not job.done.wait(patience_s):
            raise Pending(job)
        return job.result()

    def find(self, job_id: str) -> Job[Any] | None:
        with self._lock:
            return next((job for job in self._jobs.values() if job.id == job_id), None)


class Jobs:
    """Runs and studies. They take turns, as each wants every core; each ends with the address of what it saved."""

    def __init__(self) -> None:
        self._jobs: list[Job[Address]] = []
        self._turn = threading.Lock()
        self._lock = threading.Lock()

    def start(self, title: str, scenario: str, work: Callable[[Job[Any]], Address]) -> Job[Address]:
        """Asking again for what is still running, as a double click does, starts nothing new."""

        def in_turn(job: Job[Any]) -> Address:
            while not self._turn.acquire(timeout=0.2):
                job.report("Waiting for another job to finish", 0, 1)
                if job.stop.is_set():
                    raise RailplanError("It was stopped before it began.")
            try:
                return work(job)
            finally:
                self._turn.release()

        with self._lock:
            if same := [job for job in self.running(scenario) if job.title == title and not job.stop.is_set()]:
                return same[0]
            job = Job(title, in_turn, scenario)
            unfinished = [old for old in self._jobs[:-_MOST_JOBS] if not old.done.is_set()]
            self._jobs = [*unfinished, *self._jobs[-_MOST_JOBS:], job]
        return job

    def find(self, job_id: str) -> Job[Address] | None:
        return next((job for job in self._jobs if job.id == job_id), None)

    def running(self, scenario: str | None = None) -> list[Job[Address]]:
        return [job for job in self._jobs if not job.done.is_set() and scenario in (None, job.scenario)]

    def stop_all(self) -> None:
        """Returns when each has saved what it has."""
        for job in (running := self.running()):
            job.stop.set()
        for job in running:
            job.done.wait()
