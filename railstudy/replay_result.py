"""What a replay found. Figures are for a day, and means over the runs, unless they say otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sim.tables import CargoRow, DelayRow, EventRow, Kind, UnitRow

__all__ = [
    "Bottleneck",
    "CargoRow",
    "CauseShare",
    "DelayRow",
    "Estimate",
    "EventRow",
    "Histogram",
    "Replay",
    "StationHour",
    "StationUse",
    "TrainGroup",
    "UnitRow",
]

TrainGroup = Literal["plan", "passenger"]
"""The plan's own trains; and the passenger trains, whether fixed or the plan's."""


@dataclass(frozen=True, slots=True)
class Estimate:
    """A mean and its 95% interval. One disturbed run gives no interval; an exact figure has low = mean = high."""

    mean: float
    low: float | None
    high: float | None


@dataclass(frozen=True, slots=True)
class Histogram:
    """Delay at the terminus over all runs. Bin i is from `edges_min[i]` up to the next edge; the last has no end."""

    edges_min: tuple[int, ...]
    counts: tuple[int, ...]


class StationHour(NamedTuple):
    """Mean delay on arrival (at the origin, on departure) of the trains planned at a station in an hour of the day."""

    group: TrainGroup
    station: str
    hour: int
    trains: float
    mean_delay_min: float


class CauseShare(NamedTuple):
    """The minutes that a group of trains loses to one cause, and how many of them last to the terminus."""

    group: TrainGroup
    kind: Kind
    cause: str
    lost_min: float
    delay_min: float


class Bottleneck(NamedTuple):
    """The minutes that all trains together wait for one thing at one station or section."""

    place: str
    cause: str
    lost_min: float


class StationUse(NamedTuple):
    """Hours for which tracks and crews are taken; as shares of the whole day where their number is limited."""

    station: str
    track_hours: float
    track_use: float | None
    crew_hours: float
    crew_use: float | None


@dataclass(frozen=True, repr=False)
class Replay:
    plan: str
    runs: int
    seed: int
    undisturbed: bool
    dispatcher: str
    days: int
    """Measured days in each run."""
    measures: Mapping[str, Estimate]
    """By the keys of `railstudy.measure_rows.REPLAY_MEASURES`. What does not apply is left out; shares are 0 to 1."""
    by_product: Mapping[str, Mapping[str, Estimate]]
    """For each product, `tonnes_offered`, `tonnes_delivered` and `tonnes_on_time`."""
    histograms: Mapping[TrainGroup, Histogram]
    """Only of the groups that have trains."""
    station_hours: tuple[StationHour, ...]
    causes: tuple[CauseShare, ...]
    """Largest loss first."""
    bottlenecks: tuple[Bottleneck, ...]
    """The worst twenty, worst first."""
    station_use: tuple[StationUse, ...]
    events: tuple[EventRow, ...]
    """This table and the next three are those of the first run."""
    delays: tuple[DelayRow, ...]
    cargo: tuple[CargoRow, ...]
    units: tuple[UnitRow, ...]
    notes: tuple[str, ...] = ()
    """What a reader should know of how the plan was replayed."""
    fast_runs: int = 0
    """The runs made on the fast path. SimPy made the others, and always the first."""
    why_simpy: str = ""
    """Where the fast path could make no run, a clause that says why."""

    @property
    def engine(self) -> Literal["simpy", "fast"]:
        """`fast` if the fast path made any run. The figures are the same either way."""
        return "fast" if self.fast_runs else "simpy"

    @property
    def engine_text(self) -> str:
        if self.fast_runs:
            return f"the fast path for {self.fast_runs:,} of {self.runs:,} runs, SimPy for the rest"
        return f"SimPy, as {self.why_simpy}" if self.why_simpy else "SimPy"

    def __repr__(self) -> str:
        return f"<Replay of {self.plan}: {'undisturbed' if self.undisturbed else f'{self.runs} runs'}>"
