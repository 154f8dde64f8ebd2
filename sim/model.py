"""A plan made ready for replay. Each run is a pure function of its seed and number."""

from collections.abc import Mapping

from railcore.plan import Plan
from railcore.scenario import Scenario
from sim.causes import Cause
from sim.collector import collector_paused
from sim.dispatch import Dispatcher, chosen_dispatcher
from sim.journeys import Journeys
from sim.layout import Layout, ReplayError
from sim.luck import Luck
from sim.outcome import Outcome
from sim.schedule import Trip
from sim.waiting import Hindrance

_MOST_NAMED = 12


class Model:
    @collector_paused()
    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        *,
        undisturbed: bool = False,
        dispatcher: Dispatcher | None = None,
        usual: Scenario | None = None,
    ) -> None:
        """Without a `dispatcher`, that of the settings. `undisturbed` leaves out the scripted incidents too.

        In a what-if, `usual` is the scenario without it, which the timetables were made for.
        """
        self.layout = Layout(scenario, plan, undisturbed=undisturbed, usual=usual)
        self.dispatcher = dispatcher or chosen_dispatcher(scenario.settings.replay)
        self.luck = None if undisturbed else Luck(self.layout.schedule)

    @collector_paused()
    def run(self, seed: int = 0, run: int = 0) -> Outcome:
        layout = self.layout
        if self.luck:
            delays = [part.tolist() for part in self.luck.delays(seed, run)]
            offered = layout.bookings.offered(seed, run).tolist()
        else:
            delays = [[0] * len(layout.schedule.visits)] * 2
            offered = [lot.tonnes for lot in layout.bookings.lots]
        journeys = Journeys(layout, self.dispatcher, delays, offered)
        journeys.run()
        # SimPy returns quietly when no event is left, whether or not the trains have arrived.
        if journeys.finished < len(layout.starts):
            raise ReplayError(_jam(layout.schedule.plan.name, journeys.waits.waiting))
        return Outcome(journeys)


def _jam(plan: str, waiting: Mapping[Trip, Hindrance]) -> str:
    """Follow who waits for whom until it comes round."""
    chain: dict[Trip, Hindrance] = {}
    trip: Trip | None = min(waiting, key=lambda trip: trip.index)
    while trip is not None and trip in waiting and trip not in chain:
        chain[trip] = waiting[trip]
        trip = chain[trip].by
    trips = list(chain)
    cycle = trips[trips.index(trip) :] if trip in chain else trips
    links = [
        f"{item.train.name} waits for {by.train.name if (by := chain[item].by) else 'its turn'} "
        f"at {chain[item].place} ({chain[item].cause})"
        for item in cycle[:_MOST_NAMED]
    ]
    if len(cycle) > _MOST_NAMED:
        links.append(f"and so on through {len(cycle)} trains")
    of_units = all(chain[item].cause in (Cause.UNIT, Cause.COMBINATION, Cause.WAGONS) for item in cycle)
    fix = (
        "Correct the roster, the combinations or the wagon sets."
        if of_units
        else "Correct the plan, or let trains change order with --set replay.dispatcher=first-come."
    )
    return f"Plan {plan} cannot be replayed, as its order has a cycle: {'; '.join(links)}. {fix}"
