"""Units: turnarounds of 40 min, inspections of 240, spares and a fleet that is too small."""

from railcore.clock import HOUR
from railcore.network import Station
from railcore.plan import Plan
from sim.model import Model
from tests.builders import corridor, cycle, demand, load, train
from tests.sim.replays import is_as_planned, losses, replay, way

SHUTTLE = train("T1", "A 08:00, B 08:30"), train("T2", "B 09:20, A 09:50")
ONE_UNIT = Plan("test", SHUTTLE, roster=cycle("T1 T2"))


def with_spare(at):
    return corridor("AB", stations=[Station(name, depot=True, spare_units=int(name == at)) for name in "AB"])


def test_a_late_unit_delays_its_next_train_by_what_the_slack_leaves():
    assert losses(replay(corridor("AB"), ONE_UNIT, late={"T1": 25}), "T2") == [("late unit", "T1", 15)]
    assert not losses(replay(corridor("AB"), Plan("test", SHUTTLE), late={"T1": 25}), "T2")


def test_lateness_is_carried_into_the_next_day():
    """T2 comes in at 25:00, and the inspection takes until 05:00."""
    plan = Plan("test", (train("T1", "A 04:00, B 04:30"), train("T2", "B 23:00, A 23:30")), roster=cycle("T1 T2*"))
    tables = replay(corridor("AB"), plan, {"replay.days": 3}, late={"T2": 90})
    assert [way(tables, "T1", day) for day in (1, 2, 3)] == ["A 04:00, B 04:30", "A 05:00, B 05:30", "A 04:00, B 04:30"]


def test_units_take_turns_through_a_cycle_of_two_days():
    tables = replay(corridor("AB"), Plan("test", SHUTTLE, roster=cycle("T1 | T2")), {"replay.days": 2})
    assert [(row.unit, row.day, row.train) for row in tables.units] == [
        ("C1/1", 1, "T1"),
        ("C1/1", 2, "T2"),
        ("C1/2", 1, "T2"),
        ("C1/2", 2, "T1"),
    ]


def test_units_queue_for_one_inspection_bay():
    """The second comes in at 08:40, has the bay from 12:30, and is ready at 16:30."""
    trains = [train("T1", "A 08:00, B 08:30"), train("T2", "B 13:00, A 13:30")]
    trains += [train("T3", "A 08:10, B 08:40"), train("T4", "B 14:00, A 14:30")]
    plan = Plan("test", tuple(trains), roster=cycle("T1* T2") + cycle("T3* T4", "C2"))
    assert is_as_planned(replay(corridor("AB"), plan))
    tables = replay(corridor("AB", stations=[Station("A"), Station("B", depot=True, inspection_bays=1)]), plan)
    assert losses(tables, "T4") == [("inspection queue", "T1", 150)]
    assert [row.inspection_wait_s for row in tables.units if row.train == "T3"] == [230 * 60]


def test_a_depot_asked_for_more_than_its_daily_number_falls_behind():
    trains = [train(f"O{n}", f"A 0{n}:00, B 0{n}:30") for n in (1, 2)] + [
        train(f"R{n}", f"B 1{n}:00, A 1{n}:30") for n in (1, 2)
    ]
    plan = Plan("test", tuple(trains), roster=cycle("O1* R1") + cycle("O2* R2", "C2"))
    scenario = corridor("AB", stations=[Station("A"), Station("B", depot=True, inspections_per_day=1)])
    tables = replay(scenario, plan, {"replay.warm_up_days": 0})
    assert [row.inspection_wait_s for row in tables.units if row.inspected_after] == [0, 23 * HOUR]


def test_a_spare_steps_in_and_the_late_unit_becomes_the_spare():
    settings = {"replay.days": 2}
    tables = replay(with_spare("B"), ONE_UNIT, settings, late={"T1": 120})
    assert losses(tables, "T2") == [("late unit", "T1", 15)]
    worked = [(row.unit, row.day, row.train, row.spare) for row in tables.units]
    assert worked == [
        ("B spare 1", 1, "T2", True),
        ("B spare 1", 2, "T1", False),
        ("B spare 1", 2, "T2", False),
        ("C1/1", 1, "T1", False),
    ]


def test_a_spare_stays_put_unless_it_saves_time():
    tables = replay(with_spare("B"), ONE_UNIT, late={"T1": 20})
    assert not any(row.spare for row in tables.units)
    assert losses(tables, "T2") == [("late unit", "T1", 10)]


def test_a_spare_replaces_a_failed_unit():
    failure = {"disturbance.unit_failures": [{"station": "B", "after": "09:00", "repair_min": 300}]}
    assert losses(replay(corridor("AB"), ONE_UNIT, failure), "T2") == [("unit failure", "", 300)]
    assert losses(replay(with_spare("B"), ONE_UNIT, failure), "T2") == [("unit failure", "", 15)]


def test_a_failure_that_strikes_no_train_is_noted():
    scenario = corridor("AB", {"disturbance.unit_failures": [{"train": "T9", "repair_min": 60}]})
    assert "has no train T9" in Model(scenario, ONE_UNIT).layout.notes[0]


def test_a_fleet_too_small_cancels_the_lightest_unit_and_its_cargo_rolls():
    trains = (*SHUTTLE, train("T3", "A 12:00, B 12:30"), train("T4", "B 14:00, A 14:30"))
    loads = load("T1", "A", "B", 30), load("T3", "A", "B", 80)
    plan = Plan("test", trains, loads=loads, roster=cycle("T1 T2") + cycle("T3 T4", "C2"))
    tables = replay(corridor("AB", demand=[demand("A", "B", 110)]), plan, {"roster.max_units": 1})
    assert {row.train for row in tables.events if row.stop == "cancelled"} == {"T1", "T2"}
    assert [(row.tonnes, row.train) for row in tables.cargo] == [(110, "T3")]
    assert is_as_planned(replay(with_spare("A"), plan, {"roster.max_units": 1}))
