"""Pairs the units that come to a station with the trains that they leave for."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np
from ortools.graph.python import linear_sum_assignment  # type: ignore[import-untyped]

from optimize.roster.problem import Problem, Turn
from railcore.clock import DAY


def pair_up(
    problem: Problem, ends: Mapping[int, str], starts: Mapping[int, str], *, inspected: bool = False
) -> dict[int, Turn]:
    """With the fewest units. `ends` says where units stay after their trains, and `starts` where trains get theirs."""
    ready: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    due: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for train, via in ends.items():
        side = problem.out(train, via)
        assert side
        ready[via, problem.unit_type[train]][train] = side.time + problem.stay_s(via, inspected)
    for train, via in starts.items():
        side = problem.back(train, via)
        assert side
        due[via, problem.unit_type[train]][train] = side.time
    turns = {}
    for key, units in ready.items():
        usual = [(first, problem.usual[first]) for first in units if problem.usual.get(first) in due[key]]
        for first, second in _keeping(units, due[key], usual) if usual else _first_in_first_out(units, due[key]):
            turn = problem.turn(first, second, key[0], inspected)
            assert turn
            turns[first] = turn
    return turns


def _first_in_first_out(ready: Mapping[int, int], due: Mapping[int, int]) -> list[tuple[int, int]]:
    events = sorted((time % DAY, leaves, train) for leaves, at in enumerate((ready, due)) for train, time in at.items())
    # The station's day starts when fewest units stand there, so that the queue starts empty.
    stock = list(accumulate(-1 if leaves else 1 for _, leaves, _ in events))
    start = stock.index(min(stock)) + 1
    queue: deque[int] = deque()
    pairs = []
    for _, leaves, train in events[start:] + events[:start]:
        if leaves:
            pairs.append((queue.popleft(), train))
        else:
            queue.append(train)
    return pairs


def _keeping(
    ready: Mapping[int, int], due: Mapping[int, int], usual: Sequence[tuple[int, int]]
) -> list[tuple[int, int]]:
    """As few units as first in, first out takes, and then as many of the usual pairs as can be."""
    firsts, seconds, size = list(ready), list(due), len(ready)
    costs = -((np.array(list(due.values())) - np.array(list(ready.values()))[:, None]) // DAY) * (size + 1)
    for first, second in usual:
        costs[firsts.index(first), seconds.index(second)] -= 1
    solver = linear_sum_assignment.SimpleLinearSumAssignment()
    rows, columns = np.divmod(np.arange(size * size), size)
    solver.add_arcs_with_cost(rows, columns, (costs - costs.min()).ravel())
    solver.solve()
    return [(first, seconds[solver.right_mate(row)]) for row, first in enumerate(firsts)]
