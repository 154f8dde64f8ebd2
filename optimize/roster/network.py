"""The connection network: the steps that a spell is made of, and the rows of the master that they count in.

A spell steps out of a depot to its first train, from train to train, and into a depot. Between spells, units wait
along a line of each depot's times. Where no inspections are due, each train is a spell and every station has a line.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.roster.pairing import pair_up
from optimize.roster.problem import Problem, Score, Turn, Turns, predecessors
from optimize.roster.spells import spell_faults, spells
from railcore.clock import DAY

DEPOT = -1
UNITS, INSPECTIONS, EMPTY_KM, CHANGES = range(len(Score._fields))
"""The first rows add up the score."""

# A part of the roster is offered only this many stations to run empty to, beside those that it uses.
_NEAR = 4
_KNOWN_A_TRAIN = 5


class Step(NamedTuple):
    """`first` or `second` is DEPOT at the ends of a spell, and `via` is then that depot."""

    first: int
    second: int
    via: str


Terms = list[tuple[int, float]]
"""Rows and coefficients."""


class Network:
    """For all trains, or for `free` ones, which make up whole spells of `around` while its others stay."""

    def __init__(
        self, problem: Problem, around: Turns | None = None, free: Sequence[int] | None = None, *, keeps: bool = False
    ) -> None:
        self.problem, self.around = problem, around
        self.free = list(range(problem.size) if free is None else free)
        self.whole = len(self.free) == problem.size
        self.place = {train: place for place, train in enumerate(self.free)}
        self.usual = problem.usual if keeps else {}
        self.limits: list[tuple[float, float]] = [(-math.inf, math.inf)] * len(Score._fields)
        self.given: dict[int, float] = defaultdict(float)
        """What the spells that stay put into each row."""
        self.waits: list[Terms] = []
        self.steps: list[Step] = []
        self.terms: list[Terms] = []
        self._rows: dict[Hashable, int] = {}
        self._lengths: list[tuple[float, int]] = []
        self.cover = [self._row(train, 1, 1) for train in self.free]
        self._add_ends()
        if problem.inspects:
            self._add_connections()
        self.index = {step: index for index, step in enumerate(self.steps)}
        self.tail = np.array([self.place.get(step.first, DEPOT) for step in self.steps], dtype=np.intp)
        self.head = np.array([self.place.get(step.second, DEPOT) for step in self.steps], dtype=np.intp)
        self.km, self.seconds = np.array(self._lengths, dtype=float).reshape(-1, 2).T
        """What a step adds to a spell, up to the end of the train that it leads to."""

    def columns_of(self, turns: Turns) -> Iterator[tuple[int, ...]]:
        """The valid spells of a roster, as far as they are in the network."""
        problem, before = self.problem, predecessors(turns)
        if problem.inspects:
            groups = [spell.trains for spell in spells(problem, turns) if not any(spell_faults(problem, spell))]
        else:
            groups = [[train] for train in self.free]
        for trains in groups:
            steps = [
                Step(DEPOT, trains[0], turns[before[trains[0]]].via),
                *(Step(train, turns[train].successor, turns[train].via) for train in trains[:-1]),
                Step(trains[-1], DEPOT, turns[trains[-1]].via),
            ]
            if all(step in self.index for step in steps):
                yield tuple(self.index[step] for step in steps)

    def remember(self, columns: Iterable[Sequence[int]]) -> None:
        """For later stages and days to start from."""
        names = [*(train.name for train in self.problem.trains), None]
        for column in columns:
            steps = (self.steps[index] for index in column)
            self.problem.known[tuple((names[first], names[second], via) for first, second, via in steps)] = None

    def known_columns(self) -> Iterator[tuple[int, ...]]:
        problem = self.problem
        position: dict[str | None, int] = dict([*problem.position.items(), (None, DEPOT)])
        for spell in list(problem.known)[-_KNOWN_A_TRAIN * problem.size :]:
            steps = [Step(position.get(first, -2), position.get(second, -2), via) for first, second, via in spell]
            if all(step in self.index for step in steps):
                column = [self.index[step] for step in steps]
                if self.km[column].sum() <= problem.max_km and self.seconds[column].sum() <= problem.max_s:
                    yield tuple(column)

    def running_empty(self) -> NDArray[np.bool_]:
        return np.array([any(row == EMPTY_KM for row, _ in terms) for terms in self.terms], dtype=bool)

    def roster(self, chosen: Iterable[int]) -> Turns:
        """From steps that lead into and out of every free train once."""
        problem = self.problem
        ends, starts = dict(self._fixed_ends), dict(self._fixed_starts)
        turns = dict(enumerate(self.around or ()))
        for first, second, via in (self.steps[index] for index in chosen):
            if first == DEPOT:
                starts[second] = via
            elif second == DEPOT:
                ends[first] = via
            elif turn := problem.turn(first, second, via):
                turns[first] = turn
        turns |= pair_up(problem, ends, starts, inspected=problem.inspects)
        return [turns[train] for train in range(problem.size)]

    def _row(self, key: Hashable, low: float = 0, high: float = 0) -> int:
        if key not in self._rows:
            self._rows[key] = len(self.limits)
            self.limits.append((low, high))
        return self._rows[key]

    def _stabled(self, nights: Iterable[str]) -> Terms:
        return [(self._row(("stabling", name), -math.inf, self.problem.stabling[name]), 1) for name in nights]

    def _booked(self, depot: str) -> Terms:
        problem = self.problem
        if not problem.inspects:
            return []
        limited = (
            [(self._row(("slots", depot), -math.inf, problem.slots[depot]), 1.0)] if depot in problem.slots else []
        )
        return [(INSPECTIONS, 1), *limited]

    def _stays(self, train: int, station: str) -> Sequence[str]:
        """Where a spell may end after a train that ends at `station`, or start before one that starts there."""
        problem = self.problem
        if problem.inspects:
            return problem.nearest_depots(station, problem.unit_type[train])[: None if self.whole else _NEAR]
        return self._stations(station) if problem.ways else [station]

    def _stations(self, station: str) -> list[str]:
        ways = self.problem.ways
        assert ways
        reached = ((ways.km(station, name), name) for name in self.problem.turnaround_s if name != station)
        near = [name for _, name in sorted(item for item in reached if item[0] is not None)]
        return [station, *near[: None if self.whole else _NEAR]]

    def _add_ends(self) -> None:
        problem = self.problem
        ends = {(train, via): None for train in self.free for via in self._stays(train, problem.destination[train])}
        starts = {(train, via): None for train in self.free for via in self._stays(train, problem.origin[train])}
        staying = [] if self.whole or not self.around else list(enumerate(self.around))
        between = [(train, turn) for train, turn in staying if turn.inspected or not problem.inspects]
        ends |= {(train, turn.via): None for train, turn in between if train in self.place}
        starts |= {(turn.successor, turn.via): None for _, turn in between if turn.successor in self.place}
        used = {via for _, via in ends | starts}
        between = [(train, turn) for train, turn in between if turn.via in used]
        self._fixed_ends = {train: turn.via for train, turn in between if train not in self.place}
        self._fixed_starts = {turn.successor: turn.via for _, turn in between if turn.successor not in self.place}
        ends |= dict.fromkeys(self._fixed_ends.items())
        starts |= dict.fromkeys(self._fixed_starts.items())
        outs = {key: side for key in ends if (side := problem.out(*key))}
        backs = {key: side for key in starts if (side := problem.back(*key))}
        ready = {key: side.time + problem.stay_s(key[1], problem.inspects) for key, side in outs.items()}
        comes, goes = self._add_lines(ready, {key: side.time for key, side in backs.items()})
        for (train, via), side in outs.items():
            time = ready[train, via]
            terms = [*comes[train, via], (UNITS, problem.day(time)), (EMPTY_KM, side.km), *self._booked(via)]
            terms += self._stabled(side.nights + problem.nights(via, side.time, time))
            self._add(Step(train, DEPOT, via), terms, side.km, side.time - problem.arrival[train])
        for (train, via), side in backs.items():
            terms = [*goes[train, via], (UNITS, -problem.day(side.time)), (EMPTY_KM, side.km)]
            terms += self._stabled(side.nights)
            self._add(Step(DEPOT, train, via), terms, side.km + problem.km[train], problem.arrival[train] - side.time)
        for train, turn in staying:
            if train not in self.place and train not in self._fixed_ends:
                for row, value in self._turn_terms(train, turn):
                    self.given[row] += value

    def _add_lines(
        self, ready: dict[tuple[int, str], int], due: dict[tuple[int, str], int]
    ) -> tuple[dict[tuple[int, str], Terms], dict[tuple[int, str], Terms]]:
        """A row for each run of arrivals and then departures at a depot. Gives the terms of every end and start."""
        problem = self.problem
        lines = defaultdict(list)
        terms: tuple[dict[tuple[int, str], Terms], dict[tuple[int, str], Terms]] = ({}, {})
        for leaves, times in enumerate((ready, due)):
            for (train, via), time in times.items():
                lines[via, problem.unit_type[train]].append(((time - problem.night - 1) % DAY, leaves, train))
        for (via, kind), events in lines.items():
            rows: list[int] = []
            left = 1
            for _, leaves, train in sorted(events):
                if not rows or (left and not leaves):
                    rows.append(self._row(("line", via, kind, len(rows))))
                terms[leaves][train, via] = [(rows[-1], -1 if leaves else 1)]
                left = leaves
            self.waits += [[(row, -1), (rows[place], 1)] for place, row in enumerate(rows[:-1], 1)]
            overnight = self._stabled(problem.nights(via, 0, DAY))
            self.waits.append([(rows[-1], -1), (rows[0], 1), (UNITS, 1), *overnight])
        comes, goes = terms
        for train, via in ready:
            if (second := self.usual.get(train)) is None:
                continue
            comes[train, via].append((CHANGES, 1))
            if (second, via) in due:
                # A unit that keeps its usual next train passes the line by.
                end, start = self._row(("end", train, via)), self._row(("start", second, via))
                nights = int(
                    (ready[train, via] - problem.night - 1) % DAY > (due[second, via] - problem.night - 1) % DAY
                )
                overnight = self._stabled(problem.nights(via, 0, nights * DAY))
                self.waits.append([(end, -1), (start, 1), (UNITS, nights), *overnight])
                self.waits += [[(end, -1), *comes[train, via]], [(start, 1), *goes[second, via]]]
                comes[train, via], goes[second, via] = [(end, 1)], [(start, -1)]
        return terms

    def _add_connections(self) -> None:
        problem = self.problem
        parking = {name: self._stations(name) for name in problem.stabling} if problem.ways else {}
        for first in self.free:
            here = problem.destination[first]
            for second in self.free if problem.ways else problem.leaving.get((here, problem.unit_type[first]), ()):
                if second == first or second not in self.place:
                    continue
                there = problem.origin[second]
                plain = problem.turn(first, second, there)
                vias = [there]
                if plain and plain.nights and problem.ways:
                    vias += [here, *(via for name in plain.nights for via in parking[name])]
                for via in dict.fromkeys(vias):
                    if turn := problem.turn(first, second, via):
                        self._connect(first, turn)

    def _connect(self, first: int, turn: Turn) -> None:
        problem, second = self.problem, turn.successor
        km = turn.out.km + turn.back.km + problem.km[second]
        seconds = turn.days * DAY + problem.arrival[second] - problem.arrival[first]
        if (
            problem.km[first] + km <= problem.max_km
            and problem.arrival[first] - problem.departure[first] + seconds <= problem.max_s
        ):
            self._add(Step(first, second, turn.via), self._turn_terms(first, turn), km, seconds)

    def _turn_terms(self, first: int, turn: Turn) -> Terms:
        terms: Terms = [(UNITS, turn.days), (EMPTY_KM, turn.out.km + turn.back.km), *self._stabled(turn.nights)]
        if self.usual.get(first, turn.successor) != turn.successor:
            terms.append((CHANGES, 1))
        return terms + (self._booked(turn.via) if turn.inspected else [])

    def _add(self, step: Step, terms: Terms, km: float, seconds: int) -> None:
        if not (step.first in self.place or step.second in self.place):
            for row, value in terms:
                self.given[row] += value
            return
        if step.second != DEPOT:
            terms.append((self.cover[self.place[step.second]], 1))
        self.steps.append(step)
        self.terms.append([term for term in terms if term[1]])
        self._lengths.append((km, seconds))
