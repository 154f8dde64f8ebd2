"""Running, headways, tracks, closures and incidents, each against a hand calculation."""

from dataclasses import replace

import pytest

from railcore.check import check
from railcore.clock import HOUR
from railcore.errors import InputError
from railcore.network import Closure, Headway, Section, Station, TrainType
from railcore.plan import Combination, Plan
from sim.layout import ReplayError
from sim.model import Model
from tests.builders import corridor, train
from tests.sim.random_railways import DISPATCHERS
from tests.sim.replays import always, is_as_planned, losses, replay, way

PLANNED = {"replay.dispatcher": "planned"}
SINGLE = [Section("A", "B", 100, 1800, tracks=1), Section("B", "C", 100, 1800, tracks=1)]


def plan_of(*ways, **more):
    return Plan("test", tuple(train(f"T{number}", way) for number, way in enumerate(ways, 1)), **more)


def test_reserves_make_up_a_delay_oldest_first():
    """20 late; 5 min of running reserve, 5 of dwell, 5 of running."""
    tables = replay(corridor(), plan_of("A 08:00, B 08:35-08:50, C 09:25"), late={"T1": 20})
    assert way(tables, "T1") == "A 08:20, B 08:50-09:00, C 09:30"
    assert [(row.kind, row.lost_s, row.delay_s) for row in tables.delays] == [("primary", 1200, 300)]


def test_only_the_allowed_share_of_a_reserve_is_used():
    tables = replay(corridor("AB"), plan_of("A 08:00, B 08:40"), {"replay.recovery": 0.5}, late={"T1": 20})
    assert way(tables, "T1") == "A 08:20, B 08:55"


def test_a_train_that_has_caught_up_does_not_leave_early():
    tables = replay(corridor(), plan_of("A 08:00, B 08:30-09:00, C 09:30"), late={"T1": 5})
    assert way(tables, "T1") == "A 08:05, B 08:35-09:00, C 09:30"


def test_running_and_stop_delays_add_to_the_least_times():
    plan = plan_of("A 08:00, B 08:32-08:43, C 09:13")
    assert way(replay(corridor(), plan, always("running", 4)), "T1") == "A 08:00, B 08:34-08:44, C 09:18"
    assert losses(replay(corridor(), plan, always("handling", 4)), "T1") == [("delay at a stop", "", 3)]


def test_a_knock_on_chain_dies_out_by_each_buffer():
    """Trains 7 min apart under a 5 min headway: each passes on 2 min less."""
    plan = plan_of("A 08:00, B 08:30", "A 08:07, B 08:37", "A 08:14, B 08:44", "A 08:21, B 08:51")
    for dispatcher in DISPATCHERS:
        tables = replay(corridor("AB"), plan, {"replay.dispatcher": dispatcher}, late={"T1": 5})
        assert [losses(tables, name) for name in ("T2", "T3", "T4")] == [
            [("headway", "T1", 3)],
            [("headway", "T2", 1)],
            [],
        ]


def test_a_chain_runs_across_midnight():
    tables = replay(corridor("AB"), plan_of("A 23:55, B 24:25", "A 00:02, B 00:32"), {"replay.days": 2}, late={"T1": 5})
    assert [way(tables, "T2", day) for day in (1, 2)] == ["A 00:02, B 00:32", "A 00:05, B 00:35"]


def test_the_next_days_trains_are_there_to_be_met():
    tables = replay(corridor("AB"), plan_of("A 23:55, B 24:25", "A 00:02, B 00:32"), late={"T1": 8})
    assert way(tables, "T1") == "A 24:07, B 24:37"


def test_a_headway_between_types_holds_past_a_train_in_between():
    scenario = corridor(
        "AB",
        headways=[Headway(1200, 0, "express", "express")],
        fixed_timetable=[train("P", "A 08:10, B 08:40", "passenger")],
    )
    tables = replay(scenario, plan_of("A 08:00, B 08:30", "A 08:20, B 08:50"), late={"T1": 4})
    assert losses(tables, "T2") == [("headway", "T1", 4)]


def test_a_fast_train_cannot_overtake_inside_a_section():
    scenario = corridor("AB", fixed_timetable=[train("P", "A 08:20, B 08:35", "passenger")])
    tables = replay(scenario, plan_of("A 08:00, B 08:30"), {"replay.dispatcher": "first-come"}, late={"T1": 10})
    assert way(tables, "P") == "A 08:20, B 08:45"
    assert losses(tables, "P") == [("train ahead", "T1", 10)]


