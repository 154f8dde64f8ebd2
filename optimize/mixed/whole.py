"""The whole model at once, in CP-SAT."""

from ortools.sat.python import cp_model

from optimize.budget import Budget
from optimize.mixed.allocation import Allocation, Choices
from optimize.mixed.basic import basic_draft
from optimize.mixed.draft import Draft, without_idle_stops
from optimize.mixed.master import pooled
from optimize.mixed.problem import Problem
from optimize.mixed.sat import solve_times
from optimize.mixed.schedule import Path, add_traffic_rules
from optimize.solvers import Outcome, solve_cp
from railcore.plan import Status


def whole_model(problem: Problem, budget: Budget, start: Draft | None) -> tuple[Outcome, Draft]:
    best = start or basic_draft(problem, budget.share(0.3))
    bound = sum(pooled(part, budget.share(0.3 / len(problem.parts))).bound for part in problem.parts)
    model, allocation = cp_model.CpModel(), Allocation(problem)
    allocation.add_all()
    columns = allocation.model.add_to(model)
    paths = []
    for train in allocation.trains:
        paths.append(path := Path(model, train.run, problem.step_s, train.run.least_asks, None))
        for index in range(1, len(train.dwells) - 1):
            model.add(path.dwell(index) >= columns[train.dwells[index]])
            model.add_implication(columns[train.works[index]], path.stands[index])
        for gate, column in train.gates.items():
            path.keeps(gate).only_enforce_if(columns[column])
        path.hint(best.trains[train.run.name])
        for column, value in _hints(train, best).items():
            model.add_hint(columns[column], value)
    add_traffic_rules(model, problem, paths, ())
    terms = [*columns, *(path.travel for path in paths)]
    costs = [*allocation.model.costs, *[problem.cost_per_step] * len(paths)]
    model.minimize(cp_model.LinearExpr.weighted_sum(terms, costs))
    _complete_hint(model, budget.share(0.3))
    outcome, solver = solve_cp(model, budget)
    if outcome.found:
        values = [solver.value(column) for column in columns]
        trains = {
            path.run.name: path.train(solver, [bool(values[column]) for column in train.works])
            for path, train in zip(paths, allocation.trains, strict=True)
        }
        found = without_idle_stops(problem, Draft(trains, allocation.loadings(values)))
        best = min(found, best, key=lambda draft: draft.cost(problem))
    cost = best.cost(problem)
    bound = cost if outcome.status == "optimal" else min(cost, max(bound, outcome.bound or 0))
    status: Status = "optimal" if bound == cost else "feasible"
    return Outcome(status, problem.beyond_reach + cost, problem.beyond_reach + bound), best


def _complete_hint(model: cp_model.CpModel, budget: Budget) -> None:
    """CP-SAT takes a hint as its first solution only if it gives every variable, the orders of trains too."""
    pinned = model.clone()
    hint = model.proto.solution_hint
    for index, value in zip(hint.vars, hint.values, strict=True):
        pinned.add(pinned.get_int_var_from_proto_index(index) == value)
    outcome, solver = solve_times(pinned, budget, from_below=False, first=True)
    if outcome.found:
        model.clear_hints()  # type: ignore[no-untyped-call]
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)


def _hints(train: Choices, draft: Draft) -> dict[int, int]:
    loading, calls = draft.loadings[train.run.name], draft.trains[train.run.name].calls
    hints = {train.units: loading.units, train.freight_cars: loading.freight_cars}
    hints |= {column: int(call.stop == "work") for column, call in zip(train.works, calls, strict=True)}
    rides = (*train.seats, *train.loads)
    return hints | {ride.column: round(loading.amounts.get((ride.demand, ride.day), 0)) for ride in rides}
