"""The dashboard's folder: the one place that it reads from and writes to."""

import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path

from dashboard.app.catalog import Catalog, Entry, added_plans_folder, read_catalog
from dashboard.app.jobs import Jobs, Memo
from railcore.errors import InputError, Problem
from railcore.files import layout
from railcore.files.atomic import ensure_writable, write_folder
from railcore.files.folder import TABLE_SUFFIXES, entries
from railcore.files.limits import read_bytes
from railcore.files.scenario_reader import bundled_scenarios, load_scenario
from railcore.files.writing import save_plan
from railcore.plan import Plan
from railcore.scenario import Scenario

SCENARIOS, RUNS, STUDIES = "data", "runs", "studies"


class Workspace:
    """All that is kept between requests is on disk or can be worked out again; none of it belongs to a user."""

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve()
        self.inputs, self.replays, self.jobs = Memo(96), Memo(16), Jobs()
        self._naming = threading.Lock()
        self._promised: set[Path] = set()
        if self.root.is_file():
            raise InputError(Problem(str(folder), "this is a file, not a folder", "give the folder that it is in"))
        self._writable(self.root)

    def catalog(self) -> Catalog:
        return read_catalog(self.root)

    def scenario(self, entry: Entry) -> tuple[Scenario, str]:
        """With a key that changes whenever its content does."""
        key = f"{entry.key} {digest(entry.path)} {entry.overrides}"
        return self.inputs.get(key, lambda _: replace(load_scenario(entry.path, entry.overrides), name=entry.name)), key

    def key_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def shortened(self, text: str) -> str:
        """A message with its paths told from the folder."""
        for name, path in bundled_scenarios().items():
            text = text.replace(str(path), name)
        return re.sub(r"\.upload-\w+[/\\]", "", text.replace(f"{self.root}{os.sep}", ""))

    def new_folder(self, kind: str, wish: str) -> Path:
        """A place that nothing has yet. Scenarios also get a name that no other has, as results go by it."""
        stem = re.sub(r"[^\w.]+", "-", wish).strip("-._")[:60] or "scenario"
        taken = {entry.name.casefold() for entry in self.catalog().entries.values()} if kind == SCENARIOS else set()
        with self._naming:
            paths = (self.root / kind / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
            path = next(
                path
                for path in paths
                if not (os.path.lexists(path) or path in self._promised or path.name.casefold() in taken)
            )
            self._promised.add(path)
        ensure_writable(self._writable(path), (), force=False)
        return path

    def release(self, path: Path) -> None:
        """Gives back the name of a new folder that was not written after all."""
        self._promised.discard(path)

    def write(self, folder: Path, files: Mapping[str, str | bytes]) -> None:
        write_folder(self._writable(folder), files, list(files), force=False)

    def add_plan(self, entry: Entry, plan: Plan) -> Path:
        """Beside the scenario's own plans where the scenario is the user's."""
        if not layout.is_plan_name(plan.name):
            raise InputError(Problem("Name", f"a plan cannot be called '{plan.name}'", layout.PLAN_NAME_RULE))
        if plan.name.casefold() in {"none", *(name.casefold() for name in entry.own)}:
            raise InputError(Problem("Name", f"the name '{plan.name}' is taken", "choose another"))
        is_own = not entry.bundled and entry.path == self.root / entry.key
        folder = (entry.path if is_own else added_plans_folder(self.root, entry)) / layout.PLANS_FOLDER / plan.name
        save_plan(plan, self._writable(folder))
        return folder

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        ensure_writable(self.root, (), force=False)
        self.root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".upload-", dir=self.root) as folder:
            yield Path(folder)

    def _writable(self, path: Path) -> Path:
        real = path.resolve()
        if not real.is_relative_to(self.root):
            raise InputError(Problem(str(path), "a link leads from here out of the folder", "remove the link"))
        if any(real.is_relative_to(bundled.resolve().parent) for bundled in bundled_scenarios().values()):
            fix = "choose another folder; `railplan new DIR --from SCENARIO` makes a copy to work on"
            raise InputError(Problem(str(path), "this is part of Railplan itself", fix))
        return path


def digest(path: Path) -> str:
    """Of a file, or of the tables and settings in a folder."""
    found = hashlib.sha256()
    for file in entries(path) if path.is_dir() else [path]:
        if file.suffix.casefold() in (*TABLE_SUFFIXES, ".toml", ".json") and file.is_file():
            found.update(os.fsencode(file.name) + hashlib.sha256(read_bytes(file)).digest())
    return found.hexdigest()[:32]
