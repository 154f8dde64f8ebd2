"""What the dashboard finds in its folder, and what it writes there."""

import base64
import json
import threading
from dataclasses import replace

import pytest

from dashboard.app import actions
from dashboard.app.uploads import Request, take_in
from dashboard.app.workspace import Workspace
from railcore.errors import InputError
from railcore.exchange.exporting import export
from railcore.files.atomic import write_folder
from railcore.files.scenario_reader import bundled_scenarios, load_scenario
from railcore.files.writing import save_plan, save_scenario
from railstudy.compare import compare
from railstudy.run import run_files
from railstudy.stress import Study, save_study, stress
from tests.dashboard.app.folders import MINE, SMALL, save_small, view_of


@pytest.fixture
def workspace(tmp_path):
    save_small(tmp_path / "folder" / "small")
    return Workspace(tmp_path / "folder")


def save_run(folder, scenario, seed=0):
    plans = replace(MINE, name="manual"), replace(MINE, name="optimized")
    files = run_files(compare(scenario, plans, runs=2, seed=seed), "")
    write_folder(folder, files, list(files), force=False)


def as_upload(name, content):
    return name, f"data:;base64,{base64.b64encode(content).decode()}"


def test_a_run_opens_with_its_scenario_seed_and_settings(workspace):
    small = load_scenario(workspace.root / "small")
    save_run(workspace.root / "results" / "plain", small, seed=7)
    save_run(workspace.root / "results" / "tight", small.with_settings({"roster.turnaround_min": 200}))
    save_run(workspace.root / "results" / "lost", replace(small, name="elsewhere"))

    plain = view_of(workspace, "/compare?scenario=small")
    assert [item.key for item in plain.chosen] == ["results/plain/manual", "results/plain/optimized"]
    assert (plain.seed, plain.runs, plain.check(plain.plans[0]).valid) == (7, 2, True)
    tight = view_of(workspace, "/compare?scenario=results/tight")
    assert tight.entry.overrides == {"roster.turnaround_min": 200}
    assert {item.rule for item in tight.check(tight.plans[0]).violations} == {"turnaround"}
    assert workspace.catalog().strays == ["results/lost is a run of elsewhere, a scenario that is not in this folder."]


def test_a_study_brings_its_scenario_where_the_folder_lacks_it(workspace):
    for name in ("small", "elsewhere"):
        found = stress(replace(SMALL, name=name), Study({"demand": [1.5]}, runs=1, search=False), plans=[MINE])
        save_study(found, workspace.root / f"of-{name}")
    entries = workspace.catalog().entries
    assert [item.key for item in entries["small"].studies] == ["of-small"]
    assert [item.name for item in view_of(workspace, "/?scenario=of-elsewhere").plans] == ["mine"]
    assert [item.key for item in entries["of-elsewhere"].studies] == ["of-elsewhere"]


@pytest.mark.parametrize("text", ["{", "[]", '{"format_version": 1, "kind": "comparison"}', '{"format_version": 99}'])
def test_a_summary_that_cannot_be_read_is_named(workspace, text):
    save_plan(MINE, workspace.root / "odd" / "plans" / "manual")
    (workspace.root / "odd" / "summary.json").write_text(text)
    assert [sentence.split()[0] for sentence in workspace.catalog().strays] == ["odd"]


def test_a_changed_file_is_read_again(workspace):
    assert sum(view_of(workspace, "/?scenario=small").scenario.offered.values()) == 150
    demand = workspace.root / "small" / "demand.csv"
    demand.write_text(demand.read_text().replace("100", "700"))
    assert sum(view_of(workspace, "/?scenario=small").scenario.offered.values()) == 750


def test_a_plan_keeps_its_colour_on_either_side(workspace):
    for name in ("second", "third"):
        workspace.add_plan(workspace.catalog().entry("small"), replace(MINE, name=name))
    pairs = ("baseline=mine&plan=third", "baseline=third&plan=second", "baseline=none&plan=third")
    assert len({view_of(workspace, f"/?scenario=small&{pair}").look.colour("third") for pair in pairs}) == 1


