"""The measures that are shown: their labels, units and good direction, and their figures as text."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from railcore.scenario import Scenario
from railstudy.comparison import ComparedPlan, Difference, Figure, Judgement, MeasureRow
from railstudy.replay_result import Estimate, Replay

_MONEY = "money"


@dataclass(frozen=True, slots=True)
class Measure:
    label: str
    unit: str
    better: Literal["higher", "lower"] | None
    digits: int = 0
    headline: bool = False
    optional: bool = False
    """Left out where it is zero for every plan."""


PAPER_MEASURES = {
    "weighted_cost": Measure("Weighted cost", _MONEY, "lower", headline=True),
    "operating_cost": Measure("Operating cost", _MONEY, "lower", headline=True),
    "revenue": Measure("Revenue", _MONEY, "higher"),
    "profit": Measure("Profit", _MONEY, "higher", headline=True),
    "trains": Measure("Trains", "a day", None, headline=True),
    "combined_trains": Measure("Combined trains", "a day", None),
    "car_hours": Measure("Planned dwell for combination", "car-hours a day", "lower", headline=True),
    "short_wait_share": Measure("Units planned to wait briefly", "%", "higher", 1),
    "combination_tracks": Measure("Combination tracks needed", "", "lower"),
    "wagon_sets": Measure("Wagon sets needed", "", "lower", headline=True),
    "coupled_trains": Measure("Coupled trains", "a day", None, optional=True),
    "freight_cars": Measure("Freight cars", "a day", None, optional=True),
    "empty_runs": Measure("Empty runs", "a day", "lower", optional=True),
    "train_km": Measure("Train distance", "km a day", None),
    "empty_km": Measure("Empty distance", "km a day", "lower", optional=True),
    "working_stops": Measure("Working stops", "a day", None),
    "train_minutes": Measure("Train time", "min a day", None),
    "units": Measure("Units needed", "", "lower", headline=True),
    "inspections": Measure("Inspections", "a day", "lower", optional=True),
    "weekday_units": Measure("Weekday units", "", "lower"),
    "weekend_units": Measure("Weekend units", "", "lower"),
    "weekend_inspections": Measure("Weekend inspections", "a day", "lower", optional=True),
    "kept_connections": Measure("Connections kept at the weekend", "", "higher"),
    "tonnes_served": Measure("Cargo carried", "t a day", "higher", 1, headline=True, optional=True),
    "tonnes_on_time": Measure("Cargo planned on time", "t a day", "higher", 1, optional=True),
    "tonnes_unserved": Measure("Cargo left behind", "t a day", "lower", 1, optional=True),
    "load_factor": Measure("Load factor", "%", "higher", 1),
    "transit_min": Measure("Transit time of a tonne", "min", "lower", 1),
    "passengers_served": Measure("Passengers seated", "a day", "higher"),
    "passengers_unserved": Measure("Passengers left behind", "a day", "lower", headline=True, optional=True),
    "seat_use": Measure("Planned seat use", "%", None, 1),
    "journey_min": Measure("Journey time of a passenger", "min", "lower", 1, headline=True),
}

REPLAY_MEASURES = {
    "punctuality": Measure("Punctuality", "%", "higher", 1, headline=True),
    "mean_delay_min": Measure("Mean delay", "min", "lower", 1, headline=True),
    "primary_delay_min": Measure("Mean delay, primary", "min", "lower", 1),
    "knock_on_delay_min": Measure("Mean delay, knock-on", "min", "lower", 1),
    "worst_delay_min": Measure("Worst delay of a run", "min", "lower", 1),
    "trains_cancelled": Measure("Trains cancelled", "a day", "lower", 1, headline=True, optional=True),
    "car_hours": Measure("Dwell for combination", "car-hours a day", "lower"),
    "short_wait_share": Measure("Units that wait briefly", "%", "higher", 1),
    "unloading_wait_min": Measure("Mean wait for unloading", "min", "lower", 1),
    "tonnes_offered": Measure("Cargo offered", "t a day", None, 1, optional=True),
    "tonnes_delivered": Measure("Cargo delivered", "t a day", "higher", 1, optional=True),
    "tonnes_on_time": Measure("Cargo on time", "t a day", "higher", 1, headline=True, optional=True),
    "backlog_tonnes": Measure("Backlog at the end", "t", "lower", 1, optional=True),
    "passenger_punctuality": Measure("Passenger punctuality", "%", "higher", 1),
    "passenger_mean_delay_min": Measure("Mean passenger delay", "min", "lower", 2),
    "freight_on_passenger_min": Measure("Passenger time lost to freight", "min a day", "lower", 1, headline=True),
    "passenger_minutes": Measure("Delay to passengers", "passenger-min a day", "lower", headline=True),
    "seated_share": Measure("Share of passengers seated", "%", "higher", 1),
    "seat_use": Measure("Seat use", "%", None, 1),
    "hold_use": Measure("Hold use", "%", None, 1),
    "track_use": Measure("Track use, busiest station", "%", None, 1),
    "crew_use": Measure("Crew use, busiest station", "%", None, 1),
    "crew_hours": Measure("Handling time", "h a day", None, 1, optional=True),
    "spare_swaps": Measure("Spare units stepping in", "a day", None, 2),
}


def paper_rows(scenario: Scenario, plans: Sequence[ComparedPlan]) -> Iterator[MeasureRow]:
    for key, measure in PAPER_MEASURES.items():
        values: list[float | None] = [
            None if key.startswith("tonnes") and not gives_cargo(item) else getattr(item.measures, key)
            for item in plans
        ]
        if measure.unit == _MONEY:
            unit, digits = f"{scenario.settings.costs.currency} a day".strip(), max(map(money_digits, values))
            measure = replace(measure, unit=unit, digits=digits)
        if scenario.traffic == "heavy haul" and key == "working_stops":
            continue
        if scenario.traffic == "mixed" and key == "load_factor":
            measure = replace(measure, label="Planned hold use", better=None)
        first = values[0]
        changes = [None if value is None or first is None else round(value - first, 6) for value in values]
        yield from _row(key, "paper", measure, [*map(_exact, values)], [*map(_exact, changes)])


def gives_cargo(item: ComparedPlan) -> bool:
    """Heavy haul needs no loads, as its trains run full."""
    return item.plan.loads is not None or item.measures.cars is not None


def money_digits(value: float | None) -> int:
    """Small sums, such as relative costs, keep their decimals."""
    return 2 if value and abs(value) < 1000 and value % 1 else 0


def replay_rows(
    replays: Sequence[Replay | None], differences: Sequence[Mapping[str, Estimate]] = ({},)
) -> Iterator[MeasureRow]:
    """`differences` are each plan's from the baseline."""
    products = next((list(replay.by_product) for replay in replays if replay), [])
    for key, measure in REPLAY_MEASURES.items():
        values = [replay.measures.get(key) if replay else None for replay in replays]
        yield from _row(key, "replay", measure, values, [found.get(key) for found in differences])
        for product in products if key == "tonnes_on_time" and len(products) > 1 else ():
            part, own_key = replace(measure, label=f"{measure.label}, {product}", headline=False), f"{key}:{product}"
            values = [replay.by_product[product][key] if replay else None for replay in replays]
            yield from _row(own_key, "replay", part, values, [found.get(own_key) for found in differences])


