"""The hardening solver, against hand calculations, brute force and the checker."""

import threading
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from optimize.budget import Budget
from optimize.harden.lateness import Lateness, Sampled
from optimize.harden.planner import harden_plan
from optimize.harden.problem import Problem, planned_min
from railcore.cargo import Product
from railcore.check import check
from railcore.clock import HOUR
from railcore.measures import measure
from railcore.network import Station
from railcore.plan import Plan
from railstudy.harden import sampling
from railstudy.harden.job import newly_broken
from railstudy.replay import simulate
from tests import coal_railway as coal
from tests import mixed_railways as mixed
from tests.builders import corridor, cycle, demand, load, train
from tests.sim.random_railways import sloppy_case, valid_case


@pytest.fixture(autouse=True)
def few_days(monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_DAYS", 50)


def entry_delays(trains, **minutes):
    """The named trains start so late on each sampled day; nothing else goes wrong, and a stop needs 10 min."""
    days = len(next(iter(minutes.values())))
    samples = {}
    for item in trains:
        at_calls = np.array([[600 * (call.stop == "work")] * days for call in item.calls])
        at_calls[0] = 60 * np.array(minutes.get(item.name, [0] * days))
        samples[item.name] = Sampled(at_calls, np.zeros((len(item.calls) - 1, days), int))
    return samples


def hardened(scenario, plan, percent, samples=None, max_shift_min=30, budget=None):
    samples = samples or sampling.sample_days(scenario, plan, 1)
    return harden_plan(scenario, plan, samples, budget or Budget(60), percent=percent, max_shift_min=max_shift_min)


def minutes(plan):
    return [(item.arrival - item.departure) / 60 for item in plan.trains]


def test_each_minute_goes_where_it_saves_most():
    """T1 is 4 min late on 3 days of 4 and T2 is 9 late on 1. Of 6 min, the first 4 save 3/4 each, the rest 1/4."""
    plan = Plan("two", (train("T1", "A 08:00, B 08:30"), train("T2", "A 12:00, B 12:30")))
    found = hardened(corridor("AB"), plan, 10, entry_delays(plan.trains, T1=[4, 4, 4, 0], T2=[0, 0, 0, 9]))
    assert minutes(found.plan) == [34, 32] and minutes(found.even) == [33, 33]
    stage = found.plan.stages[0]
    assert (stage.objective, stage.bound) == pytest.approx((7 / 4, 7 / 4), abs=0.03)


def test_without_a_budget_reserve_is_moved_and_turnarounds_are_widened():
    """T1 is always 5 min late. T2 follows with its unit, and has 5 min of reserve that it needs only for that."""
    plan = Plan("two", (train("T1", "A 08:00, B 08:30"), train("T2", "B 09:10, A 09:45")), roster=cycle("T1 T2"))
    found = hardened(corridor("AB"), plan, 0, entry_delays(plan.trains, T1=[5, 5]))
    assert minutes(found.plan) == [35, 30] and found.even is None
    assert found.plan.trains[1].departure - found.plan.trains[0].arrival >= 40 * 60


def test_a_train_is_moved_away_from_its_cargos_deadline():
    """It is 20 min late every other day, and due 5 min before the deadline. Only starting 15 min sooner helps."""
    scenario = corridor(
        "AB", demand=[demand("A", "B", 120, "urgent")], products=[Product("urgent", 0, 8 * HOUR + 2100)]
    )
    plan = Plan("one", (train("T1", "A 08:00, B 08:30"),), loads=(load("T1", "A", "B", 120, "urgent"),))
    found = hardened(scenario, plan, 0, entry_delays(plan.trains, T1=[20, 0]))
    assert found.plan.trains == (train("T1", "A 07:45, B 08:15"),)


def test_passenger_trains_are_not_made_to_pay_for_the_freight():
    """Three freight trains would each gain from a later start, but the last would then hold up P."""
    scenario = corridor(
        "AB",
        {"timetable.first_departure": "08:00"},
        fixed_timetable=[train("P", "A 08:21, B 08:51", "passenger")],
    )
    plan = Plan("three", tuple(train(f"T{n}", f"A 08:{5 * n:02}, B 08:{30 + 5 * n}") for n in range(3)))
    samples = entry_delays([*plan.trains, *scenario.fixed_trains], T0=[6, 6, 0, 0], T2=[0, 0, 6, 0])
    found = hardened(scenario, plan, 0, samples)
    # T2 can be 6 min late and just clear P; any later start passes that on.
    assert found.plan.train["T2"].departure == plan.train["T2"].departure


@pytest.mark.parametrize("seed", range(3))
def test_brute_force_agrees_on_what_is_allowed_and_what_is_best(seed):
    scenario = corridor("AB", {"timetable.first_departure": "07:59"})
    plan = Plan("two", (train("T1", "A 08:00, B 08:31"), train("T2", "A 08:06, B 08:36")))
    first, second = np.random.default_rng(seed).exponential(3, (2, 12)).round()
    problem, best = Problem(scenario, plan, 2), np.inf
    for shifts in product(range(-2, 3), repeat=4):
        moved = problem.events.shifted(np.array([0, *shifts]))
        allowed = all((0, *shifts)[a] - (0, *shifts)[b] <= room for (a, b), room in problem.squeezes.items())
        assert allowed == check(scenario, moved).valid, shifts
        if allowed and sum(minutes(moved)) <= 61 * 1.05:
            (leaves_1, due_1), (leaves_2, due_2) = ((item.departure / 60, item.arrival / 60) for item in moved.trains)
            arrives_1 = np.maximum(due_1, leaves_1 + first + 30)
            enters_2 = np.maximum(leaves_2 + second, leaves_1 + first + 5)
            arrives_2 = np.maximum(np.maximum(due_2, enters_2 + 30), arrives_1 + 5)
            best = min(best, (arrives_1 - due_1 + arrives_2 - due_2).mean())
    stage = hardened(scenario, plan, 5, entry_delays(plan.trains, T1=first, T2=second), 2).plan.stages[0]
    # The objective also has a small charge for each change.
    assert stage.bound - 0.02 <= best and stage.objective == pytest.approx(best, abs=0.03)


def test_the_sampled_days_are_those_of_the_replay_under_the_planned_order():
    """Freight that stops everywhere, so that the solver's model leaves nothing out but the weight on stops."""
    scenario = corridor("ABC", {"replay.dispatcher": "planned", "replay.recovery": 0.5})
    fixed = [train("P", "A 08:12, B 08:44-08:54, C 09:26", "passenger")]
    scenario = replace(scenario, fixed_timetable=tuple(fixed))
    plan = Plan("two", (train("T1", "A 08:00, B 08:32-08:42, C 09:14"), train("T2", "A 08:06, B 08:38-08:49, C 09:21")))
    problem = Problem(scenario, plan, 30)
    lateness = Lateness(problem, sampling.sample_days(scenario, plan, 7), 1)
    replayed = simulate(scenario, plan, runs=50, seed=7).measures["passenger_mean_delay_min"].mean
    assert replayed > 1 and lateness.passenger_min(np.zeros(problem.events.size)) == pytest.approx(replayed)


def kinds_of_traffic():
    for seed in range(18):
        yield valid_case(seed, zero_gaps=seed % 3 == 0)
    for seed in range(6):
        yield sloppy_case(seed, "imported")
    yield coal.railway({"heavy_haul.arrivals_until": "08:00", "heavy_haul.departures_until": "09:00"}), coal.plan()
    yield coal.railway(coal.RETURNS, tracks=1), coal.plan_with_empties()
    yield mixed.line({"mixed.max_reserve": 0.05}), mixed.plan_by_hand()
    stabled = [Station("A", depot=True, stabling=1), Station("B", stabling=0)]
    tight = {"roster.max_hours": 2, "roster.night": "08:29", "timetable.last_arrival": "10:00"}
    trains = train("T1", "A 08:00, B 08:30"), train("T2", "B 09:29, A 09:59")
    yield corridor("AB", tight, stations=stabled), Plan("tight", trains, roster=cycle("T1 T2*"))


def test_on_every_kind_of_railway_only_times_move_and_no_rule_or_budget_is_broken():
    gains = 0
    for number, (scenario, plan) in enumerate(kinds_of_traffic()):
        before = check(scenario, plan).violations
        assert plan.has_imported_times or not before, number
        found = hardened(scenario, plan, 5, max_shift_min=20)
        for moved in filter(None, (found.plan, found.even)):
            assert not list(newly_broken(scenario, moved, before)), number
            assert planned_min(moved) <= 1.05 * planned_min(plan) + 0.5
            assert (moved.loads, moved.roster, moved.combinations) == (plan.loads, plan.roster, plan.combinations)
            assert measure(scenario, moved).operating_cost == measure(scenario, plan).operating_cost
            for old, new in zip(plan.trains, moved.trains, strict=True):
                for call, now in zip(old.calls, new.calls, strict=True):
                    assert (call.station, call.stop) == (now.station, now.stop)
                    assert max(abs(now.arrival - call.arrival), abs(now.departure - call.departure)) <= 20 * 60
        assert planned_min(found.plan) <= 1.05 * planned_min(plan)
        assert not found.even or planned_min(found.even) == pytest.approx(planned_min(found.plan), abs=0.5)
        stage = found.plan.stages[0]
        assert found.finished and 0 <= stage.bound <= stage.objective
        gains += found.plan.trains != plan.trains
    assert gains > 24


def test_a_search_that_is_stopped_at_once_gives_the_plan_back():
    stop = threading.Event()
    stop.set()
    found = hardened(coal.railway(), coal.plan(), 3, budget=Budget(60, stop=stop))
    assert found.plan.trains == coal.plan().trains and not found.finished
    assert found.plan.stages[0].status == "feasible"
