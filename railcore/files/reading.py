"""Turns cells into typed rows, collecting every problem instead of stopping at the first."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Generic

from railcore.columns import Column, Row, Table
from railcore.errors import InputError, Problem, did_you_mean
from railcore.files.notation import Notation, is_blank
from railcore.files.shapes import Header, body, find_header
from railcore.files.sheet import Record, Sheet
from railcore.files.vocabulary import Names

_WHERE_LISTED = {
    "station": "the stations",
    "product": "the products",
    "type": "the train types",
    "train": "the timetable, or remove this row",
}
# A file with more faults than this is the wrong file, and each "did you mean" takes time.
_MOST_PROBLEMS = 200


@dataclass
class Rows(Generic[Row]):
    """The rows of one table that could be read, each with its number in the file."""

    file: str
    found: bool = False
    whole: bool = True
    """False once a row or the table was unreadable: what is missing from it is then no news."""
    numbered: list[tuple[int, Row]] = field(default_factory=list)

    def __iter__(self) -> Iterator[tuple[int, Row]]:
        return iter(self.numbered)

    @property
    def values(self) -> tuple[Row, ...]:
        return tuple(row for _, row in self.numbered)


@dataclass
class Reading:
    """One pass over a scenario, a plan or the tables of an import."""

    known: dict[str, Names] = field(default_factory=dict)
    """The names that a column may refer to. A kind of name that is absent is not checked."""
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    names: dict[str, list[str]] = field(default_factory=dict)
    """The first column of each table whose header was readable, from its bad rows too."""

    def complain(self, file: str, row: int | None, column: str | None, message: str, fix: str) -> None:
        self.problems.append(Problem(file, message, fix, row, column))

    def raise_problems(self) -> None:
        if problems := list(dict.fromkeys(self.problems)):
            order = {file: place for place, file in enumerate(dict.fromkeys(item.file for item in problems))}
            raise InputError(*sorted(problems, key=lambda item: (order[item.file], item.row or 0)))

    def rows(self, table: Table[Row], sheet: Sheet, refers: Mapping[str, str] | None = None) -> Rows[Row]:
        """`refers` gives, by header, further columns that must hold a known kind of name."""
        before = len(self.problems)
        numbered = list(self._rows(table, sheet, refers or {}))
        return Rows(sheet.file, True, len(self.problems) == before, numbered)

    def unique(self, rows: Rows[Row], column: str, key: Callable[[Row], Hashable]) -> None:
        first: dict[Hashable, int] = {}
        for number, row in rows:
            if (earlier := first.setdefault(key(row), number)) != number:
                self.complain(rows.file, number, column, f"it repeats row {earlier}", "keep one of the two rows")

    def _rows(self, table: Table[Row], sheet: Sheet, refers: Mapping[str, str]) -> Iterator[tuple[int, Row]]:
        header = find_header(sheet, table)
        if not self._is_usable(table, sheet, header):
            return
        records = list(body(sheet, header, self.notes))
        self._name_strangers(table, sheet, header, records)
        given = [item for item in table.columns if item.header in header.places]
        columns = [self._texts(item, sheet.file, records, header.places[item.header][0]) for item in given]
        figures: dict[str, set[str]] = {"number": set(), "time": set()}
        for item, texts in zip(given, columns, strict=True):
            figures.get(item.kind.family, set()).update(texts)
        notation = Notation(figures["number"], figures["time"], sheet.separator)
        self.names[table.name] = columns[0]
        parsed: list[dict[str, Any]] = [{} for _ in given]
        at_start = len(self.problems)
        for record, *texts in zip(records, *columns, strict=True):
            before = len(self.problems)
            if before - at_start >= _MOST_PROBLEMS:
                self.complain(sheet.file, record.number, None, "reading stops here", "correct the errors above first")
                return
            if sheet.separator and any(record.cells[len(header.record.cells) :]):
                fix = f"put a value that has a '{sheet.separator}' in quotation marks, or add the column's header"
                self.complain(sheet.file, record.number, None, "it has more cells than the header", fix)
            values = {}
            for item, text, seen in zip(given, texts, parsed, strict=True):
                if text not in seen:
                    try:
                        seen[text] = self._value(item, text, notation, refers.get(item.header, item.refers_to))
                    except ValueError as error:
                        self.complain(sheet.file, record.number, record.column or item.header, *error.args)
                        continue
                values[item.attribute] = seen[text]
            if len(self.problems) == before:
                yield record.number, table.row_class(**values)

    def _is_usable(self, table: Table[Row], sheet: Sheet, header: Header) -> bool:
        before, row = len(self.problems), header.record.number
        if not sheet.records:
            headers = ", ".join(item.header for item in table.columns if item.required)
            self.complain(sheet.file, None, None, "it is empty", f"give it a header with at least: {headers}")
            return False
        for item in table.columns:
            if len(places := header.places.get(item.header, [])) > 1:
                both = " and ".join(f"'{header.record.cells[place]}'" for place in places[:2])
                self.complain(sheet.file, row, item.header, f"the column appears twice, as {both}", "keep one of them")
            elif item.required and not places:
                fix = f"add it to the header. {item.meaning[:-1]}"
                if hint := did_you_mean(item.header, _strangers(header).values(), ""):
                    fix = f"rename the column {hint.removeprefix('did you mean ')[:-1]}, or {fix}"
                self.complain(sheet.file, row, item.header, "the column is missing", fix)
        return len(self.problems) == before

    def _name_strangers(self, table: Table[Row], sheet: Sheet, header: Header, records: Sequence[Record]) -> None:
        absent = [item.header for item in table.columns if item.header not in header.places]
        for name in _strangers(header).values():
            hint = did_you_mean(name, absent, "it is not one of this table's.")
            self.notes.append(f"{sheet.file}: the column '{name}' is passed over; {hint}")
        for record in records:
            if any(cell and not header.record.cell(place) for place, cell in enumerate(record.cells)):
                self.notes.append(f"{sheet.file}: cells without a header, as in row {record.number}, are passed over.")
                break

    def _texts(self, item: Column, file: str, records: Sequence[Record], place: int) -> list[str]:
        texts = [record.cell(place) for record in records]
        # Only where no name is ever repeated is a blank sure to mean "as above".
        if item.fills_down and "" in texts and not any(one and one == two for one, two in pairwise(texts)):
            self.notes.append(f"{file}: a blank {item.header} is read as the one above it.")
            for index in range(1, len(texts)):
                texts[index] = texts[index] or texts[index - 1]
        return texts

    def _value(self, item: Column, text: str, notation: Notation, kind: str | None) -> Any:
        """Raises ValueError with a message and a fix."""
        if is_blank(item, text):
            if item.required:
                raise ValueError("the cell is empty", f"fill it in. {item.meaning[:-1]}")
            return item.default
        try:
            value = notation.parse(item, text)
        except ValueError as error:
            raise ValueError(f"'{text[:80]}' is not allowed", str(error)) from None
        if kind is None or kind not in self.known:
            return value
        if (name := self.known[kind].find(value)) is None:
            fix = did_you_mean(value, self.known[kind].listed, f"add it to {_WHERE_LISTED[kind]}")
            raise ValueError(f"there is no {kind} '{value[:80]}'", fix)
        return name


def _strangers(header: Header) -> dict[int, str]:
    ours = {place for places in header.places.values() for place in places}
    return {place: cell for place, cell in enumerate(header.record.cells) if cell and place not in ours}
