"""Local search on a line plan: stops are dropped and added, and a linear program loads the trains each time."""

import math
import random
from collections import Counter
from typing import NamedTuple

import numpy as np

from optimize.budget import Budget
from optimize.lines.corridor import Corridor, Network, Stops
from optimize.lines.pricing import Amounts
from optimize.lines.problem import capacity_t
from optimize.lines.reach import Reach
from optimize.lp import Lp
from optimize.pattern import Pattern

# Temperatures at the start and the end, and the tonnes whose loss weighs as much as a stop; all in stops' costs.
_HOT, _COLD = 0.3, 0.08
_TONNES_A_STOP = 6.0
# After this many moves that leave more than the best plan, the search goes back to where it last did not.
_MOVES_ASTRAY = 40


class Score(NamedTuple):
    """Less is better. For profit, what is left counts in the cost as its lost margin."""

    left_t: float
    cost: float


class _Train:
    def __init__(self, corridor: Corridor, lp: Lp, network: Network) -> None:
        self.corridor, self.stops = corridor, tuple[int, ...]()
        self.hops = [lp.row(high=capacity_t(network.scenario)) for _ in corridor.hops]
        self.load_factor = lp.row(low=0)
        self.offered = network.tonnes[corridor.consignments]
        self.rides = np.array(
            [
                lp.column(
                    0, [(int(number), 1), *((row, 1) for row in self.hops[board:alight]), (self.load_factor, km)], 0
                )
                for number, board, alight in zip(corridor.consignments, corridor.boards, corridor.alights, strict=True)
                for km in [corridor.km[alight] - corridor.km[board]]
            ],
            dtype=np.int64,
        )
        self.open = np.zeros(len(self.rides), dtype=bool)
        self.handled: Amounts = np.zeros(len(corridor.stations))
        self.appeal: Amounts = np.zeros(len(corridor.stations))

    def gains(self, duals: Amounts) -> Amounts:
        """What the duals say that a new stop would gain, at each station where the train has none."""
        corridor, size, stopping = self.corridor, len(self.appeal), self.appeal == 0
        room = np.concatenate([[0], np.cumsum(duals[self.hops])])
        gains = self.offered * np.maximum(
            duals[corridor.consignments] + room[corridor.alights] - room[corridor.boards], 0
        )
        boarding = np.bincount(corridor.boards, gains * stopping[corridor.alights], size)
        return np.asarray(boarding + np.bincount(corridor.alights, gains * stopping[corridor.boards], size), float)


