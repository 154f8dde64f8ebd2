"""Train diagram: the plans in time and distance, a chosen train, and a station's tracks."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from dash import ALL, Dash, Input, Output, State, html
from plotly.graph_objects import Figure

from dashboard.app import controls, parts
from dashboard.app.browser import in_browser, requested
from dashboard.app.pages import train_panel
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.app.workspace import Workspace
from dashboard.figures.delays import simulated_trains
from dashboard.figures.diagram import halo, train_diagram
from dashboard.figures.look import label
from dashboard.figures.occupancy import track_occupancy
from dashboard.figures.paths import Hours, busy_hours
from dashboard.figures.roster import trains_under_way
from dashboard.figures.routes import Route
from dashboard.report import facts
from railcore.plan import Plan
from railcore.trains import Train

_MOST_TRAINS_AT_HALF_WIDTH = 150
_MOST_STATIONS_AT_HALF_WIDTH = 14
_HEIGHT_PX = 500


def page(view: View) -> Part:
    scenario, route, plans = view.scenario, view.route, timed_plans(view)
    if not any(plan.trains for plan in plans) and not scenario.fixed_trains:
        advice = "A line plan has stop patterns but no times; the Cargo page shows them." if view.chosen else ""
        run = controls.action("Run this scenario", "run", main=True)
        return parts.empty("No timetable to draw", f"{advice} A run makes a timetable.".strip(), run)
    tools = [_train_choice(view, plans)]
    if route is None:
        note = "The scenario has no sections, so there is no line to draw trains along."
        chart = parts.chart(trains_under_way(plans, view.look, day_type=view.day))
        return _with_panel([parts.card("Trains under way", chart, note=note, tools=tools)])
    overlaid = len(plans) > 1 and view.address.get("layout") == "overlaid"
    replayed = view.address.get("times") == "simulated"
    simulated = [_simulated(view, plan) if replayed and (plan is plans[-1] or not overlaid) else [] for plan in plans]
    everyone = [
        *scenario.fixed_trains,
        *(train for group in (*simulated, *(p.trains for p in plans)) for train in group),
    ]
    on_route = [train for train in everyone if train.runs_on(view.day) and any(route.stretches(train.route))]
    broken = [item for plan in plans for item in view.check(plan).violations]
    hours = busy_hours(on_route, [item for item in broken if item.place in route.place])
    groups = [range(len(plans))] if overlaid else [range(side, side + 1) for side in range(len(plans))]
    charts = [_chart(view, plans, sides, route, hours, simulated[sides[-1]]) for sides in groups]
    busiest = len(scenario.fixed_trains) + max(len(plan.trains) for plan in plans)
    narrow = busiest <= _MOST_TRAINS_AT_HALF_WIDTH and len(route.stations) <= _MOST_STATIONS_AT_HALF_WIDTH
    layouts = {"beside": "Side by side", "overlaid": "Overlaid"}
    tools = [
        controls.route_choice(view),
        controls.switch("layout", layouts, "overlaid" if overlaid else "beside") if plans[1:] else None,
        controls.switch(
            "times", {"planned": "Planned", "simulated": "And simulated"}, "simulated" if replayed else "planned"
        ),
        parts.link("Another day", view.link.changed(seed=view.seed + 1), "button reseed") if replayed else None,
        *tools,
    ]
    untimed = [f"Plan {plan.name} has no times, so it is not drawn." for plan in view.plans if plan.lines]
    note = " ".join(["Click a train. Drag to zoom; double-click for all.", *untimed])
    main = parts.card("Train diagram", parts.columns(*charts, narrow=narrow), note=note, tools=tools)
    return _with_panel([main, _tracks(view, plans, route, on_route, hours, narrow=narrow)])


def timed_plans(view: View) -> list[Plan]:
    """Without any, an empty one for the fixed trains to be drawn with."""
    return [plan for plan in view.plans if not plan.lines] or [Plan("Fixed trains")]


def _simulated(view: View, plan: Plan) -> list[Train]:
    return simulated_trains(view.one_day(plan).events, fixed=not plan.trains)


def _with_panel(cards: Sequence[Part]) -> Part:
    panel = html.Aside(
        [html.Div(id="train-facts"), html.Div(id="train-delay")], id="train-panel", className="card", hidden=True
    )
    return html.Div([html.Div(list(cards), className="stack"), panel], className="with-panel")


def _chart(
    view: View, plans: Sequence[Plan], sides: range, route: Route, hours: Hours, replayed: Sequence[Train]
) -> Part:
    shown = [plans[side] for side in sides]
    checks = [view.check(plan) for plan in shown]
    figure = train_diagram(
        view.scenario,
        shown,
        view.look,
        route=route,
        hours=hours,
        day_type=view.day,
        conflicts=[item for found in checks for item in found.violations],
        inherited=checks[0].inherited,
        simulated=replayed,
    )
    if figure.data:
        if len(shown) > 1:
            figure.update_traces(name=f"Simulated, {label(shown[-1].name)}", selector={"meta": "simulated"})
        _make_interactive(view, figure, {view.look.colour(plans[side].name): side for side in sides}, hours)
    caption = [parts.plan_name(plan.name, view.look, _extent(view, plan)) for plan in shown if plan.trains]
    return parts.chart(figure, caption, id={"diagram": sides[0]}, options={"doubleClick": "autosize"})


def _extent(view: View, plan: Plan) -> str:
    broken = len(view.check(plan).violations)
    return facts.count(len(plan.on(view.day).trains), "train") + f", {facts.count(broken, 'broken rule')}" * bool(
        broken
    )


def _make_interactive(view: View, figure: Figure, sides: dict[str, int], hours: Hours) -> None:
    """Adds a last trace for the chosen train's halo, and tells the browser which plan each trace belongs to."""
    figure.add_scatter(x=[], y=[], **halo(view.look))
    owners = [sides.get(trace.line.color, max(sides.values())) for trace in figure.data]
    whole = {"x": figure.layout.xaxis.range, "y": figure.layout.yaxis.range}
    figure.update_layout(meta={"owners": owners, "whole": whole}, uirevision=True, hoverdistance=30)
    figure.layout.height = max(figure.layout.height, _HEIGHT_PX)
    try:
        left, right, bottom, top = (float(word) for word in view.address.get("zoom").split(","))
    except ValueError:
        return
    if hours[0] <= left < right <= hours[1] and -1e6 < top < bottom < 1e6:
        figure.update_layout(xaxis_range=[left, right], yaxis_range=[bottom, top])


