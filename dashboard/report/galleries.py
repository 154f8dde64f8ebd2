"""Chooses the figures that a comparison has something to show in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil

from plotly.graph_objects import Figure

from dashboard.figures.cargo import load_profiles, section_loads, stop_patterns
from dashboard.figures.convergence import convergence, stepwise
from dashboard.figures.delays import bottlenecks, delay_causes, delay_distribution, simulated_trains
from dashboard.figures.diagram import train_diagram
from dashboard.figures.look import Look
from dashboard.figures.paths import busy_hours
from dashboard.figures.roster import UNITS_A_PAGE, roster_chart, trains_under_way
from dashboard.figures.routes import Route, routes
from railcore.measures import fleet
from railcore.plan import Plan
from railcore.trains import DayType
from railstudy.comparison import ComparedPlan, Comparison
from railstudy.replay_result import TrainGroup

# Every view is carried in the file, which should stay small enough to mail.
_MOST_ROUTES = 12
_MOST_ROSTER_PAGES = 25
_MOST_TRAINS_AT_HALF_WIDTH = 120
_MOST_STATIONS_AT_HALF_WIDTH = 14


@dataclass(frozen=True)
class Chart:
    figure: Figure
    plan: ComparedPlan | None = None
    title: str = ""
    """For a chart of all plans together."""


@dataclass(frozen=True)
class View:
    name: str
    charts: Sequence[Chart]
    side_by_side: bool


@dataclass(frozen=True)
class Gallery:
    """The reader picks one view at a time."""

    views: Sequence[View]
    choice: str = ""
    left_out: str = ""


def galleries(comparison: Comparison, look: Look) -> dict[str, Gallery]:
    scenario, plans = comparison.scenario, comparison.plans
    all_routes = routes(scenario, [item.plan for item in plans])
    days: Sequence[DayType] = ("weekday",)
    if any(len(item.plan.day_types) > 1 for item in plans) or any(t.days != "daily" for t in scenario.fixed_trains):
        days = ("weekday", "weekend")

    def by_route(
        shown: Sequence[ComparedPlan], draw: Callable[[Route, DayType], list[Figure]], *, trains: int
    ) -> Gallery:
        views = [
            View(
                route.name_among(all_routes) + f", {day}" * (len(days) > 1),
                [Chart(figure, item) for figure, item in zip(draw(route, day), shown, strict=True)],
                len(route.stations) <= _MOST_STATIONS_AT_HALF_WIDTH and trains <= _MOST_TRAINS_AT_HALF_WIDTH,
            )
            for route in (all_routes[:_MOST_ROUTES] if shown else ())
            for day in days
        ]
        left_out = f"The {_MOST_ROUTES} busiest of {len(all_routes)} routes." * (len(all_routes) > _MOST_ROUTES)
        return Gallery(views, "Route", left_out)

    def each(shown: Sequence[ComparedPlan], draw: Callable[..., Figure]) -> Callable[[Route, DayType], list[Figure]]:
        return lambda route, day: [draw(scenario, item.plan, look, route=route, day_type=day) for item in shown]

    timed = [item for item in plans if item.plan.trains]
    if not timed and scenario.fixed_trains and not any(item.plan.lines for item in plans):
        timed = list(plans[:1])
    patterned = plans if any(item.plan.lines for item in plans) else ()
    loaded = [item for item in plans if item.plan.loads]
    busiest = len(scenario.fixed_trains) + max(len(item.plan.trains) for item in plans)
    found = {
        "diagrams": by_route(timed, lambda route, day: _diagrams(comparison, timed, look, route, day), trains=busiest),
        "patterns": by_route(patterned, each(patterned, stop_patterns), trains=0),
        "loads": by_route(loaded * (scenario.traffic != "mixed"), each(loaded, load_profiles), trains=0),
        "sections": by_route(
            loaded, each(loaded, partial(section_loads, beside=[item.plan for item in loaded])), trains=0
        ),
        "under_way": _under_way([item.plan for item in timed] if not all_routes else [], look, days),
        "rosters": _rosters(comparison, look, days),
        **_delays(comparison, look),
        "convergence": _convergence(plans, look),
    }
    return {name: gallery for name, gallery in found.items() if gallery.views}


def _diagrams(
    comparison: Comparison, shown: Sequence[ComparedPlan], look: Look, route: Route, day: DayType
) -> list[Figure]:
    scenario = comparison.scenario
    planned = [*scenario.fixed_trains, *(train for item in shown for train in item.plan.trains)]
    replayed = [
        simulated_trains(item.replay.events)
        if item.replay and (item.plan.day_types == ("daily",) or day == scenario.settings.replay.day_type)
        else []
        for item in shown
    ]
    everyone = [*planned, *(train for trains in replayed for train in trains)]
    drawn = [train for train in everyone if train.runs_on(day) and any(route.stretches(train.route))]
    hours = busy_hours(
        drawn, [broken for item in shown for broken in item.check.violations if broken.place in route.place]
    )
    return [
        train_diagram(
            scenario,
            [item.plan],
            look,
            route=route,
            hours=hours,
            day_type=day,
            conflicts=item.check.violations,
            inherited=item.check.inherited,
            simulated=simulated,
        ).update_traces(visible="legendonly", name="One simulated day", selector={"meta": "simulated"})
        for item, simulated in zip(shown, replayed, strict=True)
    ]


def _under_way(plans: Sequence[Plan], look: Look, days: Sequence[DayType]) -> Gallery:
    views = [View(day, [Chart(trains_under_way(plans, look, day_type=day))], False) for day in days if plans]
    return Gallery(views, "Day")


def _convergence(plans: Sequence[ComparedPlan], look: Look) -> Gallery:
    charts = [
        Chart(convergence(item.plan, stage, look), title=f"{item.name}: {stage.stage} by {stage.method}")
        for item in plans
        for stage in stepwise(item.plan)
    ]
    return Gallery([View("", charts, True)] if charts else [])


def _rosters(comparison: Comparison, look: Look, days: Sequence[DayType]) -> Gallery:
    shown = [item for item in comparison.plans if item.plan.roster]
    views, left_out = [], ""
    for day in days:
        fleets = [fleet(item.plan.on(day)) for item in shown]
        largest = max(fleets, default=0)
        if largest > _MOST_ROSTER_PAGES * UNITS_A_PAGE:
            left_out = f"The first {_MOST_ROSTER_PAGES * UNITS_A_PAGE:,} units; the plan's roster.csv has them all."
        for page in range(min(ceil(largest / UNITS_A_PAGE), _MOST_ROSTER_PAGES)):
            before = page * UNITS_A_PAGE
            charts = [
                Chart(roster_chart(comparison.scenario, item.plan, look, page=page, day_type=day), item)
                for item, units in zip(shown, fleets, strict=True)
                if units > before
            ]
            name = f"{before + 1:,}–{min(before + UNITS_A_PAGE, largest):,} of {largest:,}"
            views.append(View(name + f", {day}" * (len(days) > 1), charts, False))
    return Gallery(views, "Units", left_out)


def _delays(comparison: Comparison, look: Look) -> dict[str, Gallery]:
    replays = {item.name: item.replay for item in comparison.plans if item.replay and item.replay.histograms}
    if not replays:
        return {}
    titles: dict[TrainGroup, str] = {"plan": "The plan's own trains", "passenger": "Passenger trains"}
    groups = [group for group in titles if any(group in replay.histograms for replay in replays.values())]
    if all(item.histograms.get("plan") == item.histograms.get("passenger") for item in replays.values()):
        groups = groups[:1]
    spread = [Chart(delay_distribution(replays, look, group=group), title=titles[group]) for group in groups]
    why = [
        Chart(delay_causes(replays, look, group=groups[0]), title=f"Main causes: {titles[groups[0]].lower()}"),
        Chart(bottlenecks(replays, look), title="Worst bottlenecks: all trains"),
    ]
    return {"delays": Gallery([View("", spread, True)]), "causes": Gallery([View("", why, True)])}
