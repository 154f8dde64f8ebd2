"""Plans heavy haul: the service plan, then its combination and times, then the empties."""

import threading
from collections.abc import Callable
from dataclasses import replace

from optimize.budget import Budget
from optimize.heavy_haul import annealing, exact, genetic, manual, tabu
from optimize.heavy_haul.assembly import counts_of, line_plan, shortfalls, timed_plan
from optimize.heavy_haul.empties import with_empties
from optimize.heavy_haul.problem import Problem
from optimize.heavy_haul.record import Record
from optimize.heavy_haul.runs import Railway
from optimize.heavy_haul.service import Counts, Service, cost_of, fullness, plan_service
from optimize.loads.reasons import nothing_planned
from optimize.solvers import Outcome
from railcore.errors import InputError, NoPlanError, did_you_mean
from railcore.errors import Problem as Fault
from railcore.files.plan_reader import load_plan, plan_names
from railcore.plan import Plan
from railcore.scenario import Scenario

# A plan is worthless without its service plan, which is quick: it gets this long even after the time is up.
_GRACE_S = 5.0
# A service plan for which no times are found is followed by one that fills this much of what it filled.
_LIGHTER = 0.95
_EMPTIES_SHARE = 0.15
# Unit trains and combined trains together.
_MOST_FOR_EXACT = 40


def _auto(record: Record) -> None:
    record.method, search = "annealing", annealing.Annealing(record)
    search.cool()
    if record.is_open and len(record.problem.types) <= _MOST_FOR_EXACT:
        record.method = "annealing + cp-sat"
        exact.solve(record, record.budget.share(0.4 if record.best else 0.15))
    while record.is_open:
        search.cool()


METHODS: dict[str, Callable[[Record], None]] = {
    "auto": _auto,
    "manual": manual.solve,
    "hga": genetic.solve_hybrid,
    "genetic": genetic.solve_plain,
    "tabu": tabu.solve,
}


def plan(scenario: Scenario, budget: Budget, method: str, lines_only: bool) -> Plan:
    if scenario.settings.heavy_haul.service_plan:
        given = _named_plan(scenario)
        if lines_only:
            return line_plan(railway := Railway(scenario), counts_of(railway, given))
        return replace(retimed(scenario, given, budget, method), description=f"The trains of plan {given.name}.")
    railway = Railway(scenario)
    service = least = _service(railway, budget, 1)
    seconds, fullest = budget.spent, 1.0
    while not (
        made := line_plan(railway, service.counts) if lines_only else _timed(railway, service.counts, budget, method)
    ):
        fullest = _LIGHTER * min(fullest, fullness(railway, service.counts))
        before = budget.spent
        service = _service(railway, budget, fullest)
        seconds += budget.spent - before
    outcome, notes = service.outcome, made.notes
    if service is not least:
        outcome = _against(service, least)
        if outcome.status != "optimal":
            notes += ("No timetable was found for the best service plan, so this one leaves more room on the line.",)
    return replace(made, stages=(outcome.stage("service", "mip", seconds), *made.stages), notes=notes)


def retimed(scenario: Scenario, given: Plan, budget: Budget, method: str = "auto", seed: int = 0) -> Plan:
    """The loaded trains of a given plan, combined and timed afresh."""
    railway = Railway(scenario)
    counts = counts_of(railway, given)
    if not all(run.free for run in counts) or not (made := _timed(railway, counts, budget, method, seed)):
        raise NoPlanError(
            f"No timetable was found for the trains of plan {given.name}: they fill too much of the line or of the "
            "combination station's tracks. Take trains out, or allow more time."
        )
    cost = sum(cost_of(railway, run) * count for run, count in counts.items())
    stage = Outcome("feasible", cost).stage("service", "given", 0)
    left = tuple(replace(row, reason="the given trains bring too few cars") for row in made.unserved)
    return replace(made, stages=(stage, *made.stages), unserved=left)


