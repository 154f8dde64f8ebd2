"""Turns cells into typed rows, collecting every problem instead of stopping at the first."""

from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any, Generic

from railcore.columns import Column, Row, Table
from railcore.errors import InputError, Problem, did_you_mean
from railcore.files.folder import Folder, Sheet
from railcore.files.layout import FORMAT_VERSION

_WHERE_LISTED = {"station": "stations.csv", "product": "products.csv", "type": "train_types.csv"}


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
    """One pass over a scenario or plan."""

    source: Folder
    known: dict[str, Collection[str]] = field(default_factory=dict)
    """The names that a column may refer to. A kind of name that is absent is not checked."""
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    names: dict[str, list[str]] = field(default_factory=dict)
    """The first column of each table whose header was readable, from its bad rows too."""

    def complain(self, file: str, row: int | None, column: str | None, message: str, fix: str) -> None:
        self.problems.append(Problem(file, message, fix, row, column))

    def raise_problems(self) -> None:
        if self.problems:
            order = {file: place for place, file in enumerate(dict.fromkeys(item.file for item in self.problems))}
            raise InputError(*sorted(self.problems, key=lambda item: (order[item.file], item.row or 0)))

    def header_file(self, name: str) -> dict[str, Any] | None:
        """The TOML file without its format version; None where it is absent or unreadable."""
        try:
            raw = self.source.toml(name)
        except InputError as error:
            self.problems += error.problems
            return None
        if raw is None:
            return None
        file, version = str(self.source.path / name), raw.pop("format_version", None)
        if type(version) is int and version > FORMAT_VERSION:
            message = f"it has format version {version}, and this Railplan reads up to {FORMAT_VERSION}"
            raise InputError(Problem(file, message, "upgrade Railplan"))
        if type(version) is not int or version < 1:
            fix = f"begin the file with format_version = {FORMAT_VERSION}"
            self.complain(file, None, None, "it has no valid format version", fix)
        return raw

    def table(self, table: Table[Row]) -> Rows[Row]:
        rows: Rows[Row] = Rows(self.source.name_of(table.name))
        before = len(self.problems)
        try:
            sheet = self.source.sheet(table.name)
        except InputError as error:
            self.problems += error.problems
            return Rows(rows.file, found=True, whole=False)
        if sheet:
            rows.found = True
            rows.numbered = list(self._rows(table, sheet))
        elif table.required:
            headers = ", ".join(item.header for item in table.columns if item.required)
            self.complain(rows.file, None, None, "the table is missing", f"add it, with at least: {headers}")
        else:
            self.names[table.name] = []
        rows.whole = len(self.problems) == before
        return rows

    def unique(self, rows: Rows[Row], column: str, key: Callable[[Row], Hashable]) -> None:
        first: dict[Hashable, int] = {}
        for number, row in rows:
            if (earlier := first.setdefault(key(row), number)) != number:
                self.complain(rows.file, number, column, f"it repeats row {earlier}", "keep one of the two rows")

    def _rows(self, table: Table[Row], sheet: Sheet) -> Iterator[tuple[int, Row]]:
        filled = [(number, cells) for number, cells in enumerate(sheet.cells, 1) if any(cell.strip() for cell in cells)]
        header_row, header = filled[0] if filled else (1, [])
        places = self._places(table, sheet.file, header_row, header)
        if places is None:
            return
        names = self.names[table.name] = []
        for number, cells in filled[1:]:
            before = len(self.problems)
            if any(cell.strip() for cell in cells[len(header) :]):
                fix = "put a value that has a comma in quotation marks, and write decimals with a point"
                self.complain(sheet.file, number, None, "it has more cells than the header", fix)
            texts = [(item, cells[place].strip() if place < len(cells) else "") for item, place in places]
            names.append(texts[0][1])
            values = {item.attribute: self._cell(item, text, sheet.file, number) for item, text in texts}
            if len(self.problems) == before:
                yield number, table.row_class(**values)

    def _places(self, table: Table[Row], file: str, row: int, header: list[str]) -> list[tuple[Column, int]] | None:
        """Where each column stands; None where the header cannot be used."""
        given = [cell.strip().casefold() for cell in header]
        wanted = [item.header for item in table.columns]
        strangers = [name for name in given if name and name not in wanted]
        before = len(self.problems)
        for item in table.columns:
            if given.count(item.header) > 1:
                self.complain(file, row, item.header, "the column appears twice", "keep one of them")
            elif item.required and item.header not in given:
                self.complain(
                    file, row, item.header, "the column is missing", f"add it to the header. {item.meaning[:-1]}"
                )
        if len(self.problems) > before:
            return None
        for name in strangers:
            hint = did_you_mean(name, set(wanted) - set(given), "it is not one of this table's.")
            self.notes.append(f"{file}: the column '{name}' is passed over; {hint}")
        return [(item, given.index(item.header)) for item in table.columns if item.header in given]

    def _cell(self, item: Column, text: str, file: str, row: int) -> Any:
        if not text:
            if item.required:
                self.complain(file, row, item.header, "the cell is empty", f"fill it in. {item.meaning[:-1]}")
            return item.default
        try:
            value = item.kind.parse(text)
        except ValueError as error:
            self.complain(file, row, item.header, f"'{text[:80]}' is not allowed", str(error))
            return None
        if item.refers_to in self.known and value not in self.known[item.refers_to]:
            fix = did_you_mean(value, self.known[item.refers_to], f"add it to {_WHERE_LISTED[item.refers_to]}")
            self.complain(file, row, item.header, f"there is no {item.refers_to} '{value[:80]}'", fix)
        return value
