"""Rounds a fractional line plan to whole trains that stop everywhere, for the local search to thin out."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import permutations

import numpy as np

from optimize.budget import Budget
from optimize.lines.corridor import Corridor, Network, Stops
from optimize.mip import Mip, Variable
from optimize.pattern import Pattern
from railcore.scenario import Leg

# A fraction of a train below this is expected to fit into the others.
_NEGLIGIBLE = 0.1


def all_stop_trains(
    network: Network, running: Mapping[tuple[Corridor, Stops], float], budget: Budget
) -> Counter[Pattern] | None:
    """The cheapest routes with at least the fractional plan's trains between each two stations."""
    scenario, model = network.scenario, Mip()
    cost: list[tuple[float, Variable]] = []
    net: dict[str, list[tuple[float, Variable]]] = defaultdict(list)
    over: dict[Leg, list[tuple[float, Variable]]] = defaultdict(list)

    def add(pattern: Pattern) -> Variable:
        trains = model.integer()
        cost.append((pattern.cost(scenario), trains))
        net[pattern.route[0]].append((1, trains))
        net[pattern.route[-1]].append((-1, trains))
        for leg in pattern.legs:
            over[leg].append((1, trains))
        return trains

    routes = {}
    for corridor in network.corridors:
        size = len(corridor.stations)
        routes[corridor] = {(a, b): add(corridor.pattern((a, b))) for a in range(size) for b in range(a + 1, size)}
        needed = np.zeros(size - 1)
        for (item, stops), count in running.items():
            needed[stops[0] : stops[-1]] += count * (item is corridor)
        for hop, count in enumerate(needed):
            crossing = ((1, trains) for (first, last), trains in routes[corridor].items() if first <= hop < last)
            model.row(crossing, low=math.ceil(count - _NEGLIGIBLE))
    may_run_empty = network.rostered and scenario.settings.roster.empty_runs
    ways = (scenario.route(*pair) for pair in permutations(list(net) if may_run_empty else (), 2))
    empty = {run: add(run) for run in [Pattern(way, (way[0], way[-1]), empty=True) for way in ways if way]}
    for terms in net.values() if network.rostered else ():
        model.row(terms, 0, 0)
    for leg, terms in over.items():
        if (limit := scenario.section[leg].max_trains) is not None:
            model.row(terms, high=limit)
    model.minimize(cost)
    if not (values := model.solve(budget)[1]):
        return None
    found = Counter({run: round(values[trains]) for run, trains in empty.items()})
    for corridor, variables in routes.items():
        chosen = [ends for ends, trains in variables.items() for _ in range(round(values[trains]))]
        found.update(corridor.pattern(tuple(range(first, last + 1))) for first, last in _nested(chosen))
    return +found


def _nested(routes: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The same starts and ends, paired so that short routes lie within long ones, which can take any cargo."""
    started, paired = [], []
    for place, starts in sorted([*((first, True) for first, _ in routes), *((last, False) for _, last in routes)]):
        if starts:
            started.append(place)
        else:
            paired.append((started.pop(), place))
    return paired
