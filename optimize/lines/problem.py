"""The line planning problem: the patterns to choose from and the cargo that each could take."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NamedTuple

from optimize.cargo import KG, kilograms, offered_kg, worth_per_t
from optimize.lines.reach import Reach
from optimize.pattern import Pattern
from railcore.cargo import Flow
from railcore.scenario import Leg, Scenario

# All patterns of a nine-station line fit.
_MOST_PATTERNS = 1100


class Commodity(NamedTuple):
    """Flows between two stations that are worth the same and can ride the same patterns."""

    pair: tuple[str, str]
    flows: tuple[Flow, ...]
    tonnes: float
    worth_per_t: float
    patterns: tuple[int, ...]


@dataclass(frozen=True)
class LineProblem:
    scenario: Scenario
    rostered: bool
    """Whether the trains must be such that units can work them in cycles."""
    patterns: Sequence[Pattern]
    complete: bool
    """Whether no pattern is missing, so that the model's bound holds."""
    commodities: Sequence[Commodity]

    @property
    def capacity_t(self) -> float:
        return kilograms(self.scenario.rates(self.scenario.settings.train.type).capacity_t) / KG

    def parts(self) -> list["LineProblem"]:
        """Problems that share no section, such as the two ways of a line. Apart, they are solved far sooner."""
        if self.rostered:
            return [self]
        groups: list[tuple[set[Leg], list[int]]] = []
        for index, commodity in enumerate(self.commodities):
            legs: set[Leg] = {leg for pattern in commodity.patterns for leg in self.patterns[pattern].legs}
            touched = [group for group in groups if group[0] & legs]
            merged = legs.union(*(group[0] for group in touched)), [index, *(i for group in touched for i in group[1])]
            groups = [*(group for group in groups if not group[0] & legs), merged]
        return [self._only([self.commodities[index] for index in sorted(members)]) for _, members in groups] or [self]

    def _only(self, commodities: Sequence[Commodity]) -> "LineProblem":
        kept = sorted({pattern for item in commodities for pattern in item.patterns})
        place = {pattern: position for position, pattern in enumerate(kept)}
        renumbered = [item._replace(patterns=tuple(place[index] for index in item.patterns)) for item in commodities]
        return replace(self, patterns=[self.patterns[index] for index in kept], commodities=renumbered)


def line_problem(scenario: Scenario, *, rostered: bool, also: Iterable[Pattern] = ()) -> LineProblem:
    """With all patterns where they are few; else with direct and all-stop trains and those of `also`."""
    offered, reach = offered_kg(scenario), Reach(scenario)
    pairs = {flow[:2] for flow in offered}
    used = {name for pair in pairs for name in pair}
    ends = [item.name for item in scenario.stations if item.name in used or (rostered and item.depot)]
    routes = [route for pair in permutations(ends, 2) if (route := scenario.route(*pair))]
    every = []
    for stops in _stop_lists(scenario, routes, used):
        every.append(stops)
        if len(every) > _MOST_PATTERNS:
            break
    complete = len(every) <= _MOST_PATTERNS
    chosen = every if complete else [*_plain_stop_lists(scenario, routes, used), *(item.stops for item in also)]
    patterns = [
        Pattern.through(scenario, stops)
        for stops in dict.fromkeys(chosen)
        if _every_stop_has_work(stops, pairs, may_end_idle=rostered)
    ]
    if rostered and scenario.settings.roster.empty_runs:
        patterns += [Pattern(route, (route[0], route[-1]), empty=True) for route in routes]
    patterns = [item for item in patterns if reach.has_path(item) and (not rostered or reach.has_unit(item))]
    return LineProblem(scenario, rostered, patterns, complete, list(_commodities(scenario, offered, patterns, reach)))


def _stop_lists(scenario: Scenario, routes: Sequence[tuple[str, ...]], used: set[str]) -> Iterator[tuple[str, ...]]:
    limit = scenario.settings.lines.max_stops
    for route in routes:
        between = [name for name in route[1:-1] if name in used]
        for size in range(min(len(between), len(between) if limit is None else limit) + 1):
            for stops in combinations(between, size):
                yield route[0], *stops, route[-1]


def _plain_stop_lists(
    scenario: Scenario, routes: Sequence[tuple[str, ...]], used: set[str]
) -> Iterator[tuple[str, ...]]:
    """Direct trains, and all-stop trains on the routes that no other route goes beyond."""
    limit = scenario.settings.lines.max_stops
    extended = {part for route in routes for size in range(1, len(route)) for part in (route[size:], route[:-size])}
    for route in routes:
        yield route[0], route[-1]
        between = [name for name in route[1:-1] if name in used]
        if route not in extended and (limit is None or len(between) <= limit):
            yield route[0], *between, route[-1]


def _every_stop_has_work(stops: Sequence[str], pairs: set[tuple[str, str]], *, may_end_idle: bool) -> bool:
    """A stop without cargo is a cost for nothing, though a train may run on to where its unit is needed."""
    working = {name for pair in combinations(stops, 2) if pair in pairs for name in pair}
    return working.issuperset(stops[1:-1] if may_end_idle else stops)


def _commodities(
    scenario: Scenario, offered: dict[Flow, int], patterns: Sequence[Pattern], reach: Reach
) -> Iterator[Commodity]:
    serving = defaultdict(list)
    for index, pattern in enumerate(patterns):
        for pair in pattern.rides:
            serving[pair].append(index)
    alike = defaultdict(list)
    for flow in offered:
        if usable := tuple(index for index in serving[flow[:2]] if reach.in_time(patterns[index], flow)):
            alike[flow[:2], worth_per_t(scenario, flow), usable].append(flow)
    for (pair, worth, usable), flows in alike.items():
        yield Commodity(pair, tuple(flows), sum(offered[flow] for flow in flows) / KG, worth, usable)
