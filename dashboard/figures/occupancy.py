"""Which trains stand at a station, and when."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.look import CLOCK_MARGIN, PLAIN, Look, blank, clock_axis, faded, figure, label, row_axis, safe
from dashboard.figures.paths import WHOLE_DAY, Hours, day_shifts
from railcore.check.heavy_haul import as_they_stand
from railcore.clock import DAY, HOUR, format_clock, seconds
from railcore.occupation import Stand, stands
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import DayType

_MOST_EMPTY_TRACKS = 4


def track_occupancy(
    scenario: Scenario,
    plan: Plan,
    station: str,
    look: Look = PLAIN,
    *,
    hours: Hours = WHOLE_DAY,
    day_type: DayType = "weekday",
) -> go.Figure:
    """A train to which the plan assigns no track takes the first free one. One beyond the last track is red."""
    own = as_they_stand(scenario, plan) if scenario.traffic == "heavy haul" else plan.trains
    trains = [train for train in (*scenario.fixed_trains, *own) if train.runs_on(day_type)]
    here = [stand for train in trains for stand in stands(scenario, train) if stand.station == station]
    assigned = {row.train: row.track - 1 for row in plan.tracks if row.station == station}
    here += [
        Stand(train, index, station, call.arrival, call.departure)
        for train in trains
        for index, call in enumerate(train.calls)
        if call.station == station and not call.stands and train.name in assigned
    ]
    placed = _on_tracks(here, hours, seconds(scenario.settings.headway.track_gap_min), assigned)
    if not placed:
        return blank(f"No train stands at {station}.", look)
    limit, used = scenario.station[station].tracks, max(track for track, _, _ in placed) + 1
    layers: dict[str, list[tuple[int, int, Stand]]] = {"fixed": [], "plan": [], "over": []}
    for item in placed:
        over, planned = limit is not None and item[0] >= limit, item[2].train.name in plan.train
        layers["over" if over else "plan" if planned else "fixed"].append(item)
    styles = {
        "fixed": ("Fixed trains", look.theme.muted),
        "plan": (label(plan.name), look.colour(plan.name)),
        "over": ("No track left", look.theme.alarm),
    }
    traces = [_bars(items, *styles[meta]) | {"meta": meta} for meta, items in layers.items() if items]
    rows = max(used, min(limit or 0, used + _MOST_EMPTY_TRACKS))
    yaxis = row_axis([str(number) for number in range(1, rows + 1)], f"Track, of {limit}" if limit else "Track")
    if -1 in assigned.values():
        yaxis |= {
            "tickvals": [-1, *yaxis["tickvals"]],
            "ticktext": ["Through", *yaxis["ticktext"]],
            "range": [rows - 0.5, -1.5],
        }
    yaxis |= {"showgrid": True, "gridcolor": faded(look.theme.grid, 0.6), "fixedrange": True}
    height = min(520, 100 + max(80, 22 * rows))
    return figure(
        traces, look, height, clock_axis(*hours, fine=True), yaxis, barmode="overlay", margin={"l": 52, **CLOCK_MARGIN}
    )


def _on_tracks(
    here: Sequence[Stand], hours: Hours, gap_s: int, assigned: Mapping[str, int]
) -> list[tuple[int, int, Stand]]:
    """The track, and the shift in days that brings it into view, of each stand. The through track is -1."""
    in_view = [
        (shift, stand)
        for stand in here
        for shift in day_shifts(stand.since, stand.until + max(gap_s, 1), hours)
        if stand.until - stand.since < 7 * DAY
    ]
    free_from: dict[int, int] = {}
    placed = [(assigned[stand.train.name], shift, stand) for shift, stand in in_view if stand.train.name in assigned]
    taken = [(track, stand.since + shift - gap_s, stand.until + shift + gap_s) for track, shift, stand in placed]
    for shift, stand in sorted(in_view, key=lambda item: (item[1].since + item[0], item[1].until + item[0])):
        if stand.train.name in assigned:
            continue
        since, until = stand.since + shift, stand.until + shift
        barred = {track for track, start, end in taken if start < until and since < end}
        track = next(place for place in count() if place not in barred and free_from.get(place, since) <= since)
        free_from[track] = until + gap_s
        placed.append((track, shift, stand))
    return placed


def _bars(items: Sequence[tuple[int, int, Stand]], name: str, colour: str) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "width": 0.7,
        "y": [track for track, _, _ in items],
        "base": [(stand.since + shift) / HOUR for _, shift, stand in items],
        "x": [max(stand.until - stand.since, 1) / HOUR for _, _, stand in items],
        # The outline keeps the shortest stand in sight.
        "marker": {"color": colour, "line": {"color": colour, "width": 1}},
        "customdata": [stand.train.name for _, _, stand in items],
        "hovertext": [
            f"<b>{safe(stand.train.name)}</b> {format_clock(stand.since)}–{format_clock(stand.until)}"
            for _, _, stand in items
        ],
        "hoverinfo": "text",
    }
