"""The yardstick for hardening: the same reserve, spread evenly."""

from collections.abc import Sequence

from optimize.budget import Budget
from optimize.harden.events import Shifts
from optimize.harden.problem import Problem
from optimize.harden.program import Program
from railcore.clock import MINUTE

# Beside a minute of reserve in the wrong place, what it costs to start a train a minute earlier or later.
_PER_SHIFT = 0.001


def spread_evenly(problem: Problem, extra_min: Sequence[float], budget: Budget, *, exactly: bool) -> Shifts | None:
    """Every run, stop and wait for a combination grows by the same share, as nearly as the rules allow.

    It adds at most `extra_min` to the problem's `planned_times`, or `exactly` that. Shifts are not whole minutes, so
    that no rounding spoils the spread. None if there was no time.
    """
    events, plan, program = problem.events, problem.plan.on(problem.day_type), Program(problem)
    share = extra_min[0] / max(problem.planned_times[0][0], 1)
    program.allow(extra_min, exactly=exactly)
    spans = [
        (events.own[row.unit_train].arrivals[-1], events.own[row.combined_train].departures[0])
        for row in plan.combinations
    ]
    for path in events.own.values():
        origin = path.departures[0]
        program.distance([(events.variable[origin.event], 1)], 0, _PER_SHIFT)
        # Counted from the origin, so that what one section has no room for is made up on the next.
        spans += [(origin, moment) for moment in dict.fromkeys([*path.arrivals[1:], *path.departures[1:-1]])]
    for first, second in spans:
        terms = [(events.variable[second.event], 1.0), (events.variable[first.event], -1.0)]
        program.distance(terms, share * (second.time - first.time) / MINUTE, 1)
    found = program.solve(budget)
    return found[1][: events.size] if found else None
