"""What a reader takes from a foreign file, before times, routes and rules are filled in."""

from dataclasses import dataclass, field
from typing import Literal

from railcore.network import Closure, RunningTime, Section, Station
from railcore.trains import DayType, Stop

NoteKind = Literal["read", "inferred", "repaired", "left out"]


@dataclass(frozen=True, slots=True)
class ImportNote:
    """One thing that an import did unasked, and every train, row or station that it did it to."""

    kind: NoteKind
    message: str
    items: tuple[str, ...] = ()


@dataclass
class Log:
    trains_left_out: int = 0
    _items: dict[tuple[NoteKind, str], list[str]] = field(default_factory=dict)

    def add(self, kind: NoteKind, message: str, *items: str) -> None:
        self._items.setdefault((kind, message), []).extend(items)

    def leave_out_train(self, reason: str, name: str) -> None:
        self.trains_left_out += 1
        self.add("left out", reason, name)

    @property
    def notes(self) -> tuple[ImportNote, ...]:
        order = ("read", "inferred", "repaired", "left out")
        notes = (ImportNote(kind, message, tuple(items)) for (kind, message), items in self._items.items())
        return tuple(sorted(notes, key=lambda note: order.index(note.kind)))


@dataclass(slots=True)
class Visit:
    """A train at a station. Without times, they are still to be recovered."""

    station: str
    arrival: int | None = None
    departure: int | None = None
    stop: Stop = "pass"
    row: int | None = None
    km: float | None = None
    """On any scale that holds for this train."""
    off_line: bool = False
    """The train came here over a line that the source does not have."""


@dataclass(slots=True)
class Run:
    name: str
    visits: list[Visit]
    type: str = ""
    """Blank: `train.type` in a plan, `passenger` for a fixed train."""
    days: DayType = "daily"
    empty: bool = False
    length_km: float | None = None

    def label(self, visit: Visit) -> str:
        return f"{self.name} at {visit.station}" + (f" (row {visit.row})" if visit.row else "")


@dataclass
class Draft:
    source: str
    """The file, and the date where it has many."""
    log: Log
    trains_read: int
    runs: list[Run]
    stations: list[Station] | None = None
    """None: whichever the trains name."""
    sections: list[Section] | None = None
    """None: to be inferred from the trains."""
    other_runs: list[Run] = field(default_factory=list)
    """Trains that are not imported, but tell of the network."""
    line_order: list[str] = field(default_factory=list)
    """Where the stations are known to stand in a row, but not how far apart."""
    every_call_given: bool = False
    wraps_at_midnight: bool = True
    passenger: dict[str, bool] = field(default_factory=dict)
    """By train type, where the source says."""
    rulers: list[RunningTime] = field(default_factory=list)
    """Running times that the source gives; `type` is the name of their set."""
    closures: list[Closure] = field(default_factory=list)
    rosters: dict[str, list[Run]] = field(default_factory=dict)
    """Each unit's trains in running order."""
    rosters_last_one_day: bool = False


def unique_name(name: str, taken: set[str]) -> str:
    """`name`, or `name (2)` and so on. It is added to `taken`."""
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name} ({number})"
    taken.add(found)
    return found
