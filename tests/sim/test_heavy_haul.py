"""Heavy haul in the replay, on the railway and plan of `tests.coal_railway`, whose times are worked out there."""

import numpy as np
import pytest

from railcore.heavy_haul import Loading, Unloading
from railstudy.haul_figures import HaulGauge
from railstudy.replay import simulate
from sim.model import Model
from tests.coal_railway import RETURNS, plan, plan_with_empties, railway
from tests.sim.replays import is_as_planned, losses, replay, way

NO_WARM_UP = {"replay.warm_up_days": 0}


def means(scenario, given, **settings):
    quiet = scenario.with_settings({"disturbance.level": 0} | settings)
    return {key: value.mean for key, value in simulate(quiet, given, runs=1).measures.items()}


@pytest.mark.parametrize("dispatcher", ["passenger-first", "planned"])
def test_an_undisturbed_replay_is_the_plan(dispatcher):
    scenario = railway(RETURNS | {"replay.dispatcher": dispatcher, "heavy_haul.short_wait_min": 30}, tracks=1)
    found = simulate(scenario, plan_with_empties(), undisturbed=True)
    assert is_as_planned(found)
    expected = {
        "car_hours": 270,
        "short_wait_share": 0.75,
        "tonnes_delivered": 240 * 80,
        # C2 is in at 11:00 and waits until 12:30; C1 does not wait.
        "unloading_wait_min": 45,
        "track_use": 2.5 / 24,
    }
    assert {key: found.measures[key].mean for key in expected} == pytest.approx(expected)
    assert "tonnes_on_time" not in found.measures


def test_a_late_unit_holds_its_train_and_the_cars_of_the_other():
    failure = {"disturbance.unit_failures": [{"train": "U2", "repair_min": 20}]}
    assert way(replay(railway(), plan(), late={"U2": 20}), "C1") == "H 07:50, P 09:50"
    assert means(railway(), plan(), **failure)["car_hours"] == 270 + 60 * 20 / 60


def test_units_queue_for_a_track_and_are_joined_only_on_it():
    # C1 leaves at 08:30, so the one track is free at 08:32, and C2 needs its hour from then.
    tables = replay(railway(tracks=1), plan(), late={"U2": 60})
    assert way(tables, "C2") == "H 09:32, P 11:32"
    assert losses(tables, "C2") == [("station track", "C1", 32)]
    assert way(replay(railway(tracks=2), plan(), late={"U2": 60}), "C2") == "H 09:00, P 11:00"


def test_a_track_is_kept_for_the_train_planned_first():
    # Both of C1's units come after C2's: in at 09:00, out at 10:00.
    tables = replay(railway(tracks=1), plan(), late={"U1": 180, "U2": 150})
    assert [way(tables, name) for name in ("C1", "C2")] == ["H 10:00, P 12:00", "H 11:02, P 13:02"]


def test_a_mine_that_is_overloaded_falls_behind():
    # To just keep up, A would load U1 from 07:00 the day before and U3 from 19:00. It needs 15 h for each.
    scenario = railway(NO_WARM_UP, loading=[Loading("A", 96), Loading("B")])
    tables = replay(scenario, plan())
    assert (way(tables, "U1"), way(tables, "U3")) == ("A 05:00, H 06:00", "A 13:00, H 14:00")
    assert losses(tables, "U3") == [("loading queue", "U1", 360)]


def test_an_overloaded_station_delivers_its_capacity():
    # A loads 96 of its 120 cars, and B's wait for them. It takes some days until all of A's trains are late.
    short = railway({"replay.warm_up_days": 3}, loading=[Loading("A", 96), Loading("B")])
    assert means(short, plan())["tonnes_delivered"] == pytest.approx(192 * 80)
    assert means(railway(unloading=[Unloading("P", 240, 180)]), plan())["tonnes_delivered"] == pytest.approx(180 * 80)


def test_empties_wait_for_unloading_and_splitting():
    # C1 is unloaded from 10:00 to 13:00 and C2 until 16:00.
    tables = replay(railway(RETURNS), plan_with_empties(), late={"U2": 30})
    assert losses(tables, "EC1") == [("late wagons", "C1", 30)]
    assert losses(tables, "EC2") == [("unloading queue", "", 30)]
    assert way(tables, "EU3") == "H 19:00, A 20:00"


def test_a_unit_is_loaded_only_when_its_wagons_are_back():
    # EU3 reaches A at 05:30 the next day, and loading takes 2 h.
    tables = replay(railway(RETURNS | {"replay.days": 2}), plan_with_empties(), late={"EU3": 600})
    assert way(tables, "U3", day=2) == "A 07:30, H 08:30"


def test_cars_are_conserved_however_late_they_run():
    scenario = railway(RETURNS | {"disturbance.level": 30, "replay.days": 3}, tracks=1)
    model = Model(scenario, plan_with_empties())
    haul = model.layout.haul
    for run in range(10):
        outcome = model.run(1, run)
        leaves = {trip: outcome.departures[trip.visits[0].index] for trip in model.layout.schedule.trips}
        comes = {trip: outcome.arrivals[trip.visits[-1].index] for trip in leaves}
        port = HaulGauge(haul, 3).unloaded("P", np.array(outcome.arrivals)[:, None])
        changes = []
        for trip, end in zip(port.trips, port.ends[:, 0], strict=True):
            units = [part for part, _ in haul.parts[trip]]
            assert sum(scenario.cars(unit.type) for unit in units) == scenario.cars(trip.type)
            assert max(comes[unit] for unit in units) + 3600 <= leaves[trip] < comes[trip] <= end - 3 * 3600
        # A station starts with the wagons of the trains that no train of the run brings, and never owes any.
        for trip in leaves:
            cars = scenario.cars(trip.type)
            brought = trip in haul.wagons_from or trip in haul.parts
            changes += [(trip.train.origin, leaves[trip], -cars * brought), (trip.train.destination, comes[trip], cars)]
        for station in "ABHP":
            own = sorted((time, -cars) for name, time, cars in changes if name == station)
            assert min(np.cumsum([-cars for _, cars in own])) >= 0