def _train_choice(view: View, plans: Sequence[Plan]) -> Part:
    """Its value is the plan's place among those on show, a colon, and the train."""
    fixed = view.scenario.fixed_trains
    groups = [(plan.name, side, plan.on(view.day).trains) for side, plan in enumerate(plans) if plan.trains]
    groups += [("Fixed trains", len(plans) - 1, fixed)] * bool(fixed)
    options = [
        {"group": name, "items": [{"value": f"{side}:{train.name}", "label": train.name} for train in trains]}
        for name, side, trains in groups
    ]
    value = view.address.get("train") or None
    return controls.select("train", "Train", options, value, searchable=True, clearable=True, placeholder="Find", w=130)


def _tracks(
    view: View, plans: Sequence[Plan], route: Route, trains: Sequence[Train], hours: Hours, *, narrow: bool
) -> Part:
    stops = Counter(call.station for train in trains for call in train.calls if call.stands)
    station = view.address.one_of("station", sorted(route.stations, key=lambda name: -stops[name]))
    charts = [
        parts.chart(
            track_occupancy(view.scenario, plan, station, view.look, hours=hours, day_type=view.day).update_layout(
                meta={"side": side}
            ),
            parts.plan_name(plan.name, view.look) if plans[1:] else None,
            id={"tracks": side},
        )
        for side, plan in enumerate(plans)
    ]
    choice = controls.choice("station", "Station", {name: name for name in route.stations}, station)
    note = "A train that has no assigned track is shown on the first free one."
    return parts.card("Station tracks", parts.columns(*charts, narrow=narrow), note=note, tools=[choice])


def wire(app: Dash, workspace: Workspace) -> None:
    clicks = Input({"diagram": ALL}, "clickData"), Input({"tracks": ALL}, "clickData")
    in_browser(app, "charts.pickTrain", *clicks, State("train", "data"))
    in_browser(app, "charts.zoomTogether", Input({"diagram": ALL}, "relayoutData"))
    in_browser(app, "charts.markTrain", Output("train-panel", "hidden"), Input("train", "value"), at_once=True)

    @app.callback(Output("train-facts", "children"), Input("train", "value"), State("address", "data"))
    def show_train(value: str | None, state: dict[str, Any]) -> Part:
        view = requested(workspace, state)
        found = train_panel.find(view, timed_plans(view), value) if value else None
        return train_panel.facts(view, *found) if found else value and parts.soft("No chosen plan has this train.")

    @app.callback(Output("train-delay", "children"), Input("train", "value"), State("address", "data"))
    def show_delay(value: str | None, state: dict[str, Any]) -> Part:
        view = requested(workspace, state)
        found = train_panel.find(view, timed_plans(view), value) if value else None
        return found and train_panel.delay(view, *found)
