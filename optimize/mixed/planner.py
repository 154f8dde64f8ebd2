"""The methods for mixed trains, and the manual plan that they are set beside."""

from dataclasses import replace

from optimize.budget import Budget
from optimize.mixed import given
from optimize.mixed.draft import Draft, draft_of, loaded
from optimize.mixed.lshaped import l_shaped
from optimize.mixed.problem import Problem, open_problem
from optimize.mixed.whole import whole_model
from optimize.solvers import Outcome
from railcore.errors import InputError
from railcore.errors import Problem as Fault
from railcore.measures import measure
from railcore.mixed_measures import WIDE_GAP
from railcore.plan import Plan
from railcore.scenario import Scenario

METHODS = ("auto", "l-shaped", "cp-sat", "manual")
PARCEL_METHODS = ("auto", "manual")

_SOLVERS = {"l-shaped": l_shaped, "cp-sat": whole_model}
_PASSENGERS_FIRST = "Rule of thumb: the best timetable that was found for the passengers alone, then "
_LOADING = {
    "dwell": "the most parcels that fit its spare cars and its dwells.",
    "weight": "the most parcels that fit its spare cars, however long they take to handle.",
}
_NO_PASSENGER_TYPE = (
    "train_types.csv marks no type of these trains as passenger. All of them take parcels as passenger trains do, "
    "but the replay delays them as freight trains."
)
_CUT_SHORT = (
    "The search ended far from its bound, so this may be a poor plan and no fair one to compare with. "
    "Raise --time-limit."
)
_NO_FLEET = "roster.max_units has no effect, as mixed trains are not rostered."
_FIRST_COME = "Rule of thumb: the most urgent parcels first, each on the first train with room"


def plan(scenario: Scenario, budget: Budget, method: str, start: Plan | None = None) -> Plan:
    """A `start` must be valid. The plan is then no worse than it."""
    if method == "manual":
        alone = _joint(replace(scenario, demand=()), budget.share(0.85, "Planning for passengers"), "auto", None)
        return manual_on(scenario, alone, budget)
    found = _joint(scenario, budget, method, start)
    return given.finished(scenario, replace(found, name="optimized", origin="optimized"))


def manual_on(scenario: Scenario, alone: Plan, budget: Budget) -> Plan:
    """Parcels in what a plan for the passengers `alone` leaves over."""
    loading, own = scenario.settings.mixed.manual_loading, budget.share(1, "Loading parcels")
    filled = given.with_parcels(scenario, alone, own, open_cars=True, by_weight=loading == "weight")[1]
    total = Outcome("feasible", measure(scenario, filled).weighted_cost).stage("mixed", "manual", own.spent)
    stages = (*(replace(stage, stage="passengers", history=()) for stage in alone.stages), total)
    description = _PASSENGERS_FIRST + _LOADING[loading]
    filled = replace(filled, name="manual", origin="rule-of-thumb", description=description, stages=stages)
    return given.finished(scenario, filled)


def parcels(scenario: Scenario, timetable: Plan | None, budget: Budget, method: str) -> Plan:
    """On the trains that `mixed.parcels_on` names. `timetable` is the scenario's manual plan."""
    trains = given.with_seats(scenario, _given_trains(scenario, timetable), budget.share(0.4))
    # Without figures for the passengers, nothing says that a car can be spared.
    open_cars = bool(scenario.passengers) and not any(row.freight_cars for row in trains.compositions)
    if method == "manual":
        by_weight = scenario.settings.mixed.manual_loading == "weight"
        filled = given.with_parcels_by_hand(scenario, trains, open_cars=open_cars, by_weight=by_weight)
        outcome = Outcome("feasible", measure(scenario, filled).tonnes_served)
        description = _FIRST_COME + (", however long they take to handle." if by_weight else " and time for them.")
        filled = replace(filled, name="manual", origin="rule-of-thumb", description=description)
    else:
        outcome, filled = given.with_parcels(scenario, trains, budget, open_cars=open_cars)
        description = "The most parcels that the given trains can take, with no change to their times."
        filled = replace(filled, name="optimized", origin="optimized", description=description)
    stage = outcome.stage("parcels", "manual" if method == "manual" else "mip", budget.spent)
    return given.finished(scenario, replace(filled, stages=(stage,)))


