"""Simulated annealing over the order of the trains and their units, each step timed by the linear program."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimize.heavy_haul.first_fit import first_fit
from optimize.heavy_haul.manual import by_experience
from optimize.heavy_haul.problem import Integers, Scheme, interleaved
from optimize.heavy_haul.record import Record
from optimize.heavy_haul.timing import BestTimes
from railcore.clock import DAY, HOUR, MINUTE

# The temperature falls between these minutes of waiting for the smallest unit train.
_HOT, _COLD = 3.0, 0.3
_STEPS_PER_TRAIN = 25
_SHUFFLED_STARTS = 4


class _State(NamedTuple):
    runs: Integers
    departures: Integers
    early_s: Integers
    """How much sooner than it must a unit is wanted, which lets it change places on its branch."""


class Annealing:
    state: _State
    waits_s: Integers

    def __init__(self, record: Record) -> None:
        self.record, self.problem, self.random = record, record.problem, record.random
        self.value = math.inf
        self.steps = _STEPS_PER_TRAIN * self.problem.size
        for state in self._starts():
            self._try(state, 0)
            if record.proved:
                break
        self._best = self.value, self.state, self.waits_s

    def cool(self) -> None:
        """Once, from the best state so far. Each cooling is half as long again as the one before."""
        self.value, self.state, self.waits_s = self._best
        minute = int(self.problem.cars.min()) * MINUTE / HOUR
        started, seconds = self.record.budget.spent, self.record.budget.left
        for step in range(self.steps):
            if not self.record.next_iteration():
                return
            done = max(step / self.steps, (self.record.budget.spent - started) / seconds)
            temperature = minute * _HOT * (_COLD / _HOT) ** done
            self._try(self._neighbour(), temperature * self.random.exponential())
            if self.value < self._best[0]:
                self._best = self.value, self.state, self.waits_s
        self.steps += self.steps // 2

    def _starts(self) -> Iterator[_State]:
        """Types mixed evenly suit a line with room; types in blocks waste least of a full one."""
        problem, record = self.problem, self.record
        kinds = sorted(dict.fromkeys(problem.types[: problem.size]), key=problem.railway.combination_s)
        blocks = [problem.of_type[kind] for kind in kinds]
        queues = [iter(block) for block in blocks]
        mixed = np.array([next(queues[at]) for at in interleaved([(at, len(b)) for at, b in enumerate(blocks)])])
        orders = [mixed, np.concatenate(blocks), np.concatenate(blocks[::-1])]
        orders += [self.random.permutation(problem.size) for _ in range(_SHUFFLED_STARTS)]
        for order in orders:
            for runs in (record.recipes, by_experience(problem, order)):
                if runs is None:
                    continue
                departures = problem.spaced(runs, order)
                yield _State(runs, departures, np.zeros(len(runs), np.int64))
                if (record.best is None or not problem.always_free) and (fit := first_fit(problem, runs, departures)):
                    record.offer(fit)
                    yield _State(runs, fit.times[: problem.size], self._waits_s(fit.times))
            if record.best and not record.budget.left:
                return

    def _try(self, state: _State, tolerance: float) -> None:
        timed = BestTimes(self.problem, self.record.orderer.from_departures(*state))
        if timed.value > self.value + tolerance:
            return
        times, valid = timed.times()
        if valid:
            self.record.offer(Scheme(state.runs, times))
        self.value, self.waits_s = timed.value, self._waits_s(times)
        self.state = state._replace(departures=times[: self.problem.size])

    def _waits_s(self, times: Integers) -> Integers:
        waits: Integers = np.maximum(times[self.problem.owner] - self.problem.lead_s - times, 0)
        return waits

    def _neighbour(self) -> _State:
        state = _State(*(part.copy() for part in self.state))
        moves = self._move, self._move, self._shift, self._swap, self._swap_units, self._swap_units, self._hasten
        while True:
            moves[self.random.integers(len(moves))](state, self._train())
            if self.random.random() < 0.7:
                return state

    def _train(self) -> int:
        """Half the time, one whose units wait long."""
        if self.random.random() < 0.5 and (ends := np.cumsum(self.waits_s))[-1]:
            return int(self.problem.owner[np.searchsorted(ends, self.random.integers(ends[-1]), side="right")])
        return int(self.random.integers(self.problem.size))

    def _move(self, state: _State, train: int) -> None:
        """To anywhere in the day; those between close up, so that it finds a gap as long as the one it leaves."""
        departures, size = state.departures, self.problem.size
        target = self.problem.departures_at(state.runs, np.full(size, self.random.random()))[train]
        ahead = (departures - departures[train]) % DAY
        distance = (target - departures[train]) % DAY
        if self.problem.always_free and size > 1 and self.random.random() < 0.5:
            departures[(ahead > 0) & (ahead <= distance)] -= np.partition(ahead, 1)[1]
        departures[train] = target
        state.early_s[self.problem.units_of[train]] = 0

    def _shift(self, state: _State, train: int) -> None:
        state.departures[train] += MINUTE * round(self.random.normal(0, 25))

    def _swap(self, state: _State, train: int) -> None:
        pair = [train, self._near(state, train, np.arange(self.problem.size))]
        state.departures[pair] = state.departures[pair[::-1]]

    def _swap_units(self, state: _State, train: int) -> None:
        unit = self.random.choice(self.problem.units_of[train])
        alike = self.problem.of_type[self.problem.types[unit]]
        if len(others := alike[state.runs[alike] != state.runs[unit]]):
            pair = [unit, self._near(state, train, others)]
            state.runs[pair] = state.runs[pair[::-1]]

    def _hasten(self, state: _State, train: int) -> None:
        unit = self.random.choice(self.problem.units_of[train])
        state.early_s[unit] = 0 if state.early_s[unit] else self.waits_s[unit] + MINUTE * self.random.integers(1, 30)

    def _near(self, state: _State, train: int, options: Integers) -> int:
        """Half the time, one of those whose trains leave closest to it."""
        if self.random.random() < 0.5:
            apart = (state.departures[self.problem.owner[options]] - state.departures[train] + DAY // 2) % DAY
            options = options[np.argsort(np.abs(apart - DAY // 2), kind="stable")[:6]]
        return int(self.random.choice(options))
