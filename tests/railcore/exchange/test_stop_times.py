"""A planner's own timetable: its layouts, its passing times and the rules inferred from it."""

from datetime import time

import pytest

from railcore.check import check
from railcore.clock import format_clock
from railcore.exchange.importing import import_stop_times, import_trips
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.network import Section
from tests.builders import cycle, train
from tests.railcore.exchange.sources import POSTS, noted, sketch, stop_times, table
from tests.railcore.files.samples import refusal, write_workbook

BOTH_WAYS = ["A 08:00, B 08:30-08:40, C 09:10", "C 23:40, B 24:10-24:12, A 24:45"]


def imported(folder, posts=POSTS, options=None, **trains):
    stations = posts and table(folder, posts, "posts.csv")
    return import_stop_times(stop_times(folder, **trains), stations=stations, **(options or {}))


def broken(result):
    return [(item.rule, item.trains) for item in check(result.scenario, result.plan).violations]


def test_what_is_written_is_what_was_returned_and_is_labelled(tmp_path):
    result = imported(tmp_path, options={"out": tmp_path / "line"}, T1="A 08:00, D 10:00")
    scenario = load_scenario(tmp_path / "line")
    assert (scenario, scenario.notes) == (result.scenario, ())
    assert load_plan(scenario, "imported") == result.plan
    assert result.plan.origin == "imported"
    assert [source.label for source in scenario.settings.sources] == ["imported", "assumed"]
    assert "2 times between the given ones" in scenario.settings.sources[1].note


def test_passing_times_follow_the_km_after_two_minutes_each_to_start_and_stop(tmp_path):
    # 124 min less 4 leaves 120 for 200 km: B is passed after 2 + 30 min, and C after 2 + 60.
    result = imported(tmp_path, T1="A 08:00, D 10:04")
    assert result.plan.trains == (train("T1", "A 08:00, B 08:32, C 09:02, D 10:04"),)


def test_a_passing_time_moves_so_that_the_overtaking_falls_in_a_station(tmp_path):
    # An even run passes B at 08:52, 3 min after Slow arrives there. From 08:54 on, it keeps the 5 min headway.
    result = imported(
        tmp_path, Slow="A 08:00, B 08:49-09:05, C 09:50", Fast="A 08:20, C 09:24", Best="A 12:00, C 12:50"
    )
    assert "08:54" <= format_clock(result.plan.train["Fast"].calls[1].arrival) < "08:55"
    assert broken(result) == []


def test_on_single_track_a_passing_time_moves_to_where_the_other_train_waits(tmp_path):
    # An even run passes B at 08:30, before Up has cleared the track at 08:33.
    posts = "station,km,section_tracks\nA,0,1\nB,50,1\nC,100,1\n"
    result = imported(
        tmp_path, posts, Up="C 08:00, B 08:33-08:40, A 09:15", Down="A 08:00, C 09:00", Best="A 12:00, C 12:50"
    )
    assert broken(result) == []


def test_a_true_conflict_in_a_small_timetable_is_listed_and_nothing_else(tmp_path):
    result = imported(tmp_path, T1="A 08:00, B 08:20-08:21, C 08:45", T2="A 08:02, B 08:30-08:32, C 09:00")
    assert broken(result) == [("departure headway", ("T1", "T2"))]
    assert result.scenario.settings.stations.min_dwell_min == 1


def test_a_headway_kept_by_habit_is_inferred_unless_it_is_set(tmp_path):
    trains = {f"T{n}": f"A {format_clock(n * 180)}, B {format_clock(n * 180 + 1800)}" for n in range(30)}
    result = imported(tmp_path, **trains)
    assert (result.scenario.settings.headway.departure_min, broken(result)) == (3, [])
    strict = imported(tmp_path, options={"overrides": {"headway.departure_min": 4}}, **trains)
    assert [rule for rule, _ in broken(strict)] == ["departure headway"] * 29


