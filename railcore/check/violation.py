"""What the checker reports."""

from dataclasses import dataclass
from typing import Literal

from railcore.cargo import Unserved
from railcore.clock import format_clock

Rule = Literal[
    "route",
    "running time",
    "operating hours",
    "closure",
    "departure headway",
    "arrival headway",
    "overtaking",
    "single track",
    "station tracks",
    "section capacity",
    "minimum dwell",
    "handling time",
    "stop limit",
    "working stop",
    "train capacity",
    "load factor",
    "demand",
    "ready time",
    "deadline",
    "empty run",
    "roster coverage",
    "roster continuity",
    "turnaround",
    "inspection time",
    "inspection place",
    "inspection km",
    "inspection hours",
    "depot capacity",
    "stabling",
    "home depot",
    "unit type",
    "fleet",
    "combination",
    "combination time",
    "combination hours",
    "formation",
    "loading capacity",
    "unloading capacity",
    "unit limit",
    "wagon sets",
    "unloading time",
    "split time",
    "loading time",
    "mixed train",
    "departure window",
    "required stop",
    "longest run",
    "longest dwell",
    "composition",
    "seats",
    "passenger demand",
    "passenger spread",
    "through track",
    "track assignment",
]


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule: who, where, when, and by how much (`amount`, in `unit`)."""

    rule: Rule
    message: str
    trains: tuple[str, ...] = ()
    place: str = ""
    time: int | None = None
    amount: float | None = None
    unit: str = ""

    def __str__(self) -> str:
        when = "" if self.time is None else f" at {format_clock(self.time)}"
        return f"{self.rule}, {self.place or 'the plan'}{when}: {self.message}"


@dataclass(frozen=True, slots=True)
class CheckResult:
    violations: tuple[Violation, ...]
    inherited: tuple[Violation, ...]
    """Conflicts among fixed trains alone; they are not charged to the plan."""
    unserved: tuple[Unserved, ...]
    unchecked: tuple[str, ...]
    """The parts that the plan does not give."""

    @property
    def valid(self) -> bool:
        return not self.violations


def section_name(start: str, end: str) -> str:
    return f"{start} → {end}"
