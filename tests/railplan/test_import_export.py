"""`railplan import`, `export` and `new`, as a user or a script meets them."""

import json

import pytest
from typer.testing import CliRunner

from railcore.files.plan_reader import plan_names
from railcore.files.scenario_reader import load_scenario
from railplan._cli import app
from tests.railcore.exchange.sources import feed, graph, graph_train, stop_times, table

TRIPS = "train,origin,departure,destination,arrival,km\nG1,A,08:00,B,12:00,900"
SOURCES = {
    "stop-times": lambda folder: [stop_times(folder, T1="A 08:00, B 08:30")],
    "trips": lambda folder: [table(folder, TRIPS)],
    "qetrc": lambda folder: [graph(folder, graph_train("K1", "甲 08:00, 乙 08:20"))],
    "gtfs": lambda folder: [feed(folder), "--date", "2024-03-04", "--route", "RE"],
}


def railplan(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("kind", SOURCES)
def test_each_import_takes_set_json_force_and_fixed(tmp_path, kind):
    command = ["import", kind, *SOURCES[kind](tmp_path), "--out", tmp_path / "out"]
    result = json.loads(railplan(*command, "--set", "roster.turnaround_min=25", "--json").stdout)
    assert (result["plan"], result["trains_read"], result["trains_imported"]) == ("imported", 1, 1)
    assert load_scenario(tmp_path / "out").settings.roster.turnaround_min == 25
    again = railplan(*command)
    assert (again.exit_code, "add --force" in again.stderr) == (2, True)
    assert railplan(*command, "--force", "--fixed").exit_code == 0
    scenario = load_scenario(tmp_path / "out")
    assert (len(scenario.fixed_trains), plan_names(scenario)) == (1, [])


def test_the_log_names_all_that_the_terminal_cuts_short(tmp_path):
    trains = {f"T{number}": f"A 0{number}:00, B 0{number}:30, [bold]X 0{number}:50" for number in range(6)}
    posts = table(tmp_path, "station,km\nA,0\nB,50", "posts.csv")
    shown = railplan(
        "import", "stop-times", stop_times(tmp_path, **trains), "--stations", posts, "--out", tmp_path / "out"
    )
    assert "Calls at stations that are not on the line (6)\n    T0 at [bold]X (row 4); " in shown.stdout
    assert "T5 at" not in shown.stdout
    assert "T5 at [bold]X (row 19)" in (tmp_path / "out" / "import.log").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "add --out DIR"),
        (["--out", "out", "--set", "roster.turnround_min=5"], "did you mean 'roster.turnaround_min'?"),
        (["--out", "out", "--rename", "A"], "OLD=NEW"),
        (["--out", "out", "--rename", "Z=Y"], "has no station 'Z'"),
        (["--out", "out", "--plan", "../up"], "a plan cannot be called"),
        (["--out", "out", "--stations", "missing.csv"], "no such file"),
    ],
)
def test_bad_usage_is_explained_and_writes_nothing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    result = railplan("import", "stop-times", *SOURCES["stop-times"](tmp_path), *options, "--json")
    assert (result.exit_code, message in json.loads(result.stdout)["error"]) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["timetable.csv"]


def test_an_import_beside_the_users_own_tables_does_not_replace_them(tmp_path):
    [file] = SOURCES["stop-times"](tmp_path)
    posts = table(tmp_path, "station,km\nA,0\nB,50", "Stations.csv")
    assert railplan("import", "stop-times", file, "--stations", posts, "--out", tmp_path, "--force").exit_code == 2
    assert posts.read_text() == "station,km\nA,0\nB,50"


@pytest.mark.parametrize(("name", "kind"), [("a.xlsx", "xlsx"), ("a.ZIP", "gtfs"), ("a.pyetgr", "qetrc")])
def test_export_goes_by_the_ending_and_replaces_nothing_unasked(tmp_path, name, kind):
    command = ["export", "harbin-dalian", "published", "--out", tmp_path / name, "--json"]
    result = json.loads(railplan(*command).stdout)
    # Eight freight trains, and 40 passenger trains each way.
    assert (result["format"], result["plans"], result["trains"]) == (kind, ["published"], 88)
    assert railplan(*command).exit_code == 2
    assert railplan(*command, "--force").exit_code == 0


def test_new_turns_a_workbook_back_into_a_folder_with_changed_settings(tmp_path):
    railplan("export", "harbin-dalian", "--out", tmp_path / "book.xlsx")
    assert (
        railplan("new", tmp_path / "copy", "--from", tmp_path / "book.xlsx", "--set", "train.capacity_t=90").exit_code
        == 0
    )
    assert load_scenario(tmp_path / "copy").settings.train.capacity_t == 90
    assert railplan("check", tmp_path / "copy", "published").exit_code == 0
