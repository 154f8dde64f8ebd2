"""The paper's hybrid genetic algorithm, and the plain one that it measures it by."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimize.heavy_haul.genes import Chromosome, Genes
from optimize.heavy_haul.record import Record

# The paper ends a run after so many generations without progress. With time left, we begin another.
_PATIENCE = 50

_Member = tuple[float, Chromosome]


class _Settings(NamedTuple):
    """For each method, those that did best in the paper."""

    population: int
    crossover: float
    mutation: float
    neighbours: int
    best_times: bool


def solve_hybrid(record: Record) -> None:
    _Evolution(record, _Settings(100, 0.85, 0.15, 20, best_times=True)).run()


def solve_plain(record: Record) -> None:
    _Evolution(record, _Settings(50, 0.8, 0.1, 1, best_times=False)).run()


class _Evolution:
    def __init__(self, record: Record, settings: _Settings) -> None:
        self.record, self.settings, self.random = record, settings, record.random
        self.genes = Genes(record, best_times=settings.best_times)

    def run(self) -> None:
        population, stale = list(self._founders()), 0
        while self.record.next_iteration():
            best = min(population, key=_value)
            population = list(self._founders()) if stale >= _PATIENCE else [best, *self._offspring(population)]
            stale = 0 if stale >= _PATIENCE or min(map(_value, population)) < best[0] else stale + 1

    def _founders(self) -> Iterator[_Member]:
        for _ in range(self.settings.population):
            yield self._judged(self.genes.at_random())
            if not self.record.is_open:
                return

    def _offspring(self, population: list[_Member]) -> Iterator[_Member]:
        """Parents are drawn in proportion to their fitness, which is one over their car-hours."""
        fitness = 1 / np.clip([value for value, _ in population], 1e-9, 1e18)
        parents = self.random.choice(len(population), (self.settings.population - 1, 2), p=fitness / fitness.sum())
        for one, two in parents.tolist():
            if not self.record.is_open:
                return
            crosses = self.random.random() < self.settings.crossover
            child = self.genes.crossed(population[one][1], population[two][1]) if crosses else population[one][1]
            if self.random.random() < self.settings.mutation:
                mutants = (self.genes.mutated(child)[0] for _ in range(self.settings.neighbours))
                yield min(map(self._judged, mutants), key=_value)
            else:
                yield self._judged(child) if crosses else population[one]

    def _judged(self, chromosome: Chromosome) -> _Member:
        return self.genes.car_hours(chromosome), chromosome


def _value(member: _Member) -> float:
    return member[0]
