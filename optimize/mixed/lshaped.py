"""The L-shaped method: the master proposes stops, compositions and loads, and the timetable answers with cuts."""

from collections.abc import Iterable

from optimize.budget import Budget
from optimize.mixed.basic import GRACE_S, basic_draft
from optimize.mixed.draft import Draft, joined, without_idle_stops
from optimize.mixed.fitting import refit
from optimize.mixed.master import Cut, Master, pooled
from optimize.mixed.problem import Problem
from optimize.mixed.retiming import Retiming
from optimize.mixed.rounding import Solution, solution_of
from optimize.mixed.search import Search
from optimize.mixed.timing import SPARE_S, Timetabler
from optimize.solvers import Outcome, Round

# A master with no more open stops than this is solved exactly from the start.
_SMALL = 24
# Tries of the search in a round. It ends with the first round of the last size that gains nothing.
_TRIES = (0, 30, 60)
# With less of the time left than these shares, no further round is begun.
_LEAST_TO_SEARCH, _LEAST_TO_PROVE = 0.05, 0.15
_TOLERANCE = 1e-7


def l_shaped(problem: Problem, budget: Budget, start: Draft | None) -> tuple[Outcome, Draft]:
    method = _LShaped(problem, budget, start or basic_draft(problem, budget))
    if start:
        method.record()
    if any(sum(span.high - span.low for run in part.runs for span in run.works) > _SMALL for part in problem.parts):
        method.search()
    if method.budget.left > _LEAST_TO_PROVE * budget.seconds:
        method.prove()
    method.record()
    outcome = Outcome("optimal" if method.closed else "feasible", method.cost, method.bound, tuple(method.history))
    return outcome, joined(method.best.values())


class _LShaped:
    def __init__(self, problem: Problem, budget: Budget, start: Draft) -> None:
        self.problem, self.budget, self.parts = problem, budget, problem.parts
        self.timetabler = Timetabler(problem)
        self.pools = [pooled(part, budget.share(0.3 / len(self.parts))) for part in self.parts]
        self.bound = problem.beyond_reach + sum(pools.bound for pools in self.pools)
        start = without_idle_stops(problem, start)
        self.best = {number: start.of(part) for number, part in enumerate(self.parts)}
        """By part. Their trains never conflict."""
        self.cuts: list[Cut] = []
        self.history: list[Round] = []

    @property
    def cost(self) -> float:
        return self.problem.beyond_reach + sum(self._cost_of(number) for number in range(len(self.parts)))

    @property
    def closed(self) -> bool:
        return self.cost - self.bound <= _TOLERANCE * self.bound + 0.005

    def offer(self, draft: Draft) -> None:
        """Of all the trains."""
        draft = without_idle_stops(self.problem, draft)
        if self.problem.beyond_reach + draft.cost(self.problem) < self.cost:
            self.best = {number: draft.of(part) for number, part in enumerate(self.parts)}

    def record(self) -> None:
        self.bound = min(self.bound, self.cost)
        step = round(self.cost, 2), round(self.bound, 2)
        if not self.history or self.history[-1][1:] != step:
            self.history.append(Round(len(self.history) + 1, *step))

    def search(self) -> None:
        """Rounds whose master is only searched, part by part. They find good plans and leave the bound as it is."""
        searches = [Search(part, pools) for part, pools in zip(self.parts, self.pools, strict=True)]
        # Every part has a first solution before any time goes into timing one.
        fresh = {number for number, search in enumerate(searches) if search.improve(self.budget, 0)}
        answer_s, rounds = [0.0] * len(searches), 0
        while fresh or (self.budget.left > _LEAST_TO_SEARCH * self.budget.seconds and not self.closed):
            tries, gained = _TRIES[min(rounds, len(_TRIES) - 1)], False
            for number, search in enumerate(searches):
                sizes = [len(part.runs) for part in self.parts[number:]]
                own = self.budget.share(sizes[0] / sum(sizes))
                part_of_it = max(0.3, 1 - 2 * answer_s[number] / max(own.left, 1e-9))
                if number in fresh or search.improve(own.share(part_of_it), tries):
                    gained, before = True, own.spent
                    self._answer(number, search, own)
                    answer_s[number] = max(answer_s[number] / 2, own.spent - before)
                    if self.history:
                        self.record()
            self.record()
            rounds, fresh = rounds + 1, set()
            if not gained and rounds >= len(_TRIES):
                return

    def prove(self) -> None:
        """Rounds whose master is solved exactly, so that its optimum is a bound."""
        parts, floors = self.parts, [pools.bound for pools in self.pools]
        masters: list[Master] = []
        solved: dict[int, Solution] = {}
        fresh = self.cuts
        while self.budget.left and not self.closed:
            if any(all(not _names(part) >= cut.asks.keys() for part in parts) for cut in fresh):
                # A cut that names trains of two parts joins their masters.
                parts, floors, masters, solved, fresh = [self.problem], [sum(floors)], [], {}, self.cuts
            masters = masters or [Master(part) for part in parts]
            solutions = []
            for number, master in enumerate(masters):
                for cut in fresh:
                    if _names(master.problem) >= cut.asks.keys():
                        master.add_cut(cut)
                        solved.pop(number, None)
                if not (solution := solved.get(number)):
                    outcome, values = master.model.solve(self.budget.share(0.8 / (len(masters) - number)))
                    floors[number] = max(floors[number], outcome.bound or 0)
                    self.bound = max(self.bound, self.problem.beyond_reach + sum(floors))
                    if not outcome.found:
                        return
                    solution = solution_of(master, values, as_planned=True)
                    if outcome.status == "optimal":
                        solved[number] = solution
                solutions.append(solution)
            fresh = self._answer_all(solutions)
            self.cuts = [*self.cuts, *fresh]
            self.record()
            if not fresh:
                return

    def _answer_all(self, solutions: Iterable[Solution]) -> list[Cut]:
        workings = {name: working for solution in solutions for name, working in solution.workings.items()}
        asks = {name: working.asks for name, working in workings.items()}
        if trains := self.timetabler.best(asks, self.budget.share(0.5)).trains:
            loadings = {name: working.loading for name, working in workings.items()}
            self.offer(Draft({train.name: train for train in trains}, loadings))
        if self.closed:
            return []
        allowed_s = {name: working.travel_s for name, working in workings.items()}
        return list(self.timetabler.cuts(asks, allowed_s, self.budget.share(0.5)))

    def _answer(self, number: int, search: Search, budget: Budget) -> None:
        """Time one part's proposal among the best trains of the others, and teach its search the cuts."""
        assert search.solution
        part, workings, trains = self.parts[number], search.solution.workings, joined(self.best.values()).trains
        asks = {name: working.asks for name, working in workings.items()}
        others = [train for name, train in trains.items() if name not in asks]
        at_once = self.timetabler.solve(asks, budget.share(0.1), others, SPARE_S, from_below=True).trains
        retiming = Retiming(self.timetabler, asks, {**trains, **{train.name: train for train in at_once}})
        if not at_once:
            retiming.improve(budget.share(0.85))
        like = {name: working.loading for name, working in workings.items()}
        if draft := refit(part, retiming.trains, like, Budget(GRACE_S)):
            draft = without_idle_stops(part, draft)
            if draft.cost(part) < self._cost_of(number):
                self.best[number] = draft
        for cut in retiming.cuts(budget.share(0.1)):
            self.cuts.append(cut)
            search.learn(cut)

    def _cost_of(self, number: int) -> float:
        return self.best[number].cost(self.parts[number])


def _names(problem: Problem) -> set[str]:
    return {run.name for run in problem.runs}
