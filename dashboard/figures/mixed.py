"""Mixed trains: their cars, how full their seats and holds run, and where their passengers arrive late."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.cargo import runs_down
from dashboard.figures.look import PLAIN, Look, aside, blank, colour_bar, faded, figure, label, row_axis, safe, text_px
from dashboard.figures.routes import Route, main_route
from railcore.clock import MINUTE, format_clock
from railcore.mixed_measures import seats_of
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service, services
from railcore.trains import DayType
from railstudy.replay_result import EventRow

_MOST_ROWS = 60
_MOST_NAMED_STATIONS = 24
_ROW_PX = 15


def train_use(
    scenario: Scenario, plan: Plan, look: Look = PLAIN, *, route: Route | None = None, day_type: DayType = "weekday"
) -> go.Figure:
    """A row for each mixed train: its cars, then the share of its seats and of its hold taken on each section."""
    route = route or main_route(scenario, [plan])
    running = [
        service
        for service in services(scenario, plan.on(day_type))
        if route and service.composition and not route.legs.isdisjoint(pairwise(service.route))
    ]
    if route is None or not running:
        return blank("No mixed train of this plan runs on this route.", look)
    shown = sorted(running, key=lambda item: -item.tonne_km())[:_MOST_ROWS]
    shown.sort(key=lambda item: (not runs_down(item, route), plan.train[item.name].departure))
    holds = [(item.on_board(), item.capacity_t) for item in shown]
    panels = {"Hold taken": _shares(shown, holds, route, "t", look, plan)}
    if plan.seats is not None:
        seats = [(item.seated(), seats_of(scenario, item)) for item in shown]
        panels = {"Seats taken": _shares(shown, seats, route, "seats", look, plan)} | panels
    traces, width = _cars(scenario, shown, look, plan), 0.84 / len(panels)
    layout: dict[str, Any] = {"annotations": [_heading("Cars", 0.07, look)]}
    for number, (title, trace) in enumerate(panels.items(), 2):
        left = 0.16 + width * (number - 2)
        traces.append(trace | {"xaxis": f"x{number}", "meta": title.split()[0].lower(), "showscale": number == 2})
        layout[f"xaxis{number}"] = _station_axis(route.stations) | {
            "domain": [left + 0.035, left + width],
            "anchor": "y",
        }
        layout["annotations"].append(_heading(title, left + width / 2, look))
    names = [
        f"{label(item.name)} {aside(format_clock(plan.train[item.name].departure // MINUTE * MINUTE), look)} "
        f"{'→' if runs_down(item, route) else '←'}"
        for item in shown
    ]
    title = f"The {len(shown)} of {len(running)} trains with the most cargo" * (len(shown) < len(running))
    rules = scenario.settings.mixed
    cars = {"domain": [0, 0.14], "tickvals": [0, *rules.lengths], "fixedrange": True}
    height = max(_ROW_PX * len(shown), 120) + 70 + int(0.8 * max(map(text_px, route.stations)))
    legend = {"y": 1, "yref": "container", "yanchor": "top"}
    rows = row_axis(names, title) | {"tickfont": {"size": 11}}
    return figure(traces, look, height, cars, rows, barmode="stack", margin={"t": 52}, legend=legend, **layout)


def late_passengers(
    scenario: Scenario, days: Mapping[str, tuple[Plan, Sequence[EventRow]]], look: Look = PLAIN
) -> go.Figure:
    """Passenger-minutes of delay by the station where they alight, on each plan's first simulated day."""
    totals = {}
    for name, (plan, events) in days.items():
        late_s = {
            (row.train, row.station): max(0, row.arrival - row.planned_arrival)
            for row in events
            if row.day == 1 and row.arrival is not None and row.planned_arrival is not None
        }
        totals[name] = Counter[str]()
        for row in plan.seats or ():
            totals[name][row.destination] += row.passengers * late_s.get((row.train, row.destination), 0)
    stations = [name for name in scenario.station if any(name in total for total in totals.values())]
    if not any(any(total.values()) for total in totals.values()):
        return blank("No passenger is late on this day.", look)
    traces = [
        {"type": "bar", "name": label(name), "meta": name, "marker": {"color": look.colour(name)}, "hoverinfo": "text"}
        | {"x": list(range(len(stations))), "y": [total[station] / MINUTE for station in stations]}
        | {"hovertext": [f"{safe(station)}: {total[station] / MINUTE:,.0f} passenger-min" for station in stations]}
        for name, total in totals.items()
    ]
    xaxis = _station_axis(stations) | {"range": [-0.5, len(stations) - 0.5]}
    return figure(traces, look, 340, xaxis, {"title": {"text": "Passenger-minutes of delay"}, "tickformat": ",.0f"})


