"""Reads a list of whole trips: trains for rostering, which run on no network."""

from dataclasses import replace
from pathlib import Path

from railcore.clock import DAY
from railcore.errors import did_you_mean
from railcore.exchange.draft import Draft, Log, Run, Visit
from railcore.exchange.tables import DEPOTS, TRIPS, as_station
from railcore.files.folder import read_sheet, sheet_beside
from railcore.files.reading import Reading
from railcore.files.vocabulary import loose
from railcore.network import Station


def read_trips(path: Path, depots_path: Path | None, title: str | None, encoding: str | None) -> Draft:
    reading, log = Reading(), Log()
    trips = reading.rows(TRIPS, read_sheet(path, TRIPS, reading.notes, encoding=encoding, title=title))
    sheet = (
        read_sheet(depots_path, DEPOTS, reading.notes, encoding=encoding) if depots_path else sheet_beside(path, DEPOTS)
    )
    depots = reading.rows(DEPOTS, sheet) if sheet else None
    if depots:
        reading.unique(depots, "station", lambda row: loose(row.name))
    reading.raise_problems()
    for note in reading.notes:
        log.add("read", note)
    stations: dict[str, Station] = {}
    draft = Draft(path.name, log, len(trips.numbered), [], sections=[])
    for number, trip in trips:
        origin, end = (stations.setdefault(loose(name), Station(name)).name for name in (trip.origin, trip.destination))
        arrival = trip.arrival
        if arrival < trip.departure:
            arrival = trip.departure + (arrival - trip.departure) % DAY
            log.add("inferred", "Trains whose arrival is on the next day", f"{trip.train} (row {number})")
        visits = [Visit(origin, None, trip.departure, "work", number), Visit(end, arrival, None, "work", number)]
        draft.runs.append(Run(trip.train, visits, trip.type, trip.days, length_km=trip.km))
        if trip.cycle:
            draft.rosters.setdefault(trip.cycle, []).append(draft.runs[-1])
    served = [station.name for station in stations.values()]
    for depot in depots.values if depots else ():
        if loose(depot.name) not in stations:
            hint = did_you_mean(depot.name, served, "")
            log.add("read", "Depots where no train starts or ends", depot.name + (hint and f"; {hint}"))
        name = stations.get(loose(depot.name), depot).name
        stations[loose(name)] = replace(as_station(depot), name=name)
    draft.stations = list(stations.values())
    return draft
