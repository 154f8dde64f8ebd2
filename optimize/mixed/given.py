"""Passengers and parcels on a timetable that stays as it is."""

from collections.abc import Mapping
from dataclasses import replace

from optimize.budget import Budget
from optimize.cargo import KG, kilograms
from optimize.mixed.allocation import Allocation, Loading
from optimize.mixed.basic import GRACE_S
from optimize.mixed.draft import draft_of, loaded
from optimize.mixed.fitting import fit
from optimize.mixed.problem import Problem, Run, Span, timed_problem, timed_run
from optimize.mixed.reasons import with_reasons
from optimize.mixed.tracks import with_tracks
from optimize.solvers import Outcome
from railcore.clock import DAY
from railcore.errors import NoPlanError
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import services


def with_seats(scenario: Scenario, plan: Plan, budget: Budget) -> Plan:
    """Seats for as many passengers as is worth it, where the plan gives none. Open lengths are chosen too."""
    if plan.seats is not None or not scenario.passengers:
        return plan
    given = {row.train for row in plan.compositions} | {row.name for row in scenario.mixed_trains if row.cars}
    listed = {row.name for row in scenario.mixed_trains}
    runs = [
        timed_run(scenario, service, open_units=service.name in listed - given)
        for service in services(scenario, _weekday(plan))
    ]
    problem = replace(timed_problem(scenario, runs), cargo_kg={})
    if not (loadings := fit(problem, _with_grace(budget))[1]):
        raise NoPlanError("No seats were assigned in time. Raise --time-limit.")
    return _kept(plan, replace(loaded(problem, plan, loadings), loads=plan.loads))


def with_parcels(
    scenario: Scenario, plan: Plan, budget: Budget, *, open_cars: bool, by_weight: bool = False
) -> tuple[Outcome, Plan]:
    """The most tonnes that the trains can take without displacing a passenger. The outcome is in tonnes.

    With `open_cars`, cars that the passengers can do without are given over to freight.
    """
    problem, seated = _problem(scenario, plan, open_cars=open_cars)
    # With the passengers and the units settled, tonnes are all that is left to count.
    counting = {"cost_per_unserved_t": 1000, "cost_per_unserved_passenger": 0}
    free = problem.scenario.with_settings({f"mixed.{key}": value for key, value in counting.items()})
    problem = replace(problem, scenario=free)
    outcome, loadings = fit(problem, _with_grace(budget), seated=seated, by_weight=by_weight)
    most_t = sum(problem.cargo_kg.values()) / KG
    if outcome.objective is None or outcome.bound is None:
        outcome, loadings = Outcome("feasible", None, most_t), _first_come(problem, seated)
    else:
        fixed = sum(problem.unit_cost(run) * run.units.low for run in problem.runs)
        outcome = Outcome(outcome.status, None, most_t - max(0, outcome.bound - fixed) / KG)
    plan = _kept(plan, loaded(problem, plan, loadings))
    tonnes = round(sum(load.tonnes for load in plan.loads or ()), 3)
    return replace(outcome, objective=tonnes, bound=max(tonnes, outcome.bound or 0)), plan


def with_parcels_by_hand(scenario: Scenario, plan: Plan, *, open_cars: bool, by_weight: bool) -> Plan:
    problem, seated = _problem(scenario, plan, open_cars=open_cars)
    return _kept(plan, loaded(problem, plan, _first_come(problem, seated, by_weight=by_weight)))


def finished(scenario: Scenario, plan: Plan) -> Plan:
    """With its tracks, and the reasons for what it leaves."""
    return with_reasons(scenario, plan if plan.tracks or len(plan.day_types) > 1 else with_tracks(scenario, plan))


def _problem(scenario: Scenario, plan: Plan, *, open_cars: bool) -> tuple[Problem, Mapping[str, Loading]]:
    day = replace(_weekday(plan), loads=None)
    runs = [timed_run(scenario, service, open_cars=open_cars) for service in services(scenario, day)]
    return timed_problem(scenario, runs), draft_of(scenario, day).loadings


def _first_come(problem: Problem, seated: Mapping[str, Loading], *, by_weight: bool = False) -> dict[str, Loading]:
    """The most urgent flow first, each on the first trains with room and time for it. Passengers keep their trains."""
    runs = tuple(_with_spare_cars(problem, run, seated[run.name]) for run in problem.runs)
    allocation = Allocation(replace(problem, runs=runs, passengers={}), by_weight=by_weight)
    allocation.add_all()
    model, products = allocation.model, problem.scenario.product
    rides = {ride.column: (train.run, ride) for train in allocation.trains for ride in train.loads}
    values = [
        0 if column in rides or column in allocation.left.values() else high for column, high in enumerate(model.highs)
    ]
    room = [most - sum(factor * values[column] for factor, column in terms) for terms, _, most in model.rows]
    uses: dict[int, list[tuple[int, float]]] = {column: [] for column in rides}
    for row, (terms, _, _) in enumerate(model.rows):
        for factor, column in terms:
            uses.get(column, []).append((row, factor))

    def urgency(column: int) -> tuple[float, int]:
        run, ride = rides[column]
        return products[ride.demand[-1]].deadline or float("inf"), run.departures[ride.board].low + ride.day * DAY

    for column in sorted(rides, key=urgency):
        values[column] = kg = max(0, min(int(room[row] // factor) for row, factor in uses[column]))
        for row, factor in uses[column]:
            room[row] -= factor * kg
    return {
        name: loading._replace(amounts={**seated[name].amounts, **loading.amounts})
        for name, loading in allocation.loadings(values).items()
    }


def _with_spare_cars(problem: Problem, run: Run, seated: Loading) -> Run:
    """Where its cars are open, it gives over all that its passengers leave empty."""
    rules, aboard = problem.rules, [0.0] * len(run.route)
    for (pair, _), count in seated.amounts.items():
        for leg in range(*run.rides.get((pair[0], pair[1]), (0, 0))):
            aboard[leg] += count
    spare = run.units.low * rules.unit_cars + int(-max(aboard) // rules.seats_per_car)
    cars = max(run.freight_cars.low, min(spare, run.freight_cars.high) if kilograms(rules.freight_car_t) else 0)
    return replace(run, freight_cars=Span(cars, cars))


def _weekday(plan: Plan) -> Plan:
    return plan.on(plan.day_types[0])


def _kept(before: Plan, after: Plan) -> Plan:
    """Trains that run only at the weekend keep their compositions."""
    done = {row.train for row in after.compositions}
    return replace(
        after, compositions=(*after.compositions, *(row for row in before.compositions if row.train not in done))
    )


def _with_grace(budget: Budget) -> Budget:
    return budget if budget.left >= GRACE_S else Budget(GRACE_S)
