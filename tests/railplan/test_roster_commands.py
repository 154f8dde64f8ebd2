"""`optimize` and `run` on scenarios whose trains are given."""

import csv
import json
from collections import Counter

import pytest
from typer.testing import CliRunner

from railplan._cli import app
from tests.builders import REAL_DATA, needs_real_data

RULES = [f"--set=roster.{item}" for item in ("turnaround_min=20", "inspection_min=240", "max_km=5500", "max_hours=48")]
TRIPS = """train,origin,departure,destination,arrival,km,days
T1,A,08:00,B,10:00,500,daily
T2,B,12:00,A,14:00,500,daily
W1,A,15:00,B,17:00,500,weekend
W2,B,18:00,A,20:00,500,weekend
"""


def railplan(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return json.loads(result.stdout) if "--json" in arguments else result.output


def stages(document):
    return {item["stage"]: (item["status"], item["objective"], item["bound"]) for item in document["stages"]}


def fleet(folder):
    with (folder / "roster.csv").open(encoding="utf-8-sig") as file:
        rows = sorted(csv.DictReader(file), key=lambda row: int(row["day"]))
    units = Counter()
    for (day_type, _), length in {(row["day_type"], row["cycle"]): int(row["day"]) for row in rows}.items():
        units[day_type] += length
    return units


@pytest.fixture
def shuttle(tmp_path):
    (tmp_path / "trips.csv").write_text(TRIPS)
    (tmp_path / "depots.csv").write_text("station\nA\n")
    railplan("import", "trips", tmp_path / "trips.csv", "--depots", tmp_path / "depots.csv", "--out", tmp_path / "s")
    return tmp_path / "s"


def test_optimize_rosters_imported_trips(shuttle, tmp_path):
    text = railplan("optimize", shuttle, "--out", tmp_path / "plan", *RULES)
    assert "keeping 1 of 2 weekday connections" in text
    assert fleet(tmp_path / "plan") == {"weekday": 1, "weekend": 1}
    assert railplan("check", shuttle, tmp_path / "plan", *RULES, "--json")["valid"]


def test_run_sets_it_beside_extra_trains_on_their_own(shuttle, tmp_path):
    railplan("run", shuttle, "--out", tmp_path / "run", "--runs", 2, "--workers", 1, *RULES)
    assert fleet(tmp_path / "run/plans/manual") == {"weekday": 1, "weekend": 2}
    assert fleet(tmp_path / "run/plans/optimized") == {"weekday": 1, "weekend": 1}
    assert "On Friday night" in (tmp_path / "run/report.html").read_text("utf-8")


def test_no_roster_is_status_1_and_a_wrong_method_status_2(shuttle, tmp_path):
    out = "--out", tmp_path / "plan"
    assert "T1, T2" in railplan("optimize", shuttle, *out, "--set", "roster.max_km=600", status=1)
    assert "did you mean 'cp-sat'" in railplan("optimize", shuttle, *out, "--method", "cpsat", status=2)
    assert not (tmp_path / "plan").exists()


def test_the_bundled_scenario_gets_a_valid_roster_in_no_time(tmp_path):
    document = railplan("optimize", "emu-weekend", "--out", tmp_path, "--time-limit", 0.5, "--json")
    assert railplan("check", "emu-weekend", tmp_path, "--json")["valid"]
    assert all(bound is None or bound <= objective for _, objective, bound in stages(document).values())
    assert (tmp_path / "trains.csv").read_text("utf-8").count("weekend") == 24
    assert document["measures"]["trains"] == 246


@needs_real_data
def test_beijing_shanghai_reaches_the_reference_bounds(tmp_path):
    trips, depots = (REAL_DATA / f"china-2016/beijing-shanghai-{name}.csv" for name in ("trips", "depots"))
    railplan("import", "trips", trips, "--depots", depots, "--out", tmp_path / "s")
    found = stages(railplan("optimize", tmp_path / "s", "--out", tmp_path / "p", *RULES, "--time-limit", 300, "--json"))
    names = [f"{day} {figure}" for day in ("weekday", "weekend") for figure in ("units", "inspections")]
    assert [found[name] for name in names] == [("optimal", best, best) for best in (131, 65, 135, 67)]
    assert fleet(tmp_path / "p") == {"weekday": 131, "weekend": 135}


@needs_real_data
def test_path_needs_no_more_units_than_its_own_blocks(tmp_path):
    scenario, empty = tmp_path / "s", "--set=roster.empty_runs="
    railplan("import", "gtfs", REAL_DATA / "gtfs/path-2025.zip", "--date", "2025-12-19", "--out", scenario)
    assert "Hoboken" in railplan("optimize", scenario, "--out", tmp_path / "p", f"{empty}false", status=1)
    railplan("optimize", scenario, "--out", tmp_path / "p", f"{empty}true")
    assert fleet(tmp_path / "p")["daily"] <= fleet(scenario / "plans/imported")["daily"] == 69
