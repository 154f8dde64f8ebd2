"""The best scheme that a method has found, how it got there, and whether to go on."""

import math

import numpy as np

from optimize.budget import Budget
from optimize.heavy_haul.precedence import Orderer
from optimize.heavy_haul.problem import Integers, Problem, Scheme
from optimize.solvers import Outcome, Round

_PROVED_WITHIN = 1e-4
# A method that has found nothing in this share of its time makes way for a lighter service plan.
_PATIENCE = 0.25


class Record:
    """A method is a function of this alone."""

    def __init__(self, problem: Problem, budget: Budget, bound: float, recipes: Integers | None, seed: int = 0) -> None:
        self.problem, self.budget, self.bound = problem, budget, bound
        self.recipes = recipes
        """The runs that give the bound."""
        self.orderer = Orderer(problem)
        self.random = np.random.default_rng(seed)
        self.best: Scheme | None = None
        self.car_hours = math.inf
        self.iteration = 0
        self.impossible = False
        self.method = ""
        """What a method that chooses among others has used."""
        self._history: dict[int, Round] = {}

    def offer(self, scheme: Scheme) -> None:
        """It must keep every rule."""
        if (car_hours := self.problem.car_hours(scheme)) < self.car_hours:
            self.best, self.car_hours = scheme, car_hours
            self._note()

    @property
    def proved(self) -> bool:
        return self.car_hours <= self.bound + _PROVED_WITHIN

    @property
    def is_open(self) -> bool:
        budget = self.budget
        hopeless = self.impossible or (self.best is None and budget.spent > _PATIENCE * budget.seconds)
        return bool(budget.left) and not self.proved and not hopeless

    def next_iteration(self) -> bool:
        """False when it is time to stop."""
        if self.is_open:
            self.iteration += 1
            self.budget.report()
            return True
        return False

    def outcome(self) -> Outcome:
        self._note()
        history = tuple(self._history.values()) if self.iteration else ()
        return Outcome("optimal" if self.proved else "feasible", self.car_hours, self.bound, history)

    def _note(self) -> None:
        self._history[self.iteration] = Round(self.iteration, round(self.car_hours, 2), round(self.bound, 2))
