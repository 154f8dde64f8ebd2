"""Reliability: how late trains are, why and where, and one simulated day played back."""

from collections.abc import Mapping
from statistics import median_low
from typing import cast

from dash import Dash, Input, Output, State, dcc, html

from dashboard.app import controls, parts
from dashboard.app.browser import in_browser
from dashboard.app.controls import dmc
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.app.workspace import Workspace
from dashboard.figures.delay_map import delay_map
from dashboard.figures.delays import bottlenecks, delay_causes, delay_distribution
from dashboard.figures.playback import moves, stage
from dashboard.figures.routes import Route
from railcore.clock import HOUR, MINUTE, format_clock, seconds
from railstudy.comparison import Comparison
from railstudy.replay_result import Replay, TrainGroup

_GROUPS: dict[TrainGroup, str] = {"plan": "The plan's trains", "passenger": "Passenger trains"}
_STATS: dict[TrainGroup, tuple[str, ...]] = {
    "plan": ("punctuality", "mean_delay_min", "knock_on_delay_min", "worst_delay_min"),
    "passenger": ("passenger_punctuality", "passenger_mean_delay_min", "freight_on_passenger_min"),
}


def page(view: View) -> Part:
    comparison, look = view.comparison(), view.look
    replays = {item.name: item.replay for item in comparison.plans if item.replay and item.replay.histograms}
    if not replays:
        run = controls.action("Run this scenario", "run", main=True)
        return parts.empty("Nothing to replay", "Only trains with times can be late. A run makes a timetable.", run)
    groups = {key: name for key, name in _GROUPS.items() if any(key in item.histograms for item in replays.values())}
    if all(item.histograms.get("plan") == item.histograms.get("passenger") for item in replays.values()):
        del groups["passenger"]
    group = cast(TrainGroup, view.address.one_of("group", list(groups)))
    counts = {str(runs): f"{runs:,}" for runs in sorted({comparison.runs, 10, 30, 100, 300, 1000})}
    tools = [
        controls.switch("group", {str(key): name for key, name in groups.items()}, group),
        controls.choice("runs", "Runs", counts, str(comparison.runs), w=90),
        controls.route_choice(view),
    ]
    stations = view.route.stations if view.route else list(view.scenario.station)
    maps = [
        parts.chart(delay_map(replays, name, stations, look, group=group), parts.plan_name(name, look))
        for name in replays
    ]
    lead = parts.soft("All plans meet the same random delays. The small ranges are 95% intervals of the mean.")
    return [
        html.Div([lead, html.Div(tools, className="tools")], className="card-head bare"),
        parts.columns(*(_totals(view, comparison, name, group) for name in replays)),
        parts.columns(
            parts.card("How late", parts.chart(delay_distribution(replays, look, group=group))),
            parts.card("Main causes", parts.chart(delay_causes(replays, look, group=group))),
        ),
        parts.card("Delay by station and hour", parts.columns(*maps), note="By the hour at which trains are due."),
        _playback(view, replays, view.route) if view.route else None,
        parts.columns(
            parts.card("Worst bottlenecks", parts.chart(bottlenecks(replays, look)), note="Where trains wait longest."),
            parts.card("What the replay assumes", html.Ul([html.Li(line) for line in comparison.assumptions])),
        ),
    ]


def _totals(view: View, comparison: Comparison, plan: str, group: TrainGroup) -> Part:
    place = [item.name for item in comparison.plans].index(plan)
    stats = [
        parts.stat(row.label, [figure.text, html.Small(f" {row.unit}")], figure.interval_text)
        for row in comparison.rows
        if row.source == "replay" and row.key in _STATS[group] and (figure := row.figures[place])
    ]
    return parts.card(parts.plan_name(plan, view.look), html.Div(stats, className="stats"))


def _playback(view: View, replays: Mapping[str, Replay], route: Route) -> Part:
    scenario, limits = view.scenario, view.scenario.settings.replay
    plans = [list(moves(replay.events, route, place)) for place, replay in enumerate(replays.values())]
    everything = [move for own in plans for move in own]
    if not everything:
        return None
    trains = {train.name: train for plan in view.plans for train in (*scenario.fixed_trains, *plan.trains)}
    for move in everything:
        passenger = scenario.train_type[trains[move.pop("train")].type].passenger
        move["allowed"] = seconds(limits.passenger_punctual_min if passenger else limits.freight_punctual_min)
    first, last = (
        min(move["times"][0] for move in everything) // HOUR,
        -(-max(move["times"][-1] for move in everything) // HOUR),
    )
    hours = range(first, last + 1, max(1, (last - first) // 8))
    middle = median_low(move["times"][0] for move in everything) // HOUR
    time = view.address.whole("at", middle * 60, first * 60, last * 60)
    marks = [{"value": hour * 60, "label": format_clock(hour * HOUR)} for hour in hours]
    slider = dmc.Slider(
        id="clock",
        value=time,
        min=first * 60,
        max=last * 60,
        marks=marks,
        label=None,
        updatemode="drag",
        size="sm",
        thumbLabel="Time",
    )
    speeds = {"1": "10 min a second", "3": "30 min a second", "6": "1 h a second"}
    player = [
        controls.button("Play", "play", main=True, w=76),
        html.B(format_clock(time * MINUTE), id="clock-face"),
        slider,
        controls.select("speed", "Speed", speeds, "1", w=150),
    ]
    return parts.card(
        "One simulated day",
        html.Div(player, className="player"),
        parts.chart(stage(route, list(replays), view.look), id="stage"),
        dcc.Store(id="moves", data=plans),
        dcc.Interval(id="ticker", interval=100, disabled=True),
        note="The first of the runs. Point at a train for its delay.",
        tools=[parts.link("Another day", view.link.changed(seed=view.seed + 1), "button reseed")],
    )


def wire(app: Dash, workspace: Workspace) -> None:
    paused, time = ("ticker", "disabled"), ("clock", "value")
    in_browser(app, "playback.toggle", Output(*paused), Output("play", "children"), Input("play", "n_clicks"))
    slider = [State("clock", name) for name in ("value", "min", "max")]
    in_browser(app, "playback.tick", Output(*time), Input("ticker", "n_intervals"), *slider, State("speed", "value"))
    shown = Output("stage", "figure"), Output("clock-face", "children")
    given = State("moves", "data"), State("stage", "figure")
    in_browser(app, "playback.show", *shown, Input(*time), Input(*paused), *given, at_once=True)
