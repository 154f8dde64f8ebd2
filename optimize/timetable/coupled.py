"""Times, loads and roster by Lagrangian relaxation: each round's repair is loaded, rostered and kept if best."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from optimize.budget import Budget
from optimize.cargo import load_of
from optimize.loads.dwells import Dwells, LoadedRequest
from optimize.merit import timetable_objective
from optimize.pattern import Pattern, train_names
from optimize.roster.fifo import fifo_roster
from optimize.roster.fit import fit_roster
from optimize.solvers import Outcome, Round
from optimize.timetable.bounds import least_inspections, timetable_bound
from optimize.timetable.lagrangian import Rounds
from optimize.timetable.placement import Placement
from optimize.timetable.relaxation import Weights
from railcore.cargo import Flow
from railcore.clock import MINUTE
from railcore.plan import Plan
from railcore.scenario import Scenario

_STEPS_A_ROUND = 10
# The search ends after this many rounds, for each train, without a better plan.
_IDLE_ROUNDS = 25


def time_by_relaxation(
    scenario: Scenario, patterns: Sequence[Pattern], cargo: Mapping[Flow, int], budget: Budget, *, patience: float = 1
) -> tuple[Outcome, Plan | None]:
    """One train for each pattern, carrying `cargo`. It gives up once `patience` of the budget has found no plan."""
    weights = scenario.settings.timetable
    rounds = Rounds(scenario, patterns, Weights(weights.weight_minute / MINUTE, weights.weight_unit))
    dwells = Dwells(scenario, patterns, cargo, rounds.grid.step_s)
    status, handling_s = dwells.least(budget.share(0.15))
    if status not in ("optimal", "feasible") or math.isinf(rounds.relaxation.bound):
        return Outcome("no solution in time" if status == "no solution in time" else "infeasible"), None
    judge = _Judge(scenario, patterns, budget)
    history: list[Round] = []
    bound = timetable_bound(scenario, patterns, handling_s)
    shakes, idle = len(patterns), 0
    while budget.left and bound < judge.objective - 1e-6 and idle < _IDLE_ROUNDS * len(patterns):
        if not judge.plan and budget.spent >= patience * budget.seconds:
            break
        before = judge.objective
        # Times first find their own best, afresh or from the best so far; the cargo then goes where it suits them.
        fresh, unbound = rounds.fresh, dwells.vary(budget.share(0.02))
        if judge.plan and len(history) % 3 == 2:
            fresh.assign(rounds.best.trains)
            fresh.require(unbound)
        else:
            fresh.requests = [*unbound]
            rounds.repair(tries=6)
        list(rounds.shake(fresh, shakes, budget))
        fresh.require(dwells.requests(fresh.trains, budget.share(0.05)))
        judge.offer(fresh)
        for _ in rounds.shake(fresh, shakes // 2, budget):
            judge.offer(fresh)
        rounds.keep_the_better()
        for _ in rounds.shake(rounds.best, shakes, budget):
            judge.offer(rounds.best)
        rounds.improve_prices(_STEPS_A_ROUND, budget)
        bound = max(bound, rounds.relaxation.bound + judge.inspections_weight)
        idle = 0 if judge.objective < before else idle + 1
        if judge.plan:
            history.append(Round(rounds.relaxation.steps, judge.objective, min(bound, judge.objective)))
    if not judge.plan:
        return Outcome("no solution in time", None, bound), None
    proved = bound >= judge.objective - 1e-6
    return Outcome(
        "optimal" if proved else "feasible", judge.objective, min(bound, judge.objective), tuple(history)
    ), judge.plan


class _Judge:
    """Turns placements into plans. One that cannot win even with the fewest inspections is not worth a roster."""

    def __init__(self, scenario: Scenario, patterns: Sequence[Pattern], budget: Budget) -> None:
        self._scenario, self._budget = scenario, budget
        self.inspections_weight = scenario.settings.timetable.weight_inspection * least_inspections(scenario, patterns)
        self.plan: Plan | None = None
        self.objective = math.inf
        self._rostering_s = 0.0

    def offer(self, placement: Placement) -> None:
        left_out, cost = placement.cost(wary=False)
        if left_out or cost + self.inspections_weight >= self.objective - 1e-6:
            return
        scenario, names = self._scenario, train_names(self._scenario, "T")
        trains = tuple(replace(train, name=next(names)) for train in placement.placed)
        loads = tuple(
            load_of(train.name, flow, kg, day)
            for train, request in zip(trains, placement.requests, strict=True)
            if isinstance(request, LoadedRequest)
            for flow, day, kg in request.cargo
        )
        plan = Plan("", trains, loads=loads, roster=fifo_roster(scenario, trains))
        self._keep(plan)
        # The exact roster is dear, so it gets no more than a third of the time.
        if cost + self.inspections_weight < self.objective - 1e-6 and self._rostering_s <= self._budget.spent / 3:
            share = self._budget.share(0.05)
            self._keep(replace(plan, roster=fit_roster(scenario, plan, share)[1]))
            self._rostering_s += share.spent

    def _keep(self, plan: Plan) -> None:
        if plan.roster and (objective := timetable_objective(self._scenario, plan)) < self.objective:
            self.plan, self.objective = plan, objective
