"""Reading GTFS by its specification."""

import zipfile

import pytest

from railcore.check import check
from railcore.exchange import gtfs_feed
from railcore.exchange.importing import import_gtfs
from railcore.files import limits
from railcore.measures import fleet
from tests.builders import cycle
from tests.railcore.exchange.sources import feed, noted, sketch
from tests.railcore.files.samples import refusal

MONDAY = "2024-03-04"
SHORT = "A 08:00, B 08:10"


def imported(folder, trips=None, date=MONDAY, routes=(), route_table=None, **tables):
    tables |= {"routes": f"route_id,route_short_name,route_type\n{route_table}"} if route_table else {}
    return import_gtfs(feed(folder, trips, **tables), date=date, routes=routes)


def broken(result):
    return [(item.rule, item.trains) for item in check(result.scenario, result.plan).violations]


@pytest.mark.parametrize(
    ("date", "running"),
    [
        (MONDAY, ["1", "2"]),
        ("2024-03-09", ["1"]),  # a Saturday
        ("2024-07-01", ["1"]),  # the weekday service has ended
        ("2024-04-01", ["1", "3"]),  # a holiday
        ("20241231", ["1"]),  # the last day counts
    ],
)
def test_calendars(tmp_path, date, running):
    trips = {"1": SHORT, "2 R work": SHORT, "3 R extra": SHORT, "4 R lost": SHORT}
    exceptions = "service_id,date,exception_type\nwork,20240401,2\nextra,20240401,1"
    result = imported(tmp_path, trips, date, calendar_dates=exceptions)
    assert list(result.plan.train) == running
    assert (result.trains_read, result.trains_left_out) == (4, 4 - len(running))
    assert noted(result, "in no calendar") == ("4",)


def test_a_date_without_service_is_answered_with_one_that_has(tmp_path):
    error = refusal(imported, tmp_path, {"1 R work": SHORT}, "2025-01-01")
    assert "from 2024-01-01 to 2024-06-30, such as 2024-06-28" in str(error)
    assert "YYYY-MM-DD" in str(refusal(imported, tmp_path, date="04/03/2024"))


def test_a_nested_feed_with_calendar_dates_alone_and_the_same_as_a_folder(tmp_path):
    path = feed(
        tmp_path, inside="2024/", calendar=None, calendar_dates="service_id,date,exception_type\nall,20240304,1"
    )
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path)
    for source in (path, tmp_path / "2024"):
        assert [sketch(item) for item in import_gtfs(source, date=MONDAY).plan.trains] == [SHORT]


def test_a_table_too_large_to_hold_is_read_as_a_stream(tmp_path, monkeypatch):
    monkeypatch.setattr(gtfs_feed, "_STREAMED_FROM", 0)
    stops = "\ufeffstop_id,stop_name\r\nA,Köln\r\nB,Bonn\r\n"
    assert [sketch(item) for item in imported(tmp_path, stops=stops).plan.trains] == ["Köln 08:00, Bonn 08:10"]


def test_rail_only_by_basic_and_extended_route_types(tmp_path):
    modes = {"metro": 1, "rail": 2, "bus": 3, "tram": 0, "fast": 101, "mono": 405, "coach": 200, "railbus": 714}
    trips, routes = (
        {f"{name} {name}": SHORT for name in modes},
        "\n".join(f"{n},{n},{mode}" for n, mode in modes.items()),
    )
    assert list(imported(tmp_path, trips, route_table=routes).plan.train) == ["metro", "rail", "fast", "mono"]
    assert list(imported(tmp_path, trips, routes=["Tram", "rail"], route_table=routes).plan.train) == ["rail", "tram"]
    assert "did you mean 'metro'?" in str(refusal(imported, tmp_path, trips, routes=["metor"], route_table=routes))


def test_frequencies_run_from_their_start_to_before_their_end(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\n1,06:00:00,07:00:00,1800\n1,23:50:00,24:11:00,1200"
    result = imported(tmp_path, frequencies=periods)
    assert [sketch(item) for item in result.plan.trains] == [
        "A 06:00, B 06:10",
        "A 06:30, B 06:40",
        "A 23:50, B 24:00",
        "A 24:10, B 24:20",
    ]
    assert (result.trains_read, result.plan.trains[0].name) == (4, "1 06:00")


def test_platforms_become_their_station_and_distant_namesakes_stay_apart(tmp_path):
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon,parent_station\nP,Central,50,8,\nP1,Platform 1,50,8,P\nP1a,Front,50,8,P1\n"
        "N1,Neustadt,50.1,8,\nN2,Neustadt,50.1001,8,\nF,Neustadt,50.5,8,"
    )
    result = imported(tmp_path, {"1": "P1 08:00, N1 08:10, F 08:40", "2": "N2 09:00, P1a 09:10"}, stops=stops)
    assert [item.route for item in result.plan.trains] == [
        ("Central", "Neustadt", "Neustadt (F)"),
        ("Neustadt", "Central"),
    ]


