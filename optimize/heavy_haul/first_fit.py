"""Gives the trains their times one by one, each in the first gap: for a line that fixed trains have cut into pieces."""

import numpy as np

from optimize.heavy_haul.problem import Integers, Problem, Scheme
from optimize.heavy_haul.runs import NEVER
from railcore.clock import DAY, MINUTE

_RETRY_S = 10 * MINUTE


def first_fit(problem: Problem, runs: Integers, wanted: Integers) -> Scheme | None:
    """Each combined train leaves at its wanted time or later, and its units come as late as they can."""
    board = _Board(problem, runs)
    for train in np.argsort(wanted, kind="stable").tolist():
        time = int(wanted[train])
        while not board.add(train, time):
            if (time := time + _RETRY_S) >= wanted[train] + DAY:
                return None
    return Scheme(runs, board.times)


class _Board:
    def __init__(self, problem: Problem, runs: Integers) -> None:
        self.problem, self.runs = problem, runs
        self.times = np.zeros(len(runs), np.int64)
        self.placed = np.zeros(len(runs), bool)
        self.spells: list[tuple[int, int]] = []

    def add(self, train: int, wanted: int) -> bool:
        problem = self.problem
        group = [train, *problem.units_of[train].tolist()]
        for member in group:
            due = wanted if member == train else int(self.times[train] - problem.lead_s[member])
            if (time := self._free(member, due, 1 if member == train else -1)) is None:
                break
            self.times[member], self.placed[member] = time, True
        else:
            if self._within_hours(group) and self._takes_track(group):
                return True
        self.placed[group] = False
        return False

    def _free(self, train: int, due: int, way: int) -> int | None:
        """The nearest free time, going that way."""
        problem, run = self.problem, self.runs[train]
        near = self.placed & (problem.apart_s[self.runs, run] > NEVER)
        ahead, behind = problem.apart_s[self.runs[near], run], problem.apart_s[run, self.runs[near]]
        if way < 0:
            ahead, behind = behind, ahead
        spans, time = np.array(problem.runs[run].free), due
        while abs(time - due) < (_RETRY_S if way > 0 else DAY):
            to_clear = (ahead - way * (time - self.times[near])) % DAY
            step = int(to_clear[to_clear < ahead + behind].max(initial=0))
            if not ((spans[:, 0] <= time % DAY) & (time % DAY <= spans[:, 1])).any():
                step = max(step, int((way * (spans[:, int(way < 0)] - time) % DAY).min()))
            if not step:
                return time
            time += way * step
        return None

    def _within_hours(self, group: list[int]) -> bool:
        hours, runs = self.problem.railway.scenario.settings.timetable, self.problem.runs
        if hours.last_arrival is None:
            return True
        start = min(self.times[train] + runs[self.runs[train]].offsets[0] for train in group)
        end = self.times[group[0]] + runs[self.runs[group[0]]].offsets[-1]
        return bool(hours.first_departure + (start - hours.first_departure) % DAY + end - start <= hours.last_arrival)

    def _takes_track(self, group: list[int]) -> bool:
        railway, leaves = self.problem.railway, int(self.times[group[0]])
        if railway.tracks is None:
            return True
        since = min(int(self.times[group].min()), leaves - int(self.problem.track_s[group[0]]))
        spells = [*self.spells, (since, leaves + railway.track_gap_s)]
        starts, ends = np.array(spells).T
        taken = (starts[:, None] - starts) // DAY - (starts[:, None] - ends) // DAY
        if taken.sum(axis=1).max() > railway.tracks:
            return False
        self.spells = spells
        return True
