"""Writes trains as a GTFS feed."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, pairwise
from urllib.parse import urlsplit
from zoneinfo import available_timezones

from railcore.clock import HOUR, MINUTE
from railcore.columns import format_number
from railcore.errors import InputError, Problem, did_you_mean
from railcore.exchange.gtfs_calendar import WEEKDAYS
from railcore.exchange.gtfs_reader import OUR_COLUMNS
from railcore.files.sheet import csv_text
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import DayType, Train

_RAIL = 2
_RUNS_ON: dict[DayType, list[int]] = {"daily": [1] * 7, "weekday": [1] * 5 + [0] * 2, "weekend": [0] * 5 + [1] * 2}
Rows = list[list[object]]


@dataclass(frozen=True, slots=True)
class Publisher:
    """What GTFS requires and a scenario does not say."""

    url: str
    timezone: str
    start: date
    end: date


def gtfs_bytes(scenario: Scenario, plan: Plan, fixed: Sequence[Train], publisher: Publisher) -> bytes:
    trips = list(_trips(plan, fixed))
    used = {call.station for train, _, _ in trips for call in train.calls}
    stations = [station for station in scenario.stations if station.name in used]
    _check(scenario, [station.name for station in stations if None in (station.latitude, station.longitude)], publisher)
    stop_ids = {station.name: f"S{number}" for number, station in enumerate(stations, 1)}
    route_ids = {kind: f"R{number}" for number, kind in enumerate(dict.fromkeys(trip[0].type for trip in trips), 1)}
    dates = [day.isoformat().replace("-", "") for day in (publisher.start, publisher.end)]
    tables: dict[str, Rows] = {
        "agency": [
            ["agency_id", "agency_name", "agency_url", "agency_timezone"],
            ["A", scenario.title, publisher.url, publisher.timezone],
        ],
        "stops": [["stop_id", "stop_name", "stop_lat", "stop_lon"]],
        "routes": [["route_id", "agency_id", "route_short_name", "route_type"]],
        "calendar": [["service_id", *WEEKDAYS, "start_date", "end_date"]],
        "trips": [["route_id", "service_id", "trip_id", "trip_short_name", "block_id", *OUR_COLUMNS]],
        "stop_times": [
            [
                *("trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"),
                *("pickup_type", "drop_off_type", "shape_dist_traveled", "timepoint"),
            ]
        ],
    }
    tables["stops"] += [
        [stop_ids[item.name], item.name, f"{item.latitude:f}", f"{item.longitude:f}"] for item in stations
    ]
    tables["routes"] += [[route, "A", kind, _RAIL] for kind, route in route_ids.items()]
    tables["calendar"] += [[days, *_RUNS_ON[days], *dates] for days in dict.fromkeys(trip[1] for trip in trips)]
    for number, (train, days, block) in enumerate(trips, 1):
        length = "" if train.length_km is None else format_number(train.length_km)
        ours = [int(train.empty), length, int(scenario.train_type[train.type].passenger)]
        tables["trips"].append([route_ids[train.type], days, f"T{number}", train.name, block, *ours])
        for place, (call, km) in enumerate(zip(train.calls, _distances(scenario, train), strict=True), 1):
            served = [int(call.stop != "work")] * 2
            times = [_time(call.arrival), _time(call.departure)]
            tables["stop_times"].append([f"T{number}", *times, stop_ids[call.station], place, *served, km, 1])
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, rows in tables.items():
            # A member made from its name alone has a fixed date, so equal plans give equal bytes.
            member = zipfile.ZipInfo(f"{name}.txt")
            member.external_attr = 0o644 << 16
            archive.writestr(member, csv_text(rows), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _check(scenario: Scenario, unplaced: Sequence[str], publisher: Publisher) -> None:
    problems = []
    if unplaced:
        names = ", ".join(unplaced[:10]) + (f" and {len(unplaced) - 10} more" if len(unplaced) > 10 else "")
        message = f"GTFS needs every station's coordinates, and there are none for {names}"
        fix = "fill in latitude and longitude in the stations table, or export a workbook or a qETRC file"
        problems.append(Problem(str(scenario.path or scenario.name), message, fix))
    if publisher.timezone != "UTC" and (zones := available_timezones()) and publisher.timezone not in zones:
        fix = did_you_mean(publisher.timezone, sorted(zones), "name one such as Asia/Shanghai")
        problems.append(Problem("--timezone", f"there is no time zone '{publisher.timezone}'", fix))
    if (
        not publisher.url.startswith(("http://", "https://"))
        or "[" in publisher.url
        or not urlsplit(publisher.url).netloc
    ):
        problems.append(Problem("--agency-url", f"'{publisher.url}' is not a web address", "begin it with https://"))
    if publisher.end < publisher.start:
        problems.append(Problem("--end-date", "the feed ends before it starts", "give a later date"))
    if problems:
        raise InputError(*problems)


def _trips(plan: Plan, fixed: Sequence[Train]) -> Iterator[tuple[Train, DayType, str]]:
    """Each train with its days and its block: a day of a cycle. Rosters that differ by day give it two trips."""
    blocks: dict[str, dict[DayType, str]] = {}
    for (days, cycle), duties in plan.cycles.items():
        free_at: dict[str, int] = {}
        for duty in duties:
            train = plan.train[duty.train]
            block = f"{cycle} day {duty.day}" + ("" if days == "daily" else f" {days}")
            # GTFS forbids trips of a block to overlap, as those of a faulty roster may.
            if train.departure > free_at.get(block, -1) or train.calls[0].arrival == free_at[block]:
                free_at[block] = train.calls[-1].departure
                blocks.setdefault(train.name, {})[days] = block
    for train in (*plan.trains, *fixed):
        own = blocks.get(train.name, {})
        if train.days == "daily" and own and "daily" not in own:
            yield train, "weekday", own.get("weekday", "")
            yield train, "weekend", own.get("weekend", "")
        else:
            yield train, train.days, own.get(train.days, own.get("daily", ""))


def _distances(scenario: Scenario, train: Train) -> list[str]:
    legs = list(pairwise(train.route))
    if not all(leg in scenario.section for leg in legs):
        return [""] * len(train.calls)
    return [f"{km:.3f}" for km in accumulate((max(scenario.section[leg].length_km, 0.001) for leg in legs), initial=0)]


def _time(time: int) -> str:
    return f"{time // HOUR:02}:{time % HOUR // MINUTE:02}:{time % MINUTE:02}"
