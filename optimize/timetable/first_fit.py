"""Spaces trains evenly over the day and moves each to the first free path."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from optimize.cargo import kilograms
from optimize.pattern import Pattern, train_names
from optimize.timetable.grid import hours_of
from optimize.timetable.path import Request, find_path
from optimize.timetable.room import Room
from railcore.cargo import Flow
from railcore.clock import DAY, MINUTE
from railcore.scenario import Scenario
from railcore.trains import Train


class Working(NamedTuple):
    """One train to be timed, with the kilograms that it is meant to carry."""

    pattern: Pattern
    cargo: dict[Flow, int]


def first_fit(scenario: Scenario, workings: Sequence[Working]) -> list[Train]:
    """A working for which no path is free is left out."""
    place = {station.name: position for position, station in enumerate(scenario.stations)}
    by_direction = defaultdict(list)
    for working in workings:
        route = working.pattern.route
        by_direction[place[route[0]] < place[route[-1]]].append(_request(scenario, working))
    room, names, trains = Room(scenario), train_names(scenario, "T"), []
    for requests in by_direction.values():
        spans = sorted(((_span(scenario, request), request) for request in requests), key=lambda item: item[0][1])
        for position, ((first, last), request) in enumerate(spans):
            spaced = replace(request, wanted=first + position * max(last - first, 0) // len(spans))
            # Failing a path that suits all its cargo, the train runs for what it can still deliver.
            if path := find_path(room, spaced) or find_path(room, replace(spaced, not_before={}, not_after={})):
                trains.append(request.pattern.timed(scenario, next(names), path))
                room.take(trains[-1])
    return trains


def back_to_back(scenario: Scenario, workings: Sequence[Working]) -> list[Train]:
    """For a fleet too small for even spacing: each train leaves as soon as the unit of the one before is ready."""
    room, names = Room(scenario), train_names(scenario, "T")
    waiting = sorted((_request(scenario, working) for working in workings), key=lambda item: _span(scenario, item))
    trains: list[Train] = []
    while waiting:
        onward = [item for item in waiting if trains and item.pattern.route[0] == trains[-1].destination]
        waiting.remove(request := (onward or waiting)[0])
        request = replace(request, wanted=_span(scenario, request)[0])
        tries = [request, replace(request, not_before={}, not_after={})]
        if onward:
            ready = trains[-1].arrival + scenario.turnaround_s(trains[-1].destination)
            ready -= DAY * (ready > hours_of(scenario, request.pattern).last_departure)
            tries.insert(0, replace(request, not_before={**request.not_before, 0: max(ready, request.wanted)}))
        if path := next(filter(None, (find_path(room, item) for item in tries)), None):
            trains.append(request.pattern.timed(scenario, next(names), path))
            room.take(trains[-1])
    return trains


def _request(scenario: Scenario, working: Working) -> Request:
    pattern = working.pattern
    handled = [0] * len(pattern.route)
    not_before: dict[int, int] = {}
    not_after: dict[int, int] = {}
    for flow, kg in working.cargo.items():
        board, alight = pattern.rides[flow[:2]]
        handled[board] += kg
        handled[alight] += kg
        product = scenario.product[flow[2]]
        not_before[board] = max(product.ready, not_before.get(board, 0))
        if product.deadline is not None:
            not_after[alight] = min(product.deadline, not_after.get(alight, product.deadline))
    dwells = [
        max(least, math.ceil(kg * MINUTE / kilograms(scenario.handling_t_per_min(station))))
        for station, least, kg in zip(pattern.route, pattern.least_dwells_s(scenario), handled, strict=True)
    ]
    return Request(pattern, [0, *dwells[1:-1], 0], 0, not_before, not_after)


def _span(scenario: Scenario, request: Request) -> tuple[int, int]:
    """The first and last departure that suit the cargo, on an empty line."""
    hours = hours_of(scenario, request.pattern)
    first, last, elapsed = max(hours.first_departure, request.not_before.get(0, 0)), hours.last_departure, 0
    for index, run_s in enumerate(request.pattern.least_runs_s(scenario), 1):
        elapsed += run_s
        last = min(last, request.not_after.get(index, hours.last_arrival) - elapsed)
        elapsed += request.dwells_s[index]
    return first, last
