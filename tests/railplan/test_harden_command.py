"""`railplan harden` as a user runs it, and its result in the dashboard."""

import json
from dataclasses import replace

import pytest
from plotly.io.json import to_json_plotly
from typer.testing import CliRunner

from dashboard.app import shell
from dashboard.app.actions import ACTIONS
from dashboard.app.workspace import Workspace
from optimize.harden import own_rules
from railcore.files.writing import save_scenario
from railcore.plan import Line, Plan
from railplan import load_plan, load_scenario
from railplan._cli import app
from railstudy.harden import job
from tests.builders import corridor, cycle, demand, load, train
from tests.dashboard.app.folders import IMAGE, view_of

SCENARIO = corridor(
    settings={"manual.plan": "loose"},
    demand=[demand("A", "C", 100), demand("C", "A", 50)],
    fixed_timetable=[train("P1", "A 08:06, B 08:36, C 09:06", "passenger")],
)
TIGHT = Plan(
    "tight",
    (train("T1", "A 08:00, B 08:30, C 09:00"), train("T2", "C 09:40, B 10:10, A 10:40")),
    loads=(load("T1", "A", "C", 100), load("T2", "C", "A", 50)),
    roster=cycle("T1 T2*"),
)
LOOSE = replace(TIGHT, name="loose", trains=(train("T1", "A 06:00, B 06:45, C 07:30"), TIGHT.trains[1]))
BROKEN = replace(TIGHT, name="broken", trains=(train("T1", "A 08:04, B 08:34, C 09:04"), TIGHT.trains[1]))
LINES = Plan("lines", lines=(Line("L1", ("A", "C"), 1, "express"),))


def railplan(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hardening")
    save_scenario(SCENARIO, folder / "line", [TIGHT, LOOSE, BROKEN, LINES])
    return folder


@pytest.fixture(scope="module")
def summary(folder):
    words = "--budget", 5, "--runs", 150, "--seed", 4, "--json", "--set", "replay.dispatcher=planned"
    result = railplan("harden", folder / "line", "tight", "--out", folder / "hard", *words)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_folder_is_a_valid_plan_within_the_budget(folder, summary):
    assert railplan("check", folder / "line", folder / "hard").exit_code == 0
    plan = load_plan(load_scenario(folder / "line"), folder / "hard")
    assert sum(item.arrival - item.departure for item in plan.trains) == 126 * 60
    assert (plan.loads, plan.roster) == (TIGHT.loads, TIGHT.roster)
    assert json.loads((folder / "hard" / "summary.json").read_text("utf-8")) == summary
    assert [stage["stage"] for stage in summary["stages"]] == ["hardening"]


def test_it_is_judged_in_simpy_on_another_seed_against_three_plans(summary):
    assert summary["inputs"]["seed"] == 4 != summary["inputs"]["sample_seed"]
    assert {plan["replay"]["engine"] for plan in summary["plans"].values()} == {"simpy"}
    assert list(summary["against"]) == ["original", "even", "manual"]
    for name in ("original", "even"):
        assert summary["against"][name]["replay"]["mean_delay_min"]["high"] < 0
    assert summary["against"]["original"]["replay"]["passenger_mean_delay_min"]["high"] < 0
    planned = {point["kind"]: point["planned_min"] for point in summary["trade"]["points"]}
    assert [planned[name] for name in ("original", "hardened", "even", "manual")] == [120, 126, 126, 150]


def test_compare_on_the_saved_plans_gives_the_same_differences(folder, summary):
    words = "--runs", 150, "--seed", 4, "--json", "--set", "replay.dispatcher=planned"
    result = railplan("compare", folder / "line", folder / "hard" / "plans" / "even", folder / "hard", *words)
    again = json.loads(result.stdout)
    assert again["plans"]["hard"]["replay"]["engine"] == "fast"
    expected = summary["against"]["even"]["replay"]["mean_delay_min"]
    assert again["differences"]["hard"]["replay"]["mean_delay_min"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (("broken",), 1, "Only a valid plan can be hardened"),
        (("lines",), 2, "has no timetable to harden"),
        (("tight", "--budget", "-1"), 2, "--budget: -1 is not allowed"),
        (("tight", "--budget", "nan"), 2, "--budget: nan is not allowed"),
        (("tight", "--max-shift", 0), 2, "--max-shift: 0 is not allowed"),
        (("tight", "--time-limit", 0), 2, "--time-limit: 0 is not allowed"),
        (("tight", "--runs", 1), 2, "too few to judge by"),
        (("tight", "--manual", "lose"), 2, "did you mean 'loose'?"),
    ],
)
def test_what_cannot_be_hardened_is_refused_and_nothing_is_written(folder, tmp_path, words, status, message):
    result = railplan("harden", folder / "line", *words, "--out", tmp_path / "out")
    assert result.exit_code == status and message in result.stderr
    assert not (tmp_path / "out").exists()


def test_nothing_is_replaced_without_force_and_a_calm_day_needs_no_change(folder, tmp_path):
    words = "harden", folder / "line", "tight", "--out", tmp_path, "--runs", 2, "--set", "disturbance.level=0"
    assert "found nothing better" in railplan(*words).stdout
    assert railplan(*words).exit_code == 2 and railplan(*words, "--force").exit_code == 0


def test_trains_that_the_checker_objects_to_keep_their_times(monkeypatch):
    """A solver that forgot the operating hours would start T1 sooner, away from the passenger train."""
    monkeypatch.setattr(own_rules, "RULES", tuple(set(own_rules.RULES) - {own_rules.operating_hours}))
    found = job.harden(SCENARIO.with_settings({"timetable.first_departure": "08:00", "manual.plan": ""}), TIGHT, runs=2)
    assert found.plan.trains[0] == TIGHT.trains[0] and found.plan.trains[1] != TIGHT.trains[1]


def shown(workspace, address):
    return json.dumps(json.loads(to_json_plotly(shell.render(view_of(workspace, address))[3])), ensure_ascii=False)


def test_the_dashboard_shows_a_saved_hardening(folder, summary):
    page = shown(Workspace(folder), "/hardening?scenario=hard")
    assert summary["trade"]["headline"] in page and "Manual" in page and "Even spread" in page
    assert [item.name for item in view_of(Workspace(folder), "/compare?scenario=hard").chosen] == [
        "original",
        "hardened",
    ]


def test_the_dashboard_hardens_the_chosen_plan_and_its_report_keeps_names_as_text(tmp_path, monkeypatch):
    monkeypatch.setattr("railstudy.harden.judging._USUAL_RUNS", 10)
    save_scenario(corridor(settings={"title": IMAGE}), tmp_path / "line", [replace(TIGHT, loads=None)])
    workspace = Workspace(tmp_path)
    started = ACTIONS["harden"](view_of(workspace, "/hardening?scenario=line&plan=tight&budget=2.5"))
    assert started.done.wait(120) and not started.error
    assert "hardened within 2.5%" in shown(workspace, str(started.result()))
    report = next(tmp_path.glob("runs/*/report.html")).read_text("utf-8")
    assert "Planned time against delay" in report and IMAGE not in report
