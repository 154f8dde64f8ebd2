"""The best seats and loads for trains whose times and stops stay."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from optimize.budget import Budget
from optimize.mixed.allocation import Allocation, Loading
from optimize.mixed.draft import Draft
from optimize.mixed.problem import Problem, Span, timed_problem, timed_run
from optimize.solvers import Outcome
from railcore.mixed import Composition
from railcore.plan import Plan
from railcore.services import services
from railcore.trains import Train

_GAP = 1e-6


def fit(
    problem: Problem, budget: Budget, *, seated: Mapping[str, Loading] | None = None, by_weight: bool = False
) -> tuple[Outcome, dict[str, Loading]]:
    """With `seated`, no fewer passengers of any pair travel than do there. The loadings are empty on failure."""
    loadings: dict[str, Loading] = {}
    objective = bound = 0.0
    proved, parts = True, sorted(problem.parts, key=lambda part: len(part.runs))
    for done, part in enumerate(parts):
        allocation = Allocation(part, by_weight=by_weight)
        allocation.add_all()
        for pair, count in part.passengers.items() if seated else ():
            kept = sum(seated[run.name].amounts.get((pair, 0), 0) for run in part.runs) if seated else 0
            allocation.model.highs[allocation.left[pair]] = count - round(kept)
        share = len(part.runs) / sum(len(later.runs) for later in parts[done:])
        outcome, values = allocation.model.solve(budget.share(max(share, 0.3)), gap=_GAP)
        if outcome.objective is None:
            return outcome, {}
        loadings |= allocation.loadings(values)
        objective, bound = objective + outcome.objective, bound + max(outcome.bound or 0, 0)
        proved &= outcome.status == "optimal"
    return Outcome("optimal" if proved else "feasible", objective, bound), loadings


def refit(part: Problem, trains: Sequence[Train], like: Mapping[str, Loading] | None, budget: Budget) -> Draft | None:
    """For trains of an open problem that have just been timed, with the compositions of `like` or else the best."""
    scenario, rules, run_of = part.scenario, part.rules, {run.name: run for run in part.runs}
    compositions = tuple(
        Composition(name, loading.units * rules.unit_cars, loading.freight_cars)
        for name, loading in (like or {}).items()
    )
    runs = []
    for service in services(scenario, Plan("", tuple(trains), compositions=compositions)):
        run, own = timed_run(scenario, service), run_of[service.name]
        runs.append(run if like else replace(run, units=own.units, freight_cars=Span(0, own.freight_cars.high)))
    timed = timed_problem(scenario, runs)
    loadings = fit(timed, budget)[1]
    return Draft({train.name: train for train in trains}, loadings) if loadings else None
