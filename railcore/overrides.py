"""Builds settings from raw values and KEY=VALUE overrides, turning every fault into a problem."""

import tomllib
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from railcore.errors import InputError, Problem, did_you_mean
from railcore.settings import Settings


def setting_fields(group: type[BaseModel] = Settings, prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every setting by its dotted key."""
    for name, info in group.model_fields.items():
        if isinstance(info.annotation, type) and issubclass(info.annotation, BaseModel):
            yield from setting_fields(info.annotation, f"{prefix}{name}.")
        else:
            yield prefix + name, info


def parse_overrides(pairs: list[str]) -> dict[str, object]:
    """Read the values of `--set`."""
    bad = [pair for pair in pairs if "=" not in pair]
    if bad:
        fix = "write KEY=VALUE, such as roster.turnaround_min=30"
        raise InputError(*(Problem("--set", f"'{pair}' has no value", fix) for pair in bad))
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs)}


def build_settings(raw: Mapping[str, Any], overrides: Mapping[str, object], file: str) -> Settings:
    """Validate `raw`, read from `file`, with the overrides laid over it."""
    known = dict(setting_fields())
    merged = deepcopy(dict(raw))
    problems = []
    for key, value in overrides.items():
        if key not in known:
            problems.append(Problem("--set", f"there is no setting '{key}'", _nearest_setting(key)))
            continue
        *groups, name = key.split(".")
        place: Any = merged
        for group in groups:
            place = place.setdefault(group, {}) if isinstance(place, dict) else place
        if isinstance(place, dict):
            place[name] = _override_value(value, known[key])
    try:
        settings = Settings.model_validate(merged)
    except ValidationError as error:
        problems += [_problem(fault, overrides, file) for fault in error.errors()]
    if problems:
        raise InputError(*problems)
    return settings


def _override_value(value: object, info: FieldInfo) -> object:
    """Text stays text for pydantic to convert, but for 'none' and TOML lists and tables."""
    if not isinstance(value, str) or info.annotation is str:
        return value
    if value.casefold() in ("", "none") and type(None) in get_args(info.annotation):
        return None
    if value.startswith(("[", "{")):
        try:
            return tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            return value
    return value


def _nearest_setting(key: str) -> str:
    known = [name for name, _ in setting_fields()]
    misplaced = [name for name in known if name.rpartition(".")[2] == key.rpartition(".")[2]]
    if len(misplaced) == 1:
        return f"did you mean '{misplaced[0]}'?"
    groups = {name.rpartition(".")[0] for name in known} - {""}
    return did_you_mean(key, [*known, *groups], "remove it; docs/files.md lists the settings")


def _problem(fault: Mapping[str, Any], overrides: Mapping[str, object], file: str) -> Problem:
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
    place = "--set" if any(f"{key}.".startswith(f"{given}.") for given in overrides) else file
    if fault["type"] == "extra_forbidden":
        return Problem(place, f"there is no setting '{key}'", _nearest_setting(key))
    if fault["type"] == "missing":
        return Problem(place, "a value is missing", "add it", column=key)
    if fault["type"] == "model_type":
        return Problem(place, "this is a group of settings", f"write its settings under [{key}]", column=key)
    fix = fault["msg"].removeprefix("Value error, ").replace("Input should be", "make it")
    shown = "these settings do not agree" if isinstance(fault["input"], dict) else f"{fault['input']!r} is not allowed"
    return Problem(place, shown, fix.partition(", unable to")[0], column=key)