def completed(scenario: Scenario, own: Plan, budget: Budget) -> Plan:
    """A planner's own timetable, with the best seats and loads where it gives none."""
    if not own.trains:
        raise InputError(
            Fault(own.name, "this plan has no timetable", "give mixed trains their times in timetable.csv")
        )
    missing = ["seats"] * (own.seats is None and bool(scenario.passengers))
    filled = given.with_seats(scenario, own, budget.share(0.5))
    if own.loads is None and scenario.offered:
        missing.append("loads")
        open_cars = bool(scenario.passengers) and not own.compositions
        filled = given.with_parcels(scenario, filled, budget, open_cars=open_cars)[1]
        filled = replace(filled, seats=filled.seats if own.seats is None or open_cars else own.seats)
    if not missing:
        return own
    note = f"Plan {own.name} gives no {' or '.join(missing)}; those shown are the best found for its trains."
    return given.finished(scenario, replace(filled, notes=(*own.notes, note)))


def _joint(scenario: Scenario, budget: Budget, method: str, start: Plan | None) -> Plan:
    problem = open_problem(scenario)
    # The decomposition was measured to be as good or better at every size.
    method = "l-shaped" if method == "auto" else method
    outcome, draft = _SOLVERS[method](problem, budget, _draft_from(problem, start))
    trains = tuple(draft.trains[run.name] for run in problem.runs)
    found = loaded(problem, Plan("", trains), draft.loadings)
    cost = measure(scenario, start).weighted_cost if start else None
    if start and cost is not None and cost < (outcome.objective or 0) - 0.01:
        # Its times are finer than the model's steps, so the bound does not cover it.
        found = replace(start, description="", notes=("No plan was found that beats the manual one.",))
        outcome = Outcome("feasible", cost, min(cost, outcome.bound or 0))
    stage = outcome.stage("mixed", method, budget.spent)
    notes = [_CUT_SHORT] * ((stage.gap or 0) > WIDE_GAP) + [_NO_FLEET] * (
        scenario.settings.roster.max_units is not None
    )
    return replace(found, stages=(stage,), notes=(*found.notes, *notes))


def _draft_from(problem: Problem, start: Plan | None) -> Draft | None:
    """None unless the plan is one that the model could have made."""
    if start is None or {run.name: run.route for run in problem.runs} != {t.name: t.route for t in start.trains}:
        return None
    calls = [call for train in start.trains for call in train.calls]
    if any(call.arrival % problem.step_s or call.departure % problem.step_s for call in calls):
        return None
    draft = draft_of(problem.scenario, start)
    known = {*problem.passengers, *problem.cargo_kg}
    return draft if all(key[0] in known for item in draft.loadings.values() for key in item.amounts) else None


def _given_trains(scenario: Scenario, timetable: Plan | None) -> Plan:
    def refuse(message: str, fix: str) -> InputError:
        return InputError(Fault(scenario.name, message, fix, column="mixed.parcels_on"))

    if not scenario.offered:
        raise refuse("there are no parcels to carry", "add rows of origin, destination and tonnes to demand.csv")
    if scenario.settings.mixed.parcels_on == "fixed":
        trains = tuple(train for train in scenario.fixed_timetable if scenario.train_type[train.type].passenger)
        if not trains:
            raise refuse("there are no fixed passenger trains", "import them with --fixed, or write plan here")
        return Plan("", trains, imported_times=True)
    if timetable is None or not timetable.trains:
        raise refuse("there is no plan with a timetable", "import one, or write fixed here to use the fixed trains")
    if not any(scenario.train_type[train.type].passenger for train in timetable.trains):
        timetable = replace(timetable, notes=(*timetable.notes, _NO_PASSENGER_TYPE))
    return replace(timetable, imported_times=timetable.has_imported_times, loads=None, unserved=(), stages=())
