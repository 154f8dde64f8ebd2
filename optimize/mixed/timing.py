"""The subproblem: the quickest timetable for what the loads ask, and the cuts that follow from it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.mixed.master import Cut
from optimize.mixed.problem import Asks, Problem
from optimize.mixed.schedule import Path, add_traffic_rules
from optimize.solvers import solve_cp
from railcore.clock import MINUTE
from railcore.trains import Train

# A first search lets no train lose more than this to others, which leaves few pairs that can meet.
_SPARE_S = 30 * MINUTE
_NEIGHBOURS = 6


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
        self._run = {run.name: run for run in problem.runs}
        self._known: dict[frozenset[tuple[str, Asks]], Timing] = {}

    def quick(self, asks: Mapping[str, Asks], budget: Budget, others: Sequence[Train] = ()) -> Timing:
        """A good timetable for these trains among `others`."""
        found = self._solve(asks, budget.share(0.7), others, _SPARE_S)
        return found if found.trains else self._solve(asks, budget, others, None)

    def best(self, asks: Mapping[str, Asks], budget: Budget) -> Timing:
        """The quickest, if time allows. Its bound holds whatever the other trains do."""
        if (key := frozenset(asks.items())) in self._known:
            return self._known[key]
        found = self.quick(asks, budget)
        if found.trains and found.travel_s - self._alone_s(asks) > _SPARE_S and found.least_s != found.travel_s:
            wider = self._solve(asks, budget, (), int(found.travel_s) - self._alone_s(asks))
            trains = min(wider, found, key=lambda item: item.travel_s).trains
            found = Timing(trains, max(found.least_s or 0, wider.least_s or 0))
        if found.least_s in (None, found.travel_s):
            self._known[key] = found
        return found

    def polished(
        self, asks: Mapping[str, Asks], trains: Sequence[Train], budget: Budget, others: Sequence[Train]
    ) -> tuple[Train, ...]:
        """Each train that loses time is timed again with those nearest to it, while that gains anything."""
        timed, gained = {train.name: train for train in trains}, True
        while gained and budget.left:
            gained = False
            for name in sorted(timed, key=lambda name: -self._lost_s(timed[name], asks)):
                if not (budget.left and self._lost_s(timed[name], asks)):
                    continue
                near = sorted(timed, key=lambda other: (other != name, _distance_s(timed[name], timed[other])))
                few, rest = near[:_NEIGHBOURS], [*others, *(timed[other] for other in near[_NEIGHBOURS:])]
                lost_s = sum(self._lost_s(timed[other], asks) for other in few)
                found = self._solve({other: asks[other] for other in few}, budget.share(0.3), rest, lost_s, hint=timed)
                if found.trains and sum(self._lost_s(train, asks) for train in found.trains) < lost_s:
                    timed, gained = timed | {train.name: train for train in found.trains}, True
        return tuple(timed.values())

    def eased(self, asks: Mapping[str, Asks], budget: Budget, others: Sequence[Train]) -> tuple[Train, ...]:
        """For asks that have no timetable: one that grants as many of them as it can."""
        model, step_s = cp_model.CpModel(), self.problem.step_s
        paths, granted = [], []
        for name, own in asks.items():
            run = self._run[name]
            path = Path(model, run, step_s, run.least_asks, run.least_s(own) - run.least_s(run.least_asks) + _SPARE_S)
            rules = [model.add(path.dwell(i) >= dwell_s // step_s) for i, dwell_s in enumerate(own.dwells_s) if dwell_s]
            for rule in (*rules, *map(path.keeps, sorted(own.gates))):
                granted.append(model.new_bool_var(""))
                rule.only_enforce_if(granted[-1])
            paths.append(path)
        add_traffic_rules(model, self.problem, paths, others)
        model.minimize(sum(path.travel for path in paths) - 5 * _SPARE_S // step_s * sum(granted))
        outcome, solver = solve_cp(model, budget)
        trains = []
        for path in paths if outcome.found else ():
            dwells = zip(asks[path.run.name].dwells_s, path.run.dwells_s, strict=True)
            works = [
                bool(asked) and solver.value(path.dwell(index)) * step_s >= least
                for index, (asked, (least, _)) in enumerate(dwells)
            ]
            trains.append(path.train(solver, works))
        return tuple(trains)

    def cuts(self, asks: Mapping[str, Asks], allowed_s: Mapping[str, int], budget: Budget) -> Iterator[Cut]:
        """Those that a master's solution breaks, which gives each train the travel time `allowed_s`.

        The fewer trains a cut names, the more solutions it excludes, so larger groups are tried only after smaller.
        """
        pairs = [pair for pair in combinations(asks, 2) if self._may_meet(*pair)]
        parts = [[run.name for run in part.runs] for part in self.problem.parts]
        for groups in ([[name] for name in asks], pairs, parts, [list(asks)]):
            found = False
            for group in groups:
                own = {name: asks[name] for name in group}
                least_s = self.best(own, budget.share(0.5)).least_s
                if least_s is None or least_s > sum(allowed_s[name] for name in group):
                    found = True
                    yield self._general(Cut(own, least_s), budget)
                if not budget.left:
                    return
            if found:
                return

    def cuts_near(self, asks: Mapping[str, Asks], trains: Sequence[Train], budget: Budget) -> Iterator[Cut]:
        """A quick look for cuts in a timetable: on each train that loses time, with one of the nearest."""
        for train in sorted(trains, key=lambda train: -self._lost_s(train, asks)):
            near = sorted(
                (other for other in trains if other is not train), key=lambda other: _distance_s(train, other)
            )
            for other in near[:2] if self._lost_s(train, asks) else ():
                own = {name: asks[name] for name in (train.name, other.name)}
                if budget.left and (least_s := self.best(own, budget).least_s or 0) > self._alone_s(own):
                    yield Cut(own, least_s)

    def core(self, asks: Mapping[str, Asks], budget: Budget) -> dict[str, Asks]:
        """Of trains that have no timetable, few that still have none."""
        kept = dict(asks)
        for name in asks:
            fewer = {other: own for other, own in kept.items() if other != name}
            if fewer and self._solve(fewer, budget.share(0.3), (), None, first=True).least_s is None:
                kept = fewer
        return kept

    def _general(self, cut: Cut, budget: Budget) -> Cut:
        """The same cut without the asks that play no part in it."""
        kept = dict(cut.asks) if cut.least_s is not None else self.core(cut.asks, budget.share(0.5))
        for name in list(kept):
            least = self._run[name].least_asks.dwells_s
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
            run = self._run[name]
            window, slowest = run.departures[0], run.quickest([dwell.low for dwell in run.dwells_s])
            spans.append(
                {
                    frozenset(leg): (run.departures[index].low, window.high + slowest[index + 1][0] + _SPARE_S)
                    for index, leg in enumerate(pairwise(run.route))
                }
            )
        one, two = spans
        return any(one[leg][0] < two[leg][1] and two[leg][0] < one[leg][1] for leg in one.keys() & two.keys())

    def _lost_s(self, train: Train, asks: Mapping[str, Asks]) -> int:
        return train.arrival - train.departure - self._run[train.name].least_s(asks[train.name])

    def _alone_s(self, asks: Mapping[str, Asks]) -> int:
        return sum(self._run[name].least_s(own) for name, own in asks.items())

    def _solve(
        self,
        asks: Mapping[str, Asks],
        budget: Budget,
        others: Sequence[Train],
        spare_s: int | None,
        *,
        first: bool = False,
        hint: Mapping[str, Train] | None = None,
    ) -> Timing:
        """`first` takes any timetable."""
        model, step_s, alone_s = cp_model.CpModel(), self.problem.step_s, self._alone_s(asks)
        if not budget.left:
            return Timing((), alone_s)
        paths = [Path(model, self._run[name], step_s, own, spare_s) for name, own in asks.items()]
        for path in paths:
            for gate in sorted(asks[path.run.name].gates):
                path.keeps(gate)
            if hint:
                path.hint(hint[path.run.name])
        add_traffic_rules(model, self.problem, paths, others)
        if not first:
            model.minimize(sum(path.travel for path in paths))
        outcome, solver = solve_cp(model, budget)
        # A timetable that was left out has a train that loses more than the spare time.
        beyond_s = None if spare_s is None else alone_s + spare_s + step_s
        if not outcome.found:
            return Timing((), beyond_s if outcome.status == "infeasible" else alone_s)
        least_s = max(alone_s, math.ceil((outcome.bound or 0) - 1e-6) * step_s)
        trains = tuple(path.train(solver, [dwell_s > 0 for dwell_s in asks[path.run.name].dwells_s]) for path in paths)
        return Timing(trains, min(least_s, beyond_s or least_s))


def _distance_s(one: Train, two: Train) -> float:
    """How close they come on a section that they both take the same way."""
    enters = {leg: call.departure for leg, call in zip(pairwise(one.route), one.calls, strict=False)}
    gaps = zip(pairwise(two.route), two.calls, strict=False)
    return min((abs(call.departure - enters[leg]) for leg, call in gaps if leg in enters), default=math.inf)
