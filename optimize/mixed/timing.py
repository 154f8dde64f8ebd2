"""The subproblem: the quickest timetable for what the loads ask, and the cuts that follow from it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.mixed.master import Cut
from optimize.mixed.problem import Asks, Problem
from optimize.mixed.sat import solve_times
from optimize.mixed.schedule import Path, add_traffic_rules
from railcore.clock import MINUTE
from railcore.trains import Train

# A first search lets no train lose more than this to others, which leaves few pairs that can meet.
SPARE_S = 30 * MINUTE


class Timing(NamedTuple):
    trains: tuple[Train, ...]
    """None where no timetable was found."""
    least_s: int | None
    """A bound on the sum of travel times. None: it is proved that there is no timetable."""

    @property
    def travel_s(self) -> float:
        return sum(train.arrival - train.departure for train in self.trains) if self.trains else math.inf


class Timetabler:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.run = {run.name: run for run in problem.runs}
        self._known: dict[frozenset[tuple[str, Asks]], Timing] = {}

    def quick(self, asks: Mapping[str, Asks], budget: Budget) -> Timing:
        """The best timetable where few trains lose time, and else any."""
        found = self.solve(asks, budget.share(0.3), (), SPARE_S, from_below=True)
        if not found.trains and found.least_s == self.alone_s(asks):
            found = self.solve(asks, budget, (), SPARE_S, first=True)
        return found if found.trains else self.solve(asks, budget, (), None, first=True)

    def best(self, asks: Mapping[str, Asks], budget: Budget) -> Timing:
        """The quickest, if time allows. Its bound holds whatever the other trains do."""
        if (key := frozenset(asks.items())) in self._known:
            return self._known[key]
        found = self.quick(asks, budget)
        if found.trains and found.least_s != found.travel_s:
            wider = self.solve(asks, budget, (), int(found.travel_s) - self.alone_s(asks), from_below=True)
            trains = min(wider, found, key=lambda item: item.travel_s).trains
            found = Timing(trains, max(found.least_s or 0, wider.least_s or 0))
        if found.least_s in (None, found.travel_s):
            self._known[key] = found
        return found

    def cut(self, asks: Mapping[str, Asks], allowed_s: int, budget: Budget) -> Cut | None:
        """One on these trains, if they need longer than is allowed them together."""
        least_s = self.best(asks, budget.share(0.5)).least_s
        return self._general(Cut(asks, least_s), budget) if least_s is None or least_s > allowed_s else None

    def cuts(self, asks: Mapping[str, Asks], allowed_s: Mapping[str, int], budget: Budget) -> Iterator[Cut]:
        """Those that a master's solution breaks, which gives each train the travel time `allowed_s`.

        The fewer trains a cut names, the more solutions it excludes, so larger groups are tried only after smaller.
        """
        pairs = [pair for pair in combinations(asks, 2) if self._may_meet(*pair)]
        parts = [[run.name for run in part.runs] for part in self.problem.parts if part.runs[0].name in asks]
        for groups in ([[name] for name in asks], pairs, parts, [list(asks)]):
            found = False
            for group in groups:
                if cut := self.cut(
                    {name: asks[name] for name in group}, sum(allowed_s[name] for name in group), budget
                ):
                    found = True
                    yield cut
                if not budget.left:
                    return
            if found:
                return

    def core(self, asks: Mapping[str, Asks], budget: Budget) -> dict[str, Asks]:
        """Of trains that have no timetable, few that still have none."""
        kept = dict(asks)
        for name in asks:
            fewer = {other: own for other, own in kept.items() if other != name}
            if fewer and self.solve(fewer, budget.share(0.3), (), None, first=True).least_s is None:
                kept = fewer
        return kept

    def _general(self, cut: Cut, budget: Budget) -> Cut:
        """The same cut without the asks that play no part in it."""
        kept = dict(cut.asks) if cut.least_s is not None else self.core(cut.asks, budget.share(0.5))
        for name in list(kept):
            least = self.run[name].least_asks.dwells_s
            # A shorter dwell always shortens the travel time, so only a feasibility cut can do without one.
            dwells = [i for i, dwell_s in enumerate(kept[name].dwells_s) if dwell_s > least[i] and cut.least_s is None]
            for item in (*sorted(kept[name].gates), *dwells):
                own = kept[name]
                dwells_s = tuple(least[i] if i == item else dwell_s for i, dwell_s in enumerate(own.dwells_s))
                fewer = kept | {name: Asks(dwells_s, own.gates - {item})}
                if budget.left and self.best(fewer, budget.share(0.2)).least_s == cut.least_s:
                    kept = fewer
        return Cut(kept, cut.least_s)

    def _may_meet(self, *names: str) -> bool:
        """Whether two trains are close enough on a common section for a cut on the pair to be likely."""
        spans = []
        for name in names:
            run = self.run[name]
            window, slowest = run.departures[0], run.quickest([dwell.low for dwell in run.dwells_s])
            spans.append(
                {
                    frozenset(leg): (run.departures[index].low, window.high + slowest[index + 1][0] + SPARE_S)
                    for index, leg in enumerate(pairwise(run.route))
                }
            )
        one, two = spans
        return any(one[leg][0] < two[leg][1] and two[leg][0] < one[leg][1] for leg in one.keys() & two.keys())

    def alone_s(self, asks: Mapping[str, Asks]) -> int:
        return sum(self.run[name].least_s(own) for name, own in asks.items())

    def solve(
        self,
        asks: Mapping[str, Asks],
        budget: Budget,
        others: Sequence[Train],
        spare_s: int | None,
        *,
        first: bool = False,
        from_below: bool = False,
    ) -> Timing:
        """Among `others`, with no train losing more than `spare_s`."""
        model, step_s, alone_s = cp_model.CpModel(), self.problem.step_s, self.alone_s(asks)
        if not budget.left:
            return Timing((), alone_s)
        paths = [Path(model, self.run[name], step_s, own, spare_s) for name, own in asks.items()]
        for path in paths:
            for gate in sorted(asks[path.run.name].gates):
                path.keeps(gate)
            path.hint(None)
        add_traffic_rules(model, self.problem, paths, others)
        model.minimize(sum(path.travel for path in paths))
        outcome, solver = solve_times(model, budget, from_below=from_below, first=first)
        # A timetable that was left out has a train that loses more than the spare time.
        beyond_s = None if spare_s is None else alone_s + spare_s + step_s
        if not outcome.found:
            return Timing((), beyond_s if outcome.status == "infeasible" else alone_s)
        least_s = max(alone_s, math.ceil((outcome.bound or 0) - 1e-6) * step_s)
        trains = tuple(path.train(solver, [dwell_s > 0 for dwell_s in asks[path.run.name].dwells_s]) for path in paths)
        return Timing(trains, min(least_s, beyond_s or least_s))
