"""The express planner on cases worked by hand, and on the two published ones."""

import threading
from dataclasses import replace

import pytest

from railcore.cargo import Product
from railcore.check import check
from railcore.clock import HOUR, MINUTE
from railcore.errors import NoPlanError
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.measures import measure
from railcore.network import Closure, Section, Station
from railcore.services import services
from railstudy.planning import complete, optimize
from tests.builders import corridor, demand, train


def patterns(scenario, plan):
    return sorted("".join(item.stops) for item in services(scenario, plan) for _ in range(item.count))


@pytest.mark.parametrize(("capacity", "cost"), [(120, 6_610_600), (100, 7_839_100), (90, 8_429_500)])
def test_harbin_dalian_line_plans(capacity, cost):
    plan = optimize(load_scenario("harbin-dalian", {"train.capacity_t": capacity}), until="lines", time_limit=120)
    assert [(stage.status, stage.objective, stage.bound) for stage in plan.stages] == [("optimal", cost, cost)]


def test_beijing_shanghai_line_plan():
    scenario = load_scenario("beijing-shanghai")
    plan = optimize(scenario, until="lines", time_limit=120)
    assert (plan.stages[0].status, plan.stages[0].bound) == ("optimal", 17_507_700)
    assert (measure(scenario, plan).operating_cost, measure(scenario, plan).trains) == (17_507_700, 15)
    assert plan.unserved == ()


def test_harbin_dalian_needs_two_units_without_passenger_trains():
    scenario = load_scenario("harbin-dalian", {"timetable.fixed_trains": False})
    found = measure(scenario, optimize(scenario, time_limit=120))
    assert (found.units, found.operating_cost, found.tonnes_on_time) == (2, 6_610_600, 1056)


@pytest.mark.parametrize("method", ["cp-sat", "lagrangian"])
def test_both_timetable_methods_prove_the_same_optimum_on_harbin_dalian(method):
    """1,622 min of running and handling, 2 units and 2 inspections."""
    stage = optimize(load_scenario("harbin-dalian"), method=method, time_limit=200).stages[1]
    assert (stage.status, stage.objective, stage.bound) == ("optimal", 3822, 3822)
    assert all(bound <= 3822 <= objective for _, objective, bound in stage.history)
    assert bool(stage.history) == (method == "lagrangian")


def test_the_published_timetable_gets_all_its_cargo_and_four_units():
    scenario = load_scenario("harbin-dalian")
    given = load_plan(scenario, "published")
    plan = complete(scenario, given)
    assert plan.trains == given.trains
    assert check(scenario, plan).valid
    assert (measure(scenario, plan).tonnes_on_time, measure(scenario, plan).units) == (1056, 4)


def test_dwell_grows_with_the_tonnes_handled():
    """100 t off and 110 t on at 6 t/min take 35 min; the return train does not stop."""
    scenario = corridor(demand=[demand("A", "B", 100), demand("B", "C", 110)])
    plan = optimize(scenario)
    assert sorted(item.calls[1].departure - item.calls[1].arrival for item in plan.trains) == [0, 35 * MINUTE]


def test_a_line_plan_that_cannot_be_timetabled_is_revised():
    """One stopping train is cheapest, and would be in time with a 10 min stop, but 35 min of handling make it late."""
    scenario = corridor(
        settings={"roster.empty_runs": True, "timetable.last_arrival": "20:00"},
        products=[Product("general", 8 * HOUR, 9 * HOUR + 15 * MINUTE)],
        demand=[demand("A", "B", 100), demand("B", "C", 100), demand("A", "C", 10)],
    )
    assert patterns(scenario, optimize(scenario, until="lines")) == ["ABC"]
    plan = optimize(scenario)
    assert measure(scenario, plan).tonnes_on_time == 210
    # A stop of 15 min handles 90 t, less than either short flow, so each flow gets a direct train: 2,000 + 2,000 +
    # 3,000, and 400 km of empty running at 10.
    assert plan.stages[0].objective == 11_000


def test_a_freight_train_waits_to_be_overtaken():
    """It must leave at 08:00 to be in time, and the passenger train behind it would catch it between B and C."""
    scenario = corridor(
        products=[Product("general", 8 * HOUR, 9 * HOUR + 10 * MINUTE)],
        demand=[demand("A", "C", 50)],
        fixed_timetable=[train("P", "A 08:20, B 08:35, C 08:50", "passenger")],
    )
    out = next(item for item in optimize(scenario).trains if item.origin == "A")
    assert [(call.stop, call.departure) for call in out.calls[:2]] == [("work", 8 * HOUR), ("wait", 8 * HOUR + 2400)]


