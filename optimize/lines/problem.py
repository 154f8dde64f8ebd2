"""The line planning problem: the patterns to choose from and the cargo that each could take."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import NamedTuple

from optimize.cargo import KG, kilograms, offered_kg, worth_per_t
from optimize.groups import connected
from optimize.lines.reach import Reach
from optimize.pattern import Pattern
from railcore.cargo import Flow
from railcore.scenario import Scenario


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
        return capacity_t(self.scenario)

    def parts(self) -> list["LineProblem"]:
        """Problems that share no section, such as the two ways of a line. Apart, they are solved far sooner."""
        if self.rostered:
            return [self]
        groups = connected(self.commodities, lambda item: {leg for n in item.patterns for leg in self.patterns[n].legs})
        return [self._only(group) for group in groups] or [self]

    def _only(self, commodities: Sequence[Commodity]) -> "LineProblem":
        kept = sorted({pattern for item in commodities for pattern in item.patterns})
        place = {pattern: position for position, pattern in enumerate(kept)}
        renumbered = [item._replace(patterns=tuple(place[index] for index in item.patterns)) for item in commodities]
        return replace(self, patterns=[self.patterns[index] for index in kept], commodities=renumbered)


def capacity_t(scenario: Scenario) -> float:
    return kilograms(scenario.rates(scenario.settings.train.type).capacity_t) / KG


def routes_between_terminals(scenario: Scenario, used: set[str], *, rostered: bool) -> list[tuple[str, ...]]:
    """Trains start and end where there is cargo, or at a depot."""
    ends = [item.name for item in scenario.stations if item.name in used or (rostered and item.depot)]
    return [route for pair in permutations(ends, 2) if (route := scenario.route(*pair))]


def every_pattern(scenario: Scenario, *, rostered: bool) -> Iterator[Pattern]:
    """Their number doubles with every station."""
    pairs = {flow[:2] for flow in offered_kg(scenario)}
    used = {name for pair in pairs for name in pair}
    limit = scenario.settings.lines.max_stops
    for route in routes_between_terminals(scenario, used, rostered=rostered):
        between = [name for name in route[1:-1] if name in used]
        for size in range(min(len(between), len(between) if limit is None else limit) + 1):
            for stops in combinations(between, size):
                yield Pattern.through(scenario, (route[0], *stops, route[-1]))


def line_problem(
    scenario: Scenario,
    reach: Reach,
    patterns: Iterable[Pattern],
    flows: Iterable[Flow] | None = None,
    *,
    rostered: bool,
    complete: bool,
) -> LineProblem:
    """Over those of the patterns that can run and are of use, and the empty runs; for these flows, or all."""
    offered = offered_kg(scenario)
    if flows is not None:
        offered = {flow: offered[flow] for flow in flows}
    pairs = {flow[:2] for flow in offered}
    kept = [item for item in dict.fromkeys(patterns) if _every_stop_has_work(item.stops, pairs, may_end_idle=rostered)]
    if rostered and scenario.settings.roster.empty_runs:
        routes = routes_between_terminals(scenario, {name for pair in pairs for name in pair}, rostered=True)
        kept = [*dict.fromkeys([*kept, *(Pattern(route, (route[0], route[-1]), empty=True) for route in routes)])]
    kept = [item for item in kept if reach.can_run(item, rostered=rostered)]
    return LineProblem(scenario, rostered, kept, complete, list(_commodities(scenario, offered, kept, reach)))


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
