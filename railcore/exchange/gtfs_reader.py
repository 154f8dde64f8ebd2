"""Reads one date's rail service from a GTFS feed."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from pathlib import Path

from railcore.clock import format_clock, parse_clock
from railcore.columns import FLAG, Kind, number, whole
from railcore.errors import InputError, Problem, did_you_mean
from railcore.exchange.draft import Draft, Log, Run, Visit
from railcore.exchange.gtfs_calendar import Calendar, as_date
from railcore.exchange.gtfs_feed import Feed
from railcore.exchange.gtfs_stops import convert_distances, read_stations
from railcore.files import limits
from railcore.trains import Stop

OUR_COLUMNS = ("railplan_empty", "railplan_km", "railplan_passenger")
"""In trips.txt of our own feeds, which also list every station that a train passes and give its distances in km."""
_RAIL = {1, 2, 12, *range(100, 200), *range(300, 700)}
_TRAM = {0, *range(900, 1000)}
_NOT_SERVED = {"1", "1.0"}
_TIME = Kind("time", cache(parse_clock))
_COUNT, _DISTANCE = whole(0, 10**12), number(0, 1e12)


@dataclass(frozen=True, slots=True)
class _Route:
    label: str
    names: tuple[str, ...]
    mode: int


@dataclass(slots=True)
class _Trip:
    id: str
    route: str
    service: str
    short_name: str
    block: str
    ours: Sequence[str]
    row: int
    visits: list[Visit] = field(default_factory=list)


def read_gtfs(path: Path, day: date | str, wanted_routes: Sequence[str], encoding: str | None) -> Draft:
    day, log = as_date(day, "--date"), Log()
    with closing(Feed(path, encoding)) as feed:
        routes = _routes(feed)
        rail, wanted = _choose_routes(feed, routes, wanted_routes, log)
        trips, chosen, read = _trips_of_day(feed, routes, rail, wanted, day, log)
        _read_stop_times(feed, trips, log)
        stations = read_stations(feed, {visit.station for trip in trips.values() for visit in trip.visits}, log)
        starts = _frequencies(feed, chosen)
        source = f"{path.resolve().name} on {day}"
        draft = Draft(source, log, read, [], list(dict.fromkeys(stations.values())), rosters_last_one_day=True)
        draft.wraps_at_midnight = False
        draft.every_call_given = all(trip.ours[0] for trip in trips.values())
        patterns = {}
        for trip in trips.values():
            for visit in trip.visits:
                if visit.station not in stations:
                    log.add("left out", "Calls at stops that stops.txt lacks", f"{visit.station} (row {visit.row})")
            known = [
                replace(item, station=stations[item.station].name) for item in trip.visits if item.station in stations
            ]
            patterns[trip.id] = _run(feed, draft, trip, routes[trip.route], known)
    if not draft.every_call_given:
        convert_distances(list(patterns.values()), stations.values(), log)
    draft.other_runs = [run for name, run in patterns.items() if name not in chosen]
    _add_runs(draft, [(trips[name], run) for name, run in patterns.items() if name in chosen], starts)
    for note in feed.notes:
        log.add("read", note)
    return draft


def _routes(feed: Feed) -> dict[str, _Route]:
    rows = feed.rows("routes", ("route_id", "route_type"), ("route_short_name", "route_long_name"))
    return {
        name: _Route(short or long or name, (name, short, long), feed.parse(_COUNT, mode, "routes", row, "route_type"))
        for row, (name, mode, short, long) in rows
    }


def _choose_routes(feed: Feed, routes: dict[str, _Route], words: Sequence[str], log: Log) -> tuple[set[str], set[str]]:
    """The routes that tell of the network, and those to import. Trams count if named, or if there is no other rail."""
    rail = {name for name, route in routes.items() if route.mode in _RAIL}
    trams = {name for name, route in routes.items() if route.mode in _TRAM}
    if not rail and not trams:
        raise InputError(Problem(feed.name_of("routes"), "it has no rail route", "give a feed that has trains"))
    wanted = set()
    for word in words:
        named = {
            name for name, route in routes.items() if word.casefold() in map(str.casefold, (*route.names, _type(route)))
        }
        if not named & (rail | trams):
            known = [text for name in rail | trams for text in routes[name].names if text]
            fix = did_you_mean(word, sorted(known), f"name one such as {', '.join(sorted(set(known))[:8])}")
            raise InputError(Problem("--route", f"the feed has no rail route '{word}'", fix))
        wanted |= named & (rail | trams)
    if wanted & trams or not rail:
        rail |= trams
    elif trams:
        log.add("left out", "Tram routes, which --route can name", *(routes[name].label for name in sorted(trams)))
    return rail, wanted or rail


def _trips_of_day(
    feed: Feed, routes: dict[str, _Route], rail: Collection[str], wanted: Collection[str], day: date, log: Log
) -> tuple[dict[str, _Trip], set[str], int]:
    """The day's rail trips, those of them to import, and the number of all trips."""
    trips: dict[str, _Trip] = {}
    read = 0
    columns = ("trip_id", "route_id", "service_id"), ("trip_short_name", "block_id", *OUR_COLUMNS)
    for row, (name, route, service, short_name, block, *ours) in feed.rows("trips", *columns):
        read += 1
        if route not in rail:
            log.leave_out_train("Trips that are not rail" if route in routes else "Trips of an unknown route", name)
        elif name in trips:
            log.leave_out_train("Trips that repeat a trip_id", f"{name} (row {row})")
        else:
            trips[name] = _Trip(name, route, service, short_name, block, ours, row)
    calendar = Calendar.read(feed, {trip.service for trip in trips.values()})
    listed, running, chosen = calendar.services, calendar.services_on(day), set()
    for name, trip in list(trips.items()):
        if trip.service not in listed:
            log.leave_out_train("Trips whose service_id is in no calendar", trips.pop(name).id)
        elif trip.service not in running:
            log.leave_out_train(f"Trips that do not run on {day}", trips.pop(name).id)
        elif trip.route not in wanted:
            log.leave_out_train("Trips of other routes", name)
        else:
            chosen.add(name)
    if not chosen:
        fix = "choose other routes or another date" if trips else calendar.advice(day)
        raise InputError(Problem(str(feed.path), f"no train{' of these routes' * bool(trips)} runs on {day}", fix))
    limits.TRAINS.enforce(len(chosen), feed.path)
    return trips, chosen, read


