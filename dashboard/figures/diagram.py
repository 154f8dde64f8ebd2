"""The train diagram, time against distance, in layers: closures, fixed trains, plans, a replay and conflicts."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from textwrap import wrap
from typing import Any, NamedTuple

import plotly.graph_objects as go

from dashboard.figures.look import (
    CLOCK_MARGIN,
    PLAIN,
    Look,
    aside,
    blank,
    clock_axis,
    faded,
    figure,
    label,
    safe,
    text_px,
)
from dashboard.figures.paths import Hours, Strokes, busy_hours, day_shifts, train_strokes
from dashboard.figures.routes import Route, main_route
from railcore.check.violation import Violation, section_name
from railcore.clock import DAY, HOUR, MINUTE, format_clock
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import DayType, Train

_MOST_NAMED_TRAINS = 60
_MOST_MARKS = 1000
_LABEL_GAP_PX = 15
_NAME_ROOM_PX = 20
_AROUND_THE_LINE_PX = 80 + 2 * _NAME_ROOM_PX
_NARROWEST_PX = 450
_TIMED_AT_SECTION_END = ("arrival headway", "overtaking")


def train_diagram(
    scenario: Scenario,
    plans: Sequence[Plan],
    look: Look = PLAIN,
    *,
    route: Route | None = None,
    hours: Hours | None = None,
    day_type: DayType = "weekday",
    conflicts: Sequence[Violation] = (),
    inherited: Sequence[Violation] = (),
    simulated: Sequence[Train] = (),
    chosen: str | None = None,
) -> go.Figure:
    """One plan, or several overlaid. Give diagrams that stand side by side the same `route` and `hours`.

    `simulated` are the trains at their replayed times. Each trace's `meta` names its layer, and on a train's line
    `customdata` names the train. The `chosen` train has a halo.
    """
    route = route or main_route(scenario, plans)
    if route is None:
        return blank("The scenario has no sections, so there is no line to draw trains along.", look)
    fixed = _on_route(scenario.fixed_trains, route, day_type)
    own = [_on_route(plan.trains, route, day_type) for plan in plans]
    planned = [train for trains in own for train in trains]
    if not fixed and not planned:
        return blank("No timetabled train runs on this route.", look)
    replayed = _on_route(simulated, route, day_type)
    hours = hours or busy_hours([*fixed, *planned, *replayed], conflicts)
    everyone = [*scenario.fixed_trains, *(train for plan in plans for train in plan.trains)]
    idle = {train.name for train in everyone} - {train.name for train in everyone if train.runs_on(day_type)}
    conflicts, inherited = (
        [item for item in items if idle.isdisjoint(item.trains)] for items in (conflicts, inherited)
    )
    theme = look.theme
    width = 2.2 if len(planned) <= 40 else 1.3 if len(planned) <= 200 else 0.8

    layers = [
        _closures(scenario, route, hours, look),
        train_strokes(fixed, route, hours).trace(
            meta="fixed", name="Fixed trains", line={"color": faded(theme.muted, 0.75), "width": 0.8}
        ),
    ]
    marked = train_strokes([train for train in planned if train.name == chosen], route, hours)
    layers.append(marked.trace(**halo(look)))
    for plan, trains in zip(plans, own, strict=True):
        line = {"color": look.colour(plan.name), "width": width}
        loaded = train_strokes([train for train in trains if not train.empty], route, hours)
        empty = train_strokes([train for train in trains if train.empty], route, hours)
        layers.append(loaded.trace(meta="plan", name=label(plan.name), line=line))
        name = "Empty runs" if len(plans) == 1 else f"{label(plan.name)}, empty"
        layers.append(empty.trace(meta="empty", name=name, line=line | {"dash": "dash"}))
    line = {"color": theme.ink, "width": width * 0.6, "dash": "dot"}
    layers.append(train_strokes(replayed, route, hours).trace(meta="simulated", name="Simulated", line=line))
    if len(planned) <= _MOST_NAMED_TRAINS:
        layers.append(_train_names(planned, route, hours, look))
    marker = {"symbol": "circle-open", "size": 5, "color": theme.soft_ink}
    layers.append(
        _marks(inherited, route, hours) | {"meta": "inherited", "name": "Inherited conflicts", "marker": marker}
    )
    size = 11 if len(conflicts) <= 50 else 6
    marker = {"symbol": "x", "size": size, "color": theme.alarm, "line": {"color": theme.paper, "width": size / 12}}
    layers.append(_marks(conflicts, route, hours) | {"meta": "conflicts", "name": "Broken rules", "marker": marker})

    height = min(760, max(400, 120 + 22 * len(route.stations)))
    stations = _station_axis(route, [*fixed, *planned], height, look)
    # Plotly draws every train again each time that it has to widen a margin.
    margin = {"l": 40 + max(text_px(f"{name} {route.km_at(name):,.0f}") for name in route.stations), **CLOCK_MARGIN}
    drawn = [layer for layer in layers if len(layer["x"])]
    return figure(drawn, look, height, clock_axis(*hours, fine=True), stations, margin=margin)


def halo(look: Look) -> dict[str, Any]:
    """The style of the trace that sets one train off from the others."""
    line = {"color": faded(look.theme.ink, 0.25), "width": 9}
    return {"meta": "chosen", "mode": "lines", "line": line, "hoverinfo": "skip", "showlegend": False}


def _on_route(trains: Sequence[Train], route: Route, day_type: DayType) -> list[Train]:
    return [train for train in trains if train.runs_on(day_type) and not route.legs.isdisjoint(pairwise(train.route))]


def _closures(scenario: Scenario, route: Route, hours: Hours, look: Look) -> dict[str, Any]:
    strokes = Strokes()
    for start, end in pairwise(route.stations):
        top, bottom = route.km_at(start), route.km_at(end)
        for closure in dict.fromkeys([*scenario.closures_on(start, end), *scenario.closures_on(end, start)]):
            one_way = not closure.both_ways and scenario.section[start, end].tracks == 2
            place = f"{safe(closure.start)} {'→' if one_way else '–'} {safe(closure.end)}"
            words = f"{place} closed {format_clock(closure.closes)}–{format_clock(closure.opens)}"
            until = closure.closes + closure.duration_s
            for shift in day_shifts(closure.closes, until, hours):
                left, right = (closure.closes + shift) / HOUR, (until + shift) / HOUR
                strokes.add([left, right, right, left, left], [top, top, bottom, bottom, top], [words] * 5, "")
    shade = {"fill": "toself", "fillcolor": faded(look.theme.muted, 0.3), "line": {"width": 0}, "hoveron": "points"}
    return strokes.trace(meta="closures", name="Closed", **shade)


def _in_day(time: int, hours: Hours) -> float:
    return hours[0] + (time - hours[0] * HOUR) % DAY / HOUR


class _Name(NamedTuple):
    train: str
    x: float
    y: float
    position: str
    box: tuple[float, float, float, float]
    """Its left, right, top and bottom, in hours and km."""


def _train_names(trains: Sequence[Train], route: Route, hours: Hours, look: Look) -> dict[str, Any]:
    """Each train's name where it joins the route, unless another name is in the way."""
    placed: list[_Name] = []
    for name in (_name(train, route, hours) for train in trains):
        left, right, top, bottom = name.box
        if not any(left < r and le < right and top < b and t < bottom for le, r, t, b in (item.box for item in placed)):
            placed.append(name)
    return {
        "type": "scatter",
        "mode": "markers+text",
        # The unseen marker holds the name clear of the line.
        "marker": {"size": 7, "opacity": 0},
        "meta": "names",
        "x": [name.x for name in placed],
        "y": [name.y for name in placed],
        "text": [label(name.train) for name in placed],
        "customdata": [name.train for name in placed],
        "textposition": [name.position for name in placed],
        "textfont": {"size": 11, "color": look.theme.ink, "shadow": ", ".join([f"0 0 2px {look.theme.paper}"] * 4)},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _name(train: Train, route: Route, hours: Hours) -> _Name:
    first, second = (train.calls[index] for index in next(route.stretches(train.route))[:2])
    x, y = _in_day(first.departure, hours), route.km_at(first.station)
    width, height = (text_px(train.name) + 8) * (hours[1] - hours[0]) / _NARROWEST_PX, route.km[-1] / 18
    side, top = ("top", y - height) if route.km_at(second.station) > y else ("bottom", y)
    align, left = "center", x - width / 2
    if left < hours[0]:
        align, left = "right", x
    elif left + width > hours[1]:
        align, left = "left", x - width
    return _Name(train.name, x, y, f"{side} {align}", (left, left + width, top, top + height))


def _marks(violations: Sequence[Violation], route: Route, hours: Hours) -> dict[str, Any]:
    """Where there are too many to draw or tell apart, those close together at one station share a mark."""
    located = list(_located(violations, route))
    groups: Collection[Sequence[tuple[Violation, int, str]]] = [(item,) for item in located[: _MOST_MARKS + 1]]
    for span_min in (5, 15, 60, 180):
        if len(groups) <= _MOST_MARKS:
            break
        near = defaultdict(list)
        for item in located:
            near[item[2], item[1] % DAY // (span_min * MINUTE)].append(item)
        groups = near.values()
    found = [group[0] for group in groups]
    lines = [[*wrap(str(first[0]), 70), *[f"and {len(rest):,} more near it"] * bool(rest)] for first, *rest in groups]
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [_in_day(time, hours) for _, time, _ in found],
        "y": [route.km_at(station) for _, _, station in found],
        "text": ["<br>".join(map(safe, words)) for words in lines],
        "customdata": [item.trains[-1] if item.trains else "" for item, _, _ in found],
        "hoverinfo": "text",
        "cliponaxis": False,
    }


def _located(violations: Sequence[Violation], route: Route) -> Iterator[tuple[Violation, int, str]]:
    """Those that have a time and lie on the route, each with the station at which its time was taken."""
    ends = {section_name(*leg): leg for leg in route.legs} | {name: (name, name) for name in route.stations}
    for item in violations:
        if item.time is not None and item.place in ends:
            yield item, item.time, ends[item.place][item.rule in _TIMED_AT_SECTION_END]


def _station_axis(route: Route, trains: Sequence[Train], height: int, look: Look) -> dict[str, Any]:
    """A line for every station, and a name for as many as fit: the ends first, then the busiest."""
    length = route.km[-1]
    km_per_px = length / (height - _AROUND_THE_LINE_PX)
    gap_km, edge_km = _LABEL_GAP_PX * km_per_px, _NAME_ROOM_PX * km_per_px
    stops = Counter(call.station for train in trains for call in train.calls if call.stands)
    named: set[str] = set()
    for name in (route.stations[0], route.stations[-1], *sorted(route.stations, key=lambda name: -stops[name])):
        if all(abs(route.km_at(name) - route.km_at(other)) >= gap_km for other in named):
            named.add(name)
    digits = 0 if length >= 30 else 1
    return {
        "title": {"text": "Distance (km)"},
        "range": [length + edge_km, -edge_km],
        "ticklabelstandoff": 8,
        "tickvals": list(route.km),
        "ticktext": [
            f"{label(name)} {aside(f'{km:,.{digits}f}', look)}" if name in named else ""
            for name, km in zip(route.stations, route.km, strict=True)
        ],
        "gridcolor": faded(look.theme.muted, 0.5),
    }
