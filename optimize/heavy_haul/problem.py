"""The trains of a service plan as arrays, for the methods that combine and time them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.budget import Budget
from optimize.heavy_haul.recipes import Recipe, add_recipes, recipes
from optimize.heavy_haul.runs import ALWAYS, NEVER, Railway, Run, Span, common, daily
from optimize.heavy_haul.service import Counts
from optimize.mip import Mip
from railcore.clock import DAY, HOUR, MINUTE

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


class Scheme(NamedTuple):
    """Each train's run, and its time at the hub."""

    runs: Integers
    times: Integers


class Problem:
    """Trains 0 to `size` - 1 are combined. The rest are places for their units, which the methods fill with runs."""

    def __init__(self, railway: Railway, counts: Counts) -> None:
        scenario = railway.scenario
        self.railway, self.counts, self.runs = railway, counts, list(counts)
        combined = [place for place, run in enumerate(self.runs) if not run.inbound for _ in range(counts[run])]
        self.size = len(combined)
        places = [
            (train, kind)
            for train, run in enumerate(combined)
            for kind in Counter(scenario.formation[self.runs[run].type]).elements()
        ]
        self.types = [self.runs[run].type for run in combined] + [kind for _, kind in places]
        self.owner = np.array([*range(self.size), *(train for train, _ in places)])
        """For each train, the combined train that it is or joins."""
        self.units_of = [np.flatnonzero(self.owner == train)[1:] for train in range(self.size)]
        self.of_type = {kind: np.flatnonzero([own == kind for own in self.types]) for kind in dict.fromkeys(self.types)}
        self.any_runs = np.array(combined + [0] * len(places))
        """One way of filling the places."""
        for kind in scenario.unit_types:
            if kind in self.of_type:
                pool = [at for at, run in enumerate(self.runs) if run.type == kind for _ in range(counts[run])]
                self.any_runs[self.of_type[kind]] = pool
        is_unit = np.arange(len(self.types)) >= self.size
        self.cars = np.array([scenario.cars(kind) for kind in self.types])
        self.weights = np.where(is_unit, -self.cars, self.cars)
        self.lead_s = is_unit * np.array([railway.combination_s(self.types[train]) for train in self.owner])
        """How long before its combined train leaves a train must be in."""
        self.track_s = np.array([railway.track_s(kind) for kind in self.types[: self.size]])
        apart = [[railway.apart_s(first, second) for second in self.runs] for first in self.runs]
        self.apart_s = np.array([[NEVER if gap is None else gap for gap in row] for row in apart])
        branches = list(dict.fromkeys(run.branch for run in self.runs))
        self.branch = np.array([branches.index(run.branch) for run in self.runs])
        self.always_free = all(run.free == ALWAYS for run in self.runs)
        self._handy = [() if run.inbound else self._handy_times(run) for run in self.runs]

    def car_hours(self, scheme: Scheme) -> float:
        return int(self.weights @ scheme.times) / HOUR

    def departures_at(self, runs: Integers, shares: Floats) -> Integers:
        """For each combined train, the whole minute that lies this share of the way through its handy times."""
        times = np.zeros(self.size)
        for run in np.unique(runs[: self.size]):
            spans, own = np.array(self._handy[run]), runs[: self.size] == run
            if len(spans) > 1 and spans[0, 0] == 0 and spans[-1, 1] == DAY:
                # The day begins where the line opens, not at midnight.
                spans = np.vstack([spans[-1:] - DAY, spans[:-1]])
            ends = np.cumsum(spans[:, 1] - spans[:, 0] + 1)
            elapsed = shares[own] % 1 * ends[-1]
            span = np.minimum(np.searchsorted(ends, elapsed, side="right"), len(ends) - 1)
            times[own] = spans[span, 1] + 1 - (ends[span] - elapsed)
        return (times // MINUTE * MINUTE).astype(np.int64)

    def spaced(self, runs: Integers, order: Integers) -> Integers:
        """Departures in this order, a headway apart, and stretched alike to fill the handy times."""
        own = runs[order]
        gaps = np.maximum(self.apart_s[own, np.roll(own, -1)], MINUTE)
        shares = np.empty(self.size)
        shares[order] = (np.cumsum(gaps) - gaps) / gaps.sum()
        return self.departures_at(runs, shares)

    def best_recipes(self, budget: Budget) -> tuple[float, Integers | None]:
        """A bound on the car-hours, as if the combined trains never hindered each other; and the runs that give it."""
        mip = Mip()
        trains = {run: mip.integer() for run in self.runs}
        for run, variable in trains.items():
            mip.row([(1, variable)], self.counts[run], self.counts[run])
        options = recipes(self.railway, self.runs)
        uses = add_recipes(mip, options, trains)
        mip.minimize((recipe.car_s / HOUR, use) for recipe, use in uses.items())
        outcome, values = mip.solve(budget)
        alone = sum(min(item.car_s for item in options if item.type == kind) for kind in self.types[: self.size])
        bound = max(alone / HOUR, outcome.bound or 0)
        if not values:
            return bound, None
        return bound, self._filled({recipe: round(values[use]) for recipe, use in uses.items()})

    def _handy_times(self, run: Run) -> tuple[Span, ...]:
        """The free times for which units can come just in time, if all trains fit in those; else all free times."""
        lead_s, limits = self.railway.combination_s(run.type), [run.free]
        for kind in self.railway.scenario.formation[run.type]:
            spans = (span for unit in self.runs if unit.type == kind for span in unit.free)
            limits.append(daily((first + lead_s, last + lead_s) for first, last in spans))
        handy, combined = common(limits), self.any_runs[: self.size]
        needed_s = self.apart_s[combined, combined].sum()
        return handy if handy and sum(last - first for first, last in handy) >= needed_s else run.free

    def _filled(self, uses: dict[Recipe, int]) -> Integers:
        runs, pools = self.any_runs.copy(), defaultdict(list)
        for place in interleaved([(run, self.counts[self.runs[run]]) for run in range(len(self.runs))]):
            pools[self.runs[place].branch, self.runs[place].type].append(place)
        for kind in dict.fromkeys(self.types[: self.size]):
            options = [recipe for recipe in uses if recipe.type == kind]
            turns = interleaved([(place, uses[recipe]) for place, recipe in enumerate(options)])
            for train, place in zip(self.of_type[kind], turns, strict=True):
                sources = list(options[place].sources)
                for unit in self.units_of[train]:
                    sources.remove(source := next(item for item in sources if item[1] == self.types[unit]))
                    runs[unit] = pools[source].pop()
        return runs


def interleaved(counts: Sequence[tuple[int, int]]) -> list[int]:
    """Each item as often as its count says, and each spread evenly over the list."""
    return [item for _, item in sorted(((turn + 0.5) / count, item) for item, count in counts for turn in range(count))]