def _read_stop_times(feed: Feed, trips: dict[str, _Trip], log: Log) -> None:
    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    optional = ("pickup_type", "drop_off_type", "shape_dist_traveled")
    found: dict[str, list[tuple[int, Visit]]] = {name: [] for name in trips}
    for row, (trip, station, sequence, *times, pickup, drop_off, distance) in feed.rows(
        "stop_times", required, optional, trips
    ):
        arrival, departure = (
            feed.parse(_TIME, text, "stop_times", row, name) if text else None
            for name, text in zip(required[3:], times, strict=True)
        )
        stop: Stop = "work"
        if {pickup, drop_off} <= _NOT_SERVED:
            stop = "pass" if arrival == departure or None in (arrival, departure) else "wait"
        km = feed.parse(_DISTANCE, distance.replace(",", "."), "stop_times", row, optional[2]) if distance else None
        place = feed.parse(_COUNT, sequence, "stop_times", row, "stop_sequence")
        found[trip].append((place, Visit(station, arrival, departure, stop, row, km)))
    for name, visits in found.items():
        trips[name].visits = [visit for _, visit in sorted(visits, key=lambda item: item[0])]
    if any(visit.arrival is None and visit.departure is None for trip in trips.values() for visit in trip.visits):
        log.add("inferred", "Times for the stops whose times are blank")


def _frequencies(feed: Feed, trips: Collection[str]) -> dict[str, list[int]]:
    """When each run of a trip by headway starts."""
    starts: dict[str, list[int]] = {}
    total = 0
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for row, (trip, *cells) in feed.rows("frequencies", columns, only=trips):
        kinds = (_TIME, _TIME, whole(1))
        times = range(
            *(
                feed.parse(kind, cell, "frequencies", row, name)
                for kind, cell, name in zip(kinds, cells, columns[1:], strict=True)
            )
        )
        limits.TRAINS.enforce(total := total + len(times), feed.name_of("frequencies"))
        starts.setdefault(trip, []).extend(times)
    return starts


def _type(route: _Route) -> str:
    """Some feeds have a route for each train, such as ICE 1672."""
    return re.sub(r"(?<=\D) \d+$", "", route.label)


def _run(feed: Feed, draft: Draft, trip: _Trip, route: _Route, visits: list[Visit]) -> Run:
    run = Run(trip.short_name or route.label, visits, route.label if draft.every_call_given else _type(route))
    kinds = FLAG, number(0, 100_000), FLAG
    empty, run.length_km, passenger = (
        feed.parse(kind, text, "trips", trip.row, name) if text else None
        for kind, text, name in zip(kinds, trip.ours, OUR_COLUMNS, strict=True)
    )
    run.empty, draft.passenger[run.type] = bool(empty), passenger is not False
    return run


def _add_runs(draft: Draft, patterns: Sequence[tuple[_Trip, Run]], starts: dict[str, list[int]]) -> None:
    """Trips by headway become a train each, and trains that share a name are told apart by their departure."""
    limits.CALLS.enforce(sum(len(run.visits) * len(starts.get(trip.id, [0])) for trip, run in patterns), draft.source)
    runs = [(trip, run) for trip, pattern in patterns for run in _each_run(draft, trip, pattern, starts.get(trip.id))]
    names = Counter(run.name for _, run in runs)
    timed = Counter((run.name, _start(run)) for _, run in runs)
    for trip, run in runs:
        if names[run.name] > 1:
            towards = f" to {run.visits[-1].station}" if timed[run.name, _start(run)] > 1 and run.visits else ""
            run.name = f"{run.name} {format_clock(_start(run))}{towards}"
            message = "Train names, from a shared name and the departure"
            draft.log.add("inferred", message, f"{run.name} is trip {trip.id}")
        if trip.block and trip.id in starts:
            draft.log.add(
                "left out", "Blocks of trips by headway, which name no one unit", f"{trip.block} of {run.name}"
            )
        elif trip.block:
            draft.rosters.setdefault(trip.block, []).append(run)
        draft.runs.append(run)


def _each_run(draft: Draft, trip: _Trip, pattern: Run, starts: Sequence[int] | None) -> Iterator[Run]:
    if starts is None:
        yield pattern
        return
    if not starts:
        draft.log.leave_out_train("Trips by headway whose periods are empty", trip.id)
        return
    draft.trains_read += len(starts) - 1
    draft.log.add("read", "Trips by headway, counted as a train for each run", f"{trip.id}: {len(starts)} trains")
    for start in starts:
        shift = start - _start(pattern)
        visits = [
            replace(
                visit,
                arrival=None if visit.arrival is None else max(visit.arrival + shift, 0),
                departure=None if visit.departure is None else max(visit.departure + shift, 0),
            )
            for visit in pattern.visits
        ]
        yield replace(pattern, visits=visits)


def _start(run: Run) -> int:
    return next((time for visit in run.visits for time in (visit.departure, visit.arrival) if time is not None), 0)
