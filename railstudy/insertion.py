"""Finds paths for more trains in a plan, moving no other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from optimize.budget import Budget, stop_on_ctrl_c
from optimize.pattern import Pattern, train_names
from optimize.timetable.insertion import Inserter
from optimize.timetable.lagrangian import place_paths
from optimize.timetable.path import Request
from railcore.check import check
from railcore.clock import DAY, format_clock, format_duration, parse_clock, seconds
from railcore.errors import InputError, NoPlanError, Problem, did_you_mean
from railcore.plan import Plan, Stage
from railcore.progress import Progress, silent
from railcore.scenario import Leg, Scenario
from railcore.trains import Train


@dataclass(frozen=True)
class Insertion:
    paths: tuple[Train, ...]
    """For one train, the paths to choose from, the quickest first. For several, a path for each that fits."""
    blocked_by: tuple[str, ...] = ()
    """Trains that would all have to give way."""
    reason: str = ""
    """Why there is no path, or none for one train more."""
    stage: Stage | None = None
    """For several trains: their minutes, with a bound where all of them fit."""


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
    trains: int = 1,
    time_limit: float = 10,
    progress: Progress = silent,
) -> Insertion:
    """Paths for a train of the planned type that works at `stops`, leaves `after` and arrives `before` (HH:MM).

    It runs daily among the fixed trains and those of the plan. For one train the search is exhaustive: no path means
    none exists. Several `trains` are placed together, as many as can be in the fewest minutes, within `time_limit`.
    """
    plan = plan or Plan("")
    request = _request(scenario, plan, stops, (after, before), dwell_min, name or "")
    if not (trains >= 1 and 0 < time_limit < math.inf):
        raise InputError(Problem("--trains, --time-limit", "both must be above 0", "give a count, and seconds"))
    first = _one(scenario, plan, request, name or next(_free_names(scenario, plan, "F")), options)
    if trains == 1 or not first.paths:
        return first
    budget = Budget(time_limit, progress, step="Placing the trains")
    room = (_room_left(scenario, plan, leg) for leg in request.pattern.legs)
    with stop_on_ctrl_c(budget.stop):
        outcome, placed = place_paths(_bounded(scenario, plan, request), [request.pattern] * min(trains, *room), budget)
    budget.report(done=True)
    names = _free_names(scenario, plan, name or "F")
    paths = tuple(replace(train, name=next(names)) for train in sorted(placed, key=lambda train: train.departure))
    stage = outcome.stage("paths", "lagrangian", budget.spent)
    if len(paths) == trains:
        return Insertion(paths, stage=stage)
    further = _one(scenario, with_trains(scenario, plan, paths), request, next(names), 1)
    return Insertion(paths, further.blocked_by, further.reason or "time ran out", stage)


def _free_names(scenario: Scenario, plan: Plan, prefix: str) -> Iterator[str]:
    taken = {*plan.train, *(train.name for train in scenario.fixed_timetable)}
    return (name for name in train_names(scenario, prefix) if name not in taken)


def _one(scenario: Scenario, plan: Plan, request: Request, name: str, options: int) -> Insertion:
    if reason := _over_a_limit(scenario, plan, request.pattern):
        return Insertion((), reason=reason)
    inserter = Inserter(scenario, [*scenario.fixed_trains, *plan.trains], request)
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


def _bounded(scenario: Scenario, plan: Plan, request: Request) -> Scenario:
    """With the plan's trains fixed, and the request's window and dwells as its own rules."""
    hours, dwells = scenario.settings.timetable, dict(zip(request.pattern.route, request.dwells_s, strict=True))
    last = min(*request.not_after.values(), math.inf if hours.last_arrival is None else hours.last_arrival)
    window = {
        "timetable.first_departure": format_clock(max(request.not_before[0], hours.first_departure)),
        "timetable.last_arrival": format_clock(int(last)),
        "timetable.fixed_trains": True,
    }
    stations = tuple(replace(item, min_dwell_s=dwells.get(item.name) or item.min_dwell_s) for item in scenario.stations)
    fixed = *scenario.fixed_trains, *plan.trains
    return replace(scenario, stations=stations, fixed_timetable=fixed).with_settings(window)


def with_trains(scenario: Scenario, plan: Plan | None, added: Sequence[Train]) -> Plan:
    """The new trains carry nothing yet. The old roster has no units for them, and is left out."""
    plan = plan or Plan("")
    before = replace(plan, roster=None, stages=(), origin="user", imported_times=plan.has_imported_times)
    after, known = replace(before, trains=(*plan.trains, *added)), set(check(scenario, before).violations)
    # Heavy-haul and mixed trains need more than a path.
    if new := [item for item in check(scenario, after).violations if item not in known and item.rule != "load factor"]:
        raise NoPlanError(f"There is a free path, but a plan with that train would break a rule: {new[0]}.")
    return after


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
        if _room_left(scenario, plan, leg) <= 0:
            return f"{leg[0]} → {leg[1]} takes no more than {scenario.section[leg].max_trains} trains a day"
    return ""


def _room_left(scenario: Scenario, plan: Plan, leg: Leg) -> int:
    limit = scenario.section[leg].max_trains
    return DAY if limit is None else limit - sum(leg in pairwise(train.route) for train in plan.trains)
