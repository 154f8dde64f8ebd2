"""The paper's chromosome: the order of the combined trains, and the train that each unit joins."""

import math
from typing import NamedTuple

import numpy as np

from optimize.heavy_haul.first_fit import first_fit
from optimize.heavy_haul.problem import Integers, Scheme
from optimize.heavy_haul.record import Record
from optimize.heavy_haul.timing import BestTimes, pushed_back

Move = tuple[str, int, int]
"""The gene fragment, and the two trains that it exchanges."""


class Chromosome(NamedTuple):
    order: Integers
    joins: Integers
    """The paper's 0–1 matrix of units by combined trains, as the place of the one 1 in each row."""


class Genes:
    def __init__(self, record: Record, *, best_times: bool) -> None:
        """Without `best_times`, trains keep their rough times but for being moved where they clash."""
        self.record, self.problem, self.random = record, record.problem, record.random
        self._best_times, size = best_times, self.problem.size
        self._kind = np.unique(self.problem.types[size:], return_inverse=True)[1]
        self._kinds = int(self._kind.max()) + 1
        self._needed = np.bincount(self._cells(self.problem.owner[size:]), minlength=size * self._kinds)
        self._places = size + np.argsort(self._cells(self.problem.owner[size:]), kind="stable")

    def at_random(self) -> Chromosome:
        size = self.problem.size
        return Chromosome(
            self.random.permutation(size), self.repaired(self.random.integers(size, size=len(self._kind)))
        )

    def repaired(self, joins: Integers) -> Integers:
        """A train with too many units of a type drops some at random, and those go at random to trains with too few."""
        shuffled = self.random.permutation(len(joins))
        units = shuffled[np.argsort(self._cells(joins)[shuffled], kind="stable")]
        cells = self._cells(joins)[units]
        dropped = self.random.permutation(
            units[np.arange(len(units)) - cells.searchsorted(cells) >= self._needed[cells]]
        )
        short = np.maximum(self._needed - np.bincount(cells, minlength=len(self._needed)), 0)
        trains, kinds = np.divmod(np.repeat(np.arange(len(short)), short), self._kinds)
        joins = joins.copy()
        joins[dropped[np.argsort(self._kind[dropped], kind="stable")]] = trains[np.argsort(kinds, kind="stable")]
        return joins

    def crossed(self, one: Chromosome, two: Chromosome) -> Chromosome:
        """At one point in each fragment."""
        head = one.order[: self.random.integers(len(one.order) + 1)]
        cut = self.random.integers(len(one.joins) + 1)
        order = np.append(head, two.order[~np.isin(two.order, head)])
        return Chromosome(order, self.repaired(np.append(one.joins[:cut], two.joins[cut:])))

    def mutated(self, parent: Chromosome) -> tuple[Chromosome, Move]:
        """Two trains change places; or a unit goes to another train, which is repaired by giving one back."""
        order, joins = parent.order.copy(), parent.joins.copy()
        if self.random.random() < 0.5:
            pair = self.random.integers(len(order), size=2)
            order[pair] = order[pair[::-1]]
            move = "order", int(order[pair].min()), int(order[pair].max())
        else:
            unit = self.random.integers(len(joins))
            pair = np.array([unit, self.random.choice(np.flatnonzero(self._kind == self._kind[unit]))])
            joins[pair] = joins[pair[::-1]]
            move = "joins", int(pair.min()), int(pair.max())
        return Chromosome(order, joins), move

    def car_hours(self, chromosome: Chromosome) -> float:
        """Decodes it, and offers the result to the record. Far higher for one that cannot be timed."""
        problem, record = self.problem, self.record
        runs = problem.any_runs.copy()
        runs[self._places] = problem.any_runs[problem.size + np.argsort(self._cells(chromosome.joins), kind="stable")]
        departures = problem.spaced(runs, chromosome.order)
        rules = record.orderer.from_departures(runs, departures)
        if self._best_times:
            timed = BestTimes(problem, rules)
            value, (times, valid) = timed.value, timed.times() if timed.value < record.car_hours else (None, False)
            scheme = Scheme(runs, times) if valid and times is not None else None
        else:
            scheme = None if (times := pushed_back(rules)) is None else Scheme(runs, times)
            value = problem.car_hours(scheme) if scheme else math.inf
        if not (scheme or record.best) and (scheme := first_fit(problem, runs, departures)):
            value = problem.car_hours(scheme)
        if scheme:
            record.offer(scheme)
        return value

    def _cells(self, joins: Integers) -> Integers:
        """A number for each pair of combined train and type of unit."""
        cells: Integers = joins * self._kinds + self._kind
        return cells
