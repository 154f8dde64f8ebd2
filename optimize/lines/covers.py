"""Cover cuts: the trains that can take a set of cargo over one section number at least its tonnes over capacity."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from optimize.lines.problem import LineProblem
from railcore.scenario import Leg

# Origin-destination pairs over one section: at most 9 on a line of six stations, and 20 on one of nine.
_ALL_SETS_UP_TO = 9
_RUNS_UP_TO = 20


class Cover(NamedTuple):
    commodities: Sequence[int]
    trainloads: dict[int, int]
    """By pattern, how many trainloads of them one train can carry."""
    trains: int
    last_load_t: float
    """What the last of those trains is needed for."""


def covers(problem: LineProblem) -> Iterator[Cover]:
    """For each section, sets of the cargo that crosses it."""
    for chosen in dict.fromkeys(_commodity_sets(problem)):
        tonnes = sum(problem.commodities[index].tonnes for index in chosen)
        trains = math.ceil(tonnes / problem.capacity_t - 1e-9)
        rides = defaultdict(set)
        for index in chosen:
            commodity = problem.commodities[index]
            for pattern in commodity.patterns:
                rides[pattern].add(problem.patterns[pattern].rides[commodity.pair])
        trainloads = {pattern: _disjoint_rides(spans) for pattern, spans in rides.items()}
        yield Cover(chosen, trainloads, trains, tonnes - (trains - 1) * problem.capacity_t)


def _commodity_sets(problem: LineProblem) -> Iterator[tuple[int, ...]]:
    scenario, pairs = problem.scenario, [commodity.pair for commodity in problem.commodities]
    over = defaultdict(list)
    for index, pair in enumerate(pairs):
        yield (index,)
        for leg in pairwise(scenario.route(*pair) or ()):
            over[leg].append(index)
    for leg, crossing in over.items():
        for group in _pair_sets(problem, leg, list(dict.fromkeys(pairs[index] for index in crossing))):
            if chosen := tuple(index for index in crossing if pairs[index] in group):
                yield chosen


def _pair_sets(problem: LineProblem, leg: Leg, pairs: Sequence[tuple[str, str]]) -> list[set[tuple[str, str]]]:
    """Every set where the pairs are few; else those from a run of neighbouring origins to one of destinations."""
    if len(pairs) <= _ALL_SETS_UP_TO:
        return [set(chosen) for size in range(1, len(pairs) + 1) for chosen in combinations(pairs, size)]
    sides = []
    for side, end in enumerate(leg):
        away = {pair[side]: len(problem.scenario.route(pair[side], end) or ()) for pair in pairs}
        names = sorted(away, key=away.__getitem__)
        runs = [names[first:last] for first, last in combinations(range(len(names) + 1), 2)]
        sides.append(runs if len(pairs) <= _RUNS_UP_TO else [names[:1], names])
    return [set(product(origins, destinations)) for origins, destinations in product(*sides)]


def _disjoint_rides(spans: set[tuple[int, int]]) -> int:
    """One, unless the network has a loop on which a train can take this cargo by another way."""
    count, free_from = 0, 0
    for board, alight in sorted(spans, key=lambda span: span[1]):
        if board >= free_from:
            count, free_from = count + 1, alight
    return count
