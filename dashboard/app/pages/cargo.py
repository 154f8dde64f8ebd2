"""Cargo: what becomes of it, where trains stop, and how full they run."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, cast

from plotly.graph_objects import Figure

from dashboard.app import controls, parts
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.figures.cargo import load_profiles, section_loads, stop_patterns
from dashboard.figures.flows import FATES, Fate, Fates, flow_map, planned_fates, simulated_fates
from railcore.plan import Plan

_MOST_STATIONS_AT_HALF_WIDTH = 14


def page(view: View) -> Part:
    scenario, route = view.scenario, view.route
    demand = parts.link("Enter demand", view.link.on("data", tab="demand"), "button main")
    no_cargo = parts.empty("This scenario offers no cargo", "Enter demand to see what its trains could carry.", demand)
    found = [_flows(view), _left_behind(view)] if scenario.offered else []
    if route is not None:
        narrow = len(route.stations) <= _MOST_STATIONS_AT_HALF_WIDTH

        def each(title: str, note: str, draw: Callable[..., Figure], tools: Sequence[Part] = ()) -> Part:
            charts = [
                parts.chart(draw(scenario, plan, view.look, route=route, day_type=view.day), _name(view, plan))
                for plan in view.plans
            ]
            return parts.card(title, parts.columns(*charts, narrow=narrow), note=note, tools=tools)

        note = "A row for each pattern, with a dot where the train stops to work."
        found.append(each("Stop patterns", note, stop_patterns, [controls.route_choice(view)]))
        if scenario.offered:
            note = "Each row is as high as the train's capacity, and filled as high as its load."
            found.append(each("Load by train", note, load_profiles))
            note = "All trains together, against the capacity that runs there."
            found.append(each("Load by section", note, partial(section_loads, beside=view.plans)))
    return found if scenario.offered else [no_cargo, *found]


def _name(view: View, plan: Plan, aside: str = "") -> Part:
    return parts.plan_name(plan.name, view.look, aside)


def _flows(view: View) -> Part:
    sources = {"planned": "Planned"} | (
        {} if any(plan.lines for plan in view.plans) else {"simulated": "Simulated day"}
    )
    source, fate = view.address.one_of("times", list(sources)), cast(Fate, view.address.one_of("fate", FATES))
    fates: Mapping[str, Fates] = {
        plan.name: planned_fates(view.scenario, plan.on(view.day))
        if source == "planned"
        else simulated_fates(view.one_day(plan).cargo)
        for plan in view.plans
    }
    charts = []
    for plan in view.plans:
        totals = {name: sum(table.values()) for name, table in fates[plan.name].items()}
        words = [f"{tonnes:,.1f} t {name}" for name, tonnes in totals.items()]
        if plan.lines:
            words[:2] = [f"{totals['on time']:,.1f} t carried, without times"]
        charts.append(
            parts.chart(
                flow_map(view.scenario, fates, plan.name, fate, view.look), _name(view, plan, " · ".join(words))
            )
        )
    stations = {name for flow in view.scenario.offered for name in flow[:2]}
    return parts.card(
        "From origin to destination",
        parts.columns(*charts, narrow=len(stations) <= 10),
        note="Tonnes a day, all products together.",
        tools=[
            controls.switch("fate", {name: name.capitalize() for name in FATES}, fate),
            controls.switch("times", sources, source),
        ],
    )


def _left_behind(view: View) -> Part:
    rows = [
        {"plan": plan.name, "way": f"{row.origin} → {row.destination}", "product": row.product}
        | {"tonnes": round(row.tonnes, 2), "reason": row.reason}
        for plan in view.plans
        for row in sorted(view.check(plan).unserved, key=lambda row: -row.tonnes)
    ]
    columns: list[dict[str, Any]] = [
        {"field": "plan", "filter": True},
        {"field": "way", "headerName": "From and to", "flex": 2, "filter": True},
        {"field": "product", "filter": True},
        {"field": "tonnes", "headerName": "Tonnes a day", "type": "rightAligned"},
        {"field": "reason", "flex": 4, "tooltipField": "reason"},
    ]
    return parts.card("Left behind on paper", controls.grid("unserved", columns, rows, 8)) if rows else None
