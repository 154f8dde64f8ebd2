"""The time that a search may take, and the ways to end it early."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from railcore.progress import Progress, silent


@dataclass(frozen=True)
class Budget:
    """Budgets made from one another share `stop`: setting it ends them all."""

    seconds: float
    progress: Progress = silent
    stop: threading.Event = field(default_factory=threading.Event)
    step: str = "Optimizing"
    started: float = field(default_factory=time.monotonic)

    @property
    def spent(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.seconds - self.spent)

    def share(self, part: float, step: str | None = None) -> "Budget":
        """A budget of that part of the time left."""
        return replace(self, seconds=part * self.left, step=step or self.step, started=time.monotonic())

    def report(self, *, done: bool = False) -> None:
        self.progress(self.step, self.seconds if done else min(self.spent, self.seconds), self.seconds)


@contextmanager
def stop_on_ctrl_c(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C ends the search, so that its best plan is returned. The second is an ordinary one."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def handle(number: int, frame: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
