"""Turns scenarios and plans into the contents of their files."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from railcore.columns import Row, Table
from railcore.files import layout
from railcore.files.atomic import write_folder
from railcore.files.timetable import call_rows, train_rows
from railcore.plan import Plan
from railcore.scenario import Scenario

PLAN_ENTRIES = (layout.PLAN_FILE, *(f"{table.name}.csv" for table in layout.PLAN_TABLES))
SCENARIO_ENTRIES = (layout.SCENARIO_FILE, *(f"{table.name}.csv" for table in layout.SCENARIO_TABLES))


def save_plan(plan: Plan, folder: Path, *, force: bool = False) -> None:
    write_folder(folder, plan_files(plan), PLAN_ENTRIES, force=force)


def save_scenario(scenario: Scenario, folder: Path, plans: Sequence[Plan] = (), *, force: bool = False) -> None:
    write_folder(folder, scenario_files(scenario, plans), scenario_entries(plans), force=force)


def scenario_entries(plans: Sequence[Plan]) -> tuple[str, ...]:
    return (*SCENARIO_ENTRIES, *(f"{layout.PLANS_FOLDER}/{plan.name}" for plan in plans))


def scenario_files(scenario: Scenario, plans: Sequence[Plan] = ()) -> dict[str, str]:
    """Contents by path within the scenario's folder."""
    settings = scenario.settings.model_dump(exclude_unset=True, exclude_none=True)
    files = {layout.SCENARIO_FILE: _toml(settings)}
    for table in layout.PLAIN_SCENARIO_TABLES:
        if (rows := getattr(scenario, table.name)) or table is layout.DEMAND:
            files |= _table(table, rows)
    if scenario.fixed_timetable:
        files |= _table(layout.FIXED_TIMETABLE, call_rows(scenario.fixed_timetable))
        files |= _table(layout.FIXED_TRAINS, train_rows(scenario.fixed_timetable))
    for plan in plans:
        files |= within(f"{layout.PLANS_FOLDER}/{plan.name}", plan_files(plan))
    return files


def plan_files(plan: Plan) -> dict[str, str]:
    """Contents by path within the plan's folder."""
    header: dict[str, Any] = {"origin": plan.origin, "description": plan.description}
    if plan.stages:
        header["stages"] = [{k: v for k, v in asdict(stage).items() if v is not None} for stage in plan.stages]
    files = {layout.PLAN_FILE: _toml(header)}
    if plan.lines:
        separator = f" {layout.STOP_SEPARATOR} "
        rows = [
            layout.LineRow(
                line=line.name, stops=separator.join(line.stops), trains_per_day=line.trains_per_day, type=line.type
            )
            for line in plan.lines
        ]
        files |= _table(layout.LINES, rows)
    else:
        files |= _table(layout.TIMETABLE, call_rows(plan.trains)) | _table(layout.TRAINS, train_rows(plan.trains))
    if plan.loads is not None:
        files |= _table(layout.LOADS, plan.loads)
    if plan.roster is not None:
        files |= _table(layout.ROSTER, plan.roster)
    if plan.unserved:
        files |= _table(layout.UNSERVED, plan.unserved)
    if plan.combinations:
        files |= _table(layout.COMBINATIONS, plan.combinations)
    return files


def within(folder: str, files: Mapping[str, str]) -> dict[str, str]:
    return {f"{folder}/{name}": content for name, content in files.items()}


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Every CSV file that Railplan writes is made here. The first row is the header."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _table(table: Table[Row], rows: Sequence[Row]) -> dict[str, str]:
    """Optional columns that say nothing are left out."""
    columns = [
        item
        for item in table.columns
        if item.required or item.always or any(getattr(row, item.attribute) != item.default for row in rows)
    ]
    cells = [
        ["" if (value := getattr(row, item.attribute)) is None else item.kind.format(value) for item in columns]
        for row in rows
    ]
    return {f"{table.name}.csv": csv_text([[item.header for item in columns], *cells])}


def _toml(values: Mapping[str, Any]) -> str:
    return tomli_w.dumps({"format_version": layout.FORMAT_VERSION, **values})
