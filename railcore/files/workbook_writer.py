"""Turns a scenario and its plans into the sheets of a workbook for people to read and edit."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

from railcore.columns import Column
from railcore.files import layout
from railcore.files.workbook import ENTRIES, HEADER_SHEETS, flattened
from railcore.files.writing import Filled, given_settings, plan_header, plan_tables, scenario_tables, written_columns
from railcore.overrides import setting_fields, setting_in
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.settings import Settings

Cells = list[list[object]]

# With ".combinations" after it, a label must fit the 31 characters of a sheet's name.
_LABEL = re.compile(r"\w[\w -]{0,17}")


def workbook_sheets(scenario: Scenario, plans: Sequence[Plan]) -> dict[str, Cells]:
    sheets = {HEADER_SHEETS[layout.SCENARIO_FILE]: list(_settings(scenario.settings))}
    sheets |= {filled[0].name: _table(filled) for filled in scenario_tables(scenario)}
    labels: set[str] = set()
    for number, plan in enumerate(plans, 1):
        label = plan.name if _LABEL.fullmatch(plan.name) and plan.name.casefold() not in labels else f"plan ({number})"
        labels.add(label.casefold())
        header = {"format_version": layout.FORMAT_VERSION, "name": plan.name, **plan_header(plan)}
        entries = [[key, _value(value)] for item in header.items() for key, value in flattened(*item)]
        sheets[f"{label}.{HEADER_SHEETS[layout.PLAN_FILE]}"] = [["key", "value"], *entries]
        sheets |= {f"{label}.{filled[0].name}": _table(filled) for filled in plan_tables(plan)}
    return sheets


def _settings(settings: Settings) -> Iterator[list[object]]:
    """Every setting has a row, so that a reader sees what there is to change."""
    given, defaults = given_settings(settings), Settings().model_dump(mode="json")
    yield [item.header for item in ENTRIES.columns]
    yield ["format_version", layout.FORMAT_VERSION, None, "The version of this layout."]
    for key, info in setting_fields():
        for place, (name, value) in enumerate(flattened(key, setting_in(given, key))):
            default = setting_in(defaults, key)
            shown = None if name != key or default in ([], {}) else _value(default)
            yield [name, _value(value), shown, None if place else info.description]


def _value(value: object) -> object:
    return _inline(value) if isinstance(value, list | tuple | Mapping) else None if value == "" else value


def _inline(value: object) -> str:
    """TOML on one line, as `--set` takes it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_inline(str(key))} = {_inline(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inline, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _table(filled: Filled) -> Cells:
    columns = written_columns(*filled)
    cells = [[_cell(item, getattr(row, item.attribute)) for item in columns] for row in filled[1]]
    return [[item.header for item in columns], *cells]


def _cell(item: Column, value: Any) -> object:
    if value is None or value == "":
        return None
    if item.kind.family == "time":
        return timedelta(seconds=value)
    if item.kind.family == "number":
        return float(item.kind.format(value))
    return value if isinstance(value, bool) else item.kind.format(value)
