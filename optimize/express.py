"""Plans express freight: a line plan, then times, loads and roster for it, revising it until it can be run."""

from collections import Counter
from dataclasses import replace
from itertools import islice

from optimize.budget import Budget
from optimize.cargo import kilograms
from optimize.draft import draft_plan, tidied
from optimize.lines.generation import GeneratingPlanner
from optimize.lines.planner import LineChoice, LinePlanner
from optimize.lines.plans import line_plan, workings_of
from optimize.lines.problem import every_pattern, line_problem
from optimize.lines.reach import Reach
from optimize.loads.fit import fit_loads
from optimize.manual.express import thumb_workings
from optimize.merit import carried_kg, line_objective, merit, timetable_objective
from optimize.pattern import Pattern
from optimize.solvers import Outcome
from optimize.timetable.bounds import timetable_bound
from optimize.timetable.first_fit import Working
from optimize.timetable.joint import time_some
from optimize.timetable.methods import time_trains
from railcore.errors import InputError, Problem
from railcore.measures import measure
from railcore.plan import Plan, Stage
from railcore.scenario import Scenario

METHODS = ("auto", "manual", "mip", "column-generation", "cp-sat", "lagrangian")
"""`mip` and `column-generation` choose lines, `cp-sat` and `lagrangian` times; the other stage is then `auto`."""

# Up to this many patterns, all are listed: both ways of a line of seven stations.
_FEW_PATTERNS = 300
_TOO_MANY_PATTERNS = 20_000
# Line plans in a row that may fail to improve on the best plan before the search settles for it.
_PATIENCE = 4
# Fitting loads and first free paths are quick, and a plan is worthless without them: they get this long even
# after the time is up or Ctrl-C was pressed.
_GRACE_S = 5.0


def plan(scenario: Scenario, budget: Budget, method: str, *, lines_only: bool) -> Plan:
    if method == "manual":
        return thumb_plan(scenario, budget, lines_only=lines_only)
    return _best_lines(scenario, budget, method) if lines_only else _Search(scenario, budget, method).run()


def _line_planner(
    scenario: Scenario, reach: Reach, method: str, start: Counter[Pattern], *, rostered: bool
) -> tuple[str, LinePlanner | GeneratingPlanner]:
    most = {"mip": _TOO_MANY_PATTERNS, "column-generation": -1}.get(method, _FEW_PATTERNS)
    patterns = list(islice(every_pattern(scenario, rostered=rostered), most + 1))
    if len(patterns) <= most:
        return "mip", LinePlanner(line_problem(scenario, reach, patterns, rostered=rostered, complete=True))
    if method == "mip":
        message = f"mip lists every stop pattern, and there are over {most:,}"
        raise InputError(Problem("--method", message, "leave --method out, or set lines.max_stops"))
    return "column-generation", GeneratingPlanner(scenario, reach, start, rostered=rostered)


def thumb_plan(scenario: Scenario, budget: Budget, *, lines_only: bool) -> Plan:
    workings = thumb_workings(scenario, rostered=not lines_only)
    if lines_only:
        plan = line_plan(scenario, Counter(working.pattern for working in workings), _with_grace(budget))
    else:
        plan = draft_plan(scenario, workings, _with_grace(budget))
    outcome = Outcome("feasible", line_objective(scenario, plan))
    stages = [outcome.stage("lines", "manual", budget.spent)]
    if not lines_only:
        stages.append(Outcome("feasible", timetable_objective(scenario, plan)).stage("timetable", "manual", 0))
    return replace(plan, stages=tuple(stages))


def _best_lines(scenario: Scenario, budget: Budget, method: str) -> Plan:
    thumb = Counter(working.pattern for working in thumb_workings(scenario, rostered=False))
    name, planner = _line_planner(scenario, Reach(scenario), method, thumb, rostered=False)
    step = budget.share(0.95, "Choosing lines")
    choice = planner.solve(step)
    step.report(done=True)
    options = [choice.frequencies] if choice.outcome.status == "optimal" else [choice.frequencies, thumb]
    plans = [line_plan(scenario, frequencies, _with_grace(budget)) for frequencies in options]
    plan = max(plans, key=lambda plan: merit(scenario, plan))
    outcome = choice.outcome
    if plan is not plans[0] or not outcome.found:
        outcome = _judged(scenario, plan, planner.bound_for(measure(scenario, plan).tonnes_served, budget))
    return replace(plan, stages=(outcome.stage("lines", name, budget.spent),))


