"""The report's figures of mixed trains."""

from dashboard.figures.look import Look
from dashboard.figures.mixed import late_passengers, stations_with_tracks, train_use
from dashboard.figures.occupancy import track_occupancy
from dashboard.figures.paths import busy_hours
from dashboard.figures.routes import routes
from dashboard.report.galleries import Chart, Gallery, View
from railstudy.comparison import Comparison

_MOST_ROUTES = 6
_MOST_STATIONS = 24


def mixed_galleries(comparison: Comparison, look: Look) -> dict[str, Gallery]:
    scenario, shown = comparison.scenario, [item for item in comparison.plans if item.plan.trains]
    if scenario.traffic != "mixed" or not shown:
        return {}
    plans = [item.plan for item in shown]
    ways, stations = routes(scenario, plans), stations_with_tracks(plans)
    hours = busy_hours([train for plan in plans for train in plan.trains], [])
    use = [
        View(way.name_among(ways), [Chart(train_use(scenario, i.plan, look, route=way), i) for i in shown], False)
        for way in ways[:_MOST_ROUTES]
    ]
    tracks = [
        View(name, [Chart(track_occupancy(scenario, i.plan, name, look, hours=hours), i) for i in shown], True)
        for name in stations[:_MOST_STATIONS]
    ]
    days = {item.name: (item.plan, item.replay.events) for item in shown if item.replay and item.plan.seats}
    found = {
        "use": Gallery(use, "Route", f"The {_MOST_ROUTES} busiest routes." * (len(ways) > _MOST_ROUTES)),
        "tracks": Gallery(tracks, "Station", f"The {_MOST_STATIONS} busiest." * (len(stations) > _MOST_STATIONS)),
        "late": Gallery([View("", [Chart(late_passengers(scenario, days, look))], False)] if days else []),
    }
    return {name: gallery for name, gallery in found.items() if gallery.views}
