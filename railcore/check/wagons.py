"""Rules on wagon sets: unloaded, brought back empty, split and loaded again."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from railcore.check.violation import Rule, Violation
from railcore.clock import DAY, format_duration, seconds
from railcore.haulage import loaded, loading_jobs, unloading_jobs
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train


def wagon_sets(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    yield from _each_once(scenario, plan)
    yield from _trains_stay_whole(plan)
    unloading = unloading_jobs(scenario, plan, {row.station: row.capacity_cars for row in scenario.unloading})
    loading = loading_jobs(scenario, plan, {row.station: row.capacity_cars for row in scenario.loading})
    joined = {row.unit_train: row.combined_train for row in plan.combinations}
    for row in plan.wagon_sets:
        if row.unit_train not in joined:
            continue
        names = row.unit_train, joined[row.unit_train], row.empty_train, row.empty_unit, row.next_train
        unit, full, empty, part, following = (plan.train[name] for name in names)
        if not (unit.type == part.type == following.type and full.type == empty.type and empty.empty and part.empty):
            message = f"the wagons of {unit.name} must return in empty trains of the same types, and keep their type"
            yield Violation("wagon sets", message, names, unit.origin)
            continue
        unloaded = unloading[full.name].end - full.arrival if full.name in unloading else 0
        lead = following.departure - loading[following.name].start if following.name in loading else 0
        yield from _follows("unloading time", full, empty, max(unloaded, scenario.turnaround_s(empty.origin)))
        yield from _follows("split time", empty, part, seconds(scenario.settings.heavy_haul.split_min))
        least_s = max(lead, scenario.turnaround_s(following.origin))
        yield from _follows("loading time", part, following, least_s, row.days_later)


def _each_once(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    units = [service.name for service in loaded(scenario, plan)[0]]
    parts = [train.name for train in plan.trains if train.empty and train.type in scenario.unit_types]
    for column, names in (("unit_train", units), ("next_train", units), ("empty_unit", parts)):
        counts = Counter(getattr(row, column) for row in plan.wagon_sets)
        for name in dict.fromkeys([*names, *counts]):
            if counts[name] != (wanted := int(name in names)):
                message = f"{name} stands {counts[name]} times under {column}, and must {wanted} times"
                yield Violation("wagon sets", message.replace("1 times", "once"), (name,), plan.train[name].origin)


def _trains_stay_whole(plan: Plan) -> Iterator[Violation]:
    """Each combined train goes back as one empty train."""
    joined = {row.unit_train: row.combined_train for row in plan.combinations}
    partners: dict[str, set[str]] = defaultdict(set)
    for row in plan.wagon_sets:
        if full := joined.get(row.unit_train):
            partners[full].add(row.empty_train)
            partners[row.empty_train].add(full)
    for name, others in partners.items():
        if len(others) > 1:
            message = f"{name} shares its wagons with {' and '.join(sorted(others))}, but a train returns whole"
            yield Violation("wagon sets", message, (name, *sorted(others)), plan.train[name].origin)


def _follows(rule: Rule, first: Train, second: Train, least_s: int, days: int = 0) -> Iterator[Violation]:
    names, gap = (first.name, second.name), second.departure + days * DAY - first.arrival
    if first.destination != second.origin:
        message = f"{first.name} ends at {first.destination}, but {second.name} starts at {second.origin}"
        yield Violation("wagon sets", message, names, second.origin, second.departure)
    elif gap < least_s:
        message = f"{second.name} leaves {format_duration(gap)} after {first.name} and needs {format_duration(least_s)}"
        yield Violation(rule, message, names, second.origin, second.departure, least_s - gap, "s")
