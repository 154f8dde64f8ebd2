"""Programs keep working, and saved files keep opening. The files in format-1/ are never written again."""

import csv
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

import railplan
from dashboard.app.workspace import Workspace
from railcore.files.plan_reader import plan_names
from railstudy.stress import open_study
from tests.dashboard.app.folders import MINE, SMALL, view_of
from tests.promises.surface import pinned, surface
from tests.railcore.files.samples import full_plan, full_scenario

SAVED = Path(__file__).with_name("format-1")


def test_no_public_name_is_lost():
    assert pinned() - surface() == set()


def test_no_name_becomes_public_unnoticed():
    assert surface() - pinned() == set(), "if these are meant, run: python -m tests.promises.surface"


def opened(path):
    scenario = railplan.load_scenario(path)
    return scenario, [railplan.load_plan(scenario, name, complete=False) for name in plan_names(scenario)]


@pytest.mark.parametrize("name", ["express", "express.xlsx"])
def test_a_scenario_and_its_plan_hold_what_was_saved(name):
    scenario, plans = opened(SAVED / name)
    assert (replace(scenario, name=""), plans) == (replace(full_scenario(), name=""), [full_plan()])


def facts(folder):
    """Every filled cell, and every setting."""

    def flat(key, value):
        parts = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else None
        return [(key, value)] if parts is None else [fact for name, part in parts for fact in flat((*key, name), part)]

    for path in folder.rglob("*.*"):
        text = path.read_text("utf-8-sig")
        content = tomllib.loads(text) if path.suffix == ".toml" else list(csv.DictReader(text.splitlines()))
        yield from (fact for fact in flat((path.relative_to(folder),), content) if fact[1] != "")


@pytest.mark.parametrize("name", ["express", "heavy-haul", "mixed", "small"])
def test_opening_and_saving_loses_nothing(name, tmp_path):
    scenario, plans = opened(SAVED / name)
    railplan.save_scenario(scenario, tmp_path / name, plans=plans)
    saved = {fact for fact in facts(SAVED / name) if fact[0][-1] != "format_version"}
    assert saved and saved <= set(facts(tmp_path / name))


def test_a_heavy_haul_plan_is_still_valid_at_its_cost():
    """One double train for 13,000 and one triple for 14,000."""
    scenario, (plan,) = opened(SAVED / "heavy-haul")
    assert (railplan.check(scenario, plan).valid, railplan.measure(scenario, plan).operating_cost) == (True, 27_000)


def test_a_mixed_plan_is_still_valid_and_seats_everybody():
    scenario, (plan,) = opened(SAVED / "mixed")
    assert (railplan.check(scenario, plan).valid, railplan.measure(scenario, plan).passengers_served) == (True, 650)


def test_a_run_a_study_and_a_hardening_open(tmp_path):
    workspace = Workspace(shutil.copytree(SAVED, tmp_path / "saved"))
    view = view_of(workspace, "/compare?scenario=small&baseline=run/manual&plan=run/optimized")
    assert [railplan.measure(SMALL, plan).operating_cost for plan in view.plans] == [12_000, 6_000]
    assert sorted(saved.kind for saved in (*view.entry.runs, *view.entry.studies)) == [
        "comparison",
        "hardening",
        "study",
    ]
    study = open_study(SAVED / "study")
    assert (study.plans[0].trains, [item.measures["trains"].mean for item in study.outcomes]) == (MINE.trains, [4, 4])
    hardened = railplan.load_plan(SMALL, SAVED / "hardening")
    assert railplan.check(SMALL, hardened).valid and set(hardened.train) == set(MINE.train)
