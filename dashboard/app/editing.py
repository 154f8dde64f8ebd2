"""Turns the cells of a grid into trains and demand, with the same reader as for files."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

from railcore.cargo import Demand
from railcore.clock import DAY, format_clock, parse_clock, seconds
from railcore.columns import Row, Table
from railcore.errors import InputError, Problem
from railcore.exchange.draft import unique_name
from railcore.files import layout
from railcore.files.decoding import clean
from railcore.files.reading import Reading, Rows
from railcore.files.sheet import Record, Sheet
from railcore.files.timetable import call_rows, read_trains
from railcore.files.vocabulary import Names
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Call, Train

Cells = Mapping[str, Any]
Draft = Mapping[str, Mapping[str, Any] | None]
"""By train: its `rows`, and for a copy the train that it is `like`; None for a train that is taken out."""


def cells_of(train: Train) -> list[dict[str, str]]:
    def clock(time: int | None) -> str:
        return "" if time is None else format_clock(time)

    return [
        {
            "train": train.name,
            "station": row.station,
            "arrival": clock(row.arrival),
            "departure": clock(row.departure),
            "stop": row.stop or "",
        }
        for row in call_rows([train])
    ]


def train_from(scenario: Scenario, name: str, rows: Sequence[Cells], like: Train | None) -> Train:
    """A call whose times are both blank gets a passing time. Raises InputError for cells that cannot be read."""
    reading, file = _reading(scenario), f"Train {name}"
    calls = _rows(reading, layout.TIMETABLE, file, rows)
    off_network = like is not None and like.length_km is not None
    ends = (1, len(rows)) if not off_network else range(1, len(rows) + 1)
    calls.numbered = [(n, row) for n, row in calls if n in ends or (row.arrival, row.departure) != (None, None)]
    extra = layout.TrainRow(name, like.type, like.days, like.empty, like.length_km) if like else layout.TrainRow(name)
    trains = read_trains(
        reading, scenario, calls, Rows(file, numbered=[(0, extra)]), scenario.settings.train.type, None
    )
    reading.raise_problems()
    return replace(trains[0], type=extra.type or trains[0].type)


def edited(scenario: Scenario, plan: Plan, draft: Draft, *, refit: bool = False) -> Plan:
    """With `refit`, without the loads, seats and roster, so that the best ones are fitted when the plan is opened."""
    trains, problems = dict(plan.train), list[Problem]()
    for name, change in draft.items():
        if change is None:
            trains.pop(name, None)
            continue
        try:
            trains[name] = train_from(scenario, name, change["rows"], plan.train.get(change.get("like", name)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    loads, roster = (None, None) if refit else (plan.loads, plan.roster)
    return replace(
        plan,
        trains=tuple(trains.values()),
        loads=loads and tuple(load for load in loads if load.train in trains),
        roster=roster and tuple(duty for duty in roster if duty.train in trains),
        combinations=tuple(row for row in plan.combinations if trains.keys() >= {row.unit_train, row.combined_train}),
        wagon_sets=tuple(row for row in plan.wagon_sets if trains.keys() >= set(row.trains)),
        compositions=tuple(row for row in plan.compositions if row.train in trains),
        seats=None if refit else plan.seats and tuple(row for row in plan.seats if row.train in trains),
        tracks=() if refit else tuple(row for row in plan.tracks if row.train not in draft),
        unserved=(),
        stages=(),
    )


def with_rows(plan: Plan, draft: Draft, rows: Sequence[Cells]) -> Draft:
    """With one train as these rows have it. A train that is as it was is no change."""
    if not rows:
        return draft
    name, rows = rows[0]["train"], [{key: value or "" for key, value in row.items()} for row in rows]
    if name in plan.train and rows == cells_of(plan.train[name]):
        return {key: value for key, value in draft.items() if key != name}
    return {**draft, name: {**(draft.get(name) or {}), "rows": rows}}


def after(
    scenario: Scenario, plan: Plan, draft: Draft, button: str, name: str | None, form: Cells
) -> tuple[Draft, str | None]:
    """The draft after a button was pressed for the train `name`, and the train to show."""
    taken = {*plan.train, *draft, *(train.name for train in scenario.fixed_trains)}
    if button == "undo":
        return {}, name
    if button == "add":
        name = next(new for number in count(1) if (new := f"N{number}") not in taken)
        return with_rows(plan, draft, cells_of(replace(_new_train(scenario, form), name=name))), name
    if name is None:
        return draft, name
    if button == "remove":
        return {key: value for key, value in {**draft, name: None}.items() if value or key in plan.train}, None
    before = draft.get(name) or {}
    train = edited(scenario, plan, {name: before} if before else {}).train[name]
    train = _shifted(train, seconds(float(form["shift"] or 0)) * (-1 if button == "earlier" else 1))
    if button == "copy":
        train = replace(train, name=unique_name(name, taken))
        draft = {**draft, train.name: {"like": before.get("like", name)}}
    return with_rows(plan, draft, cells_of(train)), train.name


def _shifted(train: Train, by_s: int) -> Train:
    """A train moved to before midnight runs late on the day instead."""
    by_s += DAY * (train.calls[0].arrival + by_s < 0)
    calls = (replace(call, arrival=call.arrival + by_s, departure=call.departure + by_s) for call in train.calls)
    return replace(train, calls=tuple(calls))


def _new_train(scenario: Scenario, form: Cells) -> Train:
    """Non-stop, at the least running times."""
    origin, destination = form["origin"], form["destination"]
    try:
        departure = parse_clock(form["departure"] or "")
    except ValueError as error:
        raise InputError(Problem("New train", "its departure is no time", str(error))) from None
    way = scenario.route(origin, destination) if scenario.station.keys() >= {origin, destination} else None
    if not way or len(way) < 2:
        raise InputError(Problem("New train", "no sections lead from its origin to its terminus", "choose two others"))
    kind, calls = scenario.settings.train.type, [Call(origin, departure, departure)]
    for start, end in pairwise(way):
        time = calls[-1].departure + scenario.run_s(start, end, kind, starts=start == origin, stops=end == destination)
        calls.append(Call(end, time, time, "work" if end == destination else "pass"))
    return Train("", tuple(calls), kind)


def demand_cells(scenario: Scenario) -> list[dict[str, Any]]:
    return [
        {"origin": row.origin, "destination": row.destination, "product": row.product, "tonnes": row.tonnes}
        for row in scenario.demand
    ]


def with_demand(scenario: Scenario, rows: Sequence[Cells]) -> Scenario:
    reading = _reading(scenario)
    found: Rows[Demand] = _rows(reading, layout.DEMAND, "Demand", rows)
    for number, row in found:
        if row.origin == row.destination and row.tonnes:
            reading.complain(found.file, number, "destination", "the cargo goes nowhere", "name another station")
    reading.raise_problems()
    default = scenario.settings.cargo.default_product
    return replace(scenario, demand=tuple(replace(row, product=row.product or default) for row in found.values))


def _reading(scenario: Scenario) -> Reading:
    return Reading({"station": Names(scenario.station), "product": Names(scenario.product)})


def _rows(reading: Reading, table: Table[Row], file: str, rows: Sequence[Cells]) -> Rows[Row]:
    """Numbered from 1, as the grid shows them."""
    header = [item.header for item in table.columns]
    texts = [["" if row.get(name) is None else clean(str(row[name])) for name in header] for row in rows]
    records = [Record(number, cells) for number, cells in enumerate([header, *texts]) if any(cells)]
    return reading.rows(table, Sheet(file, records))
