"""Adding imported trains to a scenario that exists."""

import pytest

from railcore.check import check
from railcore.exchange.importing import import_stop_times
from railcore.files.plan_reader import load_plan, plan_names
from railcore.files.scenario_reader import load_scenario
from railcore.network import Closure
from tests.railcore.exchange.sources import noted, stop_times, table
from tests.railcore.files.samples import refusal, write

STATIONS = "station;owner\nA;us\nB;them\nC;us\n"


@pytest.fixture
def home(tmp_path):
    """A, B and C, 100 km and 30 min apart, with a plan that runs as fast as it may."""
    folder = write(
        tmp_path / "home",
        stations=STATIONS,
        closures="from,to,closes,opens\nA,B,01:00,04:00\n",
        demand="origin,destination,tonnes\nA,C,50\n",
        toml="format_version = 1\n# agreed in May\n[headway]\ndeparture_min = 7\n",
    )
    (folder / "plans").mkdir()
    table(folder / "plans", "train,station,departure\nF1,A,12:00\nF1,C,13:00\n", "today.csv")
    return folder


def add(home, way, posts=None, name="P1", **options):
    stations = posts and table(home.parent, posts, "posts.csv")
    return import_stop_times(stop_times(home.parent, **{name: way}), stations=stations, into=home, **options)


def test_fixed_trains_join_and_the_rest_stays_as_it_was_written(home):
    result = add(home, "a 08:00, C 08:50", fixed=True)
    scenario = load_scenario(home)
    assert scenario == result.scenario
    assert scenario.fixed_trains[0].route == ("A", "B", "C")
    assert scenario.offered == {("A", "C", "general"): 50}
    assert scenario.run_s("A", "B", "express", starts=True, stops=True) == 1800
    assert (home / "stations.csv").read_text() == STATIONS
    assert "# agreed in May" in (home / "scenario.toml").read_text()


def test_a_station_between_two_divides_their_section(home):
    # X stands a quarter of the way from A to B, by posts that differ a little from the scenario's km.
    result = add(home, "X 08:00, C 09:00-09:02, E 09:30", "station,km\nA,0\nX,26\nB,104\nC,208\nE,250\n", fixed=True)
    scenario = load_scenario(home)
    assert scenario == result.scenario
    assert [(item.start, item.end, item.length_km) for item in scenario.sections] == [
        ("A", "X", 25),
        ("X", "B", 75),
        ("B", "C", 100),
        ("C", "E", 42),
    ]
    # A quarter of 30 min, to the whole minute.
    assert [item.run_s for item in scenario.sections[:2]] == [480, 1320]
    assert scenario.closures == (Closure("A", "X", 3600, 14_400), Closure("X", "B", 3600, 14_400))
    assert list(scenario.station) == ["A", "X", "B", "C", "E"]
    today = load_plan(scenario, "today")
    assert today.trains[0].route == ("A", "X", "B", "C")
    assert check(scenario, today).valid
    assert (home / "stations.csv.bak").read_text() == STATIONS


def test_a_much_longer_way_between_two_stations_is_another_line(home):
    scenario = add(home, "A 08:00, X 09:00-09:02, B 10:00", "station,km\nA,0\nX,100\nB,200\n", fixed=True).scenario
    assert {("A", "B"), ("A", "X"), ("X", "B")} <= scenario.section.keys()


def test_renamed_stations_join_the_scenarios(home):
    posts = "station,km\n甲,0\n丙,200\n"
    apart = add(home, "甲 08:00, 丙 09:00", posts, fixed=True, out=home.parent / "apart")
    assert noted(apart, "A separate network") == ()
    joined = add(home, "甲 08:00, 丙 09:00", posts, fixed=True, renames={"甲": "A", "丙": "C"})
    assert joined.scenario.fixed_trains[0].route == ("A", "B", "C")


def test_the_same_trains_are_not_added_twice(home):
    add(home, "A 08:00, C 09:00", fixed=True)
    assert "add --force to replace them" in str(refusal(add, home, "A 10:00, C 11:00", fixed=True))
    add(home, "A 10:00, C 11:00", fixed=True, force=True)
    assert [item.departure for item in load_scenario(home).fixed_trains] == [10 * 3600]


def test_a_fixed_train_does_not_take_the_name_of_a_plans_train(home):
    assert noted(add(home, "A 08:00, C 09:00", name="F1", fixed=True), "renamed") == ("F1 (2)",)
    assert load_plan(load_scenario(home), "today").trains[0].name == "F1"


def test_a_plan_is_held_to_the_scenarios_own_rules_and_replaces_none_unasked(home):
    result = add(home, "A 08:00, B 08:20-08:21, C 08:55")
    assert [item.rule for item in check(result.scenario, result.plan).violations] == ["running time", "minimum dwell"]
    assert "--force" in str(refusal(add, home, "A 08:00, C 09:00"))
    assert "--plan" in str(refusal(add, home, "A 08:00, C 09:00", plan="today"))
    add(home, "A 08:00, C 09:00", plan="summer")
    assert plan_names(load_scenario(home)) == ["imported", "summer", "today"]


def test_a_bundled_scenario_is_only_ever_copied(tmp_path):
    file = stop_times(tmp_path, N1="Harbin 02:00, Dalian 06:30")
    assert "add --out DIR" in str(refusal(import_stop_times, file, into="harbin-dalian", fixed=True))
    import_stop_times(file, into="harbin-dalian", fixed=True, out=tmp_path / "copy")
    copy = load_scenario(tmp_path / "copy")
    assert len(copy.fixed_trains) == len(load_scenario("harbin-dalian").fixed_trains) + 1
    assert "published" in plan_names(copy)
