"""Exact pricing: a gain that no train on a corridor exceeds, whatever its stops."""

import math

import numpy as np
from numpy.typing import NDArray

from optimize.budget import Budget
from optimize.lines.pricing import Offer, Pricing
from optimize.lines.smoothing import Singles, Trains
from optimize.mip import Mip

Stopping = NDArray[np.bool_]
"""A row for each train and a column for each station."""

# Beyond this many stations, a bound for every set of stops no longer fits into memory.
_MOST_STATIONS = 24
_FEW = 3000


def greatest_gain(pricing: Pricing, room_prices: Singles, budget: Budget) -> tuple[list[Offer], float]:
    """Trains that gain, and the bound. `room_prices` are a first guess."""
    if len(pricing.corridor.stations) > _MOST_STATIONS:
        return _by_integer_model(pricing, budget)
    sieve = _Sieve(pricing, room_prices)
    offers = sieve.sift()
    while sieve.hopeful() > _FEW and budget.left:
        offers += sieve.sift()
        budget.report()
    if sieve.hopeful() > _FEW:
        return offers, max([float(sieve.bounds.max()), *(offer.gain for offer in offers)])
    offers += sieve.load_exactly(*np.nonzero(sieve.bounds > 0))
    return offers, max([0, *(offer.gain for offer in offers)])