def test_a_run_too_fast_to_be_true_is_listed_and_sets_no_running_time(tmp_path):
    result = imported(tmp_path, T1="A 08:00, B 08:30", T2="A 09:00, B 09:31", Typo="A 10:00, B 10:03")
    assert broken(result) == [("running time", ("Typo",))]
    assert result.scenario.section["A", "B"].run_s == 1800


def test_running_times_that_the_stations_table_states_are_the_rule(tmp_path):
    result = imported(tmp_path, "station,km,run_min\nA,0,\nB,50,35\n", T1="A 08:00, B 08:30")
    assert broken(result) == [("running time", ("T1",))]


def test_fixed_trains_leave_the_rules_for_new_trains_alone(tmp_path):
    result = imported(tmp_path, options={"fixed": True}, P1="A 08:00, B 08:30-08:31, C 09:00")
    assert result.plan is None
    assert result.scenario.fixed_trains == (train("P1", "A 08:00, B 08:30-08:31, C 09:00", "passenger"),)
    assert result.scenario.settings.stations.min_dwell_min == 10


def test_every_train_and_row_is_accounted_for(tmp_path):
    posts = "station,km\nHarbin,0\nB,50\nC,100\nD,200\n"
    result = imported(
        tmp_path,
        posts,
        T1="Harbn 07:00, C 08:00, D 08:58",
        T2="Elsewhere 08:00, B 09:00",
        T3="Harbin 10:00, B 06:30-06:32, C 11:00-11:02, D 12:00",
    )
    assert (result.trains_read, result.trains_imported, result.trains_left_out) == (3, 2, 1)
    assert noted(result, "not on the line") == (
        "T1 at Harbn (row 2); did you mean 'Harbin'?",
        "T2 at Elsewhere (row 5)",
    )
    assert noted(result, "fewer than two") == ("T2",)
    assert noted(result, "run backwards") == ("T3 at B (row 8): 06:30",)
    assert sketch(result.plan.train["T3"]) == "Harbin 10:00, B 10:30, C 11:00-11:02, D 12:00"


def test_stations_that_match_nothing_are_an_error_that_says_so(tmp_path):
    assert "such as T1 at X (row 2)" in str(refusal(imported, tmp_path, T1="X 08:00, Y 09:00"))


def test_lines_meet_at_a_junction(tmp_path):
    posts = "station,km,line\nA,0,main\nB,50,main\nC,100,main\nB,0,branch\nE,20,branch\n"
    result = imported(tmp_path, posts, T1="A 08:00, E 09:00")
    assert result.plan.trains[0].route == ("A", "B", "E")


def test_without_stations_the_line_is_inferred_from_the_stopping_trains(tmp_path):
    result = imported(
        tmp_path,
        None,
        Fast="D 10:00, A 10:40",
        Semi="A 12:00, C 12:30-12:31, D 12:50",
        All="A 08:00, B 08:15-08:16, C 08:46-08:47, D 09:06",
    )
    assert [section.length_km for section in result.scenario.sections] == [25.333, 40, 20]  # 19, 30 and 15 min
    assert result.plan.train["Fast"].route == ("D", "C", "B", "A")
    assert noted(result, "assumed 80 km/h") == ()


