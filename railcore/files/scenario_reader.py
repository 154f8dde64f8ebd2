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
from railcore.files import layout
from railcore.files.folder import Folder
from railcore.files.reading import Reading, Rows
from railcore.files.timetable import read_trains
from railcore.network import Closure, Section
from railcore.overrides import build_settings
from railcore.scenario import PASSENGER, Scenario
from railcore.settings import Settings
from railcore.trains import Train


def bundled_scenarios() -> dict[str, Path]:
    root = Path(str(files("scenarios")))
    return {path.parent.name: path.parent for path in sorted(root.glob(f"*/{layout.SCENARIO_FILE}"))}


def find_scenario(name: str | Path) -> Path:
    """A scenario folder wins over a bundled scenario of the same name."""
    path, bundled = Path(name), bundled_scenarios()
    if path.name == layout.SCENARIO_FILE and path.is_file():
        return path.parent
    if (path / layout.SCENARIO_FILE).is_file():
        return path
    if str(name) in bundled:
        return bundled[str(name)]
    if path.exists():
        fix = f"give a folder with a {layout.SCENARIO_FILE}; `railplan new DIR --from harbin-dalian` makes one"
        raise InputError(Problem(str(name), "this is not a scenario", fix))
    fix = did_you_mean(str(name), bundled, f"give a scenario's folder, or one of {', '.join(bundled)}")
    raise InputError(Problem(str(name), "there is no such scenario", fix))


def load_scenario(name: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    path = find_scenario(name)
    reading = Reading(Folder(path))
    settings = _settings(reading, overrides or {})
    stations, types, products = (
        reading.table(layout.STATIONS),
        reading.table(layout.TRAIN_TYPES),
        reading.table(layout.PRODUCTS),
    )
    _learn_names(reading, settings)
    reading.unique(stations, "station", lambda row: row.name)
    reading.unique(types, "type", lambda row: row.name)
    _check_products(reading, products)
    sections = reading.table(layout.SECTIONS)
    _check_sections(reading, sections)
    scenario = Scenario(
        name=path.resolve().name,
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
    if settings and products.whole and settings.lines.objective == "profit" and not scenario.has_tariff:
        fix = "give a product a tariff_per_t or tariff_per_t_km, or set lines.objective to cost"
        reading.complain(products.file, None, None, "lines.objective is profit, but there is no tariff", fix)
    reading.raise_problems()
    return replace(scenario, notes=tuple(reading.notes))


def _settings(reading: Reading, overrides: Mapping[str, object]) -> Settings | None:
    raw = reading.header_file(layout.SCENARIO_FILE)
    if raw is None:
        return None
    try:
        return build_settings(raw, overrides, str(reading.source.path / layout.SCENARIO_FILE))
    except InputError as error:
        reading.problems += error.problems
        return None


def _learn_names(reading: Reading, settings: Settings | None) -> None:
    names = reading.names
    if layout.STATIONS.name in names:
        reading.known["station"] = set(names[layout.STATIONS.name])
    if settings and layout.TRAIN_TYPES.name in names:
        reading.known["type"] = {*names[layout.TRAIN_TYPES.name], settings.train.type, PASSENGER}
    if settings and layout.PRODUCTS.name in names:
        reading.known["product"] = {*names[layout.PRODUCTS.name], settings.cargo.default_product}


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


def _section_tables(reading: Reading, network: Scenario | None) -> dict[str, Any]:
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


def _demand(reading: Reading, scenario: Scenario) -> tuple[Demand, ...]:
    rows = reading.table(layout.DEMAND)
    for number, row in rows:
        if row.origin == row.destination and row.tonnes:
            reading.complain(rows.file, number, "destination", "the cargo goes nowhere", "name another station")
    default = scenario.settings.cargo.default_product
    return tuple(replace(row, product=row.product or default) for row in rows.values)


def _fixed_trains(reading: Reading, network: Scenario | None) -> tuple[Train, ...]:
    calls, extras = reading.table(layout.FIXED_TIMETABLE), reading.table(layout.FIXED_TRAINS)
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