class Annealing:
    """Where units count, trains keep their ends, so that they still balance."""

    def __init__(self, network: Network, reach: Reach, frequencies: Counter[Pattern]) -> None:
        self._network, self._scenario, self._reach, self._rng = network, network.scenario, reach, random.Random(0)
        self._noise = np.random.default_rng(0)
        placed = [(item, None if item.empty else network.place(item)) for item in frequencies.elements()]
        self._kept = Counter(pattern for pattern, place in placed if not place)
        costs = [pattern.cost(self._scenario) for pattern, _ in placed]
        per_stop = self._scenario.rates(self._scenario.settings.train.type).per_stop
        self._stop_cost = max(per_stop, 0.02 * max(costs, default=0), 1e-3)
        self._lp, self._worth = Lp(), np.array([item.worth_per_t for item in network.consignments])
        # For least cost the penalty is mild, so that the search can pass through plans that leave a little.
        penalties = self._worth if network.for_profit else self._stop_cost / np.minimum(network.tonnes, _TONNES_A_STOP)
        rows = [self._lp.row(tonnes, tonnes) for tonnes in network.tonnes]
        self._left = [self._lp.column(penalty, [(row, 1)]) for row, penalty in zip(rows, penalties, strict=True)]
        self._deadlines = any(self._scenario.product[item.flows[0][2]].deadline for item in network.consignments)
        self._trains: list[_Train] = []
        for corridor, stops in (place for _, place in placed if place):
            self._trains.append(_Train(corridor, self._lp, network))
            self._set(self._trains[-1], stops)
        self._severity = 1.0 if network.for_profit else 3.0
        """Rises while the search leaves cargo, and falls while it does not."""
        self._state, self.score = self._evaluate()
        self.stops_cost = per_stop * sum(len(train.stops) - 2 for train in self._trains)
        self.frequencies = Counter(frequencies)

    def run(self, budget: Budget, most_moves: int) -> None:
        """Leaves the best plan in `frequencies` and `score`."""
        if math.isinf(self.score.cost):
            return
        self._remember()
        sound, since = [train.stops for train in self._trains], 0
        for move in range(most_moves if self._trains else 0):
            if not budget.left:
                break
            budget.report()
            done = max(move / most_moves, budget.spent / budget.seconds)
            allowance = -self._stop_cost * _HOT * (_COLD / _HOT) ** done * math.log(1 - self._rng.random())
            self._try(self._energy(self._state) + allowance)
            if self._network.for_profit:
                continue
            self._severity = min(max(self._severity * (1.03 if self._left_t else 0.97), 0.3), 1e3)
            if self._left_t <= self.score.left_t:
                sound, since = [train.stops for train in self._trains], move
            elif move - since > _MOVES_ASTRAY:
                for train, stops in zip(self._trains, sound, strict=True):
                    self._set(train, stops)
                self._state = self._evaluate()[0]
                self._remember()

    def _energy(self, state: tuple[float, float]) -> float:
        cost, penalty = state
        return cost + self._severity * penalty

    def _try(self, limit: float) -> None:
        """Drop a stop, and while cargo is left add the most promising one; keep the first step within the limit."""
        before = {train: train.stops for train in self._trains}
        banned: set[tuple[_Train, Stops]] = set()
        for step in ("add",) if self._left_t and self._rng.random() < 0.3 else ("drop", "add"):
            duals = self._duals if not banned else self._solution[1]
            change = self._drop() if step == "drop" else self._add(duals, banned)
            if not change:
                break
            self._set(*change)
            banned.add((change[0], before[change[0]]))
            state, score = self._evaluate()
            if score < self.score:
                self.score = score
                self.frequencies = self._kept + Counter(
                    t.corridor.pattern(t.stops) for t in self._trains if len(t.stops) > 1
                )
            if self._energy(state) <= limit and math.isfinite(state[1]):
                self._state = state
                self._remember()
                return
            if math.isinf(state[1]):
                break
        for train, stops in before.items():
            if train.stops != stops:
                self._set(train, stops)

    def _drop(self) -> tuple[_Train, Stops] | None:
        """The less a stop handles, the likelier."""
        ends = slice(1, -1) if self._network.rostered else slice(None)
        options = [(train, stop) for train in self._trains for stop in train.stops[ends]]
        if not options:
            return None
        least = 0.03 * capacity_t(self._scenario)
        ((train, stop),) = self._rng.choices(options, [1 / (least + train.handled[stop]) for train, stop in options])
        stops = tuple(other for other in train.stops if other != stop)
        return (train, stops) if self._allowed(train, stops) else None

    def _add(self, duals: Amounts, banned: set[tuple[_Train, Stops]]) -> tuple[_Train, Stops] | None:
        merits = np.zeros((len(self._trains), max(len(train.handled) for train in self._trains)))
        for row, train in zip(merits, self._trains, strict=True):
            row[: len(train.handled)] = train.gains(duals) * train.appeal
        merits *= self._noise.uniform(0.4, 1, merits.shape)
        for place in np.argsort(-merits, axis=None)[: 3 * len(merits)].tolist():
            number, station = divmod(place, merits.shape[1])
            if merits[number, station] <= 1e-9:
                break
            train = self._trains[number]
            option = train, tuple(sorted((*train.stops, station)))
            if option not in banned and self._allowed(*option):
                return option
        return None

    def _appeal(self, corridor: Corridor, stops: Stops) -> Amounts:
        """For each station, one over the cost of a new stop there; zero where the train stops already."""
        km, rates = np.array(corridor.km), self._scenario.rates(self._scenario.settings.train.type)
        first, last = (km[stops[end]] if stops else 0 for end in (0, -1))
        further = rates.per_km * (np.maximum(first - km, 0) + np.maximum(km - last, 0))
        appeal: Amounts = 1 / (self._stop_cost + further + rates.per_train * (len(stops) < 2))
        appeal[list(stops)] = 0
        return appeal

    def _allowed(self, train: _Train, stops: Stops) -> bool:
        if len(stops) < 2:
            return True
        scenario, corridor, limit = self._scenario, train.corridor, self._scenario.settings.lines.max_stops
        same_ends = stops[:1] + stops[-1:] == train.stops[:1] + train.stops[-1:]
        if (limit is not None and len(stops) - 2 > limit) or (self._network.rostered and not same_ends):
            return False
        pattern = corridor.pattern(stops)
        if not same_ends and (limited := [leg for leg in pattern.legs if scenario.section[leg].max_trains is not None]):
            others = [
                item.corridor.pattern(item.stops) for item in self._trains if item is not train and len(item.stops) > 1
            ]
            taken = Counter(leg for item in (*others, *self._kept.elements()) for leg in item.legs)
            if any(taken[leg] >= (scenario.section[leg].max_trains or 0) for leg in limited):
                return False
        return self._reach.can_run(pattern, rostered=self._network.rostered)

    def _set(self, train: _Train, stops: Stops) -> None:
        corridor, consignments = train.corridor, self._network.consignments
        served = corridor.served(stops)
        if self._deadlines and served.any():
            pattern = corridor.pattern(stops)
            served[served] = [
                self._reach.in_time(pattern, consignments[n].flows[0]) for n in corridor.consignments[served]
            ]
        for ride in np.flatnonzero(served != train.open):
            self._lp.limit(train.rides[ride], train.offered[ride] * served[ride])
        if least := self._scenario.settings.lines.min_load_factor:
            km = corridor.km[stops[-1]] - corridor.km[stops[0]] if stops else 0
            self._lp.require(train.load_factor, least * capacity_t(self._scenario) * km)
        train.stops, train.open, train.appeal = stops, served, self._appeal(corridor, stops)

    def _evaluate(self) -> tuple[tuple[float, float], Score]:
        """The cost and penalty that the search goes by, and what counts."""
        cost = sum(train.corridor.cost(train.stops) for train in self._trains)
        cost += sum(pattern.cost(self._scenario) * count for pattern, count in self._kept.items())
        if math.isinf(penalty := self._lp.solve()):
            return (cost, math.inf), Score(math.inf, math.inf)
        self._solution = self._lp.solution()
        if self._network.for_profit:
            return (cost, penalty), Score(0, round(cost + penalty, 2))
        left_t = round(float(self._solution[0][: len(self._left)].sum()), 4)
        return (cost, penalty + 0.2 * self._stop_cost * (left_t > 0)), Score(left_t, round(cost, 2))

    def _remember(self) -> None:
        """What the next moves are chosen by."""
        values, self._duals = self._solution
        self._left_t = round(float(values[: len(self._left)].sum()), 4)
        for train in self._trains:
            places = np.concatenate([train.corridor.boards, train.corridor.alights])
            train.handled = np.bincount(places, np.tile(values[train.rides], 2), len(train.handled)).astype(float)
