"""Heavy haul: how unit trains are joined, how long they wait, and what each station sends or gets."""

from typing import Any

from dash import html

from dashboard.app import controls, parts
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.figures.combination import combination_diagram, hub_tracks, periods, unit_waits
from dashboard.figures.delays import simulated_trains
from dashboard.terminals import terminal_tables
from railcore.measures import measure
from railcore.plan import Plan

_METHODS = {"auto": "The best one", "hga": "Hybrid genetic", "genetic": "Genetic", "tabu": "Tabu search"}


def page(view: View) -> Part:
    scenario, look = view.scenario, view.look
    plans = [plan.on(view.day) for plan in view.plans]
    hub = scenario.settings.heavy_haul.combination_station
    note = "A combined train holds one track from its first unit's arrival until it leaves."
    return [
        parts.columns(*(_totals(view, plan) for plan in plans)),
        _diagrams(view, plans),
        _waits(view, plans),
        parts.card(f"Tracks in use at {hub}", parts.chart(hub_tracks(scenario, plans, look)), note=note),
        *_terminals(view, plans),
    ]


def method(view: View) -> str:
    return view.address.one_of("method", list(_METHODS)) if view.scenario.traffic == "heavy haul" else "auto"


def method_choice(view: View, **more: Any) -> Part:
    """For the form that starts a run."""
    if view.scenario.traffic != "heavy haul":
        return None
    return controls.select(controls.noted("method"), "Method", _METHODS, method(view), **more)


def _totals(view: View, plan: Plan) -> Part:
    found = measure(view.scenario, plan)
    stats = [parts.stat("Combined trains", f"{found.combined_trains:,}", f"of {found.unit_trains:,} units")]
    if found.car_hours is not None:
        limit = view.scenario.settings.heavy_haul.short_wait_min
        stats += [
            parts.stat("Dwell", f"{found.car_hours:,.0f}", "car-hours a day"),
            parts.stat("Brief waits", f"{found.short_wait_share:.0%}", f"under {limit:g} min"),
            parts.stat("Tracks", f"{found.combination_tracks:,}", "at the peak"),
        ]
    if found.wagon_sets is not None:
        stats.append(parts.stat("Wagon sets", f"{found.wagon_sets:,}"))
    short = [
        parts.notice(f"{row.destination} is {row.tonnes:,.0f} t a day short: {row.reason}.")
        for row in view.check(plan).unserved
    ]
    return parts.card(parts.plan_name(plan.name, view.look), html.Div(stats, className="stats"), *short)


def _diagrams(view: View, plans: list[Plan]) -> Part:
    if not (spans := list(periods(view.scenario, plans).items())):
        return parts.empty("No joins to show", "No chosen plan says which unit trains make up which combined train.")
    options = {str(place): name for place, (name, _) in enumerate(spans)}
    shown = view.address.one_of("period", list(options))
    charts = [
        parts.chart(
            combination_diagram(view.scenario, plan, view.look, hours=spans[int(shown)][1]),
            parts.plan_name(plan.name, view.look),
        )
        for plan in plans
    ]
    return parts.card(
        "Units in, joins, trains out",
        parts.columns(*charts, narrow=len(spans) == 1),
        note="Read from the top. All times are those at the combination station.",
        tools=[controls.switch("period", options, shown)],
    )


def _waits(view: View, plans: list[Plan]) -> Part:
    charts = []
    for plan in plans:
        day = simulated_trains(view.one_day(plan).events) if plan.combinations else []
        drawn = unit_waits(view.scenario, plan, view.look, simulated=day, beside=plans)
        charts.append(parts.chart(drawn, parts.plan_name(plan.name, view.look)))
    return parts.card("Waiting by unit train", parts.columns(*charts), note="Beyond the time that joining takes.")


def _terminals(view: View, plans: list[Plan]) -> list[Part]:
    own = [cell for plan in plans for cell in (parts.plan_name(plan.name, view.look), "Cars")]
    note = "Demand and capacity are in cars a day; in brackets is the share of the capacity that is used."
    return [
        parts.card(table.title, parts.table([*table.header, *own], table.rows, figures_from=1), note=note)
        for table in terminal_tables(view.scenario, plans)
    ]
