"""The paper's tabu search: the genetic algorithm's chromosome and mutations, without its linear program."""

from collections import deque

from optimize.heavy_haul.genes import Genes, Move
from optimize.heavy_haul.record import Record

# The settings that did best in the paper.
_NEIGHBOURS = 40
_TABU_LENGTH = 15


def solve(record: Record) -> None:
    """Takes the best neighbour, better or worse. A recent exchange is barred unless it beats the best so far."""
    genes = Genes(record, best_times=False)
    current = genes.at_random()
    best = genes.car_hours(current)
    tabu: deque[Move] = deque(maxlen=_TABU_LENGTH)
    while record.next_iteration():
        neighbours = (genes.mutated(current) for _ in range(_NEIGHBOURS) if record.is_open)
        judged = [(genes.car_hours(chromosome), chromosome, move) for chromosome, move in neighbours]
        if allowed := [item for item in judged if item[2] not in tabu or item[0] < best]:
            value, current, move = min(allowed, key=lambda item: item[0])
            best = min(best, value)
            tabu.append(move)
