"""Reads the tables and the header of a scenario or plan, wherever it is kept."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from railcore.columns import Row, Table
from railcore.errors import InputError, Problem
from railcore.files.folder import read_sheet
from railcore.files.layout import FORMAT_VERSION, TIMETABLE
from railcore.files.reading import Reading, Rows
from railcore.files.sheet import Sheet


class Source(Protocol):
    """A folder, a workbook or a lone timetable. What it lacks is None; what it cannot read is an InputError."""

    def name_of(self, table: str) -> str: ...

    def sheet(self, table: Table[Any], notes: list[str]) -> Sheet | None: ...

    def strays(self, tables: Collection[str]) -> list[str]: ...

    def header_name(self, name: str) -> str: ...

    def header(self, name: str, notes: list[str]) -> dict[str, Any] | None: ...


@dataclass(frozen=True)
class LoneTimetable:
    """A plan that is one table."""

    path: Path

    def name_of(self, table: str) -> str:
        return str(self.path)

    def sheet(self, table: Table[Any], notes: list[str]) -> Sheet | None:
        return read_sheet(self.path, table, notes) if table is TIMETABLE else None

    def strays(self, tables: Collection[str]) -> list[str]:
        return []

    def header_name(self, name: str) -> str:
        return str(self.path)

    def header(self, name: str, notes: list[str]) -> dict[str, Any] | None:
        return None


class SourceReading(Reading):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source = source

    def header(self, name: str) -> dict[str, Any] | None:
        """The header without its format version: empty where there is none, and None where it is unreadable."""
        try:
            raw = self.source.header(name, self.notes)
        except InputError as error:
            self.problems += error.problems
            return None
        if raw is None:
            return {}
        file = self.source.header_name(name)
        key = next((key for key in raw if key.casefold() == "format_version"), "")
        version = re.fullmatch(r"([1-9][0-9]{0,8})(\.0)?", str(raw.pop(key, "")))
        if not version:
            fix = f"begin it with format_version = {FORMAT_VERSION}"
            self.complain(file, None, None, "it has no valid format version", fix)
        elif int(version[1]) > FORMAT_VERSION:
            message = f"it has format version {version[1]}, and this Railplan reads up to {FORMAT_VERSION}"
            raise InputError(Problem(file, message, "upgrade Railplan"))
        return raw

    def table(
        self,
        table: Table[Row],
        refers: Mapping[str, str] | None = None,
        reshape: Callable[[Sheet], Sheet] = lambda sheet: sheet,
    ) -> Rows[Row]:
        file = self.source.name_of(table.name)
        try:
            sheet = self.source.sheet(table, self.notes)
        except InputError as error:
            self.problems += error.problems
            return Rows(file, found=True, whole=False)
        if sheet:
            return self.rows(table, reshape(sheet), refers)
        if table.required:
            headers = ", ".join(item.header for item in table.columns if item.required)
            self.complain(file, None, None, "the table is missing", f"add it, with at least: {headers}")
        else:
            self.names[table.name] = []
        return Rows(file, whole=not table.required)
