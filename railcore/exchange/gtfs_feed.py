"""Gets rows out of a GTFS zip or folder, without holding a large table in memory."""

import csv
import io
import zipfile
import zlib
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath
from typing import IO, Any

from railcore.columns import Kind
from railcore.errors import InputError, Problem
from railcore.files import limits
from railcore.files.decoding import clean, decode
from railcore.files.folder import entries
from railcore.files.sheet import unprotected

_TABLES = ("stops", "routes", "trips", "stop_times", "calendar", "calendar_dates", "frequencies")
# A larger table is read as a stream, and must be UTF-8 as the specification says.
_STREAMED_FROM = 50_000_000
_LONGEST_LINE = 100_000


class Feed:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self._encoding = path, encoding
        self.notes: list[str] = []
        self._archive: zipfile.ZipFile | None = None
        if path.is_dir():
            sizes = {entry.name: entry.stat().st_size for entry in entries(path) if entry.is_file()}
        elif not path.is_file():
            raise InputError(Problem(str(path), "there is no such file", "give a GTFS zip or folder"))
        else:
            with self._as_input_error(str(path)):
                self._archive = zipfile.ZipFile(path)
            sizes = {member.filename: member.file_size for member in self._archive.infolist()}
        try:
            self._members = self._find_tables(sizes)
        except InputError:
            self.close()
            raise

    def close(self) -> None:
        if self._archive:
            self._archive.close()

    def has(self, table: str) -> bool:
        return table in self._members

    def name_of(self, table: str) -> str:
        return f"{self.path}/{self._members.get(table, (f'{table}.txt',))[0]}"

    def rows(
        self, table: str, required: Sequence[str], optional: Sequence[str] = (), only: Container[str] | None = None
    ) -> Iterator[tuple[int, list[str]]]:
        """Each row's number and its cells in the order asked for. `only` picks rows by the first of those."""
        if not self.has(table):
            return
        file = self.name_of(table)
        with self._as_input_error(file), self._open(table) as stream:
            lines = iter(partial(stream.readline, _LONGEST_LINE), "")
            first = next((line for line in lines if line.strip()), "")
            if not first:
                return
            reader = csv.reader(
                chain([first], lines), delimiter=max(",;\t", key=first.count), skipinitialspace=True, strict=True
            )
            header = [clean(cell).casefold() for cell in next(reader)]
            if missing := [name for name in required if name not in header]:
                raise InputError(
                    *(
                        Problem(
                            file, "the column is missing", "GTFS requires it, by this name, in the first row", 1, name
                        )
                        for name in missing
                    )
                )
            places = [header.index(name) if name in header else len(header) for name in (*required, *optional)]
            kept = 0
            for number, row in enumerate(reader, 2):
                if only is not None and (len(row) <= places[0] or _cell(row[places[0]]) not in only):
                    continue
                if any(row[len(header) :]):
                    fix = "put a value that has a comma in quotation marks"
                    raise InputError(Problem(file, "it has more cells than the header", fix, number))
                row += [""] * (len(header) + 1 - len(row))
                if any(cells := [_cell(row[place]) for place in places]):
                    limits.FEED_ROWS.enforce(kept := kept + 1, file)
                    yield number, cells

    def parse(self, kind: Kind, text: str, table: str, row: int, column: str) -> Any:
        try:
            return kind.parse(text)
        except ValueError as error:
            problem = Problem(self.name_of(table), f"'{text[:80]}' is not allowed", str(error), row, column)
            raise InputError(problem) from None

    def _find_tables(self, sizes: dict[str, int]) -> dict[str, tuple[str, int]]:
        """The feed may stand in a folder inside its zip."""
        paths = {name: PurePosixPath(name.replace("\\", "/").casefold()) for name in sizes}
        homes = sorted({path.parent for path in paths.values() if path.name == "stop_times.txt"})
        if len(homes) > 1 and homes[0] != PurePosixPath():
            raise InputError(Problem(str(self.path), "it holds several feeds", "unpack it and give one folder"))
        wanted = {homes[0] / f"{table}.txt" if homes else None for table in _TABLES}
        members = {path.stem: (name, sizes[name]) for name, path in paths.items() if path in wanted}
        if missing := [f"{table}.txt" for table in _TABLES[:4] if table not in members]:
            message = f"it is not a GTFS feed: it lacks {', '.join(missing if homes else missing[-1:])}"
            raise InputError(Problem(str(self.path), message, "give a zip or folder with the feed's .txt files"))
        if self._archive:
            used = [self._archive.getinfo(name) for name, _ in members.values()]
            limits.check_archive(self._archive, used, limits.FEED_UNPACKED_MB, self.path)
        else:
            limits.FEED_UNPACKED_MB.enforce(sum(size for _, size in members.values()) / limits.MB, self.path)
        return members

    def _open(self, table: str) -> IO[str]:
        name, size = self._members[table]
        binary = self._archive.open(name) if self._archive else (self.path / name).open("rb")
        if size > _STREAMED_FROM:
            return io.TextIOWrapper(binary, self._encoding or "utf-8-sig", newline="")
        with binary:
            return io.StringIO(decode(binary.read(), self.name_of(table), self._encoding, self.notes))

    @contextmanager
    def _as_input_error(self, file: str) -> Iterator[None]:
        try:
            yield
        except csv.Error as error:
            raise InputError(Problem(file, f"it is not valid CSV ({error})", "check its quotation marks")) from None
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError, LookupError) as error:
            fix = "give a whole GTFS zip, without a password and in UTF-8"
            raise InputError(Problem(file, f"it cannot be read ({error})", fix)) from None


def _cell(text: str) -> str:
    return unprotected(clean(text))
