"""The fast path against SimPy, the reference: the same times and figures for the same draws."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from railcore.network import Closure, Headway, Station, TrainType
from railcore.plan import Combination, Plan
from railstudy import engine
from railstudy.fast_figures import FastGauge
from railstudy.replay import FirstCome, simulate
from railstudy.run_figures import Gauge
from sim.causes import Cause
from sim.fast.model import Declined, FastModel
from sim.model import Model
from tests import coal_railway as coal
from tests import mixed_railways as mixed
from tests.builders import corridor, cycle, demand, load, train
from tests.sim.random_railways import sloppy_case, valid_case
from tests.sim.replays import always

PLANNED = {"replay.dispatcher": "planned"}
DELAYS = ("entry", "running", "handling", "passenger_entry", "passenger_running", "passenger_dwell")


def varied_case(seed):
    """A random railway under random settings. Delays of whole minutes make many trains move in the same second."""
    rng = random.Random(seed)
    scenario, plan = valid_case(seed) if seed % 4 else sloppy_case(seed // 2, "user")
    settings = PLANNED | {
        "disturbance.level": rng.choice((0.3, 1, 3)),
        "replay.long_handling": rng.choice(("hold", "leave")),
        "replay.cargo_spread_min": rng.choice((0, 0, 600)),
        "disturbance.unit_failures": rng.choice(([], [], [{"repair_min": 20}])),
    }
    if seed % 2:
        settings |= {f"disturbance.{name}.table": [[1, 1], [2, 1], [5, 2], [10, 1]] for name in DELAYS}
        settings |= {"disturbance.level": 1, "disturbance.passenger_entry.probability": 0.5}
    if rng.random() < 0.3:
        settings["headway.opposing_min"] = 0
    more = rng.choice((0, 2, 20, 20))
    stations = [
        replace(item, tracks=item.tracks + more if item.tracks and rng.random() < 0.6 else None)
        for item in scenario.stations
    ]
    scenario = replace(scenario, stations=tuple(stations)).with_settings(settings)
    return scenario, replace(plan, loads=None) if rng.random() < 0.2 else plan


def compare_runs(scenario, plan, runs, seed=0):
    """Asserts that every run that the fast path calls exact is SimPy's. Counts those runs, and their causes of loss."""
    model, seen = Model(scenario, plan), Counter()
    fast, gauge = FastModel(model), Gauge(model.layout)
    outcomes = fast.run(seed, range(runs))
    figures = FastGauge(gauge, fast.graph).read(outcomes)
    for run in np.flatnonzero(outcomes.exact).tolist():
        reference = model.run(seed, run)
        assert outcomes.arrivals[:, run].tolist() == reference.arrivals, (seed, run)
        assert outcomes.departures[:, run].tolist() == reference.departures, (seed, run)
        expected = gauge.read(reference)
        assert figures[run].measures == pytest.approx(expected.measures, abs=1e-6), (seed, run)
        assert engine.agree(figures[run], expected), (seed, run)
        seen.update(["exact", *(loss.cause for losses in reference.losses.values() for loss in losses)])
    return seen


def test_on_random_railways_every_exact_run_has_simpys_times_and_figures():
    seen = Counter()
    for seed in range(80):
        try:
            seen += compare_runs(*varied_case(seed), 6, seed)
        except Declined:
            assert seed % 4 == 0, "only a plan that breaks rules may be declined here"
    assert seen["exact"] > 200
    common = (Cause.HEADWAY, Cause.TRAIN_AHEAD, Cause.SINGLE_TRACK, Cause.GIVING_WAY, Cause.UNPLANNED_STOP, Cause.UNIT)
    assert all(seen[cause] > 40 for cause in (*common, Cause.HANDLING, Cause.SHORT_RUN)), seen


