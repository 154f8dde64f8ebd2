"""Ways and lines through a network that is still being put together."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator

from railcore.network import Section

Graph = dict[str, dict[str, float]]
"""For each station, the km to each neighbour."""


def graph_of(sections: Iterable[Section]) -> Graph:
    graph: Graph = {}
    for section in sections:
        link(graph, section.start, section.end, section.length_km)
    return graph


def link(graph: Graph, start: str, end: str, km: float) -> None:
    graph.setdefault(start, {})[end] = graph.setdefault(end, {})[start] = km


def unlink(graph: Graph, start: str, end: str) -> None:
    del graph[start][end], graph[end][start]


class Search:
    """Dijkstra's search: it yields the stations nearest first, with their km, and passes only those that it may."""

    def __init__(
        self, graph: Graph, origin: str, within_km: float = math.inf, may_pass: Callable[[str], bool] = lambda _: True
    ) -> None:
        self._graph, self._origin, self._within_km, self._may_pass = graph, origin, within_km, may_pass
        self._previous: dict[str, str] = {}

    def __iter__(self) -> Iterator[tuple[str, float]]:
        queue = [(0.0, self._origin, self._origin)]
        while queue:
            km, here, before = heapq.heappop(queue)
            if here in self._previous:
                continue
            self._previous[here] = before
            yield here, km
            if here == self._origin or self._may_pass(here):
                for onward, length in self._graph.get(here, {}).items():
                    if onward not in self._previous and km + length <= self._within_km:
                        heapq.heappush(queue, (km + length, onward, here))

    def way_to(self, station: str) -> list[str]:
        """To a station that has been yielded."""
        way = [station]
        while way[-1] != self._origin:
            way.append(self._previous[way[-1]])
        return way[::-1]


def shortest_way(graph: Graph, origin: str, destination: str, within_km: float = math.inf) -> list[str] | None:
    search = Search(graph, origin, within_km)
    return search.way_to(destination) if any(here == destination for here, _ in search) else None


def as_lines(sections: Iterable[Section]) -> list[list[str]]:
    """The network as lines that hold each section once, long ones first."""
    graph, lines = graph_of(sections), []
    order = {station: place for place, station in enumerate(graph)}
    for station in graph:
        while graph[station]:
            *_, (end, _) = Search(graph, station)
            search = Search(graph, end)
            *_, (other_end, _) = search
            line = search.way_to(other_end)
            for place in range(1, len(line)):
                unlink(graph, line[place - 1], line[place])
            lines.append(line if order[line[0]] < order[line[-1]] else line[::-1])
    return lines
