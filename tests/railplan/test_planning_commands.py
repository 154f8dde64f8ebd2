"""`run`, `optimize`, `check` and the API, as a script outside the project uses them."""

import json
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import railplan
from railplan._cli import app
from tests.builders import corridor, demand


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def line(tmp_path):
    """One stopping train carries both flows: 3,100, and 3,000 for its return."""
    railplan.save_scenario(corridor(demand=[demand("A", "B", 30), demand("A", "C", 60)]), tmp_path / "line")
    return tmp_path / "line"


def test_optimize_writes_a_plan_that_check_accepts_until_it_is_broken(line, tmp_path):
    result = command("optimize", line, "--out", tmp_path / "plan", "--json")
    lines, times = json.loads(result.stdout)["stages"]
    assert (lines["stage"], lines["status"], lines["objective"], lines["bound"]) == ("lines", "optimal", 6100, 6100)
    # 70 and 60 minutes, and one unit.
    assert (times["stage"], times["objective"]) == ("timetable", 1130)
    assert command("check", line, tmp_path / "plan").exit_code == 0

    result = command("check", line, tmp_path / "plan", "--set", "train.capacity_t=80")
    assert result.exit_code == 1
    assert "train capacity, A → B" in result.stdout
    assert "carries 90 t and has room for 80 t" in result.stdout


def test_a_line_plan_is_saved_and_checked(line, tmp_path):
    assert "A > B > C" in command("optimize", line, "--until", "lines", "--out", tmp_path / "plan").stdout
    document = json.loads(command("check", line, tmp_path / "plan", "--json").stdout)
    assert (document["valid"], document["measures"]["operating_cost"]) == (True, 3100)


def test_run_compares_with_a_rule_of_thumb_plan_and_replaces_nothing_unasked(line, tmp_path):
    words = "run", line, "--out", tmp_path / "out", "--runs", 2
    assert command(*words).exit_code == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))
    assert [plan["origin"] for plan in summary["plans"].values()] == ["rule-of-thumb", "optimized"]
    (tmp_path / "out" / "mine.txt").write_text("kept")
    refused = command(*words)
    assert (refused.exit_code, "--force" in refused.stderr) == (2, True)
    assert command(*words, "--force").exit_code == 0
    assert (tmp_path / "out" / "mine.txt").read_text() == "kept"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (("--method", "manul"), 2, "did you mean 'manual'?"),
        (("--until", "loads"), 2, "--until lines"),
        (("--time-limit", "0"), 2, "--time-limit"),
        (("--set", "roster.turnaround=5"), 2, "did you mean 'roster.turnaround_min'?"),
        (("--set", "roster.max_units=0"), 1, "fleet of 0"),
    ],
)
def test_failures_say_why_and_write_nothing(line, tmp_path, words, status, message):
    result = command("optimize", line, "--out", tmp_path / "plan", "--json", *words)
    assert result.exit_code == status
    assert message in result.stderr
    assert message in json.loads(result.stdout)["error"]
    assert not (tmp_path / "plan").exists()


def test_ctrl_c_saves_the_best_plan_so_far(tmp_path):
    words = sys.executable, "-m", "railplan", "optimize", "beijing-shanghai", "--out", tmp_path, "--time-limit", "3000"
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            next(text for text in process.stderr if "Choosing times" in text)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=120) == 0
        finally:
            process.kill()
    document = json.loads(command("check", "beijing-shanghai", tmp_path, "--json").stdout)
    assert (document["valid"], document["unserved"]) == (True, [])


def test_help_imports_nothing_heavy():
    code = "import sys, railplan._cli; print(*{'ortools', 'pandas', 'numpy', 'plotly', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_the_api_from_scenario_to_report(line, tmp_path):
    scenario = railplan.load_scenario(line, {"costs.per_stop": 500})
    railplan.save_plan(railplan.optimize(scenario), tmp_path / "plan")
    plan = railplan.load_plan(scenario, tmp_path / "plan")
    assert railplan.check(scenario, plan).valid
    assert railplan.measure(scenario, plan).operating_cost == 6500
    assert railplan.simulate(scenario, plan, undisturbed=True).measures["tonnes_on_time"].mean == pytest.approx(90)
    railplan.save_report(railplan.run(scenario, runs=2), tmp_path / "report.html")
    assert "6,500" in (tmp_path / "report.html").read_text("utf-8")
    assert all(hasattr(railplan, name) for name in railplan.__all__)


def test_a_usage_error_is_a_json_document_too(line, tmp_path):
    result = command("optimize", line, "--out", tmp_path / "plan", "--json", "--time-limit", "abc")
    assert (result.exit_code, "--time-limit" in json.loads(result.stdout)["error"]) == (2, True)
