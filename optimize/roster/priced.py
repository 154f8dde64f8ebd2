"""Takes a roster through its stages by branch and price, as a whole where that can be done and else in parts."""

import math
import random

from optimize.budget import Budget
from optimize.roster.branching import Search
from optimize.roster.goals import CHANGES, EMPTY_KM, Best, Goal
from optimize.roster.network import Network
from optimize.roster.parts import Parts
from optimize.roster.polish import polish
from optimize.roster.problem import Problem, Turns

_MOST_TRAINS = 700
_MOST_TRAINS_WITH_EMPTY_RUNS = 320
_LEAST_TRAINS_FOR_PARTS = 100
_ROOT_ROUNDS = (1, 2, 5)
_NODES_A_ROUND = 15
_PARTS_A_ROUND = 6
# A stage that matters less, or has no proof to work for, ends after about this many rounds without a better roster.
_PATIENCE = 4


def fits_whole(problem: Problem) -> bool:
    return problem.size <= (_MOST_TRAINS_WITH_EMPTY_RUNS if problem.ways else _MOST_TRAINS)


class BranchAndPrice:
    name = "branch-and-price"

    def __init__(self, best: Best, closest: Turns | None = None) -> None:
        """`closest` is a roster with faults, to start from while there is no valid one."""
        self.best, self.problem = best, best.problem
        self.parts = Parts(best, closest or [])
        self.random = random.Random(0)
        self._networks: dict[bool, Network] = {}

    @property
    def closest(self) -> Turns:
        return self.parts.closest

    def improve(self, goal: Goal, bound: float, budget: Budget) -> float:
        """Gives a bound at least as good, which is infinite where there is no roster."""
        problem, best = self.problem, self.best
        self._polish(goal, bound, budget.share(0.15))
        if goal.below(best.value(goal)) < bound:
            return bound
        search = self._search(goal, bound, budget)
        # Empty runs to spare stabling can be put together in more ways than the network holds.
        proves = not (problem.ways and problem.stabling)
        stalled, patience = 0, _PATIENCE * (1 + problem.size / 1000)
        if goal not in (EMPTY_KM, CHANGES):
            patience *= math.inf if search else 3
        while (
            budget.left
            and stalled < patience
            and not (search and search.done)
            and goal.below(best.value(goal)) >= bound
        ):
            before = best.rank(best.score)
            if search:
                search.branch(budget, _NODES_A_ROUND)
                if not search.done:
                    search.dive(budget, self.random)
            self._polish(goal, search.bound if search else bound, budget)
            for _ in range(_PARTS_A_ROUND if problem.size >= _LEAST_TRAINS_FOR_PARTS else 0):
                if budget.left and goal.below(best.value(goal)) >= (search.bound if search else bound):
                    self.parts.improve(goal, budget)
            stalled = 0 if best.rank(best.score) < before else stalled + 1
        if search:
            search.network.remember(search.master.useful())
        return max(bound, search.bound) if search and proves else bound

    def _polish(self, goal: Goal, bound: float, budget: Budget) -> None:
        if self.problem.size >= _LEAST_TRAINS_FOR_PARTS:
            polish(self.best, goal, bound, budget, self.random)

    def _search(self, goal: Goal, bound: float, budget: Budget) -> Search | None:
        problem, best, keeps = self.problem, self.best, bool(goal.weights.changes)
        if not (fits_whole(problem) and budget.left):
            return None
        if keeps not in self._networks:
            self._networks[keeps] = Network(problem, keeps=keeps)
        network = self._networks[keeps]
        columns = [*network.columns_of(best.turns or self.closest), *network.known_columns()]
        search = Search(network, goal, best.limits(goal), columns, best.offer, lambda: best.value(goal), bound)
        if best.turns and problem.inspects:
            # Most empty runs are of no use, and the first dive is far quicker without those that are not yet made.
            idle = network.running_empty()
            idle[[step for column in network.columns_of(best.turns) for step in column]] = False
            search.dive(budget.share(0.85), without=idle)
        for rounds in _ROOT_ROUNDS:
            if not search.done:
                search.root(budget.share(0.6), rounds)
            if not search.done:
                search.dive(budget.share(0.7), self.random)
        return search
