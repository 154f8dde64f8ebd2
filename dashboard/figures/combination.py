"""Heavy haul at the combination station: units in, joins, trains out; how long units wait; the tracks in use."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.look import CLOCK_MARGIN, PLAIN, Look, aside, blank, clock_axis, faded, figure, label, safe
from dashboard.figures.paths import WHOLE_DAY, Hours, Strokes
from railcore.clock import DAY, HOUR, MINUTE, format_clock, format_duration, seconds
from railcore.haulage import Join, joins, tracks_in_use
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train

_NO_JOINS = "This plan joins no trains."
_ROW_PX = 19
_MOST_UNITS_IN_A_VIEW = 100

_Placed = tuple[Join, int, int]
"""A join, the shift in seconds that brings it into view, and its track."""


def periods(scenario: Scenario, plans: Sequence[Plan]) -> dict[str, Hours]:
    """By name: the hours in which the plans join trains, cut into parts that can be read."""
    found = [join for plan in plans for join in joins(scenario, plan)]
    busy = {hour % 24 for join in found for hour in range(join.since // HOUR, join.train.departure // HOUR + 1)}
    if not busy:
        return {}
    start = min(sorted(busy), key=lambda first: max((hour - first) % 24 for hour in busy))
    length = max((hour - start) % 24 for hour in busy) + 1
    size = ceil(length / min(4, ceil(max(len(plan.combinations) for plan in plans) / _MOST_UNITS_IN_A_VIEW)))
    spans = [(first, min(first + size, start + length)) for first in range(start, start + length, size)]
    return {f"{format_clock(first * HOUR)}–{format_clock(last * HOUR)}": (first, last) for first, last in spans}


def combination_diagram(scenario: Scenario, plan: Plan, look: Look = PLAIN, *, hours: Hours = WHOLE_DAY) -> go.Figure:
    """Read from the top: units drop from their loading stations onto tracks, and trains from there to the ports."""
    if not (placed := _on_tracks(scenario, plan, hours)):
        return blank("No train is joined in these hours." if plan.combinations else _NO_JOINS, look)
    every = joins(scenario, plan)
    origins, ends = {unit.origin for join in every for unit in join.units}, {join.train.destination for join in every}
    mines, ports = ([name for name in scenario.station if name in used] for used in (origins, ends))
    tracks = max(track for _, _, track in placed) + 1
    first_track, first_port = len(mines) + 0.6, len(mines) + tracks + 1.2
    coming, going = Strokes(), Strokes()
    for join, shift, track in placed:
        for unit in join.units:
            x, words = (unit.arrival + shift) / HOUR, _unit_words(join, unit)
            coming.add([x, x], [mines.index(unit.origin), first_track + track], [words] * 2, unit.name)
        x, words = (join.train.departure + shift) / HOUR, _train_words(join)
        going.add([x, x], [first_track + track, first_port + ports.index(join.train.destination)], [words] * 2, "")
    theme, colour = look.theme, look.colour(plan.name)
    traces = [
        coming.trace(line={"color": faded(theme.soft_ink, 0.45), "width": 1}, showlegend=False, hoverinfo="skip"),
        going.trace(line={"color": faded(colour, 0.55), "width": 1.5}, showlegend=False, hoverinfo="skip"),
        _marks(coming, 0, "Unit train in", "circle", theme.soft_ink, 7),
        _bars(placed, first_track, "Waiting", faded(colour, 0.3), waiting=True),
        _bars(placed, first_track, "Being joined", colour, waiting=False),
        _marks(coming, 1, "", "circle", theme.ink, 5) | {"showlegend": False},
        _marks(going, 1, "Combined train out", "triangle-down", colour, 11),
    ]
    names = [*map(label, mines), *(aside(f"Track {n + 1}", look) for n in range(tracks)), *map(label, ports)]
    rows = [*range(len(mines)), *(first_track + n for n in range(tracks)), *(first_port + n for n in range(len(ports)))]
    yaxis = {"tickvals": rows, "ticktext": names, "range": [rows[-1] + 0.7, -0.7], "fixedrange": True}
    yaxis["gridcolor"] = faded(theme.grid, 0.7)
    yard = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": first_track - 0.8, "y1": first_port - 0.8}
    yard |= {"fillcolor": faded(theme.muted, 0.14), "line": {"width": 0}, "layer": "below"}
    height = min(900, 120 + _ROW_PX * len(rows))
    axis = clock_axis(*hours, fine=True)
    return figure(traces, look, height, axis, yaxis, barmode="overlay", shapes=[yard], margin=CLOCK_MARGIN)


def unit_waits(
    scenario: Scenario, plan: Plan, look: Look = PLAIN, *, simulated: Sequence[Train] = (), beside: Sequence[Plan] = ()
) -> go.Figure:
    """Each unit's stand beyond its combination time, in order of arrival. The plans `beside` it share its scale."""
    if not (planned := _waits(scenario, plan)):
        return blank(_NO_JOINS, look)
    order = {name: place for place, name in enumerate(sorted(planned, key=lambda name: plan.train[name].arrival), 1)}
    replayed = {train.name: replace(train, type=plan.train[train.name].type) for train in simulated}
    rows = tuple(row for row in plan.combinations if replayed.keys() >= {row.unit_train, row.combined_train})
    actual = _waits(scenario, Plan("", tuple(replayed.values()), combinations=rows))
    colour, limit = look.colour(plan.name), scenario.settings.heavy_haul.short_wait_min
    size = 8 if len(order) < _MOST_UNITS_IN_A_VIEW else 5

    def dots(name: str, waits: Mapping[str, tuple[float, str]], **marker: object) -> dict[str, Any]:
        minutes, words = zip(*waits.values(), strict=True)
        trace = {"type": "scatter", "mode": "markers", "name": name, "x": [order[unit] for unit in waits], "y": minutes}
        return trace | {"text": words, "hoverinfo": "text", "marker": {"size": size, **marker}, "cliponaxis": False}

    line = {"type": "scatter", "mode": "lines", "x": [0, len(order) + 1], "y": [limit] * 2, "hoverinfo": "skip"}
    traces = [
        dots("Planned", planned, color=colour),
        *([dots("One simulated day", actual, color=look.theme.soft_ink, symbol="circle-open")] if actual else []),
        line | {"name": f"{limit:g} min", "line": {"color": look.theme.alarm, "dash": "dot", "width": 1.5}},
    ]
    shown = [wait for waits in (planned, actual, *(_waits(scenario, p) for p in beside)) for wait, _ in waits.values()]
    top = 1.08 * max(limit, *shown, 1)
    xaxis = {"title": {"text": "Unit trains in order of arrival"}, "range": [0, len(order) + 1], "tickformat": ",d"}
    yaxis = {"title": {"text": "Wait beyond combination time (min)"}, "range": [min(*shown, 0) - top / 30, top]}
    return figure(traces, look, 300, xaxis | {"showgrid": False}, yaxis)


