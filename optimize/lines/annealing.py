"""Local search on a line plan: stops are dropped and added, and a linear program loads the trains each time."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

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
# The linear program is then built afresh, without the columns of rides that have closed.
_MOVES_A_PROGRAM = 100


class Score(NamedTuple):
    """Less is better. For profit, what is left counts in the cost as its lost margin."""

    left_t: float
    cost: float


class _Train:
    """Its load is a flow along its stations. A ride gets its column when it is first open."""

    def __init__(self, corridor: Corridor, network: Network) -> None:
        self.corridor, self.stops, self._network = corridor, tuple[int, ...](), network
        self.offered = network.tonnes[corridor.consignments]
        self.open = np.zeros(len(self.offered), dtype=bool)
        self.handled: Amounts = np.zeros(len(corridor.stations))
        self.appeal: Amounts = np.zeros(len(corridor.stations))

    def enter(self, lp: Lp) -> None:
        """With no ride open."""
        scenario, km = self._network.scenario, self.corridor.km
        self._lp, self._stations = lp, [lp.row(0, 0) for _ in km]
        self._load_factor = lp.row(low=0) if scenario.settings.lines.min_load_factor else None
        for hop, (here, there) in enumerate(pairwise(self._stations)):
            tonne_km = [] if self._load_factor is None else [(self._load_factor, km[hop + 1] - km[hop])]
            lp.column(0, [(here, 1), (there, -1), *tonne_km], capacity_t(scenario))
        self._rides = np.full(len(self.open), -1)
        self.open = np.zeros_like(self.open)

    def serve(self, stops: Stops, served: NDArray[np.bool_]) -> None:
        corridor, lp, scenario = self.corridor, self._lp, self._network.scenario
        for ride in np.flatnonzero(served != self.open):
            if self._rides[ride] < 0:
                ends = (self._stations[corridor.boards[ride]], -1), (self._stations[corridor.alights[ride]], 1)
                self._rides[ride] = lp.column(0, [(int(corridor.consignments[ride]), 1), *ends])
            lp.limit(self._rides[ride], self.offered[ride] * served[ride])
        if self._load_factor is not None:
            km = corridor.km[stops[-1]] - corridor.km[stops[0]] if stops else 0
            lp.require(self._load_factor, scenario.settings.lines.min_load_factor * capacity_t(scenario) * km)
        self.stops, self.open = stops, served

    def note_handling(self, values: Amounts) -> None:
        places = np.concatenate([self.corridor.boards, self.corridor.alights])
        tonnes = np.tile(values[self._rides] * self.open, 2)
        self.handled = np.bincount(places, tonnes, len(self.handled)).astype(float)

    def gains(self, duals: Amounts) -> Amounts:
        """What the duals say that a new stop would gain, at each station where the train has none."""
        corridor, size, stopping = self.corridor, len(self.appeal), self.appeal == 0
        room = duals[self._stations]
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
        worth = np.array([item.worth_per_t for item in network.consignments])
        # For least cost the penalty is mild, so that the search can pass through plans that leave a little.
        self._penalties = worth if network.for_profit else self._stop_cost / np.minimum(network.tonnes, _TONNES_A_STOP)
        self._deadlines = any(self._scenario.product[item.flows[0][2]].deadline for item in network.consignments)
        self._trains = [_Train(place[0], network) for _, place in placed if place]
        self._build([place[1] for _, place in placed if place])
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
            if move % _MOVES_A_PROGRAM == _MOVES_A_PROGRAM - 1:
                self._build([train.stops for train in self._trains])
                self._evaluate()
                self._remember()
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

    def _build(self, patterns: Sequence[Stops]) -> None:
        """The first rows are the demand, and the first columns what is left of it."""
        self._lp = Lp()
        for tonnes, penalty in zip(self._network.tonnes, self._penalties, strict=True):
            self._lp.column(penalty, [(self._lp.row(tonnes, tonnes), 1)])
        for train, stops in zip(self._trains, patterns, strict=True):
            train.enter(self._lp)
            self._set(train, stops)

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
        train.serve(stops, served)
        train.appeal = self._appeal(corridor, stops)

    def _evaluate(self) -> tuple[tuple[float, float], Score]:
        """The cost and penalty that the search goes by, and what counts."""
        cost = sum(train.corridor.cost(train.stops) for train in self._trains)
        cost += sum(pattern.cost(self._scenario) * count for pattern, count in self._kept.items())
        if math.isinf(penalty := self._lp.solve()):
            return (cost, math.inf), Score(math.inf, math.inf)
        self._solution = self._lp.solution()
        if self._network.for_profit:
            return (cost, penalty), Score(0, round(cost + penalty, 2))
        left_t = round(float(self._solution[0][: len(self._penalties)].sum()), 4)
        return (cost, penalty + 0.2 * self._stop_cost * (left_t > 0)), Score(left_t, round(cost, 2))

    def _remember(self) -> None:
        """What the next moves are chosen by."""
        values, self._duals = self._solution
        self._left_t = round(float(values[: len(self._penalties)].sum()), 4)
        for train in self._trains:
            train.note_handling(values)
