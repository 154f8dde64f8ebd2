"""How many more trains fit, with no train of the timetable moved."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from optimize.pattern import Pattern
from optimize.timetable.path import Request, find_path
from optimize.timetable.room import Room
from railcore.clock import DAY, MINUTE
from railcore.occupation import passages
from railcore.scenario import Scenario
from railcore.trains import Call, Train
from railstudy.slots import Span, free_departures, moved, room_for

_WAIT_TRIES_S = 5 * MINUTE


def line_paths(scenario: Scenario, traffic: Sequence[Train], room: Room, route: Sequence[str]) -> int:
    """The most trains that could pass over a stretch at full speed, within the operating hours."""
    kind, time, calls = room.scenario.settings.train.type, 0, [Call(route[0], 0, 0, "pass")]
    for start, end in pairwise(route):
        time += scenario.running_time(start, end, kind).run_s
        calls.append(Call(end, time, time, "pass"))
    train = Train("", tuple(calls), kind)
    free = free_departures(room, train, *_departure_hours(scenario, train))
    return min(len(_most(free, _spacing_s(scenario, train))), _allowance(scenario, traffic, route))


def through_paths(
    scenario: Scenario, traffic: Sequence[Train], kind: str, stops: Sequence[str], max_wait_s: int
) -> tuple[list[Train], list[Train]]:
    """Paths that wait nowhere, and further ones that may lose `max_wait_s` on the way. All of them fit together."""
    room, pattern = room_for(scenario, kind, traffic), Pattern.through(scenario, stops)
    allowed = _allowance(scenario, traffic, pattern.route)
    clear = [train for _, train in zip(range(allowed), _clear_paths(room, pattern), strict=False)]
    waiting = _waiting_paths(room, pattern, max_wait_s) if max_wait_s else ()
    return clear, [train for _, train in zip(range(allowed - len(clear)), waiting, strict=False)]


def _quickest(scenario: Scenario, pattern: Pattern) -> Train:
    """Leaving at midnight."""
    times = [(0, 0)]
    for run_s, dwell_s in zip(pattern.least_runs_s(scenario), pattern.least_dwells_s(scenario)[1:], strict=True):
        arrival = times[-1][1] + run_s
        times.append((arrival, arrival + dwell_s))
    return pattern.timed(scenario, "", times)


def _clear_paths(room: Room, pattern: Pattern) -> Iterator[Train]:
    """Earliest first. Each is taken before the next is sought, as they may want the same station track."""
    model = _quickest(room.scenario, pattern)
    first, last = _departure_hours(room.scenario, model)
    for departure in sorted(_most(free_departures(room, model, first, last), _spacing_s(room.scenario, model))):
        # A track that the path before still holds puts this one back.
        if free := free_departures(room, model, departure, last):
            yield _taken(room, moved(model, free[0][0], ""))


def _waiting_paths(room: Room, pattern: Pattern, max_wait_s: int) -> Iterator[Train]:
    scenario, model = room.scenario, _quickest(room.scenario, pattern)
    start, last = _departure_hours(scenario, model)
    dwells_s, longest_s = pattern.least_dwells_s(scenario), model.arrival + max_wait_s
    horizon = last + longest_s
    while start <= last:
        # This bound is far cheaper than the search, and rules out most times.
        soonest = room.earliest_arrivals(pattern, [start] * len(pattern.route), horizon)
        request = Request(pattern, dwells_s, start, {0: start}, {len(pattern.legs): start + longest_s})
        path = find_path(room, request) if soonest and soonest[-1] <= start + longest_s else None
        if path:
            yield _taken(room, pattern.timed(scenario, "", path))
        # Without headways the same path would be free for ever.
        start += MINUTE if path else _WAIT_TRIES_S


def _taken(room: Room, train: Train) -> Train:
    room.take(train)
    return train


def _departure_hours(scenario: Scenario, train: Train) -> Span:
    hours = scenario.settings.timetable
    last = math.inf if hours.last_arrival is None else hours.last_arrival - (train.arrival - train.departure)
    return hours.first_departure, int(min(hours.first_departure + DAY - 1, last))


def _spacing_s(scenario: Scenario, train: Train) -> int:
    """Between two like trains; where there is no headway, a minute."""
    return max(max(scenario.headway_s(*leg, train.type, train.type)) for leg in pairwise(train.route)) or MINUTE


def _most(free: Sequence[Span], spacing_s: int) -> list[int]:
    """The most departures round the clock. Some best choice begins where a span does, and then takes each earliest."""
    best: list[int] = []
    wraps = bool(free) and free[-1][1] + spacing_s > free[0][0] + DAY
    for place in range(len(free) if wraps else min(1, len(free))):
        times: list[int] = []
        last = free[place][0] + DAY - spacing_s
        for shift, spans in ((0, free[place:]), (DAY, free[:place])):
            for start, end in spans:
                earliest = max(start + shift, times[-1] + spacing_s) if times else start
                times += range(earliest, min(end + shift, last) + 1, spacing_s)
        best = max(best, [time - DAY * (time > free[-1][1]) for time in times], key=len)
    return best


def _allowance(scenario: Scenario, traffic: Sequence[Train], route: Sequence[str]) -> int:
    """What the sections' limits on a plan's trains leave."""
    fixed = {train.name for train in scenario.fixed_trains}
    used = [
        (item.start, item.end) for train in traffic if train.name not in fixed for item in passages(scenario, train)
    ]
    limits = {leg: limit for leg in pairwise(route) if (limit := scenario.section[leg].max_trains) is not None}
    return max(0, min((limit - used.count(leg) for leg, limit in limits.items()), default=DAY))
