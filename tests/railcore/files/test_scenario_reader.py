"""Finding and reading scenarios: all errors together, nothing passed over in silence."""

import zipfile

import pytest

from railcore.files import limits
from railcore.files.scenario_reader import load_scenario
from tests.railcore.files.samples import refusal, write, write_workbook

DEMAND = "origin,destination,tonnes\nA,C,5\n"


def test_a_bad_scenario_reports_all_its_errors_together(tmp_path):
    write(
        tmp_path,
        toml="format_version = 1\n[roster]\nturnround_min = 5\n[headway]\narrival_min = -1\n",
        stations="station,tracks\nHarbin,many\nDalian,2\nDalian,3\n",
        sections="from,to,km\nHarbin,Dalain,921\nHarbin,Harbin,5\n",
        products="product,ready,deadline\nfast,08:00,07:00\n",
        demand="origin,destination\nHarbin,Dalian\n",
        closures="from,to,closes,opens\nHarbin,Dalian,25 past,04:00\n",
    )
    problems = refusal(load_scenario, tmp_path).problems
    assert sorted(
        (problem.file.rpartition("/")[2], problem.row or 0, problem.column or "") for problem in problems
    ) == [
        ("closures.csv", 2, "closes"),
        ("demand.csv", 1, "tonnes"),
        ("products.csv", 2, "deadline"),
        ("scenario.toml", 0, ""),
        ("scenario.toml", 0, "headway.arrival_min"),
        ("sections.csv", 2, "to"),
        ("sections.csv", 3, "to"),
        ("stations.csv", 2, "tracks"),
        ("stations.csv", 4, "station"),
    ]
    fixes = {problem.fix for problem in problems}
    assert {"did you mean 'Dalian'?", "did you mean 'roster.turnaround_min'?", "for the next day, write 31:00"} <= fixes


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    write(tmp_path, demand='Cargo 2024\n\norigin,destination,tonnes,remark\nA,C,5,"two\nlines"\n\nA,B,x,\n')
    assert refusal(load_scenario, tmp_path).problems[0].row == 6


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ("", "it is empty"),
        ("origin,destination,tonnes\nA,C,5,5\n", "more cells than the header"),
        ('origin,destination,tonnes\n"A,C,5\nA,B,4\n', "row 2: it is not valid CSV"),
        ("origin,destination,tonnes,Tonnes\nA,C,5,6\n", "appears twice"),
        ("origin,destination,tones\nA,C,5\n", "rename the column 'tones'"),
        (b"PK\x03\x04", "not text"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(tmp_path, demand, message):
    assert message in str(refusal(load_scenario, write(tmp_path, demand=demand)))


def test_each_row_and_column_passed_over_is_named(tmp_path):
    sections = "Line 1\nfrom,to,km,runn_min\n-,-,km,min\nA,B,100,5\n# closed\nB,C,100,5\nTotal,,200\n"
    notes = "\n".join(load_scenario(write(tmp_path, sections=sections)).notes)
    for part in ("above the header", "row 3 gives units", "row 5 is a comment", "row 7 is a total", "mean 'run_min'?"):
        assert part in notes


@pytest.mark.parametrize(
    "name", ["Demand.CSV", "demands.csv", "demand.csv.csv", "demand.txt", "需求.csv", "demand.xlsx"]
)
def test_a_table_under_another_name_is_read(tmp_path, name):
    if name.endswith("xlsx"):
        write_workbook(
            write(tmp_path) / name, Notes=[["Mine"]], Sheet2=[["origin", "destination", "tonnes"], ["A", "C", 5]]
        )
    else:
        (write(tmp_path) / name).write_text(DEMAND)
    scenario = load_scenario(tmp_path)
    assert scenario.offered == {("A", "C", "general"): 5}
    assert name in scenario.notes[0]


def test_files_that_are_no_table_or_plan_are_named(tmp_path):
    (write(tmp_path) / "demnad.csv").write_text(DEMAND)
    (tmp_path / "~$demand.xlsx").write_text("a spreadsheet's lock")
    (tmp_path / "plans" / "mine").mkdir(parents=True)
    stray, plan = load_scenario(tmp_path).notes
    assert "demnad.csv is passed over; did you mean 'demand.csv'?" in stray
    assert "mine is passed over" in plan


@pytest.mark.parametrize(("name", "message"), [("demand.xls", "save it as .xlsx"), ("Sections.csv", "are both")])
def test_a_table_that_is_unreadable_or_there_twice_is_refused(tmp_path, name, message):
    (write(tmp_path) / name).write_text(DEMAND)
    assert message in str(refusal(load_scenario, tmp_path))


@pytest.mark.parametrize(
    "matrix",
    [
        ",A,B,C\nA,,1.5,2\nB,-,x,\nC,3,0,\n",
        "Tonnes a day\n\nfrom/to;a;B;C;Total;Remark\nA;;1,5;2;3,5;busy\nB;;;;0\nC;3;;;3\nTotal;3;1,5;2;6,5\n",
        "to\\from,A,C\nA,,3\nB,1.5,\nC,2,\n",
        "origin,product,A,B,C\nA,general,,1.5,2\nC,,3,,\n",
    ],
)
def test_demand_as_a_matrix(tmp_path, matrix):
    offered = load_scenario(write(tmp_path, demand=matrix)).offered
    assert offered == {("A", "B", "general"): 1.5, ("A", "C", "general"): 2, ("C", "A", "general"): 3}


def test_a_matrix_names_the_cell_and_the_station_at_fault(tmp_path):
    write(
        tmp_path,
        stations="station\nHarbin\nDalian\n",
        sections=None,
        demand=",Harbin,Dalain\nHarbin,,5\nDalian,lots,\n",
    )
    unknown, bad = refusal(load_scenario, tmp_path).problems
    assert (unknown.row, unknown.fix) == (2, "did you mean 'Dalian'?")
    assert (bad.row, bad.column) == (3, "Harbin")


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("format_version = 2", "upgrade Railplan"),
        ('title = "x"', "no valid format version"),
        ("format_version = 1\ntitle = “x”", "straight quotes"),
        ("format_version = 1\nturnaround_min = 5", "did you mean 'roster.turnaround_min'?"),
        ('format_version = 1\n[costs]\nper_km = "1,200"', "'1,200' is not allowed"),
    ],
)
def test_faults_in_the_settings(tmp_path, toml, message):
    assert message in str(refusal(load_scenario, write(tmp_path, toml=toml)))


