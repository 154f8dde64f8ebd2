"""Reads a planner's own timetable, and the stations along its line."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from railcore.clock import DAY
from railcore.errors import InputError, Problem
from railcore.exchange.draft import Draft, Log, Run, Visit
from railcore.exchange.grid import from_grid
from railcore.exchange.inferred_network import SHORTEST_KM
from railcore.exchange.tables import POSTS, STOP_TIMES, TRIPS, Post, StopTime, as_station
from railcore.files.folder import read_sheet, sheet_beside
from railcore.files.reading import Reading, Rows
from railcore.files.shapes import find_header
from railcore.files.vocabulary import loose
from railcore.network import Section, Station

# The first letter of a Chinese train number gives its class.
_CHINESE_CLASS = re.compile(r"([GDCZTK])\d[\d/A-Z]*")


def read_stop_times(path: Path, stations_path: Path | None, title: str | None, encoding: str | None) -> Draft:
    reading, log = Reading(), Log()
    sheet = read_sheet(path, STOP_TIMES, reading.notes, encoding=encoding, title=title)
    header = find_header(sheet, STOP_TIMES)
    listed = read_sheet(stations_path, POSTS, reading.notes, encoding=encoding) if stations_path else None
    listed = listed or sheet_beside(path, POSTS)
    is_list = header.has("station") and (header.has("train") or header.has("arrival") or header.has("departure"))
    if not is_list and find_header(sheet, TRIPS).has("origin", "destination"):
        raise InputError(Problem(sheet.file, "it has a row for each train", "use `railplan import trips`"))
    grid = None if is_list else from_grid(sheet, reading.notes)
    if grid:
        sheet, listed = grid[0], listed or grid[1]
    elif header.has("train", "station") and not header.has("arrival") and not header.has("departure"):
        fix = "head the columns of times arrival and departure"
        reading.complain(sheet.file, header.record.number, "departure", "the column is missing", fix)
    calls = reading.rows(STOP_TIMES, sheet)
    posts = reading.rows(POSTS, listed) if listed else _posts_in(calls)
    runs = list(_runs(reading, calls, log, is_grid=bool(grid)))
    draft = Draft(path.name, log, len(runs), runs)
    if posts:
        _set_network(draft, reading, posts, in_line_order=bool(grid))
    reading.raise_problems()
    for note in reading.notes:
        log.add("read", note)
    _classify_by_number(draft)
    return draft


def _runs(reading: Reading, calls: Rows[StopTime], log: Log, *, is_grid: bool) -> Iterator[Run]:
    by_train: dict[str, list[tuple[int, StopTime]]] = {}
    for number, row in calls:
        by_train.setdefault(loose(row.train), []).append((number, row))
    for rows in by_train.values():
        name = rows[0][1].train
        if all(row.sequence is not None for _, row in rows):
            rows.sort(key=lambda item: item[1].sequence or 0)
        elif _runs_upwards([row for _, row in rows], is_grid=is_grid):
            rows.reverse()
            log.add("inferred", "Trains that are read from the bottom up, as their times go that way", name)
        for header in ("type", "days"):
            given = [(number, value) for number, row in rows if (value := getattr(row, header))]
            if other := next((item for item in given if item[1] != given[0][1]), None):
                message = f"train '{name}' has both {given[0][1]} and {other[1]}"
                reading.complain(calls.file, other[0], header, message, "keep one, or give each train its own name")
        visits = []
        for index, (number, row) in enumerate(rows):
            times = _times(row, is_grid=is_grid)
            works = index in (0, len(rows) - 1) or len(set(times)) == 2
            visit = Visit(row.station, None, None, row.stop or ("work" if works else "pass"), number, row.km)
            visit.arrival, visit.departure = (times[0], times[-1]) if times else (None, None)
            visits.append(visit)
        kind = next((row.type for _, row in rows if row.type), "")
        yield Run(name, visits, kind, next((row.days for _, row in rows if row.days), "daily"))


def _times(row: StopTime, *, is_grid: bool) -> list[int]:
    """In a grid, a train that runs up the page may have its departure above its arrival."""
    times = [time for time in (row.arrival, row.departure) if time is not None]
    return times[::-1] if is_grid and times and (times[-1] - times[0]) % DAY > DAY // 2 else times


def _runs_upwards(rows: Sequence[StopTime], *, is_grid: bool) -> bool:
    times = [times[0] for row in rows if (times := _times(row, is_grid=False))]
    down = [(later - earlier) % DAY for earlier, later in pairwise(times)]
    up = [-step % DAY for step in down]
    if max(times, default=0) >= DAY:
        return times == sorted(times, reverse=True) != sorted(times)
    if is_grid:
        return sum(up) < sum(down)
    starts_last = rows[0].departure is None and rows[-1].arrival is None
    return len(times) > 1 and (starts_last or (len(times) > 2 and all(0 < step < DAY // 2 for step in up)))


def _posts_in(calls: Rows[StopTime]) -> Rows[Post] | None:
    """The timetable's own km, where each station has one post and each post one station."""
    posts: dict[str, tuple[int, Post]] = {}
    for number, row in calls:
        if (
            row.km is not None
            and posts.setdefault(loose(row.station), (number, Post(row.station, km=row.km)))[1].km != row.km
        ):
            return None
    every = {loose(row.station) for row in calls.values}
    if not posts or len({post.km for _, post in posts.values()}) < len(every):
        return None
    return Rows(calls.file, numbered=list(posts.values()))


def _set_network(draft: Draft, reading: Reading, posts: Rows[Post], *, in_line_order: bool) -> None:
    reading.unique(posts, "station", lambda post: (post.line, loose(post.name)))
    stations: dict[str, Station] = {}
    lines: dict[str, list[tuple[float, Post]]] = {}
    has_km = any(post.km is not None for post in posts.values)
    for number, post in posts:
        if post.km is not None:
            lines.setdefault(post.line, []).append((post.km, post))
        elif has_km:
            reading.complain(posts.file, number, "km", "the cell is empty", "give every station its kilometre post")
    for line in lines.values():
        # A list that counts down keeps its order, so that "the post before" is the row above.
        line.sort(key=lambda item: item[0], reverse=line[0][0] > line[-1][0])
    for post in [post for line in lines.values() for _, post in line] or posts.values:
        stations.setdefault(loose(post.name), as_station(post))
    draft.stations = list(stations.values())
    if not has_km:
        if in_line_order:
            draft.line_order = [station.name for station in draft.stations]
        return
    draft.sections = []
    for line in lines.values():
        for (start_km, start), (end_km, end) in pairwise(line):
            ends = stations[loose(start.name)].name, stations[loose(end.name)].name
            if (km := round(abs(end_km - start_km), 3)) < SHORTEST_KM:
                draft.log.add("repaired", f"Stations at the same post, set {SHORTEST_KM} km apart", " – ".join(ends))
            km = min(max(km, SHORTEST_KM), 100_000)
            draft.sections.append(Section(*ends, km, end.run_s, tracks=end.section_tracks))


def _classify_by_number(draft: Draft) -> None:
    classes = [found[1] if (found := _CHINESE_CLASS.fullmatch(run.name)) else "" for run in draft.runs]
    if (
        "" not in classes
        and "G" in classes
        and (len(set(classes)) > 1 or len(classes) > 20)
        and not any(run.type for run in draft.runs)
    ):
        for run, letter in zip(draft.runs, classes, strict=True):
            run.type, draft.passenger[letter] = letter, True
        draft.log.add("inferred", "Passenger train types, from the first letter of the numbers", *draft.passenger)
