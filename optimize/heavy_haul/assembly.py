"""Between the solver's arrays and a plan's tables."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from optimize.heavy_haul.problem import Integers, Problem, Scheme
from optimize.heavy_haul.runs import Railway, Run
from optimize.heavy_haul.service import Counts
from optimize.pattern import train_names
from railcore.cargo import Unserved
from railcore.clock import DAY
from railcore.errors import InputError
from railcore.errors import Problem as Fault
from railcore.plan import Combination, Line, Plan


def timed_plan(problem: Problem, scheme: Scheme) -> Plan:
    """Trains are named in order of their time at the hub: U1 for the first unit train, C1 for the first combined."""
    scenario, runs = problem.railway.scenario, _ports_in_turn(problem, scheme)
    starts = scheme.times + np.array([problem.runs[run].offsets[0] for run in runs])
    first = np.array([starts[units].min() for units in problem.units_of])
    # Each combined train and its units go on the first day on which none of them starts too early.
    times = scheme.times - ((first - scenario.settings.timetable.first_departure) // DAY * DAY)[problem.owner]
    supply = {True: train_names(scenario, "U"), False: train_names(scenario, "C")}
    order = sorted(range(len(runs)), key=lambda train: (train < problem.size, times[train]))
    name = {train: next(supply[train >= problem.size]) for train in order}
    trains = tuple(problem.runs[runs[train]].train(name[train], int(times[train])) for train in order)
    joins = tuple(
        Combination(name[unit], name[train])
        for train in order[-problem.size :]
        for unit in sorted(problem.units_of[train].tolist(), key=lambda unit: times[unit])
    )
    return Plan("", trains, combinations=joins, unserved=tuple(shortfalls(problem.railway, problem.counts)))


def line_plan(railway: Railway, counts: Counts) -> Plan:
    order = sorted(counts, key=lambda run: not run.inbound)
    lines = (Line(f"L{at}", (run.route[0], run.route[-1]), counts[run], run.type) for at, run in enumerate(order, 1))
    return Plan("", lines=tuple(lines), unserved=tuple(shortfalls(railway, counts)))


def counts_of(railway: Railway, plan: Plan) -> Counts:
    """The loaded trains of a plan with or without times."""
    known = {(run.route[0], run.route[-1], run.type): run for run in railway.runs}
    given = [(line.name, line.stops[0], line.stops[-1], line.type, line.trains_per_day) for line in plan.lines]
    given += [(train.name, train.origin, train.destination, train.type, 1) for train in plan.trains if not train.empty]
    counts: Counter[Run] = Counter()
    for name, start, end, kind, count in given:
        if (start, end, kind) not in known:
            message = f"{name} is no unit train to {railway.hub}, nor a combined train from there"
            raise InputError(Fault(plan.name, message, "correct its stations or its type"))
        counts[known[start, end, kind]] += count
    for kind in railway.scenario.unit_types:
        sent = sum(count for run, count in counts.items() if run.type == kind)
        needed = sum(n * railway.scenario.formation.get(run.type, {}).get(kind, 0) for run, n in counts.items())
        if sent != needed:
            message = f"it loads {sent} unit trains of type {kind}, and its combined trains need {needed}"
            raise InputError(Fault(plan.name, message, "make the two agree"))
    if not counts:
        raise InputError(Fault(plan.name, "it has no loaded trains", "name another plan"))
    return counts


def shortfalls(railway: Railway, counts: Counts) -> Iterator[Unserved]:
    settings = railway.scenario.settings
    for row in railway.scenario.unloading:
        cars = sum(run.cars * count for run, count in counts.items() if run.terminal == row.station)
        if cars < row.demand_cars:
            room = None if row.capacity_cars is None else row.capacity_cars - cars
            yield Unserved(
                origin=railway.hub,
                destination=row.station,
                product=settings.cargo.default_product,
                tonnes=round((row.demand_cars - cars) * settings.heavy_haul.tonnes_per_car, 6),
                reason=_reason(railway, counts, row.station, room),
            )


def _reason(railway: Railway, counts: Counts, port: str, room_cars: float | None) -> str:
    scenario = railway.scenario
    if not (options := [run for run in railway.runs if run.terminal == port and run.free]):
        return "closures, fixed trains and the hours under [heavy_haul] leave no path to it"
    if not (options := [run for run in options if room_cars is None or run.cars <= room_cars]):
        return "one more train would pass its unloading capacity"
    spare = {kind: _spare_units(railway, counts, kind) for kind in scenario.unit_types}
    if not any(all(spare[kind] >= n for kind, n in scenario.formation[run.type].items()) for run in options):
        return "the loading stations cannot send the units for one more train"
    return "the line" + " or the combination station" * (railway.tracks is not None) + " has no room for one more train"


def _spare_units(railway: Railway, counts: Counts, kind: str) -> float:
    """How many more of this type could be loaded."""
    scenario = railway.scenario

    def allowed(station: str) -> float:
        sent = sum(n for run, n in counts.items() if run.type == kind and station in ("", run.terminal))
        limits = [row.max_trains for row in scenario.unit_limits if (row.unit_type, row.station) == (kind, station)]
        return min(limits, default=np.inf) - sent

    spare = 0.0
    for row in scenario.loading:
        cars = sum(run.cars * count for run, count in counts.items() if run.terminal == row.station)
        fits = np.inf if row.capacity_cars is None else (row.capacity_cars - cars) // scenario.cars(kind)
        spare += min(fits, allowed(row.station))
    return min(spare, allowed(""))


def _ports_in_turn(problem: Problem, scheme: Scheme) -> Integers:
    """Trains that could change places are dealt out so that each unloading station is served evenly over the day."""
    runs, apart_s = scheme.runs.copy(), problem.apart_s
    bounded = problem.railway.scenario.settings.timetable.last_arrival is not None
    alike = [
        (run.type, run.free, tuple(apart_s[at]), tuple(apart_s[:, at]), bounded and run.offsets[-1])
        for at, run in enumerate(problem.runs)
    ]
    left = Counter(runs[: problem.size].tolist())
    due: Counter[str] = Counter()
    for run, count in left.items():
        due[problem.runs[run].terminal] += count * problem.runs[run].cars
    sent: Counter[str] = Counter()

    def turn(run: int) -> float:
        """When in the day the station would best get this train."""
        port = problem.runs[run].terminal
        return (sent[port] + problem.runs[run].cars / 2) / due[port]

    for train in np.argsort(scheme.times[: problem.size] % DAY, kind="stable"):
        runs[train] = run = min((run for run in left if left[run] and alike[run] == alike[runs[train]]), key=turn)
        left[run] -= 1
        sent[problem.runs[run].terminal] += problem.runs[run].cars
    return runs
