"""Infers the sections from the trains: a run that skips the stations of other trains is no line of its own."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

from railcore.clock import HOUR
from railcore.exchange.draft import Draft, Run, Visit
from railcore.exchange.topology import Graph, as_lines, link, shortest_way, unlink
from railcore.network import Section, Station

Pair = tuple[str, str]
"""Two stations in alphabetical order."""

ASSUMED_KMH = 80
SHORTEST_KM = 0.01
_EARTH_RADIUS_KM = 6371.0
# How much longer than the direct run a way over other stations may be, and still be the same line. A way that one
# train is seen to take may wind more.
_DETOUR = 1.2
_SEEN_DETOUR = 1.6
# The least share of the stopping trains' time that a train which skips their stops could take.
_TIME_SHARE = 0.45
_WINDING_TIME_SHARE = 0.7


def straight_km(one: Station, other: Station) -> float | None:
    if one.latitude is None or one.longitude is None or other.latitude is None or other.longitude is None:
        return None
    north, other_north = math.radians(one.latitude), math.radians(other.latitude)
    east = math.radians(other.longitude - one.longitude)
    half = math.sin((other_north - north) / 2) ** 2 + math.cos(north) * math.cos(other_north) * math.sin(east / 2) ** 2
    return 2 * _EARTH_RADIUS_KM * math.asin(min(math.sqrt(half), 1))


def infer_network(draft: Draft) -> None:
    """Sets the draft's sections, puts its stations in line order, and adds the stations that its trains pass."""
    station = {item.name: item for item in draft.stations or ()}
    if draft.line_order:
        _put_on_line(draft)
    runs = [run for run in (*draft.runs, *draft.other_runs) if run.length_km is None]
    fastest, stated = _observed(runs)
    km, guessed = {}, set()
    for pair in dict.fromkeys(_pair(*leg) for run in runs for leg in pairwise(_route(run))):
        if pair in stated:
            length, how = median(stated[pair]), None
        elif (line := straight_km(station[pair[0]], station[pair[1]])) is not None:
            length, how = line, "Section lengths, as straight lines between the stations; real ones are longer"
        else:
            length = fastest.get(pair, 0) * ASSUMED_KMH / HOUR
            how = f"Section lengths, from running times at an assumed {ASSUMED_KMH} km/h; correct them in sections.csv"
            guessed.add(pair)
        km[pair] = min(max(round(length, 3), SHORTEST_KM), 100_000)
        if how:
            draft.log.add("inferred", how)
    via = {} if draft.every_call_given else _skips(runs, km, fastest, guessed)
    for run in draft.runs:
        if run.length_km is None:
            run.visits = [run.visits[0], *(visit for leg in pairwise(run.visits) for visit in _expanded(*leg, via))]
    used = dict.fromkeys(leg for run in draft.runs if run.length_km is None for leg in pairwise(_route(run)))
    lines = as_lines(Section(*leg, km[_pair(*leg)]) for leg in used)
    draft.sections = [Section(*leg, km[_pair(*leg)]) for line in lines for leg in pairwise(line)]
    on_lines = [name for line in lines for name in line] + [visit.station for run in draft.runs for visit in run.visits]
    draft.stations = [station[name] for name in dict.fromkeys(on_lines)]
    if unused := sorted(station.keys() - on_lines):
        draft.log.add("left out", "Stations that no imported train stops at or passes", *unused)
    if draft.sections:
        draft.log.add(
            "inferred", f"The network: {len(draft.sections)} sections between successive stops, as double track"
        )
    if via:
        items = (f"{way[0]} – {way[-1]} via {', '.join(way[1:-1])}" for way in via.values())
        draft.log.add("inferred", "Runs without a stop that pass the stations of other trains", *items)


def _put_on_line(draft: Draft) -> None:
    place = {name: index for index, name in enumerate(draft.line_order)}
    for run in draft.runs:
        visits = run.visits[:1]
        for here, there in pairwise(run.visits):
            start, end = place[here.station], place[there.station]
            passed = range(start, end, 1 if start < end else -1)[1:]
            visits += [*(Visit(draft.line_order[index]) for index in passed), there]
        run.visits = visits


