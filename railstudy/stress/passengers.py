"""Thins or thickens the fixed passenger traffic. More of it always includes all the trains of less."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, cycle

from railcore.clock import DAY, HOUR, MINUTE
from railcore.errors import RailplanError
from railcore.scenario import Scenario
from railcore.trains import Train
from railstudy.slots import free_departures, moved, room_for
from railstudy.stress.changes import Change

_GOLDEN = 0.6180339887498949
_BEHIND_S = 15 * MINUTE


def passenger(scenario: Scenario, change: Change) -> Scenario:
    trains = _evenly([train for train in scenario.fixed_trains if scenario.train_type[train.type].passenger])
    wanted = int(change.of(len(trains)) + 0.5)
    dropped = {train.name for train in trains[wanted:]}
    kept = [train for train in scenario.fixed_timetable if train.name not in dropped]
    return replace(scenario, fixed_timetable=(*kept, *_copies(scenario, trains, wanted - len(trains))))


def _evenly(trains: Sequence[Train]) -> list[Train]:
    """In an order whose every beginning is spread over the day and, in proportion, over the routes."""
    routes = defaultdict(list)
    for train in sorted(trains, key=lambda train: train.departure):
        routes[train.origin, train.destination].append(train)
    ranked = []
    for number, own in enumerate(routes.values()):
        places = sorted(range(len(own)), key=lambda place: place * _GOLDEN % 1)
        ranked += [((rank + (number + 1) * _GOLDEN % 1) / len(own), own[place]) for rank, place in enumerate(places)]
    return [train for _, train in sorted(ranked, key=lambda item: item[0])]


def _copies(scenario: Scenario, trains: Sequence[Train], amount: int) -> Iterator[Train]:
    """Each follows its model as nearly as it can on a path that the fixed trains leave free, whatever the plans run."""
    if amount <= 0:
        return
    rooms = {kind: room_for(scenario, kind, scenario.fixed_trains) for kind in {train.type for train in trains}}
    names = {train.name for train in scenario.fixed_timetable}
    first, last = min(train.departure for train in trains), max(train.arrival for train in trains)
    misses = added = 0
    for model in cycle(trains):
        latest = min(last - (model.arrival - model.departure), model.departure + DAY // 2)
        room = rooms[model.type]
        # Only where those hours are full may it run up to an hour outside them.
        free = free_departures(room, model, max(first, model.departure - DAY // 2), latest) or free_departures(
            room, model, max(0, first - HOUR), latest + HOUR
        )
        misses = 0 if free else misses + 1
        if misses == len(trains):
            break
        if free:
            aim = model.departure + _BEHIND_S
            departure = min((min(max(aim, start), end) for start, end in free), key=lambda time: abs(time - aim))
            name = next(name for number in count(2) if (name := f"{model.name} ({number})") not in names)
            names.add(name)
            copy = moved(model, departure, name)
            for each in rooms.values():
                each.take(copy)
            yield copy
            if (added := added + 1) == amount:
                return
    raise RailplanError(f"The line has free paths for only {added:,} of the {amount:,} further passenger trains.")
