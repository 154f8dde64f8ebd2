"""What a reader should know before trusting a study's figures."""

from collections.abc import Iterator, Mapping, Sequence

from railcore.errors import RailplanError
from railstudy.stress.breaking import Search
from railstudy.stress.evaluator import Case
from railstudy.stress.factors import lever, scenario_at
from railstudy.stress.result import StudyResult
from railstudy.stress.store import scenario_key


def idle_factors(result: StudyResult, ranges: Mapping[str, Sequence[float]]) -> list[str]:
    """Those that have nothing to act on in this scenario, such as passenger trains where it has none."""
    scenario, usual = result.scenario, scenario_key(result.scenario)

    def acts(name: str) -> bool:
        factor = lever(scenario, name).factor
        values = [*ranges[name], *([] if factor.harshest is None else [factor.harshest])]
        try:
            return any(
                scenario_key(scenario_at(scenario, {name: value}, plan)) != usual
                for value in values
                for plan in result.plans
            )
        except RailplanError:
            return True

    return [name for name in ranges if not acts(name)]


def notes_on(
    result: StudyResult, bases: Sequence[Case], idle: Sequence[str], searches: Sequence[Search]
) -> Iterator[str]:
    for search in searches:
        if search.crashed:
            yield f"The search along {search.lever.name} for plan {search.plan} was given up. {search.crashed}"
    for name in idle:
        if name in result.study.vary:
            yield f"The factor {name} changes nothing in this scenario."
    for case in bases:
        yield from (f"Plan {case.plan.name}: {note}" for note in case.notes)
        if case.plan.roster is None and any(_is_fleet(result, name) for name in result.study.vary):
            yield f"Plan {case.plan.name} has no roster, so the size of the fleet cannot affect it."
        if case.outcome and not case.outcome.error:
            if broken := int(case.outcome.measures["broken_rules"].mean):
                yield f"Plan {case.plan.name} breaks rules without stress ({broken:,}); `railplan check` lists them."
            elif broken := _points_with_broken_rules(result, case.plan.name):
                yield (
                    f"As it stands, plan {case.plan.name} breaks rules at {broken:,} of the points. The replay then "
                    "shows how it copes, not that it could be adopted; a plan made again keeps the rules."
                )
            for level in result.study.service:
                if level.measure not in case.outcome.measures:
                    yield f"Plan {case.plan.name} has no measure {level.measure}, so that level is not judged."
    unproved = [
        item
        for item in result.outcomes
        if any(stage.status != "optimal" and stage.method != "manual" for stage in item.stages)
    ]
    if unproved:
        yield (
            f"Plans made again that were not proved best within {result.study.time_limit:g} s: {len(unproved):,}. "
            "Made anew, or on another machine, they may come out differently."
        )


def _points_with_broken_rules(result: StudyResult, plan: str) -> int:
    standing = (item for item in result.outcomes if item.plan == plan and not (item.replanned or item.error))
    return sum(item.measures["broken_rules"].mean > 0 for item in standing)


def _is_fleet(result: StudyResult, name: str) -> bool:
    return lever(result.scenario, name).factor.label in ("Fleet", "Units out of service")
