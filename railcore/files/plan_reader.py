"""Reads a plan for a scenario, reporting all its errors together. Whether it obeys the rules is the checker's job."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from railcore.errors import InputError, Problem, did_you_mean
from railcore.files import layout
from railcore.files.folder import Folder
from railcore.files.reading import Reading, Rows
from railcore.files.timetable import read_trains
from railcore.plan import Line, Origin, Plan, Stage
from railcore.scenario import Scenario
from railcore.setting_types import Group

_STAGES = TypeAdapter(tuple[Stage, ...])


class _Header(Group):
    origin: Origin = "user"
    description: str = ""
    stages: tuple[dict[str, Any], ...] = ()


def plan_names(scenario: Scenario) -> list[str]:
    """The manual plans that come with a scenario."""
    folder = scenario.path / layout.PLANS_FOLDER if scenario.path else None
    if folder is None or not folder.is_dir():
        return []
    return sorted(path.name for path in folder.iterdir() if _is_plan(path) and not path.name.startswith("."))


def find_plan(scenario: Scenario, name: str | Path) -> Path:
    """A plan folder wins over a name under the scenario's plans/."""
    names = plan_names(scenario)
    if _is_plan(Path(name)):
        return Path(name)
    if scenario.path and str(name) in names:
        return scenario.path / layout.PLANS_FOLDER / name
    if Path(name).exists():
        inside = sorted(path for path in Path(name).glob(f"{layout.PLANS_FOLDER}/*") if _is_plan(path))
        fix = f"give {' or '.join(map(str, inside))}" if inside else "give a folder with a timetable.csv"
        raise InputError(Problem(str(name), "this is not a plan", fix))
    fix = did_you_mean(str(name), names, "give a plan's folder" + (f", or one of {', '.join(names)}" if names else ""))
    raise InputError(Problem(str(name), "there is no such plan", fix))


def load_plan(scenario: Scenario, name: str | Path) -> Plan:
    path = find_plan(scenario, name)
    known = {"station": scenario.station, "product": scenario.product, "type": scenario.train_type}
    reading = Reading(Folder(path), {kind: set(names) for kind, names in known.items()})
    header = _header(reading)
    calls, extras, line_rows = (
        reading.table(layout.TIMETABLE),
        reading.table(layout.TRAINS),
        reading.table(layout.LINES),
    )
    loads, left = reading.table(layout.LOADS), reading.table(layout.UNSERVED)
    roster, combinations = reading.table(layout.ROSTER), reading.table(layout.COMBINATIONS)
    worked = {(load.train, place) for load in loads.values for place in (load.origin, load.destination)}
    trains = read_trains(reading, scenario, calls, extras, scenario.settings.train.type, worked or None)
    lines = () if calls.found else _lines(reading, scenario, line_rows)
    if calls.found and line_rows.found:
        reading.notes.append(f"{line_rows.file} is passed over: the plan has a timetable.")
    _check_name_clashes(reading, scenario, calls)
    if calls.whole and line_rows.whole:
        names = {row.train for row in calls.values}
        _check_trains_exist(reading, loads, names | {line.name for line in lines}, "train")
        _check_trains_exist(reading, roster, names, "train")
        _check_trains_exist(reading, combinations, names, "unit_train", "combined_train")
    reading.raise_problems()
    default = scenario.settings.cargo.default_product
    return replace(
        header,
        name=path.resolve().name,
        trains=trains,
        lines=lines,
        loads=tuple(replace(row, product=row.product or default) for row in loads.values) if loads.found else None,
        unserved=tuple(replace(row, product=row.product or default) for row in left.values),
        roster=roster.values if roster.found else None,
        combinations=combinations.values,
        notes=tuple(reading.notes),
    )


def _is_plan(path: Path) -> bool:
    return any((path / f"{table.name}.csv").is_file() for table in (layout.TIMETABLE, layout.LINES))


def _header(reading: Reading) -> Plan:
    """A plan without plan.toml is a user's own, in the first format."""
    raw = reading.header_file(layout.PLAN_FILE) or {}
    try:
        header = _Header.model_validate(raw)
        stages = _STAGES.validate_python([{"objective": None, "bound": None} | stage for stage in header.stages])
    except ValidationError as error:
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            reading.complain(
                str(reading.source.path / layout.PLAN_FILE), None, key, fault["msg"], "correct or remove it"
            )
        return Plan("")
    return Plan("", origin=header.origin, description=header.description, stages=stages)


def _lines(reading: Reading, scenario: Scenario, rows: Rows[layout.LineRow]) -> tuple[Line, ...]:
    named: Rows[Line] = Rows(rows.file)
    for position, (number, row) in enumerate(rows, 1):
        stops = _split_stops(row.stops, scenario.station)
        for stop in stops:
            if stop not in scenario.station:
                fix = did_you_mean(stop, scenario.station, "add it to stations.csv")
                reading.complain(rows.file, number, "stops", f"there is no station '{stop}'", fix)
        if len(stops) < 2:
            reading.complain(rows.file, number, "stops", "a line needs two stops", "write them as A > B > C")
        line = Line(row.line or f"L{position}", stops, row.trains_per_day, row.type or scenario.settings.train.type)
        named.numbered.append((number, line))
    reading.unique(named, "line", lambda line: line.name)
    return named.values


def _split_stops(text: str, stations: Collection[str]) -> tuple[str, ...]:
    """Split at the separator, except inside a station's own name."""
    parts, stops = text.split(layout.STOP_SEPARATOR), []
    while parts:
        names = [layout.STOP_SEPARATOR.join(parts[:size]).strip() for size in range(1, min(len(parts), 8) + 1)]
        size = max((size for size, name in enumerate(names, 1) if name in stations), default=1)
        stops.append(names[size - 1])
        parts = parts[size:]
    return tuple(stops)


def _check_name_clashes(reading: Reading, scenario: Scenario, calls: Rows[layout.CallRow]) -> None:
    fixed = {train.name for train in scenario.fixed_trains}
    for number, row in calls:
        if row.train in fixed:
            fixed.remove(row.train)
            message = f"'{row.train}' is also the name of a fixed train"
            reading.complain(calls.file, number, "train", message, "rename one of the two")


def _check_trains_exist(reading: Reading, rows: Rows[Any], names: Collection[str], *columns: str) -> None:
    for number, row in rows:
        for column in columns:
            if (name := getattr(row, column)) not in names:
                fix = did_you_mean(name, names, "add it to the timetable, or remove this row")
                reading.complain(rows.file, number, column, f"the plan has no train '{name}'", fix)
