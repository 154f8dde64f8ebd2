"""A study's folder: resuming, reusing, keeping what was there, failing, and making plans again."""

import csv
import threading
from dataclasses import replace

import pytest

from railcore.errors import InputError
from railcore.files.plan_reader import load_plan
from railstudy.stress import Study, load_study, open_study, save_study, stress
from railstudy.stress.tasks import ReplayTask
from tests.railstudy.stress.cases import AMPLE, LEAN, NOISY, SCENARIO

STUDY = Study({"demand": (1, 1.2, 1.4)}, runs=30, search=False)
"""Three points of two tasks each."""


def saved(folder, study=STUDY, scenario=NOISY, plans=(LEAN,), **options):
    result = stress(scenario, study, plans=plans, folder=folder, **options)
    save_study(result, folder, force=options.get("force", False))
    return result


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_the_table_of_results(tmp_path):
    saved(tmp_path, Study({"demand": (1, 1.5), "fleet": (1,)}, runs=2), SCENARIO)
    lines = (tmp_path / "results.csv").read_text().splitlines()
    assert lines[0] == "demand,fleet,plan,measure,mean,low,high"
    assert {"1,1,lean,tonnes_on_time,100,100,100", "1.5,1,lean,tonnes_delivered,120,120,120"} < set(lines)
    assert len({tuple(line.split(",")[:4]) for line in lines}) == len(lines)


def test_only_new_content_is_computed(tmp_path):
    def effort(*args, **options):
        found = saved(tmp_path, *args, **options).effort
        return found.computed, found.reused

    assert effort() == (6, 0)
    assert effort() == (0, 6) and not (tmp_path / "earlier").exists()
    assert effort(replace(STUDY, vary={"headway": (1,), "Demand": (1.4, 1.6)})) == (2, 4)
    assert effort(replace(STUDY, runs=50)) == (3, 3)
    assert effort(scenario=replace(NOISY, name="other"), plans=[replace(LEAN, name="other")]) == (0, 6)
    assert effort(replace(STUDY, seed=1)) == (6, 0)
    assert effort(plans=[replace(AMPLE, name="lean")]) == (6, 0)
    assert effort(replace(STUDY, settings={"train.capacity_t": 110})) == (6, 0)


def test_a_stopped_study_keeps_what_is_finished(tmp_path):
    stop = threading.Event()

    def progress(step, done, total):
        if done == 6:
            stop.set()

    part = stress(NOISY, STUDY, plans=[LEAN], folder=tmp_path, progress=progress, stop=stop)
    whole = stress(NOISY, STUDY, plans=[LEAN], folder=tmp_path)
    assert not part.complete and part.outcomes == whole.outcomes[:2]
    assert whole.complete and (whole.effort.computed, whole.effort.reused) == (2, 4)


def test_a_damaged_record_is_done_again(tmp_path):
    first = saved(tmp_path)
    one, two, *_ = sorted((tmp_path / "work").glob("*.json"))
    one.write_text(one.read_text()[:200])
    two.write_text(two.read_text().replace("1", "2"))
    again = saved(tmp_path)
    assert again.effort.computed == 2 and again.outcomes == first.outcomes


