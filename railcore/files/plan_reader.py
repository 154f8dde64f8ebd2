"""Reads a plan for a scenario, reporting all its errors together. Whether it obeys the rules is the checker's job."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from railcore.errors import InputError, Problem, did_you_mean
from railcore.files import layout
from railcore.files.folder import TABLE_SUFFIXES, Folder, entries, is_workbook
from railcore.files.layout import split_stops
from railcore.files.mixed_reader import read_mixed_tables, typed
from railcore.files.reading import Reading, Rows
from railcore.files.source import LoneTimetable, Source, SourceReading
from railcore.files.timetable import read_trains
from railcore.files.vocabulary import Names
from railcore.files.workbook import Workbook
from railcore.files.xlsx import Book
from railcore.overrides import tidied
from railcore.plan import Line, Origin, Plan, Stage
from railcore.scenario import Scenario
from railcore.setting_types import Group

_STAGES = TypeAdapter(tuple[Stage, ...])


class _Header(Group):
    name: str = ""
    """Only in a workbook, whose sheet names are too short for some plans."""
    origin: Origin = "user"
    description: str = ""
    imported_times: bool = False
    stages: tuple[dict[str, Any], ...] = ()


def plan_names(scenario: Scenario) -> list[str]:
    """The manual plans that come with a scenario."""
    return sorted(_plans_of(scenario))


def plans_in_folder(folder: Path) -> tuple[dict[str, Path], list[Path]]:
    """What stands under a scenario's plans/: the plans by name, and all else."""
    plans: dict[str, Path] = {}
    others = []
    for parent in entries(folder):
        for path in entries(parent) if parent.name.casefold() == layout.PLANS_FOLDER and parent.is_dir() else ():
            if not _is_plan(path) or plans.setdefault(path.name if path.is_dir() else path.stem, path) != path:
                others.append(path)
    return plans, others


def load_plan(scenario: Scenario, name: str | Path) -> Plan:
    plan_name, source = _find(scenario, name)
    reading = SourceReading(source)
    reading.known = {
        "station": Names(scenario.station),
        "product": Names(scenario.product),
        "type": Names(scenario.train_type),
    }
    header = _header(reading)
    calls, line_rows = reading.table(layout.TIMETABLE), reading.table(layout.LINES)
    lines = () if calls.found else _lines(reading, scenario, line_rows)
    if calls.found and line_rows.found:
        reading.notes.append(f"{line_rows.file} is passed over: the plan has a timetable.")
    if calls.whole and line_rows.whole:
        reading.known["train"] = Names([row.train for row in calls.values] + [line.name for line in lines])
    of_train = dict.fromkeys(
        ("train", "unit_train", "combined_train", "empty_train", "empty_unit", "next_train"), "train"
    )
    loads, left = reading.table(layout.LOADS, of_train), reading.table(layout.UNSERVED)
    if lines:
        reading.known["train"] = Names(())
    extras, roster = reading.table(layout.TRAINS, of_train), reading.table(layout.ROSTER, of_train)
    combinations, wagon_sets = reading.table(layout.COMBINATIONS, of_train), reading.table(layout.WAGON_SETS, of_train)
    compositions, seats, tracks = read_mixed_tables(reading, scenario)
    worked = {(row.train, place) for row in loads.values for place in (row.origin, row.destination)}
    worked |= {(row.train, place) for row in seats or () for place in (row.origin, row.destination)}
    if scenario.traffic == "mixed" and seats is None:
        # Loads alone do not say where passengers board.
        worked.clear()
    extras = typed(scenario, calls, extras)
    trains = read_trains(reading, scenario, calls, extras, scenario.settings.train.type, worked or None)
    _check_name_clashes(reading, scenario, calls)
    reading.raise_problems()
    default = scenario.settings.cargo.default_product
    return replace(
        header,
        name=plan_name,
        trains=trains,
        lines=lines,
        loads=tuple(replace(row, product=row.product or default) for row in loads.values) if loads.found else None,
        unserved=tuple(replace(row, product=row.product or default) for row in left.values),
        roster=roster.values if roster.found else None,
        combinations=combinations.values,
        compositions=compositions,
        seats=seats,
        tracks=tracks,
        wagon_sets=wagon_sets.values,
        notes=(*reading.notes, *source.strays([table.name for table in layout.PLAN_TABLES])),
    )


