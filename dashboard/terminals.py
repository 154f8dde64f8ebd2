"""Heavy haul's service plan as rows of text: what each loading station sends and each unloading station gets."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from railcore.haulage import loaded
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service


class TerminalTable(NamedTuple):
    title: str
    header: list[str]
    """Of the columns before the plans', of which each plan has two: its trains and its cars."""
    rows: list[list[str]]


def terminal_tables(scenario: Scenario, plans: Sequence[Plan]) -> list[TerminalTable]:
    if scenario.traffic != "heavy haul":
        return []
    trains = [loaded(scenario, plan) for plan in plans]

    def cells(station: str, end: int, capacity: float | None) -> list[str]:
        return [cell for both in trains for cell in _cells(scenario, both[end], station, end, capacity)]

    mines = [
        [row.station, _cars(row.capacity_cars), *cells(row.station, 0, row.capacity_cars)] for row in scenario.loading
    ]
    ports = [
        [row.station, _cars(row.demand_cars), _cars(row.capacity_cars), *cells(row.station, -1, row.capacity_cars)]
        for row in scenario.unloading
    ]
    return [
        TerminalTable("Unit trains a day", ["Loading station", "Capacity"], mines),
        TerminalTable("Combined trains a day", ["Unloading station", "Demand", "Capacity"], ports),
    ]


def _cells(scenario: Scenario, trains: Sequence[Service], station: str, end: int, capacity: float | None) -> list[str]:
    counts: Counter[str] = Counter()
    for service in trains:
        counts[service.type] += service.count * (service.route[end] == station)
    cars = sum(count * scenario.cars(kind) for kind, count in counts.items())
    listed = ", ".join(f"{count:,} of {kind}" for kind, count in sorted(counts.items()) if count)
    return [listed or "–", f"{cars:,}" + (f" ({cars / capacity:.0%})" if cars and capacity else "")]


def _cars(cars: float | None) -> str:
    return "no limit" if cars is None else f"{cars:,.0f}"
