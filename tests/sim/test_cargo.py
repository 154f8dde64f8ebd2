"""Cargo: bookings, rolling over, handling and crews. Trains take 120 t, and stations handle 6 t a minute."""

from dataclasses import replace

from railcore.cargo import Product
from railcore.clock import HOUR
from railcore.network import Station
from railcore.plan import Plan
from sim.model import Model
from tests.builders import corridor, cycle, demand, load, train
from tests.sim.replays import always, is_as_planned, losses, replay, way

TWO = train("T1", "A 08:00, B 08:30-08:40, C 09:10"), train("T2", "A 12:00, B 12:30-12:40, C 13:10")
NO_WARM_UP = {"replay.warm_up_days": 0}
LEAVE = {"replay.long_handling": "leave"}


def fates(tables):
    return [(row.product, row.tonnes, row.train, row.status) for row in tables.cargo if row.day == 1]


def test_what_does_not_fit_rolls_to_the_next_train_earliest_deadline_first():
    products = [Product("slow", 0, 40 * HOUR), Product("fast", 0, 10 * HOUR)]
    scenario = corridor(products=products, demand=[demand("A", "C", 150, "slow"), demand("A", "C", 130, "fast")])
    assert fates(replay(scenario, Plan("test", TWO), NO_WARM_UP)) == [
        ("slow", 110, "T2", "on time"),
        ("slow", 40, "", "waiting"),
        ("fast", 120, "T1", "on time"),
        ("fast", 10, "T2", "late"),
    ]


def test_extra_cargo_does_not_take_the_room_booked_further_on():
    scenario = corridor(demand=[demand("A", "C", 100), demand("B", "C", 50)])
    plan = Plan("test", TWO, loads=(load("T1", "A", "C", 40), load("T1", "B", "C", 50)))
    tables = replay(scenario, plan, NO_WARM_UP)
    assert [(row.origin, row.tonnes, row.train) for row in tables.cargo] == [
        ("A", 70, "T1"),
        ("A", 30, "T2"),
        ("B", 50, "T1"),
    ]


def test_booked_cargo_waits_for_its_own_train_and_shrinks_with_demand():
    plan = Plan("test", TWO, loads=(load("T1", "A", "C", 20), load("T2", "A", "C", 60)))
    tables = replay(corridor(demand=[demand("A", "C", 40)]), plan)
    assert fates(tables) == [("general", 10, "T1", "on time"), ("general", 30, "T2", "on time")]


def test_a_smaller_train_leaves_booked_cargo_to_the_next():
    scenario = corridor(demand=[demand("A", "C", 100)], settings={"train.capacity_t": 70})
    tables = replay(scenario, Plan("test", TWO, loads=(load("T1", "A", "C", 100),)))
    assert [(row.tonnes, row.train) for row in tables.cargo] == [(70, "T1"), (30, "T2")]


def test_planned_handling_keeps_a_late_train_late_and_takes_no_blame():
    """120 t fill the stop of 20 min, so the 7 min from the start last to the end."""
    trains = (train("T1", "A 08:00, B 08:30-08:50, C 09:20"),)
    scenario, plan = corridor(demand=[demand("B", "C", 120)]), Plan("test", trains, loads=(load("T1", "B", "C", 120),))
    tables = replay(scenario, plan, always("entry", 7))
    assert way(tables, "T1") == "A 08:07, B 08:37-08:57, C 09:27"
    assert losses(tables, "T1") == [("entry delay", "", 7)]


def test_a_train_is_held_for_its_cargo_or_leaves_on_time():
    """90 t take 15 min; the stop has 10, which is enough for 60 t."""
    scenario, plan = corridor(demand=[demand("B", "C", 90)]), Plan("test", TWO, loads=(load("T1", "B", "C", 60),))
    held = replay(scenario, plan)
    assert losses(held, "T1") == [("cargo handling", "", 5)]
    assert {row.train for row in held.cargo} == {"T1"}
    left = replay(scenario, plan, LEAVE)
    assert is_as_planned(left)
    assert [(row.tonnes, row.train) for row in left.cargo] == [(60, "T1"), (30, "T2")]


def test_a_train_that_must_leave_on_time_takes_no_more_than_it_can_unload_in_time():
    tables = replay(corridor(demand=[demand("A", "B", 100)]), Plan("test", TWO), LEAVE)
    assert is_as_planned(tables)
    assert [(row.tonnes, row.train) for row in tables.cargo] == [(60, "T1"), (40, "T2")]


def test_two_trains_share_one_crew():
    scenario = corridor(
        stations=[Station("A"), Station("B", crews=1), Station("C")],
        demand=[demand("B", "C", 60), demand("B", "A", 48)],
    )
    plan = Plan("test", (TWO[0], train("T2", "C 08:04, B 08:34-08:44, A 09:14")))
    tables = replay(scenario, plan)
    assert way(tables, "T2") == "C 08:04, B 08:34-08:48, A 09:18"
    assert losses(tables, "T2") == [("crew", "T1", 4)]


def test_cargo_that_becomes_ready_over_the_day_takes_the_trains_that_it_can():
    """Five consignments of 20 t, at 06:00, 08:00, ... 14:00."""
    scenario = corridor(products=[Product("general", 6 * HOUR)], demand=[demand("A", "C", 100)])
    tables = replay(
        scenario, Plan("test", TWO), {"replay.cargo_spread_min": 480, "replay.consignments": 5} | NO_WARM_UP
    )
    assert [(row.tonnes, row.train) for row in tables.cargo] == [(40, "T1"), (40, "T2"), (20, "")]


def test_at_the_ends_only_handling_beyond_the_plan_delays_the_unit():
    """The turnaround covers 60 t off and 30 t on. 30 t more to unload cost 5 min, and 12 t more to load cost 2."""
    trains = train("T1", "A 08:00, B 08:30"), train("T2", "B 09:10, A 09:40")
    plan = Plan("test", trains, loads=(load("T1", "A", "B", 60), load("T2", "B", "A", 30)), roster=cycle("T1 T2"))
    assert is_as_planned(replay(corridor("AB", demand=[demand("A", "B", 60), demand("B", "A", 30)]), plan))
    tables = replay(corridor("AB", demand=[demand("A", "B", 90), demand("B", "A", 42)]), plan)
    assert not losses(tables, "T1")
    assert losses(tables, "T2") == [("cargo handling", "T1", 5), ("cargo handling", "", 2)]


def test_cargo_booked_for_a_later_day_rides_that_days_train():
    plan = Plan("test", TWO, loads=(load("T2", "A", "C", 50, day=2),))
    tables = replay(corridor(demand=[demand("A", "C", 50)]), plan)
    assert [(row.day, row.train, row.train_day) for row in tables.cargo] == [(-1, "T2", 1), (1, "", None)]


def test_undisturbed_what_the_plan_leaves_stays_and_empty_runs_carry_nothing():
    scenario = corridor(demand=[demand("A", "C", 50)])
    plan = Plan("test", TWO, loads=(load("T2", "A", "C", 20),))
    cargo = Model(scenario, plan, undisturbed=True).run().tables().cargo
    assert [(row.tonnes, row.train) for row in cargo] == [(20, "T2"), (30, "")]
    empty_first = replace(plan, trains=(replace(TWO[0], empty=True), TWO[1]))
    assert {row.train for row in replay(scenario, empty_first).cargo} == {"T2"}