def test_plans_are_added_inside_the_folder_and_never_over_another(workspace):
    entries = workspace.catalog().entries
    added = workspace.add_plan(entries["harbin-dalian"], replace(MINE, name="draft"))
    assert added == workspace.root / "added-plans" / "harbin-dalian" / "plans" / "draft"
    assert "draft" in Workspace(workspace.root).catalog().entry("harbin-dalian").own
    for name in ("../out", "MINE", ""):
        with pytest.raises(InputError, match="Name"):
            workspace.add_plan(entries["small"], replace(MINE, name=name))
    with pytest.raises(InputError, match="part of Railplan itself"):
        Workspace(bundled_scenarios()["harbin-dalian"])


def test_links_and_settings_do_not_lead_out_of_the_folder(workspace, tmp_path):
    save_small(outside := tmp_path / "outside")
    (workspace.root / "linked").symlink_to(outside)
    (workspace.root / "runs").symlink_to(outside)
    save_small(workspace.root / "half")
    (workspace.root / "half" / "plans" / "theirs").symlink_to(outside / "plans" / "mine")
    assert [key for key, entry in workspace.catalog().entries.items() if not entry.bundled] == ["small"]
    with pytest.raises(InputError, match="out of the folder"):
        workspace.new_folder("runs", "small")
    save_scenario(SMALL.with_settings({"manual.plan": str(outside / "plans" / "mine")}), workspace.root / "pointing")
    with pytest.raises(InputError, match="the scenario has no plan"):
        actions.run(view_of(workspace, "/?scenario=pointing"))


@pytest.mark.parametrize("ending", ["xlsx", "pyetgr", "zip"])
def test_what_export_writes_can_be_uploaded_under_any_name(workspace, tmp_path, ending):
    placed = [replace(item, latitude=40 + place, longitude=120) for place, item in enumerate(SMALL.stations)]
    file = export(
        replace(SMALL, stations=tuple(placed), fixed_timetable=()), MINE, out=tmp_path / f"file.{ending}"
    ).path
    request = Request([as_upload(f"../../up.{ending}", file.read_bytes())], name="../small", date="2026-01-05")
    assert take_in(workspace, request).key == "data/small-2"
    assert [item.departure // 3600 for item in view_of(workspace, "/?scenario=data/small-2").plans[0].trains] == [
        8,
        12,
        14,
        18,
    ]
    assert sorted(path.name for path in workspace.root.iterdir()) == ["data", "small"]


@pytest.mark.parametrize(
    ("name", "words"),
    [("a.exe", "this kind of file"), ("a.xlsx", "a.xlsx"), ("a.zip", "Service day"), ("a.pyetgr", "a.pyetgr")],
)
def test_a_bad_upload_leaves_nothing(workspace, name, words):
    with pytest.raises(InputError, match=words):
        take_in(workspace, Request([as_upload(name, b"not what it says")]))
    assert [path.name for path in workspace.root.iterdir()] == ["small"]


def test_a_stopped_run_saves_its_best_plan(workspace, monkeypatch):
    searching, real = threading.Event(), actions.main_job.run

    def run_when_stopped(*arguments, stop, **options):
        searching.set()
        stop.wait()
        return real(*arguments, stop=stop, runs=2, **options)

    monkeypatch.setattr(actions.main_job, "run", run_when_stopped)
    job = actions.run(view_of(workspace, "/?scenario=small"))
    assert actions.run(view_of(workspace, "/?scenario=small")) is job
    searching.wait()
    workspace.jobs.stop_all()
    assert job.result().get("plan") == "runs/small/optimized"
    plan = json.loads((workspace.root / "runs/small/summary.json").read_text())["plans"]["optimized"]
    assert (plan["valid"], plan["measures"]["tonnes_served"]) == (True, 150)
