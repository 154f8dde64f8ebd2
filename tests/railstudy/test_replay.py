"""Measures over many runs: their values by hand, their intervals, and that they repeat."""

import gc
import math
import tracemalloc
from dataclasses import replace

import pytest

from railcore.cargo import Product
from railcore.check import check
from railcore.clock import HOUR
from railcore.errors import InputError
from railcore.network import Station
from railcore.plan import Line, Plan
from railstudy.estimates import RunningMean, student_t
from railstudy.replay import simulate
from railstudy.summary import replay_files
from tests.builders import corridor, cycle, demand, load, train
from tests.sim.random_railways import DISPATCHERS, valid_case

ONE = Plan("one", (train("T1", "A 08:00, B 08:30"),))
STEADY = {"disturbance.level": 0}


def means(replay):
    return {key: estimate.mean for key, estimate in replay.measures.items()}


def test_the_measures_of_a_day_worked_by_hand():
    """T1 starts 20 min late and costs P 15 of them; its unit takes 10 into T2. Its cargo misses 08:45."""
    scenario = corridor(
        "AB",
        STEADY
        | {"replay.dispatcher": "planned", "disturbance.unit_failures": [{"train": "T1", "repair_min": 20}]}
        | {"stations.terminal_stand_min": 9, "stations.crews": 2},
        stations=[Station("A", tracks=3), Station("B")],
        products=[Product("fast", 0, 8 * HOUR + 2700)],
        demand=[demand("A", "B", 60, "fast"), demand("B", "A", 30)],
        fixed_timetable=[train("P", "A 08:10, B 08:40", "passenger")],
    )
    loads = load("T1", "A", "B", 60, "fast"), load("T2", "B", "A", 30)
    plan = Plan("two", (*ONE.trains, train("T2", "B 09:20, A 09:50")), loads=loads, roster=cycle("T1 T2"))
    replay = simulate(scenario, plan, runs=2)
    found = means(replay)
    # At A, P stands from 08:01 to 08:25, and T1 and T2 for 9 min each.
    assert found.pop("track_use") == pytest.approx((24 + 9 + 9) / 1440 / 3)
    assert found == pytest.approx(
        {
            "punctuality": 0.5,
            "mean_delay_min": 15,
            "primary_delay_min": 10,
            "knock_on_delay_min": 5,
            "worst_delay_min": 20,
            "trains_cancelled": 0,
            "tonnes_offered": 90,
            "tonnes_delivered": 90,
            "tonnes_on_time": 30,
            "backlog_tonnes": 0,
            "passenger_punctuality": 0,
            "passenger_mean_delay_min": 15,
            "freight_on_passenger_min": 15,
            "crew_use": 15 / 1440 / 2,
            "crew_hours": 0.5,
        }
    )
    assert {name: item["tonnes_on_time"].mean for name, item in replay.by_product.items()} == {"fast": 0, "general": 30}
    assert [(row.place, row.cause, row.lost_min) for row in replay.bottlenecks] == [
        ("A → B", "giving way", 10),
        ("B", "late unit", 10),
        ("A → B", "headway", 5),
    ]
    histogram = replay.histograms["plan"]
    assert {edge: n for edge, n in zip(histogram.edges_min, histogram.counts, strict=True) if n} == {10: 2, 20: 2}
    assert ("plan", "B", 9, 1, 10) in replay.station_hours


def test_demand_beyond_the_trains_builds_a_backlog_and_delivers_their_capacity():
    """150 t a day for a train of 120: 30 t stay behind on each of one warm-up and two measured days."""
    scenario = corridor("AB", STEADY | {"replay.days": 2}, demand=[demand("A", "B", 150)])
    found = means(simulate(scenario, replace(ONE, loads=(load("T1", "A", "B", 100),)), runs=1))
    assert (found["tonnes_offered"], found["tonnes_delivered"], found["backlog_tonnes"]) == (150, 120, 90)


def test_a_cancelled_train_is_not_punctual():
    trains = (*ONE.trains, train("T2", "B 09:20, A 09:50"))
    plan = Plan("two", trains, roster=cycle("T1 | T2"))
    found = means(simulate(corridor("AB", {"roster.max_units": 1}), plan, undisturbed=True))
    assert (found["trains_cancelled"], found["punctuality"], found["mean_delay_min"]) == (1, 0.5, 0)


def test_a_lone_train_is_as_late_as_theory_says():
    """Without reserve: 0.3 × 8 min at the origin; over 15 min late with a chance of 0.3 exp(−15/8)."""
    replay = simulate(corridor("AB", {"disturbance.running.probability": 0}), ONE, runs=1500)
    for key, expected in (("mean_delay_min", 2.4), ("punctuality", 1 - 0.3 * math.exp(-15 / 8))):
        estimate = replay.measures[key]
        assert estimate.low < expected < estimate.high < 1.25 * expected


def test_intervals_use_students_t():
    assert [student_t(n) for n in (1, 6, 10, 30, 1000)] == pytest.approx([12.706, 2.447, 2.228, 2.042, 1.962], abs=1e-3)
    mean = RunningMean()
    mean.add(1)
    assert mean.estimate().low is None
    mean.add(2)
    mean.add(6)
    # The variance is 7.
    assert mean.estimate().high == pytest.approx(3 + 4.3027 * math.sqrt(7 / 3), abs=1e-3)


@pytest.mark.parametrize(("seed", "dispatcher"), list(enumerate(DISPATCHERS)))
def test_the_same_seed_gives_the_same_bytes_on_one_and_two_workers(seed, dispatcher):
    """Each worker is a new interpreter, with its own order for sets of names."""
    scenario, plan = valid_case(seed + 5)
    scenario = scenario.with_settings({"replay.dispatcher": dispatcher, "disturbance.level": 6})

    def files(**how):
        return replay_files(scenario, simulate(scenario, plan, runs=9, **how), check(scenario, plan))

    alone = files(seed=0, workers=1)
    assert alone == files(seed=0, workers=2)
    assert alone["events.csv"] != files(seed=1)["events.csv"]


def test_memory_does_not_grow_with_the_runs():
    def held(runs):
        def note(step, done, total):
            if done == runs:
                gc.collect()
                sizes.append(tracemalloc.get_traced_memory()[0])

        sizes = []
        tracemalloc.start()
        try:
            simulate(corridor("AB"), ONE, runs=runs, progress=note)
        finally:
            tracemalloc.stop()
        return sizes[0]

    held(2)
    # Less than one float for each further run.
    assert held(420) - held(20) < 400 * 24


def test_requests_that_cannot_be_met_are_refused():
    class Local:
        def gives_way(self, meeting):
            return False

    with pytest.raises(InputError, match="line plan has no times"):
        simulate(corridor(), Plan("lines", lines=(Line("L", ("A", "C"), 1, "express"),)))
    with pytest.raises(InputError, match="runs: 0 is too few"):
        simulate(corridor(), ONE, runs=0)
    with pytest.raises(InputError, match="top level of a module"):
        simulate(corridor(), ONE, runs=4, workers=2, dispatcher=Local())


def test_a_plan_without_trains_delivers_nothing():
    found = means(simulate(corridor(settings=STEADY, demand=[demand("A", "B", 5)]), Plan("none"), runs=2))
    assert (found["tonnes_offered"], found["tonnes_delivered"]) == (5, 0)
    assert "punctuality" not in found
