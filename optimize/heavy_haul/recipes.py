"""The ways to draw one combined train's units from the branches, and the least that each makes its cars stand."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain, combinations_with_replacement, groupby, product
from typing import NamedTuple

from optimize.heavy_haul.runs import Railway, Run, common, daily
from optimize.mip import Mip, Variable
from railcore.clock import DAY
from railcore.errors import InputError, Problem
from railcore.scenario import Leg

Source = tuple[Leg, str]
"""A branch and a type of unit train."""

_MOST_RECIPES = 50_000


class Recipe(NamedTuple):
    type: str
    sources: tuple[Source, ...]
    car_s: int
    """Car-seconds at the hub if no other train is in the way: units of one branch arrive a headway apart."""


def recipes(railway: Railway, runs: Sequence[Run]) -> list[Recipe]:
    """Every way to form the combined trains among `runs` from the unit trains among them."""
    scenario = railway.scenario
    of_source: dict[Source, list[Run]] = defaultdict(list)
    for run in runs:
        if run.inbound:
            of_source[run.branch, run.type].append(run)

    @cache
    def headway_s(leader: Source, follower: Source) -> int:
        return min(railway.headway_s(one, two) or 0 for one in of_source[leader] for two in of_source[follower])

    @cache
    def waiting(sources: tuple[Source, ...], last: Source | None = None) -> int:
        """For units of one branch that come before `last`: each headway is waited out by all that are in already."""
        cars = sum(scenario.cars(kind) for _, kind in sources)
        return min(
            (
                cars * (headway_s(source, last) if last else 0) + waiting(sources[:at] + sources[at + 1 :], source)
                for at, source in enumerate(sources)
            ),
            default=0,
        )

    @cache
    def out_of_hours_s(source: Source, kind: str) -> int:
        """The least wait from a time at which such a unit can come to one at which such a train can leave."""
        lead_s = railway.combination_s(kind)
        comes = daily(span for run in of_source[source] for span in run.free)
        leaves = daily((a - lead_s, b - lead_s) for run in runs if run.type == kind for a, b in run.free)
        if common([comes, leaves]):
            return 0
        return min(((first - last) % DAY for _, last in comes for first, _ in leaves), default=0)

    def of_branch(sources: tuple[Source, ...], kind: str) -> int:
        cars = sum(scenario.cars(unit) for _, unit in sources)
        return waiting(sources) + cars * min(out_of_hours_s(source, kind) for source in sources)

    found = []
    for kind in dict.fromkeys(run.type for run in runs if not run.inbound):
        choices = [([s for s in of_source if s[1] == unit], count) for unit, count in scenario.formation[kind].items()]
        if math.prod(math.comb(len(options) + count - 1, count) for options, count in choices) > _MOST_RECIPES:
            message = f"'{kind}' can be drawn from the branches in over {_MOST_RECIPES:,} ways"
            raise InputError(Problem("formations", message, "let branches meet before the combination station"))
        for parts in product(*(combinations_with_replacement(*choice) for choice in choices)):
            sources = tuple(sorted(chain(*parts)))
            extra = sum(of_branch(tuple(own), kind) for _, own in groupby(sources, key=lambda source: source[0]))
            found.append(Recipe(kind, sources, scenario.cars(kind) * railway.combination_s(kind) + extra))
    return found


def add_recipes(mip: Mip, options: Iterable[Recipe], trains: Mapping[Run, Variable]) -> dict[Recipe, Variable]:
    """How often each is used, so that together they make up exactly these numbers of trains."""
    uses = {recipe: mip.integer() for recipe in options}
    rows: dict[object, list[tuple[float, Variable]]] = defaultdict(list)
    for run, count in trains.items():
        rows[(run.branch, run.type) if run.inbound else run.type].append((-1, count))
    for recipe, use in uses.items():
        rows[recipe.type].append((1, use))
        for source, units in Counter(recipe.sources).items():
            rows[source].append((units, use))
    for terms in rows.values():
        mip.row(terms, 0, 0)
    return uses
