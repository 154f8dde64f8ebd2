"""The rows that describe a railway: stations, sections, train types and their times."""

from dataclasses import dataclass

from railcore.clock import DAY
from railcore.columns import CLOCK, FLAG, TEXT, column, minutes, number, whole


@dataclass(frozen=True, slots=True)
class Station:
    name: str = column("station", TEXT, "The station's name.")
    tracks: int | None = column(
        "tracks", whole(1), "Tracks for standing trains, both directions together. Blank: no limit.", None
    )
    cargo: bool = column("cargo", FLAG, "Whether cargo is handled here.", True)
    handling_t_per_min: float | None = column(
        "handling_t_per_min",
        number(0.001),
        "Tonnes loaded or unloaded a minute on one train. Blank: `stations.handling_t_per_min`.",
        None,
    )
    min_dwell_s: int | None = column(
        "min_dwell_min", minutes(), "Shortest working stop. Blank: `stations.min_dwell_min`.", None
    )
    turnaround_s: int | None = column(
        "turnaround_min", minutes(), "A unit's least time between trains. Blank: `roster.turnaround_min`.", None
    )
    depot: bool = column("depot", FLAG, "Whether units can be inspected here.", False)
    inspections_per_day: int | None = column(
        "inspections_per_day", whole(), "The most inspections the depot does in a day. Blank: no limit.", None
    )
    latitude: float | None = column("latitude", number(-90, 90), "Degrees north.", None)
    longitude: float | None = column("longitude", number(-180, 180), "Degrees east.", None)
    crews: int | None = column(
        "crews", whole(1), "Trains that can be handled at once. Blank: `stations.crews`. Replay only.", None
    )
    inspection_bays: int | None = column(
        "inspection_bays", whole(1), "Units that can be inspected at once. Blank: no limit. Replay only.", None
    )
    spare_units: int = column("spare_units", whole(0, 10_000), "Units that stand by here. Replay only.", 0)
    stabling: int | None = column(
        "stabling", whole(), "The most units that stand here at `roster.night`. Blank: no limit.", None
    )
    unit_types: str = column("unit_types", TEXT, "The unit types that the depot inspects, as `A / B`. Blank: all.", "")

    def inspects(self, unit_type: str) -> bool:
        listed = [name.strip() for name in self.unit_types.split("/")]
        return self.depot and (not self.unit_types or not unit_type or unit_type in listed)


@dataclass(frozen=True, slots=True)
class Section:
    start: str = column("from", TEXT, "One end. A section is listed once and serves both ways.", refers_to="station")
    end: str = column("to", TEXT, "The other end.", refers_to="station")
    length_km: float = column("km", number(0, 100_000, above=True), "Length.")
    run_s: int | None = column(
        "run_min", minutes(above=True), "Least running time, passing both ends. Blank: from `train.speed_kmh`.", None
    )
    start_s: int = column("start_min", minutes(), "Added when the train starts from a stand.", 0)
    stop_s: int = column("stop_min", minutes(), "Added when the train comes to a stand.", 0)
    tracks: int = column("tracks", whole(1, 2), "1 for single track, 2 for double.", 2)
    max_trains: int | None = column(
        "max_trains", whole(), "The most trains a plan may run here each way in a day. Blank: no limit.", None
    )


@dataclass(frozen=True, slots=True)
class TrainType:
    name: str = column("type", TEXT, "The type's name.")
    passenger: bool = column("passenger", FLAG, "Whether it carries passengers.", False)
    capacity_t: float | None = column("capacity_t", number(), "Payload. Blank: `train.capacity_t`.", None)
    cars: int | None = column("cars", whole(1), "Number of cars; a combined train has those of its units.", None)
    combination_s: int = column("combination_min", minutes(), "Time to form it from unit trains.", 0)
    cost_per_train: float | None = column("cost_per_train", number(), "Blank: `costs.per_train`.", None)
    cost_per_km: float | None = column("cost_per_km", number(), "Blank: `costs.per_km`.", None)
    cost_per_stop: float | None = column("cost_per_stop", number(), "Blank: `costs.per_stop`.", None)
    unit_type: str = column(
        "unit_type", TEXT, "The type of unit that works it. Types that leave it blank share one fleet.", ""
    )


@dataclass(frozen=True, slots=True)
class RunningTime:
    start: str = column(
        "from", TEXT, "Start of the section. Holds both ways unless the other way has a row.", refers_to="station"
    )
    end: str = column("to", TEXT, "End of the section.", refers_to="station")
    type: str = column("type", TEXT, "The train type.", refers_to="type")
    run_s: int = column("run_min", minutes(above=True), "Least running time, passing both ends.")
    start_s: int = column("start_min", minutes(), "Added when the train starts from a stand.", 0)
    stop_s: int = column("stop_min", minutes(), "Added when the train comes to a stand.", 0)


@dataclass(frozen=True, slots=True)
class Headway:
    departure_s: int = column("departure_min", minutes(), "Least gap between departures into the section.")
    arrival_s: int = column("arrival_min", minutes(), "Least gap between arrivals out of it.")
    leader: str = column("leader", TEXT, "Type of the train ahead. Blank: any.", "", refers_to="type")
    follower: str = column("follower", TEXT, "Type of the train behind. Blank: any.", "", refers_to="type")
    start: str = column("from", TEXT, "One end of the section. Blank: every section.", "", refers_to="station")
    end: str = column("to", TEXT, "The other end.", "", refers_to="station")


@dataclass(frozen=True, slots=True)
class Closure:
    start: str = column("from", TEXT, "One end of the section.", refers_to="station")
    end: str = column("to", TEXT, "The other end.", refers_to="station")
    closes: int = column("closes", CLOCK, "When it closes, every day.")
    opens: int = column("opens", CLOCK, "When it opens again; an earlier time means the next day.")
    both_ways: bool = column("both_ways", FLAG, "False closes only the way from `from` to `to`.", True)

    @property
    def duration_s(self) -> int:
        return min(DAY, self.opens - self.closes) if self.opens >= self.closes else (self.opens - self.closes) % DAY
