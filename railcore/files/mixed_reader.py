"""Reads the tables of mixed trains, in a scenario and in a plan."""

from dataclasses import replace

from railcore.clock import DAY, format_clock
from railcore.errors import did_you_mean
from railcore.files import layout
from railcore.files.reading import Rows
from railcore.files.source import SourceReading
from railcore.files.vocabulary import Names
from railcore.mixed import Composition, MixedTrain, Seats, TrackUse
from railcore.scenario import PASSENGER, Scenario

_OF_TRAIN = {"train": "train"}


def with_mixed_trains(reading: SourceReading, scenario: Scenario) -> Scenario:
    sound = not reading.problems
    trains, passengers = reading.table(layout.MIXED_TRAINS), reading.table(layout.PASSENGERS)
    reading.unique(trains, "train", lambda row: row.name)
    reading.unique(passengers, "destination", lambda row: (row.origin, row.destination))
    for number, row in passengers:
        if row.origin == row.destination and row.passengers:
            reading.complain(passengers.file, number, "destination", "they go nowhere", "name another station")
    # What a fault elsewhere has left out would be reported here again.
    if not sound:
        return scenario
    parcels_on = scenario.settings.mixed.parcels_on
    if trains.numbered and (parcels_on or scenario.unloading):
        other = "mixed.parcels_on, which keeps a given timetable" if parcels_on else "the tables of heavy haul"
        reading.complain(trains.file, None, None, f"these trains to plan stand beside {other}", "keep one of the two")
    if passengers.numbered and trains.whole and not (trains.numbered or parcels_on):
        reading.notes.append(f"{passengers.file} has no effect without mixed_trains.csv or mixed.parcels_on.")
    checked = tuple(_checked(reading, scenario, trains.file, number, row) for number, row in trains)
    return replace(scenario, mixed_trains=checked, passengers=passengers.values)


def read_mixed_tables(
    reading: SourceReading, scenario: Scenario
) -> tuple[tuple[Composition, ...], tuple[Seats, ...] | None, tuple[TrackUse, ...]]:
    """Of a plan."""
    compositions, seats = reading.table(layout.COMPOSITIONS, _OF_TRAIN), reading.table(layout.SEATS, _OF_TRAIN)
    tracks = reading.table(layout.TRACKS, _OF_TRAIN)
    reading.unique(compositions, "train", lambda row: row.train)
    reading.unique(tracks, "station", lambda row: (row.train, row.station))
    if compositions.numbered and scenario.traffic != "mixed":
        fix = "use it with a scenario that has mixed_trains.csv, or give it the mixed.parcels_on that it was made with"
        reading.complain(
            compositions.file, None, None, "this is a plan of mixed trains, and the scenario has none", fix
        )
    return compositions.values, seats.values if seats.found else None, tracks.values


def typed(scenario: Scenario, calls: Rows[layout.CallRow], extras: Rows[layout.TrainRow]) -> Rows[layout.TrainRow]:
    """A mixed train for which a plan names no type has the scenario's."""
    types = {row.name: row.type or PASSENGER for row in scenario.mixed_trains}
    rows = [(number, replace(row, type=row.type or types.get(row.train, ""))) for number, row in extras]
    absent = (types.keys() & {row.train for row in calls.values}) - {row.train for row in extras.values}
    return replace(extras, numbered=[*rows, *((0, layout.TrainRow(name, types[name])) for name in absent)])


def _checked(reading: SourceReading, scenario: Scenario, file: str, number: int, row: MixedTrain) -> MixedTrain:
    """With its stops spelled as the stations are."""
    rules, route = scenario.settings.mixed, scenario.route(row.origin, row.destination)
    if row.name in {train.name for train in scenario.fixed_timetable}:
        reading.complain(file, number, "train", f"'{row.name}' is also a fixed train", "rename one of the two")
    if row.latest < row.earliest:
        fix = f"correct it; for the next day, write {format_clock(row.latest + DAY)}"
        reading.complain(file, number, "latest", "it is before the earliest departure", fix)
    if row.cars is not None and row.cars not in (lengths := rules.lengths):
        fix = f"write {' or '.join(map(str, lengths))}, or change mixed.unit_cars or mixed.max_units"
        reading.complain(file, number, "cars", f"no train has {row.cars} cars", fix)
    if row.origin == row.destination:
        reading.complain(file, number, "destination", "the train goes nowhere", "name another station")
        return row
    if route is None:
        message = f"no sections lead from {row.origin} to {row.destination}"
        reading.complain(file, number, "destination", message, "add them to sections.csv")
        return row
    names = Names(route)
    stops = [names.find(stop) or stop for stop in layout.split_stops(row.stops, scenario.station) if stop]
    for stop in stops:
        if stop not in route:
            fix = did_you_mean(stop, route, "name stations between its origin and destination, as A > B")
            reading.complain(file, number, "stops", f"'{stop}' is not on this train's way", fix)
    return replace(row, stops=f" {layout.STOP_SEPARATOR} ".join(stops))
