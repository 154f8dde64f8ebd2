"""Finds the spells of least reduced cost by labelling, a train more in each round, on arrays.

A label is the start of a spell: its last train, cost, km and seconds. It dominates another at the same train, and
from the same depot where units must return there, if none of the three is greater: whatever may follow the other
may follow it, at no more cost. A spell may meet a train again on a later day. The master cannot choose such a spell
as a whole. The full search rules it out for the watched trains, which its labels remember in 64 bits. The quick search
deals those bits out to all trains, anew each time, and so finds no such spell.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.budget import Budget
from optimize.roster.network import DEPOT, Network
from optimize.roster.outlook import Floats, Indexes, Outlook

Column = tuple[int, ...]
"""A spell, as the indexes of its steps."""

_MOST_WATCHED = 64
_TOLERANCE = 1e-6
# Labels are extended in batches of about this many new ones, and given up beyond this many in a round.
_BATCH = 1_000_000
_MOST_LABELS = 4_000_000


class _Labels(NamedTuple):
    train: Indexes
    home: Indexes
    cost: Floats
    km: Floats
    seconds: Floats
    seen: NDArray[np.uint64]
    step: Indexes
    parent: Indexes

    def take(self, chosen: Indexes) -> "_Labels":
        return _Labels(*(array[chosen] for array in self))  # type: ignore[arg-type]


class Priced(NamedTuple):
    columns: list[Column]
    least: float | None
    """The least reduced cost of any spell, or None where labels were left out."""


class Pricing:
    def __init__(self, network: Network) -> None:
        self.network, problem = network, network.problem
        self.size = len(network.free)
        self.max_km, self.max_s = (problem.max_km, problem.max_s) if problem.inspects else (np.inf, np.inf)
        self.km = network.km * np.isfinite(self.max_km)
        self.seconds = network.seconds * np.isfinite(self.max_s)
        homes = {name: number for number, name in enumerate(dict.fromkeys(step.via for step in network.steps))}
        self.home = np.array([homes[step.via] * problem.home for step in network.steps], dtype=np.intp)
        self.homes = len(homes) if problem.home else 1
        self.order = np.argsort(network.tail, kind="stable")
        self.bit = np.zeros(self.size, dtype=np.uint64)
        self.watched = 0
        self._outlooks = Outlook(network, self.km, self.max_km), Outlook(network, self.seconds, self.max_s)
        self._worthless = -_TOLERANCE if any(item.applies for item in self._outlooks) else np.inf
        self._random = np.random.default_rng(0)
        self._marks = self.bit

    def watch(self, train: int) -> None:
        if self.watched < _MOST_WATCHED:
            self.bit[train] = 1 << self.watched
            self.watched += 1

    def price(self, costs: Floats, width: int | None, budget: Budget) -> Priced:
        """`costs` are the steps' reduced costs, infinite where barred. `width` limits a train's labels in a round."""
        network = self.network
        dealt = np.uint64(1) << (self._random.permutation(self.size) % _MOST_WATCHED).astype(np.uint64)
        self._marks = dealt if width else self.bit
        usable = self.order[np.isfinite(costs[self.order])]
        starts = usable[network.tail[usable] == DEPOT]
        starts = starts[(self.km[starts] <= self.max_km) & (self.seconds[starts] <= self.max_s)]
        ends = self._by_train(usable[network.head[usable] == DEPOT])
        onward = self._by_train(usable[(network.tail[usable] != DEPOT) & (network.head[usable] != DEPOT)])
        for outlook in self._outlooks:
            if outlook.applies:
                outlook.prepare(costs, ends[0], onward[0])
        head = network.head[starts]
        labels = _Labels(
            head,
            self.home[starts],
            costs[starts],
            self.km[starts],
            self.seconds[starts],
            self._marks[head],
            starts,
            starts,
        )
        rounds: list[_Labels] = []
        closed, complete = [], not width
        while len(labels.train) and len(rounds) < self.size:
            rounds.append(labels)
            parents, steps = self._pairs(labels, np.arange(len(labels.train)), ends)
            total = labels.cost[parents] + costs[steps]
            good = np.flatnonzero((total < -_TOLERANCE) & (labels.home[parents] == self.home[steps]))
            closed.append((total[good], np.full(len(good), len(rounds) - 1), parents[good], steps[good]))
            labels, whole = self._extend(labels, onward, costs, width, budget)
            complete &= whole
        if not closed:
            return Priced([], 0.0)
        total, depths, parents, steps = (np.concatenate(part) for part in zip(*closed, strict=True))
        columns = self._spread(rounds, np.argsort(total, kind="stable"), depths, parents, steps)
        return Priced(columns, float(total.min(initial=0)) if complete else None)

    def _hope(self, trains: Indexes, cost: Floats, km: Floats, seconds: Floats) -> Floats:
        """The least that the spells of these labels can cost, or where that is not known, their cost so far."""
        rests = [
            item.least(trains, used) for item, used in zip(self._outlooks, (km, seconds), strict=True) if item.applies
        ]
        return cost + reduce(np.maximum, rests) if rests else cost

    def _by_train(self, steps: Indexes) -> tuple[Indexes, Indexes]:
        """The steps, which are in order of the train that they leave, and where each train's begin."""
        return steps, np.searchsorted(self.network.tail[steps], np.arange(self.size + 1))

    def _pairs(self, labels: _Labels, chosen: Indexes, onward: tuple[Indexes, Indexes]) -> tuple[Indexes, Indexes]:
        """Each chosen label with each step from its train that keeps within the limits."""
        steps, first = onward
        trains = labels.train[chosen]
        counts = first[trains + 1] - first[trains]
        parents = np.repeat(chosen, counts)
        taken = steps[np.arange(len(parents)) + np.repeat(first[trains] - np.cumsum(counts) + counts, counts)]
        fits = np.flatnonzero(
            (labels.km[parents] + self.km[taken] <= self.max_km)
            & (labels.seconds[parents] + self.seconds[taken] <= self.max_s)
        )
        return parents[fits], taken[fits]

    def _extend(
        self, labels: _Labels, onward: tuple[Indexes, Indexes], costs: Floats, width: int | None, budget: Budget
    ) -> tuple[_Labels, bool]:
        """Also whether every label that no other dominates was kept."""
        count = int(np.diff(onward[1])[labels.train].sum())
        if not budget.left or len(labels.train) > _MOST_LABELS:
            return labels.take(labels.train[:0]), False
        parts, complete = [], True
        for chosen in np.array_split(np.arange(len(labels.train)), 1 + count // _BATCH):
            parents, steps = self._pairs(labels, chosen, onward)
            head = self.network.head[steps]
            cost = labels.cost[parents] + costs[steps]
            km, seconds = labels.km[parents] + self.km[steps], labels.seconds[parents] + self.seconds[steps]
            hope = self._hope(head, cost, km, seconds)
            good = np.flatnonzero((hope < self._worthless) & (labels.seen[parents] & self._marks[head] == 0))
            parents, steps, head = parents[good], steps[good], head[good]
            seen = labels.seen[parents] | self._marks[head]
            new = _Labels(head, labels.home[parents], cost[good], km[good], seconds[good], seen, steps, parents)
            new, whole = self._undominated(new, width, budget)
            parts.append(new)
            complete &= whole
        if len(parts) == 1:
            return parts[0], complete
        joined = _Labels(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
        joined, whole = self._undominated(joined, width, budget)
        return joined, complete and whole

    def _undominated(self, labels: _Labels, width: int | None, budget: Budget) -> tuple[_Labels, bool]:
        """Peels off the best label of every train at once, and drops all that it dominates."""
        group = labels.train * self.homes + labels.home
        cost, km, seconds, seen = labels.cost, labels.km, labels.seconds, labels.seen
        # No label is dominated by one that ranks behind it.
        rank = self._hope(labels.train, cost, km, seconds) + 1e-7 * (km / self.max_km + seconds / self.max_s)
        left = np.arange(len(group))
        kept = [left[:0]]
        least, leader = np.empty(self.size * self.homes), np.empty(self.size * self.homes, dtype=np.intp)
        while len(left) and (width is None or len(kept) <= width) and budget.left:
            least.fill(np.inf)
            np.minimum.at(least, group, rank)
            best = np.flatnonzero(rank == least[group])
            leader[group[best]] = best
            kept.append(left[leader[np.isfinite(least)]])
            ahead = leader[group]
            escapes = (cost < cost[ahead] - 1e-9) | (km < km[ahead] - 1e-9) | (seconds < seconds[ahead])
            if self.watched and width is None:
                escapes |= seen[ahead] & ~seen != 0
            stay = np.flatnonzero(escapes)
            left, group, rank, seen = left[stay], group[stay], rank[stay], seen[stay]
            cost, km, seconds = cost[stay], km[stay], seconds[stay]
        return labels.take(np.concatenate(kept)), not len(left)

    def _spread(
        self, rounds: list[_Labels], order: Indexes, depths: Indexes, parents: Indexes, steps: Indexes
    ) -> list[Column]:
        """The cheapest spells, but few through any one train: columns that fit together move the master furthest."""
        order = order[: 40 * self.size]
        paths = np.full((len(order), len(rounds) + 1), -1)
        paths[np.arange(len(order)), depths[order] + 1] = steps[order]
        at, depth = parents[order], depths[order]
        for number in reversed(range(len(rounds))):
            on = np.flatnonzero(depth >= number)
            paths[on, number] = rounds[number].step[at[on]]
            at[on] = rounds[number].parent[at[on]]
        columns, uses = [], [0] * (self.size + 1)
        for path, trains, size in zip(paths.tolist(), self.network.head[paths].tolist(), depth.tolist(), strict=True):
            trains = trains[: size + 1]
            if max(map(uses.__getitem__, trains)) < 4:
                columns.append(tuple(path[: size + 2]))
                for train in trains:
                    uses[train] += 1
        return columns