def _find(scenario: Scenario, name: str | Path) -> tuple[str, Source]:
    """A plan's path wins over a name among the scenario's plans."""
    path = Path(name)
    if _is_plan(path):
        return _open(path)
    own = _plans_of(scenario)
    if found := Names(own).find(str(name)):
        place = own[found]
        return found, _open(place)[1] if isinstance(place, Path) else place
    if path.exists():
        inside = list(plans_in_folder(path)[0].values()) if path.is_dir() else []
        fix = f"give {' or '.join(map(str, inside))}" if inside else "give a folder with a timetable.csv, or a workbook"
        raise InputError(Problem(str(name), "this is not a plan", fix))
    fix = did_you_mean(str(name), own, "give a plan's folder" + (f", or one of {', '.join(own)}" if own else ""))
    raise InputError(Problem(str(name), "there is no such plan", fix))


def _open(path: Path) -> tuple[str, Source]:
    if path.is_dir():
        return path.resolve().name, Folder(path)
    if is_workbook(path) and (plans := _plans_in_workbook(path)):
        if len(plans) > 1:
            fix = "give the workbook as the scenario, and one of these names as the plan"
            raise InputError(Problem(str(path), f"it holds the plans {', '.join(plans)}", fix))
        return plans.popitem()
    beside = Folder(path.parent)
    if path in beside.files_of(layout.LINES.name) + beside.files_of(layout.TIMETABLE.name):
        return _open(path.parent)
    return path.stem, LoneTimetable(path)


def _plans_of(scenario: Scenario) -> dict[str, Path] | dict[str, Workbook]:
    if scenario.path is None or not scenario.path.exists():
        return dict[str, Path]()
    return plans_in_folder(scenario.path)[0] if scenario.path.is_dir() else _plans_in_workbook(scenario.path)


def _plans_in_workbook(path: Path) -> dict[str, Workbook]:
    book, plans = Book(path), {}
    for label in Workbook(book).plan_labels():
        source = Workbook(book, label)
        name = str((source.header(layout.PLAN_FILE, []) or {}).get("name") or label or path.stem)
        if not layout.is_plan_name(name):
            raise InputError(Problem(str(path), f"a plan cannot be called '{name}'", layout.PLAN_NAME_RULE))
        plans[name] = source
    return plans


def _is_plan(path: Path) -> bool:
    if path.is_dir():
        folder = Folder(path)
        return any(folder.files_of(table.name) for table in (layout.TIMETABLE, layout.LINES))
    return path.suffix.casefold() in TABLE_SUFFIXES and path.suffix.casefold() != ".txt" and path.is_file()


def _header(reading: SourceReading) -> Plan:
    """A plan without plan.toml is a user's own, in the first format."""
    raw = reading.header(layout.PLAN_FILE) or {}
    try:
        header = _Header.model_validate(tidied(raw, _Header))
        # In a workbook, a history is one cell of text.
        given = [stage | {"history": tidied(stage.get("history", ()), tuple[Any, ...])} for stage in header.stages]
        stages = _STAGES.validate_python([{"objective": None, "bound": None} | stage for stage in given])
    except ValidationError as error:
        for fault in error.errors():
            key = ".".join(map(str, fault["loc"]))
            fix = did_you_mean(key, set(_Header.model_fields) - {key}, "correct or remove it")
            reading.complain(reading.source.header_name(layout.PLAN_FILE), None, key, fault["msg"], fix)
        return Plan("")
    return Plan(
        "", origin=header.origin, description=header.description, imported_times=header.imported_times, stages=stages
    )


def _lines(reading: Reading, scenario: Scenario, rows: Rows[layout.LineRow]) -> tuple[Line, ...]:
    named: Rows[Line] = Rows(rows.file)
    stations = reading.known["station"]
    for position, (number, row) in enumerate(rows, 1):
        stops = tuple(stations.find(stop) or stop for stop in split_stops(row.stops, scenario.station))
        for stop in stops:
            if stop not in scenario.station:
                fix = did_you_mean(stop, scenario.station, "add it to the stations")
                reading.complain(rows.file, number, "stops", f"there is no station '{stop}'", fix)
        if len(stops) < 2:
            reading.complain(rows.file, number, "stops", "a line needs two stops", "write them as A > B > C")
        line = Line(row.line or f"L{position}", stops, row.trains_per_day, row.type or scenario.settings.train.type)
        named.numbered.append((number, line))
    reading.unique(named, "line", lambda line: line.name)
    return named.values


def _check_name_clashes(reading: Reading, scenario: Scenario, calls: Rows[layout.CallRow]) -> None:
    fixed = {train.name for train in scenario.fixed_trains}
    for number, row in calls:
        if row.train in fixed:
            fixed.remove(row.train)
            message = f"'{row.train}' is also the name of a fixed train"
            reading.complain(calls.file, number, "train", message, "rename one of the two")
