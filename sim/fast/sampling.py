"""The delays of `Luck` for many runs. Few chances strike, so only those are drawn in full, and only those are kept."""

from typing import NamedTuple

import numpy as np

from railcore.clock import DAY
from sim.draws import delays_s, may_strike
from sim.fast.arrays import Flags, Indexes, Times
from sim.luck import Luck

# So many draws at a time stay in the processor's cache.
_BLOCK = 2**14
_SECONDS_BITS = DAY.bit_length()


class Struck(NamedTuple):
    """The delays that strike a table of visits by runs: their flat places in it, in order, and their lengths."""

    cells: Indexes
    seconds: Times

    def rows(self, start: int, count: int, width: int) -> "Struck":
        first, last = self.cells.searchsorted((start * width, (start + count) * width))
        return Struck(self.cells[first:last] - start * width, self.seconds[first:last])


def draw_delays(luck: Luck, level: float, seed: int, runs: Indexes, rows: Indexes) -> tuple[Struck, Struck, Flags]:
    """Those at stations and those on the run, each visit in its `rows`; and the runs in which one was cut to a day."""
    found: tuple[list[Indexes], ...] = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    cut = np.zeros(len(runs), bool)
    for batch in luck.batches:
        order = np.argsort(row_of := rows[int(batch.running), batch.visits])
        keys, chances, first_cells = batch.keys[order], batch.chances[order], row_of[order] * len(runs)
        cells = may_strike(seed, runs, keys, chances)
        for start in range(0, len(cells), _BLOCK):
            chance = cells[start : start + _BLOCK] // len(runs)
            column = cells[start : start + _BLOCK] - chance * len(runs)
            drawn = np.rint(level * delays_s(seed, runs[column], keys[chance], batch.delay, chances[chance]))
            cut[column[drawn > DAY]] = True
            # Place and length share a number, so that one sort orders both.
            packed = (first_cells[chance] + column) << _SECONDS_BITS | np.minimum(drawn, DAY).astype(np.int64)
            found[batch.running].append(packed)
    at_station, running = (_unpacked(np.concatenate(parts)) for parts in found)
    return at_station, running, cut


def _unpacked(packed: Indexes) -> Struck:
    packed.sort(kind="stable")  # It merges the batches, which are in order already.
    seconds = packed.astype(np.int32) & (2**_SECONDS_BITS - 1)
    packed >>= _SECONDS_BITS
    return Struck(packed, seconds)
