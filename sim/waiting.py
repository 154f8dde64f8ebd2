"""How trains wait, and the account of what each wait cost them."""

from collections import defaultdict
from collections.abc import Generator
from typing import Any, NamedTuple, TypeVar

import simpy
from simpy.events import NORMAL, Event, EventPriority

from sim.causes import Cause
from sim.schedule import Trip

LONG_AGO = -(2**62)

Result = TypeVar("Result")
Steps = Generator[Event, Any, Result]

Signal = list[Event]
"""The trains that wait for something to change. Far cheaper than a SimPy resource while nobody does."""


class Hindrance(NamedTuple):
    """Why a train cannot move, and when to look again: at `until` or on any of the signals."""

    cause: Cause
    place: str
    by: Trip | None
    until: int | None
    """The present second means its end, when every other train has made its move."""
    signals: tuple[Signal, ...] = ()


class Loss(NamedTuple):
    cause: Cause
    place: str
    by: Trip | None
    seconds: int


def wake(signal: Signal) -> None:
    for event in signal:
        if not event.triggered:
            event.succeed()
    signal.clear()


class _EndOfSecond(Event):
    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1))


class Waits:
    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self.waiting: dict[Trip, Hindrance] = {}
        self.losses: dict[Trip, list[Loss]] = defaultdict(list)
        self.settled: int | None = None
        """The last second whose end somebody has waited for."""

    @property
    def now(self) -> int:
        return int(self.env.now)

    def until(self, time: int) -> Steps[None]:
        if time > self.env.now:
            yield self.env.timeout(time - self.env.now)

    def wait(self, trip: Trip, hindrance: Hindrance) -> Steps[None]:
        env, until = self.env, hindrance.until
        self.waiting[trip] = hindrance
        if until is not None and until > env.now and not hindrance.signals:
            yield env.timeout(until - env.now)
        else:
            woken = env.event()
            for signal in hindrance.signals:
                signal.append(woken)
            if until == env.now:
                _EndOfSecond(env).callbacks.extend((self._settle, lambda _: wake([woken])))
            elif until is not None:
                env.timeout(until - env.now).callbacks.append(lambda _: wake([woken]))
            yield woken
        del self.waiting[trip]

    def lose(self, trip: Trip, hindrance: Hindrance, began: int) -> Steps[int]:
        """Wait, and return the time then. No train runs early, so the whole wait is lost."""
        yield from self.wait(trip, hindrance)
        return self.delay(trip, began, self.now, hindrance.cause, hindrance.place, hindrance.by)

    def delay(self, trip: Trip, time: int, until: int, cause: Cause, place: str, by: Trip | None = None) -> int:
        """The later of two times, booking the difference to the cause."""
        if until <= time:
            return time
        losses, seconds = self.losses[trip], until - time
        if losses and losses[-1][:3] == (cause, place, by):
            seconds += losses.pop().seconds
        losses.append(Loss(cause, place, by, seconds))
        return until

    def _settle(self, _: Event) -> None:
        self.settled = self.now
