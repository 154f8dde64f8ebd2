"""Converts between trains and the rows of a timetable."""

from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise

from railcore.clock import DAY, format_clock
from railcore.files import limits
from railcore.files.layout import CallRow, TrainRow
from railcore.files.reading import Reading, Rows
from railcore.scenario import Scenario
from railcore.trains import Call, Stop, Train

Worked = Collection[tuple[str, str]] | None
"""The train and station wherever cargo is handled; None where no loads are given."""


def read_trains(
    reading: Reading, scenario: Scenario, calls: Rows[CallRow], extras: Rows[TrainRow], train_type: str, worked: Worked
) -> tuple[Train, ...]:
    """Build the trains, counting times on past midnight and filling in skipped stations."""
    by_train: dict[str, list[tuple[int, CallRow]]] = {}
    for number, row in calls:
        by_train.setdefault(row.train, []).append((number, row))
    reading.unique(extras, "train", lambda row: row.train)
    limits.TRAINS.enforce(len(by_train), calls.file)
    limits.CALLS_OF_TRAIN.enforce(max(map(len, by_train.values()), default=0), calls.file)
    extra_of = {extra.train: extra for extra in extras.values}
    trains, filled = [], 0
    for name, rows in by_train.items():
        extra = extra_of.get(name) or TrainRow(name)
        before = len(reading.problems)
        given = list(_calls(reading, calls, rows, worked, off_network=extra.length_km is not None))
        if len(reading.problems) > before or len(given) < 2:
            continue
        kind = extra.type or train_type
        whole = given if extra.length_km is not None else with_passing_calls(scenario, given, kind)
        filled += len(whole) - len(given)
        limits.CALLS.enforce(len(calls.numbered) + filled, calls.file)
        trains.append(Train(name, tuple(whole), kind, extra.days, extra.empty, extra.length_km))
    if filled:
        reading.notes.append(f"{calls.file}: {filled} passing times are interpolated from the running times.")
    return tuple(trains)


def with_passing_calls(scenario: Scenario, calls: Sequence[Call], train_type: str) -> list[Call]:
    """Add the stations that the shortest way passes between calls, sharing the time as the running times do."""
    whole = [calls[0]]
    for here, there in pairwise(calls):
        way = None if (here.station, there.station) in scenario.section else scenario.route(here.station, there.station)
        if way and len(way) > 2:
            runs = [
                scenario.run_s(
                    *leg, train_type, starts=here.stands and leg[0] == way[0], stops=there.stands and leg[1] == way[-1]
                )
                for leg in pairwise(way)
            ]
            for station, elapsed in zip(way[1:-1], accumulate(runs), strict=False):
                time = here.departure + (there.arrival - here.departure) * elapsed // sum(runs)
                whole.append(Call(station, time, time, "pass"))
        whole.append(there)
    return whole


def call_rows(trains: Sequence[Train]) -> list[CallRow]:
    rows = []
    for train in trains:
        for index, call in enumerate(train.calls):
            one_time = call.arrival == call.departure
            arrival = None if one_time and index == 0 else call.arrival
            departure = None if one_time and index == len(train.calls) - 1 else call.departure
            rows.append(CallRow(train.name, call.station, arrival, departure, call.stop))
    return rows


def train_rows(trains: Sequence[Train]) -> list[TrainRow]:
    return [TrainRow(train.name, train.type, train.days, train.empty, train.length_km) for train in trains]


def _calls(
    reading: Reading, table: Rows[CallRow], rows: list[tuple[int, CallRow]], worked: Worked, *, off_network: bool
) -> Iterator[Call]:
    if len(rows) == 1 and table.whole:
        message = f"train '{rows[0][1].train}' has only one station"
        reading.complain(table.file, rows[0][0], "train", message, "add its other stations, or correct its name")
    latest = 0
    for index, (number, row) in enumerate(rows):
        # Off the network, a train may run a ring and come back with no call between.
        if index and row.station == rows[index - 1][1].station and not off_network:
            message = f"train '{row.train}' is at {row.station} twice in a row"
            reading.complain(table.file, number, "station", message, "give arrival and departure in one row")
        times = [time for time in (row.arrival, row.departure) if time is not None]
        if not times:
            fix = "give a time, or remove the row to have the passing time interpolated"
            reading.complain(table.file, number, "departure", "the row has no time", fix)
            continue
        arrival = after_midnight(times[0], latest)
        latest = departure = after_midnight(times[-1], arrival)
        if row.stop == "pass" and arrival != departure:
            message = f"a passing train stands from {format_clock(arrival)} to {format_clock(departure)}"
            reading.complain(table.file, number, "stop", message, "write wait or work, or make the two times equal")
        at_end = index in (0, len(rows) - 1)
        yield Call(row.station, arrival, departure, row.stop or _stop(row, at_end, departure != arrival, worked))


def after_midnight(time: int, previous: int) -> int:
    """A clock time over twelve hours before the one above it has wrapped. A smaller step back is an error."""
    if time >= DAY:
        return time
    while previous - time > DAY // 2:
        time += DAY
    return time


def _stop(row: CallRow, at_end: bool, stands: bool, worked: Worked) -> Stop:
    if at_end or (stands if worked is None else (row.train, row.station) in worked):
        return "work"
    return "wait" if stands else "pass"