class _Sieve:
    """Holds a bound on the gain of every set of stops: a row for each set of the busier half of the stations, and a
    column for each set of the others.

    Trains of one row value their room much alike. At given prices of room, a bound is a sum over stops and pairs of
    stops, so one matrix product gives it for the whole table.
    """

    def __init__(self, pricing: Pricing, room_prices: Singles) -> None:
        self._pricing, corridor, size = pricing, pricing.corridor, len(pricing.corridor.stations)
        self._offered = np.minimum(pricing.offered, pricing.capacity_t)
        handled = np.bincount(np.concatenate([corridor.boards, corridor.alights]), np.tile(self._offered, 2), size)
        busy, quiet = np.split(np.argsort(-handled), [size // 2])
        self._rows, self._columns = _subsets(busy, size), _subsets(np.sort(quiet), size)
        stops = self._rows.sum(axis=1, dtype=np.int8)[:, None] + self._columns.sum(axis=1, dtype=np.int8)
        self.bounds = np.where((stops >= 2) & (stops <= pricing.most_stops + 2), np.float32(np.inf), np.float32(-1))
        self._prices = np.tile(room_prices, (len(self._rows), 1))
        # A ride needs both its stops. A column supplies those at quiet stations, and a row the others.
        is_quiet = np.isin(np.arange(size), quiet)
        needs = [
            frozenset(stop for stop in ride if is_quiet[stop])
            for ride in zip(corridor.boards, corridor.alights, strict=True)
        ]
        kinds = list(dict.fromkeys([frozenset[int](), *needs]))
        self._kind_of = np.array([[need == kind for kind in kinds] for need in needs], np.float32).reshape(
            -1, len(kinds)
        )
        self._row_allows = (self._rows | is_quiet)[:, corridor.boards] & (self._rows | is_quiet)[:, corridor.alights]
        ends = [np.eye(size + 1)[end] for end in _ends(self._columns)]
        supplied = [self._columns[:, list(kind)].all(axis=1) for kind in kinds]
        self._features = np.column_stack([*supplied, self._columns @ pricing.stopping, *ends]).astype(np.float32).T
        # More than single precision can lose.
        self._slack = 1e-5 * float(np.abs(pricing.per_tonne) @ self._offered + np.abs(pricing.per_hop).sum()) + 1e-9

    def hopeful(self) -> int:
        return int(np.count_nonzero(self.bounds > 0))

    def sift(self) -> list[Offer]:
        """Price the room of each row's most hopeful train, and bound the whole row by that."""
        pricing, per_tonne = self._pricing, self._pricing.per_tonne.astype(np.float32)
        worst = self.bounds.argmax(axis=1)
        rows = np.flatnonzero(self.bounds[np.arange(len(worst)), worst] > 0)
        trains = Trains(pricing.corridor, pricing.offered, pricing.capacity_t)
        trains.add(self._rows[rows] | self._columns[worst[rows]], self._prices[rows])
        trains.settle(per_tonne)
        self._prices[rows] = np.where(trains.runs > 0, trains.room_prices, self._prices[rows])
        self.bounds[rows] = np.minimum(self.bounds[rows], self._coefficients(rows, trains) @ self._features)
        stubborn = rows[self.bounds[rows, worst[rows]] > 0]
        return self.load_exactly(stubborn, worst[stubborn])

    def load_exactly(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> list[Offer]:
        self.bounds[rows, columns] = -1
        every = (tuple(np.flatnonzero(stopping).tolist()) for stopping in self._rows[rows] | self._columns[columns])
        return [offer for offer in map(self._pricing.load, every) if offer.gain > 0]

    def _coefficients(self, rows: NDArray[np.intp], trains: Trains) -> Singles:
        pricing, prices, size = self._pricing, self._prices[rows], self._rows.shape[1]
        margins = np.maximum(pricing.per_tonne - prices @ trains.rides_over.T, 0)
        by_kind = (margins * self._offered * self._row_allows[rows]) @ self._kind_of
        by_kind[:, 0] += self._rows[rows] @ pricing.stopping + self._slack
        along = np.cumsum(np.column_stack([np.zeros(len(rows)), pricing.capacity_t * prices + pricing.per_hop]), axis=1)
        # What a first or last stop gains beyond an ordinary one, by where a column's own first or last stop is.
        first, last = (end[:, None] for end in _ends(self._rows[rows]))
        starts = np.minimum(np.minimum(first, np.arange(size + 1)), size - 1)
        ends = np.maximum(np.maximum(last, np.arange(size + 1)) - 1, 0)
        starting = np.take_along_axis(pricing.starting - pricing.stopping - along, starts, axis=1)
        ending = np.take_along_axis(pricing.ending - pricing.stopping + along, ends, axis=1)
        return np.column_stack([by_kind, np.ones(len(rows)), starting, ending]).astype(np.float32)


def _ends(stopping: Stopping) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The position of the first stop, and one more than that of the last; the size and zero where there is none."""
    size, some = stopping.shape[1], stopping.any(axis=1)
    return np.where(some, stopping.argmax(axis=1), size), np.where(some, size - stopping[:, ::-1].argmax(axis=1), 0)


def _subsets(stations: NDArray[np.intp], size: int) -> Stopping:
    subsets = np.zeros((2 ** len(stations), size), dtype=bool)
    subsets[:, stations] = (np.arange(len(subsets))[:, None] >> np.arange(len(stations))) & 1
    return subsets


def _by_integer_model(pricing: Pricing, budget: Budget) -> tuple[list[Offer], float]:
    model, corridor, size = Mip(), pricing.corridor, len(pricing.corridor.stations)
    starts, stops, ends = ([model.integer(1) for _ in range(size)] for _ in range(3))
    hops = [model.real(1) for _ in range(size - 1)]
    rides = {int(ride): model.real() for ride in np.flatnonzero(pricing.per_tonne > 0)}
    model.row(((1, start) for start in starts), 1, 1)
    model.row(((1, stop) for stop in stops), high=pricing.most_stops)
    for place in range(size):
        before, after = hops[max(place - 1, 0) : place], hops[place : place + 1]
        balance = [(1, starts[place]), (-1, ends[place]), *((1, hop) for hop in before)]
        model.row([*balance, *((-1, hop) for hop in after)], 0, 0)
        model.row([(1, stops[place]), (1, ends[place]), *((-1, hop) for hop in before)], high=0)
        aboard = [(1, on) for ride, on in rides.items() if corridor.boards[ride] <= place < corridor.alights[ride]]
        model.row([*aboard, *((-pricing.capacity_t, hop) for hop in after)], high=0)
        for places, terminal in ((corridor.boards, starts), (corridor.alights, ends)):
            here = [ride for ride in rides if places[ride] == place]
            for group in ([ride] for ride in here) if len(here) == 1 else (here, *([ride] for ride in here)):
                most = min(pricing.capacity_t, pricing.offered[group].sum())
                model.row(
                    [*((1, rides[ride]) for ride in group), (-most, stops[place]), (-most, terminal[place])], high=0
                )
    parts = (pricing.starting, starts), (pricing.stopping, stops), (pricing.ending, ends), (pricing.per_hop, hops)
    model.maximize(
        [
            *(term for gains, variables in parts for term in zip(gains, variables, strict=True)),
            *((pricing.per_tonne[ride], on) for ride, on in rides.items()),
        ]
    )
    outcome, values = model.solve(budget)
    chosen = tuple(i for i in range(size) if values and values[starts[i]] + values[stops[i]] + values[ends[i]] > 0.5)
    return [pricing.load(chosen)] if chosen else [], math.inf if outcome.bound is None else outcome.bound
