"""Inspections: how far units run between them, and how many each depot does."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, aside, blank, figure, label, row_axis, safe
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario
from railcore.trains import DayType

_MOST_DEPOTS = 15
_NONE = "No unit is inspected."


class Mileage(NamedTuple):
    duty: Duty
    km: float
    """Since the last inspection, on arrival; in a cycle without one, since its start."""


def mileages(scenario: Scenario, plan: Plan) -> Iterator[Mileage]:
    for duties in plan.cycles.values():
        km = 0.0
        # The cycle repeats, so a first round finds the km with which it starts.
        for counts in (False, True) if any(duty.inspected_after for duty in duties) else (True,):
            for duty in (duty for duty in duties if duty.train in plan.train):
                km += scenario.train_km(plan.train[duty.train])
                if counts:
                    yield Mileage(duty, km)
                km *= not duty.inspected_after


def inspection_km(
    scenario: Scenario, plans: Sequence[Plan], look: Look = PLAIN, *, day_type: DayType = "weekday"
) -> go.Figure:
    """A bar for each of the day's inspections, the longest run first, against the limit."""
    traces, most = list[dict[str, Any]](), 0
    for plan in plans:
        due = [item for item in mileages(scenario, plan.on(day_type)) if item.duty.inspected_after]
        due.sort(key=lambda item: -item.km)
        words = [
            f"{item.km:,.0f} km, after {safe(item.duty.train)} at {safe(plan.train[item.duty.train].destination)}"
            for item in due
        ]
        most = max(most, len(due))
        if due:
            bars = {"x": list(range(1, len(due) + 1)), "y": [item.km for item in due], "hovertext": words}
            traces.append(_bars(plan, look) | bars | {"hoverinfo": "text"})
    if not traces:
        return blank(_NONE, look)
    xaxis: dict[str, Any] = {"title": {"text": "Inspections of a day, longest run first"}, "range": [0.4, most + 0.6]}
    xaxis |= {"dtick": 1} if most <= 15 else {}
    yaxis = {"title": {"text": "Distance since the last one (km)"}, "tickformat": ",.0f"}
    chart = figure(traces, look, 300, xaxis, yaxis, barmode="group", bargap=0.3 if most <= 40 else 0)
    if limit := scenario.settings.roster.max_km:
        note = {"text": f"limit, {limit:,.0f} km", "font": {"size": 11, "color": look.theme.soft_ink}}
        chart.add_hline(limit, line={"color": look.theme.ink, "width": 1, "dash": "dot"}, annotation=note)
        chart.update_yaxes(range=[0, 1.12 * max(limit, *(trace["y"][0] for trace in traces))])
    return chart


def depot_load(
    scenario: Scenario, plans: Sequence[Plan], look: Look = PLAIN, *, day_type: DayType = "weekday"
) -> go.Figure:
    """Inspections a day at each depot, with the most that it can do beside its name."""
    counts = [
        Counter(
            plan.train[duty.train].destination
            for duty in plan.on(day_type).roster or ()
            if duty.inspected_after and duty.train in plan.train
        )
        for plan in plans
    ]
    total = sum(counts, Counter[str]())
    if not total:
        return blank(_NONE, look)
    depots = [name for name, station in scenario.station.items() if station.depot or name in total]
    shown = sorted(depots, key=lambda name: -total[name])[:_MOST_DEPOTS]
    traces = [
        _bars(plan, look)
        | {"orientation": "h", "y": list(range(len(shown))), "x": [own[name] for name in shown], "hoverinfo": "skip"}
        | {"texttemplate": "%{x}", "textposition": "outside", "cliponaxis": False}
        for plan, own in zip(plans, counts, strict=True)
        if plan.roster
    ]
    names = []
    for station in (scenario.station[name] for name in shown):
        limit = "no limit" if station.inspections_per_day is None else f"limit {station.inspections_per_day}"
        names.append(f"{label(station.name)} {aside(limit if station.depot else 'no depot', look)}")
    most = max(max(own.values(), default=0) for own in counts)
    part = f", at the {len(shown)} busiest of {len(depots)} depots" * (len(depots) > len(shown))
    xaxis: dict[str, Any] = {"title": {"text": f"Inspections a day{part}"}, "range": [0, most * 1.15]}
    xaxis |= {"dtick": 1} if most <= 10 else {}
    height = max(300, 90 + 32 * len(shown))
    return figure(
        traces, look, height, xaxis, row_axis(names), barmode="group", bargap=0.55 if len(shown) < 4 else 0.25
    )


def _bars(plan: Plan, look: Look) -> dict[str, Any]:
    return {"type": "bar", "name": label(plan.name), "marker": {"color": look.colour(plan.name), "line": {"width": 0}}}
