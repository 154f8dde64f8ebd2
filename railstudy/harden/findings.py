"""Says what hardening bought and what it cost: losses as plainly as gains."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import cast

from railstudy.comparison import Comparison
from railstudy.harden.judging import Judged
from railstudy.harden.trade import Change, Kind, Point, Trade

_SHOWN = (
    "mean_delay_min",
    "punctuality",
    "tonnes_on_time",
    "car_hours",
    "passenger_mean_delay_min",
    "passenger_minutes",
    "freight_on_passenger_min",
)
_YARDSTICKS = {"even": "the same reserve spread evenly", "manual": "the manual plan"}
_THAN = {"better": "lower than", "worse": "higher than", "same": "the same as"}


def trade(judged: Judged, budget: float, sampled_days: int, notes: Sequence[str]) -> Trade:
    first = judged.against["original"]
    points = [replace(item, budget_percent=budget) if item.kind == "hardened" else item for item in judged.points]
    points.sort(key=lambda item: (item.kind != "original", item.budget_percent is None, item.budget_percent or 0))
    changes = [change for name, item in judged.against.items() for change in _changes(cast(Kind, name), item)]
    by_kind: dict[str, Point] = {item.kind: item for item in points}
    delays: dict[str, Change] = {item.against: item for item in changes if item.key == "mean_delay_min"}
    return Trade(
        headline=_headline(first, by_kind, delays.get("original")),
        findings=(*_yardsticks(judged.against, by_kind, delays), *_passengers(changes)),
        warnings=(*_losses(first), *notes),
        method=(
            f"Hardened on {sampled_days:,} sampled days, and judged in SimPy on {first.runs:,} runs from seed "
            f"{first.seed}, which the search never saw. All plans meet the same disturbances."
        ),
        points=tuple(points),
        changes=tuple(changes),
    )


def _changes(against: Kind, comparison: Comparison) -> Iterator[Change]:
    rows = {row.key: row for row in comparison.rows if row.source == "replay"}
    for row in filter(None, map(rows.get, _SHOWN)):
        (before, after), difference = row.figures, row.differences[1]
        if before and after and difference:
            texts = before.text, after.text, difference.figure.text, difference.figure.interval_text
            if row.key == "mean_delay_min":
                # The gain over the even spread is often in the second decimal.
                change = difference.figure
                interval = f"{_signed(change.low)} to {_signed(change.high)}" * bool(change.interval_text)
                texts = f"{before.value:,.2f}", f"{after.value:,.2f}", _signed(change.value), interval
            yield Change(against, row.key, row.label, row.unit, *texts, difference.judgement)


def _signed(value: float | None) -> str:
    return f"{value:+,.{2 if abs(value) >= 0.005 else 3}f}".replace("-", "−") if value else "0.00"


def _headline(comparison: Comparison, points: Mapping[str, Point], delay: Change | None) -> str:
    original, hardened = points["original"], points["hardened"]
    if comparison.plans[0].plan.trains == comparison.plans[1].plan.trains or not delay:
        return "Hardening found nothing better, so the plan is as it was."
    extra = hardened.planned_min - original.planned_min
    size = f"{abs(hardened.extra_percent):.1f}% {'more' if extra > 0 else 'less'}"
    cost = f"For {size} planned time ({abs(extra):,.0f} min a day)" if round(extra) else "With the same planned time"
    if delay.judgement == "better":
        cut = 1 - hardened.mean_delay_min.mean / original.mean_delay_min.mean
        return f"{cost}, hardening cuts the mean delay by {cut:.0%}, from {delay.before} to {delay.after} min."
    effect = "raises" if delay.judgement == "worse" else "makes no clear difference to"
    return f"{cost}, hardening {effect} the mean delay: {delay.after} min against {delay.before}."


def _yardsticks(
    against: Mapping[str, Comparison], points: Mapping[str, Point], delays: Mapping[str, Change]
) -> Iterator[str]:
    for name, words in _YARDSTICKS.items():
        if name == "manual" and name in against and _same(against[name], against["original"]):
            yield "The original is the manual plan."
        elif delay := delays.get(name):
            more = points[name].planned_min - points["hardened"].planned_min
            time = f", which plans {abs(more):,.0f} min a day {'more' if more > 0 else 'less'}" * (abs(more) >= 1)
            than = _THAN.get(delay.judgement, "not clearly different from")
            yield f"Its mean delay is {than} that of {words}{time}: {_figures(delay)}."


def _same(one: Comparison, other: Comparison) -> bool:
    first, second = one.plans[0].plan, other.plans[0].plan
    return (first.trains, first.loads, first.roster) == (second.trains, second.loads, second.roster)


def _passengers(changes: Sequence[Change]) -> Iterator[str]:
    for change in changes:
        if (change.against, change.key) == ("original", "passenger_mean_delay_min") and change.judgement != "worse":
            state = "are better off" if change.judgement == "better" else "show no clear change"
            yield f"Passenger trains {state}: a mean delay of {_figures(change)}."


def _losses(comparison: Comparison) -> Iterator[str]:
    yield from (f"Against the original: {text[0].lower()}{text[1:]}" for text in comparison.verdicts[0].losses)
    replay = comparison.plans[1].replay
    yield from replay.notes if replay else ()


def _figures(change: Change) -> str:
    interval = f" ({change.difference}; 95% interval {change.interval})" if change.interval else ""
    return f"{change.after} {change.unit} against {change.before}{interval}"
