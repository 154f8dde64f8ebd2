"""The rows and settings that describe heavy haul: unit trains from the mines, joined into long trains for the ports."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import Field, model_validator

from railcore.clock import DAY
from railcore.columns import TEXT, column, number, whole
from railcore.setting_types import Clock, Group, Minutes

_CARS = number(0, 1_000_000)


@dataclass(frozen=True, slots=True)
class Formation:
    combined_type: str = column("combined_type", TEXT, "A type of combined train.", refers_to="type")
    unit_type: str = column("unit_type", TEXT, "A type of unit train in it, which must have `cars`.", refers_to="type")
    units: int = column("units", whole(1, 8), "How many of them. A train that runs through whole has one.")


@dataclass(frozen=True, slots=True)
class Loading:
    station: str = column("station", TEXT, "A loading station.", refers_to="station")
    capacity_cars: float | None = column("capacity_cars", _CARS, "Cars it can load a day. Blank: no limit.", None)


@dataclass(frozen=True, slots=True)
class Unloading:
    station: str = column("station", TEXT, "An unloading station.", refers_to="station")
    demand_cars: float = column("demand_cars", _CARS, "Cars it needs a day.")
    capacity_cars: float | None = column("capacity_cars", _CARS, "Cars it can unload a day. Blank: no limit.", None)


@dataclass(frozen=True, slots=True)
class UnitLimit:
    unit_type: str = column("unit_type", TEXT, "A type of unit train.", refers_to="type")
    max_trains: int = column("max_trains", whole(), "The most that can be loaded a day.")
    station: str = column("station", TEXT, "The loading station. Blank: all together.", "", refers_to="station")


@dataclass(frozen=True, slots=True)
class WagonTurn:
    unit_train: str = column("unit_train", TEXT, "The loaded unit train whose wagons these are.")
    empty_train: str = column("empty_train", TEXT, "Takes them from the unloading to the combination station.")
    empty_unit: str = column("empty_unit", TEXT, "Takes them on to a loading station, once that train is split.")
    next_train: str = column("next_train", TEXT, "The unit train that they are loaded as there.")
    days_later: int = column(
        "days_later", whole(0, 100), "Days from the timetable of `unit_train` to that of `next_train`."
    )

    @property
    def trains(self) -> tuple[str, ...]:
        return self.unit_train, self.empty_train, self.empty_unit, self.next_train


class HeavyHaulSettings(Group):
    combination_station: str = Field(default="", description="Where unit trains are joined. Heavy haul needs one.")
    tonnes_per_car: Annotated[float, Field(ge=0.001, le=1000)] = Field(default=80, description="Payload of one car.")
    arrivals_from: Clock = Field(default=0, description="Unit trains reach the combination station from this time.")
    arrivals_until: Clock = Field(default=DAY, description="They reach it until this time.")
    departures_from: Clock = Field(default=0, description="Combined trains leave it from this time.")
    departures_until: Clock = Field(default=DAY, description="They leave it until this time.")
    line_use: Annotated[float, Field(ge=0.01, le=1)] = Field(
        default=1, description="The share of a section's open hours that a service plan may fill with headways."
    )
    short_wait_min: Minutes = Field(
        default=90, description="A unit train's wait beyond its combination time is short if it is under this."
    )
    empty_returns: bool = Field(default=False, description="Whether empty trains and wagon sets are planned too.")
    split_min: Minutes = Field(default=60, description="Time to split an empty train at the combination station.")
    service_plan: str = Field(
        default="",
        description="The plan under `plans/` whose trains are to be combined and timed. Blank: the cheapest.",
    )

    @model_validator(mode="after")
    def _hours_in_order(self) -> "HeavyHaulSettings":
        for name in ("arrivals", "departures"):
            if getattr(self, f"{name}_until") < getattr(self, f"{name}_from"):
                raise ValueError(f"make {name}_until later than {name}_from; 02:00 on the next day is 26:00")
        return self
