"""The manual's examples run, with short time limits and few runs; and its links lead somewhere.

On a page, `sh` and `python` blocks run in order in one folder. A block after a line that is only a file's name is
written to that file, and a `text` block after commands is what they print.
"""

import re
import shlex
import subprocess

import pytest
from typer.testing import CliRunner

from railplan._cli import app
from railstudy import planning, runner
from railstudy.harden import judging, sampling
from tests.builders import REAL_DATA, ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:^`([^`\n]+)`\n+)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
MOST_SECONDS = 2


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


def run_line(line):
    words = shlex.split(line.replace("$DATA", shlex.quote(str(REAL_DATA))), comments=True)
    if words[:1] != ["railplan"]:
        subprocess.run(line, shell=True, check=True)
        return ""
    result = CliRunner().invoke(app, words[1:], catch_exceptions=False)
    assert result.exit_code == int(line.endswith("# exit 1")), f"{line}\n{result.output}"
    return result.stdout


@pytest.fixture
def hurried(monkeypatch, page):
    # The tutorial speaks of the optimum, and its search ends by itself.
    most_s, budget = 120 if page.name == "tutorial.md" else MOST_SECONDS, planning._budget
    monkeypatch.setattr(planning, "_budget", lambda seconds, *rest: budget(min(seconds, most_s), *rest))
    monkeypatch.setattr(runner, "USUAL_RUNS", 5)
    monkeypatch.setattr(judging, "_USUAL_RUNS", 5)
    monkeypatch.setattr(sampling, "_MOST_DAYS", 50)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if {"sh", "python"} & {block[1] for block in blocks(page)}], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch, hurried):
    monkeypatch.chdir(tmp_path)
    printed, names = None, {"__name__": "example"}
    for name, language, text in blocks(page):
        if name:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        elif "$DATA" in text and not REAL_DATA.is_dir():
            pytest.skip(f"the rest needs the real timetables in {REAL_DATA}")
        elif language == "sh":
            printed = "".join(map(run_line, filter(None, text.replace("\\\n", "").splitlines())))
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
        elif language == "text" and printed is not None:
            assert text in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}