def _exact(value: float | None) -> Estimate | None:
    return None if value is None else Estimate(value, value, value)


def _row(
    key: str,
    source: Literal["paper", "replay"],
    measure: Measure,
    values: Sequence[Estimate | None],
    changes: Sequence[Estimate | None],
) -> Iterator[MeasureRow]:
    given = [value for value in values if value]
    if not given or (measure.optional and not any(value.mean for value in given)):
        return
    if min(abs(value.mean) for value in given) >= 100_000:
        measure = replace(measure, digits=0)
    on_paper, baseline = source == "paper", values[0]
    figures = tuple(_figure(value, measure, measure.digits, "", on_paper) if value else None for value in values)
    differences = [
        _difference(change, baseline, measure, on_paper) if change and baseline else None for change in changes[1:]
    ]
    yield MeasureRow(key, source, measure.label, measure.unit, figures, (None, *differences), measure.headline)


def _difference(change: Estimate, baseline: Estimate, measure: Measure, on_paper: bool) -> Difference:
    judgement = _judge(change, measure)
    digits = measure.digits
    if judgement not in ("same", "no clear difference"):
        # A clear difference is never shown as zero, nor with an interval that seems to reach it.
        nearest = min(abs(change.low or 0), abs(change.high or 0)) * (100 if measure.unit == "%" else 1)
        digits = next((more for more in range(digits, digits + 3) if round(nearest, more)), digits + 3)
    percent = 100 * change.mean / abs(baseline.mean) if baseline.mean and measure.unit != "%" else None
    return Difference(_figure(change, measure, digits, "+", on_paper), judgement, percent)


def _judge(change: Estimate, measure: Measure) -> Judgement:
    if change.low == change.high == 0:
        return "same"
    if change.low is None or change.high is None or change.low <= 0 <= change.high:
        return "no clear difference"
    way: Judgement = "higher" if change.mean > 0 else "lower"
    if measure.better is None:
        return way
    return "better" if way == measure.better else "worse"


def _figure(estimate: Estimate, measure: Measure, digits: int, sign: str, on_paper: bool) -> Figure:
    scale = 100 if measure.unit == "%" else 1

    def text(value: float) -> str:
        shown = round(value * scale, digits)
        return f"{shown:{sign},.{digits}f}".replace("-", "−") if shown else f"{0:.{digits}f}"

    low, high = estimate.low, estimate.high
    if on_paper or low is None or high is None:
        return Figure(estimate.mean * scale, None, None, text(estimate.mean), "")
    interval = "" if low == high else f"{text(low)} to {text(high)}"
    return Figure(estimate.mean * scale, low * scale, high * scale, text(estimate.mean), interval)
