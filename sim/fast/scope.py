"""Which replays the fast path models. It declines everything else, and says why."""

from collections.abc import Iterator

from sim.model import Model
from sim.priority import keeps_order


def obstacle(model: Model) -> str | None:
    """Why no run of this model can take the fast path, as a clause; None if its runs may try."""
    return next(_obstacles(model), None)


def _obstacles(model: Model) -> Iterator[str]:
    layout = model.layout
    scenario, rotation = layout.scenario, layout.rotation
    if not keeps_order(model.dispatcher):
        yield "the dispatcher lets trains change order"
    if any(layout.incidents):
        yield "there are blockages or speed limits"
    if layout.bookings.holds and (scenario.settings.stations.crews or any(item.crews for item in scenario.stations)):
        yield "trains queue for crews"
    if layout.haul and layout.haul.holds_trains:
        yield "trains queue for loading, wagons or the combination station's tracks"
    if any(rotation.spares.values()):
        yield "spare units may step in"
    depots = {trip.train.destination for trip, turn in rotation.turns.items() if turn.inspected}
    if rotation.overbooked or any(scenario.station[name].inspection_bays for name in depots):
        yield "units queue for inspection"
    if any(0 in gaps.values() for leg in layout.legs for gaps in (leg.entry_gaps, leg.exit_gaps)):
        yield "a headway is zero"
    if any(visit.ignores or visit.entry_gaps or visit.exit_gaps for visit in layout.schedule.visits):
        yield "the timetable has inherited conflicts"
