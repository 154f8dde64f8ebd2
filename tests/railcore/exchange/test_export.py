"""What is exported comes back the same, and others accept it."""

import json
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from railcore.exchange.exporting import export
from railcore.exchange.importing import import_gtfs, import_qetrc
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.network import Section, Station
from railcore.plan import Line, Plan
from tests.builders import corridor, cycle, train
from tests.railcore.files.samples import full_plan, full_scenario, refusal

SATURDAY, MONDAY = "2024-03-02", "2024-03-04"


def gtfs_errors(path):
    """What an independent validator, run offline, finds wrong."""
    command = [Path(sys.executable).with_name("gtfs-validator"), "-i", path, "-o", path.with_suffix(""), "-d", MONDAY]
    subprocess.run(command, check=True, capture_output=True)
    report = json.loads((path.with_suffix("") / "report.json").read_text())
    return [notice["code"] for notice in report["notices"] if notice["severity"] == "ERROR"]


def back_from(kind, scenario, plan, folder):
    if kind == "gtfs":
        return import_gtfs(export(scenario, plan, out=folder / "out.zip").path, date=SATURDAY)
    return import_qetrc(export(scenario, plan, out=folder / "out.pyetgr").path)


def daily(trains):
    return [replace(item, days="daily") for item in trains]


@pytest.mark.parametrize("kind", ["gtfs", "qetrc"])
@pytest.mark.parametrize("names", ["ABC", ("=1+1", "'@a", '哈尔滨, "西"')])
def test_trains_times_network_and_roster_come_back(tmp_path, kind, names):
    scenario, plan = full_scenario(names), full_plan(names)
    result = back_from(kind, scenario, plan, tmp_path)
    assert daily(result.plan.trains) == daily([*plan.trains, *scenario.fixed_trains])
    assert {leg: item.length_km for leg, item in result.scenario.section.items()} == {
        leg: item.length_km for leg, item in scenario.section.items()
    }
    assert [(duty.day, duty.train) for duty in result.plan.roster] == [(1, "0042"), (1, "X2")]
    assert [result.scenario.train_type[name].passenger for name in ("slow", "local")] == [False, True]


def test_qetrc_also_keeps_running_times_tracks_windows_and_days(tmp_path):
    scenario = full_scenario()
    result = back_from("qetrc", scenario, full_plan(), tmp_path)
    assert result.scenario.sections == scenario.sections
    assert result.scenario.running_time("B", "A", "slow").run_s == 2470
    assert [(item.closes, item.opens) for item in result.scenario.closures] == [(1800, 16_200), (84_600, 3600)]
    assert result.plan.train["P1"].days == "weekend"


@pytest.mark.parametrize("kind", ["gtfs", "qetrc"])
def test_a_triangle_a_start_after_midnight_and_a_run_of_two_days_come_back(tmp_path, kind):
    stations = [Station(name, latitude=50 + place / 10, longitude=8) for place, name in enumerate("ABC")]
    scenario = corridor(
        stations=stations, sections=[Section("A", "B", 12), Section("B", "C", 12), Section("A", "C", 23)]
    )
    plan = Plan("p", (train("T1", "A 25:00, C 25:20"), train("T2", "A 08:00, B 31:00-31:00, C 70:00")))
    assert back_from(kind, scenario, plan, tmp_path).plan.trains == plan.trains


def test_the_validator_finds_no_error_in_a_bundled_scenario_but_would_find_one(tmp_path):
    scenario = load_scenario("harbin-dalian")
    path = export(scenario, out=tmp_path / "good.zip", timezone="Asia/Shanghai").path
    assert gtfs_errors(path) == []
    assert import_gtfs(path, date=MONDAY).plan.trains == (
        *load_plan(scenario, "published").trains,
        *scenario.fixed_trains,
    )
    with zipfile.ZipFile(path) as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b"S1,Harbin", b"S99,Harbin"))
    assert "foreign_key_violation" in gtfs_errors(tmp_path / "bad.zip")


def test_rosters_that_differ_by_day_or_overlap_still_make_a_valid_feed(tmp_path):
    trains = (
        train("T1", "A 08:00, B 08:30"),
        train("T2", "B 08:20, A 08:50"),
        train("T3", "A 12:00, C 14:00", days="weekend", length_km=250),
    )
    plan = Plan("p", trains, roster=(*cycle("T1 T2", day_type="weekday"), *cycle("T1 | T2 T3", day_type="weekend")))
    path = export(full_scenario(), plan, out=tmp_path / "feed.zip").path
    assert gtfs_errors(path) == []
    assert list(import_gtfs(path, date=MONDAY).plan.train) == ["T1", "T2"]
    assert daily(import_gtfs(path, date=SATURDAY).plan.trains[:3]) == daily(trains)


def test_stations_without_coordinates_are_named(tmp_path):
    error = refusal(export, corridor(), Plan("p", (train("T", "A 08:00, B 08:30"),)), out=tmp_path / "feed.zip")
    assert "there are none for A, B. Fix: fill in latitude and longitude" in str(error)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        (Plan("p", lines=(Line("L", ("A", "C"), 1, "express"),)), {}, "no trains with times"),
        (Plan("p", (train("T", "A 08:00, B 07:30"),)), {}, "T run backwards"),
        (full_plan(), {"timezone": "Asia/Shanghi"}, "did you mean 'Asia/Shanghai'?"),
        (full_plan(), {"agency_url": "example.com"}, "not a web address"),
        (full_plan(), {"format": "gtsf"}, "did you mean 'gtfs'?"),
    ],
)
def test_refusals(tmp_path, plan, options, message):
    assert message in str(refusal(export, full_scenario(), plan, out=tmp_path / "feed.zip", **options))
