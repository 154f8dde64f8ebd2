"""Bounds on a roster's figures that need no search."""

import math
from itertools import accumulate

from optimize.roster.goals import Goal
from optimize.roster.problem import Problem, Score
from railcore.clock import DAY


def plain_bound(problem: Problem, goal: Goal, circulation: Score, most_units: float) -> float:
    """`circulation` is the best score without inspections and depot limits; the roster has `most_units` at most."""
    as_few = most_units <= circulation.units
    least = Score(
        circulation.units,
        _least_inspections(problem),
        circulation.empty_km * as_few,
        circulation.changes * (as_few and not problem.ways),
    )
    return goal.value(least)


def _least_inspections(problem: Problem) -> int:
    """A spell makes only so many km, and passes any time of day only so often."""
    if not (problem.inspects and problem.size):
        return 0
    by_hours = math.ceil(_most_under_way(problem) / math.ceil(problem.max_s / DAY)) if problem.max_s < math.inf else 0
    return max(len(problem.depots), math.ceil(sum(problem.km) / problem.max_km), by_hours)


def _most_under_way(problem: Problem) -> int:
    spans = list(zip(problem.departure, problem.arrival, strict=True))
    at_midnight = sum(arrival // DAY - departure // DAY for departure, arrival in spans)
    changes = sorted(change for start, end in spans for change in ((start % DAY, 1), (end % DAY, -1)))
    return max(accumulate((step for _, step in changes), initial=at_midnight))
