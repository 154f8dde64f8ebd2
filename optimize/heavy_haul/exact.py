"""Combination and timetable as one CP-SAT model, which settles small cases that lie above the bound by recipes."""

import math
from collections.abc import Iterable
from itertools import combinations, pairwise, product

import numpy as np
from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.heavy_haul.problem import Problem, Scheme
from optimize.heavy_haul.record import Record
from optimize.heavy_haul.runs import NEVER
from optimize.solvers import solve_cp
from railcore.clock import DAY, HOUR

_DAYS = range(-4, 5)


def solve(record: Record, budget: Budget) -> None:
    model = _Model(record.problem, record.bound, record.car_hours)
    outcome, solver = solve_cp(model.model, budget)
    if outcome.found:
        record.offer(model.scheme(solver))
    if _leaves_nothing_out(record.problem):
        if outcome.status == "infeasible":
            record.impossible = record.best is None
            record.bound = record.car_hours if record.best else record.bound
        elif outcome.bound is not None:
            record.bound = max(record.bound, outcome.bound * model.step_s / HOUR)


def _leaves_nothing_out(problem: Problem) -> bool:
    """Single track and shared station tracks are planned for with caution, and a bound under caution is none."""
    railway = problem.railway
    return railway.tracks == railway.scenario.station[railway.hub].tracks and all(
        railway.apart_s(one, two) == railway.headway_s(one, two) for one, two in product(problem.runs, repeat=2)
    )


class _Model:
    """Of the schemes with fewer than `to_beat` car-hours. Time is in the longest step that divides all the data."""

    def __init__(self, problem: Problem, bound: float, to_beat: float) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        self.hours = problem.railway.scenario.settings.timetable
        data = [*problem.apart_s[problem.apart_s > NEVER], *problem.lead_s, *problem.track_s[problem.track_s > 1]]
        data += [time for run in problem.runs for span in run.free for time in span]
        if problem.railway.tracks is not None:
            data += [problem.railway.track_gap_s, *problem.track_s]
        if self.hours.last_arrival is not None:
            data += [self.hours.last_arrival, *(time for run in problem.runs for time in run.offsets)]
        self.step_s = math.gcd(DAY, self.hours.first_departure, *map(int, data))
        self.day = DAY // self.step_s
        self.choices = [self._choices(train) for train in range(len(problem.types))]
        self.times = [self._time(train) for train in range(len(problem.types))]
        self._every_unit_runs()
        self._combination_times()
        self._headways()
        self._tracks()
        self._like_trains_in_order()
        car_steps = sum(int(weight) * time for weight, time in zip(problem.weights, self.times, strict=True))
        self.model.add(car_steps >= math.ceil(bound * HOUR / self.step_s - 1e-3))
        if math.isfinite(to_beat):
            self.model.add(car_steps <= math.ceil(to_beat * HOUR / self.step_s - 1e-3) - 1)
        self.model.minimize(car_steps)

    def scheme(self, solver: cp_model.CpSolver) -> Scheme:
        runs = [next(run for run, chosen in options.items() if solver.value(chosen)) for options in self.choices]
        return Scheme(np.array(runs), self.step_s * np.array([solver.value(time) for time in self.times]))

    def _steps(self, seconds: int | np.int64) -> int:
        return int(seconds) // self.step_s

    def _on_any_day(self, spans_s: Iterable[tuple[int, int]]) -> cp_model.Domain:
        spans = [[self._steps(time) + day * self.day for time in span] for span in spans_s for day in _DAYS]
        return cp_model.Domain.from_intervals([span for span in spans if span[0] <= span[1]])

    def _choices(self, train: int) -> dict[int, cp_model.IntVar]:
        problem = self.problem
        alike = problem.any_runs[[train] if train < problem.size else problem.of_type[problem.types[train]]]
        options = {run: self.model.new_bool_var("") for run in sorted(set(alike.tolist()))}
        self.model.add_exactly_one(options.values())
        return options

    def _time(self, train: int) -> cp_model.IntVar:
        first, last = self.hours.first_departure, self.hours.last_arrival
        start = self._steps(first)
        if train >= self.problem.size:
            time = self.model.new_int_var(start - 2 * self.day, start + 3 * self.day, "")
        else:
            # On a line that is always free, any scheme can be turned round the clock.
            days = 3 if last is not None else int(bool(train or not self.problem.always_free))
            time = self.model.new_int_var(start, start + days * self.day, "")
        for place, chosen in self.choices[train].items():
            run = self.problem.runs[place]
            self.model.add_linear_expression_in_domain(time, self._on_any_day(run.free)).only_enforce_if(chosen)
            if last is not None:
                within = self._steps(first - run.offsets[0]), self._steps(last - run.offsets[-1])
                self.model.add_linear_constraint(time, *within).only_enforce_if(chosen)
        return time

    def _every_unit_runs(self) -> None:
        for place, run in enumerate(self.problem.runs):
            self.model.add(sum(item[place] for item in self.choices if place in item) == self.problem.counts[run])

    def _combination_times(self) -> None:
        for unit in range(self.problem.size, len(self.times)):
            least = self._steps(self.problem.lead_s[unit])
            self.model.add_linear_constraint(
                self.times[self.problem.owner[unit]] - self.times[unit], least, least + self.day
            )

    def _headways(self) -> None:
        apart_s = self.problem.apart_s
        for one, two in combinations(range(len(self.times)), 2):
            for (first, this), (second, that) in product(self.choices[one].items(), self.choices[two].items()):
                if apart_s[first, second] > NEVER:
                    clear = self._on_any_day([(apart_s[first, second], DAY - apart_s[second, first])])
                    gap = self.times[two] - self.times[one]
                    self.model.add_linear_expression_in_domain(gap, clear).only_enforce_if(this, that)

    def _tracks(self) -> None:
        problem, model = self.problem, self.model
        if problem.railway.tracks is None:
            return
        spells = []
        for train, units in enumerate(problem.units_of):
            since = model.new_int_var(-4 * self.day, 5 * self.day, "")
            length = model.new_int_var(0, 3 * self.day, "")
            latest = self.times[train] - self._steps(problem.track_s[train])
            model.add_min_equality(since, [latest, *(self.times[unit] for unit in units)])
            until = self.times[train] + self._steps(problem.railway.track_gap_s)
            days = _DAYS if self.hours.last_arrival is not None else range(-1, 3)
            spells += [
                model.new_interval_var(since + day * self.day, length, until + day * self.day, "") for day in days
            ]
        model.add_cumulative(spells, [1] * len(spells), max(problem.railway.tracks, 0))

    def _like_trains_in_order(self) -> None:
        problem = self.problem
        for one, two in pairwise(range(len(self.times))):
            if two < problem.size:
                alike = problem.any_runs[one] == problem.any_runs[two]
            else:
                alike = (problem.owner[one], problem.types[one]) == (problem.owner[two], problem.types[two])
            if alike:
                self.model.add(self.times[one] <= self.times[two])
