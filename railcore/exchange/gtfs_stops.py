"""Makes stations of a GTFS feed's stops and platforms."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from railcore.columns import number
from railcore.exchange.draft import Log, Run, unique_name
from railcore.exchange.gtfs_feed import Feed
from railcore.exchange.inferred_network import straight_km
from railcore.network import Station

_ONE_STATION_KM = 1.0
# GTFS leaves the unit of shape_dist_traveled open.
_KM_PER_UNIT = {"km": 1.0, "miles": 1.609344, "metres": 0.001, "feet": 0.0003048}
_COORDINATES = (("stop_lat", number(-90, 90)), ("stop_lon", number(-180, 180)))


def read_stations(feed: Feed, used: Collection[str], log: Log) -> dict[str, Station]:
    """The station of each stop in `used`: its parent's, or that of the stops of the same name close by."""
    columns = ("stop_name", "parent_station", "stop_lat", "stop_lon")
    stops = {cells[0]: (row, cells) for row, cells in feed.rows("stops", ("stop_id",), columns)}
    found: dict[str, Station] = {}
    of_top: dict[str, Station] = {}
    by_name: dict[str, list[Station]] = {}
    taken: set[str] = set()
    for stop in (stop for stop in stops if stop in used):
        top = stop
        # A boarding area's parent is a platform, whose parent is the station.
        for _ in range(2):
            top = stops[top][1][2] if stops[top][1][2] in stops else top
        if top not in of_top:
            station = _station(feed, *stops[top])
            namesakes = by_name.setdefault(station.name, [])
            same = next((other for other in namesakes if (straight_km(station, other) or 0) <= _ONE_STATION_KM), None)
            if same:
                log.add("inferred", "Stops of one name within 1 km, taken for one station", f"{same.name} ({top})")
            else:
                same = replace(
                    station, name=unique_name(f"{station.name} ({top})" if namesakes else station.name, taken)
                )
                namesakes.append(same)
            of_top[top] = same
        found[stop] = of_top[top]
    return found


def _station(feed: Feed, row: int, cells: Sequence[str]) -> Station:
    north, east = (
        feed.parse(kind, text.replace(",", "."), "stops", row, name) if text else None
        for (name, kind), text in zip(_COORDINATES, cells[3:], strict=True)
    )
    if north is None or east is None or north == east == 0:
        north = east = None
    return Station(cells[1] or cells[0], latitude=north, longitude=east)


def convert_distances(runs: Sequence[Run], stations: Collection[Station], log: Log) -> None:
    """Turn shape_dist_traveled into km, in the unit that makes each run a little longer than a straight line."""
    station = {item.name: item for item in stations}
    units = set()
    for run in runs:
        ratios = [
            (there.km - here.km) / line
            for here, there in pairwise(run.visits)
            if here.km is not None and there.km is not None
            if (line := straight_km(station[here.station], station[there.station]))
        ]
        ratio = median(ratios or [0])
        unit = next((name for name, km in _KM_PER_UNIT.items() if 0.95 <= ratio * km < 1.53), None)
        for visit in run.visits:
            visit.km = visit.km * _KM_PER_UNIT[unit] if unit and visit.km is not None else None
        units.add(unit)
    if named := sorted(filter(None, units)):
        log.add("inferred", f"Section lengths from shape_dist_traveled, read as {' or '.join(named)}")
