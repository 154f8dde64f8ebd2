"""A table as text, and CSV in and out."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from railcore.errors import InputError, Problem
from railcore.files import limits
from railcore.files.decoding import clean
from railcore.files.vocabulary import is_known_header

_SEPARATORS = ",;\t|"
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\d.:]*(?:[eE][+-]?\d+)?\Z))")


class Numeric(str):
    """A number from a workbook's cell: its point is a decimal point in any country."""

    __slots__ = ()


class Record(NamedTuple):
    """A row that is not empty, numbered as a spreadsheet shows it."""

    number: int
    cells: list[str]
    column: str | None = None
    """Where it came from, if it stands for one cell of a matrix."""

    def cell(self, place: int) -> str:
        return self.cells[place] if place < len(self.cells) else ""


@dataclass(frozen=True, slots=True)
class Sheet:
    """`file` is how errors name it. A workbook's sheet has no `separator`."""

    file: str
    records: list[Record]
    separator: str | None = None


def looks_like_formula(text: str) -> bool:
    return _FORMULA.match(text) is not None


def unprotected(text: str) -> str:
    """Undoes what `csv_text` does to a formula."""
    return text[1:] if text.startswith("'") and looks_like_formula(text.lstrip("'")) else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Every CSV file that Railplan writes is made here. Text that a spreadsheet would run gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and looks_like_formula(cell.lstrip("'")) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def parse_csv(text: str, file: str) -> Sheet:
    limits.ROWS.enforce(text.count("\n"), file)
    if hint := re.match(r'"?sep=([,;\t|])"?[,;\t]*\n', text):
        separator, text = hint[1], text[hint.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text, candidate))
    limits.CELLS.enforce(text.count(separator), file)
    try:
        return Sheet(file, _records(text, separator, file), separator)
    except InputError:
        tidied = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text)
        return Sheet(file, _records(tidied, separator, file), separator)


def _records(text: str, separator: str, file: str) -> list[Record]:
    records, number = [], 0
    try:
        for number, row in enumerate(
            csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True), 1
        ):
            if any(cells := [unprotected(clean(cell)) for cell in row]):
                records.append(Record(number, cells))
    except csv.Error as error:
        fix = "check its quotation marks, or save it again as CSV"
        raise InputError(Problem(file, f"it is not valid CSV ({error})", fix, number + 1)) from None
    return records


def _fit(text: str, separator: str) -> tuple[int, int]:
    """The right separator gives a header that we know, or else rows of equal width."""
    rows = list(islice(csv.reader(io.StringIO(text[:100_000]), delimiter=separator, skipinitialspace=True), 60))
    headers, width = max(((sum(map(is_known_header, row)), len(row)) for row in rows), default=(0, 0))
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return headers, width if headers else max(widths.values(), default=0)
