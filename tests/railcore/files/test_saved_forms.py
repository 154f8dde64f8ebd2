"""Every table, the TOML files and the workbook read the same however people and their programs save them."""

import csv
import io
import re
import unicodedata
from datetime import time, timedelta

import pytest
from openpyxl import load_workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from railcore.exchange.exporting import export
from railcore.files.atomic import write_folder
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import scenario_files
from tests.railcore.files.samples import full_plan, full_scenario

WESTERN = ("Köln", "Genève", "Größenwiehe")
CHINESE = ("哈尔滨西", "鲅鱼圈", "大连北")
DECIMAL, TIME = re.compile(r"-?\d+\.\d+"), re.compile(r"\d\d:\d\d")


def table(rows, separator=",", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return text.getvalue()


def cells(pattern, change, separator=","):
    return lambda rows: table(
        [[change(cell) if pattern.fullmatch(cell) else cell for cell in row] for row in rows], separator
    )


def header(change):
    return lambda rows: table([[change(cell) for cell in rows[0]], *rows[1:]])


def grouped(cell, thousands, decimal):
    return f"{float(cell):,}".translate({ord(","): thousands, ord("."): decimal})


def twelve_hours(cell):
    hours = int(cell[:2])
    return cell if hours > 23 else f"{(hours - 1) % 12 + 1}:{cell[3:]} {'PM' if hours > 11 else 'AM'}"


TABLE_FORMS = {
    "bom": lambda rows: table(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: table(rows).encode("utf-16"),
    "utf-16 without a mark": lambda rows: table(rows).encode("utf-16-be"),
    "unicode text": lambda rows: table(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "cp1252": lambda rows: table(rows).encode("cp1252"),
    "separate accents": lambda rows: unicodedata.normalize("NFD", table(rows)),
    "old mac line ends": lambda rows: table(rows, lineterminator="\r"),
    "no final line end": lambda rows: table(rows).rstrip(),
    "semicolons": lambda rows: table(rows, ";"),
    "bars": lambda rows: table(rows, "|"),
    "sep line": lambda rows: "sep=;\n" + table(rows, ";"),
    "all quoted": lambda rows: table(rows, quoting=csv.QUOTE_ALL),
    "spaces around quotes": lambda rows: table(rows, quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "stray spaces": lambda rows: table([[f" {cell}\xa0" for cell in row] for row in rows]),
    "code fence": lambda rows: f"```csv\n{table(rows)}```\n",
    "decimal commas": cells(DECIMAL, lambda cell: cell.replace(".", ","), ";"),
    "quoted decimal commas": cells(DECIMAL, lambda cell: cell.replace(".", ",")),
    "thousands commas": cells(DECIMAL, lambda cell: grouped(cell, ",", ".")),
    "thousands points": cells(DECIMAL, lambda cell: grouped(cell, ".", ","), ";"),
    "thousands spaces": cells(DECIMAL, lambda cell: grouped(cell, "\u202f", ","), ";"),
    "exponents": cells(DECIMAL, lambda cell: f"{float(cell):E}"),
    "typographic minus": cells(DECIMAL, lambda cell: cell.replace("-", "−")),
    "full-width figures": cells(
        re.compile(r"\d+[.:][\d:]+"), lambda cell: "".join(chr(ord(char) + 0xFEE0) for char in cell)
    ),
    "short times": cells(TIME, lambda cell: cell.removeprefix("0")),
    "times with seconds": cells(TIME, lambda cell: f"{cell}:00"),
    "times with points": cells(TIME, lambda cell: cell.replace(":", ".")),
    "twelve-hour times": cells(TIME, twelve_hours),
    "capital flags": cells(re.compile("true|false|work|pass|wait"), str.upper),
    "capital headers": header(str.upper),
    "headers as words": header(lambda cell: cell.replace("_min", " (min)").replace("_", " ").title()),
    "title": lambda rows: table([["Winter plan, draft 2"], ["Exported", "2024-01-05"], [], *rows]),
    "groups above the header": lambda rows: table([["Where", "", "What"], *rows]),
    "empty rows": lambda rows: table([rows[0], [], *rows[1:], ["  "], [""] * len(rows[0])]),
    "header on each page": lambda rows: table([*rows[:2], rows[0], *rows[2:]]),
    "total": lambda rows: table([*rows, ["Total", "7"]] if len(rows) > 1 else rows),
    "extra column": lambda rows: table([["remark" if row is rows[0] else "see me", *row] for row in rows]),
    "trailing separator": lambda rows: table([[*row, ""] for row in rows]),
    "columns reversed": lambda rows: table([row[::-1] for row in rows]),
}
TOML_FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "code fence": lambda text: f"```toml\n{text}```",
    "no-break spaces": lambda text: re.sub(r"(?m)^(\w+) =", "\\1\xa0=", text),
    "numbers as text": lambda text: re.sub(r"(?m)= ([\d.]+)$", r'= "\1"', text),
    "decimal comma as text": lambda text: text.replace("1200.5", '"1200,5"'),
    "capital keys": lambda text: re.sub(
        r"(?m)^(title|per_train|format_version|\[costs)", lambda key: key[0].upper(), text
    ),
    "capital keywords": lambda text: text.replace('"profit"', '"Profit"').replace('"optimized"', '"OPTIMIZED"'),
}


def assert_same(path, names=WESTERN):
    scenario = load_scenario(path)
    assert scenario == full_scenario(names)
    assert load_plan(scenario, "today") == full_plan(names)
    return scenario


def saved_again(folder, suffix, change, names=WESTERN):
    files = scenario_files(full_scenario(names), [full_plan(names)])
    files |= {name: change(text) for name, text in files.items() if name.endswith(suffix)}
    write_folder(folder / "test", files, [], force=False)
    return folder / "test"


@pytest.mark.parametrize("form", TABLE_FORMS)
def test_tables(tmp_path, form):
    assert_same(saved_again(tmp_path, ".csv", lambda text: TABLE_FORMS[form](list(csv.reader(io.StringIO(text))))))


@pytest.mark.parametrize("form", TOML_FORMS)
def test_toml_files(tmp_path, form):
    assert_same(saved_again(tmp_path, ".toml", TOML_FORMS[form]))


def test_gb18030_with_chinese_headers_is_read_and_the_guess_is_told(tmp_path):
    def change(text):
        text = text.replace("train,station,arrival,departure", "车次,车站,到达,出发")
        return text.replace("origin,destination,product,tonnes", "始发站,终到站,品类,吨数").encode("gb18030")

    scenario = assert_same(saved_again(tmp_path, ".csv", change, CHINESE), CHINESE)
    assert "stations.csv is not UTF-8 and is read as gb18030, which gives '哈尔滨西'" in scenario.notes[0]


def test_names_in_another_letter_case_find_their_station_and_train(tmp_path):
    def change(text):
        return text if text.startswith("station,") else text.replace("Köln", "KÖLN").replace("1,X2", "1,x2")

    assert_same(saved_again(tmp_path, ".csv", change))


def test_times_that_wrap_at_midnight(tmp_path):
    assert_same(
        saved_again(tmp_path, "/timetable.csv", lambda text: text.replace(",25:", ",01:").replace(",26:", ",02:"))
    )


def each_cell(change):
    def edit(book):
        for sheet in book:
            for row in sheet.iter_rows():
                for cell in row:
                    change(cell)

    return edit


def as_typed_time(cell):
    if isinstance(cell.value, timedelta):
        cell.value, cell.number_format = cell.value / timedelta(days=1), "h:mm"


def as_text(cell):
    if type(cell.value) in (int, float) and cell.parent.title != "today.plan":
        cell.value = str(cell.value).replace(".", ",")


def as_padded_number(cell):
    if cell.value == "0042":
        cell.value, cell.number_format = 42, "0000"


def moved(book):
    for sheet in book:
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["B1"] = "Winter plan"


def renamed(book):
    for sheet in book:
        title = sheet.title
        sheet.title = "spare"
        sheet.title = title if "." in title else title.replace("_", " ").title()


def from_1904(book):
    each_cell(as_typed_time)(book)
    book.epoch = CALENDAR_MAC_1904


def merged(book):
    book["today.roster"].merge_cells("B2:B3")
    book["today.timetable"].merge_cells("A2:A4")


def with_setting_as_time_cell(book):
    [row] = [row for row in book["settings"].iter_rows() if row[0].value == "timetable.last_arrival"]
    row[1].value = timedelta(hours=26.5)
    book["closures"]["C2"] = time(0, 30)


WORKBOOK_FORMS = {
    "times typed in": each_cell(as_typed_time),
    "numbers as text": each_cell(as_text),
    "a number with leading zeros": each_cell(as_padded_number),
    "a title and a margin": moved,
    "sheet names as words": renamed,
    "the 1904 calendar": from_1904,
    "merged cells": merged,
    "time cells": with_setting_as_time_cell,
    "a sheet of notes first": lambda book: book.create_sheet("Read me", 0).append(["Ask before you change this"]),
    "a remark beside a table": lambda book: book["demand"].cell(2, 9, "ask sales"),
}


@pytest.mark.parametrize("form", WORKBOOK_FORMS)
def test_workbook(tmp_path, form):
    path = export(full_scenario(WESTERN), full_plan(WESTERN), out=tmp_path / "test.xlsx").path
    book = load_workbook(path)
    WORKBOOK_FORMS[form](book)
    book.save(path)
    assert_same(path)
