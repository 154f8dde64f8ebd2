"""The rule-of-thumb plan: five steps as a planner takes them, tried many times, of which the median is kept."""

from collections import Counter

import numpy as np

from optimize.heavy_haul.first_fit import first_fit
from optimize.heavy_haul.problem import Integers, Problem, Scheme
from optimize.heavy_haul.record import Record
from optimize.heavy_haul.timing import pushed_back

TRIES = 51
_FEWEST_TRIES = 5


def solve(record: Record) -> None:
    found = []
    for number in range(TRIES):
        if number >= _FEWEST_TRIES and not record.budget.left:
            break
        if scheme := five_steps(record):
            found.append(scheme)
    if found:
        record.offer(sorted(found, key=record.problem.car_hours)[(len(found) - 1) // 2])


def five_steps(record: Record) -> Scheme | None:
    """Choose each train's units; draw departures; count back to the arrivals; lay the paths; move trains that clash."""
    problem = record.problem
    runs = by_experience(problem, record.random.permutation(problem.size))
    departures = problem.departures_at(runs, record.random.random(problem.size))
    times = pushed_back(record.orderer.from_departures(runs, departures))
    return first_fit(problem, runs, departures) if times is None else Scheme(runs, times)


def by_experience(problem: Problem, order: Integers) -> Integers:
    """A train takes its units from different branches where it can, and from those with the most left to send."""
    runs = problem.any_runs.copy()
    left = Counter(runs[problem.size :].tolist())
    on_branch = np.bincount(problem.branch[runs])
    for train in order.tolist():
        used: Counter[int] = Counter()
        for unit in problem.units_of[train]:
            runs[unit] = run = min(
                (run for run in left if left[run] and problem.runs[run].type == problem.types[unit]),
                key=lambda run: (used[problem.branch[run]], -on_branch[problem.branch[run]], -left[run]),
            )
            left[run] -= 1
            on_branch[problem.branch[run]] -= 1
            used[problem.branch[run]] += 1
    return runs
