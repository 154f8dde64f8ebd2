"""Where trains stop and what they carry."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import floor, log10
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, aside, blank, faded, figure, label, row_axis, safe, text_px
from dashboard.figures.paths import Strokes
from dashboard.figures.routes import Route, main_route
from railcore.plan import Plan
from railcore.scenario import Leg, Scenario
from railcore.services import Service, services
from railcore.trains import DayType

_MOST_ROWS = 30
"""A figure with a row for each train or pattern draws this many, and says so on its axis."""

_FULL_ROW = 0.72
_MOST_NAMED_STATIONS = 40
_MOST_FIGURED_STATIONS = 30
_NARROWEST_PX = 450


def stop_patterns(
    scenario: Scenario, plan: Plan, look: Look = PLAIN, *, route: Route | None = None, day_type: DayType = "weekday"
) -> go.Figure:
    """A row for each pattern of working stops with its trains a day, for timetables and line plans alike."""
    route, running = _running(scenario, plan, route, day_type)
    if route is None or not running:
        return blank("No train of this plan runs on this route.", look)
    counts: Counter[tuple[str, ...]] = Counter()
    examples: dict[tuple[str, ...], Service] = {}
    for service in running:
        counts[service.stops] += service.count
        examples.setdefault(service.stops, service)
    shown = sorted(
        (examples[stops] for stops, _ in counts.most_common(_MOST_ROWS)),
        key=lambda item: (not runs_down(item, route), -counts[item.stops], -len(item.stops)),
    )
    lines, dots = Strokes(), Strokes()
    for row, service in enumerate(shown):
        words = f"<b>{counts[service.stops]} a day</b>, {safe(service.route[0])} → {safe(service.route[-1])}"
        for stretch in route.stretches(service.route):
            way = [service.route[index] for index in stretch]
            lines.add([route.place[name] for name in way], [row] * len(way), [words] * len(way), service.name)
            stops = [service.route[index] for index in stretch if service.works[index]]
            text = [f"{words}<br>stops at {safe(name)}" for name in stops]
            dots.add([route.place[name] for name in stops], [row] * len(stops), text, service.name)
    colour = look.colour(plan.name)
    marker = {"size": 10 if len(route.stations) <= 20 else 6, "color": colour}
    traces = [
        lines.trace(meta="lines", line={"color": colour, "width": 2}, showlegend=False),
        dots.trace(meta="stops", name="Working stop", mode="markers", marker=marker),
    ]
    names = [f"{counts[item.stops]} {_bound_for(item, look)}" for item in shown]
    title = "Trains a day" + (
        f" ({len(shown)} commonest of {len(counts)} patterns)" if len(shown) < len(counts) else ""
    )
    return _by_station(traces, look, route, row_axis(names, title), 24 * len(shown))


def load_profiles(
    scenario: Scenario, plan: Plan, look: Look = PLAIN, *, route: Route | None = None, day_type: DayType = "weekday"
) -> go.Figure:
    """A row for each train or line, as high as its capacity and filled as high as its load on each section."""
    route, running = _running(scenario, plan, route, day_type)
    if route is None or not running:
        return blank("No train of this plan runs on this route.", look)
    if plan.loads is None:
        return blank("This plan gives no loads.", look)
    shown = sorted(
        sorted(running, key=lambda item: -item.tonne_km())[:_MOST_ROWS],
        key=lambda item: (not runs_down(item, route), item.train.departure if item.train else 0, item.name),
    )
    bars: dict[str, list[Any]] = defaultdict(list)
    dots = Strokes()
    for row, service in enumerate(shown):
        capacity = service.count * service.capacity_t
        for leg, tonnes in zip(pairwise(service.route), service.on_board(), strict=True):
            if leg in route.legs:
                bars["x"].append(_middle(route, leg))
                bars["base"].append(row + _FULL_ROW / 2)
                bars["share"].append(min(tonnes / capacity, 1) if capacity else 0)
                bars["tonnes"].append(f"{tonnes:,.{int(0 < tonnes < 10 and capacity < 50)}f}")
                bars["over"].append(round(tonnes - capacity, 3) > 0)
                bars["name"].append(service.name)
                place = f"{safe(leg[0])} → {safe(leg[1])}"
                bars["words"].append(f"<b>{safe(service.name)}</b> {place}<br>{tonnes:,.1f} t of {capacity:,.0f} t")
        for name, works, tonnes in zip(service.route, service.works, service.handled(), strict=True):
            if works and name in route.place:
                words = f"<b>{safe(service.name)}</b> handles {tonnes:,.1f} t at {safe(name)}"
                dots.add([route.place[name]], [row + _FULL_ROW / 2], [words], service.name)
    colour, theme = look.colour(plan.name), look.theme
    common = {"type": "bar", "x": bars["x"], "base": bars["base"], "width": 1, "customdata": bars["name"]}
    common |= {"hovertext": bars["words"], "hoverinfo": "text"}
    fills = [faded(theme.alarm if over else colour, 0.5) for over in bars["over"]]
    traces = [
        common | {"meta": "capacity", "name": "Capacity", "y": [-_FULL_ROW] * len(fills), "marker": _flat(theme.grid)},
        common
        | {"meta": "load", "name": "On board (t)", "marker": _flat(fills)}
        | {"y": [-_FULL_ROW * share for share in bars["share"]]},
        dots.trace(meta="stops", name="Working stop", mode="markers", marker={"size": 7, "color": colour}),
    ]
    if len(route.stations) <= _MOST_FIGURED_STATIONS:
        figures = {"x": bars["x"], "y": [base - _FULL_ROW / 2 for base in bars["base"]], "text": bars["tonnes"]}
        style = {"mode": "text", "textfont": {"size": 11}, "hoverinfo": "skip", "showlegend": False}
        traces.append({"type": "scatter", "meta": "tonnes"} | figures | style)
    names = [f"{label(item.name)}{f' × {item.count}' * (item.count > 1)} {_bound_for(item, look)}" for item in shown]
    title = "Load by train (t)" + (f", {len(shown)} fullest of {len(running)}" if len(shown) < len(running) else "")
    return _by_station(traces, look, route, row_axis(names, title), 32 * len(shown))


def section_loads(
    scenario: Scenario,
    plan: Plan,
    look: Look = PLAIN,
    *,
    route: Route | None = None,
    day_type: DayType = "weekday",
    beside: Sequence[Plan] = (),
) -> go.Figure:
    """Tonnes a day on each section against the capacity run there: one way upward, the other downward.

    The scale also fits the plans that are drawn `beside` it.
    """
    route, running = _running(scenario, plan, route, day_type)
    if route is None or not running:
        return blank("No train of this plan runs on this route.", look)
    if plan.loads is None:
        return blank("This plan gives no loads.", look)
    carried, capacity = _by_section(running)
    legs = [*pairwise(route.stations), *pairwise(route.stations[::-1])]
    signs = [1 if route.place[end] > route.place[start] else -1 for start, end in legs]
    words = [f"{safe(leg[0])} → {safe(leg[1])}<br>{carried[leg]:,.1f} t of {capacity[leg]:,.0f} t" for leg in legs]
    common = {"type": "bar", "x": [_middle(route, leg) for leg in legs], "width": 0.96}
    common |= {"hovertext": words, "hoverinfo": "text"}
    traces = [
        common
        | {"meta": meta, "name": name, "marker": _flat(colour)}
        | {"y": [sign * tonnes[leg] for sign, leg in zip(signs, legs, strict=True)]}
        for meta, name, tonnes, colour in (
            ("capacity", "Capacity", capacity, look.theme.grid),
            ("load", "Carried", carried, faded(look.colour(plan.name), 0.5)),
        )
    ]
    others = [table for other in beside for table in _by_section(_running(scenario, other, route, day_type)[1])]
    most = max(table[leg] for table in (carried, capacity, *others) for leg in legs) or 1
    step = next(step for size in (1, 2, 5, 10) if (step := size * 10 ** floor(log10(most / 3))) >= most / 3)
    ticks = [step * place for place in range(-3, 4) if step * abs(place) <= most]
    axis = {"title": {"text": "Tonnes a day"}, "range": [-1.25 * most, 1.25 * most]}
    axis |= {"tickvals": ticks, "ticktext": [f"{abs(t):,.10g}" for t in ticks]}
    ways = [
        {"text": text, "x": 0.5, "y": y, "xref": "paper", "yref": "paper", "yanchor": anchor, "showarrow": False}
        for text, y, anchor in (
            (f"Towards {label(route.stations[-1])} →", 1, "top"),
            (f"← Towards {label(route.stations[0])}", 0, "bottom"),
        )
    ]
    zero = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 0, "y1": 0, "line": {"color": look.theme.paper}}
    return _by_station(traces, look, route, axis, 220).update_layout(annotations=ways, shapes=[zero])


def _by_section(running: Sequence[Service]) -> tuple[dict[Leg, float], dict[Leg, float]]:
    """Tonnes carried, and capacity."""
    carried: dict[Leg, float] = defaultdict(float)
    capacity: dict[Leg, float] = defaultdict(float)
    for service in running:
        for leg, tonnes in zip(pairwise(service.route), service.on_board(), strict=True):
            carried[leg] += tonnes
            capacity[leg] += service.count * service.capacity_t
    return carried, capacity


def _running(
    scenario: Scenario, plan: Plan, route: Route | None, day_type: DayType
) -> tuple[Route | None, list[Service]]:
    route = route or main_route(scenario, [plan])
    if route is None:
        return None, []
    everything = services(scenario, plan.on(day_type))
    return route, [item for item in everything if not item.empty and not route.legs.isdisjoint(pairwise(item.route))]


def runs_down(service: Service, route: Route) -> bool:
    start, end = next(leg for leg in pairwise(service.route) if leg in route.legs)
    return route.place[end] > route.place[start]


def _bound_for(service: Service, look: Look) -> str:
    return aside(f"to {label(service.route[-1])}", look)


def _middle(route: Route, leg: Leg) -> float:
    return (route.place[leg[0]] + route.place[leg[1]]) / 2


def _flat(colour: str | list[str]) -> dict[str, Any]:
    return {"color": colour, "line": {"width": 0}}


def _by_station(
    traces: Sequence[dict[str, Any]], look: Look, route: Route, yaxis: dict[str, Any], plot_px: int
) -> go.Figure:
    """Stations evenly spaced from left to right, their names slanted where they would touch."""
    count = len(route.stations)
    step = -(-count // _MOST_NAMED_STATIONS)
    widest = max(text_px(name) for name in route.stations)
    slanted = widest > _NARROWEST_PX / (count - 1) - 6
    xaxis = {
        "tickvals": list(range(count)),
        "ticktext": [label(name) if index % step == 0 else "" for index, name in enumerate(route.stations)],
        "tickangle": -50 if slanted else 0,
        "range": [-0.25, count - 0.75],
    }
    height = max(plot_px, 130) + 70 + int(widest * 0.8 * slanted)
    return figure(traces, look, height, xaxis, yaxis, barmode="overlay")
