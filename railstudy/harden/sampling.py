"""The days that a plan is hardened on: the replay's own draws, and the handling that the day's demand brings."""

import numpy as np

from optimize.harden.lateness import Sampled, Samples
from railcore.plan import Plan
from railcore.scenario import Scenario
from sim.fast.cargo import Cargoes
from sim.fast.levels import handles
from sim.layout import Layout
from sim.luck import Luck

_MOST_DAYS = 600
_FEWEST_DAYS = 50
# In visits: one train at one station.
_USUAL_WORK = 1_500_000


def sample_days(scenario: Scenario, plan: Plan, seed: int) -> Samples:
    layout = Layout(scenario.with_settings({"replay.days": 1}), plan, undisturbed=False)
    schedule = layout.schedule
    runs = np.arange(max(_FEWEST_DAYS, min(_MOST_DAYS, _USUAL_WORK // len(schedule.visits))))
    at_station, running = (table.T for table in Luck(schedule).delays(seed, runs[:, None]))
    needs_s = np.zeros_like(at_station) + np.array([visit.dwell_s for visit in schedule.visits])[:, None]
    cargoes = Cargoes(layout.bookings, seed, runs, np.zeros(len(runs), bool))
    working = [visit for trip in layout.bookings.holds for visit in trip.visits if handles(visit)]
    for visit in sorted(working, key=lambda visit: (visit.arrival, visit.index)):
        start = visit.arrival if visit.position else layout.loading_starts(visit.trip)
        handling_s = cargoes.handle(visit, *(np.full(len(runs), time, np.int32) for time in (start, visit.departure)))
        if visit.position:
            needs_s[visit.index] = np.maximum(needs_s[visit.index], handling_s)
    samples = {}
    for trip in schedule.trips:
        if trip.measured:
            rows = slice(trip.visits[0].index, trip.visits[-1].index + 1)
            samples[trip.train.name] = Sampled(at_station[rows] + needs_s[rows], running[rows][:-1])
    return samples
