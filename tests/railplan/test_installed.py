"""The main job, run from the built wheel in an environment of its own, far from the checkout."""

import csv
import json
import os
import subprocess
import sys

import pytest

from tests.builders import ROOT


def shell(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "VIRTUAL_ENV")}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, done.stderr
    return done.stdout


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_the_main_job_from_the_wheel(tmp_path):
    uv = sys.executable, "-m", "uv", "--quiet"
    shell(*uv, "build", "--wheel", "--out-dir", tmp_path, ROOT, cwd=tmp_path)
    shell(*uv, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    shell(*uv, "pip", "install", "--python", "env", "--constraint", ROOT / "constraints.txt", wheel, cwd=tmp_path)
    railplan = tmp_path / "env" / "bin" / "railplan"

    # The limit is generous so that a slow machine tests the same plan; the search ends when it has its proof.
    printed = shell(railplan, "run", "harbin-dalian", "--out", "out", "--time-limit", "200", "--json", cwd=tmp_path)
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert json.loads(printed) == summary
    manual, optimized = summary["plans"]["manual"], summary["plans"]["optimized"]
    assert manual["valid"] and optimized["valid"]
    assert (manual["measures"]["operating_cost"], manual["measures"]["units"]) == (9_240_000, 4)
    assert (optimized["measures"]["operating_cost"], optimized["measures"]["tonnes_on_time"]) == (6_610_600, 1056)
    assert optimized["measures"]["units"] <= 3
    assert "6,610,600" in (tmp_path / "out" / "report.html").read_text("utf-8")

    for name in ("manual", "optimized"):
        plan = tmp_path / "out" / "plans" / name
        assert sum(float(row["tonnes"]) for row in rows(plan / "loads.csv")) == pytest.approx(1056)
        shell(railplan, "check", "harbin-dalian", plan, cwd=tmp_path)
        shell(railplan, "simulate", "harbin-dalian", plan, "--undisturbed", "--out", name, cwd=tmp_path)
        replayed = {(row["train"], row["station"]): row for row in rows(tmp_path / name / "events.csv")}
        for row in rows(plan / "timetable.csv"):
            event = replayed[row["train"], row["station"]]
            assert (event["arrival"], event["departure"]) == (row["arrival"], row["departure"])
