"""Column generation: a linear program over a growing set of stop patterns, and its bound on every line plan.

The simplex method's duals jump from corner to corner here, and need hundreds of rounds. So the duals are found
directly, by gradient steps on a smoothed form of the dual program whose smoothing fades from round to round.
It leaves out deadlines, the least load factor, the fleet and the depots, which can only raise the cost.
"""

from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from optimize.budget import Budget
from optimize.lines.corridor import Corridor, Network, Stops
from optimize.lines.pricing import Amounts, Offer
from optimize.lines.problem import capacity_t
from optimize.lines.proof import greatest_gain
from optimize.lines.rows import Rows
from optimize.lines.smoothing import Trains
from optimize.pattern import Pattern

Placed = tuple[Corridor, Stops]

_ROUNDS_A_STATION = 3
_STEPS_A_ROUND = 70
_CLIMBS = 8
# From the first round to the last: the blur of a tonne's price as a share of a typical one, and how sharply
# the trains that gain most outweigh the others.
_BLUR = 0.05, 0.004
_SHARPNESS = 40.0, 400.0
# Duals shrunk by this share leave exact pricing far fewer sets of stops to look at.
_MARGIN = 0.001
_PROOFS = 3


class _Pool:
    """The patterns of one corridor."""

    def __init__(self, corridor: Corridor, network: Network, rows: Rows) -> None:
        self.corridor, self._rows, capacity = corridor, rows, capacity_t(network.scenario)
        self._no_trains = partial(Trains, corridor, network.tonnes[corridor.consignments], capacity)
        self.trains = self._no_trains()
        self.stops: list[Stops] = []
        self.columns, self.costs, self.counts = np.zeros((0, len(rows.limits))), np.zeros(0), np.zeros(0)
        whole = corridor.cost((0, len(corridor.hops)))
        self.plain_prices = (np.diff(corridor.km) * whole / corridor.km[-1] / capacity).astype(np.float32)
        """Of room, if a full train's cost were spread over its way."""

    def add(self, patterns: Iterable[Stops], duals: Amounts) -> None:
        if not (new := [stops for stops in dict.fromkeys(patterns) if stops not in self.stops]):
            return
        stopping = np.array([np.isin(np.arange(len(self.corridor.stations)), stops) for stops in new])
        arriving = self._no_trains()
        arriving.add(stopping, self.plain_prices)
        for _ in range(2):
            arriving.settle(duals[self.corridor.consignments].astype(np.float32))
        self.trains.add(stopping, arriving.room_prices)
        self.stops += new
        self.columns = np.vstack([self.columns, *(self._rows.train(self.corridor, stops) for stops in new)])
        self.costs = np.append(self.costs, [max(self.corridor.cost(stops), 1e-6) for stops in new])
        self.counts = np.append(self.counts, np.zeros(len(new)))


