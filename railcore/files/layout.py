"""The files of a scenario and of a plan."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from railcore.cargo import Demand, Load, Product, Unserved
from railcore.columns import CLOCK, FLAG, TEXT, Table, choice, column, number, whole
from railcore.heavy_haul import Formation, Loading, UnitLimit, Unloading, WagonTurn
from railcore.mixed import Composition, MixedTrain, Passengers, Seats, TrackUse
from railcore.network import Closure, Headway, RunningTime, Section, Station, TrainType
from railcore.plan import DAY_TYPE, Combination, Duty
from railcore.trains import DayType, Stop

FORMAT_VERSION = 1
SCENARIO_FILE = "scenario.toml"
PLAN_FILE = "plan.toml"
PLANS_FOLDER = "plans"
STOP_SEPARATOR = ">"
PLAN_NAME_RULE = 'choose a name that a folder can have: no leading point and none of / \\ : * ? " < > |'


def is_plan_name(name: str) -> bool:
    return re.fullmatch(r'(?![.~ ])[^/\\:*?"<>|\x00-\x1f]{1,80}', name) is not None


def split_stops(text: str, stations: Collection[str]) -> tuple[str, ...]:
    """Split at the separator, except inside a station's own name."""
    parts, stops = text.split(STOP_SEPARATOR), []
    while parts:
        names = [STOP_SEPARATOR.join(parts[:size]).strip() for size in range(1, min(len(parts), 8) + 1)]
        size = max((size for size, name in enumerate(names, 1) if name in stations), default=1)
        stops.append(names[size - 1])
        parts = parts[size:]
    return tuple(stops)


@dataclass(frozen=True, slots=True)
class CallRow:
    train: str = column("train", TEXT, "The train. Its rows stand in running order.", fills_down=True)
    station: str = column(
        "station",
        TEXT,
        "The station. Stations skipped on the shortest way are filled in as passed.",
        refers_to="station",
    )
    arrival: int | None = column("arrival", CLOCK, "Blank at the origin.", None, always=True)
    departure: int | None = column("departure", CLOCK, "Blank at the terminus.", None, always=True)
    stop: Stop | None = column(
        "stop",
        choice("work", "wait", "pass"),
        "Blank: `work` at the ends and where `loads.csv` handles cargo; any other stand is `wait`, "
        "or `work` if there are no loads to tell by.",
        None,
    )


@dataclass(frozen=True, slots=True)
class TrainRow:
    train: str = column("train", TEXT, "The train.")
    type: str = column(
        "type", TEXT, "Blank: `train.type` in a plan, `passenger` for a fixed train.", "", refers_to="type"
    )
    days: DayType = column("days", DAY_TYPE, "When it runs.", "daily")
    empty: bool = column("empty", FLAG, "Whether it is an empty run.", False)
    length_km: float | None = column("km", number(0, 100_000), "Its length, which lets it run off the network.", None)


@dataclass(frozen=True, slots=True, kw_only=True)
class LineRow:
    line: str = column("line", TEXT, "The line's name. Blank: numbered in order.", "")
    stops: str = column("stops", TEXT, "Its working stops, as `A > B > C`.")
    trains_per_day: int = column("trains_per_day", whole(1, 10_000), "Its frequency.")
    type: str = column("type", TEXT, "Blank: `train.type`.", "", refers_to="type")


STATIONS = Table("stations", Station, "The stations, in the order in which diagrams show them.", required=True)
SECTIONS = Table("sections", Section, "The lines between neighbouring stations.")
TRAIN_TYPES = Table("train_types", TrainType, "Train types, beside `train.type` and `passenger`, which always exist.")
RUNNING_TIMES = Table(
    "running_times", RunningTime, "Running times of a train type where they differ from the section's."
)
HEADWAYS = Table("headways", Headway, "Headways by section and train type. The most specific row wins.")
CLOSURES = Table("closures", Closure, "Daily closures, such as the maintenance window.")
PRODUCTS = Table("products", Product, "Cargo products.")
DEMAND = Table("demand", Demand, "The cargo offered each day. Rows of the same flow add up.")
FIXED_TIMETABLE = Table("fixed_timetable", CallRow, "Trains that never move, such as the passenger service.")
FIXED_TRAINS = Table("fixed_trains", TrainRow, "More about the fixed trains.")
FORMATIONS = Table("formations", Formation, "Heavy haul: the unit trains that make up each type of combined train.")
LOADING = Table("loading", Loading, "Heavy haul: where unit trains are loaded.")
UNLOADING = Table("unloading", Unloading, "Heavy haul: where combined trains are unloaded, and the demand there.")
UNIT_LIMITS = Table("unit_limits", UnitLimit, "Heavy haul: limits on the unit trains of one type.")
MIXED_TRAINS = Table("mixed_trains", MixedTrain, "Mixed trains: the trains to plan. Every one of them runs.")
PASSENGERS = Table("passengers", Passengers, "Mixed trains: the passengers who travel each day.")

TIMETABLE = Table("timetable", CallRow, "The plan's own trains at every station on their way.")
TRAINS = Table("trains", TrainRow, "More about the trains.")
LINES = Table("lines", LineRow, "Stop patterns and frequencies: a plan that has no timetable yet.")
LOADS = Table("loads", Load, "What each train carries.")
UNSERVED = Table("unserved", Unserved, "The demand that the plan leaves, and why.")
ROSTER = Table("roster", Duty, "The units' cycles. A cycle is as long as its highest `day` and needs that many units.")
COMBINATIONS = Table("combinations", Combination, "Unit trains that join into combined trains.")
WAGON_SETS = Table(
    "wagon_sets",
    WagonTurn,
    "Heavy haul: how each unit train's wagons come back. `days_later` adds up to the sets needed.",
)
COMPOSITIONS = Table("compositions", Composition, "Mixed trains: their cars. Without a row: one unit, all seats.")
SEATS = Table("seats", Seats, "Mixed trains: the passengers that each one carries.")
TRACKS = Table("tracks", TrackUse, "Mixed trains: the track that each one takes at each station.")

# Each of these is a field of Scenario with the same name.
PLAIN_SCENARIO_TABLES: tuple[Table[Any], ...] = (
    STATIONS,
    SECTIONS,
    TRAIN_TYPES,
    RUNNING_TIMES,
    HEADWAYS,
    CLOSURES,
    PRODUCTS,
    DEMAND,
    FORMATIONS,
    LOADING,
    UNLOADING,
    UNIT_LIMITS,
    MIXED_TRAINS,
    PASSENGERS,
)
SCENARIO_TABLES: tuple[Table[Any], ...] = (*PLAIN_SCENARIO_TABLES, FIXED_TIMETABLE, FIXED_TRAINS)
PLAN_TABLES: tuple[Table[Any], ...] = (
    TIMETABLE,
    TRAINS,
    LINES,
    LOADS,
    UNSERVED,
    ROSTER,
    COMBINATIONS,
    WAGON_SETS,
    COMPOSITIONS,
    SEATS,
    TRACKS,
)