def test_an_unplanned_stop_costs_both_supplements():
    """T1 clears the single track at 08:50. T2 would pass B at 08:40: it brakes for 2 min, and takes 3 to start."""
    sections = [Section("A", "B", 100, 1800, 180, 120, tracks=1), Section("B", "C", 100, 1800, 180, 120)]
    plan = plan_of("A 08:00, B 08:35", "C 08:07, B 08:40, A 09:12")
    tables = replay(corridor(sections=sections), plan, {"replay.dispatcher": "first-come"}, late={"T1": 15})
    assert way(tables, "T2") == "C 08:07, B 08:42-08:50, A 09:25"
    assert losses(tables, "T2") == [("unplanned stop", "T1", 2), ("single track", "T1", 8), ("unplanned stop", "T1", 3)]
    assert [row.stop for row in tables.events if row.train == "T2"] == ["work", "unplanned", "work"]


def test_a_passing_train_slows_down_for_a_short_wait():
    sections = [Section(*ends, 100, 1800, 180, 120) for ends in ("AB", "BC")]
    plan = plan_of("B 08:28, C 09:03", "A 08:00, B 08:33, C 09:10")
    assert way(replay(corridor(sections=sections), plan, late={"T1": 1}), "T2") == "A 08:00, B 08:34, C 09:10"


def test_a_train_waits_outside_a_full_station():
    stations = [Station("A"), Station("B", tracks=1), Station("C")]
    plan = plan_of("A 08:00, B 08:30-08:40, C 09:10", "C 08:12, B 08:42-08:52, A 09:22")
    tables = replay(corridor(stations=stations), plan, late={"T1": 6})
    assert way(tables, "T2") == "C 08:12, B 08:48-08:58, A 09:28"
    assert losses(tables, "T2") == [("station track", "T1", 6)]


def test_an_origin_takes_a_track_and_says_who_holds_it():
    """T1 holds the one track until 08:08, plus the 2 min gap; T2 then needs its 10 min stand."""
    scenario = corridor(
        stations=[Station("A"), Station("B", tracks=1), Station("C")], settings={"stations.terminal_stand_min": 10}
    )
    tables = replay(scenario, plan_of("B 08:00, A 08:30", "B 08:12, C 08:42"), late={"T1": 8})
    assert way(tables, "T2") == "B 08:20, C 08:50"
    assert losses(tables, "T2") == [("station track", "T1", 8)]


def test_opposing_trains_are_not_sent_to_a_station_where_they_cannot_cross():
    """B has one track and both stop there, so the late T1 must let T2 through the whole line."""
    stations = [Station("A"), Station("B", tracks=1), Station("C")]
    plan = plan_of("A 08:00, B 08:30-08:40, C 09:10", "C 09:10, B 09:40-09:50, A 10:20")
    tables = replay(corridor(stations=stations, sections=SINGLE), plan, late={"T1": 75})
    assert way(tables, "T2") == "C 09:10, B 09:40-09:50, A 10:20"
    assert losses(tables, "T1")[1:] == [("no room to cross", "T2", 35), ("single track", "T2", 30)]


@pytest.mark.parametrize("dispatcher", DISPATCHERS)
def test_trains_may_pass_each_other_in_the_same_second(dispatcher):
    scenario = corridor(stations=[Station(name, tracks=1) for name in "ABC"], sections=SINGLE)
    plan = plan_of("A 08:00, B 08:30, C 09:00", "C 08:00, B 08:30, A 09:00")
    assert check(scenario, plan).valid
    assert is_as_planned(replay(scenario, plan, {"replay.dispatcher": dispatcher}))


def test_a_cyclic_order_is_refused_by_name_and_runs_under_another_dispatcher():
    """The plan has the two cross at B, which has one track."""
    scenario = corridor(stations=[Station("A"), Station("B", tracks=1), Station("C")], sections=SINGLE)
    plan = plan_of("A 08:00, B 08:30-08:45, C 09:15", "C 08:05, B 08:35-08:45, A 09:15")
    with pytest.raises(ReplayError, match=r"cycle: T1 waits for T2 at B → C .*; T2 waits for T1 at B \(station track"):
        replay(scenario, plan, PLANNED)
    assert way(replay(scenario, plan), "T2") == "C 09:15, B 09:45-09:55, A 10:25"


@pytest.mark.parametrize("dispatcher", DISPATCHERS)
def test_a_train_that_can_never_finish_is_an_error(dispatcher):
    settings = {"replay.dispatcher": dispatcher}
    rows = (Combination("T1", "T2"), Combination("T2", "T1"))
    with pytest.raises(ReplayError, match=r"T1 waits for T2 .* T2 waits for T1 .* combinations"):
        replay(corridor("AB"), plan_of("A 08:00, B 08:30", "B 09:00, A 09:30", combinations=rows), settings)
    with pytest.raises(ReplayError, match="T1 can never finish: A → B is closed 00:00–24:00"):
        replay(corridor("AB", closures=[Closure("A", "B", 0, 24 * HOUR)]), plan_of("A 08:00, B 08:30"), settings)


