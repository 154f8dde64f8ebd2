"""Trains as lines in time and distance, folded into one day."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from math import nan
from typing import Any, NamedTuple

import numpy as np

from dashboard.figures.look import safe
from dashboard.figures.routes import Route
from railcore.check import Violation
from railcore.clock import DAY, HOUR, MINUTE, format_clock
from railcore.trains import Call, Train

Hours = tuple[int, int]
"""The first and last hour on show, at most a day apart."""

WHOLE_DAY: Hours = (0, 24)

# Plotly can be pointed at points only, so long runs get some on the way, unless that would slow a busy diagram.
_HANDLE_EVERY_S = 10 * MINUTE
_MOST_TRAINS_WITH_HANDLES = 60
_VERBS = {"work": "stops", "wait": "waits", "pass": "passes"}
_clock = lru_cache(maxsize=1 << 16)(format_clock)


class Point(NamedTuple):
    time: float
    km: float
    words: str


@dataclass
class Strokes:
    """Many lines as the data of one trace, with gaps between them: far quicker to draw than a trace each."""

    x: list[float] = field(default_factory=list)
    y: list[float] = field(default_factory=list)
    text: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def add(self, x: Sequence[float], y: Sequence[float], text: Sequence[str], name: str) -> None:
        self.x += [*x, nan]
        self.y += [*y, nan]
        self.text += [*text, ""]
        self.names += [name] * len(x) + [""]

    def trace(self, **style: Any) -> dict[str, Any]:
        """`customdata` holds each point's train under its true name; `text` is made safe to print."""
        return {
            "type": "scatter",
            "mode": "lines",
            "x": np.array(self.x, dtype=np.float32),
            "y": np.array(self.y, dtype=np.float32),
            "text": np.array(self.text, dtype=object),
            "customdata": np.array(self.names, dtype=object),
            "hoverinfo": "text",
        } | style


def busy_hours(trains: Iterable[Train], conflicts: Iterable[Violation] = ()) -> Hours:
    """The day without its longest lull, so that a service from 06:00 to 01:00 is drawn unbroken as 6 to 25."""
    busy = {hour % 24 for train in trains for hour in range(train.departure // HOUR, -(-train.arrival // HOUR))}
    # A train can be in conflict over a station track before it leaves.
    busy |= {item.time // HOUR % 24 for item in conflicts if item.time is not None}
    return without_lull(busy)


def without_lull(busy: Collection[int]) -> Hours:
    """The shortest stretch that holds these hours of the day."""
    if not 0 < len(busy) < 24:
        return WHOLE_DAY
    hours = sorted(busy)
    windows = ((25 - after + before, after % 24) for before, after in pairwise([*hours, hours[0] + 24]))
    length, start = min(windows)
    return start, start + length


def day_shifts(since: float, until: float, hours: Hours) -> Iterator[int]:
    """The whole days, in seconds, that bring some of a daily event into view."""
    start, end = hours[0] * HOUR, hours[1] * HOUR
    shift = (int((start - until) // DAY) + 1) * DAY
    while since + shift < end:
        yield shift
        shift += DAY


def train_strokes(trains: Sequence[Train], route: Route, hours: Hours) -> Strokes:
    """A train that runs past the last hour comes in again at the first, once for each day that it is under way."""
    strokes = Strokes()
    stations = {name: safe(name) for name in route.stations}
    km = dict(zip(route.stations, route.km, strict=True))
    for train in trains:
        name = safe(train.name)
        for stretch in route.stretches(train.route):
            points = [
                Point(time, km[call.station], words)
                for index in stretch
                for call in [train.calls[index]]
                for words in [f"{name} {_doing(train, index, stations[call.station])}"]
                for time in ((call.arrival,) if call.arrival == call.departure else (call.arrival, call.departure))
            ]
            if len(trains) <= _MOST_TRAINS_WITH_HANDLES:
                points = _with_handles(points, f"{name} {safe(train.origin)} → {safe(train.destination)}")
            for shift in day_shifts(points[0].time, points[-1].time, hours):
                times, y, text = zip(*_in_view(points, hours[0] * HOUR - shift, hours[1] * HOUR - shift), strict=True)
                strokes.add([(time + shift) / HOUR for time in times], y, text, train.name)
    return strokes


def _doing(train: Train, index: int, station: str) -> str:
    call = train.calls[index]
    if index == 0:
        return f"leaves {station} {format_clock(call.departure)}"
    if index == len(train.calls) - 1:
        return f"reaches {station} {format_clock(call.arrival)}"
    return f"{_VERBS[call.stop]} {'at ' if call.stands else ''}{station} {_times(call)}"


def _times(call: Call) -> str:
    return (
        _clock(call.arrival) if call.arrival == call.departure else f"{_clock(call.arrival)}–{_clock(call.departure)}"
    )


def _with_handles(points: Sequence[Point], words: str) -> list[Point]:
    found = [points[0]]
    for here, there in pairwise(points):
        steps = int((there.time - here.time) // _HANDLE_EVERY_S)
        for share in (step / steps for step in range(1, steps)):
            time, km = here.time + share * (there.time - here.time), here.km + share * (there.km - here.km)
            found.append(Point(time, km, here.words if here.km == there.km else words))
        found.append(there)
    return found


def _in_view(points: Sequence[Point], start: int, end: int) -> Sequence[Point]:
    """With one point beyond either edge, so that the line runs right up to it."""
    if start <= min(points).time and max(points).time <= end:
        return points
    first = max((index for index, point in enumerate(points) if point.time < start), default=0)
    last = next((index for index, point in enumerate(points) if point.time > end), len(points))
    return points[first : last + 1]
