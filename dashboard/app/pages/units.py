"""Units: what each does all day, and its inspections."""

from math import ceil

from dash import html

from dashboard.app import controls, parts
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.figures.roster import UNITS_A_PAGE, roster_chart, trains_under_way
from dashboard.figures.upkeep import depot_load, inspection_km
from railcore.clock import HOUR
from railcore.measures import fleet
from railcore.plan import Plan


def page(view: View) -> Part:
    scenario, look, day = view.scenario, view.look, view.day
    rostered = [plan for plan in view.plans if plan.on(day).roster]
    note = "No roster can do with fewer units than the peak."
    under_way = None
    if any(plan.trains for plan in view.plans):
        under_way = parts.card(
            "Trains under way", parts.chart(trains_under_way(view.plans, look, day_type=day)), note=note
        )
    if not rostered:
        run = controls.action("Run this scenario", "run", main=True)
        return [parts.empty("No roster to show", "No chosen plan says which unit works which train.", run), under_way]
    largest = max(fleet(plan.on(day)) for plan in rostered)
    pages = {
        str(number): f"{number * UNITS_A_PAGE + 1:,}–{min((number + 1) * UNITS_A_PAGE, largest):,} of {largest:,}"
        for number in range(ceil(largest / UNITS_A_PAGE))
    }
    shown = view.address.one_of("units", list(pages))
    charts = [
        parts.chart(roster_chart(scenario, plan, look, page=int(shown), day_type=day), parts.plan_name(plan.name, look))
        for plan in view.plans
        if not plan.roster or fleet(plan.on(day)) > int(shown) * UNITS_A_PAGE
    ]
    note = "A row for each unit and day. Point at a train for the km since inspection."
    found = [
        parts.columns(*(_totals(view, plan.on(day)) for plan in rostered)),
        parts.card("Roster", *charts, note=note, tools=[controls.choice("units", "Units", pages, shown, w=170)]),
    ]
    if any(duty.inspected_after for plan in rostered for duty in plan.on(day).roster or ()):
        km = parts.card(
            "Distance between inspections", parts.chart(inspection_km(scenario, rostered, look, day_type=day))
        )
        found.append(
            parts.columns(km, parts.card("Depot load", parts.chart(depot_load(scenario, rostered, look, day_type=day))))
        )
    return [*found, under_way]


def _totals(view: View, plan: Plan) -> Part:
    units, km = fleet(plan), {train: view.scenario.train_km(train) for train in plan.trains}
    empty = [train for train in plan.trains if train.empty]
    stats = [
        parts.stat("Units", f"{units:,}"),
        parts.stat("Inspections", f"{sum(duty.inspected_after for duty in plan.roster or ()):,}", "a day"),
        parts.stat("Empty runs", f"{len(empty):,}", f"{sum(km[train] for train in empty):,.0f} km a day"),
        parts.stat("A unit runs", f"{sum(km.values()) / units:,.0f}", "km a day"),
        parts.stat("Under way", f"{sum(t.arrival - t.departure for t in plan.trains) / units / HOUR:.1f}", "h a day"),
    ]
    return parts.card(parts.plan_name(plan.name, view.look), html.Div(stats, className="stats"))
