"""A simulated day as trains moving along a route: the empty stage, and the moves that the browser plays on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, aside, faded, figure, label, row_axis, safe, text_px
from dashboard.figures.routes import Route
from railstudy.replay_result import EventRow

_WIDTH_PX = 1000


def stage(route: Route, plans: Sequence[str], look: Look = PLAIN) -> go.Figure:
    """A double line for each plan, and for each three empty traces: fixed trains, its own, and rings for the late."""
    theme, traces = look.theme, []
    for place, name in enumerate(plans):
        common = {"type": "scatter", "x": [None], "y": [None], "mode": "markers", "hoverinfo": "text"}
        shared = {"showlegend": not place, "cliponaxis": False}
        ring = {"symbol": "circle-open", "size": 17, "color": theme.alarm, "line": {"width": 1.5}}
        marker = {"size": 13, "color": look.colour(name), "symbol": "triangle-right"}
        traces += [
            common | shared | {"name": "Fixed trains", "marker": marker | {"size": 9, "color": theme.muted}},
            common
            | {"name": label(name), "marker": marker, "mode": "markers+text", "textfont": {"size": 11}}
            | {"cliponaxis": False},
            common | shared | {"name": "Not punctual", "marker": ring, "hoverinfo": "skip", "legendrank": 2000},
        ]
    length, slanted = route.km[-1], len(route.stations) > 8
    named: set[str] = set()

    def apart(one: str, other: str) -> bool:
        room_px = 18 if slanted else (text_px(one) + text_px(other)) / 2 + 8
        return abs(route.km_at(one) - route.km_at(other)) >= room_px * length / _WIDTH_PX

    for name in (route.stations[0], route.stations[-1], *route.stations):
        named.update([name] * all(apart(name, other) for other in named))
    digits = 0 if length >= 30 else 1
    between = " " if slanted else "<br>"
    xaxis = {
        "title": {"text": "Distance (km)"},
        "range": [-0.03 * length, 1.03 * length],
        "tickvals": list(route.km),
        "ticktext": [
            f"{label(name)}{between}{aside(f'{km:,.{digits}f}', look)}" if name in named else ""
            for name, km in zip(route.stations, route.km, strict=True)
        ],
        "tickangle": -50 * slanted,
    }
    rails = [
        {"type": "line", "layer": "below", "x0": 0, "x1": length, "y0": y, "y1": y}
        | {"line": {"color": faded(theme.muted, 0.6), "width": 2}}
        for place in range(len(plans))
        for y in (_lane(place, True), _lane(place, False))
    ]
    yaxis = row_axis([label(name) for name in plans]) | {"fixedrange": True}
    height = 140 + 100 * len(plans) + int(0.8 * slanted * max(map(text_px, named)))
    return figure(traces, look, height, xaxis, yaxis, shapes=rails, uirevision=True)


def moves(events: Sequence[EventRow], route: Route, place: int) -> Iterator[dict[str, Any]]:
    """Each run of a train along the route on the first day: its times, and its km and delay at each, in seconds."""
    by_train = defaultdict(list)
    for row in events:
        if row.day == 1 and row.stop != "cancelled":
            by_train[row.train].append(row)
    for name, rows in by_train.items():
        for stretch in route.stretches([row.station for row in rows]):
            points = dict.fromkeys(
                (time, round(route.km_at(row.station), 2), time - planned)
                for row in (rows[index] for index in stretch)
                for time, planned in ((row.arrival, row.planned_arrival), (row.departure, row.planned_departure))
                if time is not None and planned is not None
            )
            times, km, delays = zip(*points, strict=True)
            down = km[-1] > km[0]
            yield {"train": name, "name": safe(name), "fixed": rows[0].fixed, "down": down, "y": _lane(place, down)} | {
                "times": times,
                "km": km,
                "delays": delays,
            }


def _lane(place: int, down: bool) -> float:
    return place + (-0.12 if down else 0.12)
