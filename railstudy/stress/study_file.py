"""A study as a TOML file, and the named studies that come with Railplan."""

import tomllib
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import Field, ValidationError

from railcore.errors import InputError, Problem, did_you_mean
from railcore.files.folder import toml_text
from railcore.setting_types import Group
from railstudy.stress.measures import ServiceLevel
from railstudy.stress.study import Study, parse_values

FORMAT_VERSION = 1


class _File(Group):
    format_version: Annotated[int, Field(ge=1)] = FORMAT_VERSION
    title: str = ""
    description: str = ""
    plans: tuple[str, ...] = ()
    service: tuple[str, ...] = ()
    runs: Annotated[int, Field(ge=1)] | None = None
    seed: int = 0
    replan: bool = False
    time_limit: Annotated[float, Field(gt=0)] = Study.time_limit
    search: bool = True
    tornado: bool = False
    vary: dict[str, Any] = Field(default_factory=dict)
    set: dict[str, Any] = Field(default_factory=dict)


def named_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(files("scenarios")), "studies").glob("*.toml"))}


def load_study(name: str | Path) -> Study:
    """A file wins over a named study of the same name. Its plans are looked for beside it first."""
    named = named_studies()
    path = Path(name) if Path(name).is_file() else named.get(str(name).casefold())
    if path is None:
        fix = did_you_mean(str(name), named, f"give a TOML file, or one of {', '.join(named)}")
        raise InputError(Problem(str(name), "there is no such study", fix))
    given = _read(path)
    return Study(
        vary={factor: _values(values, str(path), factor) for factor, values in _flat(given.vary)},
        service=tuple(ServiceLevel.parse(text, str(path)) for text in given.service),
        plans=tuple(str(beside) if (beside := path.parent / plan).exists() else plan for plan in given.plans),
        settings=dict(_flat(given.set)),
        file=str(path),
        **given.model_dump(exclude={"format_version", "vary", "service", "plans", "set"}),
    )


def study_text(study: Study) -> str:
    given = _File(
        **{
            name: getattr(study, name)
            for name in _File.model_fields
            if name in vars(study) and name not in ("vary", "service")
        },
        service=tuple(map(str, study.service)),
        vary={name: list(values) for name, values in study.vary.items()},
        set=dict(study.settings),
    )
    return tomli_w.dumps({key: value for key, value in given.model_dump().items() if value not in (None, "", {})})


def _read(path: Path) -> _File:
    file = str(path)
    try:
        raw = tomllib.loads(toml_text(path, []))
    except (ValueError, RecursionError) as error:
        fix = 'write KEY = VALUE lines, with ranges and narrowed factors in quotes: "demand:Harbin" = "1:2:0.5"'
        raise InputError(Problem(file, f"it is not valid TOML: {error}", fix)) from None
    if isinstance(version := raw.get("format_version"), int) and version > FORMAT_VERSION:
        message = f"it has format version {version}, and this Railplan reads up to {FORMAT_VERSION}"
        raise InputError(Problem(file, message, "upgrade Railplan"))
    raw = {key.casefold().replace("-", "_"): value for key, value in raw.items()}
    raw.pop("encoding", None)
    raw |= {key: [raw[key]] for key in ("plans", "service") if isinstance(raw.get(key), str)}
    try:
        return _File.model_validate(raw)
    except ValidationError as error:
        raise InputError(*(_problem(fault, file) for fault in error.errors())) from None


def _problem(fault: Mapping[str, Any], file: str) -> Problem:
    key = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        fix = did_you_mean(key, _File.model_fields, "put a factor under [vary], and a setting under [set]")
        return Problem(file, f"a study has no '{key}'", fix)
    fix = fault["msg"].replace("Input should be", "make it").partition(", unable to")[0]
    return Problem(file, f"{fault['input']!r} is not allowed", fix, column=key)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key as tables within tables."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _values(given: Any, file: str, factor: str) -> tuple[float, ...]:
    return parse_values(",".join(map(str, given)) if isinstance(given, list) else str(given), file, factor)