def test_earlier_results_are_kept_unless_forced(tmp_path):
    saved(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = (tmp_path / "results.csv").read_text()
    saved(tmp_path, replace(STUDY, vary={"demand": (1,)}))
    assert (tmp_path / "earlier/1/results.csv").read_text() == before != (tmp_path / "results.csv").read_text()
    assert len(open_study(tmp_path / "earlier/1").outcomes) == 3
    saved(tmp_path, force=True)
    assert not (tmp_path / "earlier/2").exists() and (tmp_path / "notes.txt").read_text() == "mine"


def test_a_folder_with_other_results_is_refused(tmp_path):
    (tmp_path / "plans/mine").mkdir(parents=True)
    (tmp_path / "plans/mine/timetable.csv").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        saved(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["plans"]
    saved(tmp_path, force=True)
    saved(tmp_path)
    assert (tmp_path / "plans/mine/timetable.csv").read_text() == "mine" and not (tmp_path / "earlier").exists()


def test_a_saved_study_opens_whole_and_can_be_repeated(tmp_path):
    result = saved(tmp_path, replace(STUDY, runs=3, seed=4, search=True, settings={"train.capacity_t": 110}))
    opened = open_study(tmp_path)
    for part in ("scenario", "plans", "outcomes", "unstressed", "breaking_points", "swings"):
        assert getattr(opened, part) == getattr(result, part)
    assert stress(opened.scenario, load_study(tmp_path / "study.toml")).outcomes == result.outcomes


def test_a_point_that_fails_is_recorded_and_the_others_go_on(tmp_path):
    study = Study({"closure": (0, 1440, 60)}, runs=1, search=False)
    assert [bool(item.error) for item in saved(tmp_path, study).outcomes] == [False, True, False]
    assert [row["measure"] for row in rows(tmp_path / "results.csv") if row["closure"] == "1440"] == ["failed"]
    assert "can never finish" in rows(tmp_path / "failures.csv")[0]["error"]
    assert saved(tmp_path, study).effort.computed == 0


def test_a_crash_is_tried_again_and_is_no_breaking_point(tmp_path, monkeypatch):
    real, study = ReplayTask.run, Study({"demand": (1, 1.1)}, runs=1)

    def short_of_memory(task, stop):
        if task.scenario != task.usual:
            raise MemoryError("none left")
        return real(task, stop)

    with monkeypatch.context() as patch:
        patch.setattr(ReplayTask, "run", short_of_memory)
        result = saved(tmp_path, study, SCENARIO)
    assert [item.error for item in result.outcomes] == [None, "MemoryError: none left"] and not result.breaking_points
    assert saved(tmp_path, study, SCENARIO).breaking_points[0].value == 1.27


def test_plans_made_again_carry_what_the_standing_ones_cannot(tmp_path):
    """200 t need two trains out and two back, at 1,000 + 10 × 200 km each."""
    study = Study({"demand": (1, 2), "disturbance": (1, 2)}, runs=1, replan=True, search=False)
    result = saved(tmp_path, study, SCENARIO, plans=())

    def figures(file, measure):
        found = [row for row in rows(tmp_path / file) if row["measure"] == measure and row["disturbance"] == "1"]
        return {(row["demand"], row["plan"]): float(row["mean"]) for row in found}

    for plan in ("optimized", "manual"):
        assert figures("standing.csv", "tonnes_delivered")["2", plan] == 120
        assert figures("results.csv", "tonnes_delivered")["2", plan] == 200
    assert figures("results.csv", "operating_cost")["2", "optimized"] == 12_000
    folder = result.at({"demand": 2, "disturbance": 2}, "optimized", replanned=True).plan_folder
    assert len(load_plan(SCENARIO, tmp_path / folder).trains) == 4
    assert stress(SCENARIO, study, workers=2).outcomes[8].measures == result.outcomes[8].measures
    assert saved(tmp_path, study, SCENARIO, plans=()).effort.computed == 0
    (tmp_path / folder / "timetable.csv").unlink()
    assert not saved(tmp_path, study, SCENARIO, plans=()).failures


def test_a_planner_keeps_a_timetable_that_still_does_best():
    """A rule of thumb would run the same two trains at other times; without a unit no plan can be made."""
    result = stress(
        SCENARIO, Study({"demand": (1.1,), "fleet": (1, 0)}, runs=1, replan=True, search=False), plans=[LEAN]
    )
    kept, none = result.outcomes[2:]
    assert kept.measures["tonnes_delivered"].mean == pytest.approx(110) and [s.stage for s in kept.stages] == ["loads"]
    assert none.error


def test_a_stop_while_the_plans_are_made_saves_no_half_made_plan(tmp_path):
    stop = threading.Event()

    def progress(step, done, total):
        if step == "Preparing plan optimized":
            stop.set()

    study = replace(STUDY, plans=("optimized",))
    assert not stress(SCENARIO, study, folder=tmp_path, progress=progress, stop=stop).complete
    assert not list(tmp_path.glob("work/*.json"))
