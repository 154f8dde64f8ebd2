"""The joint plan beside the manual one, parcels on a given timetable, and the search for large lines."""

import threading
from dataclasses import replace

import pytest

from optimize.budget import Budget
from optimize.mixed import lshaped
from optimize.mixed.master import Master, pooled
from optimize.mixed.problem import open_problem
from optimize.mixed.tracks import with_tracks
from railcore.cargo import Product
from railcore.check import check
from railcore.clock import HOUR
from railcore.errors import InputError, NoPlanError
from railcore.files.scenario_reader import load_scenario
from railcore.measures import measure
from railcore.mixed import Composition, Passengers
from railcore.network import Station
from railcore.plan import Plan
from railstudy.planning import complete, optimize, plan_mixed
from tests.builders import demand, train
from tests.mixed_railways import crowded, line, plan_by_hand, window
from tools.mixed_demand import generated


def dwells_min(plan):
    return sorted((item.calls[1].departure - item.calls[1].arrival) / 60 for item in plan.trains)


@pytest.mark.parametrize("method", ["l-shaped", "cp-sat"])
def test_the_joint_plan_stops_long_enough(method):
    # Two units, one stop, and 60 + 67 minutes. Sharing the 7 t between two stops would only add a stop.
    plan = optimize(line(), method=method)
    assert (plan.stages[0].objective, dwells_min(plan), plan.unserved) == (6000 + 100 + 1270, [0, 7], ())
    assert sorted((row.cars, row.freight_cars) for row in plan.compositions) == [(8, 0), (8, 1)]
    assert sorted(row.track > 0 for row in plan.tracks if row.station == "B") == [False, True]


def test_the_manual_plan_keeps_the_passengers_times():
    """Passengers need 2 min at B, in which 2 of the 7 t are handled."""
    plan = optimize(line(), method="manual")
    assert dwells_min(plan) == [0, 2]
    assert measure(line(), plan).weighted_cost == 6000 + 100 + 1220 + 5 * 10_000
    assert {row.reason for row in plan.unserved} == {"the trains that could take it stop too briefly to handle more"}


def test_loading_by_weight_overruns_the_stop():
    scenario = line({"mixed.manual_loading": "weight"})
    (found,) = check(scenario, optimize(scenario, method="manual")).violations
    assert (found.rule, found.place, found.amount) == ("handling time", "B", 5 * 60)


def test_manual_parcels_displace_no_passenger():
    """All 80 seats are taken, so only the 2 t of the hold are left, however much a tonne counts for."""
    scenario = line(
        {"mixed.cost_per_unserved_t": 1e6},
        mixed_trains=[window("M1", "AC", "08:00", "08:10")],
        passengers=[Passengers("A", "C", 80)],
        demand=[demand("A", "C", 9)],
    )
    manual, joint = (measure(scenario, optimize(scenario, method=method)) for method in ("manual", "auto"))
    assert (manual.passengers_unserved, manual.tonnes_served, manual.coupled_trains) == (0, 2, 0)
    assert (joint.passengers_unserved, joint.tonnes_served, joint.coupled_trains) == (0, 9, 1)


def test_a_fast_train_overtakes_where_that_is_quicker():
    """M1 stands 15 min at B. Passing it there costs nothing, and following it would cost M2 10 min."""
    trains = [window("M1", "AC", "08:00", "08:00", stops="B"), window("M2", "AC", "08:10", "08:10")]
    plan = optimize(line({"stations.min_dwell_min": 15}, mixed_trains=trains, demand=[]))
    assert plan.train["M2"].arrival == 9 * HOUR + 600 < plan.train["M1"].arrival


def test_trains_without_a_timetable_are_named():
    trains = [window(f"M{n}", "AC", start, start) for n, start in enumerate(("07:00", "08:00", "08:03"))]
    with pytest.raises(NoPlanError, match="M1 and M2 cannot"):
        optimize(line(mixed_trains=trains))


@pytest.mark.parametrize("method", ["l-shaped", "cp-sat", "manual"])
def test_a_stopped_search_still_gives_a_valid_plan(method):
    (stop := threading.Event()).set()
    plan = optimize(line(), method=method, stop=stop)
    assert plan.stages[-1].status == "feasible" and check(line(), plan).valid


def test_a_plan_says_what_it_does_not_heed_or_know():
    assert optimize(line({"roster.max_units": 1})).notes == (
        "roster.max_units has no effect, as mixed trains are not rostered.",
    )
    (stop := threading.Event()).set()
    assert "no fair one to compare with" in optimize(line(), method="manual", stop=stop).notes[0]


def test_no_plan_is_worse_than_its_start():
    (stop := threading.Event()).set()
    assert plan_mixed(line(), plan_by_hand(), stop=stop).stages[0].objective == 7370


