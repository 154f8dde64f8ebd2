"""The fewest units without inspections and depot limits: a bound on the fleet, and a roster to start from."""

from bisect import bisect_left
from collections import defaultdict

import numpy as np
from ortools.graph.python import min_cost_flow  # type: ignore[import-untyped]

from optimize.roster.pairing import pair_up
from optimize.roster.problem import Problem, Turns
from railcore.clock import DAY

_Pool = tuple[str, str]
"""A station and a unit type."""


def circulate(problem: Problem, *, least_empty: bool = False) -> Turns | None:
    """With the fewest units and then empty km, or the other way round. None where the trains cannot be balanced."""
    ends = _destinations(problem, least_empty) if problem.ways else dict(enumerate(problem.destination))
    if ends is None or (not problem.ways and imbalance(problem)):
        return None
    turns = pair_up(problem, ends, dict(enumerate(problem.origin)))
    return [turns[train] for train in range(problem.size)]


def imbalance(problem: Problem) -> dict[_Pool, int]:
    """Arrivals less departures, wherever they differ."""
    pools = problem.arriving | problem.leaving
    surplus = {pool: len(problem.arriving.get(pool, ())) - len(problem.leaving.get(pool, ())) for pool in pools}
    return {pool: count for pool, count in surplus.items() if count}


def _destinations(problem: Problem, least_empty: bool) -> dict[int, str] | None:
    """Where each unit goes after its train: a least-cost flow from the arrivals to the departures.

    Units wait along a line of each station's arrivals, which leads to the first departure that they can reach
    anywhere, and then along a line of that station's departures.
    """
    size = problem.size
    ready = [time % DAY for time in problem.arrival]
    due = [time % DAY for time in problem.departure]
    arriving = {pool: sorted(trains, key=ready.__getitem__) for pool, trains in problem.arriving.items()}
    leaving = {pool: sorted(trains, key=due.__getitem__) for pool, trains in problem.leaving.items()}
    arcs = _moves(problem, arriving, leaving)
    moves = len(arcs)
    for offset, lines in ((0, arriving), (size, leaving)):
        for line in lines.values():
            arcs += [(offset + line[place - 1], offset + train, int(not place), 0) for place, train in enumerate(line)]
    tails, heads, days, lengths = np.array(arcs, dtype=np.int64).T
    costs = lengths * 10 * size + days if least_empty else days * (size * int(lengths.max()) + 1) + lengths
    solver = min_cost_flow.SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tails, heads, np.full(len(arcs), size), costs)
    solver.set_nodes_supplies(np.arange(2 * size), np.repeat([1, -1], size))
    if solver.solve() != solver.OPTIMAL:
        return None
    flows = solver.flows(np.arange(moves))
    wanted: dict[int, list[str]] = defaultdict(list)
    for arc in np.flatnonzero(flows):
        wanted[int(tails[arc])] += [problem.origin[heads[arc] - size]] * int(flows[arc])
    ends = {}
    for line in arriving.values():
        waiting: list[int] = []
        for train in line:
            waiting.append(train)
            while waiting and wanted[train]:
                ends[waiting.pop()] = wanted[train].pop()
        # Those left at midnight serve the moves of the early morning.
        ends |= zip(waiting, (station for train in line for station in wanted[train]), strict=True)
    return ends


def _moves(
    problem: Problem, arriving: dict[_Pool, list[int]], leaving: dict[_Pool, list[int]]
) -> list[tuple[int, int, int, int]]:
    """Arrival, departure, midnights and metres. Only the last arrival to reach a departure needs an arc."""
    assert problem.ways
    arcs = []
    for (there, kind), departures in leaving.items():
        times = [problem.departure[train] % DAY for train in departures]
        for (here, own), arrivals in arriving.items():
            km = 0 if here == there else problem.ways.km(here, there)
            if own != kind or km is None:
                continue
            last = {}
            for train in arrivals:
                time = problem.arrival[train] % DAY + problem.turnaround_s[here]
                if here != there:
                    if not (move := problem.ways.soonest(here, there, time)):
                        continue
                    time = move[-1].arrival + problem.turnaround_s[there]
                days, place = divmod(bisect_left(times, time % DAY), len(times))
                last[departures[place], days + time // DAY] = train
            length = max(round(1000 * km), here != there)
            arcs += [(train, problem.size + second, days, length) for (second, days), train in last.items()]
    return arcs