def hub_tracks(scenario: Scenario, plans: Sequence[Plan], look: Look = PLAIN) -> go.Figure:
    """The tracks that combined trains hold, through the day."""
    traces: list[dict[str, Any]] = []
    for plan in (plan for plan in plans if plan.combinations):
        steps = tracks_in_use(scenario, plan)
        times, counts = zip(*steps, (DAY, steps[-1][1]), strict=True)
        words = [f"{safe(plan.name)}: {count} from {format_clock(time)}" for time, count in steps]
        colour = look.colour(plan.name)
        traces.append(
            {"type": "scatter", "mode": "lines", "name": label(plan.name), "x": [t / HOUR for t in times], "y": counts}
            | {
                "line": {"color": colour, "shape": "hv", "width": 1.8},
                "fill": "tozeroy",
                "fillcolor": faded(colour, 0.08),
            }
            | {"text": words, "hoverinfo": "text"}
        )
    if not traces:
        return blank(_NO_JOINS, look)
    if limit := scenario.station[scenario.settings.heavy_haul.combination_station].tracks:
        line = {"type": "scatter", "mode": "lines", "x": WHOLE_DAY, "y": [limit] * 2, "hoverinfo": "skip"}
        traces.append(line | {"name": "Tracks there are", "line": {"color": look.theme.alarm, "dash": "dot"}})
    most = max(max(trace["y"]) for trace in traces)
    yaxis = {"title": {"text": "Tracks in use"}, "range": [0, most + 0.6], "dtick": ceil(most / 8), "fixedrange": True}
    return figure(traces, look, 270, clock_axis(*WHOLE_DAY), yaxis, margin=CLOCK_MARGIN)