class _Search:
    """Holds the best valid plan so far. It starts as the rule-of-thumb plan, so the result is never worse."""

    def __init__(self, scenario: Scenario, budget: Budget, method: str) -> None:
        self.scenario, self.budget, self.method, self.reach = scenario, budget, method, Reach(scenario)
        workings = thumb_workings(scenario, rostered=True)
        self.best = draft_plan(scenario, workings, _with_grace(budget.share(0.1)))
        self.timed: tuple[str, Outcome] | None = None
        """The method and outcome of timing the best plan's trains, once that was done."""
        start = Counter(self._patterns(self.best))
        self.lines_method, self.lines = _line_planner(scenario, self.reach, method, start, rostered=True)
        self.lines_s = 0.0
        self.proof: tuple[int, float] | None = None
        """Kilograms, and a bound on the objective of any line plan that can be run and carries as much."""

    def run(self) -> Plan:
        self._revise()
        if self.timed is None and self.best.trains:
            self._time(self._patterns(self.best), self.best, self.best, patience=1)
        lines = self._lines_stage()
        method, timed = self.timed or ("first-fit", Outcome("feasible" if self.best.trains else "optimal"))
        objective = timetable_objective(self.scenario, self.best)
        bound = min(objective, max(timed.bound or 0, timetable_bound(self.scenario, self._patterns(self.best))))
        outcome = replace(timed, objective=objective, bound=bound)
        times = outcome.stage("timetable", method, self.budget.spent - self.lines_s)
        return replace(self.best, stages=(lines, times))

    def _revise(self) -> None:
        """A line plan that cannot be run as a whole gives up what it can, and is then ruled out."""
        failures, all_refuted = 0, True
        while failures < _PATIENCE and self.budget.left > 0.2 * self.budget.seconds:
            choice = self._next_lines()
            if not choice.outcome.found:
                return
            wanted = line_plan(self.scenario, choice.frequencies, _with_grace(self.budget))
            hoped = merit(self.scenario, wanted)[0], self._signed(choice.outcome.objective or 0)
            if all_refuted and choice.outcome.bound is not None and (not self.proof or self.proof[0] == hoped[0]):
                self.proof = hoped[0], choice.outcome.bound
            if hoped <= merit(self.scenario, self.best):
                return
            before = self.best
            empties = [Working(pattern, {}) for pattern in choice.frequencies.elements() if pattern.empty]
            workings = [*workings_of(self.scenario, wanted), *empties]
            draft = draft_plan(self.scenario, workings, _with_grace(self.budget.share(0.1)))
            self._offer(draft)
            outcome = self._time(list(choice.frequencies.elements()), wanted, draft, patience=0.3)
            if outcome.found:
                return
            all_refuted &= outcome.status == "infeasible" and choice.outcome.status == "optimal"
            self._salvage(choice)
            self.lines.exclude(choice.frequencies)
            failures = failures + 1 if self.best is before else 0

    def _next_lines(self) -> LineChoice:
        step = self.budget.share(0.4 if self.lines_method == "mip" else 0.6, "Choosing lines")
        choice = self.lines.solve(step)
        step.report(done=True)
        self.lines_s += step.spent
        return choice

    def _time(self, patterns: list[Pattern], cargo_of: Plan, start: Plan, *, patience: float) -> Outcome:
        step = self.budget.share(0.97, "Choosing times, loads and units")
        method, outcome, plan = time_trains(
            self.scenario, patterns, carried_kg(cargo_of), step, self.method, start, patience
        )
        if plan:
            step.report(done=True)
            self._offer(self._reloaded(plan), (method, outcome))
        return outcome

    def _salvage(self, choice: LineChoice) -> None:
        """The best choice among these trains, those of the best plan and direct ones for what that leaves."""
        patterns = choice.frequencies | Counter(self._patterns(self.best))
        carried = carried_kg(self.best)
        short = [flow for flow, t in self.scenario.offered.items() if kilograms(t) > carried.get(flow, 0)]
        pairs = list(dict.fromkeys(flow[:2] for flow in short if self.scenario.route(*flow[:2])))
        for pair in pairs[: 2 + patterns.total() // 4]:
            there_and_back = (Pattern.through(self.scenario, stops) for stops in (pair, pair[::-1]))
            patterns.update(pattern for pattern in there_and_back if self.reach.can_run(pattern, rostered=True))
        step = self.budget.share(0.3, "Revising the lines")
        _, plan = time_some(self.scenario, list(patterns.elements()), step, start=self.best)
        step.report(done=True)
        if plan:
            self._offer(self._reloaded(plan))

    def _reloaded(self, plan: Plan) -> Plan:
        """With loads fitted as those of a manual plan are: the urgent cargo on the early trains."""
        refitted = replace(plan, loads=fit_loads(self.scenario, plan, Budget(_GRACE_S))[1])
        options = [tidied(self.scenario, item) for item in (refitted, plan) if item.loads is not None]
        return max(options, key=lambda item: merit(self.scenario, item))

    def _offer(self, plan: Plan, timed: tuple[str, Outcome] | None = None) -> None:
        def rank(item: Plan) -> tuple[object, ...]:
            return *merit(self.scenario, item), -round(timetable_objective(self.scenario, item), 6)

        if rank(plan) > rank(self.best) or (timed and rank(plan) == rank(self.best)):
            self.best, self.timed = plan, timed

    def _lines_stage(self) -> Stage:
        scenario = self.scenario
        if self.proof and self.proof[0] == merit(scenario, self.best)[0]:
            outcome = _judged(scenario, self.best, self.proof[1], carries_most=self.lines.carries_most)
        else:
            tonnes = measure(scenario, self.best).tonnes_served
            outcome = _judged(
                scenario, self.best, self.lines.bound_for(tonnes, Budget(min(_GRACE_S, self.budget.left + 1)))
            )
        return outcome.stage("lines", self.lines_method, self.lines_s)

    def _signed(self, objective: float) -> float:
        return round(objective if self.scenario.settings.lines.objective == "profit" else -objective, 2)

    @staticmethod
    def _patterns(plan: Plan) -> list[Pattern]:
        return [Pattern.of(train) for train in plan.trains]


def _with_grace(budget: Budget) -> Budget:
    return Budget(max(budget.left, _GRACE_S))


def _judged(scenario: Scenario, plan: Plan, bound: float, *, carries_most: bool = False) -> Outcome:
    """Optimal only where the bound is met and no plan could carry more."""
    objective = line_objective(scenario, plan)
    proved = abs(objective - bound) <= 0.01 + 1e-9 * abs(objective) and (
        carries_most or scenario.settings.lines.objective == "profit"
    )
    return Outcome("optimal" if proved else "feasible", objective, objective if proved else bound)
