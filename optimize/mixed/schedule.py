"""The timetable of mixed trains as CP-SAT constraints, one function a rule."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product
from typing import NamedTuple

from ortools.sat.python import cp_model

from optimize.mixed.problem import Asks, Gate, Problem, Run, Span
from optimize.pattern import Pattern
from optimize.timetable.room import Room, day_shifts
from optimize.timetable.rules import fixed_traffic, station_tracks
from optimize.timetable.variables import Time, TrainVariables
from railcore.clock import seconds
from railcore.scenario import Leg, Scenario
from railcore.trains import Call, Train

_Gaps = Sequence[tuple[Time, Time, int]]
"""A time of one train, a time of another, and the least that the second is after the first."""


class _Passage(NamedTuple):
    type: str
    enters: Time
    leaves: Time


class Path:
    """One train's times. It may stand anywhere; where it must is for the caller to say."""

    def __init__(self, model: cp_model.CpModel, run: Run, step_s: int, least: Asks, spare_s: int | None) -> None:
        """It will dwell as `least` asks, and lose no more than `spare_s` beyond that."""
        self.run, self._model, self._step_s = run, model, step_s
        quick, window, last = run.quickest(least.dwells_s), run.departures[0], len(run.route) - 1

        def time(span: Span, offset: int) -> Time:
            low = window.low + offset
            high = span.high if spare_s is None else min(span.high, window.high + offset + spare_s)
            if low > high:
                model.add_bool_or([])
            return Time(model.new_int_var(low // step_s, max(low, high) // step_s, ""), step_s, low, max(low, high))

        self.departures = [time(span, times[1]) for span, times in zip(run.departures, quick, strict=True)]
        self.arrivals = [
            self.departures[index] if index in (0, last) else time(span, quick[index][0])
            for index, span in enumerate(run.arrivals)
        ]
        self.stands = [
            model.new_constant(1) if index in (0, last) or dwell_s else model.new_bool_var("")
            for index, dwell_s in enumerate(least.dwells_s)
        ]
        most_s = self.arrivals[-1].high - window.low if spare_s is None else quick[-1][0] + spare_s
        self.travel = model.new_int_var(quick[-1][0] // step_s, most_s // step_s, "")
        model.add(self.travel == self.arrivals[-1].steps - self.departures[0].steps)
        self._dwell(least)
        self._running_time()

    def dwell(self, index: int) -> cp_model.LinearExpr:
        """In steps."""
        return self.departures[index].steps - self.arrivals[index].steps

    def keeps(self, gate: Gate) -> cp_model.Constraint:
        if gate.leaves:
            return self._model.add(self.departures[gate.position].seconds >= gate.time)
        return self._model.add(self.arrivals[gate.position].seconds <= gate.time)

    def hint(self, train: Train | None) -> None:
        """Without a train, its earliest times."""
        for index, (arrives, leaves) in enumerate(zip(self.arrivals, self.departures, strict=True)):
            self._model.add_hint(leaves.steps, (train.calls[index].departure if train else leaves.low) // self._step_s)
            if arrives is not leaves:
                self._model.add_hint(
                    arrives.steps, (train.calls[index].arrival if train else arrives.low) // self._step_s
                )

    def train(self, solver: cp_model.CpSolver, works: Sequence[bool]) -> Train:
        """`works` may leave out the two ends."""
        calls = []
        for index, station in enumerate(self.run.route):
            arrival, departure = (solver.value(times[index].seconds) for times in (self.arrivals, self.departures))
            if works[index] or index in (0, len(works) - 1):
                calls.append(Call(station, arrival, departure))
            else:
                calls.append(Call(station, arrival, departure, "wait" if departure > arrival else "pass"))
        return Train(self.run.name, tuple(calls), self.run.type)

    def _dwell(self, least: Asks) -> None:
        for index in range(1, len(self.stands) - 1):
            self._model.add(self.dwell(index) >= self.stands[index] * max(1, least.dwells_s[index] // self._step_s))
            self._model.add(self.dwell(index) <= self.stands[index] * (self.run.dwells_s[index].high // self._step_s))

    def _running_time(self) -> None:
        step_s = self._step_s
        for index, item in enumerate(self.run.sections):
            supplements = item.start_s // step_s * self.stands[index] + item.stop_s // step_s * self.stands[index + 1]
            running = self.arrivals[index + 1].steps - self.departures[index].steps - supplements
            self._model.add_linear_constraint(running, item.run_s // step_s, (item.run_s + item.reserve_s) // step_s)


def add_traffic_rules(
    model: cp_model.CpModel, problem: Problem, paths: Sequence[Path], others: Sequence[Train]
) -> None:
    """Between the paths, and against closures, fixed trains and `others`."""
    scenario, always = problem.scenario, model.new_constant(1)
    rooms: Mapping[str, Room] = {kind: problem.room(kind) for kind in dict.fromkeys(path.run.type for path in paths)}
    for room, train in product(rooms.values(), others):
        room.take(train)
    on_leg: dict[Leg, list[_Passage]] = defaultdict(list)
    trains = []
    for path in paths:
        run = path.run
        pattern = Pattern(run.route, (run.route[0], run.route[-1]))
        trains.append(TrainVariables(run.name, pattern, 0, always, path.arrivals, path.departures, path.travel))
        fixed_traffic(model, rooms[run.type], trains[-1])
        for index, leg in enumerate(pattern.legs):
            on_leg[leg].append(_Passage(run.type, path.departures[index], path.arrivals[index + 1]))
    for leg, passages in on_leg.items():
        headway(model, scenario, leg, passages)
        if scenario.section[leg].tracks == 1 and leg[0] < leg[1]:
            single_track(model, scenario, passages, on_leg.get((leg[1], leg[0]), []))
    station_tracks(model, rooms[paths[0].run.type], trains, [path.stands for path in paths])


def headway(model: cp_model.CpModel, scenario: Scenario, leg: Leg, passages: Sequence[_Passage]) -> None:
    """One order holds at both ends of a section, so trains overtake only in stations."""
    for pair in combinations(passages, 2):
        orders = []
        for leader, follower in (pair, pair[::-1]):
            departure_s, arrival_s = scenario.headway_s(*leg, leader.type, follower.type)
            orders.append([(leader.enters, follower.enters, departure_s), (leader.leaves, follower.leaves, arrival_s)])
        _one_goes_first(model, *orders)


def single_track(model: cp_model.CpModel, scenario: Scenario, up: Sequence[_Passage], down: Sequence[_Passage]) -> None:
    crossing_s = seconds(scenario.settings.headway.opposing_min)
    for one, two in product(up, down):
        _one_goes_first(model, [(one.leaves, two.enters, crossing_s)], [(two.leaves, one.enters, crossing_s)])


def _one_goes_first(model: cp_model.CpModel, ahead: _Gaps, behind: _Gaps) -> None:
    """For the second train of every day on which the two could come too close."""
    for shift in _days_in_reach(ahead, behind):
        leads = model.new_bool_var("")
        for first, second, least_s in ahead:
            model.add(second.seconds + shift - first.seconds >= least_s).only_enforce_if(leads)
        for second, first, least_s in behind:
            model.add(first.seconds - shift - second.seconds >= least_s).only_enforce_if(~leads)


def _days_in_reach(ahead: _Gaps, behind: _Gaps) -> Iterator[int]:
    surely_ahead = max(first.high + least_s - second.low for first, second, least_s in ahead)
    surely_behind = min(first.low - least_s - second.high for second, first, least_s in behind)
    return iter(day_shifts(0, 0, surely_behind + 1, surely_ahead - 1))
