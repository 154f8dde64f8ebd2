"""Lays an imported network over a scenario's, so that trains on one line share its sections."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from railcore.clock import MINUTE
from railcore.exchange.draft import Draft
from railcore.exchange.inferred_network import SHORTEST_KM
from railcore.exchange.topology import Search, graph_of
from railcore.files.timetable import with_passing_calls
from railcore.network import Section, Station
from railcore.scenario import Scenario

# Two ways between the same stations are one line unless their lengths differ by more than this factor.
_SAME_LINE = 1.4


def merged(base: Scenario, draft: Draft) -> tuple[Scenario, list[Section]]:
    """The scenario with the draft's stations, and the sections that it gained beside its own.

    A station between two of the scenario's divides the section there. Branches and extensions are added.
    """
    imported = {station.name: station for station in draft.stations or ()}
    if base.stations and draft.sections and not imported.keys() & base.station.keys():
        message = f"A separate network: no station has a name of {base.name}'s. --rename OLD=NEW joins the two"
        draft.log.add("inferred", message)
    stations = [_completed(station, imported.get(station.name)) for station in base.stations]
    scenario = replace(base, stations=tuple(stations))
    graph, placing = graph_of(draft.sections or ()), True
    while placing:
        placing = False
        for way in sorted(_ways_between(scenario, draft), key=len):
            posts = list(accumulate(graph[start][end] for start, end in pairwise(way)))
            if not scenario.station.keys() & way[1:-1] and _is_same_line(scenario, way[0], way[-1], posts[-1]):
                route = scenario.route(way[0], way[-1]) or ()
                for name, km in zip(way[1:-1], posts, strict=False):
                    scenario, route = _divided(scenario, route, km / posts[-1], replace(imported[name], cargo=False))
                    draft.log.add(
                        "inferred", "Stations that divide a section of the scenario; they handle no cargo", name
                    )
                placing = True
    added: dict[frozenset[str], Section] = {}
    for section in draft.sections or ():
        ends = section.start, section.end
        known = all(name in scenario.station for name in ends)
        if not (known and (ends in scenario.section or _is_same_line(scenario, *ends, section.length_km))):
            added.setdefault(frozenset(ends), section)
    new = [station for name, station in imported.items() if name not in scenario.station]
    if base.stations and new:
        draft.log.add("inferred", "Stations added to the scenario, off its lines", *(station.name for station in new))
    fixed = tuple(
        replace(train, calls=tuple(with_passing_calls(scenario, train.calls, train.type)))
        if train.length_km is None
        else train
        for train in scenario.fixed_timetable
    )
    sections = (*scenario.sections, *added.values())
    return replace(scenario, stations=(*scenario.stations, *new), sections=sections, fixed_timetable=fixed), [
        *added.values()
    ]


def _completed(own: Station, imported: Station | None) -> Station:
    if imported is None:
        return own
    if own.latitude is None and own.longitude is None:
        own = replace(own, latitude=imported.latitude, longitude=imported.longitude)
    return replace(own, depot=own.depot or imported.depot)


def _ways_between(scenario: Scenario, draft: Draft) -> Iterator[list[str]]:
    """The draft's ways from one of the scenario's stations to another, over stations that it lacks."""
    graph = graph_of(draft.sections or ())
    for origin in scenario.station:
        search = Search(graph, origin, may_pass=lambda name: name not in scenario.station)
        for end, _ in search:
            if end in scenario.station and origin < end and len(way := search.way_to(end)) > 2:
                yield way


def _is_same_line(scenario: Scenario, start: str, end: str, km: float) -> bool:
    route = scenario.route(start, end)
    return route is not None and 1 / _SAME_LINE <= scenario.route_km(route) / km <= _SAME_LINE


def _divided(
    scenario: Scenario, route: Sequence[str], share: float, station: Station
) -> tuple[Scenario, tuple[str, ...]]:
    """The scenario and the route with `station` at that share of the route's length."""
    posts = [0.0, *accumulate(scenario.section[leg].length_km for leg in pairwise(route))]
    index = next(index for index in range(1, len(posts)) if posts[index] >= min(share, 1) * posts[-1])
    start, end = route[index - 1], route[index]
    part = (share * posts[-1] - posts[index - 1]) / (posts[index] - posts[index - 1])

    def halves(rows: Sequence[Any]) -> tuple[Any, ...]:
        found = []
        for row in rows:
            if {row.start, row.end} == {start, end}:
                found += _halves(row, station.name, part if row.start == start else 1 - part)
            else:
                found.append(row)
        return tuple(found)

    # A time from the speed is rounded up to a minute, which for two halves would come to more.
    whole = scenario.section[start, end]
    timed = replace(whole, run_s=scenario.running_time(start, end, "").run_s)
    names = list(scenario.station)
    place = max(names.index(start), names.index(end))
    divided = replace(
        scenario,
        stations=(*scenario.stations[:place], station, *scenario.stations[place:]),
        sections=halves([timed if section is whole else section for section in scenario.sections]),
        running_times=halves(scenario.running_times),
        headways=halves(scenario.headways),
        closures=halves(scenario.closures),
    )
    return divided, (*route[:index], station.name, *route[index:])


def _halves(row: Any, middle: str, part: float) -> list[Any]:
    first, second = replace(row, end=middle), replace(row, start=middle)
    if hasattr(row, "run_s"):
        # Whole minutes stay whole where the halves can bear it: any finer time makes the planner's grid finer.
        step_s = MINUTE if row.run_s % MINUTE == 0 and row.run_s * min(part, 1 - part) >= MINUTE else 1
        run_s = max(step_s * round(row.run_s * part / step_s), 1)
        first, second = replace(first, run_s=run_s), replace(second, run_s=max(row.run_s - run_s, 1))
    if isinstance(row, Section):
        km = max(round(row.length_km * part, 3), SHORTEST_KM)
        first, second = (
            replace(first, length_km=km),
            replace(second, length_km=max(round(row.length_km - km, 3), SHORTEST_KM)),
        )
    return [first, second]
