"""What holds on any railway, for every dispatcher, tried on seeded random ones."""

import random
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest

from railcore.check import conflicts, traffic
from railcore.clock import DAY
from railcore.measures import measure
from sim.model import Model
from tests.sim.random_railways import DISPATCHERS, as_run, sloppy_case, valid_case
from tests.sim.replays import is_as_planned

SEEDS = range(30)
cached_case = cache(valid_case)


def disturbed(scenario, dispatcher, seed):
    """From a usual day to eight times as bad, with each way of handling cargo."""
    return scenario.with_settings(
        {
            "replay.dispatcher": dispatcher,
            "disturbance.level": 1 + seed % 8,
            "disturbance.entry.probability": 0.8,
            "disturbance.passenger_entry.probability": 0.8,
            "replay.long_handling": ("hold", "leave")[seed % 2],
            "replay.cargo_spread_min": (0, 0, 600)[seed % 3],
            "stations.crews": (None, 1)[seed % 5 == 0],
        }
    )


def broken_rules(scenario, model, outcome, monkeypatch):
    """The checker's findings on the simulated times, told that they do not repeat daily."""
    trains = [
        replace(
            train,
            calls=tuple(replace(c, arrival=c.arrival + 9 * DAY, departure=c.departure + 9 * DAY) for c in train.calls),
        )
        for train in as_run(model, outcome)
    ]
    with monkeypatch.context() as patch:
        patch.setattr(traffic, "DAY", 1000 * DAY)
        return list(conflicts(replace(scenario, closures=()), trains))


@pytest.mark.parametrize("dispatcher", DISPATCHERS)
@pytest.mark.parametrize("zero_gaps", [False, True])
def test_an_undisturbed_replay_equals_a_valid_plan(dispatcher, zero_gaps):
    for seed in SEEDS:
        scenario, plan = cached_case(seed, zero_gaps=zero_gaps)
        scenario = scenario.with_settings({"replay.dispatcher": dispatcher})
        tables = Model(scenario, plan, undisturbed=True).run().tables()
        assert is_as_planned(tables), seed
        assert not tables.delays
        delivered = sum(row.tonnes for row in tables.cargo if row.train_day == 1)
        assert delivered == pytest.approx(measure(scenario, plan).tonnes_served), seed
        without_loads = Model(scenario, replace(plan, loads=None, roster=None), undisturbed=True)
        assert is_as_planned(without_loads.run().tables()), seed


@pytest.mark.parametrize("dispatcher", DISPATCHERS)
def test_an_imported_timetable_replays_as_given_whatever_it_breaks(dispatcher):
    for seed in range(50):
        scenario, plan = sloppy_case(seed, "imported")
        scenario = disturbed(scenario, dispatcher, seed)
        assert is_as_planned(Model(scenario, plan, undisturbed=True).run().tables()), seed
        # An unfinished train would raise.
        Model(scenario, plan).run(seed)


@pytest.mark.parametrize("dispatcher", DISPATCHERS)
def test_disturbed_trains_finish_within_the_rules_and_every_second_and_tonne_is_accounted_for(dispatcher, monkeypatch):
    knock_on = unplanned = 0
    for seed in SEEDS:
        scenario, plan = cached_case(seed, zero_gaps=False)
        model = Model(disturbed(scenario, dispatcher, seed), plan)
        for run in range(3):
            outcome = model.run(seed, run)
            tables = outcome.tables()
            assert not broken_rules(scenario, model, outcome, monkeypatch), seed
            assert_causes_explain_the_delay(tables)
            assert_cargo_is_conserved(scenario, model, outcome, tables)
            knock_on += sum(row.kind == "knock-on" for row in tables.delays)
            unplanned += sum(row.stop == "unplanned" for row in tables.events)
    assert knock_on > 500 and unplanned > 5, "the cases must be hard enough to show something"


def assert_causes_explain_the_delay(tables):
    """The lasting parts sum to the final delay, and all losses cover every rise in lateness on the way."""
    lateness = defaultdict(lambda: [0])
    for row in tables.events:
        pairs = ((row.arrival, row.planned_arrival), (row.departure, row.planned_departure))
        lateness[row.train] += [actual - planned for actual, planned in pairs if planned is not None]
    for train, late in lateness.items():
        rows = [row for row in tables.delays if row.train == train]
        assert min(late) == 0
        assert sum(row.delay_s for row in rows) == late[-1]
        assert sum(row.lost_s for row in rows) >= sum(max(0, b - a) for a, b in pairwise(late))
        assert all(
            row.caused_by or row.cause in ("closure", "unplanned stop") for row in rows if row.kind == "knock-on"
        )


def assert_cargo_is_conserved(scenario, model, outcome, tables):
    """At any time, what was offered is delivered, on board or waiting; and no train is overloaded."""
    for lot in model.layout.bookings.lots:
        if lot.day == 0:
            rows = [row for row in tables.cargo if (row[:3], row.day) == (lot.flow, 1)]
            for time in (DAY // 2, DAY, 9 * DAY):
                delivered = sum(row.tonnes for row in rows if row.train and row.arrival <= time)
                on_board = sum(row.tonnes for row in rows if row.train and row.departure <= time < row.arrival)
                waiting = sum(row.tonnes for row in rows if not row.train or time < row.departure)
                assert delivered + on_board + waiting == pytest.approx(outcome.offered[lot.number], abs=1e-4)
    aboard = defaultdict(float)
    for ride in outcome.rides:
        assert (ride.board.station, ride.alight.station) == ride.lot.flow[:2]
        assert outcome.departures[ride.board.index] >= ride.lot.ready
        for index in range(ride.board.index, ride.alight.index):
            aboard[index] += ride.tonnes
    assert max(aboard.values(), default=0) <= scenario.settings.train.capacity_t + 0.001


@pytest.mark.parametrize("dispatcher", DISPATCHERS[1:])
def test_a_plan_that_breaks_rules_is_held_to_them(dispatcher, monkeypatch):
    """Even-numbered cases have no gaps of zero."""
    for seed in range(0, 40, 2):
        scenario, plan = sloppy_case(seed, "user")
        # Turning back without a stop has no meaning under the track rule.
        plan = replace(plan, trains=tuple(t for t in plan.trains if len(set(t.route)) == len(t.route)), roster=None)
        model = Model(disturbed(scenario, dispatcher, seed), plan)
        assert not broken_rules(scenario, model, model.run(seed), monkeypatch), seed


class Always:
    def gives_way(self, meeting):
        return True


class Never:
    def gives_way(self, meeting):
        return False


class Coin:
    def __init__(self):
        self.rng = random.Random(0)

    def gives_way(self, meeting):
        return self.rng.random() < 0.7


@pytest.mark.parametrize("kind", [Always, Never, Coin])
def test_no_dispatcher_that_a_user_writes_can_jam_the_line_or_break_a_rule(kind, monkeypatch):
    for seed in range(15):
        scenario, plan = cached_case(seed, zero_gaps=False)
        model = Model(scenario.with_settings({"disturbance.level": 5}), plan, dispatcher=kind())
        assert not broken_rules(scenario, model, model.run(seed), monkeypatch), seed
