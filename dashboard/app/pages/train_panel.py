"""One train's story: its stops, loads and unit, and the chain of causes behind its delay."""

from collections.abc import Sequence

from dash import html

from dashboard.app import parts
from dashboard.app.chains import Link, chain_of_causes
from dashboard.app.pages import mixed
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.figures.upkeep import mileages
from railcore.clock import MINUTE, format_clock, format_duration
from railcore.errors import RailplanError
from railcore.plan import Plan
from railcore.trains import Train


def find(view: View, plans: Sequence[Plan], value: str) -> tuple[Plan, Train] | None:
    side, _, name = value.partition(":")
    plan = plans[0] if side == "0" else plans[-1]
    train = plan.train.get(name) or next((item for item in view.scenario.fixed_trains if item.name == name), None)
    return (plan, train) if train else None


def facts(view: View, plan: Plan, train: Train) -> Part:
    own = train.name in plan.train
    kind = "empty run" if train.empty else train.type
    owner = parts.plan_name(plan.name, view.look) if own else parts.tag("fixed train")
    close = html.Button("×", className="close-train", title="Close")
    tracks = {row.station: f" track {row.track}" for row in plan.tracks if row.train == train.name}
    stops = [
        (
            [call.station, html.Small(" waits" * (call.stop == "wait") + tracks.get(call.station, ""))],
            format_clock(call.arrival) if place else "",
            format_clock(call.departure) if place < len(train.calls) - 1 else "",
        )
        for place, call in enumerate(train.calls)
        if call.stands
    ]
    body = [
        html.Div([html.H2(train.name), owner, close], className="panel-head"),
        parts.soft(f"{train.origin} → {train.destination} · {view.scenario.train_km(train):,.0f} km · {kind}"),
        *(
            parts.notice(str(item), "worse")
            for item in [v for v in view.check(plan).violations if train.name in v.trains][:3]
        ),
    ]
    body.append(parts.table(("Stops", "Arrives", "Leaves"), stops, figures_from=1))
    if own and view.scenario.traffic == "heavy haul":
        body.append(html.Div(_joins(plan, train)))
    elif own:
        unit = mixed.cars(view, plan, train.name) if view.scenario.traffic == "mixed" else _unit(view, plan, train)
        body += [html.Div(unit), html.Div(_loads(view, plan, train), className="later")]
    return body


def _joins(plan: Plan, train: Train) -> list[Part]:
    joined = next((row.combined_train for row in plan.combinations if row.unit_train == train.name), train.name)
    units = [plan.train[row.unit_train] for row in plan.combinations if row.combined_train == joined]
    rows = [(unit.name, unit.origin, format_clock(unit.arrival)) for unit in units]
    return [parts.table((f"Units of {joined}", "From", "In"), rows, figures_from=2)] if rows else []


def _loads(view: View, plan: Plan, train: Train) -> list[Part]:
    if not view.scenario.offered:
        return []
    pairs: dict[tuple[str, str], dict[str, float]] = {}
    for load in (load for load in plan.loads or () if load.train == train.name):
        products = pairs.setdefault((load.origin, load.destination), {})
        products[load.product] = products.get(load.product, 0) + load.tonnes
    rows = [
        (
            html.Span(
                " → ".join(pair), title=", ".join(f"{name} {tonnes:,.1f} t" for name, tonnes in products.items())
            ),
            f"{sum(products.values()):,.1f}",
        )
        for pair, products in pairs.items()
    ]
    return [parts.table(("Loads", "Tonnes"), rows, figures_from=1) if rows else parts.soft("It carries no cargo.")]


def _unit(view: View, plan: Plan, train: Train) -> list[Part]:
    day = plan.on(view.day if train.runs_on(view.day) else train.days)
    found = next((item for item in mileages(view.scenario, day) if item.duty.train == train.name), None)
    if found is None:
        return [html.H3("Unit"), parts.soft("The plan's roster does not name one.")]
    duty, cycle = found.duty, day.cycles[found.duty.day_type, found.duty.cycle]
    place = cycle.index(duty)
    before, after = cycle[place - 1].train, cycle[(place + 1) % len(cycle)].train
    words = f"Cycle {duty.cycle}, day {duty.day}: it comes from {before} and goes on to {after}."
    if any(item.inspected_after for item in cycle):
        words += f" It arrives with {found.km:,.0f} km since inspection{', and is inspected' * duty.inspected_after}."
    return [html.H3("Unit"), html.P(words)]


def delay(view: View, plan: Plan, train: Train) -> Part:
    title = html.H3("On one simulated day")
    try:
        day = view.one_day(plan)
    except RailplanError as error:
        return [title, parts.failure(error)]
    rows = [row for row in day.events if row.train == train.name and row.day == 1]
    if not rows or rows[-1].arrival is None:
        return [title, parts.soft("It is cancelled." if rows else "It does not run on this kind of day.")]
    late_s = rows[-1].arrival - train.arrival
    how = f"{format_duration(late_s)} late" if late_s > 0 else "on time"
    chain = chain_of_causes(day.events, day.delays, train.name)
    made_up = sum(link.loss.lost_s for link in chain) - max(late_s, 0)
    return [
        title,
        html.P(["It reaches ", train.destination, " ", html.B(how), f", at {format_clock(rows[-1].arrival)}."]),
        _links(chain),
        parts.soft("Red marks a primary delay, grey a knock-on.") if chain else None,
        parts.soft(f"It makes up {format_duration(made_up)} on the way.") if made_up > 0 else None,
    ]


def _links(chain: Sequence[Link]) -> Part:
    items = []
    for loss, behind in chain:
        where = f"{'on' if ' → ' in loss.place else 'at'} {loss.place}"
        other = f", because of {loss.caused_by}" * bool(loss.caused_by)
        other += ", which had lost:" if behind else ", which had lost no time" if behind is not None else ""
        words: list[Part] = [
            html.B(f"{loss.lost_s / MINUTE:,.1f} min"),
            f" {loss.cause} ",
            html.Span(where + other, className="soft"),
        ]
        items.append(html.Li([*words, _links(behind) if behind else None], className=loss.kind))
    return html.Ul(items, className="chain") if items else None
