"""The times at which a train of fixed running and dwell times is free of all other traffic."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from optimize.timetable.room import Room, track_spell
from railcore.clock import DAY
from railcore.scenario import Scenario
from railcore.trains import Train

Span = tuple[int, int]
"""First and last second, both included."""


def room_for(scenario: Scenario, train_type: str, traffic: Sequence[Train]) -> Room:
    """What the closures and `traffic` leave to trains of one type."""
    settings = {"train.type": train_type, "timetable.fixed_trains": True}
    types = tuple(scenario.train_type.values())
    return Room(replace(scenario, fixed_timetable=tuple(traffic), train_types=types).with_settings(settings))


def moved(train: Train, departure: int, name: str) -> Train:
    shift = departure - train.departure
    calls = [replace(call, arrival=call.arrival + shift, departure=call.departure + shift) for call in train.calls]
    return replace(train, name=name, calls=tuple(calls))


def free_departures(room: Room, train: Train, first: int, last: int) -> list[Span]:
    """When, from `first` to `last`, the train could leave its origin."""
    scenario, zero = room.scenario, train.departure
    since, until = first - DAY, last + train.calls[-1].departure - zero + DAY
    free = [(first, last)] if first <= last else []
    for here, there in pairwise(train.calls):
        if (leg := (here.station, there.station)) in scenario.section:
            enters, leaves = here.departure - zero, there.arrival - zero
            spans = [
                (
                    max(gap.enter_from - enters, gap.leave_from - leaves),
                    min(gap.enter_until - enters, gap.leave_until - leaves),
                )
                for gap in room.section_windows(leg, since, until)
            ]
            free = _both(free, spans)
    for index, call in enumerate(train.calls):
        if call.stands:
            before, after = track_spell(scenario, index, len(train.calls))
            takes = min(call.arrival, call.departure - before) - zero
            frees = max(call.departure + after - zero, takes + 1)
            spans = room.free_track_spans(call.station, since, until)
            free = _both(free, [(start - takes, end - frees) for start, end in spans])
    return free


def _both(ones: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """The overlaps of two lists that are each in order."""
    found, one, other = [], 0, 0
    while one < len(ones) and other < len(others):
        start, end = max(ones[one][0], others[other][0]), min(ones[one][1], others[other][1])
        if start <= end:
            found.append((start, end))
        if ones[one][1] < others[other][1]:
            one += 1
        else:
            other += 1
    return found
