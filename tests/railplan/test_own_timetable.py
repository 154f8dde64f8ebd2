"""The guide's files, commands and output are true."""

import re
import shlex

from typer.testing import CliRunner

from railplan._cli import app
from tests.builders import ROOT

BLOCK = re.compile(r"(?:`([^`\n]+)`\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def test_the_guide_leads_from_a_spreadsheet_to_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    statuses, printed = [], ""
    for name, language, text in BLOCK.findall((ROOT / "docs" / "own-timetable.md").read_text("utf-8")):
        if language == "csv":
            (tmp_path / name).write_text(text)
        elif language == "sh":
            results = [
                CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False) for line in text.splitlines()
            ]
            statuses += [result.exit_code for result in results]
            printed = "".join(result.stdout for result in results)
        else:
            assert text in printed
    # Only the first check finds a broken rule.
    assert statuses == [0, 1, 0, 0, 0, 0, 0, 0]
    for folder in ("comparison", "results"):
        assert "Millbrook" in (tmp_path / folder / "report.html").read_text("utf-8")
