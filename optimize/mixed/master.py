"""The master problem: the allocation, each train's times as if it had the line to itself, and the cuts so far."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from optimize.budget import Budget
from optimize.mixed.allocation import Allocation, Choices
from optimize.mixed.linear import Terms
from optimize.mixed.problem import Asks, Problem, Run, Span


class Cut(NamedTuple):
    """What the timetable has taught about trains that ask for this much or more."""

    asks: Mapping[str, Asks]
    least_s: int | None
    """Their travel times add up to at least this; None where they have no timetable at all."""


class Master(Allocation):
    def __init__(self, problem: Problem, *, tight: bool = True) -> None:
        super().__init__(problem, tight=tight)
        self.add_all()
        self.travel = {train.run.name: self._own_times(train) for train in self.trains}
        """Each train's travel time in steps."""
        self._train = {train.run.name: train for train in self.trains}
        self._reached: dict[tuple[int, int], int] = {}

    def add_cut(self, cut: Cut) -> None:
        """It binds while every one of its asks is still made, and asks nothing once any is dropped."""
        step_s, kept = self.problem.step_s, []
        for name, asks in cut.asks.items():
            train = self._train[name]
            kept += [train.gates[gate] for gate in asks.gates]
            for index, dwell_s in enumerate(asks.dwells_s):
                if dwell_s > train.run.dwells_s[index].low:
                    kept.append(self._at_least(train.dwells[index], dwell_s // step_s))
                elif dwell_s > train.run.least_asks.dwells_s[index]:
                    kept.append(train.works[index])
        if cut.least_s is None:
            self.model.at_most(((1, column) for column in kept), len(kept) - 1)
            return
        least = cut.least_s // step_s
        fall = least - sum(self.model.lows[self.travel[name]] for name in cut.asks)
        terms: Terms = [(1, self.travel[name]) for name in cut.asks]
        self.model.at_least([*terms, *((-fall, column) for column in kept)], least - fall * len(kept))

    def _at_least(self, dwell: int, steps: int) -> int:
        """A column that is 1 where the dwell is that long or longer."""
        if (dwell, steps) not in self._reached:
            self._reached[dwell, steps] = reached = self.model.column(0, 1)
            self.model.at_most([(1, dwell), (steps - 1 - self.model.highs[dwell], reached)], steps - 1)
        return self._reached[dwell, steps]

    def _own_times(self, train: Choices) -> int:
        run, model, step_s = train.run, self.model, self.problem.step_s
        spans = [Span(span.low // step_s, span.high // step_s) for span in run.departures]
        leaves = [model.column(*span, priority=0) for span in spans]
        for index, item in enumerate(run.sections):
            ahead = [(-item.start_s // step_s, train.works[index]), (-item.stop_s // step_s, train.works[index + 1])]
            passed = [(1, leaves[index + 1]), (-1, train.dwells[index + 1]), (-1, leaves[index])]
            model.at_least([*passed, *ahead], item.run_s // step_s)
        for (position, is_ready, time), gate in train.gates.items():
            if is_ready:
                low = spans[position].low
                model.at_least([(1, leaves[position]), (low + -time // step_s, gate)], low)
            else:
                high, arrives = spans[position].high, [(1, leaves[position]), (-1, train.dwells[position])]
                model.at_most([*arrives, (high - time // step_s, gate)], high)
        least, most = run.least_s(run.least_asks) // step_s, spans[-1].high - spans[0].low
        travel = model.column(least, most, self.problem.cost_per_step, priority=0)
        model.at_least([(1, travel), (-1, leaves[-1]), (1, leaves[0])])
        return travel


class Pooled(NamedTuple):
    bound: float
    stops: Mapping[tuple[str, int], float]
    """By a train's name and a position on its route: how many of the trains like it work there."""
    alike: Sequence[Sequence[Run]]
    units: int | None


def pooled(part: Problem, budget: Budget) -> Pooled:
    """Bounds the master by merging like trains into one that has all their room and all their stops.

    Any solution of the master sums to one of this small model, at no higher cost.
    """
    alike = defaultdict(list)
    for run in part.runs:
        alike[run.route, run.type].append(run)
    pools, step_s, running = Allocation(part), part.step_s, 0.0
    costs = pools.model.costs
    for runs in alike.values():
        train = pools.add(run := _merged(runs), len(runs))
        for column, spans in zip(
            (train.units, *train.works), zip(*((one.units, *one.works) for one in runs), strict=True), strict=True
        ):
            pools.model.lows[column], pools.model.highs[column] = map(sum, zip(*spans, strict=True))
        for index, item in enumerate(run.sections):
            costs[train.works[index]] += part.cost_per_step * item.start_s / step_s
            costs[train.works[index + 1]] += part.cost_per_step * item.stop_s / step_s
            costs[train.dwells[index]] += part.cost_per_step
            running += len(runs) * part.cost_per_step * item.run_s / step_s
    pools.meet_demand()
    outcome, values = pools.model.solve(budget, gap=1e-5, whole_amounts=False)
    floor = sum(cost * low for cost, low in zip(costs, pools.model.lows, strict=True))
    stops = {
        (run.name, index): values[column] if values else len(runs)
        for train, runs in zip(pools.trains, alike.values(), strict=True)
        for run in runs
        for index, column in enumerate(train.works)
    }
    units = round(sum(values[train.units] for train in pools.trains)) if values else None
    return Pooled(running + max(floor, outcome.bound or 0), stops, list(alike.values()), units)


def _merged(runs: Sequence[Run]) -> Run:
    def widest(spans: Sequence[Span]) -> Span:
        return Span(min(span.low for span in spans), max(span.high for span in spans))

    def by_station(lists: Iterable[Sequence[Span]]) -> tuple[Span, ...]:
        return tuple(map(widest, zip(*lists, strict=True)))

    return replace(
        runs[0],
        works=by_station(run.works for run in runs),
        arrivals=by_station(run.arrivals for run in runs),
        departures=by_station(run.departures for run in runs),
        units=widest([run.units for run in runs]),
        freight_cars=widest([run.freight_cars for run in runs]),
    )