def test_combined_trains_and_headways_that_reach_past_the_train_ahead():
    """A heavy train is followed by another after 25 min, even with a light one between them."""
    types = [TrainType("unit", cars=60), TrainType("heavy", cars=120, combination_s=1200)]
    scenario = corridor("ABCD", PLANNED, train_types=types, headways=[Headway(1500, 1500, "heavy", "heavy")])
    trains = [train(f"U{n}", f"A 07:{5 * n:02}, B 07:{30 + 5 * n}", "unit") for n in range(4)]
    trains += [
        train("H1", "B 08:00, C 08:30, D 09:00", "heavy"),
        train("P", "B 08:10, C 08:40, D 09:10", "passenger"),
        train("H2", "B 08:25, C 08:55, D 09:25", "heavy"),
    ]
    joins = tuple(Combination(f"U{n}", f"H{n // 2 + 1}") for n in range(4))
    seen = compare_runs(scenario, Plan("joined", tuple(trains), combinations=joins), 60)
    assert seen["exact"] > 55 and seen[Cause.COMBINATION] > 10 and seen[Cause.HEADWAY] > 10


@pytest.mark.parametrize("overlaps", [False, True])
def test_mixed_trains(overlaps):
    settings = PLANNED | {"mixed.handling_overlaps": overlaps, "disturbance.demand_cv": 0.5}
    assert compare_runs(mixed.line(settings), mixed.plan_by_hand(), 40)["exact"] > 35


def test_heavy_haul_until_trains_queue_for_tracks_or_wagons():
    seen = compare_runs(coal.railway(PLANNED), coal.plan(), 40)
    assert seen["exact"] == 40 and seen[Cause.COMBINATION] > 10
    for case in (
        (coal.railway(PLANNED, tracks=1), coal.plan()),
        (coal.railway(PLANNED | coal.RETURNS), coal.plan_with_empties()),
    ):
        with pytest.raises(Declined, match="queue"):
            FastModel(Model(*case))


def pair(settings=None, **tables):
    """T2 stands at B from 3 min after T1 has left."""
    scenario = corridor("ABC", PLANNED | (settings or {}), demand=[demand("A", "C", 50)], **tables)
    trains = train("T1", "A 08:00, B 08:30-08:40, C 09:10"), train("T2", "A 08:13, B 08:43-08:53, C 09:23")
    back = train("T3", "C 10:05, B 10:35, A 11:05")
    return scenario, Plan("pair", (*trains, back), loads=(load("T1", "A", "C", 50),), roster=cycle("T1 T3"))


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"stations": [Station("A"), Station("B", tracks=1), Station("C")]}, "station track"),
        ({"closures": [Closure("B", "C", 9 * 3600 + 1800, 10 * 3600)]}, "closure"),
    ],
)
def test_runs_whose_premises_fail_go_to_simpy_and_the_result_is_the_same(tables, cause):
    scenario, plan = pair(**tables)
    both = simulate(scenario, plan, runs=80)
    forced = simulate(scenario.with_settings({"replay.engine": "simpy"}), plan, runs=80)
    assert cause in {row.cause for row in forced.causes}
    assert (both.engine, forced.engine, forced.fast_runs) == ("fast", "simpy", 0)
    assert 5 < both.fast_runs < 75
    assert both.measures == forced.measures and both.histograms == forced.histograms
    for table in ("causes", "bottlenecks", "station_hours", "station_use", "events"):
        assert set(getattr(both, table)) == set(getattr(forced, table))


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"replay.dispatcher": "passenger-first"}, "change order"),
        ({"replay.engine": "simpy"}, "replay.engine"),
        ({"stations.crews": 1}, "crews"),
        ({"headway.departure_min": 0}, "headway is zero"),
        ({"disturbance.speed_limits": [{"speed_kmh": 100}]}, "speed limits"),
    ],
)
def test_the_result_says_why_simpy_ran(settings, reason):
    replay = simulate(*pair(settings), runs=3)
    assert replay.engine == "simpy" and reason in replay.engine_text


def test_a_dispatcher_of_the_callers_takes_the_place_of_the_settings():
    assert simulate(*pair(), runs=3, dispatcher=FirstCome()).engine == "simpy"


def test_a_delay_too_long_for_the_tables_is_left_to_simpy():
    replay = simulate(*pair(always("entry", 1000) | {"disturbance.level": 2}), runs=3)
    assert replay.engine == "simpy" and replay.measures["worst_delay_min"].mean >= 2000


def test_a_fast_path_that_departs_from_simpy_is_dropped(monkeypatch):
    expected = simulate(*pair(), runs=20)
    monkeypatch.setattr("sim.fast.cargo.MINUTE", 6000)
    replay = simulate(*pair(), runs=20)
    assert (expected.engine, replay.engine) == ("fast", "simpy")
    assert replay.measures == expected.measures
