"""The most that Railplan reads, far above a national timetable, and the refusal beyond it."""

import zipfile
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from railcore.errors import InputError, Problem

MB = 1_000_000
# Timetables shrink to about a tenth, and to a fortieth at best.
_BEST_COMPRESSION = 200


@dataclass(frozen=True, slots=True)
class Limit:
    what: str
    most: int
    fix: str

    def enforce(self, amount: float, file: object) -> None:
        if amount > self.most:
            raise InputError(Problem(str(file), f"it passes the limit of {self.most:,} {self.what}", self.fix))


_SPLIT = "keep only the lines or trains that you need"
_CHOOSE = "choose some routes with --route, or cut the file down"

FILE_MB = Limit("MB in a table, workbook or train graph", 200, _SPLIT)
SETTINGS_MB = Limit("MB in a settings file", 5, "check that this is the right file")
WORKBOOK_UNPACKED_MB = Limit("MB in an unpacked workbook", 500, "save its sheets as CSV")
FEED_UNPACKED_MB = Limit("MB in the tables of an unpacked GTFS feed", 8_000, "cut the feed down to its rail routes")
ARCHIVE_MEMBERS = Limit("files in a workbook or feed", 10_000, "check that this is the right file")
ROWS = Limit("rows in a table", 2_000_000, _SPLIT)
FEED_ROWS = Limit("rows of rail service in a table of a feed", 10_000_000, "cut the feed down")
CELLS = Limit("cells in a table", 30_000_000, "remove the rows and columns that are not part of it")
STATIONS = Limit("stations", 50_000, _CHOOSE)
TRAINS = Limit("trains", 200_000, _CHOOSE)
CALLS = Limit("calls of all trains", 2_000_000, _CHOOSE)
CALLS_OF_TRAIN = Limit("calls of one train", 5_000, "give each train a name of its own")


def read_bytes(path: Path, limit: Limit = FILE_MB) -> bytes:
    try:
        limit.enforce(path.stat().st_size / MB, path)
        if not path.is_file():
            raise InputError(Problem(str(path), "this is not a file", "give the name of a file"))
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(Problem(str(path), "there is no such file", "check its name")) from None
    except OSError as error:
        raise InputError(Problem(str(path), f"it cannot be read ({error.strerror})", "check the file")) from None


def check_archive(archive: zipfile.ZipFile, members: Collection[zipfile.ZipInfo], limit: Limit, file: object) -> None:
    """Judge by the declared sizes, before unpacking: zipfile never hands out more than was declared."""
    ARCHIVE_MEMBERS.enforce(len(archive.infolist()), file)
    unpacked = sum(member.file_size for member in members)
    limit.enforce(unpacked / MB, file)
    if unpacked > max(50 * MB, _BEST_COMPRESSION * sum(member.compress_size for member in members)):
        message = f"it unpacks to {unpacked // MB:,} MB, past the limit of {_BEST_COMPRESSION} times its size"
        raise InputError(Problem(str(file), message, "check that this is the right file"))
