"""Each factor bites in the replay, by as much as a hand calculation says."""

from dataclasses import replace

import pytest

from railcore.cargo import Product
from railcore.check import conflicts
from railcore.errors import InputError
from railcore.files.scenario_reader import load_scenario
from railcore.network import Headway, Station, TrainType
from railcore.plan import Plan
from railstudy.replay import simulate
from railstudy.stress import FACTORS, Study, scenario_at, stress
from railstudy.stress.changes import in_whole_minutes
from tests.builders import corridor, cycle, demand, load, train
from tests.railstudy.stress.cases import AMPLE, CALM, LEAN, NOISY, OUT, SCENARIO, means

# Two trains stop at B from 08:30 to 08:40, and each needs all of that to load 60 t.
MEETING = Plan(
    "meeting",
    (train("T1", "A 08:00, B 08:30-08:40, C 09:10"), train("T2", "C 08:00, B 08:30-08:40, A 09:10")),
    loads=(load("T1", "B", "C", 60), load("T2", "B", "A", 60)),
    roster=cycle("T1 | T2"),
)
AT_B = corridor(
    demand=[demand("B", "C", 60), demand("B", "A", 60)],
    stations=[Station("A"), Station("B", tracks=2), Station("C")],
    settings=CALM,
)
BARE = corridor(settings=CALM)
CLOSE = Plan("close", (OUT, train("T2", "A 08:05, B 08:35, C 09:05")))
ALONE = Plan("alone", (OUT,))


def test_without_stress_a_point_is_the_plain_replay():
    neutral = {name: [factor.usual] for name, factor in FACTORS.items() if factor.usual is not None}
    (outcome,) = stress(NOISY, Study(neutral, runs=60, seed=7, search=False), plans=[LEAN]).outcomes
    replay = simulate(NOISY, LEAN, runs=60, seed=7)
    assert replay.measures["mean_delay_min"].mean > 0
    assert {key: outcome.measures[key] for key in replay.measures} == replay.measures


def test_every_point_meets_the_same_luck():
    result = stress(NOISY, Study({"demand": [0.5, 1]}, runs=10, search=False), plans=[LEAN])
    half, whole = (outcome.measures["tonnes_offered"].mean for outcome in result.outcomes)
    assert whole != 100 and half == pytest.approx(whole / 2)


@pytest.mark.parametrize(("value", "delivered"), [(0.5, 50), (1.1, 110), (1.5, 120)])
def test_more_demand_is_delivered_until_the_train_is_full(value, delivered):
    found = means(SCENARIO, LEAN, "demand", value)
    assert (found["tonnes_offered"], found["tonnes_delivered"]) == pytest.approx((100 * value, delivered))


@pytest.mark.parametrize(
    ("scope", "offered"), [("fish", 8), ("product:FISH", 8), ("B", 13), ("A-C", 8), ("B>C", 11), ("C-B", 7)]
)
def test_demand_by_product_station_or_pair(scope, offered):
    rows = [demand("A", "C", 1, "fish"), demand("A", "B", 2), demand("B", "C", 4)]
    scenario = corridor(demand=rows, products=[Product("fish")])
    assert sum(scenario_at(scenario, {f"demand:{scope}": 2}, LEAN).offered.values()) == offered


def test_a_name_with_two_meanings_is_refused():
    with pytest.raises(InputError, match="write product:A or station:A"):
        scenario_at(corridor(products=[Product("A")]), {"demand:A": 2}, LEAN)


@pytest.mark.parametrize("types", [(), (TrainType("express", capacity_t=120),)])
def test_half_the_capacity_carries_60_t(types):
    found = means(replace(SCENARIO, train_types=types), LEAN, "capacity", 0.5)
    assert found["tonnes_delivered"] == pytest.approx(60)


@pytest.mark.parametrize(
    ("factor", "value", "delay_min"),
    [
        ("handling", 0.5, 10),  # 60 t at 3 t/min take 20 min.
        ("handling:A", 0.5, 0),
        ("crews:B", 1, 5),  # One train waits 10 min for the crew.
        ("tracks:B", 1, 6),  # One enters at 08:42 instead of 08:30.
        ("tracks_out", 1, 6),
        ("tracks_out", 5, 6),  # The last track stays.
    ],
)
def test_a_station_short_of_something(factor, value, delay_min):
    assert means(AT_B, MEETING, factor, value)["mean_delay_min"] == delay_min


def test_slow_handling_at_a_terminus_outlasts_the_turnaround():
    # Unloading 120 t takes 40 min instead of 20, so the train back, on a least turnaround, leaves 20 min late.
    trains = (OUT, train("T2", "C 09:40, B 10:10, A 10:40"))
    plan = Plan("tight", trains, loads=(load("T1", "A", "C", 120),), roster=cycle("T1 T2"))
    scenario = corridor(demand=[demand("A", "C", 120)], settings=CALM)
    assert means(scenario, plan, "handling:C", 0.5)["worst_delay_min"] == 20


