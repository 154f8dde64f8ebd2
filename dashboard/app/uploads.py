"""Makes a scenario of uploaded files. Their names choose the reader and never become paths."""

import base64
import binascii
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dashboard.app.catalog import Entry
from dashboard.app.guard import MOST_UPLOAD_MB
from dashboard.app.workspace import SCENARIOS, Workspace
from railcore.errors import InputError, Problem
from railcore.exchange import importing
from railcore.exchange.draft import ImportNote
from railcore.files import layout
from railcore.files.copying import copy_scenario
from railcore.files.limits import MB
from railcore.files.scenario_reader import load_scenario
from railcore.files.workbook import Workbook
from railcore.files.xlsx import Book

_TABLES = (".xlsx", ".xlsm", ".csv", ".tsv", ".txt")
SUFFIXES = (*_TABLES, ".zip", ".pyetgr", ".json")


@dataclass(frozen=True)
class Request:
    files: Sequence[tuple[str, str]]
    """The name and the data URL of each."""
    name: str = ""
    date: str = ""
    trips: bool = False
    into: Entry | None = None
    fixed: bool = False


@dataclass(frozen=True)
class Uploaded:
    key: str
    plan: str | None
    headline: str
    notes: Sequence[ImportNote]


def take_in(workspace: Workspace, request: Request) -> Uploaded:
    """Raises InputError, and then leaves nothing behind."""
    if not 1 <= len(request.files) <= 2:
        fix = "choose one file; a timetable may come with a second that lists its stations or depots"
        raise InputError(Problem("Upload", f"{len(request.files)} files are chosen", fix))
    with workspace.scratch() as scratch:
        paths = [_written(scratch, *file) for file in request.files]
        # A list of stations is shorter than the timetable that runs through them.
        main, *others = sorted(paths, key=lambda path: (_is_list(path), -path.stat().st_size))
        if others and not all(path.suffix in _TABLES for path in paths):
            raise InputError(Problem(others[0].name, "only a table can come with a second file", "choose one file"))
        folder = workspace.new_folder(SCENARIOS, request.name or (request.into.name if request.into else main.stem))
        try:
            if main.suffix in _TABLES[:2] and not others and _holds_scenario(main):
                scenario = load_scenario(main)
                copy_scenario(scenario, folder, settings_changed=False, force=False)
                notes = [ImportNote("read", note) for note in scenario.notes]
                return Uploaded(workspace.key_of(folder), None, f"Read the scenario {scenario.title}.", notes)
            found = _imported(main, others[0] if others else None, request, folder)
        finally:
            workspace.release(folder)
    headline = f"Imported {found.trains_imported:,} of {found.trains_read:,} trains."
    return Uploaded(workspace.key_of(folder), found.plan.name if found.plan else None, headline, found.notes)


def _imported(main: Path, listed: Path | None, request: Request, folder: Path) -> importing.Imported:
    options: importing.ImportOptions = {"out": folder, "fixed": request.fixed}
    if into := request.into:
        names = ("imported", *(f"imported-{number}" for number in range(2, len(into.own) + 2)))
        options |= {"into": into.path, "overrides": into.overrides, "plan": next(n for n in names if n not in into.own)}
    if main.suffix == ".zip":
        if not request.date.strip():
            raise InputError(Problem("Service day", "a GTFS feed is read for one day", "enter it as YYYY-MM-DD"))
        return importing.import_gtfs(main, date=request.date, **options)
    if main.suffix not in _TABLES:
        return importing.import_qetrc(main, **options)
    if request.trips:
        return importing.import_trips(main, depots=listed, **options)
    return importing.import_stop_times(main, stations=listed, **options)


def _written(scratch: Path, name: str, data_url: str) -> Path:
    stem, dot, ending = re.split(r"[/\\]", name)[-1].rpartition(".")
    if (suffix := (dot + ending).casefold()) not in SUFFIXES:
        fix = "upload a workbook (.xlsx), a timetable (.csv), a GTFS feed (.zip) or a qETRC graph (.pyetgr)"
        raise InputError(Problem(name[:120], "this kind of file cannot be read", fix))
    try:
        content = base64.b64decode(data_url.partition(",")[2], validate=True)
    except binascii.Error:
        raise InputError(Problem(name[:120], "it did not arrive whole", "choose it again")) from None
    if len(content) > MOST_UPLOAD_MB * MB:
        fix = "bring it in with `railplan import`"
        raise InputError(Problem(name[:120], f"it passes the limit of {MOST_UPLOAD_MB} MB for an upload", fix))
    path = scratch / ((re.sub(r"[^\w-]+", "-", stem).strip("-")[:60] or "upload") + suffix)
    path = path.with_stem(f"{path.stem}-2") if path.exists() else path
    path.write_bytes(content)
    return path


def _is_list(path: Path) -> bool:
    return re.search(r"stations|depots|车站", path.stem.casefold()) is not None


def _holds_scenario(path: Path) -> bool:
    """A timetable's workbook may have a sheet of stations too, but none of these."""
    book = Workbook(Book(path))
    return any(book.titles_of(name) for name in ("settings", layout.SECTIONS.name, layout.DEMAND.name))
