"""Writes an import: a new scenario, or the changes to one that exists."""

import os
import tomllib
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

import tomli_w

from railcore.errors import InputError, Problem
from railcore.exchange.draft import ImportNote
from railcore.files import layout
from railcore.files.atomic import ensure_writable, write_folder
from railcore.files.copying import files_as_written, settings_text, write_scenario_files
from railcore.files.folder import Folder, toml_text
from railcore.files.limits import read_bytes
from railcore.files.writing import SCENARIO_ENTRIES, plan_files, scenario_files, within
from railcore.plan import Plan
from railcore.scenario import Scenario

LOG_FILE = "import.log"
DEFAULT_PLAN = "imported"


def ensure_room(folder: Path, plan: str | None, inputs: Sequence[Path], *, in_place: bool, force: bool) -> None:
    """Refuse before the work what would be refused after it. Not even --force replaces the files to import."""
    if folder.is_dir() and not in_place:
        tables = {path.resolve() for table in layout.SCENARIO_TABLES for path in Folder(folder).files_of(table.name)}
        if own := [path for path in inputs if path.resolve() in tables]:
            raise InputError(Problem(str(own[0]), "the new scenario would replace it", "give --out another folder"))
    entries = [f"{layout.PLANS_FOLDER}/{plan}"] if plan else []
    ensure_writable(folder, entries if in_place else [*SCENARIO_ENTRIES, *entries, LOG_FILE], force=force)


def log_text(heading: str, notes: Sequence[ImportNote]) -> str:
    lines = [heading]
    for note in notes:
        lines += ["", f"{note.kind.capitalize()}: {note.message}" + (f" ({len(note.items):,}):" if note.items else "")]
        lines += [f"  {item}" for item in note.items]
    return "\n".join(lines) + "\n"


def save_new(scenario: Scenario, plan: Plan | None, log: str, folder: Path, *, force: bool) -> None:
    files: dict[str, str | bytes] = {**scenario_files(scenario, [plan] if plan else []), LOG_FILE: log}
    # The plan of an earlier import would repeat the trains that are now fixed.
    write_scenario_files(folder, files, [] if plan else [f"{layout.PLANS_FOLDER}/{DEFAULT_PLAN}"], force=force)


def save_changes(
    before: Scenario, after: Scenario, plan: Plan | None, log: str, copy_to: Path | None, *, force: bool
) -> list[str]:
    """Write only the files that change. Returns the copies kept of those that said more than we write."""
    assert before.path is not None
    old, new = scenario_files(before), scenario_files(after)
    changes: dict[str, str | bytes] = {name: text for name, text in new.items() if text != old.get(name)}
    if plan:
        changes |= within(f"{layout.PLANS_FOLDER}/{plan.name}", plan_files(plan))
    replaced: list[Path] = []
    kept: dict[str, str | bytes] = {}
    if before.path.is_dir():
        folder = Folder(before.path)
        appended = _with_sources_appended(before, after)
        changes[layout.SCENARIO_FILE] = appended or settings_text(after)
        for name, path in _files_replaced(folder, list(changes)):
            replaced.append(path)
            content = read_bytes(path)
            if content != old.get(name, "").encode() and not (appended and name == layout.SCENARIO_FILE):
                kept[_free_name(path)] = content
        if (before.path / LOG_FILE).is_file():
            log = read_bytes(before.path / LOG_FILE).decode(errors="replace") + "\n\n" + log
    changes[LOG_FILE] = log
    gone = [*(path.name for path in replaced), *([f"{layout.PLANS_FOLDER}/{plan.name}"] if plan else [])]
    if copy_to:
        stays = {name: text for name, text in files_as_written(before).items() if _entry(name) not in gone}
        write_scenario_files(copy_to, stays | changes, force=force)
        return []
    changes |= kept
    write_folder(before.path, changes, list(dict.fromkeys([*gone, *map(_entry, changes)])), force=True)
    return list(kept)


def _entry(name: str) -> str:
    return "/".join(name.split("/")[:2])


def _files_replaced(folder: Folder, names: Sequence[str]) -> Iterator[tuple[str, Path]]:
    yield layout.SCENARIO_FILE, Path(folder.header_name(layout.SCENARIO_FILE))
    for table in layout.SCENARIO_TABLES:
        if (name := f"{table.name}.csv") in names:
            yield from ((name, path) for path in folder.files_of(table.name))


def _free_name(path: Path) -> str:
    names = (f"{path.name}.bak{number if number > 1 else ''}" for number in count(1))
    return next(name for name in names if not os.path.lexists(path.with_name(name)))


def _with_sources_appended(before: Scenario, after: Scenario) -> str | None:
    """scenario.toml with its comments, where the new sources are all that changes and can stand at its end."""
    assert before.path is not None
    if before.settings.model_dump(exclude={"sources"}) != after.settings.model_dump(exclude={"sources"}):
        return None
    text = toml_text(Path(Folder(before.path).header_name(layout.SCENARIO_FILE)), []).rstrip("\n") + "\n"
    for source in after.settings.sources[len(before.settings.sources) :]:
        text += "\n[[sources]]\n" + tomli_w.dumps(source.model_dump())
    try:
        return text if len(tomllib.loads(text)["sources"]) == len(after.settings.sources) else None
    except tomllib.TOMLDecodeError:
        return None
