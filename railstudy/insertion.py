"""Finds a path for one more train in a plan, moving no other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from optimize.pattern import Pattern, train_names
from optimize.timetable.insertion import Inserter
from optimize.timetable.path import Request
from railcore.check import conflicts
from railcore.clock import DAY, format_clock, format_duration, parse_clock, seconds
from railcore.errors import InputError, NoPlanError, Problem, did_you_mean
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train


@dataclass(frozen=True)
class Insertion:
    paths: tuple[Train, ...]
    """The new train on each path offered, the quickest first. Empty where it cannot be done."""
    blocked_by: tuple[str, ...] = ()
    """Trains that would all have to give way."""
    reason: str = ""
    """Why there is no path."""


def insert(
    scenario: Scenario,
    plan: Plan | None,
    stops: Sequence[str],
    *,
    after: str | None = None,
    before: str | None = None,
    dwell_min: float | None = None,
    name: str | None = None,
    options: int = 3,
) -> Insertion:
    """Paths for a train of the planned type that works at `stops`, leaves `after` and arrives `before` (HH:MM).

    It runs daily among the fixed trains and those of the plan. The search is exhaustive: no path means none exists.
    """
    plan = plan or Plan("")
    traffic = [*scenario.fixed_trains, *plan.trains]
    name = name or next(item for item in train_names(scenario, "F") if item not in plan.train)
    request = _request(scenario, plan, stops, (after, before), dwell_min, name)
    if reason := _over_a_limit(scenario, plan, request.pattern):
        return Insertion((), reason=reason)
    inserter = Inserter(scenario, traffic, request)
    trains = tuple(request.pattern.timed(scenario, name, path) for path in inserter.best_paths(max(options, 1)))
    if trains:
        return Insertion(trains)
    if not (found := inserter.blockers()):
        least_s = sum(request.pattern.least_runs_s(scenario)) + sum(request.dwells_s)
        window = f"{format_clock(request.not_before[0])} and {format_clock(max(request.not_after.values()))}"
        reason = f"it needs {format_duration(least_s)}, and closures and operating hours leave less between {window}"
        return Insertion((), reason=reason)
    names, path = tuple(train.name for train in found[0]), found[1]
    times = f"from {format_clock(path[0][1])} to {format_clock(path[-1][0])}"
    return Insertion((), names, f"it could run {times} if {', '.join(names)} gave way")


def with_train(scenario: Scenario, plan: Plan | None, train: Train) -> Plan:
    """The plan with one more train, which carries nothing yet. The old roster has no unit for it, and is left out."""
    plan = plan or Plan("")
    for conflict in conflicts(scenario, [*scenario.fixed_trains, *plan.trains, train]):
        if train.name in conflict.trains:
            raise NoPlanError(f"The path breaks a rule, which is a fault in Railplan: {conflict}.")
    trains = *plan.trains, train
    return replace(plan, trains=trains, roster=None, stages=(), origin="user", imported_times=plan.has_imported_times)


def _request(
    scenario: Scenario,
    plan: Plan,
    stops: Sequence[str],
    window: tuple[str | None, str | None],
    dwell_min: float | None,
    name: str,
) -> Request:
    problems = [
        Problem("--stops", f"there is no station '{stop}'", did_you_mean(stop, scenario.station, "see stations.csv"))
        for stop in stops
        if stop not in scenario.station
    ]
    if len(stops) < 2:
        problems.append(Problem("--stops", "a train needs two stops", "name them in order, as A,B,C"))
    if plan.lines:
        problems.append(Problem(plan.name, "a line plan has no times", "give a plan with a timetable"))
    if name in plan.train or any(train.name == name for train in scenario.fixed_timetable):
        problems.append(Problem("--name", f"there is a train '{name}' already", "choose another name"))
    if dwell_min is not None and not 0 <= dwell_min <= 1440:
        problems.append(Problem("--dwell", f"{dwell_min:g} is not allowed", "give minutes from 0 to 1440"))
    times = []
    for flag, text in zip(("--after", "--before"), window, strict=True):
        try:
            times.append(None if text is None else parse_clock(text))
        except ValueError as error:
            problems.append(Problem(flag, f"'{text}' is not allowed", str(error)))
    if problems:
        raise InputError(*problems)
    pattern = _pattern(scenario, stops)
    first = scenario.settings.timetable.first_departure if times[0] is None else times[0]
    last = first + DAY + pattern.least_duration_s(scenario) if times[1] is None else times[1]
    if last <= first:
        raise InputError(
            Problem("--before", "it is not after the departure", f"for the next day, write {format_clock(last + DAY)}")
        )
    wanted = seconds(dwell_min or 0)
    dwells = [
        max(least, wanted * (station in stops[1:-1]))
        for station, least in zip(pattern.route, pattern.least_dwells_s(scenario), strict=True)
    ]
    return Request(pattern, dwells, not_before={0: first}, not_after={len(pattern.legs): last})


def _pattern(scenario: Scenario, stops: Sequence[str]) -> Pattern:
    for start, end in pairwise(stops):
        if start == end or not scenario.route(start, end):
            raise InputError(Problem("--stops", f"no sections lead from {start} to {end}", "name stations on one way"))
    pattern = Pattern.through(scenario, stops)
    if len(set(pattern.route)) < len(pattern.route):
        fix = "name the stops in running order; a return is a second train"
        raise InputError(Problem("--stops", "the train would pass a station twice", fix))
    return pattern


def _over_a_limit(scenario: Scenario, plan: Plan, pattern: Pattern) -> str:
    if (most := scenario.settings.lines.max_stops) is not None and len(pattern.stops) - 2 > most:
        return f"lines.max_stops allows {most} stops on the way"
    for leg in pattern.legs:
        limit = scenario.section[leg].max_trains
        if limit is not None and sum(leg in pairwise(train.route) for train in plan.trains) >= limit:
            return f"{leg[0]} → {leg[1]} takes no more than {limit} trains a day"
    return ""
