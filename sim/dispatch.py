"""Dispatchers: the one question that they answer, and the three that come with Railplan."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from railcore.clock import seconds
from railcore.replay_settings import ReplaySettings
from railcore.trains import Train


class Meeting(NamedTuple):
    """`train` could enter the section from `start` to `end` now, and `rival` has yet to use it.

    Times are seconds from the midnight that starts the first measured day.
    """

    train: Train
    rival: Train
    start: str
    end: str
    now: int
    passenger: bool
    rival_passenger: bool
    ready: int
    """Since when `train` has been waiting to enter."""
    rival_ready: int
    """The same for a rival that is waiting; otherwise when it is expected."""
    rival_planned_first: bool
    rival_loses_s: int
    """What the rival is expected to lose if `train` goes now."""


class Dispatcher(Protocol):
    def gives_way(self, meeting: Meeting) -> bool:
        """Whether the train waits for the rival.

        It is asked about each rival that was planned first, was ready first or would lose time, and again while the
        train waits. No answer can break a rule or cause a deadlock: the replay keeps the headways, refuses a move that
        would jam a single track, and lets a train go after `replay.max_hold_min`.
        """
        ...


@dataclass(frozen=True)
class PlannedOrder:
    """Sections and station tracks are used in the planned order, however late a train is."""

    def gives_way(self, meeting: Meeting) -> bool:
        return meeting.rival_planned_first


@dataclass(frozen=True)
class FirstCome:
    def gives_way(self, meeting: Meeting) -> bool:
        return meeting.rival_ready < meeting.ready


@dataclass(frozen=True)
class PassengerFirst:
    """A freight train waits rather than cost a passenger train more than the tolerance. Equals go as they come."""

    tolerance_s: int = 180

    def gives_way(self, meeting: Meeting) -> bool:
        if meeting.passenger == meeting.rival_passenger:
            return meeting.rival_ready < meeting.ready
        return meeting.rival_passenger and (
            meeting.rival_loses_s > self.tolerance_s or meeting.rival_ready < meeting.ready
        )


def chosen_dispatcher(settings: ReplaySettings) -> Dispatcher:
    if settings.dispatcher == "passenger-first":
        return PassengerFirst(seconds(settings.passenger_tolerance_min))
    return PlannedOrder() if settings.dispatcher == "planned" else FirstCome()