def test_a_late_train_that_would_run_into_a_closure_waits_it_out():
    scenario = corridor("AB", closures=[Closure("A", "B", 0, 4 * HOUR)])
    plan = plan_of("A 23:20, B 23:50")
    assert way(replay(scenario, plan, late={"T1": 10}), "T1") == "A 23:30, B 24:00"
    assert losses(replay(scenario, plan, late={"T1": 11}), "T1")[1:] == [("closure", "", 269)]


def test_a_blockage_stops_trains_inside_and_holds_those_before_it():
    blockage = {"section": ["A", "B"], "start": "10:00", "end": "11:30", "both_ways": False}
    plan = plan_of("A 09:50, B 10:20", "A 10:30, B 11:00", "B 10:30, A 11:00")
    tables = replay(corridor("AB"), plan, {"disturbance.blockages": [blockage], "replay.days": 2})
    assert [way(tables, f"T{n}") for n in "123"] == ["A 09:50, B 11:50", "A 11:30, B 12:00", "B 10:30, A 11:00"]
    assert [(row.kind, row.cause, row.day) for row in tables.delays] == [("primary", "blockage", 1)] * 2


def test_a_speed_limit_holds_in_its_hours_for_fixed_trains_too():
    scenario = corridor("AB", fixed_timetable=[train("P", "B 09:00, A 09:20", "passenger")])
    limit = {"speed_kmh": 120, "start": "07:00", "end": "10:00"}
    tables = replay(scenario, plan_of("A 08:00, B 08:35", "A 10:00, B 10:30"), {"disturbance.speed_limits": [limit]})
    assert [losses(tables, name) for name in ("T1", "T2", "P")] == [
        [("speed limit", "", 15)],
        [],
        [("speed limit", "", 30)],
    ]


def test_an_incident_that_could_strike_nothing_is_refused():
    blockages = [{"section": ["A", "C"]}, {"section": ["A", "b"]}, {"section": ["A", "B"], "day": 2}]
    with pytest.raises(InputError) as caught:
        replay(corridor(), plan_of("A 08:00, B 08:30"), {"disturbance.blockages": blockages})
    fixes = [problem.fix for problem in caught.value.problems]
    assert fixes == ["name two neighbours of sections.csv", "did you mean 'B'?", "set replay.days to 2 or more"]


def test_tightened_rules_bite_a_plan_but_not_an_imported_timetable():
    scenario = corridor("AB", {"headway.departure_min": 8}, sections=[Section("A", "B", 100, 2100)])
    plan = plan_of("A 08:00, B 08:30", "A 08:05, B 08:35")
    tables = Model(scenario, plan, undisturbed=True).run().tables()
    assert losses(tables, "T2") == [("headway", "T1", 3), ("running time too short", "", 5)]
    assert is_as_planned(replay(scenario, replace(plan, origin="imported")))


def test_fixed_trains_keep_the_gap_that_they_were_given():
    fixed = [train("P1", "A 08:00, B 08:30", "passenger"), train("P2", "A 08:02, B 08:32", "passenger")]
    tables = replay(corridor("AB", fixed_timetable=fixed), plan_of("A 07:55, B 08:25"), PLANNED, late={"T1": 4})
    assert [way(tables, name) for name in ("P1", "P2")] == ["A 08:04, B 08:34", "A 08:06, B 08:36"]


def test_a_combined_train_waits_for_its_last_unit_and_the_time_to_join():
    scenario = corridor(train_types=[TrainType("heavy", combination_s=1800)])
    trains = (train("U1", "A 08:00, B 08:30"), train("U2", "C 08:10, B 08:40"), train("H", "B 09:15, C 09:45", "heavy"))
    plan = Plan("test", trains, combinations=(Combination("U1", "H"), Combination("U2", "H")))
    assert is_as_planned(replay(scenario, plan))
    assert losses(replay(scenario, plan, late={"U1": 35, "U2": 10}), "H") == [("late unit train", "U1", 20)]


def test_the_kind_of_day_chooses_the_trains():
    trains = (train("D", "A 08:00, B 08:30"), train("W", "A 09:00, B 09:30", days="weekend"))
    for day_type, names in (("weekday", {"D"}), ("weekend", {"D", "W"})):
        tables = replay(corridor("AB"), Plan("test", trains), {"replay.day_type": day_type})
        assert {row.train for row in tables.events} == names


def test_trains_of_several_days_and_off_the_network_replay():
    trains = (train("Long", "A 20:00, B 70:00-71:00, C 130:00"), train("Off", "A 08:00, C 09:00", length_km=300))
    tables = replay(corridor(), Plan("test", trains), late={"Off": 7})
    assert [way(tables, name) for name in ("Long", "Off")] == ["A 20:00, B 70:00-71:00, C 130:00", "A 08:07, C 09:07"]
