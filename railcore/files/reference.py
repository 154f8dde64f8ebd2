"""Generates the file reference from the declarations of columns and settings: `make reference`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railcore.columns import Table
from railcore.exchange import tables
from railcore.files import layout
from railcore.files.vocabulary import SYNONYMS
from railcore.overrides import setting_fields, setting_in
from railcore.settings import Settings

MARK = "<!-- Generated below this line by `make reference`. -->\n"
_IMPORT_TABLES: tuple[tuple[str, Table[Any]], ...] = (
    ("Stop times", tables.STOP_TIMES),
    ("Stations of a line", tables.POSTS),
    ("Trips", tables.TRIPS),
    ("Depots", tables.DEPOTS),
)


def reference() -> str:
    lines = ["", "## Settings", "", *_settings(), "", "## Scenario tables"]
    for table in layout.SCENARIO_TABLES:
        lines += _table(table)
    lines += ["", "## Plan tables"]
    for table in layout.PLAN_TABLES:
        lines += _table(table)
    lines += ["", "## Import tables"]
    for heading, table in _IMPORT_TABLES:
        lines += _table(table, heading)
    lines += ["", "## Other headers", "", "| Column | Also read from |", "| --- | --- |"]
    lines += [f"| `{header}` | {', '.join(words)} |" for header, words in SYNONYMS.items()]
    return "\n".join(lines) + "\n"


def _settings() -> Iterator[str]:
    defaults = Settings().model_dump(mode="json")
    yield "| Key | Default | Meaning |"
    yield "| --- | --- | --- |"
    for key, info in setting_fields():
        value = setting_in(defaults, key)
        shown = (
            "none" if value in (None, "", [], {}) else f"{value:g}" if isinstance(value, float) else str(value).lower()
        )
        yield f"| `{key}` | {shown} | {info.description} |"


def _table(table: Table[Any], heading: str = "") -> Iterator[str]:
    heading = heading or f"{table.name}.csv"
    yield from ("", f"### {heading}", "", table.meaning + (" Required." if table.required else ""), "")
    yield "| Column | Type | Default | Meaning |"
    yield "| --- | --- | --- | --- |"
    for item in table.columns:
        if table is not layout.STATIONS and item in layout.STATIONS.columns[1:]:
            continue
        default = "required" if item.required else "" if item.default is None else item.kind.format(item.default)
        yield f"| `{item.header}` | {item.kind.name} | {default} | {item.meaning} |"


if __name__ == "__main__":
    page = Path(sys.argv[1])
    page.write_text(page.read_text("utf-8").partition(MARK)[0] + MARK + reference(), "utf-8")
