"""Branch and price for one goal: the root's bound, dives for early rosters, and a tree that closes the gap."""

import heapq
import math
import random
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.budget import Budget
from optimize.roster.goals import Goal
from optimize.roster.master import TOLERANCE, Limits, Master, OutOfTime, Relaxation
from optimize.roster.network import DEPOT, INSPECTIONS, UNITS, Network
from optimize.roster.outlook import Floats
from optimize.roster.pricing import Column
from optimize.roster.problem import Turns

Barred = NDArray[np.bool_]

_RETREATS = 6
# A dive fixes one in this many of the open spells at a time.
_STRIDE = 8


class _Node(NamedTuple):
    """Of nodes with the same bound, the newest comes first."""

    bound: float
    order: int
    barred: bytes
    limits: Limits


class Search:
    """Hands each roster that it finds to `offer`, and looks only for those whose value is below `to_beat()`."""

    def __init__(
        self,
        network: Network,
        goal: Goal,
        limits: Limits,
        columns: Iterable[Column],
        offer: Callable[[Turns], object],
        to_beat: Callable[[], float],
        bound: float = 0,
    ) -> None:
        self.network, self.goal, self._offer, self._to_beat = network, goal, offer, to_beat
        self.master = Master(network, goal.weights, limits)
        self.master.add(columns)
        self._order = count(0, -1)
        self._none_barred = np.zeros(len(network.steps), dtype=bool)
        self._open = [self._node(bound, self._none_barred, {})]

    @property
    def bound(self) -> float:
        """No roster in the network is better. Infinite where it is proved that there is none."""
        return min(self._to_beat(), self._open[0].bound if self._open and not self.done else math.inf)

    @property
    def done(self) -> bool:
        return not self._open or self._open[0].bound > self._cutoff + TOLERANCE

    @property
    def _cutoff(self) -> float:
        return self.goal.below(self._to_beat())

    def root(self, budget: Budget, rounds: int) -> None:
        """Raise the bound without branching; each call watches more trains. Call it before `branch`."""
        root = self._open[0]
        self.master.restrict(self._none_barred, {})
        try:
            for _ in range(rounds):
                found = self.master.relax(budget, root.bound, self._cutoff, self.goal.rounded)
                self._open[0] = root = root._replace(bound=max(root.bound, found.bound))
                if self.done or not self.master.rule_out_repeats(found.spells):
                    break
        except OutOfTime as stop:
            self._open[0] = root._replace(bound=max(root.bound, stop.bound))
        if math.isinf(self._open[0].bound):
            self._open.clear()

    def dive(
        self, budget: Budget, chance: random.Random | None = None, *, ties: bool = False, without: Barred | None = None
    ) -> None:
        """Fix the spells that the master uses most, and price again, until a roster stands or none can be better."""
        barred, before, enough, fixed = self._none_barred if without is None else without, None, -math.inf, 0.0
        cutoff, retreats = (self._to_beat(), 0) if ties else (self._cutoff, _RETREATS)
        try:
            while True:
                self.master.restrict(barred, {}, repeats=False)
                until_s = (0.5 + 0.4 * fixed) * budget.seconds
                found = self.master.relax_quickly(budget, enough, cutoff, until_s)
                if found is None and before is not None and retreats:
                    barred, before, retreats = before, None, retreats - 1
                    continue
                if found is None or self._settled(flows := self._flows(found)):
                    return
                favourites = self._favourites(found, chance, 0.8 if budget.spent < until_s else 0.5)
                # Should this choice fail, the dive goes back and does without the least certain of its steps.
                before = barred.copy()
                before[min(favourites[0], key=flows.__getitem__)] = True
                barred, enough = self._forcing(barred, [step for item in favourites for step in item]), found.value
                enough += (self.goal.rounded(enough) - enough) / 4
                fixed = sum(len(column) - 1 for column in favourites) / len(self.network.free)
        except OutOfTime:
            return

    def branch(self, budget: Budget, nodes: float = math.inf) -> None:
        while not self.done and nodes > 0:
            nodes -= 1
            node = self._open[0]
            barred = np.unpackbits(np.frombuffer(node.barred, np.uint8), count=len(self._none_barred)).astype(bool)
            self.master.restrict(barred, node.limits)
            try:
                found = self.master.relax(budget, node.bound, self._cutoff, self.goal.rounded)
            except OutOfTime:
                return
            heapq.heappop(self._open)
            bound = max(node.bound, found.bound)
            if (
                math.isinf(found.value)
                or bound > self._cutoff + TOLERANCE
                or self._settled(flows := self._flows(found))
            ):
                continue
            for child in self._split_total(found, barred, node.limits) or self._split_step(flows, barred, node.limits):
                heapq.heappush(self._open, self._node(bound, *child))

    def _node(self, bound: float, barred: Barred, limits: Limits) -> _Node:
        return _Node(bound, next(self._order), np.packbits(barred).tobytes(), limits)

    def _flows(self, found: Relaxation) -> Floats:
        flows = np.zeros(len(self.network.steps))
        for column, share in found.spells.items():
            np.add.at(flows, list(column), share)
        return flows

    def _settled(self, flows: Floats) -> bool:
        """Whole steps make whole spells, and the waits between them can then be whole at no more cost."""
        if np.any(np.abs(flows - np.round(flows)) > TOLERANCE):
            return False
        self._offer(self.network.roster(np.flatnonzero(flows > 0.5).tolist()))
        return True

    def _favourites(self, found: Relaxation, chance: random.Random | None, least: float) -> list[Column]:
        """The likeliest spells that fit together: those with a share above `least`, and a few more while many are open.

        The first is one that is chosen only in part.
        """
        shares = found.spells
        split = [column for column, share in shares.items() if share < 1 - TOLERANCE] or list(shares)
        split.sort(key=lambda column: -shares[column] - (0.3 * chance.random() if chance else 0))
        wanted = max(1, int(sum(map(shares.__getitem__, split)) / _STRIDE))
        chosen: list[Column] = []
        taken: set[int] = set()
        for column in split:
            trains = self.network.head[list(column[:-1])].tolist()
            if (len(chosen) < wanted or shares[column] > least + TOLERANCE) and taken.isdisjoint(trains):
                chosen.append(column)
                taken.update(trains)
        return chosen + [column for column, share in shares.items() if share >= 1 - TOLERANCE]

    def _forcing(self, barred: Barred, steps: Sequence[int]) -> Barred:
        """Bar every other step out of the trains that these leave, and into those that they lead to."""
        network, chosen = self.network, list(steps)
        rivals = np.zeros(len(barred), dtype=bool)
        for ends in (network.tail, network.head):
            rivals |= np.isin(ends, ends[chosen]) & (ends != DEPOT)
        rivals[chosen] = False
        return barred | rivals

    def _split_total(self, found: Relaxation, barred: Barred, limits: Limits) -> list[tuple[Barred, Limits]]:
        """On the units or inspections of a weighted sum, where they are not whole."""
        for row in (UNITS, INSPECTIONS) if sum(map(bool, self.goal.weights)) > 1 else ():
            total = found.totals[row]
            if abs(total - round(total)) > 10 * TOLERANCE:
                low, high = limits.get(row, (-math.inf, math.inf))
                sides = (math.ceil(total), high), (low, math.floor(total))
                return [(barred, {**limits, row: side}) for side in sides]
        return []

    def _split_step(self, flows: Floats, barred: Barred, limits: Limits) -> list[tuple[Barred, Limits]]:
        """On whether a step is taken. The likelier side, which takes it, is searched first."""
        split = np.abs(flows - np.round(flows)) > TOLERANCE
        step = int(np.argmin(np.where(split, np.abs(flows - 0.7), np.inf)))
        without = barred.copy()
        without[step] = True
        return [(without, limits), (self._forcing(barred, [step]), limits)]
