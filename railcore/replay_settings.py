"""The settings of the replay: how the day is run, and what goes wrong in it. Every default is an assumption."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator, model_validator

from railcore.clock import DAY
from railcore.setting_types import Amount, Clock, Group, Minutes, Share

_Day = Annotated[int, Field(ge=1, le=366)]


class ReplaySettings(Group):
    dispatcher: Literal["passenger-first", "first-come", "planned"] = Field(
        default="passenger-first",
        description="Who enters a section first: `passenger-first`, `first-come`, or the `planned` order.",
    )
    engine: Literal["auto", "simpy"] = Field(
        default="auto", description="`auto` takes the fast path wherever it is exact; `simpy` never does."
    )
    passenger_tolerance_min: Minutes = Field(
        default=3,
        description="Under `passenger-first`, what a freight train may cost a passenger train by going first.",
    )
    max_hold_min: Minutes = Field(
        default=60, description="The longest that a train gives way at one station. No limit under `planned`."
    )
    days: _Day = Field(default=1, description="Measured days in each run.")
    warm_up_days: Annotated[int, Field(ge=0, le=366)] = Field(
        default=1, description="Days run first and left out of the measures."
    )
    day_type: Literal["weekday", "weekend"] = Field(
        default="weekday", description="The kind of day to replay, where they differ."
    )
    recovery: Share = Field(default=1, description="The share of its running-time reserve that a late train can use.")
    long_handling: Literal["hold", "leave"] = Field(
        default="hold", description="When loading outlasts a stop: `hold` the train, or `leave` the rest behind."
    )
    cargo_spread_min: Minutes = Field(
        default=0, description="A day's cargo becomes ready over this time, from its product's `ready` on."
    )
    consignments: Annotated[int, Field(ge=2, le=10_000)] = Field(
        default=12, description="The equal parts in which a flow becomes ready over `cargo_spread_min`."
    )
    spare_after_min: Minutes = Field(
        default=15, description="How late a train leaves when a spare unit steps in; it does so only to save time."
    )
    freight_punctual_min: Minutes = Field(default=15, description="A freight train is punctual up to this delay.")
    passenger_punctual_min: Minutes = Field(default=5, description="A passenger train is punctual up to this delay.")


class Delay(Group):
    """A primary delay: how often it strikes, and how long it then is."""

    probability: Share = Field(description="How often the delay strikes; a running delay, in 100 km.")
    mean_min: Minutes = Field(description="Its mean length when it does.")
    distribution: Literal["exponential", "lognormal", "empirical"] = Field(
        default="exponential", description="`exponential`, `lognormal`, or `empirical` from `table`."
    )
    cv: Annotated[float, Field(ge=0, le=10)] = Field(
        default=1, description="Standard deviation over mean, for `lognormal`."
    )
    table: tuple[tuple[Minutes, Amount], ...] = Field(
        default=(), description="Pairs of minutes and weight for `empirical`, such as `[[2, 70], [10, 30]]`."
    )

    @model_validator(mode="after")
    def _table_fits(self) -> "Delay":
        if self.distribution == "empirical" and not any(weight for _, weight in self.table):
            raise ValueError("give an empirical delay a table of minutes and weights, such as [[2, 70], [10, 30]]")
        return self

    @model_validator(mode="before")
    @classmethod
    def _table_means_empirical(cls, given: Any) -> Any:
        return {"distribution": "empirical"} | given if isinstance(given, dict) and given.get("table") else given


class _Spell(Group):
    start: Clock = 0
    end: Clock = DAY

    @property
    def duration_s(self) -> int:
        """An end before the start is on the next day."""
        return self.end - self.start if self.end >= self.start else (self.end - self.start) % DAY

    @model_validator(mode="after")
    def _lasts(self) -> "_Spell":
        if not self.duration_s:
            raise ValueError("make end differ from start; a whole day is 00:00 to 24:00")
        return self


class Blockage(_Spell):
    section: tuple[str, str]
    both_ways: bool = True
    day: _Day = 1


class SpeedLimit(_Spell):
    section: tuple[str, str] | None = None
    speed_kmh: Annotated[float, Field(ge=1, le=1000)]


class UnitFailure(Group):
    train: str = ""
    station: str = ""
    after: Clock = 0
    repair_min: Minutes
    day: _Day = 1


class DisturbanceSettings(Group):
    level: Annotated[float, Field(ge=0, le=100)] = Field(
        default=1, description="Multiplies every random delay and the demand noise. 0 leaves only the scripted ones."
    )
    demand_cv: Annotated[float, Field(ge=0, le=10)] = Field(
        default=0.1, description="Standard deviation over mean of each flow's tonnes from day to day."
    )
    entry: Delay = Delay(probability=0.3, mean_min=8)
    running: Delay = Delay(probability=0.1, mean_min=3)
    handling: Delay = Delay(probability=0.25, mean_min=4)
    passenger_entry: Delay = Delay(probability=0.15, mean_min=3)
    passenger_running: Delay = Delay(probability=0.05, mean_min=2)
    passenger_dwell: Delay = Delay(probability=0.1, mean_min=1)
    blockages: tuple[Blockage, ...] = Field(
        default=(), description="Entries of `section` (its two stations), `start`, `end`, `both_ways` and `day`."
    )
    speed_limits: tuple[SpeedLimit, ...] = Field(
        default=(), description="Entries of `speed_kmh`, `section` (none: all), `start` and `end`; they hold every day."
    )
    unit_failures: tuple[UnitFailure, ...] = Field(
        default=(),
        description="Entries of `repair_min`, `day`, and a `train` or else the first to leave `station` from `after`.",
    )

    @field_validator(
        "entry", "running", "handling", "passenger_entry", "passenger_running", "passenger_dwell", mode="before"
    )
    @classmethod
    def _keep_other_defaults(cls, given: Any, info: ValidationInfo) -> Any:
        """Changing one figure of a delay leaves the others as they were."""
        default = cls.model_fields[str(info.field_name)].default
        return default.model_dump(exclude_unset=True) | given if isinstance(given, dict) else given
