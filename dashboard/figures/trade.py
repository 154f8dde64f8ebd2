"""Hardening: the trade between planned time and delay, and where the reserve went."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.look import Look, faded, figure, label, row_axis
from railcore.clock import MINUTE
from railcore.plan import Plan
from railcore.trains import Train
from railstudy.harden.trade import Point

PLANS = ("original", "hardened", "even", "manual")
"""In the order of their colours."""

_SYMBOLS = {"original": "circle", "hardened": "circle", "even": "square", "manual": "diamond"}
_HOVER = "%{text}<br>%{customdata:,.0f} min a day (%{x:+.1f}%)<br>Mean delay %{y:.2f} min<extra></extra>"
_MOST_TRAINS = 30


def trade_curve(points: Sequence[Point], look: Look) -> go.Figure:
    """A manual plan that lies far from the others has a panel of its own, on the same scale of delay."""
    near = [point.extra_percent for point in points if point.kind != "manual"]
    span = max(max(near) - min(near), 1)
    low, high = min(near) - 0.12 * span, max(near) + 0.12 * span
    apart = [item for item in points if not low - span < item.extra_percent < high + span]
    curve = sorted((item for item in points if item.budget_percent is not None), key=lambda item: item.extra_percent)
    colour = look.colour("hardened")
    traces = [
        _marks(curve, colour, "Hardened for other budgets", mode="lines+markers", line={"color": faded(colour, 0.5)})
    ]
    for kind in reversed(PLANS):
        for point in (item for item in points if item.kind == kind):
            # The original may be the manual plan, whose mark then shows round it.
            marker = {"size": 17 if kind == "manual" else 12, "symbol": _SYMBOLS[kind], "color": look.colour(kind)}
            more = {"xaxis": "x2" if point in apart else "x", "legendrank": PLANS.index(kind)}
            traces.append(_marks([point], look.colour(kind), point.label.capitalize(), marker=marker, **more))
    across: dict[str, Any] = {"title": {"text": "Planned time beyond the original's"}, "ticksuffix": "%"}
    layout = {}
    if apart:
        extra = apart[0].extra_percent
        across["domain"], domain = ([0, 0.86], [0.9, 1]) if extra > high else ([0.14, 1], [0, 0.1])
        layout["xaxis2"] = {"domain": domain, "tickvals": [extra], "ticktext": [f"{extra:.0f}%"], "fixedrange": True}
    delay = {"title": {"text": "Mean delay at the terminus (min)"}, "rangemode": "tozero", "anchor": "free"}
    return figure(traces, look, 380, across, delay, margin={"l": 56}, **layout)


def _marks(points: Sequence[Point], colour: str, name: str, **more: Any) -> go.Scatter:
    delays = [point.mean_delay_min for point in points]
    interval = {"array": [(item.high or item.mean) - item.mean for item in delays], "thickness": 1, "color": colour}
    usual = {"mode": "markers", "marker": {"size": 6, "color": colour}}
    return go.Scatter(
        x=[point.extra_percent for point in points],
        y=[item.mean for item in delays],
        text=[point.label for point in points],
        customdata=[point.planned_min for point in points],
        error_y=interval,
        name=name,
        hovertemplate=_HOVER,
        **usual | more,
    )


def reserve_by_train(original: Plan, hardened: Plan, look: Look) -> go.Figure:
    """The trains that change most, in the order in which they leave."""
    changes = {train.name: _changes_min(train, hardened.train[train.name]) for train in original.trains}
    most = sorted(changes, key=lambda name: -sum(map(abs, changes[name])))[:_MOST_TRAINS]
    names = sorted(most, key=lambda name: original.train[name].departure)
    titles, rows = ("Running time", "Time at stops"), list(range(len(names)))
    traces: list[Any] = [
        go.Bar(
            x=[changes[name][part] for name in names],
            y=rows,
            orientation="h",
            name=title,
            marker_color=faded(look.colour("hardened"), 1 - 0.6 * part),
            hovertemplate=f"{title} %{{x:+.0f}} min<extra></extra>",
        )
        for part, title in enumerate(titles)
    ]
    marker = {"symbol": "diamond", "size": 9, "color": look.theme.paper, "line": {"color": look.theme.ink, "width": 1}}
    moved = {"name": "Departure moved", "hovertemplate": "Departure %{x:+.0f} min<extra></extra>"}
    traces.append(go.Scatter(x=[changes[name][2] for name in names], y=rows, mode="markers", marker=marker, **moved))
    across = {"title": {"text": "Change (min)"}, "zeroline": True, "zerolinecolor": look.theme.muted}
    return figure(traces, look, 110 + 22 * len(names), across, row_axis([*map(label, names)]), barmode="relative")


def _changes_min(before: Train, after: Train) -> tuple[float, float, float]:
    """In running time, in time at stops, and in the departure."""
    runs_s = [sum(b.arrival - a.departure for a, b in pairwise(train.calls)) for train in (before, after)]
    running_s, moved_s = runs_s[1] - runs_s[0], after.departure - before.departure
    return running_s / MINUTE, (after.arrival - before.arrival - moved_s - running_s) / MINUTE, moved_s / MINUTE
