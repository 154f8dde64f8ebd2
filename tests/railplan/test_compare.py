"""`railplan compare`, as a user runs it."""

import json

import pytest
from typer.testing import CliRunner

from railcore.files.writing import save_plan, save_scenario
from railcore.plan import Plan
from railplan._cli import app
from tests.builders import corridor, train

SLACK = Plan("slack", (train("T", "A 08:00, B 08:45-09:00, C 09:45"),))
TIGHT = Plan("[red]tight", (train("T", "A 08:00, B 08:30, C 09:00"),))


@pytest.fixture
def compare(tmp_path):
    save_scenario(corridor(), tmp_path / "line", [SLACK, TIGHT])
    return lambda *words: CliRunner().invoke(app, ["compare", str(tmp_path / "line"), *map(str, words)])


def test_it_prints_both_tables_and_the_verdict_and_writes_the_report(compare, tmp_path):
    result = compare("slack", "[red]tight", "--runs", 60, "--out", tmp_path / "out")
    assert result.exit_code == 0
    cost = next(line for line in result.stdout.splitlines() if "Operating cost" in line)
    assert cost.split()[-4:] == ["3,100", "3,000", "−100", "better"]
    assert "Plan [red]tight is better than plan slack in operating cost (−3.2%), but worse in" in result.stdout
    assert json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["inputs"]["runs"] == 60
    assert "3,100" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert compare("slack", "slack", "--out", tmp_path / "out").exit_code == 2


def test_folders_of_one_name_go_by_their_paths(compare, tmp_path):
    paths = [tmp_path / run / "optimized" for run in ("first", "second")]
    for path in paths:
        save_plan(SLACK, path)
    summary = json.loads(compare("slack", *paths, "--runs", 2, "--json").stdout)
    assert list(summary["plans"]) == ["slack", *map(str, paths)]
    assert len(summary["verdicts"]) == 2


def test_one_plan_alone_gets_a_report(compare, tmp_path):
    result = compare("slack", "--runs", 2, "--out", tmp_path / "out")
    assert result.exit_code == 0 and "3,100" in result.stdout
    assert "3,100" in (tmp_path / "out" / "report.html").read_text("utf-8")
