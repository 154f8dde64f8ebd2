"""The report's figures of heavy haul."""

from dashboard.figures.combination import combination_diagram, hub_tracks, periods, unit_waits
from dashboard.figures.delays import simulated_trains
from dashboard.figures.look import Look
from dashboard.report.galleries import Chart, Gallery, View
from railstudy.comparison import Comparison


def combination_galleries(comparison: Comparison, look: Look) -> dict[str, Gallery]:
    scenario, shown = comparison.scenario, [item for item in comparison.plans if item.plan.combinations]
    if scenario.traffic != "heavy haul" or not shown:
        return {}
    plans = [item.plan for item in shown]
    spans = periods(scenario, plans)
    diagrams = [
        View(name, [Chart(combination_diagram(scenario, i.plan, look, hours=hours), i) for i in shown], len(spans) == 1)
        for name, hours in spans.items()
    ]
    days = [simulated_trains(item.replay.events) if item.replay else [] for item in shown]
    waits = [
        Chart(unit_waits(scenario, item.plan, look, simulated=day, beside=plans), item)
        for item, day in zip(shown, days, strict=True)
    ]
    return {
        "joins": Gallery(diagrams, "Hours"),
        "waits": Gallery([View("", waits, True)]),
        "hub_tracks": Gallery([View("", [Chart(hub_tracks(scenario, plans, look))], False)]),
    }
