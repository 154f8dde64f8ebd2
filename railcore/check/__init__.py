"""The referee: judges any plan by the railway's rules, sharing no constraint code with the solvers."""

from collections.abc import Iterable, Iterator, Sequence

from railcore.check import cargo, combinations, heavy_haul, mixed, roster, running, traffic, wagons
from railcore.check.violation import CheckResult, Violation
from railcore.measures import unserved
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import services
from railcore.trains import DayType, Train

__all__ = ["CheckResult", "Violation", "check", "conflicts"]


def check(scenario: Scenario, plan: Plan) -> CheckResult:
    """Every rule that the plan breaks, on every kind of day."""
    fixed = scenario.fixed_trains
    own = set(plan.train)
    day_types: Iterable[DayType] = plan.day_types
    if any(train.days != "daily" for train in fixed):
        day_types = ("weekday", "weekend")
    # Dictionaries keep the order and drop what is found again on the second kind of day.
    broken: dict[Violation, None] = {}
    inherited: dict[Violation, None] = {}
    for day_type in day_types:
        day = plan.on(day_type)
        broken |= dict.fromkeys(_own_rules(scenario, day))
        trains = heavy_haul.as_they_stand(scenario, day) if scenario.traffic == "heavy haul" else day.trains
        for conflict in conflicts(scenario, [*trains, *(train for train in fixed if train.runs_on(day_type))]):
            (inherited if own.isdisjoint(conflict.trains) else broken)[conflict] = None
    return CheckResult(
        tuple(broken), tuple(inherited), tuple(unserved(scenario, plan)), tuple(_unchecked(scenario, plan))
    )


def conflicts(scenario: Scenario, trains: Sequence[Train]) -> Iterator[Violation]:
    """Where trains that repeat daily meet each other or a closure."""
    on_legs = traffic.passages_by_leg(scenario, trains)
    yield from traffic.closures(scenario, on_legs)
    yield from traffic.headways(scenario, on_legs)
    yield from traffic.single_track(scenario, on_legs)
    yield from traffic.station_tracks(scenario, trains)


def _own_rules(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    everything = services(scenario, plan)
    for service in everything:
        for rule in (*running.RULES, *cargo.RULES):
            yield from rule(scenario, service)
        if plan.loads is not None:
            yield from cargo.load_factor(scenario, service)
    yield from running.section_capacity(scenario, everything)
    yield from cargo.demand(scenario, plan)
    yield from combinations.combinations(scenario, plan)
    if scenario.traffic == "mixed":
        yield from mixed.mixed_trains(scenario, plan, everything)
    if scenario.traffic == "heavy haul":
        for own_rule in heavy_haul.RULES:
            yield from own_rule(scenario, plan)
        if plan.wagon_sets:
            yield from wagons.wagon_sets(scenario, plan)
    if plan.roster is not None:
        yield from roster.roster(scenario, plan)


def _unchecked(scenario: Scenario, plan: Plan) -> Iterator[str]:
    if plan.lines:
        yield "times"
    if plan.loads is None and scenario.offered:
        yield "loads"
    if scenario.traffic == "heavy haul":
        if scenario.settings.heavy_haul.empty_returns and not plan.wagon_sets:
            yield "wagon sets"
    elif scenario.traffic == "mixed":
        if plan.seats is None and scenario.passengers:
            yield "seats"
    elif plan.roster is None:
        yield "roster"
