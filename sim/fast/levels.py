"""Sorts the moves of a run into levels. A level needs only those before it, so all its trains are moved at once."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sim.fast.arrays import NOBODY, Indexes
from sim.fast.graph import Graph
from sim.schedule import Visit

# The moves of a visit, in the order in which a level makes them. Move m of visit v is numbered 3 v + m.
_ARRIVE, _WORK, _LEAVE = range(3)


class Level(NamedTuple):
    arriving: Indexes
    working: Indexes
    """Those that get their unit or handle cargo."""
    passing: Indexes
    dwelling: Indexes
    leaving: Indexes
    """The passing trains, the dwelling ones, and those that leave their origin."""


def cargo_queues(graph: Graph) -> list[tuple[int, int]]:
    """Pairs of visits that draw on the same waiting cargo, the one planned to do so first before the other."""
    layout = graph.layout
    wanted = {lot.flow[:2] for lot in layout.bookings.lots}
    calls: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    for trip, hold in layout.bookings.holds.items():
        for visit in filter(handles, trip.visits) if graph.running[trip.visits[0].index] else ():
            time = visit.arrival if visit.position else layout.loading_starts(trip)
            for end in {*hold.serves[visit.position], *(item.lot.flow[1] for item in hold.bookings[visit.position])}:
                if (visit.station, end) in wanted:
                    calls[visit.station, end].append((time, visit.index))
    return sorted({(first[1], second[1]) for queue in calls.values() for first, second in pairwise(sorted(queue))})


def sort_into_levels(graph: Graph, queues: list[tuple[int, int]]) -> list[Level] | None:
    """None where the moves wait for each other in a circle."""
    works = np.zeros(graph.size + 1, bool)
    rotation = graph.layout.rotation
    for trip in graph.layout.bookings.holds:
        works[[visit.index for visit in trip.visits if handles(visit)]] = True
    works[[trip.visits[0].index for trip in (*rotation.previous, *rotation.parts, *rotation.repairs_s)]] = True
    leaves = graph.running.copy()
    leaves[graph.last] = False
    exists = np.stack([graph.running & ~graph.is_origin, graph.running & works, leaves], axis=1).ravel()
    first, then = (np.concatenate(ends) for ends in zip(*_precedences(graph, queues), strict=True))
    kept = (first >= 0) & exists[first] & exists[then]
    depths = _longest_paths(first[kept], then[kept], len(exists))
    if depths is None:
        return None
    moves = np.flatnonzero(exists)
    visits, kinds = np.divmod(moves, 3)
    # There are three kinds of leaving.
    kinds += (kinds == _LEAVE) * np.where(graph.is_origin[visits], 2, graph.stands[visits])
    keys = 5 * depths[moves] + kinds
    order = np.argsort(keys, kind="stable")
    visits, cuts = visits[order], np.searchsorted(keys[order], np.arange(5 * depths.max() + 6)).tolist()
    return [
        Level._make(visits[cuts[at + start] : cuts[at + end]] for start, end in (*pairwise(range(5)), (_LEAVE, 5)))
        for at in range(0, len(cuts) - 1, 5)
    ]


def handles(visit: Visit) -> bool:
    return not visit.position or visit.next is visit or visit.trip.train.calls[visit.position].stop == "work"


def _precedences(graph: Graph, queues: list[tuple[int, int]]) -> Iterator[tuple[Indexes, Indexes]]:
    """Moves and those that wait for them. Pairs with a move that does not exist are dropped later."""
    visits = np.arange(graph.size)
    arrive, work, leave = (3 * visits + kind for kind in (_ARRIVE, _WORK, _LEAVE))
    # When a passing train arrives is settled only as it is let into the next section.
    arrived = np.append(np.where(graph.stands[:-1], arrive, leave), NOBODY)
    yield from ((arrive, work), (arrive, leave), (work, leave), (leave[:-1], arrive[1:]))
    yield arrived[graph.exits.leaders[0, :-1]], arrive
    yield 3 * graph.entries.leaders[0, :-1] + _LEAVE, leave
    yield arrived[graph.ahead[graph.facing[:-1]]], leave
    rotation = graph.layout.rotation
    links = [(first, second) for second, first in rotation.previous.items()]
    links += [(part, whole) for whole, parts in rotation.parts.items() for part, _ in parts]
    ends, origins = np.array([(a.visits[-1].index, b.visits[0].index) for a, b in links], np.int64).reshape(-1, 2).T
    yield from ((arrive[ends], work[origins]), (work[ends], work[origins]))
    first, second = np.array(queues, np.int64).reshape(-1, 2).T
    yield work[first], work[second]


def _longest_paths(first: Indexes, then: Indexes, count: int) -> Indexes | None:
    """Each move's level, by Kahn's method. It shares the level of a move of an earlier kind that it waits for."""
    order = np.argsort(first, kind="stable")
    first, then = first[order], then[order]
    starts = np.searchsorted(first, np.arange(count + 1)).tolist()
    open_needs = np.bincount(then, minlength=count)
    ready = np.unique(first[open_needs[first] == 0]).tolist()
    needs, targets, steps = open_needs.tolist(), then.tolist(), (first % 3 >= then % 3).tolist()
    depths = [0] * count
    for move in ready:
        for edge in range(starts[move], starts[move + 1]):
            target, depth = targets[edge], depths[move] + steps[edge]
            if depth > depths[target]:
                depths[target] = depth
            needs[target] -= 1
            if not needs[target]:
                ready.append(target)
    return None if any(needs) else np.array(depths)