def test_blank_times_and_hours_far_past_24(tmp_path):
    [found] = imported(tmp_path, {"1": "A 100:00, B, C 110:00"}).plan.trains
    assert (sketch(found), found.calls[1].stop) == ("A 100:00, B 105:00, C 110:00", "work")


def test_times_that_run_backwards_are_repaired_and_listed(tmp_path):
    result = imported(tmp_path, {"1": "A 08:00, B 07:10, C 08:20, D 08:30", "2": "D 23:55, C 00:05"})
    assert [sketch(item) for item in result.plan.trains] == ["A 08:00, B 08:10, C 08:20, D 08:30", "D 23:55, C 24:05"]
    assert [note.kind for note in result.notes].count("repaired") == 2


def test_an_express_passes_the_stations_of_the_stopping_trains_even_of_other_routes(tmp_path):
    trips = {"1": "A 08:00, B 08:10, C 08:20, D 08:30", "2 X": "D 09:00, A 09:21"}
    result = imported(tmp_path, trips, routes=["X"], route_table="R,RE,2\nX,ICE 7,2")
    [express] = result.plan.trains
    assert ([call.stop for call in express.calls], express.type) == (["work", "pass", "pass", "work"], "ICE")
    # A tenth of a degree of latitude.
    assert [section.length_km for section in result.scenario.sections] == [11.119] * 3


def test_a_direct_line_is_not_taken_for_a_detour(tmp_path):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,A,50,8\nB,B,50.1,8.4\nC,C,50.2,8"
    result = imported(tmp_path, {"1": "A 08:00, B 08:20, C 08:40", "2": "A 09:00, C 09:15"}, stops=stops)
    assert result.plan.train["2"].route == ("A", "C")


@pytest.mark.parametrize(("distance", "km"), [(12.5, 12.5), (12_500, 12.5), (7.5, 12.07), (1, 11.119)])
def test_the_unit_of_the_distances_is_the_one_that_fits_the_map(tmp_path, distance, km):
    calls = "trip_id,stop_id,stop_sequence,arrival_time,departure_time,shape_dist_traveled\n"
    calls += f"1,A,1,8:00:00,8:00:00,0\n1,B,2,8:10:00,8:10:00,{distance}"
    assert imported(tmp_path, stop_times=calls).scenario.sections[0].length_km == km


def test_blocks_that_swap_their_ends_make_one_cycle_of_two_days(tmp_path):
    trips = {
        "1 R all x": "A 08:00, B 08:10",
        "2 R all y": "B 09:00, A 09:10",
        "4 R all z": "B 10:17, A 10:27",
        "3 R all z": "A 10:00, B 10:10",
    }
    result = imported(tmp_path, trips)
    assert set(result.plan.roster) == {*cycle("1 | 2", "x"), *cycle("3 4", "z")}
    assert (fleet(result.plan), result.scenario.settings.roster.turnaround_min, broken(result)) == (3, 7, [])


def test_a_block_that_never_comes_back_is_one_unit_and_its_gap_is_listed(tmp_path):
    result = imported(tmp_path, {"1 R all x": SHORT})
    assert (fleet(result.plan), broken(result)) == (1, [("roster continuity", ("1", "1"))])
    assert noted(result, "does not show") == ("B → A after 1",)


def test_a_block_longer_than_a_day_needs_two_units(tmp_path):
    result = imported(tmp_path, {"1 R all x": "A 08:00, B 20:00", "2 R all x": "B 21:00, A 33:00"})
    assert (fleet(result.plan), broken(result)) == (2, [])


def test_trips_of_a_block_that_overlap_need_a_unit_each(tmp_path):
    result = imported(tmp_path, {"1 R all x": "A 08:00, B 08:10", "2 R all x": "B 08:05, A 08:15"})
    assert (fleet(result.plan), noted(result, "overlap")) == (2, ("x at 2",))


def test_portions_of_coupled_trains_do_not_conflict_or_set_the_headway(tmp_path):
    way = "A {0}:00, B {0}:10, C {0}:20, D {0}:30"
    trips = {f"{hour}{part}": way.format(hour) for hour in range(10, 20) for part in "ab"}
    result = imported(tmp_path, trips)
    assert (result.scenario.settings.headway.departure_min, broken(result)) == (5, [])
    assert len(noted(result, "coupled")) == 10


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stop_times": None}, "lacks stop_times.txt"),
        ({"calendar": None}, "neither calendar.txt nor calendar_dates.txt"),
        ({"route_table": "R,Bus,3"}, "no rail route"),
        ({"trips": {"1": "A 08:00, B 8h"}}, "stop_times.txt, row 2, column arrival_time"),
        ({"stops": "stop_name\nA"}, "stops.txt, row 1, column stop_id: the column is missing"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\n1,00:00:00,99:00:00,1"}, "limit of 200,000 trains"),
        ({"frequencies": bytes(60 * limits.MB)}, "unpacks to 60 MB"),
    ],
)
def test_refusals(tmp_path, tables, message):
    assert message in str(refusal(imported, tmp_path, **tables))
