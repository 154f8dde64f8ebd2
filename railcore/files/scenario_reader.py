"""Reads a scenario, reporting all its errors together."""

from collections.abc import Mapping
from dataclasses import replace
from importlib.resources import files
from itertools import pairwise
from pathlib import Path
from typing import Any

from railcore.cargo import Demand, Product
from railcore.clock import DAY, format_clock
from railcore.errors import InputError, Problem, did_you_mean
from railcore.files import layout, limits
from railcore.files.folder import TABLE_SUFFIXES, Folder, is_workbook
from railcore.files.heavy_haul_reader import with_heavy_haul
from railcore.files.mixed_reader import with_mixed_trains
from railcore.files.plan_reader import plans_in_folder
from railcore.files.reading import Reading, Rows
from railcore.files.shapes import find_header, from_matrix
from railcore.files.sheet import Sheet
from railcore.files.source import Source, SourceReading
from railcore.files.timetable import read_trains
from railcore.files.vocabulary import Names
from railcore.files.workbook import Workbook
from railcore.files.xlsx import Book
from railcore.network import Closure, Section
from railcore.overrides import build_settings
from railcore.scenario import PASSENGER, Scenario
from railcore.settings import Settings
from railcore.trains import Train


def bundled_scenarios() -> dict[str, Path]:
    root = Path(str(files("scenarios")))
    return {path.parent.name: path.parent for path in sorted(root.glob(f"*/{layout.SCENARIO_FILE}"))}


def find_scenario(name: str | Path) -> Path:
    """A scenario's folder or workbook wins over a bundled scenario of the same name."""
    path, bundled = Path(name), bundled_scenarios()
    if path.name.casefold() == layout.SCENARIO_FILE and path.is_file():
        return path.parent
    if Folder(path).header_file(layout.SCENARIO_FILE) if path.is_dir() else is_workbook(path) and path.is_file():
        return path
    if str(name) in bundled:
        return bundled[str(name)]
    if path.exists():
        fix = f"give a folder with a {layout.SCENARIO_FILE}, or an .xlsx workbook; `railplan new DIR` makes a folder"
        if path.suffix.casefold() in (*TABLE_SUFFIXES, ".zip", ".pyetgr", ".json"):
            fix = "give a scenario's folder or .xlsx workbook; `railplan import` makes one from a timetable"
        raise InputError(Problem(str(name), "this is not a scenario", fix))
    fix = did_you_mean(str(name), bundled, f"give a scenario's folder, or one of {', '.join(bundled)}")
    raise InputError(Problem(str(name), "there is no such scenario", fix))


