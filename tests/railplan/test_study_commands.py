"""`railplan stress` and `railplan capacity`, as a user or a script meets them."""

import csv
import json

import pytest
from typer.testing import CliRunner

from railcore.files.writing import save_scenario
from railplan._cli import app
from railstudy.stress import FACTORS, named_studies
from tests.railstudy.stress.cases import AMPLE, SCENARIO


@pytest.fixture
def scenario(tmp_path):
    save_scenario(SCENARIO, tmp_path / "line", [AMPLE])
    return tmp_path / "line"


def railplan(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)])


def test_stress_makes_both_plans_once_and_can_be_repeated_from_its_folder(scenario, tmp_path):
    out = tmp_path / "out"
    command = ["stress", scenario, "--vary", "demand=0.8:1.6:0.2", "--runs", 2, "--workers", 1, "--out", out]
    first = railplan(*command)
    assert "plan optimized breaks first, at ×1.27; plan manual breaks at ×2.53" in first.stdout
    table = (out / "results.csv").read_text()
    rows = [row for row in csv.DictReader(table.splitlines()) if row["measure"] == "tonnes_delivered"]
    assert [(row["demand"], row["mean"]) for row in rows if row["plan"] == "optimized"] == [
        *[("0.8", "80"), ("1", "100"), ("1.2", "120"), ("1.4", "120"), ("1.6", "120")]
    ]
    again = railplan(*command, "--json")
    assert "Preparing" not in again.stderr and json.loads(again.stdout)["tasks"]["computed"] == 0
    assert not (out / "earlier").exists()
    railplan("stress", out / "scenario", "--study", out / "study.toml", "--workers", 1, "--out", tmp_path / "again")
    assert (tmp_path / "again/results.csv").read_text() == table


def test_flags_change_a_named_study(scenario, tmp_path):
    flags = ["--study", "shopping-festival", "--vary", "demand=2", "--service", "tonnes_delivered=100", "--no-search"]
    flags += ["--set", "train.capacity_t=80", "--seed", 3, "--runs", 1, "--workers", 1, "--json"]
    summary = json.loads(railplan("stress", scenario, "ample", *flags, "--out", tmp_path / "out").stdout)
    assert summary["inputs"]["vary"] == {"demand": [2], "handling": [1, 0.8, 0.6]}
    assert (summary["inputs"]["seed"], summary["inputs"]["service"]) == (3, ["tonnes_delivered>=100"])
    assert summary["outcomes"][0]["measures"]["tonnes_delivered"]["mean"] == 160


@pytest.mark.parametrize(
    ("flags", "status"),
    [(["--vary", "closure=1440"], 1), (["--vary", "closure=0,1440"], 0), (["--study", "autumn"], 2), (["nobody"], 2)],
)
def test_exit_status(scenario, tmp_path, flags, status):
    result = railplan("stress", scenario, "ample", *flags, "--runs", 1, "--workers", 1, "--out", tmp_path / "out")
    assert result.exit_code == status and not isinstance(result.exception, Exception)


def test_the_help_names_every_factor_and_study():
    text = "".join(railplan("stress", "--help").stdout.split())
    assert [name for name in (*FACTORS, *named_studies()) if name not in text] == []


def test_capacity(scenario, tmp_path):
    command = ["capacity", scenario, "ample", "--set", "timetable.last_arrival=10:00", "--out", tmp_path / "out"]
    # 109 departures from 00:00 to 09:00, less those of T1 and T3.
    assert "A > C: 107 without waiting" in railplan(*command).stdout
    assert "A → C,08:00,1,5.0,0.083333" in (tmp_path / "out/occupancy.csv").read_text("utf-8")
    assert railplan(*command).exit_code == 2
    assert json.loads(railplan(*command, "--force", "--json").stdout)["routes"][0]["spare_paths"] == 107
