"""Turns scenarios and plans into the contents of their files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel

from railcore.columns import Column, Row, Table
from railcore.files import layout
from railcore.files.atomic import write_folder
from railcore.files.sheet import csv_text as csv_text
from railcore.files.timetable import call_rows, train_rows
from railcore.plan import Plan
from railcore.scenario import Scenario

PLAN_ENTRIES = (layout.PLAN_FILE, *(f"{table.name}.csv" for table in layout.PLAN_TABLES))
SCENARIO_ENTRIES = (layout.SCENARIO_FILE, *(f"{table.name}.csv" for table in layout.SCENARIO_TABLES))

Filled = tuple[Table[Any], Sequence[Any]]


def save_plan(plan: Plan, folder: Path, *, force: bool = False) -> None:
    write_folder(folder, plan_files(plan), PLAN_ENTRIES, force=force)


def save_scenario(scenario: Scenario, folder: Path, plans: Sequence[Plan] = (), *, force: bool = False) -> None:
    write_folder(folder, scenario_files(scenario, plans), scenario_entries(plans), force=force)


def scenario_entries(plans: Sequence[Plan]) -> tuple[str, ...]:
    return (*SCENARIO_ENTRIES, *(f"{layout.PLANS_FOLDER}/{plan.name}" for plan in plans))


def scenario_files(scenario: Scenario, plans: Sequence[Plan] = ()) -> dict[str, str]:
    """Contents by path within the scenario's folder."""
    files = {layout.SCENARIO_FILE: _toml(given_settings(scenario.settings))}
    files |= {f"{table.name}.csv": _csv(table, rows) for table, rows in scenario_tables(scenario)}
    for plan in plans:
        files |= within(f"{layout.PLANS_FOLDER}/{plan.name}", plan_files(plan))
    return files


def plan_files(plan: Plan) -> dict[str, str]:
    """Contents by path within the plan's folder."""
    tables = {f"{table.name}.csv": _csv(table, rows) for table, rows in plan_tables(plan)}
    return {layout.PLAN_FILE: _toml(plan_header(plan))} | tables


def within(folder: str, files: Mapping[str, str]) -> dict[str, str]:
    return {f"{folder}/{name}": content for name, content in files.items()}


def given_settings(group: BaseModel) -> dict[str, Any]:
    """The settings that were set. TOML has no null, so a default that was switched off is written "none"."""
    values = group.model_dump(exclude_unset=True, exclude_none=True)
    for name in group.model_fields_set:
        if isinstance(value := getattr(group, name), BaseModel):
            values[name] = given_settings(value)
        elif value is None and type(group).model_fields[name].default is not None:
            values[name] = "none"
    return values


def scenario_tables(scenario: Scenario) -> Iterator[Filled]:
    for table in layout.PLAIN_SCENARIO_TABLES:
        if (rows := getattr(scenario, table.name)) or (table is layout.DEMAND and not scenario.unloading):
            yield table, rows
    if scenario.fixed_timetable:
        yield layout.FIXED_TIMETABLE, call_rows(scenario.fixed_timetable)
        yield layout.FIXED_TRAINS, train_rows(scenario.fixed_timetable)


def plan_header(plan: Plan) -> dict[str, Any]:
    header: dict[str, Any] = {"origin": plan.origin, "description": plan.description}
    if plan.imported_times:
        header["imported_times"] = True
    if plan.stages:
        header["stages"] = [{k: v for k, v in asdict(stage).items() if v not in (None, ())} for stage in plan.stages]
    return header


def plan_tables(plan: Plan) -> Iterator[Filled]:
    if plan.lines:
        separator = f" {layout.STOP_SEPARATOR} "
        rows = [
            layout.LineRow(
                line=line.name, stops=separator.join(line.stops), trains_per_day=line.trains_per_day, type=line.type
            )
            for line in plan.lines
        ]
        yield layout.LINES, rows
    else:
        yield layout.TIMETABLE, call_rows(plan.trains)
        yield layout.TRAINS, train_rows(plan.trains)
    if plan.loads is not None:
        yield layout.LOADS, plan.loads
    if plan.roster is not None:
        yield layout.ROSTER, plan.roster
    if plan.unserved:
        yield layout.UNSERVED, plan.unserved
    if plan.compositions:
        yield layout.COMPOSITIONS, plan.compositions
    if plan.seats is not None:
        yield layout.SEATS, plan.seats
    if plan.tracks:
        yield layout.TRACKS, plan.tracks
    if plan.combinations:
        yield layout.COMBINATIONS, plan.combinations
    if plan.wagon_sets:
        yield layout.WAGON_SETS, plan.wagon_sets


def written_columns(table: Table[Row], rows: Sequence[Row]) -> list[Column]:
    """Optional columns that say nothing are left out."""
    return [
        item
        for item in table.columns
        if item.required or item.always or any(getattr(row, item.attribute) != item.default for row in rows)
    ]


def _csv(table: Table[Row], rows: Sequence[Row]) -> str:
    columns = written_columns(table, rows)
    cells = [
        ["" if (value := getattr(row, item.attribute)) is None else item.kind.format(value) for item in columns]
        for row in rows
    ]
    return csv_text([[item.header for item in columns], *cells])


def _toml(values: Mapping[str, Any]) -> str:
    return tomli_w.dumps({"format_version": layout.FORMAT_VERSION, **values})
