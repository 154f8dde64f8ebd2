"""Finds the scenarios, runs and studies in the folder. An address can only name what is found here."""

import json
import os
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from railcore.errors import InputError, Problem
from railcore.files import layout, limits
from railcore.files.folder import Folder
from railcore.files.plan_reader import plans_in_folder
from railcore.files.scenario_reader import bundled_scenarios
from railcore.overrides import build_settings, setting_fields, setting_in
from railcore.settings import Settings
from railstudy.summary import FORMAT_VERSION, SUMMARY_FILE

SOURCE_FILE = "dashboard.json"
"""In a run or study that the dashboard made: which scenario it is of, where several have one name."""
ADDED_PLANS = "added-plans"

_DEEPEST = 3
_MOST_FOLDERS = 3000
_WORDS_ONLY = ("title", "description", "sources", "manual.plan")


@dataclass(frozen=True)
class Saved:
    """The folder of a run or a study."""

    key: str
    path: Path
    kind: str
    inputs: Mapping[str, Any]
    source: str
    written: float

    @property
    def plans(self) -> dict[str, Path]:
        """The baseline first. A hardening's folder is itself the hardened plan."""
        found = plans_in_folder(self.path)[0]
        if self.kind != "hardening":
            return found
        return {name: found[name] for name in found if name == "original"} | {"hardened": self.path} | found


@dataclass(frozen=True)
class PlanEntry:
    key: str
    name: str
    """Unique within its scenario."""
    path: Path
    run: Saved | None = None


@dataclass
class Entry:
    """A scenario, and all that was made for it."""

    key: str
    path: Path
    settings: Settings | None
    """None where they cannot be read; opening the scenario says why."""
    name: str
    bundled: bool = False
    overrides: Mapping[str, object] = field(default_factory=dict)
    """Of a run that was made with other settings than the scenario has. It is listed as a scenario of its own."""
    own: dict[str, Path] = field(default_factory=dict)
    runs: list[Saved] = field(default_factory=list)
    studies: list[Saved] = field(default_factory=list)

    @property
    def title(self) -> str:
        return (self.settings and self.settings.title) or self.name

    @property
    def plans(self) -> list[PlanEntry]:
        """The latest run's first, as they are the ones to show."""
        found = [(f"{run.key}/{name}", name, path, run) for run in self.runs for name, path in run.plans.items()]
        taken, plans = set(self.own), []
        for key, name, path, run in found:
            apart = next(item for item in (name, f"{name} ({run.path.name})", key) if item not in taken)
            taken.add(apart)
            plans.append(PlanEntry(key, apart, path, run))
        manual = (self.settings and self.settings.manual.plan) or "published"
        return plans + [PlanEntry(name, name, self.own[name]) for name in sorted(self.own, key=manual.__ne__)]


@dataclass(frozen=True)
class Catalog:
    entries: Mapping[str, Entry]
    strays: Sequence[str]
    """A sentence on each result that cannot be opened."""

    def entry(self, key: str) -> Entry:
        if key not in self.entries:
            raise InputError(Problem(key, "there is no such scenario in this folder", "choose one from the list"))
        return self.entries[key]


def read_catalog(root: Path) -> Catalog:
    entries = {name: _entry(name, path, bundled=True) for name, path in bundled_scenarios().items()}
    bundled = {entry.path.resolve() for entry in entries.values()}
    results, strays = [], []
    for path, names in _folders(root):
        key = path.relative_to(root).as_posix()
        if not stays_inside(path, root):
            strays.append(f"{key} is passed over: it has a link that leads out of the folder.")
            continue
        if layout.SCENARIO_FILE in names and path not in bundled:
            own = f"./{key}" if key in entries else key
            entries[own] = _entry(own, path)
        if SUMMARY_FILE in names and (saved := _saved(key, path, strays)):
            results.append(saved)
    # Those that the dashboard made come last, as they may be of an entry that another result brings about.
    for saved in sorted(results, key=lambda item: (bool(item.source), item.written)):
        if not _attach(saved, entries):
            strays.append(f"{saved.key} is a run of {saved.inputs['scenario']}, a scenario that is not in this folder.")
    for entry in entries.values():
        added = added_plans_folder(root, entry)
        if added.is_dir() and stays_inside(added, root):
            entry.own = plans_in_folder(added)[0] | entry.own
        for made in (entry.runs, entry.studies):
            made.sort(key=lambda item: -item.written)
    return Catalog(entries, strays)


def added_plans_folder(root: Path, entry: Entry) -> Path:
    """Its plans/ takes the plans of a scenario that is not the user's to change."""
    return root / ADDED_PLANS / quote(entry.key, safe="").replace(".", "%2E")