def stations_with_tracks(plans: Sequence[Plan]) -> list[str]:
    """Those where trains both pass and stand come first, the busiest before the others."""
    passed = {row.station for plan in plans for row in plan.tracks if not row.track}
    stands = Counter(row.station for plan in plans for row in plan.tracks if row.track)
    return sorted(stands, key=lambda name: (name not in passed, -stands[name]))


def _cars(scenario: Scenario, shown: Sequence[Service], look: Look, plan: Plan) -> list[dict[str, Any]]:
    own = [item.composition for item in shown if item.composition]
    words = [
        f"<b>{safe(item.name)}</b> {cars.cars} cars, {cars.freight_cars} for freight<br>"
        f"{seats_of(scenario, item):,} seats, {item.capacity_t:,g} t"
        for item, cars in zip(shown, own, strict=True)
    ]
    common = {"type": "bar", "orientation": "h", "y": list(range(len(own))), "width": 0.7}
    common |= {"hovertext": words, "hoverinfo": "text", "customdata": [item.name for item in shown]}
    return [
        common | {"meta": meta, "name": name, "x": counts, "marker": {"color": colour, "line": {"width": 0}}}
        for meta, name, counts, colour in (
            ("passenger cars", "Passenger cars", [row.cars - row.freight_cars for row in own], look.theme.muted),
            ("freight cars", "Freight cars", [row.freight_cars for row in own], look.colour(plan.name)),
        )
    ]


def _shares(
    shown: Sequence[Service],
    loads: Sequence[tuple[Sequence[float], float]],
    route: Route,
    unit: str,
    look: Look,
    plan: Plan,
) -> dict[str, Any]:
    """`loads` are each train's amounts by leg, and its room."""
    shares: list[list[float | None]] = [[None] * (len(route.stations) - 1) for _ in shown]
    words = [[""] * (len(route.stations) - 1) for _ in shown]
    for row, (service, (amounts, room)) in enumerate(zip(shown, loads, strict=True)):
        for leg, amount in zip(pairwise(service.route), amounts, strict=True):
            if leg in route.legs:
                place = min(route.place[name] for name in leg)
                shares[row][place] = round(100 * amount / room, 1) if room else 0
                words[row][place] = (
                    f"<b>{safe(service.name)}</b> {safe(leg[0])} → {safe(leg[1])}<br>"
                    f"{round(amount, 2):,g} of {room:,g} {unit}"
                )
    colour = look.colour(plan.name)
    return {
        "type": "heatmap",
        "x": [place + 0.5 for place in range(len(route.stations) - 1)],
        "y": list(range(len(shown))),
        "z": shares,
        "zmin": 0,
        "zmax": 100,
        "ygap": 2,
        "hovertext": words,
        "hoverinfo": "text",
        "hoverongaps": False,
        "colorscale": [[0, faded(colour, 0.06)], [1, faded(colour, 1)]],
        "colorbar": colour_bar("Taken (%)", look),
    }


def _station_axis(stations: Sequence[str]) -> dict[str, Any]:
    step = -(-len(stations) // _MOST_NAMED_STATIONS)
    return {
        "tickvals": list(range(0, len(stations), step)),
        "ticktext": [label(name) for name in stations[::step]],
        "tickangle": -50 if len(stations) > 4 else 0,
        "tickfont": {"size": 11},
        "range": [0, len(stations) - 1],
        "showgrid": False,
        "automargin": True,
    }


def _heading(text: str, x: float, look: Look) -> dict[str, Any]:
    place = {"x": x, "y": 1, "xref": "paper", "yref": "paper", "xanchor": "center", "yanchor": "bottom"}
    return place | {"text": text, "showarrow": False, "font": {"color": look.theme.soft_ink}}
