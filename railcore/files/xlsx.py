"""Gets sheets of text out of an .xlsx file, and puts rows of values into one."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

from railcore.clock import DAY, format_clock
from railcore.columns import format_number
from railcore.errors import InputError, Problem
from railcore.files import limits
from railcore.files.decoding import clean
from railcore.files.sheet import Numeric, Record, Sheet, looks_like_formula

SUFFIXES = (".xlsx", ".xlsm")
_MOST_ROWS = 1_048_576
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_NEVER_CALCULATED = re.compile(rb'<c r="([A-Z]{1,3})(\d+)"(?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


class Book:
    """An open workbook. openpyxl is imported late, as most scenarios are folders."""

    def __init__(self, path: Path) -> None:
        from openpyxl import load_workbook

        self.path = path
        data = limits.read_bytes(path)
        with self._as_input_error():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            limits.check_archive(self._archive, self._archive.infolist(), limits.WORKBOOK_UNPACKED_MB, path)
            self._book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            self._sheets: dict[str, Any] = {sheet.title: sheet for sheet in self._book.worksheets}

    @property
    def titles(self) -> list[str]:
        return list(self._sheets)

    def name_of(self, title: str) -> str:
        return f"{self.path}, sheet {title}"

    def sheet(self, title: str) -> Sheet:
        file, source = self.name_of(title), self._sheets[title]
        records, size = [], 0
        with self._as_input_error():
            # Read-only openpyxl tells neither of merged cells nor of formulas that have no result.
            xml = self._archive.read(source._worksheet_path)
            if formula := _NEVER_CALCULATED.search(xml):
                fix = "open the workbook in a spreadsheet and save it, or type the value"
                raise InputError(Problem(file, "the formula has no result", fix, int(formula[2]), formula[1].decode()))
            # The size that a sheet declares may be too small, or a million empty rows.
            source.reset_dimensions()
            for number, row in enumerate(source.iter_rows(), 1):
                size += len(row)
                limits.ROWS.enforce(number, file)
                limits.CELLS.enforce(size, file)
                if any(cells := [self._text(cell) for cell in row]):
                    records.append(Record(number, cells))
            _fill_merged(records, xml)
        return Sheet(file, records)

    def _text(self, cell: Any) -> str:
        value = cell.value
        if value is None or isinstance(value, str):
            return clean(value or "")
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, int | float):
            # A train 0042 is kept as 42, with a format that shows the zeros.
            digits = len(cell.number_format) if set(cell.number_format) == {"0"} else 0
            return Numeric(format_number(value).zfill(digits))
        if isinstance(value, time):
            value = datetime.combine(datetime.min, value) - datetime.min
        elif isinstance(value, datetime) and value.year < 1905:
            # Past 24:00, a time is a date early in the calendar. Its first day is day 1, or day 0 since 1904.
            value -= datetime(1904, 1, 1) if value.year == 1904 else datetime(1899, 12, 31)
        if isinstance(value, timedelta):
            return format_clock(round(value.total_seconds()))
        return str((value + timedelta(seconds=0.5)).replace(microsecond=0) if isinstance(value, datetime) else value)

    @contextmanager
    def _as_input_error(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except InputError:
            raise
        except Exception:
            # A damaged file makes zipfile, the XML parser and openpyxl raise errors of every kind.
            message = "it is not an .xlsx workbook, or it is damaged or has a password"
            raise InputError(Problem(str(self.path), message, "open it and save it again as .xlsx")) from None


def _fill_merged(records: list[Record], xml: bytes) -> None:
    """A cell that is merged downwards holds for each of its rows."""
    from openpyxl.utils import column_index_from_string

    numbers = [record.number for record in records]
    for letters, top, bottom in _MERGED.findall(xml):
        place, below = column_index_from_string(letters.decode()) - 1, bisect_right(numbers, int(top))
        if below and numbers[below - 1] == int(top) and (value := records[below - 1].cell(place)):
            for record in records[below : bisect_right(numbers, int(bottom))]:
                record.cells.extend([""] * (place + 1 - len(record.cells)))
                record.cells[place] = value


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[object]]], file: object) -> bytes:
    """Each sheet's first row is its header. A timedelta becomes a time cell, and text never becomes a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell_of(sheet: Any, value: Any) -> Any:
        if isinstance(value, timedelta):
            cell = WriteOnlyCell(sheet, value.total_seconds() / DAY)
            cell.number_format = "[hh]:mm:ss" if value.seconds % 60 else "[hh]:mm"
        elif isinstance(value, str):
            cell = WriteOnlyCell(sheet, clean(value))
            cell.data_type = "s"
            if looks_like_formula(value):
                cell.quotePrefix = True
        else:
            return value
        return cell

    if any(len(rows) > _MOST_ROWS for rows in sheets.values()):
        raise InputError(Problem(str(file), f"a sheet holds at most {_MOST_ROWS:,} rows", "use the CSV folder"))
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for place, values in enumerate(zip(*rows[:200], strict=True), 1):
            sheet.column_dimensions[get_column_letter(place)].width = min(max(map(_width, values)) + 3, 70)
        header = [cell_of(sheet, name) for name in rows[0]]
        for cell in header:
            cell.font = Font(bold=True)
        sheet.append(header)
        for row in rows[1:]:
            sheet.append([cell_of(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _width(value: object) -> int:
    return sum(1 + (east_asian_width(char) == "W") for char in value) if isinstance(value, str) else 8
