"""Numbers, times and encodings that need evidence to be read, and the refusal where there is none."""

from datetime import datetime

import pytest

from railcore.clock import format_clock, parse_clock
from railcore.files.decoding import decode
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from tests.builders import corridor
from tests.railcore.files.samples import refusal, write, write_workbook


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("6:02", "06:02"),
        ("06:02:09", "06:02:09"),
        ("06:02:09.000", "06:02:09"),
        ("18.20", "18:20"),
        ("18h20", "18:20"),
        ("18:20 Uhr", "18:20"),
        ("110:05", "110:05"),
        ("12:10 a.m.", "00:10"),
        ("12:10 PM", "12:10"),
        ("下午6:20", "18:20"),
        ("18时20分", "18:20"),
        ("01:10 +1", "25:10"),
    ],
)
def test_ways_to_write_a_time(text, clock):
    assert format_clock(parse_clock(text)) == clock


@pytest.mark.parametrize("text", ["", "6", "6:2", "6:60", "-1:00", "18:20 PM", "1000:00", "6:00-7:00"])
def test_what_is_no_time(text):
    with pytest.raises(ValueError, match="HH:MM"):
        parse_clock(text)


def times(tmp_path, first, second):
    (tmp_path / "plan.csv").write_text(f"train;station;arrival;departure\nT;A;--;{first}\nT;B;{second};-\n")
    [train] = load_plan(corridor(), tmp_path / "plan.csv").trains
    return format_clock(train.departure), format_clock(train.arrival)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("6.02", "18.2", ("06:02", "18:20")),  # a spreadsheet dropped the last zero
        ("6,02", "7", ("06:02", "07:00")),
        ("0602", "1820", ("06:02", "18:20")),
        ("0.25", "0.763888889", ("06:00", "18:20")),
        ("23:00", "01/01/1900 01:10:00", ("23:00", "25:10")),
        ("2024-02-29 08:00", "2024-03-01 07:00:00", ("08:00", "31:00")),
    ],
)
def test_times_that_the_table_explains(tmp_path, first, second, expected):
    assert times(tmp_path, first, second) == expected


@pytest.mark.parametrize(("first", "second"), [("6.5", "7.5"), ("360", "420"), ("0.25", "0.75"), ("6", "7")])
def test_bare_numbers_that_could_be_several_times_are_refused(tmp_path, first, second):
    assert "hours, minutes or a share of a day" in str(refusal(times, tmp_path, first, second))


def test_workbook_cells_with_a_date_and_numbers_typed_for_times(tmp_path):
    def read(first, second):
        rows = [["train", "station", "departure"], ["T", "A", first], ["T", "B", second]]
        [train] = load_plan(corridor(), write_workbook(tmp_path / "plan.xlsx", Sheet1=rows)).trains
        return format_clock(train.departure), format_clock(train.arrival)

    assert read(datetime(2024, 5, 1, 23, 30), datetime(2024, 5, 2, 0, 15)) == ("23:30", "24:15")
    assert read(6.02, 18.2) == ("06:02", "18:20")
    assert "bare number" in str(refusal(read, 6.25, 7.75))


def lengths(tmp_path, first, second, separator=";"):
    rows = [["from", "to", "km"], ["A", "B", f'"{first}"'], ["B", "C", f'"{second}"']]
    scenario = load_scenario(write(tmp_path, sections="\n".join(map(separator.join, rows))))
    return [section.length_km for section in scenario.sections]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("1.234", "5,5", [1234, 5.5]),
        ("1.234", "5.5", [1.234, 5.5]),
        ("1,234", "5.5", [1234, 5.5]),
        ("1,234", "2000", [1.234, 2000]),  # 2000 has no mark, so a mark is not for thousands
        ("0,234", "92.345", [0.234, 92_345]),
        ("121,345", "7", [121.345, 7]),  # no section is 121,345 km long
        ("12 km", "1'200.5", [12, 1200.5]),
    ],
)
def test_numbers_that_the_table_explains(tmp_path, first, second, expected):
    assert lengths(tmp_path, first, second) == expected


@pytest.mark.parametrize(("text", "separator"), [("1.234", ";"), ("1,234", ";"), ("1,234", ",")])
def test_a_mark_that_could_be_either_is_refused_with_the_reason(tmp_path, text, separator):
    [problem] = refusal(lengths, tmp_path, text, "7", separator).problems
    assert (problem.row, problem.column) == (2, "km")
    assert "decimals or thousands" in problem.fix


@pytest.mark.parametrize("text", ["nan", "inf", "n/a", "#REF!", "about 5", "5 miles", "(5)", "5-", "1_0", "1,2,3"])
def test_what_is_no_number(tmp_path, text):
    assert f"row 2, column km: '{text}' is not allowed" in str(refusal(lengths, tmp_path, text, "7"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Köln", "cp1252"),
        ("Größe\nZürich\nL’Haÿ – Évry", "cp1252"),
        ("São João\nÅ\n5 €", "cp1252"),
        ("北京\n南京", "gb18030"),
        ("长春", "gb18030"),
        ("G1次,汨罗东,耒阳西,郴州西", "gb18030"),
    ],
)
def test_the_two_code_pages_are_told_apart(text, encoding):
    notes = []
    assert decode(f"station\n{text}\n".encode(encoding), "f", None, notes) == f"station\n{text}\n"
    assert encoding in notes[0]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Москва\nТула", "cp1251"),
        ("Łódź", "cp1250"),
        ("東京\nなごや", "cp932"),
        ("서울\n부산", "cp949"),
        ("臺北\n高雄", "big5"),
    ],
)
def test_other_code_pages_are_not_guessed_but_can_be_named(tmp_path, text, encoding):
    stations = f"station\n{text}\n".encode(encoding)
    assert "encoding cannot be told" in str(refusal(load_scenario, write(tmp_path, stations=stations, sections=None)))
    toml = f'format_version = 1\nencoding = "{encoding}"\ntitle = "{text[:2]}"'.encode(encoding)
    scenario = load_scenario(write(tmp_path, stations=stations, sections=None, toml=toml))
    assert (list(scenario.station), scenario.title) == (text.split(), text[:2])


def test_one_stray_byte_in_utf8_is_not_a_reason_to_garble_the_rest():
    data = "station\nKöln\nZürich\n".encode() + "Genève".encode("cp1252")
    assert "row 4: it mixes UTF-8 with another encoding" in str(refusal(decode, data, "f", None, []))