class Master:
    """Minimises the cost of the trains plus `penalties` for each tonne left."""

    def __init__(self, network: Network) -> None:
        self._network, self._rows, self._rng = network, (rows := Rows(network)), np.random.default_rng(0)
        self._pools = [_Pool(corridor, network, rows) for corridor in network.corridors]
        dearest = max(item.cost(tuple(range(len(item.stations)))) for item in network.corridors)
        scale = 1 if network.for_profit else 2 * dearest + 1
        self.penalties = np.array([scale * item.worth_per_t for item in network.consignments])
        runs = rows.empty_runs()
        self._empty_costs = np.array([max(cost, 1e-6) for cost, _ in runs])
        self._empty_columns = np.array([column for _, column in runs]).reshape(-1, len(rows.limits))
        capacity, size = capacity_t(network.scenario), len(network.tonnes)
        self._most_trains = 2 * np.ceil(network.tonnes / capacity).sum()
        """A direct train for each consignment, and one back."""
        self._duals = np.zeros(len(rows.limits))
        for pool in self._pools:
            self._duals[pool.corridor.consignments] = pool.trains.rides_over @ pool.plain_prices + 1e-6
        self._typical = float(self._duals[:size] @ network.tonnes / network.tonnes.sum())
        self._duals[:size] = np.minimum(self._duals[:size] + self._typical / 4 / network.tonnes, self.penalties)
        self._pace = np.concatenate(
            [np.maximum(1, capacity / 15 / network.tonnes), capacity / 6 / rows.per_train[size:]]
        )
        self._mean, self._spread = np.zeros(len(self._duals)), np.ones(len(self._duals)) / 10
        self.bound = 0.0

    def solve(self, start: Iterable[Pattern], budget: Budget) -> dict[Placed, float]:
        """Sets `bound`, and returns how often the best fractional plan runs each pattern, most first."""
        for pool in self._pools:
            places = tuple(range(len(pool.corridor.stations)))
            all_stop = [places] if self._network.scenario.settings.lines.max_stops is None else []
            pool.add([(0, places[-1]), *all_stop, *filter(None, map(pool.corridor.stops_of, start))], self._duals)
        search = budget.share(0.5)
        rounds = 10 + _ROUNDS_A_STATION * max(len(item.stations) for item in self._network.corridors)
        done, number = 0.0, 0
        while done < 1:
            number += 1
            done = min(max(number / rounds, search.spent / search.seconds), 1) if search.left else 1
            duals = self._round(done)
            budget.report()
        # Each proof meets the trains that pricing missed, which the next rounds then take into account.
        for _ in range(_PROOFS):
            spell = budget.share(1)
            if not self._prove(duals, spell) or budget.left < 2 * spell.spent:
                break
            for _ in range(rounds // 10):
                duals = self._round(1)
        counts = {
            (pool.corridor, s): float(n) for pool in self._pools for s, n in zip(pool.stops, pool.counts, strict=True)
        }
        return dict(sorted(counts.items(), key=lambda item: -item[1]))

    def _round(self, done: float) -> Amounts:
        """Solve the restricted program a little further, then price. Returns duals at which no known train gains."""
        blur, sharpness = (first * (last / first) ** done for first, last in (_BLUR, _SHARPNESS))
        mean = self._duals.copy()
        for step in range(_STEPS_A_ROUND):
            self._step(blur * self._typical, sharpness, settled=step >= 8)
            mean += 0.05 * (self._duals - mean)
        return mean / (1 + self._price(mean) + _MARGIN)

    def _step(self, blur: float, sharpness: float, *, settled: bool) -> None:
        """Raise the duals of the rows that the trains fall short of. New trains first find their prices of room."""
        rows, duals = self._rows, self._duals
        loads = [pool.trains.load(duals[pool.corridor.consignments].astype(np.float32), blur) for pool in self._pools]
        if not settled:
            return
        worth = [own + pool.columns @ duals for pool, (_, own) in zip(self._pools, loads, strict=True)]
        values = np.concatenate([*worth, self._empty_columns @ duals])
        ratios = values / np.concatenate([*(pool.costs for pool in self._pools), self._empty_costs])
        weights = np.exp(sharpness * (ratios - ratios.max()))
        left = self._network.tonnes * (0.5 + 0.5 * np.tanh((duals @ rows.left - self.penalties) / (2 * blur)))
        short = rows.limits - rows.left @ left
        # Where no train is worth anything, the quotient knows no limit.
        scale = min(max(duals @ short, 0) / max(weights @ values, 1e-12), self._most_trains / weights.sum())
        counts = weights * scale
        *parts, empties = np.split(counts, np.cumsum([len(pool.stops) for pool in self._pools]))
        short -= empties @ self._empty_columns
        for pool, part, (tonnes, _) in zip(self._pools, parts, loads, strict=True):
            pool.counts = 0.9 * pool.counts + 0.1 * part
            short -= part @ pool.columns
            short[pool.corridor.consignments] -= part.astype(np.float32) @ tonnes
        slope = short / np.maximum(np.abs(rows.limits), rows.per_train)
        self._mean += 0.2 * (slope - self._mean)
        self._spread += 0.02 * (slope**2 - self._spread)
        duals += 0.15 * blur * self._pace * self._mean / (np.sqrt(self._spread) + 1e-3)
        duals[duals * rows.senses < 0] = 0
        # Keep the best trains near breaking even, unless the cargo cannot pay for that.
        ratio = weights @ ratios / weights.sum()
        shrink = max(ratio, 1 if left.any() else 0.5) ** 0.05
        duals /= shrink
        for pool in self._pools:
            pool.trains.room_prices /= np.float32(shrink)

    def _price(self, duals: Amounts) -> float:
        """Vary some patterns in use into better ones. Returns the greatest gain met, as a share of its train's cost."""
        excess = -0.5
        for pool in self._pools:
            pricing, chances = self._rows.pricing(pool.corridor, duals), pool.counts + 1e-9
            drawn = self._rng.choice(len(chances), _CLIMBS - 2, p=chances / chances.sum())
            starts = dict.fromkeys([*np.argsort(-chances)[:2], *drawn])
            offers = [pricing.climb(pricing.load(pool.stops[index])) for index in starts]
            excess = max(excess, *(_gain_share(pool.corridor, offer) for offer in offers))
            pool.add((offer.stops for offer in offers), duals)
        return max([excess, *(self._empty_columns @ duals / self._empty_costs - 1)])

    def _prove(self, duals: Amounts, budget: Budget) -> bool:
        """Exact pricing makes a true bound of any duals: their value, once shrunk so that no train gains.

        Where it ran out of time, a plan of n trains costs at least their value less n times the greatest gain, and
        at least n times the cheapest train; the bound is where the two meet. Returns whether any train gains.
        """
        gain, excess, finished = 0.0, 0.0, True
        for done, pool in enumerate(self._pools):
            share = budget.share(1 / (len(self._pools) - done))
            offers, most = greatest_gain(self._rows.pricing(pool.corridor, duals), pool.plain_prices, share)
            pool.add((offer.stops for offer in sorted(offers, key=lambda item: -item.gain)[: 3 * _CLIMBS]), duals)
            finished &= most <= max([0, *(offer.gain for offer in offers)]) and bool(share.left)
            gain, excess = max(gain, most), max([excess, *(_gain_share(pool.corridor, offer) for offer in offers)])
        hops = [item.cost(pair) for item in self._network.corridors for pair in pairwise(range(len(item.stations)))]
        cheapest = min([*hops, *self._empty_costs])
        self.bound = max(self.bound, self._value(duals) * (cheapest / (cheapest + gain) if gain else 1))
        if finished:
            self.bound = max(self.bound, self._value(duals / (1 + excess)))
        return gain > 0

    def _value(self, duals: Amounts) -> float:
        """The bound that the duals give if no train gains at them."""
        leaving = np.minimum(self.penalties - duals @ self._rows.left, 0)
        return float(duals @ self._rows.limits + leaving @ self._network.tonnes)


def _gain_share(corridor: Corridor, offer: Offer) -> float:
    return offer.gain / max(corridor.cost(offer.stops), 1e-9)
