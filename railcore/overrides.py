"""Builds settings from raw values and KEY=VALUE overrides, turning every fault into a problem."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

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


def setting_in(values: Mapping[str, Any], key: str) -> Any:
    """The value under a dotted key; None where there is none."""
    value: Any = values
    for part in key.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return value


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
    merged = tidied(raw, Settings)
    overrides = {_plain_key(key): value for key, value in overrides.items()}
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
            place[name] = tidied(value, known[key].annotation)
    try:
        settings = Settings.model_validate(merged)
    except ValidationError as error:
        problems += [_problem(fault, overrides, file) for fault in error.errors()]
    if problems:
        raise InputError(*problems)
    return settings


def _plain_key(key: object) -> str:
    return re.sub(r"[ -]", "_", str(key).strip().casefold())


def _parts(annotation: Any) -> Iterator[Any]:
    """A type and every type within it."""
    yield annotation
    if get_origin(annotation) is not Literal:
        for inner in get_args(annotation):
            yield from _parts(inner)


def tidied(value: Any, annotation: Any) -> Any:
    """A copy as pydantic takes it: keys and keywords in lower case, and text read as its setting's type asks."""
    parts = list(_parts(annotation))
    if isinstance(value, str):
        value = _from_text(value, parts)
    if isinstance(value, list | tuple):
        return [tidied(item, annotation) for item in value]
    if not isinstance(value, Mapping):
        return value
    group = next((part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)), None)
    if group is None or any(get_origin(part) is dict for part in parts):
        return dict(value)
    fields, table = group.model_fields, {}
    for key, inner in value.items():
        name = _plain_key(key) if _plain_key(key) in fields and _plain_key(key) not in value else key
        table[name] = tidied(inner, fields[name].annotation) if name in fields else inner
    return table


def _from_text(text: str, parts: list[Any]) -> Any:
    """Text stays text for pydantic to convert, but for 'none', keywords, decimal commas, and TOML lists and tables."""
    if parts[0] is str:
        return unicodedata.normalize("NFC", text)
    word = unicodedata.normalize("NFKC", text).strip().casefold()
    for option in (option for part in parts if get_origin(part) is Literal for option in get_args(part)):
        if str(option).casefold() == word:
            return option
    if word in ("", "none") and type(None) in get_args(parts[0]):
        return None
    if word.startswith(("[", "{")) and get_origin(parts[0]) in (tuple, list, dict, Mapping):
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            return text
    # 1,200 could be either of two numbers, and is left to be refused.
    return word.replace(",", ".") if str not in parts and re.fullmatch(r"\d+,\d\d?", word) else text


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