def test_the_pooled_bound_is_below_the_master():
    for seed in range(6):
        for part in open_problem(crowded(seed, trains=4)).parts:
            assert pooled(part, Budget(60)).bound <= Master(part).model.solve(Budget(60))[0].objective + 1e-6


def test_the_search_comes_near_the_optimum(monkeypatch):
    """Without the exact rounds, as on a large line. `optimize` checks each plan."""
    cases = [crowded(seed) for seed in (0, 3, 4, 8, 13, 21)]
    best = [optimize(case).stages[0].objective for case in cases]
    monkeypatch.setattr(lshaped, "_SMALL", -1)
    monkeypatch.setattr(lshaped, "_TRIES", (0, 20))
    monkeypatch.setattr(lshaped._LShaped, "prove", lambda self: None)
    found = [optimize(case).stages[0] for case in cases]
    assert all(stage.bound <= optimum <= stage.objective for stage, optimum in zip(found, best, strict=True))
    assert sum(stage.objective for stage in found) <= 1.1 * sum(best)


def test_the_bundled_demand_is_what_its_generator_makes():
    scenario = load_scenario("wuhan-guangzhou")
    assert generated(scenario) == scenario
    assert (len(scenario.stations), len(scenario.mixed_trains)) == (18, 40)


def test_a_bare_timetable_is_given_seats_loads_and_tracks():
    plan = complete(line(), Plan("own", plan_by_hand().trains))
    assert check(line(), plan).valid and len(plan.tracks) == 6
    assert measure(line(), plan).weighted_cost == 7370


def test_tracks_are_assigned_round_the_clock():
    """B is never empty: two trains stand there for 13 hours each, and a third between them."""
    ways = ("A 05:30, B 06:00-19:00, C 19:30", "A 17:30, B 18:00-31:00, C 31:30", "A 09:30, B 10:00-10:10, C 10:40")
    plan = with_tracks(line(), Plan("own", tuple(train(f"T{n}", way) for n, way in enumerate(ways))))
    first, overnight, third = (row.track for row in plan.tracks if row.station == "B")
    assert first != overnight == third


GIVEN = Plan(
    "imported",
    (
        train("G1", "A 08:00, B 08:30-08:33, C 09:03", "passenger"),
        train("G2", "A 08:02, B 08:32, C 09:12", "passenger"),
    ),
    origin="imported",
)


def parcels(where="plan", **tables):
    tables = {"mixed_trains": [], "passengers": [], "demand": [demand("A", "C", 2), demand("A", "B", 5)]} | tables
    return line({"mixed.parcels_on": where}, **tables)


def test_parcels_on_a_given_timetable():
    """Each train takes 2 t. First come, the through cargo fills G1, the only train that stops at B."""
    best, by_hand = (plan_mixed(parcels(), GIVEN, method=method) for method in ("auto", "manual"))
    assert (best.stages[0].status, best.stages[0].objective, best.stages[0].bound) == ("optimal", 4, 4)
    assert by_hand.stages[0].objective == 2
    assert best.trains == GIVEN.trains and best.imported_times
    assert "The given timetable breaks" in best.notes[-1]


def test_parcels_take_spare_cars_and_keep_to_dwells_and_deadlines():
    """60 passengers leave a train two cars. G1 unloads 3 t in its 3 min at B, and alone reaches C in time."""
    scenario = parcels(
        passengers=[Passengers("A", "C", 120, 2)],
        products=[Product("urgent", 0, 9 * HOUR + 300)],
        demand=[demand("A", "C", 20, "urgent"), demand("A", "B", 5), demand("A", "C", 30)],
    )
    plan = plan_mixed(scenario, GIVEN)
    assert plan.compositions == (Composition("G1", 8, 2), Composition("G2", 8, 2))
    assert (plan.stages[0].objective, measure(scenario, plan).passengers_unserved) == (24, 0)
    assert sum(row.tonnes for row in plan.loads if row.destination == "B") <= 3
    assert {row.train for row in plan.loads if row.product == "urgent"} <= {"G1"}


def test_parcels_on_fixed_trains():
    scenario = parcels("fixed", fixed_timetable=GIVEN.trains, stations=[Station(name) for name in "ABC"])
    plan = optimize(scenario)
    assert (plan.trains, plan.stages[0].objective, scenario.fixed_trains) == (GIVEN.trains, 4, ())


def test_parcels_need_passenger_trains():
    with pytest.raises(InputError, match="no fixed passenger trains"):
        optimize(parcels("fixed"))


def test_trains_of_no_known_kind_are_taken_for_passenger_trains():
    """As express freight trains they would take 5 t."""
    plan = plan_mixed(parcels(), replace(GIVEN, trains=tuple(replace(item, type="express") for item in GIVEN.trains)))
    assert plan.stages[0].objective == 4 and "marks no type" in plan.notes[0]
