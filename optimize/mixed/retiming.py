"""Moves a valid timetable towards new asks, a few trains at a time. It is valid after every step."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.mixed.master import Cut
from optimize.mixed.problem import Asks
from optimize.mixed.sat import solve_times
from optimize.mixed.schedule import Path, add_traffic_rules
from optimize.mixed.timing import SPARE_S, Timetabler
from railcore.trains import Train

# How many trains are timed again together, in turn.
_NEIGHBOURS = (1, 2, 4)
# What a refused ask counts for, in travel time.
_REFUSAL_S = 10 * SPARE_S
_LEAST_S = 0.5


class Retiming:
    def __init__(self, timetabler: Timetabler, asks: Mapping[str, Asks], trains: Mapping[str, Train]) -> None:
        """`trains` are all that run; those without asks stay as they are."""
        self._timetabler, self._asks, self._trains = timetabler, asks, dict(trains)

    @property
    def trains(self) -> list[Train]:
        """Those with asks, working wherever they were asked to and stand long enough."""
        found = []
        for name, asks in self._asks.items():
            calls, least = list(self._trains[name].calls), self._timetabler.run[name].dwells_s
            for index, call in list(enumerate(calls))[1:-1]:
                works = asks.dwells_s[index] and call.departure - call.arrival >= least[index].low
                calls[index] = replace(call, stop="work" if works else "wait" if call.stands else "pass")
            found.append(replace(self._trains[name], calls=tuple(calls)))
        return found

    def improve(self, budget: Budget) -> None:
        """Each train that is refused something or loses time is timed again with those nearest to it."""
        for size in _NEIGHBOURS:
            for _ in range(1 if size == 1 else len(self._asks)):
                troubled = sorted(self._asks, key=lambda name: -self._harm_s(self._trains[name]))
                if not sum(self._retime(name, size, budget) for name in troubled if budget.left):
                    break

    def cuts(self, budget: Budget) -> Iterator[Cut]:
        """A quick look for cuts: on each troubled train, with one of the two nearest."""
        for name in sorted(self._asks, key=lambda name: -self._harm_s(self._trains[name])):
            for other in self._nearest(name, 3)[1:] if self._harm_s(self._trains[name]) else ():
                pair = {name: self._asks[name], other: self._asks[other]}
                if budget.left and (cut := self._timetabler.cut(pair, self._timetabler.alone_s(pair), budget)):
                    yield cut

    def _retime(self, name: str, size: int, budget: Budget) -> bool:
        if not self._harm_s(self._trains[name]):
            return False
        few = {other: self._asks[other] for other in self._nearest(name, size)}
        rest = [train for other, train in self._trains.items() if other not in few]
        harm_s = sum(self._harm_s(self._trains[other]) for other in few)
        spare_s = min(harm_s, 3 * SPARE_S)
        found = self._timetabler.solve(few, _one_solve(budget), rest, spare_s, from_below=True).trains
        if not found and harm_s >= _REFUSAL_S and size <= 2:
            found = self._eased(few, _one_solve(budget), rest)
        if not found or sum(map(self._harm_s, found)) >= harm_s:
            return False
        self._trains |= {train.name: train for train in found}
        return True

    def _eased(self, asks: Mapping[str, Asks], budget: Budget, others: Sequence[Train]) -> tuple[Train, ...]:
        """Times that grant as many of the asks as they can."""
        model, problem = cp_model.CpModel(), self._timetabler.problem
        paths, granted = [], []
        for name, own in asks.items():
            run, step_s = self._timetabler.run[name], problem.step_s
            spare_s = run.least_s(own) - run.least_s(run.least_asks) + 2 * SPARE_S
            paths.append(path := Path(model, run, step_s, run.least_asks, spare_s))
            path.hint(self._trains[name])
            # A stop that is too short for its cargo still serves its passengers.
            dwells = {(i, s) for i, asked in enumerate(own.dwells_s) if asked for s in (asked, run.dwells_s[i].low)}
            rules = [model.add(path.dwell(index) >= dwell_s // step_s) for index, dwell_s in sorted(dwells)]
            for rule in (*rules, *map(path.keeps, sorted(own.gates))):
                granted.append(model.new_bool_var(""))
                rule.only_enforce_if(granted[-1])
        add_traffic_rules(model, problem, paths, others)
        model.minimize(sum(path.travel for path in paths) - _REFUSAL_S // problem.step_s * sum(granted))
        outcome, solver = solve_times(model, budget, from_below=False)
        return tuple(path.train(solver, [False] * len(path.stands)) for path in paths) if outcome.found else ()

    def _harm_s(self, train: Train) -> int:
        """What it is refused, and the time that it loses to other trains."""
        asks, run, refused = self._asks[train.name], self._timetabler.run[train.name], 0
        for call, asked_s, dwell in zip(train.calls, asks.dwells_s, run.dwells_s, strict=True):
            refused += sum(call.departure - call.arrival < s for s in {asked_s, min(asked_s, dwell.low)})
        for position, leaves, time in asks.gates:
            refused += train.calls[position].departure < time if leaves else train.calls[position].arrival > time
        return _REFUSAL_S * refused + max(0, train.arrival - train.departure - run.least_s(asks))

    def _nearest(self, name: str, count: int) -> list[str]:
        """Itself first."""
        own = self._trains[name]
        return sorted(self._asks, key=lambda other: (other != name, _distance_s(own, self._trains[other])))[:count]


def _one_solve(budget: Budget) -> Budget:
    """A tenth of the time left, but not so little that nothing comes of it."""
    return budget.share(min(1, max(0.1, _LEAST_S / max(budget.left, 1e-9))))


def _distance_s(one: Train, two: Train) -> float:
    """How close they come on a section that they both take the same way."""
    enters = {leg: call.departure for leg, call in zip(pairwise(one.route), one.calls, strict=False)}
    gaps = zip(pairwise(two.route), two.calls, strict=False)
    return min((abs(call.departure - enters[leg]) for leg, call in gaps if leg in enters), default=math.inf)
