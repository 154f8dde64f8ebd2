"""Finding and reading plans."""

import pytest

from railcore.check import check
from railcore.files.plan_reader import load_plan, plan_names
from railcore.files.scenario_reader import load_scenario
from tests.builders import corridor, train
from tests.railcore.files.samples import refusal, write, write_workbook

HEADER = "train,station,arrival,departure\n"


def plan(folder, scenario=None, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return load_plan(scenario or corridor(), folder)


def test_skipped_stations_are_passed_in_proportion_to_the_running_times(tmp_path):
    found = plan(tmp_path, timetable=HEADER + "T,A,,08:00\nT,C,09:20,\n")
    assert found.trains == (train("T", "A 08:00, B 08:40, C 09:20"),)
    assert "1 passing times are interpolated" in found.notes[0]


def test_a_step_back_in_time_is_for_the_checker_and_a_wrap_is_not(tmp_path):
    found = plan(tmp_path, timetable=HEADER + "T,A,,08:00\nT,B,07:30,\nN,A,,23:50\nN,B,00:20,\n")
    assert found.train["N"] == train("N", "A 23:50, B 24:20")
    assert [(item.rule, item.trains) for item in check(corridor(), found).violations] == [("running time", ("T",))]


def test_a_train_named_only_in_its_first_row(tmp_path):
    found = plan(tmp_path, timetable=HEADER + "T,A,,08:00\n,B,08:30,\nU,B,,09:00\n,C,09:30,\n")
    assert [item.route for item in found.trains] == [("A", "B"), ("B", "C")]


def test_one_forgotten_name_is_not_taken_for_the_train_above(tmp_path):
    error = refusal(plan, tmp_path, timetable=HEADER + "T,A,,08:00\nT,B,08:30,\n,C,,09:00\nU,B,09:30,\n")
    assert "row 4, column train: the cell is empty" in str(error)


def test_a_bad_plan_reports_all_its_errors_together(tmp_path):
    error = refusal(
        plan,
        tmp_path,
        corridor(fixed_timetable=[train("P1", "A 05:00, B 05:30")]),
        timetable=HEADER + "T100,A,,08:00\nT100,B,,\nT100,C,09:00,\nLone,A,,08:00\nP1,A,,10:00\nP1,B,10:30,\n",
        loads="train,origin,destination,tonnes\nT10,A,C,5\n",
        roster="cycle,day,train\nC1,0,T100\n",
    )
    assert sorted(problem.message for problem in error.problems) == [
        "'0' is not allowed",
        "'P1' is also the name of a fixed train",
        "the row has no time",
        "there is no train 'T10'",
        "train 'Lone' has only one station",
    ]
    assert "did you mean 'T100'?" in str(error)


def test_plans_of_a_scenario_may_be_folders_workbooks_or_single_tables(tmp_path):
    text = HEADER + "T,A,,08:00\nT,B,08:30,\n"
    plan(write(tmp_path) / "plans" / "folder", Timetable=text)
    (tmp_path / "plans" / "table.csv").write_text(text)
    write_workbook(tmp_path / "plans" / "book.xlsx", timetable=[row.split(",") for row in text.split()])
    scenario = load_scenario(tmp_path)
    assert plan_names(scenario) == ["book", "folder", "table"]
    for name in plan_names(scenario):
        found = load_plan(scenario, name)
        assert (found.name, found.trains) == (name, (train("T", "A 08:00, B 08:30"),))
    assert "did you mean 'folder'?" in str(refusal(load_plan, scenario, "foldr"))
    assert f"give {tmp_path / 'plans' / 'book.xlsx'} or" in str(refusal(load_plan, scenario, tmp_path))


def test_the_timetable_of_a_folder_stands_for_the_whole_plan(tmp_path):
    whole = plan(tmp_path, timetable=HEADER + "T,A,,08:00\nT,B,08:30,\n", roster="cycle,day,train\nC,1,T\n")
    assert load_plan(corridor(), tmp_path / "timetable.csv") == whole


@pytest.mark.parametrize("name", ["../elsewhere", ".hidden"])
def test_a_workbook_cannot_give_its_plan_a_name_that_leaves_the_folder(tmp_path, name):
    sheets = {"p.plan": [["key", "value"], ["format_version", 1], ["name", name]], "p.timetable": [["train"]]}
    assert "a plan cannot be called" in str(
        refusal(load_plan, corridor(), write_workbook(tmp_path / "b.xlsx", **sheets))
    )
