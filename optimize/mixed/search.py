"""Good solutions of a master that is too large to solve: a few trains at a time share out what they carry anew."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from optimize.budget import Budget
from optimize.mixed.allocation import TRACE
from optimize.mixed.master import Cut, Pooled
from optimize.mixed.problem import Demand, Problem, Run, Span
from optimize.mixed.rounding import Rounding, Solution, Working

_MOST_TRAINS = 6
# A first solution deals the trains into small groups, which is quick. Large groups do better, and are tried next
# if there is so many times as long for them.
_SMALL_GROUP, _LARGE_GROUP, _LONGER = 14, 24, 5
# The first solution chooses among so many times the stops that the pooled model makes, and so many more.
_WIDER, _MORE = 2, 5
# What it counts for, in travel time, to ask for something that has no timetable.
_IMPOSSIBLE_S = 10**7


class Search:
    def __init__(self, part: Problem, pools: Pooled, seed: int = 0) -> None:
        self.part, self._pools, self._rng = part, pools, random.Random(seed)
        self._cuts: list[Cut] = []
        self.solution: Solution | None = None
        self._large_needs_s = math.inf

    def learn(self, cut: Cut) -> None:
        if cut.asks.keys() <= {run.name for run in self.part.runs}:
            self._cuts.append(cut)

    def cost(self, solution: Solution) -> float:
        """With the time that the cuts say these trains lose to each other; each train is counted in one cut."""
        workings, losses = solution.workings, []
        for cut in self._cuts:
            if all(workings[name].asks.includes(asks) for name, asks in cut.asks.items()):
                alone_s = sum(workings[name].travel_s for name in cut.asks)
                losses.append((_IMPOSSIBLE_S if cut.least_s is None else cut.least_s - alone_s, set(cut.asks)))
        lost_s, counted = 0, set[str]()
        for loss_s, names in sorted(losses, key=lambda loss: -loss[0]):
            if loss_s > 0 and counted.isdisjoint(names):
                lost_s, counted = lost_s + loss_s, counted | names
        price = max(self.part.cost_per_step, 1e-3) / self.part.step_s
        return self._plain_cost(workings.values(), solution.left) + price * lost_s

    def improve(self, budget: Budget, tries: int) -> bool:
        """Whether it gained anything. A first solution comes with no further try."""
        if self.solution is None:
            own = budget.share(1)
            self.solution = self._first(own, _SMALL_GROUP)
            self._large_needs_s = _LONGER * own.spent if len(self.part.runs) > _SMALL_GROUP else math.inf
            return self.solution is not None
        start = best = self.cost(self.solution)
        if budget.left > self._large_needs_s:
            self._large_needs_s = math.inf
            if (found := self._first(budget, _LARGE_GROUP)) and self.cost(found) < best:
                self.solution, best = found, self.cost(found)
        for _ in range(tries):
            if not budget.left:
                break
            if (found := self._neighbour(self.solution, best, budget)) and (cost := self.cost(found)) <= best:
                self.solution, best = found, cost
            budget.report()
        return best < start - 1e-6 * start

    def _first(self, budget: Budget, group_size: int) -> Solution | None:
        """Nested stop patterns: where the pooled model stops n trains, the first n and some more may stop.

        Many trains are dealt into groups, each with its share of the demand and of the units.
        """
        part, pools = self.part, self._pools
        limited = part.scenario.settings.lines.max_stops is not None
        groups = -(-len(part.runs) // group_size)
        runs: list[list[Run]] = [[] for _ in range(groups)]
        use: dict[tuple[str, int], float] = {}
        for alike in pools.alike:
            for rank, run in enumerate(_spread(alike)):
                places = range(len(run.route))
                wanted = [
                    index
                    for index in places
                    if limited or rank < _WIDER * pools.stops[run.name, index] + _MORE * groups
                ]
                min(runs, key=len).append(_restricted(run, wanted, run.units))
                use |= {(run.name, index): 1 / (1 + rank // groups) for index in places}
        workings: dict[str, Working] = {}
        left, units = dict(part.demand), pools.units
        for number, group in enumerate(runs):
            share = len(group) / sum(map(len, runs[number:]))
            own = {key: amount * share for key, amount in left.items()}
            cap = None if units is None else max(round(units * share), sum(run.units.low for run in group))
            if not (found := Rounding(_with(part, group, own), self._rng, budget, cap).solve(use)):
                return None
            workings |= found.workings
            left = {
                key: rest
                for key, amount in left.items()
                if (rest := amount - own[key] + found.left.get(key, 0)) > TRACE
            }
            units = units and units - sum(working.loading.units for working in found.workings.values())
        return Solution({run.name: workings[run.name] for run in part.runs}, left)

    def _neighbour(self, solution: Solution, cost: float, budget: Budget) -> Solution | None:
        rng, workings = self._rng, solution.workings
        chosen = self._some_trains(workings)
        demand: dict[Demand, float] = defaultdict(float, solution.left)
        for run in chosen:
            for (wanted, _), amount in workings[run.name].loading.amounts.items():
                demand[wanted] += amount
        made = {
            run.name: {i for i, dwell_s in enumerate(workings[run.name].asks.dwells_s) if dwell_s} for run in chosen
        }
        units, runs, use = self._other_units(chosen, workings), [], {}
        for run in chosen:
            runs.append(_restricted(run, range(len(run.route)), Span(units[run.name], units[run.name])))
            pull = rng.uniform(0.3, 1)
            for index in range(len(run.route)):
                use[run.name, index] = pull * rng.uniform(0.02, 0.2) * (4 if index in made[run.name] else 1)
        others = {name: working for name, working in workings.items() if name not in made}
        target = cost - self._plain_cost(others.values(), {})
        if not (found := Rounding(_with(self.part, runs, demand), rng, budget).solve(use, target)):
            return None
        return Solution({name: others.get(name) or found.workings[name] for name in workings}, found.left)

    def _some_trains(self, workings: Mapping[str, Working]) -> list[Run]:
        """Those that stop often have the most to trade."""
        runs = list(self.part.runs)
        weights = [2 + sum(map(bool, workings[run.name].asks.dwells_s)) for run in runs]
        drawn = Counter(self._rng.choices(range(len(runs)), weights, k=self._rng.randint(2, _MOST_TRAINS)))
        return [runs[index] for index in sorted(drawn)]

    def _other_units(self, chosen: Sequence[Run], workings: Mapping[str, Working]) -> dict[str, int]:
        """Mostly the same. Else one more, one fewer, or one moved to another train."""
        units, draw = {run.name: workings[run.name].loading.units for run in chosen}, self._rng.random()
        longer = [run.name for run in chosen if units[run.name] < run.units.high]
        shorter = [run.name for run in chosen if units[run.name] > run.units.low]
        if longer and draw < 0.25:
            units[self._rng.choice(longer)] += 1
        if shorter and 0.07 < draw < 0.32:
            units[self._rng.choice(shorter)] -= 1
        return units

    def _plain_cost(self, workings: Collection[Working], left: Mapping[Demand, float]) -> float:
        unserved = sum(self.part.cost_of_leaving(demand) * amount for demand, amount in left.items())
        return sum(working.cost for working in workings) + unserved


def _with(part: Problem, runs: Sequence[Run], demand: Mapping[Demand, float]) -> Problem:
    return replace(
        part,
        runs=tuple(runs),
        passengers={pair: demand[pair] for pair in part.passengers if pair in demand},
        cargo_kg={flow: demand[flow] for flow in part.cargo_kg if flow in demand},
    )


def _restricted(run: Run, stops: Collection[int], units: Span) -> Run:
    works = tuple(span if index in stops else Span(span.low, span.low) for index, span in enumerate(run.works))
    cars = Span(0, run.freight_cars.high * units.high // run.units.high)
    return replace(run, works=works, units=units, freight_cars=cars)


def _spread(runs: Sequence[Run]) -> list[Run]:
    """In an order whose first few, however many, lie all over the day."""
    by_time = sorted(runs, key=lambda run: run.departures[0])
    golden = (math.sqrt(5) - 1) / 2
    places = sorted(range(len(runs)), key=lambda rank: (0.4 + rank * golden) % 1)
    return [run for _, run in sorted(zip(places, by_time, strict=True), key=lambda item: item[0])]