def stays_inside(folder: Path, root: Path) -> bool:
    """Whether all that a reader would open there, the plans included, lies inside the root."""
    paths = [folder, *(path for path in folder.glob("*") if not path.is_dir())]
    for inner in folder.glob("*"):
        if inner.name.casefold() in (layout.PLANS_FOLDER, "scenario"):
            paths += [inner, *inner.glob("*"), *inner.glob("*/*")]
    return all(Path(os.path.realpath(path)).is_relative_to(root) for path in paths)


def _folders(root: Path) -> Iterator[tuple[Path, set[str]]]:
    """Those with a scenario or a result, and the names in them; the nearest first."""
    queue = deque([(root, 0)])
    for _ in range(_MOST_FOLDERS):
        if not queue:
            return
        path, depth = queue.popleft()
        try:
            inside = sorted(os.scandir(path), key=lambda item: item.name)
        except OSError:
            continue
        names = {item.name.casefold().removesuffix(".txt") for item in inside}
        if names & {layout.SCENARIO_FILE, SUMMARY_FILE}:
            yield path, names
        parts = (layout.PLANS_FOLDER, "scenario", "earlier", "work") if SUMMARY_FILE in names else ()
        queue += [
            (Path(item.path), depth + 1)
            for item in inside
            if depth < _DEEPEST and item.is_dir(follow_symlinks=False)
            if not item.name.startswith((".", "__")) and item.name not in parts
        ]


def _entry(key: str, path: Path, *, bundled: bool = False) -> Entry:
    try:
        raw = Folder(path).header(layout.SCENARIO_FILE, []) or {}
        settings = build_settings({name: raw[name] for name in raw if name.casefold() != "format_version"}, {}, key)
        return Entry(key, path, settings, path.name, bundled, own=plans_in_folder(path)[0])
    except InputError:
        return Entry(key, path, None, path.name, bundled)


def _saved(key: str, path: Path, strays: list[str]) -> Saved | None:
    try:
        summary = json.loads(limits.read_bytes(path / SUMMARY_FILE))
        if summary["format_version"] > FORMAT_VERSION:
            strays.append(f"{key} was written by a later Railplan; upgrade to open it.")
            return None
        inputs, kind = summary["inputs"], summary["kind"]
        if kind not in ("comparison", "study", "hardening") or not plans_in_folder(path)[0]:
            return None
        inputs |= {"scenario": str(inputs["scenario"]), "settings": dict(inputs["settings"])}
        inputs |= {"seed": int(inputs["seed"]), "runs": int(inputs["runs"] or 0)}
        source = json.loads(limits.read_bytes(path / SOURCE_FILE))["scenario"] if (path / SOURCE_FILE).exists() else ""
        return Saved(key, path, kind, inputs, str(source), (path / SUMMARY_FILE).stat().st_mtime)
    except (InputError, OSError, ValueError, KeyError, TypeError):
        strays.append(f"{key} is passed over: its {SUMMARY_FILE} cannot be read.")
        return None


def _attach(saved: Saved, entries: dict[str, Entry]) -> bool:
    """A result names its scenario. Of several of that name: the one with its settings, then the user's own."""
    name = saved.inputs["scenario"]
    alike = [entries[saved.source]] if saved.source in entries else [e for e in entries.values() if e.name == name]
    entry = min(alike, key=lambda item: (len(_other_settings(saved, item)), item.bundled), default=None)
    key = saved.key if saved.key not in entries else f"{saved.key} ({saved.kind})"
    if saved.kind == "study":
        if entry is None:
            entry = entries[key] = _entry(key, saved.path / "scenario")
            entry.name, entry.own = name, plans_in_folder(saved.path)[0]
        entry.studies.append(saved)
        return True
    if entry is None:
        return False
    if changed := _other_settings(saved, entry):
        overrides = {**entry.overrides, **changed}
        entry = entries[key] = Entry(key, entry.path, entry.settings, name, overrides=overrides, own=dict(entry.own))
    entry.runs.append(saved)
    return True


def _other_settings(saved: Saved, entry: Entry) -> dict[str, object]:
    """A setting that the result does not know came with a later release, and is no difference."""
    now, then = entry.settings.model_dump(mode="json") if entry.settings else {}, saved.inputs["settings"]
    found = {}
    for key, _ in setting_fields() if now else ():
        group, _, name = key.rpartition(".")
        given = setting_in(then, group) if group else then
        value = entry.overrides.get(key, setting_in(now, key))
        if key not in _WORDS_ONLY and isinstance(given, dict) and given.get(name, value) != value:
            found[key] = given[name]
    return found