def load_scenario(name: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    path = find_scenario(name)
    reading = SourceReading(_open(path))
    settings = _settings(reading, overrides or {})
    stations, types, products = (
        reading.table(layout.STATIONS),
        reading.table(layout.TRAIN_TYPES),
        reading.table(layout.PRODUCTS),
    )
    limits.STATIONS.enforce(len(stations.numbered), stations.file)
    _learn_names(reading, settings)
    reading.unique(stations, "station", lambda row: row.name)
    reading.unique(types, "type", lambda row: row.name)
    _check_products(reading, products)
    sections = reading.table(layout.SECTIONS)
    _check_sections(reading, sections)
    scenario = Scenario(
        name=path.resolve().name if path.is_dir() else path.stem,
        settings=settings or Settings(),
        stations=stations.values,
        sections=sections.values,
        train_types=types.values,
        products=products.values,
        path=path,
    )
    # With a hole in the network, every route over it would be reported as a fault of its own.
    network = scenario if stations.whole and sections.whole else None
    scenario = replace(
        scenario,
        **_section_tables(reading, network),
        demand=_demand(reading, scenario),
        fixed_timetable=_fixed_trains(reading, network),
    )
    scenario = with_mixed_trains(reading, with_heavy_haul(reading, scenario))
    if settings and products.whole and settings.lines.objective == "profit" and not scenario.has_tariff:
        fix = "give a product a tariff_per_t or tariff_per_t_km, or set lines.objective to cost"
        reading.complain(products.file, None, None, "lines.objective is profit, but there is no tariff", fix)
    reading.raise_problems()
    reading.notes += reading.source.strays([table.name for table in layout.SCENARIO_TABLES])
    if path.is_dir():
        reading.notes += [
            f"{other} is passed over; it is no plan, or its name is taken." for other in plans_in_folder(path)[1]
        ]
    return replace(scenario, notes=tuple(reading.notes))


def _open(path: Path) -> Source:
    if path.is_dir():
        return Folder(path)
    workbook = Workbook(Book(path))
    if not workbook.titles_of(layout.STATIONS.name) and not workbook.titles_of("settings"):
        fix = f"if it is a timetable, make a scenario from it with `railplan import stop-times {path.name} --out DIR`"
        raise InputError(Problem(str(path), "this workbook has no sheet called stations or settings", fix))
    return workbook


def _settings(reading: SourceReading, overrides: Mapping[str, object]) -> Settings | None:
    raw = reading.header(layout.SCENARIO_FILE)
    if raw is None:
        return None
    try:
        return build_settings(raw, overrides, reading.source.header_name(layout.SCENARIO_FILE))
    except InputError as error:
        reading.problems += error.problems
        return None


def _learn_names(reading: Reading, settings: Settings | None) -> None:
    names = reading.names
    if layout.STATIONS.name in names:
        reading.known["station"] = Names(names[layout.STATIONS.name])
    if settings and layout.TRAIN_TYPES.name in names:
        reading.known["type"] = Names([*names[layout.TRAIN_TYPES.name], settings.train.type, PASSENGER])
    if settings and layout.PRODUCTS.name in names:
        reading.known["product"] = Names([*names[layout.PRODUCTS.name], settings.cargo.default_product])


def _check_products(reading: Reading, products: Rows[Product]) -> None:
    reading.unique(products, "product", lambda row: row.name)
    for number, row in products:
        if row.deadline is not None and row.deadline <= row.ready:
            fix = f"for the next day, write {format_clock(row.deadline + DAY)}"
            reading.complain(products.file, number, "deadline", "the deadline is not after the ready time", fix)


def _check_sections(reading: Reading, sections: Rows[Section]) -> None:
    reading.unique(sections, "to", lambda row: frozenset((row.start, row.end)))
    for number, row in sections:
        if row.start == row.end:
            reading.complain(sections.file, number, "to", "the section ends where it starts", "name two stations")


def _section_tables(reading: SourceReading, network: Scenario | None) -> dict[str, Any]:
    """The tables whose rows name a section."""
    times, headways = reading.table(layout.RUNNING_TIMES), reading.table(layout.HEADWAYS)
    closures: Rows[Closure] = reading.table(layout.CLOSURES)
    reading.unique(times, "type", lambda row: (row.start, row.end, row.type))
    reading.unique(headways, "leader", lambda row: (row.start, row.end, row.leader, row.follower))
    tables: list[Rows[Any]] = [times, headways, closures]
    for rows in tables:
        for number, row in rows:
            if network and (row.start or row.end) and (row.start, row.end) not in network.section:
                message = f"there is no section from '{row.start}' to '{row.end}'"
                reading.complain(
                    rows.file, number, "to", message, "name two neighbours of sections.csv, a row for each pair"
                )
    for number, closure in closures:
        if not closure.duration_s:
            fix = "for a whole day, write 00:00 and 24:00"
            reading.complain(closures.file, number, "opens", "it opens when it closes", fix)
    return {"running_times": times.values, "headways": headways.values, "closures": closures.values}


def _demand(reading: SourceReading, scenario: Scenario) -> tuple[Demand, ...]:
    def as_flows(sheet: Sheet) -> Sheet:
        if find_header(sheet, layout.DEMAND).has("origin", "destination"):
            return sheet
        return from_matrix(sheet, Names(scenario.station), reading.notes) or sheet

    rows = reading.table(layout.DEMAND, reshape=as_flows)
    for number, row in rows:
        if row.origin == row.destination and row.tonnes:
            reading.complain(rows.file, number, "destination", "the cargo goes nowhere", "name another station")
    default = scenario.settings.cargo.default_product
    return tuple(replace(row, product=row.product or default) for row in rows.values)


def _fixed_trains(reading: SourceReading, network: Scenario | None) -> tuple[Train, ...]:
    calls = reading.table(layout.FIXED_TIMETABLE)
    if calls.whole:
        reading.known["train"] = Names(row.train for row in calls.values)
    extras = reading.table(layout.FIXED_TRAINS, {"train": "train"})
    if network is None:
        return ()
    trains = read_trains(reading, network, calls, extras, PASSENGER, None)
    row_of = {(row.train, row.station): number for number, row in calls}
    for train in trains:
        for here, there in pairwise(train.calls):
            number = row_of.get((train.name, there.station))
            if train.length_km is None and (here.station, there.station) not in network.section:
                message = f"no sections lead from {here.station} to {there.station}"
                reading.complain(calls.file, number, "station", message, "add them to sections.csv")
            elif number and not here.arrival <= here.departure <= there.arrival <= there.departure:
                message = f"train '{train.name}' runs backwards in time"
                reading.complain(calls.file, number, "arrival", message, "correct this row or the one above")
    return trains
