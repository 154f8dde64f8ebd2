"""The rows and settings of mixed trains, which carry passengers and parcels together."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, model_validator

from railcore.columns import CLOCK, TEXT, column, whole
from railcore.setting_types import Amount, Group, Minutes

Pair = tuple[str, str]
"""Origin and destination."""

THROUGH_TRACK = 0

_Tonnes = Annotated[float, Field(ge=0, le=10_000)]
_PASSENGERS = whole(0, 10_000_000)


class MixedSettings(Group):
    unit_cars: Annotated[int, Field(ge=1, le=100)] = Field(default=8, description="Cars in one unit.")
    max_units: Annotated[int, Field(ge=1, le=10)] = Field(
        default=2, description="The most units coupled in one train. Each pays the costs per train and per km."
    )
    seats_per_car: Annotated[int, Field(ge=1, le=10_000)] = Field(default=70, description="Seats in a passenger car.")
    hold_t: _Tonnes = Field(default=1, description="Parcels that one unit takes without giving up a seat.")
    freight_car_t: _Tonnes = Field(default=8, description="Payload of a car that is given over to freight.")
    max_freight_cars: Annotated[int, Field(ge=0, le=100)] = Field(
        default=2, description="The most cars of one unit that are given over to freight."
    )
    handling_overlaps: bool = Field(
        default=False, description="True unloads and loads at the same time; false adds the two times."
    )
    max_dwell_min: Minutes = Field(default=20, description="The longest that a mixed train stands on its way.")
    max_reserve: Annotated[float, Field(ge=0, le=10)] = Field(
        default=0.2, description="The most that a run may take beyond the least time, as a share of `run_min`."
    )
    cost_per_minute: Amount = Field(default=10, description="What a minute of one train's travel time counts for.")
    cost_per_unserved_t: Amount = Field(default=10_000, description="What a tonne left behind counts for.")
    cost_per_unserved_passenger: Amount = Field(default=2_000, description="What a passenger left behind counts for.")
    manual_loading: Literal["dwell", "weight"] = Field(
        default="dwell",
        description="The manual plan loads what fits each stop (`dwell`), or all that fits the train (`weight`).",
    )
    parcels_on: Literal["plan", "fixed"] | None = Field(
        default=None,
        description="Puts parcels on passenger trains whose times stay: the manual `plan`'s, or the `fixed` ones.",
    )

    @property
    def lengths(self) -> range:
        """The numbers of cars that a train can have."""
        return range(self.unit_cars, self.unit_cars * self.max_units + 1, self.unit_cars)

    @model_validator(mode="after")
    def _cars_exist(self) -> "MixedSettings":
        if self.max_freight_cars > self.unit_cars:
            raise ValueError("make max_freight_cars no more than unit_cars")
        return self


@dataclass(frozen=True, slots=True)
class MixedTrain:
    name: str = column("train", TEXT, "The train's name.")
    origin: str = column("origin", TEXT, "Where it starts. It takes the shortest way.", refers_to="station")
    destination: str = column("destination", TEXT, "Where it ends.", refers_to="station")
    earliest: int = column("earliest", CLOCK, "It leaves its origin no earlier.")
    latest: int = column("latest", CLOCK, "It leaves its origin no later.")
    stops: str = column("stops", TEXT, "Stops that it must make on its way, as `A > B`. The planner may add more.", "")
    cars: int | None = column("cars", whole(1, 1000), "Its length in cars. Blank: the planner chooses.", None)
    type: str = column("type", TEXT, "Blank: `passenger`.", "", refers_to="type")


@dataclass(frozen=True, slots=True)
class Passengers:
    origin: str = column("origin", TEXT, "Where they board.", refers_to="station")
    destination: str = column("destination", TEXT, "Where they alight.", refers_to="station")
    passengers: int = column("passengers", _PASSENGERS, "Passengers a day.")
    min_trains: int = column(
        "min_trains", whole(1, 1000), "They spread over this many trains or more: none takes more than its share.", 1
    )

    @property
    def most_on_one_train(self) -> int:
        return -(-self.passengers // self.min_trains)


@dataclass(frozen=True, slots=True)
class Composition:
    train: str = column("train", TEXT, "The train.")
    cars: int = column("cars", whole(1, 1000), "Its length in cars: one or more whole units.")
    freight_cars: int = column("freight_cars", whole(0, 1000), "The cars given over to freight.", 0, always=True)

    def units(self, rules: MixedSettings) -> int:
        return -(-self.cars // rules.unit_cars)

    def seats(self, rules: MixedSettings) -> int:
        return max(0, self.cars - self.freight_cars) * rules.seats_per_car

    def capacity_t(self, rules: MixedSettings) -> float:
        return self.units(rules) * rules.hold_t + self.freight_cars * rules.freight_car_t


@dataclass(frozen=True, slots=True)
class Seats:
    train: str = column("train", TEXT, "The train.")
    origin: str = column("origin", TEXT, "Where they board.", refers_to="station")
    destination: str = column("destination", TEXT, "Where they alight.", refers_to="station")
    passengers: int = column("passengers", _PASSENGERS, "Passengers a day.")


@dataclass(frozen=True, slots=True)
class TrackUse:
    train: str = column("train", TEXT, "The train.")
    station: str = column("station", TEXT, "The station.", refers_to="station")
    track: int = column("track", whole(0, 10_000), "From 1 for a train that stands; 0 is the through track.")
