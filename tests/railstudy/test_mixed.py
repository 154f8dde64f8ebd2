"""Mixed trains replayed, compared and stressed."""

from dataclasses import replace

import pytest

from railcore.errors import NoPlanError
from railcore.mixed import Passengers
from railstudy.planning import optimize, plan_mixed
from railstudy.replay import simulate
from railstudy.run import run
from railstudy.stress import Study, scenario_at, stress
from tests.builders import demand, train
from tests.mixed_railways import crowded, line, plan_by_hand

PLAN = plan_by_hand()
CALM = {"disturbance.level": 0}
HASTY = replace(PLAN, trains=(train("M1", "A 08:00, B 08:30-08:32, C 09:02", "passenger"), PLAN.trains[1]))


def means(scenario, plan, **options):
    return {key: value.mean for key, value in simulate(scenario, plan, runs=2, **options).measures.items()}


def test_an_undisturbed_replay_is_the_plan():
    replayed = 0
    for seed in range(5, 12):
        try:
            plan = optimize(scenario := crowded(seed))
        except NoPlanError:
            continue
        replay = simulate(scenario, plan, undisturbed=True)
        assert all(
            (row.arrival, row.departure) == (row.planned_arrival, row.planned_departure) for row in replay.events
        )
        assert replay.measures["tonnes_delivered"].mean == pytest.approx(sum(row.tonnes for row in plan.loads))
        replayed += 1
    assert replayed >= 5


@pytest.mark.parametrize("dispatcher", ["first-come", "planned"])
@pytest.mark.parametrize(("overlaps", "late_min"), [(False, 5), (True, 2)])
def test_an_overrun_delays_those_who_ride_on(overlaps, late_min, dispatcher):
    """M1 has 2 min for 4 t off and 3 t on. 20 passengers have left it by then; 60 ride to C."""
    found = means(line(CALM | {"mixed.handling_overlaps": overlaps, "replay.dispatcher": dispatcher}), HASTY)
    assert found["passenger_minutes"] == 60 * late_min
    # In sections: 70 + 60 + 100 passengers on 2 × (70 + 80) seats, and 7 t in 2 × (7 + 2) t.
    assert (found["seat_use"], found["hold_use"]) == pytest.approx((230 / 300, 7 / 18))


def test_an_imported_train_is_not_forgiven_its_overrun():
    scenario = line(CALM | {"mixed.parcels_on": "plan"}, mixed_trains=[])
    assert means(scenario, replace(HASTY, imported_times=True))["passenger_minutes"] == 300


def test_no_train_waits_for_cargo_that_is_not_booked():
    """M1 has room for 3 t more to B but no time there; M2, which has no loads, takes 2 t to C."""
    found = means(line(CALM, demand=[demand("A", "B", 9), demand("B", "C", 3)]), PLAN)
    assert (found["passenger_minutes"], found["tonnes_delivered"]) == (0, 7)
    only_m2 = replace(PLAN, trains=PLAN.trains[1:], loads=(), seats=(), compositions=(), tracks=())
    assert means(line(CALM, demand=[demand("A", "C", 9)]), only_m2)["tonnes_delivered"] == 2


@pytest.mark.parametrize(("factor", "seated"), [(0.5, 65 / 65), (2, (130 + 10 + 30) / 260)])
def test_passenger_demand_fills_the_free_seats(factor, seated):
    """Free are 10 seats on M1 from B, and 30 on M2, which does not stop there."""
    scenario = scenario_at(line(CALM), {"passenger_demand": factor}, PLAN)
    assert scenario.passengers[0] == Passengers("A", "C", 100 * factor, 2)
    assert means(scenario, PLAN)["seated_share"] == pytest.approx(seated)


def test_a_run_says_what_loading_by_weight_costs():
    comparison = run(line(CALM | {"mixed.manual_loading": "weight"}), runs=2)
    manual, joint = (item.replay.measures["passenger_minutes"].mean for item in comparison.plans)
    assert (manual, joint) == (300, 0)
    assert "delay to passengers (−100.0%)" in comparison.verdicts[0].headline
    assert "1 × handling time" in " ".join(comparison.verdicts[0].warnings)


def test_a_study_plans_again_for_more_passengers():
    study = Study(vary={"passenger_demand": (1, 2)}, runs=2, replan=True)
    result = stress(line(CALM), study, plans=[replace(PLAN, origin="optimized")], workers=1)
    seated = {
        item.replanned: item.measures["seated_share"].mean
        for item in result.outcomes
        if item.values["passenger_demand"] == 2
    }
    assert seated == pytest.approx({False: 170 / 260, True: 1})
    assert "seats" in {point.binding.resource for point in result.breaking_points if point.binding}


def test_a_study_loads_given_trains_again():
    scenario = line(CALM | {"mixed.parcels_on": "plan"}, mixed_trains=[], passengers=[], demand=[demand("A", "C", 1)])
    plan = plan_mixed(scenario, replace(PLAN, compositions=(), seats=None))
    result = stress(scenario, Study(vary={"demand": (8,)}, runs=2, replan=True, search=False), plans=[plan], workers=1)
    assert [item.measures["tonnes_delivered"].mean for item in result.outcomes if item.replanned][-1] == 4