def test_cargo_ready_in_the_evening_takes_the_next_morning_train():
    scenario = corridor(
        settings={"timetable.first_departure": "06:00", "timetable.last_arrival": "18:00"},
        products=[Product("general", 20 * HOUR, 31 * HOUR)],
        demand=[demand("A", "C", 50)],
    )
    plan = optimize(scenario)
    assert [(load.day, plan.train[load.train].departure) for load in plan.loads] == [(1, 6 * HOUR)]


def test_the_stop_limit_and_the_least_load_factor_shape_the_lines():
    scenario = corridor(demand=[demand("A", "B", 30), demand("A", "C", 90)])
    assert patterns(scenario, optimize(scenario, until="lines")) == ["ABC"]
    no_stops = scenario.with_settings({"lines.max_stops": 0})
    assert patterns(no_stops, optimize(no_stops, until="lines")) == ["AB", "AC"]
    plan = optimize(no_stops.with_settings({"lines.min_load_factor": 0.5}), until="lines")
    assert [(row.flow[:2], row.tonnes) for row in plan.unserved] == [(("A", "B"), 30)]
    assert "50% full" in plan.unserved[0].reason


@pytest.mark.parametrize(
    ("changes", "left", "reason"),
    [
        ({"sections": [Section("A", "B", 100, 1800), Section("B", "C", 100, 1800, max_trains=1)]}, 80, "B → C takes"),
        ({"products": [Product("rush", 0, 45 * MINUTE)]}, 200, "even a direct train arrives at 01:00"),
        ({"stations": [Station("A"), Station("B"), Station("C", cargo=False)]}, 200, "C handles no cargo"),
        ({"closures": [Closure("B", "C", 0, 24 * HOUR)]}, 200, "finds no path"),
        ({"sections": [Section("A", "B", 100, 1800)]}, 200, "no sections lead"),
    ],
)
def test_what_cannot_be_carried_is_named_with_its_reason(changes, left, reason):
    flows = [demand("A", "C", 200, "rush"), demand("B", "A", 10)]
    (row,) = optimize(corridor(**{"demand": flows, "products": [Product("rush")]} | changes)).unserved
    assert (row.flow[:2], row.tonnes) == (("A", "C"), left)
    assert reason in row.reason


def test_a_small_fleet_carries_what_it_can():
    """In 3 h one unit makes A-C and back once: 60 + 40 + 60 min."""
    settings = {"roster.max_units": 1, "timetable.last_arrival": "03:00"}
    (row,) = optimize(corridor(settings=settings, demand=[demand("A", "C", 300)])).unserved
    assert (row.tonnes, "fleet of 1" in row.reason) == (180, True)


def test_a_shuttle_runs_on_to_a_depot():
    scenario = corridor("ABCD", {"roster.max_km": 1000}, demand=[demand("B", "C", 50)])
    for method in ("auto", "manual"):
        assert measure(scenario, optimize(scenario, method=method)).train_km == 400


def test_no_plan_at_all_is_an_error_that_says_why():
    scenario = corridor(settings={"roster.max_km": 1000}, demand=[demand("A", "C", 50)])
    with pytest.raises(NoPlanError, match="no depot"):
        optimize(replace(scenario, stations=tuple(Station(name) for name in "ABC")))


def test_the_rule_of_thumb():
    """A-C fills one train and 85% of a second; B's flows ride a stopping pair, and each unit comes back."""
    scenario = corridor(
        settings={"timetable.first_departure": "06:00", "timetable.last_arrival": "19:00"},
        demand=[demand("A", "C", 222), demand("A", "B", 40), demand("B", "C", 40), demand("C", "B", 20)],
    )
    plan = optimize(scenario, method="manual")
    assert plan.origin == "rule-of-thumb"
    assert patterns(scenario, plan) == ["ABC", "AC", "AC", "CA", "CA", "CBA"]
    # The last departure that arrives by 19:00 is 18:00 for a direct train: thirds of those 12 h.
    assert sorted(item.departure / HOUR for item in plan.trains if item.origin == "A") == [6, 10, 14]


def test_a_search_stopped_at_once_still_returns_a_valid_plan():
    scenario, stop = load_scenario("harbin-dalian"), threading.Event()
    plan = optimize(scenario, time_limit=600, stop=stop, progress=lambda *_: stop.set())
    assert measure(scenario, plan).tonnes_on_time == 1056
    assert plan.stages[-1].status == "feasible"