def completed(scenario: Scenario, given: Plan, budget: Budget) -> Plan:
    """With the times, combinations and wagon sets that a plan leaves out."""
    if given.lines:
        made, note = (
            retimed(scenario, given, budget),
            "gives no times; its trains are timed as the optimizer times its own",
        )
    elif given.combinations and scenario.settings.heavy_haul.empty_returns and not given.wagon_sets:
        found = with_wagon_sets(scenario, given, budget) if _keeps_its_ends(scenario, given) else None
        made = found or given
        note = "gives no wagon sets" + (
            "; its empty trains are planned for it" if found else ", and none could be fitted"
        )
    else:
        return given
    notes = (*given.notes, f"Plan {given.name} {note}.")
    return replace(made, name=given.name, origin=given.origin, description=given.description, notes=notes)


def _named_plan(scenario: Scenario) -> Plan:
    """One of the scenario's own: a setting that came with an upload must not reach other files."""
    name, own = scenario.settings.heavy_haul.service_plan, plan_names(scenario)
    if name not in own:
        fix = did_you_mean(name, own, "put the plan under the scenario's plans/ and give its name")
        raise InputError(Fault("heavy_haul.service_plan", f"the scenario has no plan '{name}'", fix))
    return load_plan(scenario, name)


def _keeps_its_ends(scenario: Scenario, given: Plan) -> bool:
    """Whether every train that is joined runs where its type should."""
    known = {(run.route[0], run.route[-1], run.type): run.inbound for run in Railway(scenario).runs}
    return all(
        known.get((train.origin, train.destination, train.type)) is inbound and not train.empty
        for row in given.combinations
        for train, inbound in ((given.train[row.unit_train], True), (given.train[row.combined_train], False))
    )


def _service(railway: Railway, budget: Budget, fullest: float) -> Service:
    service = plan_service(railway, _at_least(budget.share(0.5, "Choosing the trains")), fullest)
    if service is None:
        raise NoPlanError("No service plan was found in time. Allow more with --time-limit.")
    if not service.counts and fullest < 1:
        raise NoPlanError(
            "No timetable was found for even one train: see that the hours and tracks leave room for one."
        )
    if not service.counts:
        raise nothing_planned(list(shortfalls(railway, {})))
    return service


def _against(service: Service, least: Service) -> Outcome:
    """The first service plan's bound holds for a later one only if that meets as much of the demand."""
    cost, bound = service.outcome.objective, least.outcome.bound
    if cost is None or bound is None or service.short_cars > least.short_cars + 1e-6:
        return Outcome("feasible", cost)
    return Outcome(least.outcome.status if cost <= bound + 1e-9 else "feasible", cost, bound)


def _timed(railway: Railway, counts: Counts, budget: Budget, method: str, seed: int = 0) -> Plan | None:
    scenario = railway.scenario
    returns = scenario.settings.heavy_haul.empty_returns
    own = budget.share(1 - _EMPTIES_SHARE * returns, "Combining and timing")
    problem = Problem(railway, counts)
    record = Record(problem, own, *problem.best_recipes(_at_least(own.share(0.1))), seed)
    METHODS[method](record)
    own.report(done=True)
    if record.best is None:
        return None
    stage = record.outcome().stage("combination", record.method or method, own.spent)
    made = replace(timed_plan(problem, record.best), stages=(stage,))
    return with_wagon_sets(scenario, made, budget) if returns else made


def with_wagon_sets(scenario: Scenario, loaded: Plan, budget: Budget) -> Plan | None:
    before = budget.spent
    if not (found := with_empties(scenario, loaded)):
        return None
    return replace(found[0], stages=(*loaded.stages, found[1].stage("empties", "first-fit", budget.spent - before)))


def _at_least(budget: Budget) -> Budget:
    return budget if budget.left >= _GRACE_S else replace(budget, seconds=_GRACE_S, stop=threading.Event())
