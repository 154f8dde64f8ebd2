"""A study's findings in sentences."""

from collections.abc import Iterator, Sequence

from railstudy.stress.factors import lever
from railstudy.stress.measures import ServiceLevel, figure_text, measure_of
from railstudy.stress.result import BreakingPoint, Outcome, StudyResult
from railstudy.stress.study import Values


def point_text(result: StudyResult, values: Values) -> str:
    phrases = [lever(result.scenario, name).phrase(value) for name, value in values.items()]
    return ", ".join(phrases) or "the scenario as it is"


def findings(result: StudyResult) -> list[tuple[str, list[BreakingPoint]]]:
    """For each level and factor: which plan breaks first, and the plans' breaking points."""
    groups: dict[tuple[ServiceLevel, str], list[BreakingPoint]] = {}
    for point in result.breaking_points:
        groups.setdefault((point.level, point.factor), []).append(point)
    return [(_who_first(result, points), points) for points in groups.values()]


def breaking_sentence(result: StudyResult, point: BreakingPoint) -> str:
    item = lever(result.scenario, point.factor)
    if point.status == "holds":
        doubt = (
            "" if point.holds_at == point.value or result.study.runs == 1 else ", though within the chance of the runs"
        )
        return f"Plan {point.plan} holds as far as {item.phrase(point.value)}, the harshest value tried{doubt}."
    if point.status == "misses already":
        parts = [f"Plan {point.plan} misses the level even at {item.phrase(point.value)}, the mildest value tried."]
    else:
        parts = [f"Plan {point.plan} breaks at {item.phrase(point.value)}{_uncertainty(result, point)}."]
    if point.error:
        parts.append(f"It cannot run there: {point.error}")
    elif bound := point.binding:
        where = f", most of all {'on' if ' → ' in bound.place else 'at'} {bound.place}" if bound.place else ""
        loss = "added loss" if point.status == "breaks" else "loss"
        parts.append(f"What binds is {bound.resource} ({bound.share:.0%} of the {loss}){where}.")
        if bound.remedy:
            parts.append(f"What would help: {bound.remedy}.")
    return " ".join(parts)


def ranking_sentence(result: StudyResult, measure: str) -> str:
    """Nothing where there is only one factor."""
    if len(ranking := result.ranking(measure)) < 2:
        return ""
    # An effect too small to show in the figures is none.
    felt = {
        swing.factor
        for swing in result.swings
        if figure_text(measure, swing.size(measure, result.base(swing.plan))) != figure_text(measure, 0)
    }
    what = measure_of(measure).label.lower()
    ranked, idle = (", ".join(name for name in ranking if (name in felt) == moves) for moves in (True, False))
    parts = [
        f"Effect on {what}, largest first: {ranked}." * bool(ranked),
        f"No effect on {what} over their ranges: {idle}." * bool(idle),
    ]
    return " ".join(parts).strip()


def failure_sentence(result: StudyResult, outcome: Outcome) -> str:
    again = ", made again," * outcome.replanned
    return f"Plan {outcome.plan}{again} failed at {point_text(result, outcome.values)}: {outcome.error}"


def factor_title(result: StudyResult, name: str) -> str:
    return lever(result.scenario, name).title


def measure_title(result: StudyResult, key: str) -> str:
    measure = measure_of(key)
    unit = f"{result.scenario.settings.costs.currency} a day".strip() if measure.unit == "money" else measure.unit
    return f"{measure.label} ({unit})" if unit else measure.label


def columns(result: StudyResult) -> list[tuple[str, str, bool]]:
    """The title, plan and `replanned` of each answer that a point has."""
    modes = (False, True) if result.study.replan else (False,)
    return [(plan + ", made again" * again, plan, again) for again in modes for plan in result.plan_names]


def figures(outcome: Outcome | None, measure: str) -> tuple[str, str]:
    """The mean, and its interval where it has one."""
    if not outcome or not (found := outcome.measures.get(measure)):
        return "failed" if outcome and outcome.error else "–", ""
    ends = [figure_text(measure, end) for end in (found.low, found.high) if end is not None]
    return figure_text(measure, found.mean), " to ".join(ends) if len(set(ends)) > 1 else ""


def meets(level: ServiceLevel, outcome: Outcome) -> bool | None:
    """None where the measure does not apply."""
    if outcome.error:
        return False
    return level.margin(estimate.mean) >= 0 if (estimate := outcome.measures.get(level.measure)) else None


def tallies(result: StudyResult) -> Iterator[str]:
    """For each level and plan: at how many points it holds, as it stands and made again."""
    for level in result.study.service:
        for plan in result.plan_names:
            counts = {
                replanned: [
                    verdict
                    for item in result.outcomes
                    if (item.plan, item.replanned) == (plan, replanned) and (verdict := meets(level, item)) is not None
                ]
                for replanned in (False, True)
            }
            if standing := counts[False]:
                again = f", and made again at {sum(counts[True]):,}" if counts[True] else ""
                points = f"{sum(standing):,} of {len(standing):,} point{'s' * (len(standing) > 1)}"
                yield f"As it stands, plan {plan} meets the level ({level.text}) at {points}{again}."


def _uncertainty(result: StudyResult, point: BreakingPoint) -> str:
    if result.study.runs == 1:
        return " (in one run, which gives no interval)"
    item = lever(result.scenario, point.factor)
    holds = "nowhere clearly holds" if point.holds_at is None else f"clearly holds at {item.text(point.holds_at)}"
    misses = "nowhere clearly misses" if point.misses_at is None else f"clearly misses at {item.text(point.misses_at)}"
    return f" (it {holds} and {misses})"


def _who_first(result: StudyResult, points: Sequence[BreakingPoint]) -> str:
    item, level = lever(result.scenario, points[0].factor), points[0].level
    sign = 1 if item.factor.rises else -1
    rank = {"misses already": 0, "breaks": 1, "holds": 2}
    first, *others = sorted(points, key=lambda point: (rank[point.status], sign * point.value))

    def fate(point: BreakingPoint) -> str:
        verb = {"breaks": "breaks at", "holds": "still holds at", "misses already": "misses even at"}[point.status]
        return f"{verb} {item.text(point.value)}"

    rest = "".join(f"; plan {point.plan} {fate(point)}" for point in others)
    sure, next_sure = first.misses_at, others[0].holds_at if others else None
    apart = sure is not None and next_sure is not None and sign * sure <= sign * next_sure
    if others and all(fate(point) == fate(first) for point in others):
        verdict = f"{'each' if len(others) == 1 else 'every'} plan {fate(first)}"
    elif first.status == "breaks" and apart:
        verdict = f"plan {first.plan} breaks first, at {item.text(first.value)}{rest}"
    else:
        verdict = f"plan {first.plan} {fate(first)}{rest}" + ", with no clear order" * bool(others and not apart)
    return f"{item.label}: {verdict} (level: {level.text})."
