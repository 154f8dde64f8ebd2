"""How little the rest of a spell can cost: a bound that prunes labels, and tells the promising ones."""

import numpy as np
from numpy.typing import NDArray

from optimize.roster.network import DEPOT, Network

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]

_LEAST_LEVELS, _MOST_LEVELS = 40, 120


class Outlook:
    """By train and by what is left of one limit, the other aside. Lengths are rounded down to whole levels."""

    def __init__(self, network: Network, lengths: Floats, limit: float) -> None:
        self.network, self.limit = network, limit
        shortest = lengths[(network.tail != DEPOT) & (network.head != DEPOT)].min(initial=limit)
        self.level = min(shortest, limit / _LEAST_LEVELS)
        self.applies = bool(np.isfinite(limit) and self.level * _MOST_LEVELS >= limit)
        """Every step between two trains must take a level at least."""
        if self.applies:
            self.levels = int(limit / self.level + 1e-9) + 1
            self.taken = np.minimum(lengths / self.level, self.levels).astype(np.intp)

    def prepare(self, costs: Floats, ends: Indexes, onward: Indexes) -> None:
        """Of the steps that may be used, those into a depot, and those between trains in order of the first."""
        network, size, levels = self.network, len(self.network.free), self.levels
        # The first half stands for less than nothing left.
        table = np.full((2 * levels + 1, size), np.inf)
        np.minimum.at(table, (levels + self.taken[ends], network.tail[ends]), costs[ends])
        np.minimum.accumulate(table, out=table)
        trains, first = np.unique(network.tail[onward], return_index=True)
        places, own, flat = (levels - self.taken[onward]) * size + network.head[onward], costs[onward], table.ravel()
        for level in range(1, levels) if len(onward) else ():
            row = table[levels + level]
            row[trains] = np.minimum(row[trains], np.minimum.reduceat(flat[level * size :][places] + own, first))
        self._table: Floats = flat[levels * size :]

    def least(self, trains: Indexes, used: Floats) -> Floats:
        left = ((self.limit - used) / self.level + 1e-9).astype(np.intp)
        return self._table.take(left * len(self.network.free) + trains)
