"""The plan that a method falls back on: only the required stops, and whatever can travel between them."""

from optimize.budget import Budget
from optimize.mixed.draft import Draft
from optimize.mixed.fitting import refit
from optimize.mixed.problem import Problem
from optimize.mixed.timing import Timetabler
from railcore.errors import NoPlanError

# Allowed even when the time is up or Ctrl-C was pressed, so that there is a plan to return.
GRACE_S = 10.0


def basic_draft(problem: Problem, budget: Budget) -> Draft:
    """No plan asks less of the timetable, so where this one has none, there is none."""
    budget = Budget(max(budget.left, GRACE_S))
    limit = problem.scenario.settings.lines.max_stops
    for run in problem.runs:
        if limit is not None and (stops := sum(works.low for works in run.works[1:-1])) > limit:
            raise NoPlanError(f"{run.name} must make {stops} stops on its way, and lines.max_stops allows {limit}.")
    timetabler, asks = Timetabler(problem), {run.name: run.least_asks for run in problem.runs}
    timing = timetabler.quick(asks, budget.share(0.7))
    if timing.least_s is None:
        names = list(timetabler.core(asks, budget))
        who = f"{', '.join(names[:-1])} and {names[-1]} cannot all" if names[1:] else f"{names[0]} cannot"
        raise NoPlanError(
            f"There is no timetable: {who} run within the departure windows, headways, station tracks, closures and "
            "fixed trains. Widen the windows in mixed_trains.csv, or raise mixed.max_dwell_min."
        )
    if not (draft := timing.trains and refit(problem, timing.trains, None, budget)):
        raise NoPlanError("No timetable was found in time. Raise --time-limit, or widen the departure windows.")
    return draft
