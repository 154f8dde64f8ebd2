"""What a replay found: how late trains are, why, and where."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, cast

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, aside, blank, figure, label, row_axis
from railcore.trains import Call, Stop, Train
from railstudy.replay_result import EventRow, Replay, TrainGroup

_MOST_BARS = 8
_LEAST_MIN = 0.05
"""Less would be shown as 0.0."""

Replays = Mapping[str, Replay]
"""By the name of the plan."""


def delay_distribution(replays: Replays, look: Look = PLAIN, *, group: TrainGroup = "plan") -> go.Figure:
    """The share of arrivals in each class of delay, so that plans with more and fewer trains can be compared."""
    histograms = {name: item for name, replay in replays.items() if any((item := _counts(replay, group)).values())}
    if not histograms:
        return blank("No such train was replayed.", look)
    classes = list(dict.fromkeys(name for counts in histograms.values() for name in counts))
    while not any(counts.get(classes[-1]) for counts in histograms.values()) and len(classes) > 5:
        classes.pop()
    traces = []
    for name, counts in histograms.items():
        total = sum(counts.values())
        shares = [100 * counts.get(item, 0) / total for item in classes]
        figures = ["" if not share else "&lt;1" if share < 0.5 else f"{share:.0f}" for share in shares]
        traces.append(
            _bars(name, look)
            | {"x": classes, "y": shares, "hovertemplate": "%{y:.1f}% arrive %{x} min late<extra></extra>"}
            | {"text": figures, "textposition": "outside", "textfont": {"size": 10}, "cliponaxis": False}
        )
    xaxis = {"title": {"text": "Delay at the terminus (min)"}, "type": "category"}
    yaxis = {"title": {"text": "Share of arrivals (%)"}}
    return figure(traces, look, 300, xaxis, yaxis, barmode="group", bargap=0.25)


def delay_causes(replays: Replays, look: Look = PLAIN, *, group: TrainGroup = "plan") -> go.Figure:
    """The delay with which a group of trains arrives, by cause. Time lost and made up again is not in it."""
    lost: dict[str, dict[str, float]] = {name: defaultdict(float) for name in replays}
    for name, replay in replays.items():
        for row in replay.causes:
            if row.group == group:
                lost[name][f"{label(row.cause.capitalize())} {aside(row.kind, look)}"] += row.delay_min
    return _ranked(
        lost,
        look,
        "Delay at the terminus, summed over the trains (min a day)",
        "These trains arrive without delay.",
        missing=0,
    )


def bottlenecks(replays: Replays, look: Look = PLAIN) -> go.Figure:
    """Where all trains together wait longest. A replay keeps only its worst places; at others it has no bar."""
    lost = {
        name: {f"{_place(row.place)} {aside(label(row.cause), look)}": row.lost_min for row in replay.bottlenecks}
        for name, replay in replays.items()
    }
    return _ranked(lost, look, "Waiting by all trains (min a day)", "No train waits for another.", missing=None)


def simulated_trains(events: Iterable[EventRow], *, day: int = 1, fixed: bool = False) -> list[Train]:
    """One replayed day of the plan's trains, or of the fixed ones, for `train_diagram`; without the cancelled."""
    calls = defaultdict(list)
    for row in events:
        times = [time for time in (row.arrival, row.departure) if time is not None]
        if times and row.day == day and row.fixed == fixed:
            stop = cast(Stop, row.stop) if row.stop in ("work", "pass") else "wait"
            calls[row.train].append(Call(row.station, times[0], times[-1], stop))
    return [Train(name, tuple(way), "") for name, way in calls.items() if len(way) > 1]


def _counts(replay: Replay, group: TrainGroup) -> dict[str, int]:
    if (histogram := replay.histograms.get(group)) is None:
        return {}
    names = [*(f"{low}–{high}" for low, high in pairwise(histogram.edges_min)), f"{histogram.edges_min[-1]}+"]
    return dict(zip(names, histogram.counts, strict=True))


def _place(place: str) -> str:
    """Each end of a section is shortened by itself, and a long pair takes two lines."""
    return (" →<br>" if len(place) > 32 else " → ").join(label(name) for name in place.split(" → "))


def _bars(plan: str, look: Look) -> dict[str, Any]:
    return {"type": "bar", "name": label(plan), "marker": {"color": look.colour(plan), "line": {"width": 0}}}


def _ranked(
    minutes: Mapping[str, Mapping[str, float]], look: Look, title: str, nothing: str, *, missing: float | None
) -> go.Figure:
    worst: dict[str, float] = defaultdict(float)
    for rows in minutes.values():
        for name, value in rows.items():
            worst[name] = max(worst[name], value)
    names = sorted((name for name in worst if worst[name] >= _LEAST_MIN), key=lambda name: -worst[name])[:_MOST_BARS]
    if not names:
        return blank(nothing, look)
    traces = [
        _bars(plan, look)
        | {"orientation": "h", "y": list(range(len(names))), "x": [rows.get(name, missing) for name in names]}
        | {"texttemplate": "%{x:,.1f}", "textposition": "outside", "textfont": {"size": 11}, "cliponaxis": False}
        | {"hovertemplate": "%{x:,.1f} min a day<extra></extra>"}
        for plan, rows in minutes.items()
    ]
    xaxis = {"title": {"text": title}, "range": [0, worst[names[0]] * 1.15], "tickangle": 0, "nticks": 6}
    height = 90 + max(len(names), 3) * max(32, 8 + 14 * len(traces))
    return figure(traces, look, height, xaxis, row_axis(names), barmode="group", bargap=0.25)