def test_overrides_win_and_may_switch_a_limit_off(tmp_path):
    write(tmp_path, toml="format_version = 1\n[roster]\nmax_km = 100\nturnaround_min = 5\n")
    roster = load_scenario(tmp_path, {"roster.max_km": "none", "Roster.Turnaround-Min": "7.5"}).settings.roster
    assert (roster.max_km, roster.turnaround_min) == (None, 7.5)


def test_what_is_no_scenario_says_what_to_do(tmp_path):
    book = write_workbook(tmp_path / "mine.xlsx", Sheet1=[["train", "station"]])
    assert "railplan import stop-times mine.xlsx" in str(refusal(load_scenario, book))
    assert "did you mean 'harbin-dalian'?" in str(refusal(load_scenario, "harbin-dalain"))
    assert "this is not a scenario" in str(refusal(load_scenario, tmp_path))


def test_a_workbook_made_by_hand_needs_only_its_tables(tmp_path):
    book = write_workbook(tmp_path / "mine.xlsx", Stations=[["station"], ["A"], ["B"]], demnd=[["origin"]])
    scenario = load_scenario(book)
    assert list(scenario.station) == ["A", "B"]
    assert "sheet demnd is passed over; did you mean 'demand'?" in scenario.notes[0]


def test_a_formula_that_was_never_calculated_is_no_blank(tmp_path):
    book = write_workbook(tmp_path / "mine.xlsx", stations=[["station", "tracks"], ["A", "=1+1"]])
    assert "sheet stations, row 2, column B: the formula has no result" in str(refusal(load_scenario, book))


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (write(tmp_path) / "demand.csv").open("wb") as file:
        file.truncate(limits.FILE_MB.most * limits.MB + 1)
    assert "passes the limit of 200 MB" in str(refusal(load_scenario, tmp_path))


def test_too_many_rows_are_refused(tmp_path):
    write(tmp_path, demand=DEMAND + "\n" * limits.ROWS.most)
    assert "passes the limit of 2,000,000 rows" in str(refusal(load_scenario, tmp_path))


def test_a_workbook_that_unpacks_to_far_too_much_is_refused(tmp_path):
    book = write_workbook(tmp_path / "mine.xlsx", stations=[["station"], ["A"]])
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(60 * limits.MB))
    assert "unpacks to 60 MB" in str(refusal(load_scenario, book))


def test_the_wrong_file_is_not_read_to_its_end(tmp_path):
    write(tmp_path, demand=DEMAND + "".join(f"X{number},C,5\n" for number in range(5000)))
    problems = refusal(load_scenario, tmp_path).problems
    assert (len(problems), problems[-1].message) == (201, "reading stops here")
