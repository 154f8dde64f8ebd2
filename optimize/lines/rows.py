"""The rows of the column generation's master, and what each part of a train counts in them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import pairwise, permutations

import numpy as np

from optimize.lines.corridor import Corridor, Network, Stops
from optimize.lines.pricing import Amounts, Pricing
from optimize.lines.problem import capacity_t
from optimize.pattern import Pattern


class Rows:
    """The first rows are the demand of the consignments. `senses` is 1 for at least, -1 for at most, 0 for equal."""

    def __init__(self, network: Network) -> None:
        self._network, self._scenario = network, network.scenario
        self._listed = [(item.tonnes, 1) for item in network.consignments]
        self._counts: dict[Hashable, tuple[int, float]] = {}
        """By key, a row and the coefficient of a train in it."""
        excused = self._covers()
        for leg, section in self._scenario.section.items():
            if section.max_trains is not None:
                self._counts["limit", leg] = self._row(section.max_trains, -1), 1
        self._terminals = list(dict.fromkeys(name for item in network.corridors for name in item.stations))
        for name in self._terminals if network.rostered else ():
            row = self._row(0, 0)
            self._counts["starts", name], self._counts["ends", name] = (row, 1), (row, -1)
        self.limits, self.senses = np.array(self._listed, dtype=float).T
        self.per_train = np.zeros(len(self.limits))
        """The size of a train's coefficient in each row but those of demand."""
        for row, coefficient in self._counts.values():
            self.per_train[row] = abs(coefficient)
        self.left = np.eye(len(self.limits), len(network.consignments))
        """The columns of a tonne left behind."""
        for row, numbers in excused.items():
            self.left[row, numbers] = 1

    def train(self, corridor: Corridor, stops: Stops) -> Amounts:
        """Its column, without its load."""
        first, *between, last = stops
        keys = [*_start_keys(corridor, first), *_end_keys(corridor, last)]
        keys += [key for stop in between for key in _stop_keys(corridor, stop)]
        return self._column([*keys, *(key for hop in range(first, last) for key in _hop_keys(corridor, hop))])

    def empty_runs(self) -> list[tuple[float, Amounts]]:
        """Cost and column, where they are allowed."""
        allowed = self._network.rostered and self._scenario.settings.roster.empty_runs
        ways = (self._scenario.route(*pair) for pair in permutations(self._terminals if allowed else (), 2))
        runs = []
        for run in (Pattern(way, (way[0], way[-1]), empty=True) for way in ways if way):
            keys = [("starts", run.route[0]), ("ends", run.route[-1]), *(("limit", leg) for leg in run.legs)]
            runs.append((run.cost(self._scenario), self._column(keys)))
        return runs

    def pricing(self, corridor: Corridor, duals: Amounts) -> Pricing:
        rates, places = self._scenario.rates(self._scenario.settings.train.type), range(len(corridor.stations))

        def values(keys: Iterable[list[Hashable]]) -> Amounts:
            return np.array([self._column(some) @ duals for some in keys])

        return Pricing(
            corridor,
            self._network.tonnes[corridor.consignments],
            capacity_t(self._scenario),
            per_tonne=duals[corridor.consignments],
            per_hop=values(_hop_keys(corridor, hop) for hop in places[:-1]) - rates.per_km * np.diff(corridor.km),
            starting=values(_start_keys(corridor, place) for place in places) - rates.per_train,
            stopping=values(_stop_keys(corridor, place) for place in places) - rates.per_stop,
            ending=values(_end_keys(corridor, place) for place in places),
        )

    def _column(self, keys: Iterable[Hashable]) -> Amounts:
        column = np.zeros(len(self._listed))
        for row, coefficient in (self._counts[key] for key in keys if key in self._counts):
            column[row] += coefficient
        return column

    def _row(self, limit: float, sense: int) -> int:
        self._listed.append((limit, sense))
        return len(self._listed) - 1

    def _covers(self) -> dict[int, list[int]]:
        """Rounded counts of the trains over each section, and of those that load for it or unload from it.

        They hold where cargo has only one way to go. Returns each row's consignments.
        """
        network, capacity = self._network, capacity_t(self._scenario)
        legs_of = [list(pairwise(self._scenario.route(*item.pair) or ())) for item in network.consignments]
        for corridor in network.corridors:
            for number, board, alight in zip(corridor.consignments, corridor.boards, corridor.alights, strict=True):
                if legs_of[number] != [leg for hop in corridor.hops[board:alight] for leg in hop]:
                    return {}
        sets: dict[Hashable, list[int]] = defaultdict(list)
        for number, legs in enumerate(legs_of):
            for key in (("loads for", legs[0]), ("unloads from", legs[-1]), *(("over", leg) for leg in legs)):
                sets[key].append(number)
        for name, numbers in sets.items():
            tonnes = float(network.tonnes[numbers].sum())
            trains = math.ceil(tonnes / capacity - 1e-9)
            last_load_t = tonnes - (trains - 1) * capacity
            self._counts[name] = self._row(last_load_t * trains, 1), last_load_t
        return {self._counts[name][0]: numbers for name, numbers in sets.items()}


def _hop_keys(corridor: Corridor, hop: int) -> list[Hashable]:
    return [(kind, leg) for leg in corridor.hops[hop] for kind in ("over", "limit")]


def _start_keys(corridor: Corridor, place: int) -> list[Hashable]:
    return [("starts", corridor.stations[place]), *(("loads for", hop[0]) for hop in corridor.hops[place : place + 1])]


def _end_keys(corridor: Corridor, place: int) -> list[Hashable]:
    arriving = corridor.hops[max(place - 1, 0) : place]
    return [("ends", corridor.stations[place]), *(("unloads from", hop[-1]) for hop in arriving)]


def _stop_keys(corridor: Corridor, place: int) -> list[Hashable]:
    return [*_start_keys(corridor, place)[1:], *_end_keys(corridor, place)[1:]]
