"""`railplan simulate`, as a user runs it."""

import csv
import json

import pytest
from typer.testing import CliRunner

from railcore.files.writing import save_scenario
from railcore.plan import Plan
from railplan._cli import app
from tests.builders import ROOT, corridor, train


def railplan(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def folder(tmp_path):
    night = Plan("night", (train("N1", "A 23:30, B 24:00-24:10, C 24:40"),))
    close = Plan("close", (train("T1", "A 08:00, B 08:30"), train("T2", "A 08:02, B 08:32")))
    save_scenario(corridor(), tmp_path / "line", [night, close])
    return tmp_path / "line"


def test_the_undisturbed_events_join_the_published_timetable_row_for_row(tmp_path):
    result = railplan("simulate", "harbin-dalian", "published", "--undisturbed", "--out", tmp_path / "out", "--json")
    assert result.exit_code == 0
    measures = json.loads(result.stdout)["measures"]
    assert measures["punctuality"] == {"mean": 1, "low": 1, "high": 1}
    assert measures["tonnes_on_time"]["mean"] == pytest.approx(1056, abs=0.5)
    events = rows(tmp_path / "out" / "events.csv")
    assert all(
        (row["arrival"], row["departure"]) == (row["planned_arrival"], row["planned_departure"]) for row in events
    )
    names = "train", "station", "arrival", "departure"
    timetable = rows(ROOT / "scenarios" / "harbin-dalian" / "plans" / "published" / "timetable.csv")
    own = [row for row in events if row["fixed"] == "false"]
    assert [[row[name] for name in names] for row in own] == [[row[name] for name in names] for row in timetable]


def test_an_incident_is_set_from_the_command_line_and_explained(folder, tmp_path):
    incident = 'disturbance.blockages=[{section=["B","C"], start="24:00", end="24:25:30"}]'
    result = railplan(
        "simulate", folder, "night", "--set", "disturbance.level=0", "--set", incident, "--out", tmp_path / "o"
    )
    assert result.exit_code == 0
    assert "blockage" in result.stdout
    assert [row["arrival"] for row in rows(tmp_path / "o" / "events.csv")] == ["", "24:00", "24:55:30"]
    (delay,) = rows(tmp_path / "o" / "delays.csv")
    assert (delay["place"], delay["kind"], delay["delay_s"]) == ("B → C", "primary", "930")


def test_a_plan_that_breaks_rules_is_replayed_with_a_warning(folder):
    result = railplan("simulate", folder, "close", "--undisturbed", "--json")
    assert result.exit_code == 0
    assert "Warning: plan close breaks rules (1 × departure headway, 1 × arrival headway)" in result.stderr
    assert json.loads(result.stdout)["measures"]["worst_delay_min"]["mean"] == 3


def test_results_are_not_overwritten_unasked(folder, tmp_path):
    words = "simulate", folder, "night", "--runs", 1, "--out", tmp_path / "out"
    assert railplan(*words).exit_code == 0
    again = railplan(*words)
    assert again.exit_code == 2 and "--force" in again.stderr
    assert railplan(*words, "--force").exit_code == 0


def test_bad_requests_get_a_message(folder):
    assert railplan("simulate", folder, "night", "--runs", 0).exit_code == 2
    result = railplan("simulate", "beijing-shanghai", "published")
    assert result.exit_code == 2 and "line plan has no times" in result.stderr
    (folder / "closures.csv").write_text("from,to,closes,opens\nA,B,00:00,24:00\n")
    result = railplan("simulate", folder, "night")
    assert result.exit_code == 1 and "N1 can never finish" in result.stderr
