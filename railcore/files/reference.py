"""Generates the file reference from the declarations of columns and settings: `make reference`."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from railcore.columns import Table
from railcore.files import layout
from railcore.overrides import setting_fields, setting_in
from railcore.settings import Settings

MARK = "<!-- Generated below this line by `make reference`. -->\n"


def reference() -> str:
    lines = ["", "## Settings", "", *_settings(), "", "## Scenario tables"]
    for table in layout.SCENARIO_TABLES:
        lines += _table(table)
    lines += ["", "## Plan tables"]
    for table in layout.PLAN_TABLES:
        lines += _table(table)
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


def _table(table: Table[Any]) -> Iterator[str]:
    yield from ("", f"### {table.name}.csv", "", table.meaning + (" Required." if table.required else ""), "")
    yield "| Column | Type | Default | Meaning |"
    yield "| --- | --- | --- | --- |"
    for item in table.columns:
        default = "required" if item.required else "" if item.default is None else item.kind.format(item.default)
        yield f"| `{item.header}` | {item.kind.name} | {default} | {item.meaning} |"


if __name__ == "__main__":
    page = Path(sys.argv[1])
    page.write_text(page.read_text("utf-8").partition(MARK)[0] + MARK + reference(), "utf-8")
