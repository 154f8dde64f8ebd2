"""Mixed trains: their compositions, seats, holds and tracks, and the delay to their passengers."""

from dash import html

from dashboard.app import controls, parts
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.figures.mixed import late_passengers, stations_with_tracks, train_use
from dashboard.figures.occupancy import track_occupancy
from dashboard.figures.paths import busy_hours
from railcore.measures import measure
from railcore.mixed_measures import seats_of
from railcore.plan import Plan
from railcore.services import services


def page(view: View) -> Part:
    scenario, look = view.scenario, view.look
    use = [
        parts.chart(train_use(scenario, plan, look, route=view.route, day_type=view.day), _name(view, plan))
        for plan in view.plans
    ]
    note = "Each row is a train, with its departure and its direction: its cars, and how full it is on each section."
    return [
        parts.columns(*(_totals(view, plan) for plan in view.plans)),
        parts.card("Cars, seats and holds", *use, note=note, tools=[controls.route_choice(view)]),
        _tracks(view),
        _late(view),
    ]


def cars(view: View, plan: Plan, name: str) -> list[Part]:
    """For the panel of one train."""
    service = next(item for item in services(view.scenario, plan) if item.name == name)
    if not (own := service.composition):
        return []
    seats = seats_of(view.scenario, service)
    taken = f", at most {max(service.seated()):,} taken" * (plan.seats is not None)
    room = f"{seats:,} seats{taken}. Room for {service.capacity_t:,g} t."
    return [html.H3("Composition"), parts.soft(f"{own.cars} cars, {own.freight_cars} for freight. {room}")]


def _name(view: View, plan: Plan) -> Part:
    return parts.plan_name(plan.name, view.look)


def _totals(view: View, plan: Plan) -> Part:
    found = measure(view.scenario, plan)
    stats = [
        parts.stat("Coupled trains", f"{found.coupled_trains:,}", f"of {found.trains:,}"),
        parts.stat("Freight cars", f"{found.freight_cars:,}"),
    ]
    if found.seat_use is not None:
        stats.append(parts.stat("Seat use", f"{found.seat_use:.0%}", f"{found.passengers_served:,} passengers"))
    if found.load_factor is not None:
        stats.append(parts.stat("Hold use", f"{found.load_factor:.0%}", f"{found.tonnes_served:,.1f} t"))
    left = (
        [parts.notice(f"Passengers without a seat: {found.passengers_unserved:,} a day.")]
        if found.passengers_unserved
        else []
    )
    return parts.card(_name(view, plan), html.Div(stats, className="stats"), *left)


def _tracks(view: View) -> Part:
    if not (stations := stations_with_tracks(view.plans)):
        return None
    station = view.address.one_of("station", stations)
    hours = busy_hours([train for plan in view.plans for train in plan.trains], [])
    charts = [
        parts.chart(
            track_occupancy(view.scenario, plan, station, view.look, hours=hours, day_type=view.day), _name(view, plan)
        )
        for plan in view.plans
    ]
    choice = controls.choice("station", "Station", {name: name for name in stations}, station)
    note = "Only passing trains take the through track."
    return parts.card("Track assignment", parts.columns(*charts), note=note, tools=[choice])


def _late(view: View) -> Part:
    if not (days := {plan.name: (plan, view.one_day(plan).events) for plan in view.plans if plan.seats}):
        return None
    note = "On one simulated day, by the station where they alight. Compare gives the mean of all runs."
    return parts.card("Delay to passengers", parts.chart(late_passengers(view.scenario, days, view.look)), note=note)