@pytest.mark.parametrize(
    "text",
    [
        "车次,车站,到达,出发,里程\nT1,A,始发,8:00,0\n,B,8:30,8:40,50\n,C,9:10,--,100\nT2,C,--,23:40,100\n,B,0:10,0:12,50\n,A,0:45,,0",
        "train,station,arr,dep,km\nT1,A,,8:00,0\nT1,B,8:30,8:40,50\nT1,C,9:10,,100\nT2,C,,23:40,0\nT2,B,0:10,0:12,50\nT2,A,0:45,,100",
        "train,station,arr,dep,km\nT1,A,,8:00,0\nT2,A,0:45,,0\nT1,B,8:30,8:40,50\nT2,B,0:10,0:12,50\nT1,C,9:10,,100\nT2,C,,23:40,100",
        "train,seq,station,arr,dep,km\nT1,2,B,8:30,8:40,50\nT1,1,A,,8:00,0\nT1,10,C,9:10,,100\nT2,3,A,0:45,,0\nT2,1,C,,23:40,100\nT2,2,B,0:10,0:12,50",
        "Winter\nStation,km,T1,T2,Remarks\nA,0,8:00,0:45,depot\nB,50,8:30/8:40,0:10-0:12\nC,100,9:10,23:40",
        "km;Bahnhof;;T1;T2\n0;A;ab;8.00;0.45\n50;B;an;8.30;0.12\n;;ab;8.40;0.10\n100;C;an;9.10;23.40",
        "Station,km,T1,,T2,\n,,arr,dep,arr,dep\nA,0,,8:00,0:45,\nB,50,8:30,8:40,0:10,0:12\nC,100,9:10,,,23:40",
    ],
    ids=["names once", "km so far", "by station", "sequence", "grid", "grid, two rows", "grid, two columns"],
)
def test_layouts(tmp_path, text):
    result = import_stop_times(table(tmp_path, text))
    assert [sketch(item) for item in result.plan.trains] == BOTH_WAYS
    assert [section.length_km for section in result.scenario.sections] == [50, 50]


def test_a_grid_without_km_keeps_its_stations_in_a_row(tmp_path):
    result = import_stop_times(
        table(tmp_path, "Train,T1,T2\nType,freight,passenger\nA,8:00,9:00\nB,8:20,|\nC,,9:20\nD,9:00,9:30")
    )
    assert [(item.route, item.type) for item in result.plan.trains] == [
        (tuple("ABCD"), "freight"),
        (tuple("ABCD"), "passenger"),
    ]


def test_a_workbook_with_its_stations_and_two_timetables(tmp_path):
    rows = [["Train", "Station", "Arrival", "Departure"], [101, "A", None, time(8)], [101, "B", time(8, 30)]]
    stations = [["Station", "km", "tracks"], ["A", 0, 2], ["B", 50.5, 3]]
    path = write_workbook(tmp_path / "mine.xlsx", Summer=rows[:1], Winter=rows, Stations=stations)
    assert "Summer, Winter could each be" in str(refusal(import_stop_times, path))
    result = import_stop_times(path, sheet="winter")
    assert result.plan.trains == (train("101", "A 08:00, B 08:30"),)
    assert (result.scenario.sections, result.scenario.station["B"].tracks) == ((Section("A", "B", 50.5, 1800),), 3)


TRIPS = """train,origin,departure,destination,arrival,km,days,cycle
G1,A,08:00,B,12:00,1000,daily,U1
G2,B,22:00,A,02:00,1000,daily,U1
G3,A,09:00,A,13:00,650,weekend,
"""


def test_trips_are_trains_with_a_length_and_no_network(tmp_path):
    depots = table(tmp_path, "station,inspections_per_day\na,4\nZ,\n", "depots.csv")
    options = {"out": tmp_path / "out", "overrides": {"roster.max_km": "5500"}}
    result = import_trips(table(tmp_path, TRIPS), depots=depots, **options)
    scenario = load_scenario(tmp_path / "out")
    assert load_plan(scenario, "imported").trains == (
        train("G1", "A 08:00, B 12:00", length_km=1000),
        train("G2", "B 22:00, A 26:00", length_km=1000),
        train("G3", "A 09:00, A 13:00", length_km=650, days="weekend"),
    )
    assert result.plan.roster == cycle("G1 G2", "U1")
    assert (scenario.sections, scenario.settings.roster.max_km) == ((), 5500)
    assert [(item.name, item.depot, item.inspections_per_day) for item in scenario.stations[:2]] == [
        ("A", True, 4),
        ("B", False, None),
    ]
    assert noted(result, "Depots where no train") == ("Z",)


def test_trips_given_as_stop_times_are_sent_to_the_right_command(tmp_path):
    assert "railplan import trips" in str(refusal(import_stop_times, table(tmp_path, TRIPS)))
