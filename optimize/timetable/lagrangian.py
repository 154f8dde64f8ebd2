"""Paths by Lagrangian relaxation: subgradient steps give a bound and prices, and a repair gives timetables."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from optimize.budget import Budget
from optimize.groups import connected
from optimize.pattern import Pattern, train_names
from optimize.solvers import Outcome
from optimize.timetable.grid import Grid
from optimize.timetable.path import Request
from optimize.timetable.placement import Guide, Placement
from optimize.timetable.relaxation import Relaxation, Weights
from optimize.timetable.room import Room
from railcore.clock import MINUTE
from railcore.scenario import Scenario
from railcore.trains import Train

# A train without a path costs this many times the quickest run of the longest train.
_LEFT_OUT = 4


class Rounds:
    """The prices, the best placement so far, and a fresh one to challenge it."""

    def __init__(self, scenario: Scenario, patterns: Sequence[Pattern], weights: Weights) -> None:
        self.grid, self._weights, self._rng = Grid.covering(scenario, patterns), weights, random.Random(0)
        self.relaxation = Relaxation(Room(scenario), self.grid, patterns, weights)
        requests = [Request(pattern, pattern.least_dwells_s(scenario)) for pattern in patterns]
        self.best, self.fresh = (Placement(Room(scenario), self.grid, requests, weights, self._rng) for _ in range(2))

    def improve_prices(self, steps: int, budget: Budget) -> None:
        left_out, cost = self.best.cost()
        target = cost + left_out * self._weights.left_out if left_out else cost
        for _ in range(steps):
            if budget.left:
                # Far above the bound, a target would make the steps too long.
                self.relaxation.step(min(target, 1.1 * abs(self.relaxation.bound) + 1))
                budget.report()

    def repair(self, tries: int = 1) -> None:
        """Place every train afresh, steered by the prices, and keep the best try."""
        found = []
        for _ in range(tries):
            order = self._rng.sample(range(len(self.fresh.trains)), len(self.fresh.trains))
            # Units are saved by packing their trains tightly, even onto slower paths.
            lean = self._rng.choice((-1, 1)) * self._rng.choice(
                (0.05, 0.2, 0.5) if self._weights.unit else (0.001, 0.05)
            )
            if self._weights.unit:
                order = self._chained(order)[:: 1 if lean > 0 else -1]
            self.fresh.refill(order, self._guide(), lean)
            found.append((self.fresh.cost(), list(self.fresh.trains)))
        self.fresh.assign(min(found, key=lambda item: item[0])[1])

    def _chained(self, order: list[int]) -> list[int]:
        """Each train, where it can be, from where the one before ends: placed so, they run back to back."""
        routes, chain = [request.pattern.route for request in self.fresh.requests], [order.pop()]
        while order:
            chain.append(next((index for index in order if routes[index][0] == routes[chain[-1]][-1]), order[0]))
            order.remove(chain[-1])
        return chain

    def keep_the_better(self) -> None:
        if self.fresh.cost() <= self.best.cost():
            self.best, self.fresh = self.fresh, self.best

    def shake(self, placement: Placement, times: int, budget: Budget) -> Iterator[None]:
        for _ in range(times):
            if budget.left:
                placement.shake(self._guide())
                budget.report()
                yield

    def _guide(self) -> Guide:
        return partial(self.relaxation.prices, scale=self._rng.choice((0, 0.5, 1, 1)))


def place_paths(scenario: Scenario, patterns: Sequence[Pattern], budget: Budget) -> tuple[Outcome, list[Train]]:
    """Paths alone, without loads or units: as many as fit, in the fewest minutes.

    The outcome is in minutes, and has a bound only where all the trains have a path.
    """
    longest = max(pattern.least_duration_s(scenario) for pattern in patterns) / MINUTE
    weights = Weights(1 / MINUTE, 0, _LEFT_OUT * longest)
    parts = [Rounds(scenario, group, weights) for group in connected(patterns, partial(_shared, scenario))]
    unproved = parts
    while unproved:
        for part in unproved:
            part.repair()
            part.keep_the_better()
            list(part.shake(part.best, 15, budget))
            part.improve_prices(0 if _gap(part) == 0 else 40, budget)
        unproved = [part for part in unproved if budget.left and _gap(part) != 0]
    gaps = [gap for part in parts if (gap := _gap(part)) is not None]
    minutes = sum(part.best.cost()[1] for part in parts)
    bound = minutes - sum(gaps) if len(gaps) == len(parts) else None
    names = train_names(scenario, "F")
    trains = [replace(train, name=next(names)) for part in parts for train in part.best.placed]
    return Outcome("optimal" if bound == minutes else "feasible", minutes, bound), trains


def _gap(part: Rounds) -> float | None:
    """A gap of less than one step of the grid is none."""
    left_out, minutes = part.best.cost()
    gap = minutes - part.relaxation.bound
    return None if left_out else 0 if gap < part.grid.step_s / MINUTE - 1e-6 else gap


def _shared(scenario: Scenario, pattern: Pattern) -> set[object]:
    """What a train of this pattern may have to wait for."""
    sections = {frozenset(leg) if scenario.section[leg].tracks == 1 else leg for leg in pattern.legs}
    return {*sections, *(name for name in pattern.route if scenario.station[name].tracks is not None)}
