"""Times for trains whose order is settled: the best ones by linear program, or the first that fit."""

import numpy as np
from ortools.graph.python import min_cost_flow  # type: ignore[import-untyped]

from optimize.heavy_haul.precedence import Precedence
from optimize.heavy_haul.problem import Integers, Problem
from railcore.clock import HOUR


class BestTimes:
    """The linear program has only differences of times in it, so its dual is a least-cost flow, which is far quicker.

    A rule may be broken at a price that no saving repays. An order that cannot be timed thus has a value too, and a
    search can find its way out of it.
    """

    def __init__(self, problem: Problem, rules: Precedence) -> None:
        self._rules = rules
        size = int(np.gcd.reduce(problem.cars))
        weights = np.append(problem.weights, 0) // size
        self._price = int(np.abs(weights).sum())
        slack_s = -rules.excess_s(rules.rough)
        step_s = max(1, int(np.gcd.reduce(slack_s)))
        self._flow = flow = min_cost_flow.SimpleMinCostFlow()
        self._arcs = flow.add_arcs_with_capacity_and_unit_cost(
            rules.first, rules.second, np.full(len(slack_s), self._price), slack_s // step_s
        )
        flow.set_nodes_supplies(np.arange(len(weights)), -weights)
        if flow.solve() != flow.OPTIMAL:
            raise RuntimeError("The flow that times the trains has no optimum.")
        self.value: float = size * (int(weights @ rules.rough) - step_s * flow.optimal_cost()) / HOUR
        """Car-hours, and the price of what is broken."""

    def times(self) -> tuple[Integers, bool]:
        """And whether they keep every rule."""
        rules, flows = self._rules, self._flow.flows(self._arcs)
        kept, tight = flows < self._price, flows > 0
        settled = Precedence(
            np.append(rules.first[kept], rules.second[tight]),
            np.append(rules.second[kept], rules.first[tight]),
            np.append(rules.least_s[kept], -rules.least_s[tight]),
            rules.rough,
        )
        times = pushed_back(settled)
        assert times is not None
        return times, bool((rules.excess_s(np.append(times, 0)) <= 0).all())


def pushed_back(rules: Precedence) -> Integers | None:
    """Wherever two trains clash, the first is moved earlier, until none do. None if that never ends."""
    times = rules.rough.copy()
    for _ in range(len(times) + 1):
        latest = times[rules.second] - rules.least_s
        if (times[rules.first] <= latest).all():
            moved: Integers = times[:-1] - times[-1]
            return moved
        np.minimum.at(times, rules.first, latest)
    return None
