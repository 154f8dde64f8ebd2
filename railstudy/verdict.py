"""Says in plain words how a plan stands against the baseline: losses as plainly as gains."""

from collections import Counter
from collections.abc import Iterator, Sequence

from railcore.cargo import TONNE_TOLERANCE
from railcore.measures import passenger_trains
from railcore.mixed_measures import WIDE_GAP
from railcore.scenario import Scenario
from railstudy.comparison import ComparedPlan, Judgement, MeasureRow, Verdict
from railstudy.measure_rows import gives_cargo

# These only split or repeat another row.
_DETAILS = {
    ("paper", "tonnes_unserved"),
    ("paper", "passengers_served"),
    ("paper", "empty_runs"),
    ("paper", "weekend_units"),
    ("replay", "primary_delay_min"),
    ("replay", "knock_on_delay_min"),
}
_ADJECTIVES = {"optimized", "manual", "published", "imported", "hardened"}


def verdict(scenario: Scenario, plans: Sequence[ComparedPlan], place: int, rows: Sequence[MeasureRow]) -> Verdict:
    """Of the plan at `place`."""
    baseline, plan = plans[0], plans[place]
    judged: dict[Judgement, list[MeasureRow]] = {"better": [], "worse": [], "no clear difference": []}
    for row in rows:
        difference = row.differences[place]
        if difference and difference.judgement in judged and (row.source, row.key) not in _DETAILS:
            judged[difference.judgement].append(row)
    for name, found in judged.items():
        # One product's row is news only where it differs from the total's.
        keys = {row.key for row in found if row.source == "replay"}
        judged[name] = [row for row in found if ":" not in row.key or row.key.partition(":")[0] not in keys]
    unclear = [row for row in judged["no clear difference"] if ":" not in row.key]
    headline = _headline(plan, baseline, place, judged["better"], judged["worse"])
    theirs, own = (passenger_trains(scenario, item.plan) for item in (baseline, plan))
    if own != theirs:
        headline += f" They are not like for like: it runs {own:,} passenger trains against {theirs:,}."
    return Verdict(
        plan=plan.name,
        headline=headline,
        warnings=(*_warnings(plan, baseline), *_warnings(baseline, plan)),
        gains=tuple(_sentence(row, place) for row in judged["better"]),
        losses=tuple(_sentence(row, place) for row in judged["worse"]),
        unclear=(f"The replay shows no clear difference in {_labels(unclear)}.",) if unclear else (),
    )


def _headline(
    plan: ComparedPlan, baseline: ComparedPlan, place: int, gains: Sequence[MeasureRow], losses: Sequence[MeasureRow]
) -> str:
    subject, other = f"Plan {plan.name}", f"plan {baseline.name}"
    if {plan.name, baseline.name} <= _ADJECTIVES:
        subject, other = f"The {plan.name} plan", f"the {baseline.name} one"
    better, worse = (_labels([row for row in rows if row.headline] or rows[:3], place) for rows in (gains, losses))
    if better and worse:
        text = f"{subject} is better than {other} in {better}, but worse in {worse}."
    elif better:
        text = f"{subject} is better than {other} in {better}, and clearly worse in nothing that was measured."
    elif worse:
        text = f"{subject} is worse than {other} in {worse}, and clearly better in nothing that was measured."
    else:
        text = f"{subject} shows no clear difference from {other}."
    inherited = plan.plan.imported_times and set(plan.check.violations) <= set(baseline.check.violations)
    if not (plan.check.valid or inherited):
        return f"{text} It breaks rules."
    if _carries_less(plan, baseline):
        return f"{text} It carries less."
    return text


def _carries_less(plan: ComparedPlan, other: ComparedPlan) -> bool:
    return gives_cargo(plan) and other.measures.tonnes_served - plan.measures.tonnes_served >= TONNE_TOLERANCE


def _warnings(plan: ComparedPlan, other: ComparedPlan) -> Iterator[str]:
    if not plan.check.valid:
        counts = Counter(item.rule for item in plan.check.violations).most_common()
        tally = ", ".join(f"{count:,} × {rule}" for rule, count in counts)
        overruns = plan.plan.compositions and "handling time" in dict(counts)
        if overruns:
            yield f"Plan {plan.name} breaks rules ({tally}); the replay shows what its overrun stops cost."
        elif plan.plan.has_imported_times:
            yield f"Plan {plan.name} breaks rules ({tally}); as its times were imported, the replay allows them."
        else:
            yield f"Plan {plan.name} breaks rules ({tally}), so it cannot be run as it stands."
    own = plan.measures
    if not gives_cargo(plan) and own.tonnes_offered:
        yield f"Plan {plan.name} gives no loads, so its cargo on paper is not compared."
    elif _carries_less(plan, other):
        less = other.measures.tonnes_served - own.tonnes_served
        yield (
            f"Plan {plan.name} carries {_tonnes(less)} t a day less than plan {other.name}, "
            f"so their {'' if own.weighted_cost is None else 'operating '}costs are not like for like."
        )
    elif own.tonnes_unserved:
        yield f"Plan {plan.name} leaves {_tonnes(own.tonnes_unserved)} of {_tonnes(own.tonnes_offered)} t a day behind."
    if own.weighted_cost is not None and any((stage.gap or 0) > WIDE_GAP for stage in plan.plan.stages):
        yield f"The search for plan {plan.name} ended far from its bound; allow more time before you trust this."
    if own.passengers_unserved:
        yield f"Plan {plan.name} has no seat for {own.passengers_unserved:,} of the day's passengers."
    if plan.replay is None:
        yield f"Plan {plan.name} is a line plan without times, so it is not replayed."
    else:
        yield from (f"Plan {plan.name}: {note}" for note in plan.replay.notes)


def _tonnes(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".") if value < 1 else f"{value:,.1f}".removesuffix(".0")


def _sentence(row: MeasureRow, place: int) -> str:
    own, baseline, difference = row.figures[place], row.figures[0], row.differences[place]
    assert own and baseline and difference
    unit = row.unit if row.unit == "%" else f" {row.unit}".rstrip()
    change = difference.figure.text + (" points" if row.unit == "%" else "")
    if difference.figure.interval_text:
        change += f"; 95% interval {difference.figure.interval_text}"
    elif difference.percent is not None:
        change += f", or {_percent(difference.percent)}"
    where = "On paper" if row.source == "paper" else "In the replay"
    return (
        f"{where}, it is {difference.judgement} in {_lower(row)}: {own.text}{unit} against {baseline.text} ({change})."
    )


def _percent(value: float) -> str:
    return f"{value:+,.{1 if abs(value) >= 0.1 else 3}f}%".replace("-", "−")


def _lower(row: MeasureRow) -> str:
    label = row.label[0].lower() + row.label[1:]
    return label.replace(", ", " for ", 1) if ":" in row.key else label


def _labels(rows: Sequence[MeasureRow], place: int = 0) -> str:
    """With a `place`, each with that plan's difference."""
    names = []
    for row in rows:
        name = _lower(row)
        if difference := row.differences[place]:
            in_percent = row.key in (
                "operating_cost",
                "profit",
                "revenue",
                "car_hours",
                "weighted_cost",
                "passenger_minutes",
            )
            unit = "points" if row.unit == "%" else row.unit
            size = (
                _percent(difference.percent)
                if in_percent and difference.percent
                else f"{difference.figure.text} {unit}"
            )
            name += f" ({size.strip()})"
        names.append(name)
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
