"""Conflict-free paths for a set of trains, and the moves that improve them."""

import random
from collections.abc import Callable, Sequence

import numpy as np

from optimize.pattern import Pattern
from optimize.timetable.grid import Costs, Grid
from optimize.timetable.path import Event, Prices, Request, cheapest_path
from optimize.timetable.relaxation import Weights
from optimize.timetable.room import Room
from railcore.clock import HOUR
from railcore.trains import Train

Guide = Callable[[Pattern], Prices]
"""Prices that steer a train, beyond what its path really costs."""


class Placement:
    """`trains` has one entry for each request: None where it has no path."""

    def __init__(
        self, room: Room, grid: Grid, requests: Sequence[Request], weights: Weights, rng: random.Random
    ) -> None:
        self._room, self._grid, self._weights, self._rng = room, grid, weights, rng
        self.requests = list(requests)
        self.trains: list[Train | None] = [None] * len(requests)

    @property
    def placed(self) -> list[Train]:
        return [train for train in self.trains if train]

    def cost(self, *, wary: bool = True) -> tuple[int, float]:
        """The trains without a path, then the weighted seconds and units of the others.

        If `wary`, a unit that spends the night where it cannot be inspected weighs a little more.
        """
        placed, weights = self.placed, self._weights
        cost = weights.second * sum(train.arrival - train.departure for train in placed)
        if weights.unit:
            shortages, busy = self._shortages()
            standing = (max(float(day.max()), 0) * (self._risk(name) if wary else 1) for name, day in shortages.items())
            cost += weights.unit * (busy + sum(standing))
        return len(self.trains) - len(placed), round(cost, 6)

    def assign(self, trains: Sequence[Train | None]) -> None:
        for index, train in enumerate(trains):
            self._set(index, train)

    def refill(self, order: Sequence[int], guide: Guide, lean: float = 0) -> None:
        """Take these trains out and put them back in that order, each on its cheapest free path.

        `lean` favours early departures, or if negative late ones, by that share of the weight of a second.
        """
        for index in order:
            self._set(index, None)
        full: list[Request] = []
        for index in order:
            if (request := self.requests[index]) in full:
                continue
            prices = guide(request.pattern)
            prices.add_duration(self._grid, request.pattern, self._weights.second)
            prices.add(Event(0, True), lean * (self._weights.second or 1e-3) * self._grid.elapsed_s)
            if self._weights.unit:
                self._add_fleet_prices(prices, request.pattern)
            if path := cheapest_path(self._room, self._grid, request, prices)[1]:
                self._set(index, request.pattern.timed(self._room.scenario, f"T{index}", path))
            else:
                full.append(request)

    def require(self, requests: Sequence[Request]) -> None:
        """Path each train in turn for its new request, among the others as they are."""
        self.requests = list(requests)
        for index in range(len(requests)):
            self.refill([index], lambda _: Prices())
        self.refill([index for index, train in enumerate(self.trains) if not train], lambda _: Prices())

    def shake(self, guide: Guide) -> None:
        """Path a few related trains again, and keep the result unless it is worse."""
        rng, before, cost = self._rng, list(self.trains), self.cost()
        chosen = self._related(rng.randint(2, 5))
        way = rng.choice((-1, 1))
        if rng.random() < 0.5:
            rng.shuffle(chosen)
        else:
            chosen.sort(key=lambda index: way * (train.departure if (train := before[index]) else 0))
        waiting = [index for index, train in enumerate(before) if not train]
        self.refill([*chosen, *waiting], guide, way * rng.choice((0.001, 0.01, 0.1, 0.5)))
        if self.cost() > cost:
            self.assign(before)

    def _related(self, count: int) -> list[int]:
        """A train, and those nearest to it on its sections or, where units count, at random."""
        placed = [(index, train) for index, train in enumerate(self.trains) if train]
        if not placed:
            return []
        index, centre = self._rng.choice(placed)
        if self._weights.unit and self._rng.random() < 0.7:
            return [index for index, _ in self._rng.sample(placed, min(count, len(placed)))]
        passes = {
            leg: call.departure for leg, call in zip(self.requests[index].pattern.legs, centre.calls, strict=False)
        }

        def distance(item: tuple[int, Train]) -> float:
            calls = zip(self.requests[item[0]].pattern.legs, item[1].calls, strict=False)
            nearest = min((abs(call.departure - passes[leg]) for leg, call in calls if leg in passes), default=np.inf)
            return nearest + self._rng.uniform(0, HOUR / 4)

        return [index for index, _ in sorted(placed, key=distance)[:count]]

    def _set(self, index: int, train: Train | None) -> None:
        if (old := self.trains[index]) is not train:
            if old:
                self._room.release(old)
            if train:
                self._room.take(train)
            self.trains[index] = train

    def _shortages(self) -> tuple[dict[str, Costs], int]:
        """By station, departures less units made ready since the day began; and the units busy as it begins."""
        grid = self._grid
        ends = {request.pattern.route[end] for request in self.requests for end in (0, -1)}
        changes = {station: np.zeros(grid.steps_a_day) for station in ends}
        busy = 0
        for train in self.placed:
            ready = train.arrival + self._room.scenario.turnaround_s(train.destination)
            for station, time, sign in ((train.origin, train.departure, 1), (train.destination, ready, -1)):
                day, place = divmod(grid.place(time), grid.steps_a_day)
                changes[station][place] += sign
                busy -= sign * day
        return {station: np.cumsum(day) for station, day in changes.items()}, busy

    def _risk(self, station: str) -> float:
        scenario = self._room.scenario
        return 1.15 if scenario.settings.roster.needs_inspections and not scenario.station[station].depot else 1

    def _add_fleet_prices(self, prices: Prices, pattern: Pattern) -> None:
        """Exactly the units that the train adds, by when it leaves and when it arrives."""
        grid, (shortages, _) = self._grid, self._shortages()
        turnaround = grid.steps(self._room.scenario.turnaround_s(pattern.route[-1]))
        for position, steps, sign in ((0, 0, 1), (len(pattern.legs), turnaround, -1)):
            shortage = shortages[pattern.route[position]]
            until_then = np.maximum.accumulate(np.concatenate([[0], shortage[:-1]]))
            from_then = np.maximum.accumulate(shortage[::-1])[::-1]
            days, places = np.divmod(np.arange(len(grid.times)) + steps, grid.steps_a_day)
            units = self._risk(pattern.route[position]) * np.maximum(until_then, from_then + sign)[places] - sign * days
            prices.add(Event(position, departs=not position), self._weights.unit * units)
