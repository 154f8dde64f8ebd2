"""Rosters a plan's given trains: the weekday first, and then the weekend as an extension of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from optimize.budget import Budget
from optimize.roster.compact import Compact
from optimize.roster.day import Day, Links, MethodType, NoRoster, Rostered
from optimize.roster.goals import Best
from optimize.roster.priced import BranchAndPrice
from optimize.roster.writing import Writer, links_of
from optimize.solvers import Outcome
from railcore.errors import NoPlanError
from railcore.measures import fleet
from railcore.plan import Duty, Plan, Stage
from railcore.scenario import Scenario
from railcore.trains import DayType, Train

METHODS: Mapping[str, MethodType | None] = {
    "auto": BranchAndPrice,
    BranchAndPrice.name: BranchAndPrice,
    Compact.name: Compact,
    "manual": None,
}

_WEEKDAY_SHARE = 0.6


def plan(scenario: Scenario, given: Plan, budget: Budget, method: str) -> Plan:
    """Its trains keep their times. Where empty runs are allowed, they are chosen afresh."""
    rosters: dict[DayType, Rostered] = {}
    notes: list[str] = []
    for day_type in given.day_types:
        kind = "" if day_type == "daily" else f"{day_type} "
        step = budget.share(_WEEKDAY_SHARE if day_type == "weekday" else 1, f"Rostering the {kind}trains")
        step.report()
        day = Day(scenario, _trains(scenario, given, day_type), day_type)
        starts: list[Links] = [links_of(given.on(day_type), day.trains)] if METHODS[method] else []
        apart = None
        if weekday := rosters.get("weekday"):
            usual = {name: link.successor for name, link in weekday.links.items()}
            day = replace(day, usual=usual, known=weekday.problem.known)
            if apart := _extra_trains_apart(day, weekday, step.share(0.25), METHODS[method]):
                starts.append(weekday.links | apart.links)
        try:
            rosters[day_type] = day.roster(step, METHODS[method], starts)
        except NoRoster as failure:
            verdict = "exists" if failure.proved else "was found"
            reasons = "".join(f"\n  {reason[0].upper()}{reason[1:]}." for reason in failure.reasons)
            raise NoPlanError(f"No {kind}roster {verdict}.{reasons}") from None
        step.report(done=True)
        if weekday and apart and METHODS[method]:
            notes.append(_against(weekday, apart, rosters[day_type]))
    made = _written(scenario, given, rosters)
    stages = [stage for item in rosters.items() for stage in _stages(made, *item)]
    return replace(made, stages=tuple(stages), notes=tuple(notes))


def mended(scenario: Scenario, given: Plan) -> Plan:
    """Its own roster with the empty runs and inspections that it does not show, if those take no more units."""
    rosters = {}
    for day_type in given.day_types:
        day = Day(scenario, _trains(scenario, given, day_type), day_type)
        if not (adopted := day.adopt(links_of(given.on(day_type), day.trains))):
            return given
        rosters[day_type] = adopted
    made = _written(scenario, given, rosters)
    if any(fleet(made.on(day_type)) > fleet(given.on(day_type)) for day_type in rosters):
        return given
    added = {
        "empty runs": len(made.trains) - len(given.trains),
        "inspections": sum(duty.inspected_after for duty in made.roster or ())
        - sum(duty.inspected_after for duty in given.roster or ()),
    }
    if not (parts := [f"{what} ({count})" for what, count in added.items() if count > 0]):
        return given
    return replace(made, notes=(*given.notes, f"The {' and '.join(parts)} that its roster needs were filled in."))


def _trains(scenario: Scenario, given: Plan, day_type: DayType) -> Sequence[Train]:
    return [train for train in given.on(day_type).trains if not (train.empty and scenario.settings.roster.empty_runs)]


def _extra_trains_apart(day: Day, weekday: Rostered, budget: Budget, method: MethodType | None) -> Rostered | None:
    """None unless the weekend runs all weekday trains, and more that can be rostered on their own."""
    extra = [train for train in day.trains if train.name not in weekday.problem.position]
    if not extra or len(day.trains) - len(extra) < weekday.problem.size:
        return None
    try:
        return replace(day, trains=extra, usual={}).roster(budget, method)
    except NoRoster:
        return None


def _against(weekday: Rostered, apart: Rostered, together: Rostered) -> str:
    def figures(units: float, inspections: float) -> str:
        return f"{units:,.0f} units" + (f" and {inspections:,.0f} inspections" if weekday.problem.inspects else "")

    alone = (sum(pair) for pair in zip(weekday.score[:2], apart.score[:2], strict=True))
    return (
        f"The weekend takes {figures(*together.score[:2])}. With its {apart.problem.size:,} extra trains rostered on "
        f"their own, beside this weekday roster unchanged, it would take {figures(*alone)}."
    )


def _written(scenario: Scenario, given: Plan, rosters: Mapping[DayType, Rostered]) -> Plan:
    kept = {train.name for rostered in rosters.values() for train in rostered.problem.trains}
    trains = [train for train in given.trains if train.name in kept]
    writer = Writer(scenario, kept)
    roster: list[Duty] = []
    for day_type, rostered in rosters.items():
        roster += writer.duties(rostered.problem, rostered.turns, day_type)
    return replace(given, trains=(*trains, *writer.empty_runs), roster=tuple(roster))


def _stages(made: Plan, day_type: DayType, rostered: Rostered) -> Iterator[Stage]:
    kind = "" if day_type == "daily" else f"{day_type} "
    score = rostered.score._replace(units=fleet(made.on(day_type)))
    if not rostered.proofs:
        for goal in Best(rostered.problem).goals if rostered.turns else ():
            yield Outcome("feasible", goal.value(score)).stage(kind + goal.name, "manual", 0)
    for place, proof in enumerate(rostered.proofs):
        # Paths may have cost an earlier stage something, and a proof that built on it with it.
        holds = all(item.goal.value(score) <= item.goal.value(proof.score) for item in rostered.proofs[:place])
        value = proof.goal.value(score)
        bound = min(value, proof.bound) if holds else None
        proved = bound is not None and proof.goal.below(value) < bound
        outcome = Outcome("optimal", value, value) if proved else Outcome("feasible", value, bound)
        yield outcome.stage(kind + proof.goal.name, proof.method, proof.seconds)
