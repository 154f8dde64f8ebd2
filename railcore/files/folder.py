"""Gets sheets and settings out of a folder of tables and a TOML file."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from railcore.columns import Table
from railcore.errors import InputError, Problem, did_you_mean
from railcore.files import limits, xlsx
from railcore.files.decoding import decode
from railcore.files.shapes import find_header
from railcore.files.sheet import Sheet, parse_csv
from railcore.files.vocabulary import Names, names_table

_UNREADABLE = (".xls", ".xlsb", ".ods", ".numbers")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *xlsx.SUFFIXES, *_UNREADABLE)
_DECLARED_ENCODING = re.compile(rb"""(?:^|[\r\n])encoding\s*=\s*["']([\w-]+)["']""")


class Folder:
    """Its files are found whatever their letter case and their format."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.encoding: str | None = None
        """The code page that the TOML file names for the files that are not Unicode."""
        self._files = [entry for entry in entries(path) if entry.is_file()]

    def name_of(self, table: str) -> str:
        return str(next(iter(self.files_of(table)), self.path / f"{table}.csv"))

    def files_of(self, table: str) -> list[Path]:
        return [path for path in self._tables() if names_table(_stem(path), table)]

    def sheet(self, table: Table[Any], notes: list[str]) -> Sheet | None:
        """None where the folder has no such table."""
        found = self.files_of(table.name)
        if len(found) > 1:
            message = f"{' and '.join(path.name for path in found)} are both the table {table.name}"
            raise InputError(Problem(str(self.path), message, "keep one of them in this folder"))
        if found and found[0].name != f"{table.name}.csv":
            notes.append(f"{found[0]} is read as the table {table.name}.")
        return read_sheet(found[0], table, notes, encoding=self.encoding) if found else None

    def strays(self, tables: Collection[str]) -> list[str]:
        """A note on each file that looks like a table and is none of these."""
        return [
            f"{path} is passed over; {did_you_mean(path.name, [f'{name}.csv' for name in tables], 'it is no table.')}"
            for path in self._tables()
            if not any(names_table(_stem(path), table) for table in tables)
            if not path.name.casefold().endswith(".toml.txt")
        ]

    def header_file(self, name: str) -> Path | None:
        """Notepad adds .txt to a name unasked."""
        found = [path for path in self._files if path.name.casefold() in (name, f"{name}.txt")]
        return min(found, key=lambda path: path.name != name, default=None)

    def header_name(self, name: str) -> str:
        return str(self.header_file(name) or self.path / name)

    def header(self, name: str, notes: list[str]) -> dict[str, Any] | None:
        if (path := self.header_file(name)) is None:
            return None
        text = toml_text(path, notes)
        # Outside quotation marks, a space copied from a web page is an error that nobody can see.
        text = re.sub(r"(?m)^[^\"'#\n]*", lambda found: re.sub(r"[^\S\t\n]", " ", found[0]), text)
        try:
            raw = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            fix = 'write KEY = VALUE lines, with text and times in straight quotes (") and decimals with a point'
            raise InputError(Problem(str(path), f"it is not valid TOML: {error}", fix)) from None
        self.encoding = str(raw.pop("encoding", "")) or None
        return raw

    def _tables(self) -> list[Path]:
        return [path for path in self._files if path.suffix.casefold() in TABLE_SUFFIXES]


def entries(folder: Path) -> list[Path]:
    """Without hidden files and the lock files of an open spreadsheet."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(Problem(str(folder), f"it cannot be read ({error.strerror})", "check the folder")) from None


def toml_text(path: Path, notes: list[str]) -> str:
    data = limits.read_bytes(path, limits.SETTINGS_MB)
    declared = _DECLARED_ENCODING.search(data)
    return decode(data, str(path), declared[1].decode() if declared else None, notes)


def is_workbook(path: Path) -> bool:
    return path.suffix.casefold() in xlsx.SUFFIXES


def read_sheet(
    path: Path, table: Table[Any], notes: list[str], *, encoding: str | None = None, title: str | None = None
) -> Sheet:
    """One table from a file of its own. Of a workbook's sheets: the one named, else the one that has the table."""
    if path.suffix.casefold() in _UNREADABLE:
        raise InputError(Problem(str(path), f"{path.suffix} files cannot be read", "save it as .xlsx or CSV"))
    if not is_workbook(path):
        return parse_csv(decode(limits.read_bytes(path), str(path), encoding, notes), str(path))
    book = xlsx.Book(path)
    if title is None:
        sheet = _sheet_with(book, table)
    elif found := Names(book.titles).find(title):
        sheet = book.sheet(found)
    else:
        fix = did_you_mean(title, book.titles, f"name one of {', '.join(book.titles)}")
        raise InputError(Problem(str(path), f"there is no sheet '{title}'", fix))
    if others := [other for other in book.titles if book.name_of(other) != sheet.file]:
        notes.append(f"{sheet.file} is read as the {table.name}; its other sheets are {', '.join(others)}.")
    return sheet


def sheet_beside(path: Path, table: Table[Any]) -> Sheet | None:
    """The sheet called after this table, where the file is a workbook that has one."""
    book = xlsx.Book(path) if is_workbook(path) else None
    titles = [title for title in book.titles if names_table(title, table.name)] if book else []
    return book.sheet(titles[0]) if book and titles else None


def _sheet_with(book: xlsx.Book, table: Table[Any]) -> Sheet:
    named = [title for title in book.titles if names_table(title.rpartition(".")[2], table.name)]
    sheets = {title: sheet for title in named or book.titles if (sheet := book.sheet(title)).records}
    required = [item.header for item in table.columns if item.required]
    fitting = [title for title, sheet in sheets.items() if find_header(sheet, table).has(*required)]
    if len(fitting) > 1:
        message = f"the sheets {', '.join(fitting)} could each be the {table.name}"
        fix = f"call one '{table.name}', or on import name it with --sheet"
        raise InputError(Problem(str(book.path), message, fix))
    if fitting:
        return sheets[fitting[0]]
    return max(
        sheets.values(),
        key=lambda sheet: sum(len(record.cells) for record in sheet.records),
        default=Sheet(str(book.path), []),
    )


def _stem(path: Path) -> str:
    """Where Windows hides the endings, demand.csv becomes demand.csv.csv."""
    while path.suffix.casefold() in TABLE_SUFFIXES:
        path = path.with_suffix("")
    return path.name
