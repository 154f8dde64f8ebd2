"""One view of timetabled trains and untimed lines: where they go and what is on board."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from railcore.cargo import Load
from railcore.plan import Line, Plan
from railcore.scenario import Scenario
from railcore.trains import Train


@dataclass(frozen=True, slots=True)
class Service:
    """A train, or all the trains of a line together."""

    name: str
    type: str
    count: int
    route: tuple[str, ...]
    works: tuple[bool, ...]
    """For each station of the route, whether it is a working stop."""
    legs_km: tuple[float, ...]
    loads: tuple[Load, ...]
    train: Train | None

    @property
    def empty(self) -> bool:
        return self.train is not None and self.train.empty

    @property
    def length_km(self) -> float:
        return sum(self.legs_km)

    @property
    def stops(self) -> tuple[str, ...]:
        return tuple(station for station, works in zip(self.route, self.works, strict=True) if works)

    @property
    def intermediate_stops(self) -> int:
        return sum(self.works[1:-1])

    def ride(self, origin: str, destination: str) -> tuple[int, int] | None:
        """The positions in the route of the first such pair of working stops, or None where there is none."""
        board = None
        for index, station in enumerate(self.route):
            if self.works[index] and station == destination and board is not None:
                return board, index
            if self.works[index] and station == origin:
                board = index
        return None

    def rides(self) -> list[tuple[Load, int, int]]:
        """Each load that can ride, with the positions where it boards and alights."""
        return [(load, *ride) for load in self.loads if (ride := self.ride(load.origin, load.destination))]

    def on_board(self) -> list[float]:
        """Tonnes on each leg."""
        tonnes = [0.0] * len(self.legs_km)
        for load, board, alight in self.rides():
            for leg in range(board, alight):
                tonnes[leg] += load.tonnes
        return tonnes

    def handled(self) -> list[float]:
        """Tonnes unloaded plus loaded at each station of the route."""
        tonnes = [0.0] * len(self.route)
        for load, board, alight in self.rides():
            tonnes[board] += load.tonnes
            tonnes[alight] += load.tonnes
        return tonnes

    def tonne_km(self) -> float:
        return sum(tonnes * km for tonnes, km in zip(self.on_board(), self.legs_km, strict=True))


def services(scenario: Scenario, plan: Plan) -> list[Service]:
    loads = defaultdict(list)
    for load in plan.loads or ():
        loads[load.train].append(load)
    return [
        *(_of_train(scenario, train, loads[train.name]) for train in plan.trains),
        *(_of_line(scenario, line, loads[line.name]) for line in plan.lines),
    ]


def _of_train(scenario: Scenario, train: Train, loads: Sequence[Load]) -> Service:
    legs_km = _legs_km(scenario, train.route)
    if train.length_km is not None:
        # What the sections do not account for is spread over the legs off the network, or else over all.
        spread = [index for index, km in enumerate(legs_km) if not km] or list(range(len(legs_km)))
        extra = (train.length_km - sum(legs_km)) / len(spread)
        for index in spread:
            legs_km[index] += extra
    works = tuple(call.stop == "work" for call in train.calls)
    return Service(train.name, train.type, 1, train.route, works, tuple(legs_km), tuple(loads), train)


def _of_line(scenario: Scenario, line: Line, loads: Sequence[Load]) -> Service:
    route, works = [line.stops[0]], [True]
    for start, end in pairwise(line.stops):
        way = scenario.route(start, end) or (start, end)
        route += way[1:]
        works += [False] * (len(way) - 2) + [True]
    legs_km = tuple(_legs_km(scenario, route))
    return Service(line.name, line.type, line.trains_per_day, tuple(route), tuple(works), legs_km, tuple(loads), None)


def _legs_km(scenario: Scenario, route: Sequence[str]) -> list[float]:
    return [scenario.section[leg].length_km if leg in scenario.section else 0.0 for leg in pairwise(route)]
