"""Gets raw cells and settings out of a folder of CSV and TOML files."""

import csv
import io
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from railcore.errors import InputError, Problem


@dataclass(frozen=True, slots=True)
class Sheet:
    """A table as text. `file` is how errors name it."""

    file: str
    cells: list[list[str]]


@dataclass(frozen=True, slots=True)
class Folder:
    path: Path

    def name_of(self, table: str) -> str:
        return str(self.path / f"{table}.csv")

    def sheet(self, table: str) -> Sheet | None:
        """None where the folder has no such table."""
        path = self.path / f"{table}.csv"
        if not path.exists():
            return None
        reader = csv.reader(io.StringIO(_text(path), newline=""), strict=True)
        try:
            return Sheet(str(path), list(reader))
        except csv.Error as error:
            fix = "check its quotation marks, or save it again as CSV"
            raise InputError(Problem(str(path), f"it is not valid CSV ({error})", fix, reader.line_num)) from None

    def toml(self, name: str) -> dict[str, Any] | None:
        path = self.path / name
        if not path.exists():
            return None
        try:
            return tomllib.loads(_text(path))
        except tomllib.TOMLDecodeError as error:
            fix = "write KEY = VALUE lines, with text and times in quotes"
            raise InputError(Problem(str(path), f"it is not valid TOML: {error}", fix)) from None


def _text(path: Path) -> str:
    try:
        return path.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(Problem(str(path), "it is not UTF-8 text", "save it as CSV UTF-8")) from None
    except OSError as error:
        raise InputError(Problem(str(path), f"it cannot be read ({error.strerror})", "check the file")) from None
