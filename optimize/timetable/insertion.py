"""One more train among all the others: its best few paths, or the trains in its way."""

from collections.abc import Sequence

import numpy as np

from optimize.timetable.grid import Costs, Grid
from optimize.timetable.path import Event, Path, Prices, Request, cheapest_path
from optimize.timetable.room import Room
from railcore.clock import DAY, seconds
from railcore.scenario import Scenario
from railcore.trains import Train


class Inserter:
    """The request's `not_before` bounds the departure and its `not_after` the arrival. The search is exhaustive."""

    def __init__(self, scenario: Scenario, traffic: Sequence[Train], request: Request) -> None:
        self._scenario, self._request, whole = scenario, request, Grid.covering(scenario, [request.pattern])
        start = whole.start + whole.step_s * max(whole.place(request.not_before[0]), 0)
        self._grid = Grid(start, max(start, min(whole.end, request.not_after[len(request.pattern.legs)])), whole.step_s)
        route = set(request.pattern.route)
        self._traffic = [train for train in traffic if not route.isdisjoint(train.route)]
        self._room, self._taken = Room(scenario, fixed=False), set[int]()

    def best_paths(self, count: int) -> list[Path]:
        """The quickest first, and of equally quick ones the earliest. Their departures are well apart."""
        kind, leg = self._scenario.settings.train.type, self._request.pattern.legs[0]
        apart_s = max(2 * self._scenario.headway_s(*leg, kind, kind)[0], seconds(10))
        paths: list[Path] = []
        barred = np.zeros(len(self._grid.times))
        while len(paths) < count and (path := self._search(range(len(self._traffic)), barred)):
            paths.append(path)
            barred[np.abs(self._grid.times - path[0][1]) < apart_s] = np.inf
        return paths

    def blockers(self) -> tuple[list[Train], Path] | None:
        """Trains that would have to give way, none of them needlessly, and the path that this would open.

        None where the train does not fit even on the empty line.
        """
        if not (path := self._search([])):
            return None
        staying: list[int] = []
        blocking: list[int] = []
        # All that can stay do; a group that cannot is split in two. Trains close in time stand together.
        groups = [sorted(range(len(self._traffic)), key=lambda index: self._traffic[index].departure % DAY)]
        while groups:
            group = groups.pop()
            if found := self._search([*staying, *group]):
                staying, path = [*staying, *group], found
            elif len(group) == 1:
                blocking += group
            else:
                groups += [group[len(group) // 2 :], group[: len(group) // 2]]
        return [self._traffic[index] for index in blocking], path

    def _search(self, present: Sequence[int], barred: Costs | float = 0.0) -> Path | None:
        wanted = set(present)
        for index in self._taken - wanted:
            self._room.release(self._traffic[index])
        for index in wanted - self._taken:
            self._room.take(self._traffic[index])
        self._taken, prices = wanted, Prices()
        prices.add_duration(self._grid, self._request.pattern, 1)
        prices.add(Event(0, departs=True), barred + self._grid.elapsed_s / (10 * DAY))
        return cheapest_path(self._room, self._grid, self._request, prices)[1]