@pytest.mark.parametrize("origin", ["user", "imported"])
@pytest.mark.parametrize(
    ("plan", "factor", "value", "worst_min"),
    [
        (CLOSE, "headway", 2, 5),
        (CLOSE, "headway:B-A", 3, 10),
        (CLOSE, "headway", 0.5, 0),
        (ALONE, "running_time", 1.1, 6),
        (ALONE, "running_time:B-C", 1.5, 15),
        (ALONE, "running_time:passenger", 1.5, 0),
        (ALONE, "closure:A-B@08:10", 30, 40),  # It would be inside at 08:10, so it waits at A until 08:40.
        (ALONE, "blockage:A-B@08:10", 30, 30),  # It is caught inside.
        (ALONE, "closure", 60, 0),  # From noon.
        (CLOSE, "headway.departure_min", 12, 7),
    ],
)
def test_the_line_made_worse(origin, plan, factor, value, worst_min):
    assert means(BARE, replace(plan, origin=origin), factor, value)["worst_delay_min"] == worst_min


def test_headways_in_a_table_widen_too():
    scenario = replace(BARE, headways=(Headway(240, 240, "express", "express"),))
    assert means(scenario, CLOSE, "headway", 2)["worst_delay_min"] == 3


@pytest.mark.parametrize(
    ("second", "factor", "value", "mean_min"),
    [
        ("A 10:05, B 10:35", "headway", 2, 2.5),
        ("A 10:03, B 10:33", "headway", 2, 0),  # A conflict that the timetable always had stays inherited.
        ("A 15:00, B 15:20", "running_time", 1.2, 5),  # 6 min on 30, and 4 on a run that always beat the rule.
        ("A 15:00, B 15:30", "closure:A-B@09:50", 30, 10),
    ],
)
def test_fixed_trains_feel_the_stress(second, factor, value, mean_min):
    fixed = [train("P1", "A 10:00, B 10:30", "passenger"), train("P2", second, "passenger")]
    scenario = corridor(fixed_timetable=fixed, settings=CALM)
    assert means(scenario, ALONE, factor, value)["passenger_mean_delay_min"] == mean_min


@pytest.mark.parametrize(("factor", "value"), [("fleet", 1), ("units_out", 1)])
def test_a_missing_unit_cancels_the_trains_with_least_to_carry(factor, value):
    # T1 takes its 70 t and the 30 t of the cancelled T3.
    found = means(SCENARIO, AMPLE, factor, value)
    assert (found["trains_cancelled"], found["tonnes_delivered"]) == (2, 100)


def test_a_unit_out_of_a_larger_fleet_is_not_missed():
    found = means(SCENARIO.with_settings({"roster.max_units": 3}), AMPLE, "units_out", 1)
    assert found["trains_cancelled"] == 0


def test_the_disturbance_level_scales_delays():
    never = {f"disturbance.{kind}.probability": 0 for kind in ("running", "handling")}
    ten_late = corridor(settings=never | {"disturbance.entry.probability": 1, "disturbance.entry.table": [[10, 1]]})
    assert means(ten_late, ALONE, "disturbance", 2.5)["mean_delay_min"] == 25


def test_passenger_trains_come_and_go():
    late = train("P2", "A 20:00, B 20:30, C 21:00", "passenger")
    # The copy of P1 runs 15 min behind it, at 07:58, and holds the freight train until 08:03.
    ahead = corridor(fixed_timetable=[train("P1", "A 07:43, B 08:13, C 08:43", "passenger"), late], settings=CALM)
    assert [means(ahead, ALONE, "passenger", value)["mean_delay_min"] for value in (1, 2)] == [0, 3]
    close = corridor(fixed_timetable=[train("P1", "A 07:58, B 08:28, C 08:58", "passenger"), late], settings=CALM)
    assert [means(close, ALONE, "passenger", value)["mean_delay_min"] for value in (1, 0)] == [3, 0]


def test_more_passenger_traffic_includes_less_and_has_no_conflicts():
    scenario = load_scenario("harbin-dalian")
    half, more, most = (scenario_at(scenario, {"passenger": value}, LEAN) for value in (0.5, 1.2, 1.5))
    assert [len(item.fixed_trains) for item in (half, more, most)] == [40, 96, 120]
    assert set(half.fixed_trains) < set(more.fixed_trains) < set(most.fixed_trains)
    assert not list(conflicts(most, most.fixed_trains))


def test_plans_are_made_again_in_whole_minutes():
    slow = scenario_at(BARE, {"running_time": 1.01}, LEAN)
    assert slow.running_time("B", "A", "express").run_s == 1818
    assert in_whole_minutes(slow, BARE).running_time("B", "A", "express").run_s == 1860
