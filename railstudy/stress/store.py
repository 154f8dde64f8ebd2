"""Keeps each finished task in a study's folder, under a key made from the content of its inputs."""

import hashlib
import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from railcore.errors import InputError
from railcore.files.atomic import write_file
from railcore.files.plan_reader import load_plan
from railcore.files.writing import PLAN_ENTRIES, save_plan
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.stress.tasks import Answer, Failure, versions, versions_in_full

FORMAT_VERSION = 1
WORK_FOLDER = "work"

_WORDS_ONLY = {"title", "description", "sources"}
_REPLAY_ONLY = {"replay", "disturbance"}


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr((FORMAT_VERSION, versions(), parts)).encode()).hexdigest()[:32]


def scenario_key(scenario: Scenario, *, for_planning: bool = False) -> str:
    """Names and descriptions are no part of it."""
    left_out = _WORDS_ONLY | _REPLAY_ONLY if for_planning else _WORDS_ONLY
    settings = scenario.settings.model_dump(exclude=left_out)
    return key_of(_plain(settings), _content(scenario, "name", "settings"))


def plan_key(plan: Plan) -> str:
    return key_of(_content(plan, "name", "description", "unserved", "origin"), plan.has_imported_times)


def _content(item: Scenario | Plan, *without: str) -> list[object]:
    """Field by field, so that one added later is never overlooked."""
    return [getattr(item, part.name) for part in fields(item) if part.compare and part.name not in without]


def _plain(value: Any) -> Any:
    """A default of 5 and a setting of 5.0 are the same."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    return float(value) if type(value) is int else value


class Store:
    """A record is a JSON file, written whole or not at all. One that cannot be read counts as not there."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def record(self, key: str) -> dict[str, Any] | None:
        try:
            text, _, checksum = self._path(key).read_text("utf-8").rpartition(', "checksum": ')
        except (OSError, UnicodeError):
            return None
        found: dict[str, Any] | None = json.loads(text + "}") if checksum == _ending(text) else None
        return found

    def is_done(self, key: str) -> bool:
        """A failure that was not the input's fault is tried again, and so is a plan whose files have changed."""
        if (record := self.record(key)) is None:
            return False
        if "plan_files" in record:
            return bool(record["plan_files"] == self._plan_digest(key))
        return bool(record.get("lasting", True))

    def save(self, key: str, inputs: dict[str, Any], answer: Answer) -> None:
        value = answer.value
        if isinstance(value, Plan):
            save_plan(value, self.folder / self.plan_folder(key), force=True)
            value = {"plan_files": self._plan_digest(key)}
        elif isinstance(value, Failure):
            value = {"error": value.message, "lasting": value.lasting}
        record = {"format_version": FORMAT_VERSION, "inputs": inputs, "versions": versions_in_full()}
        text = json.dumps(record | {"cpu_s": round(answer.cpu_s, 4)} | value)[:-1]
        write_file(self._path(key), f'{text}, "checksum": {_ending(text)}', force=True)

    def plan(self, key: str, scenario: Scenario) -> Plan | None:
        """Always as read from its files, so that a study that resumes has the very same plan."""
        if (self.record(key) or {}).get("plan_files") != self._plan_digest(key):
            return None
        try:
            return load_plan(scenario, self.folder / self.plan_folder(key))
        except InputError:
            return None

    def plan_folder(self, key: str) -> str:
        return f"{WORK_FOLDER}/plans/{key}"

    def _plan_digest(self, key: str) -> str:
        paths = [self.folder / self.plan_folder(key) / name for name in PLAN_ENTRIES]
        return key_of([path.is_file() and path.read_bytes() for path in paths])

    def _path(self, key: str) -> Path:
        return self.folder / WORK_FOLDER / f"{key}.json"


def _ending(text: str) -> str:
    return f'"{hashlib.sha256(text.encode()).hexdigest()[:16]}"}}\n'
