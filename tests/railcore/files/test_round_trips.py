"""What is saved comes back the same, as a folder and as a workbook."""

import csv
from dataclasses import replace

import pytest
from openpyxl import load_workbook

from railcore.exchange.exporting import export
from railcore.files.copying import copy_scenario
from railcore.files.plan_reader import load_plan, plan_names
from railcore.files.scenario_reader import bundled_scenarios, load_scenario
from railcore.files.writing import csv_text, save_plan, save_scenario
from railcore.plan import Line, Plan
from tests.builders import corridor, train
from tests.railcore.files.samples import full_plan, full_scenario, write

NAMES = [
    ("A", "B", "C"),
    ("=1+1", "@SUM(A1)", "-x"),
    ("'=1", "+1", "''+a"),
    ("NA", "0042", "1e5"),
    ("哈尔滨西", 'Köln, "Hbf"; 2', "A > B"),
    ("true", "12:30", "#1"),
]


def as_folder(scenario, plans, tmp_path):
    save_scenario(scenario, tmp_path / "test", plans)
    return tmp_path / "test"


def as_workbook(scenario, plans, tmp_path):
    return export(load_scenario(as_folder(scenario, plans, tmp_path)), out=tmp_path / "test.xlsx").path


@pytest.mark.parametrize("saved", [as_folder, as_workbook])
@pytest.mark.parametrize("names", NAMES)
def test_every_table_and_setting_comes_back(tmp_path, saved, names):
    scenario, plan = full_scenario(names), full_plan(names)
    lines = Plan("lines", lines=(Line("L1", names, 3, "slow"),))
    back = load_scenario(saved(scenario, [plan, lines], tmp_path))
    assert (back, back.notes) == (scenario, ())
    assert load_plan(back, "today") == plan
    assert load_plan(back, "today").stages == plan.stages
    assert load_plan(back, "lines") == lines


@pytest.mark.parametrize("saved", [as_folder, as_workbook])
def test_lists_and_lists_of_tables_among_the_settings_come_back(tmp_path, saved):
    blockage = {"section": ["A", "B"], "start": "08:00", "end": "09:30"}
    scenario = corridor(settings={"disturbance.blockages": [blockage] * 11})
    assert load_scenario(saved(scenario, [], tmp_path)) == scenario


@pytest.mark.parametrize("name", bundled_scenarios())
def test_bundled_scenarios_come_back_from_a_workbook(tmp_path, name):
    scenario = load_scenario(name)
    back = load_scenario(export(scenario, out=tmp_path / f"{name}.xlsx").path)
    assert back == scenario
    assert [load_plan(back, plan) for plan in plan_names(back)] == [
        load_plan(scenario, plan) for plan in plan_names(scenario)
    ]


def test_a_plan_name_too_long_for_a_sheet_comes_back(tmp_path):
    plan = replace(full_plan(), name="winter 2025 v1.2 [as agreed with the board]")
    back = load_scenario(as_workbook(full_scenario(), [plan], tmp_path))
    assert plan_names(back) == [plan.name]
    assert load_plan(full_scenario(), tmp_path / "test.xlsx") == plan


def test_a_ring_off_the_network_comes_back(tmp_path):
    plan = Plan("ring", (train("R", "A 08:00, A 12:00", length_km=650),))
    save_plan(plan, tmp_path / "ring")
    assert load_plan(corridor(), tmp_path / "ring") == plan


def test_only_what_a_spreadsheet_would_run_is_protected():
    row = ["=A1", "+49 221", "-x", "@a", "-5", "-00:10", "+1.5e3", "-", "it's", "'quoted'", -3, "a=b"]
    [written] = csv.reader([csv_text([row])])
    assert written == ["'=A1", "'+49 221", "'-x", "'@a", *map(str, row[4:])]


def test_a_workbook_has_no_formula_and_real_numbers_and_times(tmp_path):
    book = load_workbook(as_workbook(full_scenario(NAMES[1]), [full_plan(NAMES[1])], tmp_path))
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert (book["stations"]["A2"].value, book["stations"]["A2"].quotePrefix) == ("=1+1", True)
    assert book["sections"]["C2"].value == 100.5
    assert book["today.timetable"]["D2"].value.total_seconds() == 6 * 3600 + 120


def test_a_copy_keeps_comments_and_extra_columns(tmp_path):
    stations = "station;owner\nA;us\nB;them\nC;us\n"
    source = write(tmp_path / "one", stations=stations, toml="format_version = 1 # mine\n")
    save_plan(Plan("p", (train("T", "A 08:00, B 08:30"),)), source / "plans" / "p")
    copy_scenario(load_scenario(source), tmp_path / "two", settings_changed=False, force=False)
    assert (tmp_path / "two" / "stations.csv").read_text() == stations
    assert "# mine" in (tmp_path / "two" / "scenario.toml").read_text()
    assert plan_names(load_scenario(tmp_path / "two")) == ["p"]


def test_a_copy_of_a_workbook_is_a_folder(tmp_path):
    book = load_scenario(as_workbook(full_scenario(), [full_plan()], tmp_path))
    copy_scenario(book, tmp_path / "copy" / "test", settings_changed=False, force=False)
    back = load_scenario(tmp_path / "copy" / "test")
    assert (back, load_plan(back, "today")) == (full_scenario(), full_plan())