def _pair(one: str, other: str) -> Pair:
    return (one, other) if one < other else (other, one)


def _route(run: Run) -> tuple[str, ...]:
    return tuple(visit.station for visit in run.visits)


def _observed(runs: Sequence[Run]) -> tuple[dict[Pair, int], dict[Pair, list[float]]]:
    """Between successive stops: the shortest time, and each length that the source states."""
    fastest: dict[Pair, int] = {}
    shared: dict[Pair, int] = {}
    stated = defaultdict(list)
    for run in runs:
        pairs = [_pair(*leg) for leg in pairwise(_route(run))]
        for first, last in pairwise(place for place, visit in enumerate(run.visits) if visit.arrival is not None):
            if time := ((run.visits[last].arrival or 0) - (run.visits[first].departure or 0)) // (last - first):
                times = fastest if last == first + 1 else shared
                times |= {pair: min(time, times.get(pair, time)) for pair in pairs[first:last]}
        for pair, (here, there) in zip(pairs, pairwise(run.visits), strict=True):
            if here.km is not None and there.km is not None and here.km != there.km:
                stated[pair].append(abs(there.km - here.km))
    return shared | fastest, stated


def _skips(
    runs: Sequence[Run], km: Mapping[Pair, float], fastest: Mapping[Pair, int], guessed: set[Pair]
) -> dict[Pair, list[str]]:
    """The way of each run that skips stations. Each is taken from what is left, so the ways never form a circle."""
    graph: Graph = {}
    for pair, length in km.items():
        link(graph, *pair, length)
    patterns = defaultdict(list)
    for route in dict.fromkeys(map(_route, runs)):
        for name in dict.fromkeys(route):
            patterns[name].append(route)
    seen = {pair: list(_seen_ways(pair, patterns[pair[0]])) for pair in km}

    def fits(pair: Pair, way: Sequence[str]) -> bool:
        legs = [_pair(*leg) for leg in pairwise(way)]
        if not all(end in graph[start] for start, end in legs):
            return False
        share = fastest.get(pair, math.inf) / max(sum(fastest.get(leg, 0) for leg in legs), 1)
        if guessed & {pair, *legs}:
            return share >= _TIME_SHARE / 2 and way in seen[pair]
        detour = sum(km[leg] for leg in legs) / km[pair]
        return detour <= _SEEN_DETOUR and share >= (_TIME_SHARE if detour <= _DETOUR else _WINDING_TIME_SHARE)

    via = {}
    for pair in sorted(km, key=lambda pair: (-max(map(len, seen[pair]), default=0) * (pair in guessed), -km[pair])):
        unlink(graph, *pair)
        ways = sorted(seen[pair], key=lambda way: sum(km[_pair(*leg)] for leg in pairwise(way)))
        shortest = shortest_way(graph, *pair, km[pair] * _DETOUR)
        if way := next((way for way in [*([shortest] if shortest else []), *ways] if fits(pair, way)), None):
            via[pair] = way
        else:
            link(graph, *pair, km[pair])
    return via


def _seen_ways(pair: Pair, routes: Sequence[tuple[str, ...]]) -> Iterator[list[str]]:
    """How trains that stop at both stations, and at others between, go from the first to the second."""
    for route in routes:
        if pair[1] in route:
            start, end = route.index(pair[0]), route.index(pair[1])
            way = list(route[start : end + 1] if start < end else route[end : start + 1][::-1])
            # A train on a ring comes round the other way, and skips nothing.
            if len(way) == len(set(way)) > 2 and not any(_pair(*leg) == pair for leg in pairwise(route)):
                yield way


def _expanded(here: Visit, there: Visit, via: Mapping[Pair, Sequence[str]]) -> Iterator[Visit]:
    """The visits after `here`, up to `there`."""
    at, ahead = here.station, [there.station]
    while ahead:
        if way := via.get(_pair(at, ahead[-1])):
            ahead += way[-2:0:-1] if way[0] == at else way[1:-1]
        else:
            at = ahead.pop()
            yield Visit(at) if ahead else there
