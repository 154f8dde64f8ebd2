"""The routes through a network along which trains can be drawn, the busiest first."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from railcore.plan import Plan
from railcore.scenario import Leg, Scenario
from railcore.services import services

Way = tuple[str, ...]

# Fixed trains, and then bare length, only decide between routes that show as much of the plans.
_FIXED_WEIGHT = 1e-4
_IDLE_WEIGHT = 1e-8
_MOST_DETOUR = 1.1


@dataclass(frozen=True)
class Route:
    """Stations in a row, each once, with their distance from the first."""

    stations: Way
    km: tuple[float, ...]

    @classmethod
    def along(cls, scenario: Scenario, stations: Sequence[str]) -> "Route":
        lengths = (scenario.section[leg].length_km for leg in pairwise(stations))
        return cls(tuple(stations), tuple(accumulate(lengths, initial=0.0)))

    def name_among(self, others: Sequence["Route"]) -> str:
        """Its ends and length; and where another has the same ends, a station that tells them apart."""
        ends = self.stations[0], self.stations[-1]
        twins = [other for other in others if other != self and (other.stations[0], other.stations[-1]) == ends]
        own = [name for name in self.stations if twins and not any(name in twin.place for twin in twins)]
        via = f" via {own[len(own) // 2]}" if own else ""
        return f"{ends[0]} – {ends[1]}{via}, {self.km[-1]:,.0f} km"

    @cached_property
    def place(self) -> Mapping[str, int]:
        return {station: index for index, station in enumerate(self.stations)}

    @cached_property
    def legs(self) -> frozenset[Leg]:
        return frozenset((*pairwise(self.stations), *pairwise(self.stations[::-1])))

    def km_at(self, station: str) -> float:
        return self.km[self.place[station]]

    def stretches(self, way: Sequence[str]) -> Iterator[range]:
        """The positions in a train's way of each unbroken run along this route."""
        first = None
        for index, leg in enumerate(pairwise(way)):
            if leg in self.legs:
                first = index if first is None else first
            elif first is not None:
                yield range(first, index + 1)
                first = None
        if first is not None:
            yield range(first, len(way))


def routes(scenario: Scenario, plans: Sequence[Plan]) -> list[Route]:
    """Routes that together cover every section. Each shows the most train-km that those before it leave out."""
    traffic: dict[Way, float] = defaultdict(float)
    for plan in plans:
        for service in services(scenario, plan):
            traffic[service.route] += service.count
    for train in scenario.fixed_trains:
        traffic[train.route] += _FIXED_WEIGHT
    for section in scenario.sections:
        traffic[section.start, section.end] += _IDLE_WEIGHT

    unseen: dict[Leg, float] = defaultdict(float)
    through: Counter[Way] = Counter()
    seeds: dict[Way, None] = {}
    for way, weight in traffic.items():
        for piece in _simple_pieces(scenario, way):
            seeds[piece] = None
            for leg in pairwise(piece):
                unseen[_either_way(leg)] += weight * scenario.section[leg].length_km
            for turn in zip(piece, piece[1:], piece[2:], strict=False):
                through.update((turn, turn[::-1]))

    def worth(way: Way) -> float:
        return sum(unseen.get(_either_way(leg), 0) for leg in pairwise(way))

    order = {station.name: index for index, station in enumerate(scenario.stations)}
    whole = (_extended(scenario, _extended(scenario, seed, through)[::-1], through) for seed in seeds)
    queue = sorted(
        (-worth(way), way) for way in {way if order[way[0]] < order[way[-1]] else way[::-1] for way in whole}
    )
    found = []
    while unseen:
        promised, way = heapq.heappop(queue)
        if (now := worth(way)) < -promised:
            heapq.heappush(queue, (-now, way))
            continue
        found.append(Route.along(scenario, way))
        for leg in pairwise(way):
            unseen.pop(_either_way(leg), None)
    return found


def main_route(scenario: Scenario, plans: Sequence[Plan]) -> Route | None:
    """None where the scenario has no sections."""
    return next(iter(routes(scenario, plans)), None)


def _either_way(leg: Leg) -> Leg:
    return min(leg), max(leg)


def _simple_pieces(scenario: Scenario, way: Way) -> Iterator[Way]:
    """A way, cut where it leaves the network or comes to a station for the second time."""
    piece = [way[0]]
    for here, there in pairwise(way):
        on_network = (here, there) in scenario.section
        if on_network and there not in piece:
            piece.append(there)
            continue
        if len(piece) > 1:
            yield tuple(piece)
        piece = [here, there] if on_network else [there]
    if len(piece) > 1:
        yield tuple(piece)


def _is_detour(scenario: Scenario, way: Sequence[str]) -> bool:
    return scenario.route_km(way) > _MOST_DETOUR * scenario.route_km(scenario.route(way[0], way[-1]) or way)


def _extended(scenario: Scenario, way: Way, through: Mapping[Way, int]) -> Way:
    """Carried on from its end. At a junction it follows most trains, unless that would make it a detour."""
    stations = list(way)
    while onward := [name for name in scenario.neighbours[stations[-1]] if name not in stations]:
        uses, best = max((through[(*stations[-2:], name)], name) for name in onward)
        if len(scenario.neighbours[stations[-1]]) > 2 and (not uses or _is_detour(scenario, [*stations, best])):
            break
        stations.append(best)
    return tuple(stations)
