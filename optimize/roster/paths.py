"""Gives a roster's empty runs their paths between the other trains."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from optimize.pattern import Pattern
from optimize.roster.problem import Problem, Turn, Turns
from optimize.roster.ways import EmptyRun, Move
from optimize.timetable.path import Request, find_path
from optimize.timetable.room import Room
from railcore.clock import DAY
from railcore.scenario import Leg, Scenario
from railcore.trains import Call, Train


class Pathed(NamedTuple):
    turns: Turns | None
    """None where a run found no path at all."""
    late_s: dict[Leg, int | None]
    """By how much the runs between two stations missed their times; None for those without a path."""


def with_paths(problem: Problem, turns: Sequence[Turn], room: Room) -> Pathed:
    """The runs with least time to spare choose first. One that comes too late keeps its unit a day longer."""
    desk, placed = _Desk(problem, room), list(turns)

    def spare_s(train: int) -> int:
        turn = turns[train]
        return turn.back.time + turn.days * DAY - turn.out.time - problem.stay_s(turn.via, turn.inspected)

    for train in sorted((train for train, turn in enumerate(turns) if turn.out.move or turn.back.move), key=spare_s):
        if not (turn := desk.place(train, turns[train], spare_s(train))):
            return Pathed(None, desk.late_s)
        placed[train] = turn
    return Pathed(placed, desk.late_s)


def as_train(scenario: Scenario, run: EmptyRun, shift: int = 0) -> Train:
    """Without a name, and `shift` seconds earlier."""
    if run.path:
        pattern = Pattern.through(scenario, (run.origin, run.destination), empty=True)
        return pattern.timed(scenario, "", [(arrival - shift, departure - shift) for arrival, departure in run.path])
    ends = (run.origin, run.departure - shift), (run.destination, run.arrival - shift)
    calls = tuple(Call(station, time, time) for station, time in ends)
    return Train("", calls, scenario.settings.train.type, empty=True, length_km=run.km)


class _Desk:
    def __init__(self, problem: Problem, room: Room) -> None:
        self.problem, self.scenario, self.room = problem, problem.scenario, room
        self.late_s: dict[Leg, int | None] = {}
        self.trains_on = Counter(leg for train in problem.trains for leg in pairwise(train.route))

    def place(self, first: int, turn: Turn, spare_s: int) -> Turn | None:
        problem, out, back = self.problem, turn.out, turn.back
        if out.move:
            ready = problem.arrival[first] + problem.turnaround_s[problem.destination[first]]
            if not (move := self._forward(out.move, ready, out.time + spare_s)):
                return None
            out = problem.side(move, arrived=problem.arrival[first])
        if back.move:
            leaves = problem.departure[turn.successor]
            ready = out.time + problem.stay_s(turn.via, turn.inspected) - turn.days * DAY
            if not (
                move := self._backward(back.move, ready, leaves - problem.turnaround_s[problem.origin[turn.successor]])
            ):
                return None
            back = problem.side(move, leaves=leaves)
        return problem.join(turn.successor, turn.via, turn.inspected, out, back)

    def _forward(self, move: Move, ready: int, due: int) -> Move | None:
        runs = []
        for run in move:
            found = self._path(run, ready, due) or self._path(run, ready, max(ready, run.arrival) + 2 * DAY)
            if not found:
                self.late_s[run.origin, run.destination] = None
                return None
            runs.append(self._take(found, found.arrival - run.arrival))
            ready = found.arrival + self.problem.turnaround_s[run.destination]
        return tuple(runs)

    def _backward(self, move: Move, ready: int, due: int) -> Move | None:
        runs = []
        for run in reversed(move):
            found = self._path(run, ready, due) or self._path(run, min(due, run.departure) - 2 * DAY, due)
            if not found:
                self.late_s[run.origin, run.destination] = None
                return None
            runs.append(self._take(found, run.departure - found.departure))
            due = found.departure - self.problem.turnaround_s[run.origin]
        return tuple(reversed(runs))

    def _take(self, run: EmptyRun, late_s: int) -> EmptyRun:
        if late_s > 0:
            way = run.origin, run.destination
            self.late_s[way] = max(late_s, self.late_s.get(way) or 0)
        train = as_train(self.scenario, run)
        self.room.take(train)
        self.trains_on.update(pairwise(train.route))
        return run

    def _path(self, run: EmptyRun, ready: int, due: int) -> EmptyRun | None:
        """Between those two times, and as near its own as can be."""
        scenario, duration = self.scenario, run.arrival - run.departure
        if not (scenario.sections and scenario.route(run.origin, run.destination)):
            departure = min(max(run.departure, ready), due - duration)
            return run._replace(departure=departure, arrival=departure + duration) if departure >= ready else None
        pattern = Pattern.through(scenario, (run.origin, run.destination), empty=True)
        limits = ((scenario.section[leg].max_trains, self.trains_on[leg]) for leg in pattern.legs)
        if any(limit is not None and count >= limit for limit, count in limits):
            return None
        first = scenario.settings.timetable.first_departure
        own = (run.departure - first) // DAY * DAY
        for shift in (own, own + DAY, own - DAY):
            if due - shift > first and ready - shift < first + DAY:
                ends = {0: ready - shift}, {len(pattern.legs): due - shift}
                if path := find_path(
                    self.room, Request(pattern, [0] * len(pattern.route), run.departure - shift, *ends)
                ):
                    times = tuple((arrival + shift, departure + shift) for arrival, departure in path)
                    return run._replace(departure=times[0][1], arrival=times[-1][0], path=times)
        return None
