"""Heavy haul from the command line, by the interface that scripts rely on."""

import csv
import json

from railcore.clock import parse_clock
from tests.railplan.test_planning_commands import command


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_written_tables_give_the_car_hours_of_the_stage(tmp_path):
    stages = json.loads(command("optimize", "heavy-haul-small", "--out", tmp_path, "--json").stdout)["stages"]
    assert [(stage["stage"], stage["objective"]) for stage in stages] == [("service", 7.8), ("combination", 4650)]
    at_hub = {row["train"]: row for row in rows(tmp_path / "timetable.csv") if row["station"] == "CBS"}
    stands_s = [
        parse_clock(at_hub[row["combined_train"]]["departure"]) - parse_clock(at_hub[row["unit_train"]]["arrival"])
        for row in rows(tmp_path / "combinations.csv")
    ]
    assert 60 * sum(stands_s) / 3600 == 4650
    assert command("check", "heavy-haul-small", tmp_path).exit_code == 0
    late = command("check", "heavy-haul-small", tmp_path, "--set", "heavy_haul.departures_until=07:00")
    assert (late.exit_code, "combination hours" in late.stdout) == (1, True)


def test_run_and_stress_with_empties(tmp_path):
    common = "heavy-haul-small", "--set", "heavy_haul.empty_returns=true", "--runs", 2, "--workers", 1
    plans = json.loads(command("run", *common, "--out", tmp_path / "run", "--json").stdout)["plans"]
    assert all(plan["valid"] and plan["measures"]["wagon_sets"] >= 27 for plan in plans.values())
    assert plans["manual"]["measures"]["car_hours"] > plans["optimized"]["measures"]["car_hours"] == 4650
    saved = tmp_path / "run" / "plans" / "optimized"
    vary = "--vary", "tracks:CBS=8,2", "--no-search"
    assert command("stress", common[0], saved, *common[1:], *vary, "--out", tmp_path / "study").exit_code == 0
    found = [row for row in rows(tmp_path / "study" / "results.csv") if row["measure"] == "car_hours"]
    # On two tracks the last two start 3 × 126 min after the first, over 200 min late, with 120 cars or more each.
    assert float(found[0]["mean"]) < 4650 + 800 < float(found[1]["mean"])
