"""The settings of scenario.toml: name, type, default and meaning, declared once."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from railcore.clock import HOUR
from railcore.heavy_haul import HeavyHaulSettings
from railcore.mixed import MixedSettings
from railcore.replay_settings import DisturbanceSettings, ReplaySettings
from railcore.setting_types import Amount, Clock, Group, Minutes, Name, Share


class TrainSettings(Group):
    type: Name = Field(default="express", description="The type of the trains that are planned.")
    capacity_t: Annotated[float, Field(ge=0.001, le=1e6)] = Field(default=120, description="Payload of one train.")
    speed_kmh: Annotated[float, Field(ge=1, le=1000)] = Field(
        default=200, description="Mean speed on sections without a running time, which is rounded up to a minute."
    )


class CostSettings(Group):
    currency: str = Field(default="", description="Shown beside money.")
    per_train: Amount = Field(default=1000, description="For each train run.")
    per_km: Amount = Field(default=10, description="For each train km, loaded or empty.")
    per_stop: Amount = Field(default=100, description="For each intermediate working stop.")
    per_empty_run: Amount = Field(default=0, description="For each empty run, in place of `per_train`.")
    per_tonne: Amount = Field(
        default=0, description="Handling, for each tonne carried. Not part of the operating cost."
    )


class HeadwaySettings(Group):
    departure_min: Minutes = Field(default=5, description="Least gap between departures into a section.")
    arrival_min: Minutes = Field(default=5, description="Least gap between arrivals out of a section.")
    opposing_min: Minutes = Field(
        default=0, description="Gap from one train leaving a single track to an opposing one entering."
    )
    track_gap_min: Minutes = Field(default=2, description="Gap between two uses of one station track.")


class StationSettings(Group):
    min_dwell_min: Minutes = Field(default=10, description="Shortest working stop.")
    handling_t_per_min: Annotated[float, Field(ge=0.001, le=1e6)] = Field(
        default=6, description="Tonnes loaded or unloaded a minute on one train."
    )
    terminal_stand_min: Minutes = Field(
        default=0,
        description="How long a train holds a track before leaving its origin and after reaching its terminus.",
    )
    crews: Annotated[int, Field(ge=1, le=1_000_000)] | None = Field(
        default=None, description="Crews or docks at a station, each handling one train at a time. Replay only."
    )


class CargoSettings(Group):
    default_product: Name = Field(default="general", description="The product of rows that name none.")


class LineSettings(Group):
    objective: Literal["cost", "profit"] = Field(
        default="cost", description="`cost` carries all it can at least cost; `profit` carries what pays."
    )
    max_stops: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="The most intermediate working stops of one train."
    )
    min_load_factor: Share = Field(
        default=0, description="Least tonne-km over capacity-km of each train but empty runs."
    )


class TimetableSettings(Group):
    first_departure: Clock = Field(default=0, description="No train of a plan leaves its origin earlier.")
    last_arrival: Clock | None = Field(default=None, description="No train of a plan reaches its terminus later.")
    fixed_trains: bool = Field(default=True, description="False plans and replays as if there were no fixed trains.")
    weight_minute: Amount = Field(default=1, description="Weight of one train minute in the timetable's objective.")
    weight_unit: Amount = Field(default=1000, description="Weight of one unit.")
    weight_inspection: Amount = Field(default=100, description="Weight of one inspection a day.")

    @model_validator(mode="after")
    def _hours_in_order(self) -> "TimetableSettings":
        if self.last_arrival is not None and self.last_arrival <= self.first_departure:
            raise ValueError("make last_arrival later than first_departure; 02:00 on the next day is 26:00")
        return self


class RosterSettings(Group):
    turnaround_min: Minutes = Field(
        default=40, description="A unit's least time between trains, unloading and loading included."
    )
    inspection_min: Minutes = Field(default=240, description="A unit's least time between trains when it is inspected.")
    max_km: Annotated[float, Field(gt=0, le=1e7)] | None = Field(
        default=None, description="The most km between inspections."
    )
    max_hours: Annotated[float, Field(gt=0, le=1e4)] | None = Field(
        default=None,
        description="The most hours from the first departure after one inspection to the arrival for the next.",
    )
    max_units: Annotated[int, Field(ge=0, le=1_000_000)] | None = Field(
        default=None, description="The size of the fleet."
    )
    empty_runs: bool = Field(default=False, description="Whether units may run empty to where they are needed.")
    home_depot: bool = Field(
        default=False, description="True has every inspection of a unit done at one depot; false allows any depot."
    )
    night: Clock = Field(default=3 * HOUR, description="When standing units are counted against `stabling`.")
    weight_unit: Amount | None = Field(
        default=None,
        description="For rostering given trains. Any of the three weights makes their sum the objective, "
        "in place of fewest units and then fewest inspections. Blank then counts as 1.",
    )
    weight_inspection: Amount | None = Field(default=None, description="Weight of one inspection a day.")
    weight_empty_km: Amount | None = Field(default=None, description="Weight of one empty km a day.")

    @property
    def needs_inspections(self) -> bool:
        return self.max_km is not None or self.max_hours is not None


class ManualSettings(Group):
    plan: str = Field(
        default="",
        description="The plan under `plans/` to beat. Blank: `published`, else the first, else a rule of thumb.",
    )
    direct_fill: Annotated[float, Field(gt=0, le=1)] = Field(
        default=0.8,
        description="The rule-of-thumb planner gives a flow a direct train when it fills this share of one.",
    )


class Source(Group):
    """Where an input comes from."""

    input: str
    label: Literal["published", "assumed", "synthetic", "imported"]
    note: str = ""


class Settings(Group):
    title: str = Field(default="", description="Shown in reports.")
    description: str = Field(default="", description="A few words on the scenario.")
    train: TrainSettings = TrainSettings()
    costs: CostSettings = CostSettings()
    headway: HeadwaySettings = HeadwaySettings()
    stations: StationSettings = StationSettings()
    cargo: CargoSettings = CargoSettings()
    lines: LineSettings = LineSettings()
    timetable: TimetableSettings = TimetableSettings()
    roster: RosterSettings = RosterSettings()
    heavy_haul: HeavyHaulSettings = HeavyHaulSettings()
    mixed: MixedSettings = MixedSettings()
    manual: ManualSettings = ManualSettings()
    replay: ReplaySettings = ReplaySettings()
    disturbance: DisturbanceSettings = DisturbanceSettings()
    sources: tuple[Source, ...] = Field(
        default=(),
        description="`[[sources]]` entries of `input`, `label` (published, assumed, synthetic or imported) and `note`.",
    )
