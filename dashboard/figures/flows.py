"""What becomes of the cargo between each origin and destination."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, blank, colour_bar, faded, figure, label, row_axis, safe, text_px
from railcore.cargo import TONNE_TOLERANCE, Flow
from railcore.clock import DAY
from railcore.plan import Plan
from railcore.scenario import Leg, Scenario
from railcore.services import services
from railstudy.replay_result import CargoRow

Fate = Literal["on time", "late", "unserved"]
Fates = Mapping[Fate, Mapping[Leg, float]]
"""Tonnes a day by origin and destination."""

FATES: tuple[Fate, ...] = ("on time", "late", "unserved")

_MOST_STATIONS = 30
_MOST_FIGURED_STATIONS = 24


def planned_fates(scenario: Scenario, plan: Plan) -> Fates:
    """A line plan has no times, so nothing in it is late."""
    carried: dict[Flow, float] = defaultdict(float)
    late: dict[Flow, float] = defaultdict(float)
    for service in services(scenario, plan):
        for load, _, alight in service.rides():
            carried[load.flow] += load.tonnes
            deadline = scenario.product[load.product].deadline
            if (
                service.train
                and deadline is not None
                and service.train.calls[alight].arrival + load.day * DAY > deadline
            ):
                late[load.flow] += load.tonnes
    fates: dict[Fate, dict[Leg, float]] = {fate: defaultdict(float) for fate in FATES}
    for flow, offered in scenario.offered.items():
        served, on_time = min(carried[flow], offered), min(carried[flow] - late[flow], offered)
        for fate, tonnes in zip(FATES, (on_time, served - on_time, offered - served), strict=True):
            if tonnes >= TONNE_TOLERANCE:
                fates[fate][flow[:2]] += tonnes
    return fates


def simulated_fates(cargo: Sequence[CargoRow]) -> Fates:
    """Of the cargo offered on the first measured day."""
    fates: dict[Fate, dict[Leg, float]] = {fate: defaultdict(float) for fate in FATES}
    for row in cargo:
        if row.day == 1:
            fates["unserved" if row.status == "waiting" else row.status][row.origin, row.destination] += row.tonnes
    return fates


def flow_map(scenario: Scenario, plans: Mapping[str, Fates], plan: str, fate: Fate, look: Look = PLAIN) -> go.Figure:
    """Origins down the side and destinations along the foot. The stations and the scale are those of all `plans`."""
    traffic: Counter[str] = Counter()
    for pair, tonnes in (item for fates in plans.values() for table in fates.values() for item in table.items()):
        traffic.update(dict.fromkeys(pair, tonnes))
    if not traffic:
        return blank("The scenario offers no cargo.", look)
    busiest = dict(traffic.most_common(_MOST_STATIONS))
    names, own = [name for name in scenario.station if name in busiest], plans[plan]
    pairs = [[(origin, destination) for destination in names] for origin in names]
    offered = {pair for table in own.values() for pair in table}
    cells = [[own[fate].get(pair, 0) if pair in offered else None for pair in row] for row in pairs]
    colour = look.colour(plan) if fate == "on time" else look.theme.alarm
    figured = len(names) <= _MOST_FIGURED_STATIONS
    heat = {
        "type": "heatmap",
        "z": cells,
        "zmin": 0,
        "zmax": max((tonnes for fates in plans.values() for tonnes in fates[fate].values()), default=1),
        "colorscale": [[0, faded(look.theme.muted, 0.14)], [1e-6, faded(colour, 0.1)], [1, faded(colour, 0.62)]],
        "colorbar": colour_bar("Tonnes a day", look),
        "text": [[_tonnes(tonnes) for tonnes in row] for row in cells],
        "texttemplate": "%{text}" * figured,
        "textfont": {"color": look.theme.ink, "size": 12 if len(names) <= 12 else 10},
        "hovertext": [[_words(pair, own) if pair in offered else "" for pair in row] for row in pairs],
        "hoverinfo": "text",
        "hoverongaps": False,
        "xgap": 2,
        "ygap": 2,
    }
    place = {name: index for index, name in enumerate(names)}
    short = [pair for pair in dict.fromkeys([*own["late"], *own["unserved"]]) if place.keys() >= set(pair)]
    flags = {
        "type": "scatter",
        "mode": "markers",
        "meta": "short",
        "name": "Some is late or unserved",
        "x": [place[destination] + 0.38 for _, destination in short],
        "y": [place[origin] - 0.22 for origin, _ in short],
        "marker": {"symbol": "triangle-up", "size": 8, "color": look.theme.alarm},
        "hoverinfo": "skip",
    }
    part = f", the {len(names)} busiest of {len(traffic)}" * (len(traffic) > len(names))
    widest = max(map(text_px, names))
    slanted = widest > 400 / len(names)
    xaxis = row_axis([label(name) for name in names], f"Destination{part}")
    xaxis |= {"range": [-0.5, len(names) - 0.5], "tickangle": -50 * slanted, "fixedrange": True}
    yaxis = row_axis([label(name) for name in names], "Origin") | {"fixedrange": True}
    height = 100 + int(0.8 * widest * slanted) + max(130, len(names) * (38 if len(names) <= 10 else 24))
    return figure([heat, flags] if short and fate == "on time" else [heat], look, height, xaxis, yaxis)


def _tonnes(tonnes: float | None) -> str:
    return "" if not tonnes else "&lt;0.1" if tonnes < 0.05 else f"{tonnes:,.{0 if tonnes >= 9.95 else 1}f}"


def _words(pair: Leg, fates: Fates) -> str:
    amounts = (f"{fates[fate].get(pair, 0):,.1f} t {fate}" for fate in FATES)
    return "<br>".join((f"<b>{safe(pair[0])} → {safe(pair[1])}</b>", *amounts))