def _on_tracks(scenario: Scenario, plan: Plan, hours: Hours) -> list[_Placed]:
    """Plans name no tracks, so each train takes the first free one."""
    gap_s = seconds(scenario.settings.headway.track_gap_min)
    in_view = [
        (join, day * DAY)
        for join in joins(scenario, plan)
        for day in range(-((join.train.departure - hours[0] * HOUR) // DAY), (hours[1] * HOUR - join.since) // DAY + 1)
    ]
    free_from: list[int] = []
    placed = []
    for join, shift in sorted(in_view, key=lambda item: item[0].since + item[1]):
        track = next((place for place, time in enumerate(free_from) if time <= join.since + shift), len(free_from))
        free_from[track : track + 1] = [join.train.departure + shift + gap_s]
        placed.append((join, shift, track))
    return placed


def _bars(placed: Sequence[_Placed], first_row: float, name: str, colour: str, *, waiting: bool) -> dict[str, Any]:
    """The combination time is drawn as the last part of a train's stand."""
    spans = []
    for join, shift, _ in placed:
        begins = max(join.since, join.train.departure - join.combination_s)
        since, until = (join.since, begins) if waiting else (begins, join.train.departure)
        spans.append(((since + shift) / HOUR, (until - since) / HOUR))
    base, length = zip(*spans, strict=True)
    bars = {"type": "bar", "orientation": "h", "name": name, "width": 0.6, "base": base, "x": length}
    bars |= {"y": [first_row + track for _, _, track in placed], "marker": {"color": colour, "line": {"width": 0}}}
    return bars | {"hovertext": [_train_words(join) for join, _, _ in placed], "hoverinfo": "text"}


def _marks(strokes: Strokes, end: int, name: str, symbol: str, colour: str, size: int) -> dict[str, Any]:
    """At one end of each stroke of two points."""
    points = {"x": strokes.x[end::3], "y": strokes.y[end::3], "text": strokes.text[end::3], "hoverinfo": "text"}
    marker = {"symbol": symbol, "color": colour, "size": size}
    return {"type": "scatter", "mode": "markers", "name": name, "marker": marker, **points}


def _waits(scenario: Scenario, plan: Plan) -> dict[str, tuple[float, str]]:
    return {
        unit.name: (join.wait_s(unit) / MINUTE, _unit_words(join, unit))
        for join in joins(scenario, plan)
        for unit in join.units
    }


def _unit_words(join: Join, unit: Train) -> str:
    return (
        f"<b>{safe(unit.name)}</b> {safe(unit.type)} from {safe(unit.origin)}, in at {format_clock(unit.arrival)}<br>"
        f"waits {format_duration(join.wait_s(unit))} and joins {safe(join.train.name)}"
    )


def _train_words(join: Join) -> str:
    train, units = join.train, ", ".join(safe(unit.name) for unit in join.units)
    return (
        f"<b>{safe(train.name)}</b> {safe(train.type)} of {units}<br>"
        f"leaves at {format_clock(train.departure)}, in {safe(train.destination)} at {format_clock(train.arrival)}"
    )
