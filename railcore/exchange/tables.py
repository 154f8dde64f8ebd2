"""The tables that `import stop-times` and `import trips` read."""

from dataclasses import dataclass, fields

from railcore.columns import CLOCK, FLAG, TEXT, Table, choice, column, minutes, number, whole
from railcore.network import Station
from railcore.plan import DAY_TYPE
from railcore.trains import DayType, Stop

_KM_POST = number(-100_000, 100_000)
_TYPE = "Blank: `train.type` in a plan, `passenger` for a fixed train."


@dataclass(frozen=True, slots=True)
class StopTime:
    train: str = column("train", TEXT, "The train. Its rows stand in running order.", fills_down=True)
    station: str = column("station", TEXT, "The station.")
    arrival: int | None = column("arrival", CLOCK, "Blank at the origin.", None)
    departure: int | None = column(
        "departure", CLOCK, "Blank at the terminus. A row without times gets recovered ones.", None
    )
    stop: Stop | None = column(
        "stop", choice("work", "wait", "pass"), "Blank: `work` at the ends and where the train stands.", None
    )
    type: str = column("type", TEXT, f"In any of the train's rows. {_TYPE}", "")
    days: DayType | None = column("days", DAY_TYPE, "In any of the train's rows. Blank: daily.", None)
    km: float | None = column("km", _KM_POST, "The station's kilometre post, or the train's distance so far.", None)
    sequence: float | None = column("sequence", number(), "Gives the running order, where the rows do not.", None)


@dataclass(frozen=True, slots=True)
class Post(Station):
    km: float | None = column("km", _KM_POST, "The kilometre post. Without any, the network is inferred.", None)
    line: str = column("line", TEXT, "The line that the post is on. A junction has a row on each line.", "")
    section_tracks: int = column("section_tracks", whole(1, 2), "1 for single track from the post before.", 2)
    run_s: int | None = column(
        "run_min", minutes(above=True), "Least running time from the post before. Blank: inferred.", None
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Trip:
    train: str = column("train", TEXT, "The train.")
    origin: str = column("origin", TEXT, "Where it starts.")
    departure: int = column("departure", CLOCK, "When it starts.")
    destination: str = column("destination", TEXT, "Where it ends.")
    arrival: int = column("arrival", CLOCK, "When it ends; an earlier time means the next day.")
    km: float = column("km", number(0, 100_000), "Its length.")
    days: DayType = column("days", DAY_TYPE, "`weekend` for an extra train.", "daily")
    type: str = column("type", TEXT, _TYPE, "")
    cycle: str = column("cycle", TEXT, "Today's roster: the trains of one unit, in running order.", "")


@dataclass(frozen=True, slots=True)
class Depot(Station):
    depot: bool = column("depot", FLAG, "False for a row that only gives a station's other figures.", True)


STOP_TIMES = Table("timetable", StopTime, "A row for each train at each station.")
POSTS = Table("stations", Post, "The stations along each line. The columns of a scenario's stations may be added.")
TRIPS = Table("trips", Trip, "A row for each train.")
DEPOTS = Table("depots", Depot, "Where units are inspected. The columns of a scenario's stations may be added.")


def as_station(row: Station) -> Station:
    return Station(**{item.name: getattr(row, item.name) for item in fields(Station)})
