"""The flat tables of one run. Times are seconds on the clock of the row's `day`; day 1 is the first measured day."""

from typing import Literal, NamedTuple

Kind = Literal["primary", "knock-on"]


class EventRow(NamedTuple):
    """A train at a station. None where the timetable is blank, and for the actual times of a cancelled train."""

    train: str
    station: str
    planned_arrival: int | None
    arrival: int | None
    planned_departure: int | None
    departure: int | None
    stop: str
    """work, wait or pass as planned; `unplanned` where a passing train had to stop; or `cancelled`."""
    fixed: bool
    """Whether the train is one of the scenario's, not the plan's."""
    day: int


class DelayRow(NamedTuple):
    """Time that a train lost to one cause at one place."""

    train: str
    place: str
    """A station, or a section as 'A → B'."""
    kind: Kind
    cause: str
    caused_by: str
    """The other train, where there is one."""
    lost_s: int
    delay_s: int
    """What is left of it at the terminus, the oldest losses being made up first. These sum to the train's delay."""
    day: int


class CargoRow(NamedTuple):
    """Part of one day's cargo on one flow, and what became of it. Days below 1 are the warm-up."""

    origin: str
    destination: str
    product: str
    day: int
    """The day on which it was offered."""
    tonnes: float
    status: Literal["on time", "late", "waiting"]
    train: str
    train_day: int | None
    departure: int | None
    arrival: int | None
    deadline: int | None


class UnitRow(NamedTuple):
    """A unit working a train."""

    unit: str
    train: str
    day: int
    departure: int
    arrival: int
    inspected_after: bool
    inspection_wait_s: int
    ready_again: int
    spare: bool
    """Whether it stepped in for the rostered unit."""


class Tables(NamedTuple):
    events: tuple[EventRow, ...]
    delays: tuple[DelayRow, ...]
    cargo: tuple[CargoRow, ...]
    units: tuple[UnitRow, ...]
