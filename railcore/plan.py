"""A plan: trains, loads, roster and combinations. Immutable, and the same type for every kind of traffic."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from railcore.cargo import Load, Unserved
from railcore.columns import FLAG, TEXT, choice, column, whole
from railcore.heavy_haul import WagonTurn
from railcore.mixed import Composition, Seats, TrackUse
from railcore.trains import DayType, Train

Status = Literal["optimal", "feasible", "infeasible", "no solution in time"]
Origin = Literal["optimized", "rule-of-thumb", "published", "imported", "user"]

DAY_TYPE = choice("daily", "weekday", "weekend")


@dataclass(frozen=True, slots=True)
class Stage:
    """How good one solve is. `bound` holds for that stage's problem, not for the whole plan."""

    stage: str
    method: str
    status: Status
    objective: float | None
    bound: float | None
    seconds: float
    history: tuple[tuple[int, float, float], ...] = ()
    """Iteration, objective and bound, for a method that closes in step by step."""

    @property
    def gap(self) -> float | None:
        """The distance from objective to bound, as a share of the larger."""
        if self.objective is None or self.bound is None:
            return None
        return abs(self.objective - self.bound) / max(abs(self.objective), abs(self.bound), 1e-9)


@dataclass(frozen=True, slots=True)
class Line:
    """A stop pattern and its frequency, before it has times."""

    name: str
    stops: tuple[str, ...]
    trains_per_day: int
    type: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Duty:
    """One train in a unit's cycle. A cycle is as many days long as its highest `day`, and needs that many units."""

    day_type: DayType = column("day_type", DAY_TYPE, "Which days the cycle is for.", "daily", always=True)
    cycle: str = column("cycle", TEXT, "The cycle's name. Its rows stand in running order.")
    day: int = column("day", whole(1, 100_000), "The day of the cycle whose timetable the train belongs to.")
    train: str = column("train", TEXT, "The train.")
    inspected_after: bool = column(
        "inspected_after", FLAG, "Whether the unit is inspected at this train's terminus.", False, always=True
    )


@dataclass(frozen=True, slots=True)
class Combination:
    unit_train: str = column("unit_train", TEXT, "A train that ends at the combination station.")
    combined_train: str = column("combined_train", TEXT, "The train it becomes part of there.")


@dataclass(frozen=True, repr=False)
class Plan:
    """A timetabled plan has `trains`; a line plan has `lines`. Loads, seats or a roster of None were not given."""

    name: str
    trains: tuple[Train, ...] = ()
    lines: tuple[Line, ...] = ()
    loads: tuple[Load, ...] | None = None
    roster: tuple[Duty, ...] | None = None
    combinations: tuple[Combination, ...] = ()
    compositions: tuple[Composition, ...] = ()
    seats: tuple[Seats, ...] | None = None
    tracks: tuple[TrackUse, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    """The planner's reasons. The amounts that count are those of `railcore.measures.unserved`."""
    origin: Origin = "user"
    description: str = ""
    imported_times: bool = False
    """Set on a plan that keeps the timetable of an imported one."""
    wagon_sets: tuple[WagonTurn, ...] = ()
    stages: tuple[Stage, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What was inferred or filled in on the way from its files."""

    def __repr__(self) -> str:
        size = f"{len(self.lines)} lines" if self.lines else f"{len(self.trains)} trains"
        return f"<Plan {self.name}: {size}, {self.origin}>"

    @cached_property
    def train(self) -> Mapping[str, Train]:
        return {train.name: train for train in self.trains}

    @property
    def has_imported_times(self) -> bool:
        """Such trains ran as they are, so the replay allows them their times even where those break a rule."""
        return self.origin == "imported" or self.imported_times

    @property
    def day_types(self) -> tuple[DayType, ...]:
        """The kinds of day that differ in this plan."""
        given = {train.days for train in self.trains} | {duty.day_type for duty in self.roster or ()}
        return ("daily",) if given <= {"daily"} else ("weekday", "weekend")

    def on(self, day_type: DayType) -> "Plan":
        """The plan as it runs on one kind of day."""
        if self.day_types == ("daily",) or day_type == "daily":
            return self
        idle = {train.name for train in self.trains if not train.runs_on(day_type)}
        return replace(
            self,
            trains=tuple(train for train in self.trains if train.name not in idle),
            loads=self.loads and tuple(load for load in self.loads if load.train not in idle),
            roster=self.roster and tuple(duty for duty in self.roster if duty.day_type in ("daily", day_type)),
            compositions=tuple(row for row in self.compositions if row.train not in idle),
            seats=self.seats and tuple(row for row in self.seats if row.train not in idle),
            tracks=tuple(row for row in self.tracks if row.train not in idle),
            combinations=tuple(row for row in self.combinations if not {row.unit_train, row.combined_train} & idle),
            wagon_sets=tuple(row for row in self.wagon_sets if idle.isdisjoint(row.trains)),
        )

    @property
    def cycles(self) -> Mapping[tuple[DayType, str], tuple[Duty, ...]]:
        """The roster's duties by day type and cycle, in running order."""
        found: dict[tuple[DayType, str], list[Duty]] = {}
        for duty in self.roster or ():
            found.setdefault((duty.day_type, duty.cycle), []).append(duty)
        return {key: tuple(duties) for key, duties in found.items()}
