"""What a heavy-haul plan loses its tonnes to."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from railcore.cargo import TONNE_TOLERANCE
from railstudy.haul_figures import HaulGauge
from sim.causes import Cause
from sim.haul import HaulLayout
from sim.outcome import Outcome
from sim.schedule import Trip

TOO_FEW_TRAINS = "too few trains"


def lost_tonnes(haul: HaulLayout, outcome: Outcome) -> Iterator[tuple[str, str, float]]:
    """By cause and place. What is planned and not unloaded is charged to all that made its unloading late."""
    scenario, days = haul.scenario, outcome.layout.schedule.days
    gauge, arrivals = HaulGauge(haul, days), np.array(outcome.arrivals)[:, None]
    tonnes = scenario.settings.heavy_haul.tonnes_per_car
    for row in scenario.unloading:
        trips = [trip for trip in haul.unloading if trip.measured and trip.train.destination == row.station]
        planned = min(days * row.demand_cars, sum(scenario.cars(trip.type) for trip in trips))
        yield TOO_FEW_TRAINS, row.station, tonnes * (days * row.demand_cars - planned)
        if not trips:
            continue
        port = gauge.unloaded(row.station, arrivals)
        if (lost := tonnes * (planned - days * float(port.cars_a_day[0]))) < TONNE_TOLERANCE:
            continue
        late_s: dict[tuple[str, str], float] = defaultdict(float)
        for trip, end in zip(port.trips, port.ends[:, 0].tolist(), strict=True):
            if trip.measured:
                terminus = trip.visits[-1]
                stay_s = haul.unloading[trip].end - terminus.arrival
                late_s[Cause.UNLOADING, row.station] += max(0, end - outcome.arrivals[terminus.index] - stay_s)
                for cause, place, lost_s in _roots(outcome, trip):
                    late_s[cause, place] += lost_s
        total_s = sum(late_s.values())
        yield from ((str(cause), place, lost * part_s / total_s) for (cause, place), part_s in late_s.items() if part_s)


def _roots(outcome: Outcome, trip: Trip) -> Iterator[tuple[str, str, float]]:
    """A train's delay at its terminus, with each wait for a unit train or for wagons traced to what held those."""
    for loss, lasting_s in outcome.lasting(trip):
        traced = loss.by and lasting_s and loss.cause in (Cause.COMBINATION, Cause.WAGONS)
        roots = list(_roots(outcome, loss.by)) if loss.by and traced else []
        if total_s := sum(root[2] for root in roots):
            yield from ((cause, place, lasting_s * part_s / total_s) for cause, place, part_s in roots)
        else:
            yield loss.cause, loss.place, lasting_s
