"""A corridor: a route that no other goes beyond, on which a train is just a set of stops."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.cargo import KG, offered_kg, worth_per_t
from optimize.groups import connected
from optimize.lines.problem import routes_between_terminals
from optimize.lines.reach import Reach
from optimize.pattern import Pattern
from railcore.cargo import Flow
from railcore.scenario import Leg, Scenario

Stops = tuple[int, ...]
"""Positions in a corridor, in order."""


class Consignment(NamedTuple):
    """Flows between two stations that count alike."""

    pair: tuple[str, str]
    flows: tuple[Flow, ...]
    tonnes: float
    worth_per_t: float


@dataclass(frozen=True, eq=False)
class Corridor:
    scenario: Scenario
    stations: tuple[str, ...]
    """Only those where a train might stop."""
    consignments: NDArray[np.int64]
    """The numbers of those that go along it, with the positions where they board and alight."""
    boards: NDArray[np.int64]
    alights: NDArray[np.int64]

    @cached_property
    def hops(self) -> list[tuple[Leg, ...]]:
        """The sections from each station to the next."""
        return [tuple(pairwise(self.scenario.route(*pair) or ())) for pair in pairwise(self.stations)]

    @cached_property
    def km(self) -> list[float]:
        lengths = (sum(self.scenario.section[leg].length_km for leg in hop) for hop in self.hops)
        return list(accumulate(lengths, initial=0))

    def pattern(self, stops: Stops) -> Pattern:
        return Pattern.through(self.scenario, [self.stations[stop] for stop in stops])

    def stops_of(self, pattern: Pattern) -> Stops | None:
        """None where the pattern does not run along this corridor."""
        if not set(pattern.stops) <= set(self.stations):
            return None
        stops = tuple(map(self.stations.index, pattern.stops))
        return stops if list(stops) == sorted(stops) else None

    def cost(self, stops: Stops) -> float:
        """Of a train; fewer than two stops are no train."""
        if len(stops) < 2:
            return 0
        rates = self.scenario.rates(self.scenario.settings.train.type)
        return (
            rates.per_train
            + rates.per_km * (self.km[stops[-1]] - self.km[stops[0]])
            + rates.per_stop * (len(stops) - 2)
        )

    def served(self, stops: Stops) -> NDArray[np.bool_]:
        """For each of its consignments, whether the train stops at both ends."""
        stopping = np.zeros(len(self.stations), dtype=bool)
        stopping[list(stops)] = True
        return stopping[self.boards] & stopping[self.alights]


@dataclass(frozen=True)
class Network:
    """Corridors that share sections, with their cargo: a line planning problem of its own."""

    scenario: Scenario
    rostered: bool
    consignments: Sequence[Consignment]
    corridors: Sequence[Corridor]

    @property
    def for_profit(self) -> bool:
        return self.scenario.settings.lines.objective == "profit"

    @cached_property
    def tonnes(self) -> NDArray[np.float64]:
        return np.array([item.tonnes for item in self.consignments])

    def place(self, pattern: Pattern) -> tuple[Corridor, Stops] | None:
        """The first corridor that the pattern runs along."""
        return next(((item, stops) for item in self.corridors if (stops := item.stops_of(pattern))), None)


def networks_of(scenario: Scenario, reach: Reach, *, rostered: bool) -> list[Network]:
    """Units tie all corridors together; without them the two ways of a line are apart."""
    cargo = _consignments(scenario, reach)
    routes = routes_between_terminals(scenario, {name for item in cargo for name in item.pair}, rostered=rostered)
    terminals = {route[0] for route in routes}
    inner = {part for route in routes for size in range(1, len(route)) for part in (route[size:], route[:-size])}
    longest = [route for route in routes if route not in inner]
    found = []
    for group in [longest] if rostered else connected(longest, lambda route: set(pairwise(route))):
        places = [{name: index for index, name in enumerate(n for n in route if n in terminals)} for route in group]
        if own := [item for item in cargo if any(_goes_along(item, place) for place in places)]:
            found.append(Network(scenario, rostered, own, [_corridor(scenario, place, own) for place in places]))
    return found


def _consignments(scenario: Scenario, reach: Reach) -> list[Consignment]:
    """Of the cargo that is worth something and that at least a direct train could deliver."""
    offered, alike = offered_kg(scenario), defaultdict(list)
    for flow in offered:
        direct, product = Pattern.through(scenario, flow[:2]), scenario.product[flow[2]]
        if (worth := worth_per_t(scenario, flow)) > 0 and reach.has_path(direct) and reach.in_time(direct, flow):
            alike[flow[:2], worth, product.deadline and (product.ready, product.deadline)].append(flow)
    return [
        Consignment(pair, tuple(flows), sum(offered[flow] for flow in flows) / KG, worth)
        for (pair, worth, _), flows in alike.items()
    ]


def _goes_along(item: Consignment, place: dict[str, int]) -> bool:
    return place.get(item.pair[0], len(place)) < place.get(item.pair[1], -1)


def _corridor(scenario: Scenario, place: dict[str, int], cargo: Sequence[Consignment]) -> Corridor:
    along = [(n, *(place[name] for name in item.pair)) for n, item in enumerate(cargo) if _goes_along(item, place)]
    return Corridor(scenario, tuple(place), *np.array(along, dtype=np.int64).reshape(-1, 3).T)
