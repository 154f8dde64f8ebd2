"""Reads a scenario's heavy-haul tables, and sees that they agree with each other and with the network."""

from dataclasses import replace
from typing import Any

from railcore.errors import did_you_mean
from railcore.files import layout
from railcore.files.reading import Rows
from railcore.files.source import SourceReading
from railcore.files.vocabulary import Names
from railcore.heavy_haul import Formation, UnitLimit
from railcore.scenario import Scenario

_HUB = "heavy_haul.combination_station"


def with_heavy_haul(reading: SourceReading, scenario: Scenario) -> Scenario:
    sound = not reading.problems
    formations, limits = reading.table(layout.FORMATIONS), reading.table(layout.UNIT_LIMITS)
    loading, unloading = reading.table(layout.LOADING), reading.table(layout.UNLOADING)
    reading.unique(formations, "unit_type", lambda row: (row.combined_type, row.unit_type))
    reading.unique(limits, "unit_type", lambda row: (row.unit_type, row.station))
    reading.unique(loading, "station", lambda row: row.station)
    reading.unique(unloading, "station", lambda row: row.station)
    scenario = replace(
        scenario,
        formations=formations.values,
        loading=loading.values,
        unloading=unloading.values,
        unit_limits=limits.values,
    )
    tables: list[Rows[Any]] = [formations, loading, unloading]
    # What a fault elsewhere has left out would be reported here again.
    if not sound or not all(rows.whole for rows in tables) or not any(rows.numbered for rows in tables):
        return scenario
    for rows in tables:
        if not rows.numbered:
            fix = "heavy haul needs rows in formations, loading and unloading; docs/heavy-haul.md shows them"
            reading.complain(rows.file, None, None, "the table is missing or has no rows", fix)
    if scenario.offered:
        message = "the scenario has both this demand and that of heavy haul"
        reading.complain(reading.source.name_of(layout.DEMAND.name), None, None, message, "keep one of the two")
    _check_formations(reading, scenario, formations)
    _check_limits(reading, scenario, limits)
    return _with_hub(reading, scenario, loading, unloading)


def _check_formations(reading: SourceReading, scenario: Scenario, rows: Rows[Formation]) -> None:
    for number, row in rows:
        given, units = scenario.train_type[row.combined_type].cars, scenario.formation[row.combined_type]
        if row.unit_type in scenario.formation:
            fix = "give the combined train a type of its own, even if it has one unit"
            reading.complain(rows.file, number, "unit_type", f"'{row.unit_type}' is also a combined type", fix)
        elif not scenario.train_type[row.unit_type].cars:
            fix = "fill in its cars among the train types"
            reading.complain(rows.file, number, "unit_type", f"the type '{row.unit_type}' has no cars", fix)
        elif given and all(map(scenario.cars, units)) and given != (brought := scenario.cars(row.combined_type)):
            message = f"the units of '{row.combined_type}' have {brought} cars, and the type has {given}"
            reading.complain(rows.file, number, "units", message, "correct one, or leave the type's cars blank")


def _check_limits(reading: SourceReading, scenario: Scenario, rows: Rows[UnitLimit]) -> None:
    mines = [row.station for row in scenario.loading]
    for number, row in rows:
        if scenario.formations and row.unit_type not in scenario.unit_types:
            fix = f"name one of {', '.join(scenario.unit_types)}"
            reading.complain(rows.file, number, "unit_type", f"'{row.unit_type}' is no type of unit train", fix)
        if mines and row.station and row.station not in mines:
            fix = "name a loading station, or leave it blank for all"
            reading.complain(rows.file, number, "station", f"nothing is loaded at {row.station}", fix)


def _with_hub(reading: SourceReading, scenario: Scenario, *terminals: Rows[Any]) -> Scenario:
    given, file = scenario.settings.heavy_haul.combination_station, reading.source.header_name(layout.SCENARIO_FILE)
    if not (hub := Names(scenario.station).find(given)):
        fix = did_you_mean(given, scenario.station, "name the station where unit trains are joined")
        reading.complain(file, None, _HUB, f"there is no station '{given}'" if given else "a value is missing", fix)
        return scenario
    seen = {hub: "the combination station"}
    for rows in terminals:
        for number, row in rows:
            if row.station in seen:
                fix = "give each part a station of its own, joined by a short section"
                reading.complain(rows.file, number, "station", f"{row.station} is also {seen[row.station]}", fix)
            elif not scenario.route(hub, row.station):
                message = f"no sections lead from {row.station} to {hub}"
                reading.complain(rows.file, number, "station", message, "add them to the sections")
        seen |= {row.station: "a loading station" for row in rows.values}
    return scenario if hub == given else scenario.with_settings({_HUB: hub})
