"""The report's own words and small tables: what stands round the comparison's rows and verdicts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from railcore.check import Violation
from railcore.clock import format_clock
from railcore.scenario import Scenario
from railstudy.comparison import ComparedPlan, Comparison, MeasureRow

_MOST_CARDS = 6
_COST_ITEMS = {
    "cost_trains": "for trains",
    "cost_km": "for distance",
    "cost_stops": "for stops",
    "cost_empty_runs": "for empty runs",
}

# Key, name and unit; "money" is the scenario's currency.
_CARGO_SETTINGS = (
    ("train.capacity_t", "Train capacity", "t"),
    ("stations.handling_t_per_min", "Handling rate", "t/min"),
    ("lines.objective", "Objective of the line plan", ""),
    ("lines.max_stops", "Most stops on the way", ""),
)
_HEAVY_HAUL_SETTINGS = (
    ("heavy_haul.tonnes_per_car", "Payload of a car", "t"),
    ("heavy_haul.line_use", "Share of the line's time to fill", ""),
    ("heavy_haul.arrivals_from", "Unit trains arrive from", "clock"),
    ("heavy_haul.arrivals_until", "Unit trains arrive until", "clock"),
    ("heavy_haul.departures_from", "Combined trains leave from", "clock"),
    ("heavy_haul.departures_until", "Combined trains leave until", "clock"),
    ("heavy_haul.empty_returns", "Empty trains planned", ""),
    ("costs.per_train", "Cost of a train whose type has none", "money"),
    ("costs.per_km", "Cost of a train-km", "money"),
)
_MIXED_SETTINGS = (
    ("mixed.unit_cars", "Cars in a unit", ""),
    ("mixed.seats_per_car", "Seats in a car", ""),
    ("mixed.hold_t", "Parcels in a unit, with all its seats", "t"),
    ("mixed.freight_car_t", "Payload of a freight car", "t"),
    ("stations.handling_t_per_min", "Handling rate", "t/min"),
    ("mixed.handling_overlaps", "Unloading and loading overlap", ""),
)
_WEIGHT_SETTINGS = (
    ("mixed.cost_per_minute", "A train minute counts for", "money"),
    ("mixed.cost_per_unserved_t", "A tonne left behind counts for", "money"),
    ("mixed.cost_per_unserved_passenger", "A passenger left behind counts for", "money"),
)
_COST_SETTINGS = (
    ("costs.per_train", "Cost of a train", "money"),
    ("costs.per_km", "Cost of a train-km", "money"),
    ("costs.per_stop", "Cost of a stop", "money"),
)
_TIME_SETTINGS = (
    ("headway.departure_min", "Departure headway", "min"),
    ("headway.arrival_min", "Arrival headway", "min"),
    ("stations.min_dwell_min", "Shortest working stop", "min"),
    ("timetable.first_departure", "First departure", "clock"),
    ("timetable.last_arrival", "Last arrival", "clock"),
)
_ROSTER_SETTINGS = (
    ("roster.turnaround_min", "Turnaround", "min"),
    ("roster.inspection_min", "An inspection takes", "min"),
    ("roster.max_km", "Inspection due after", "km"),
    ("roster.max_hours", "Inspection due within", "h"),
    ("roster.max_units", "Fleet", "units"),
    ("roster.home_depot", "Inspections at one depot only", ""),
    ("roster.weight_unit", "Weight of a unit", ""),
    ("roster.weight_inspection", "Weight of an inspection", ""),
    ("roster.weight_empty_km", "Weight of an empty km", ""),
    ("roster.empty_runs", "Empty runs allowed", ""),
)


class Setting(NamedTuple):
    key: str
    name: str
    value: str
    default: bool


def number(value: float | None) -> str:
    return "–" if value is None else f"{value:,.{2 if abs(value) >= 1 else 4}f}".rstrip("0").rstrip(".")


def signed(value: float, digits: int = 0) -> str:
    return f"{value:+,.{digits}f}".replace("-", "−") if value else "0"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def tally(violations: Sequence[Violation]) -> str:
    return ", ".join(f"{times:,} × {rule}" for rule, times in Counter(item.rule for item in violations).most_common())


def extent(scenario: Scenario) -> list[str]:
    """The scenario's size, for under its title."""
    parts = [count(len(scenario.stations), "station")]
    if scenario.sections:
        parts.append(f"{sum(section.length_km for section in scenario.sections):,.0f} km")
    if scenario.passengers:
        parts.append(f"{sum(row.passengers for row in scenario.passengers):,} passengers")
    if scenario.offered:
        parts.append(f"{sum(scenario.offered.values()):,.0f} t offered a day")
    if scenario.unloading:
        parts.append(f"{sum(row.demand_cars for row in scenario.unloading):,.0f} cars wanted a day")
    if scenario.fixed_trains:
        parts.append(count(len(scenario.fixed_trains), "fixed train"))
    return parts


def standing(item: ComparedPlan) -> str:
    """In place of a verdict, for a plan that is compared with none."""
    measures, broken = item.measures, len(item.check.violations)
    does = f"runs {count(measures.trains, 'train')} a day" if measures.trains else "runs no trains"
    if (item.plan.loads or measures.cars) and measures.tonnes_offered:
        does += f", carries {number(measures.tonnes_served)} of {number(measures.tonnes_offered)} t"
    rules = f"breaks the rules in {count(broken, 'place')}" if broken else "breaks no rule"
    return f"Plan {item.name} {does} and {rules}."


def costs_are_defaults(scenario: Scenario) -> bool:
    own = (
        rate for kind in scenario.train_types for rate in (kind.cost_per_train, kind.cost_per_km, kind.cost_per_stop)
    )
    given = scenario.settings.costs.model_fields_set & {"per_train", "per_km", "per_stop"}
    return not given and all(rate is None for rate in own)


def cards(comparison: Comparison) -> list[MeasureRow]:
    """The headline measures. Those on paper leave room for the replay's, where the losses tend to be."""
    paper = [row for row in comparison.rows if row.headline and row.source == "paper"]
    replay = [row for row in comparison.rows if row.headline and row.source == "replay"]
    if len(comparison.plans) == 1 and costs_are_defaults(comparison.scenario):
        paper = [row for row in paper if row.key != "operating_cost"]
    if len(paper) > _MOST_CARDS - min(len(replay), 2):
        paper = [row for row in paper if row.key != "trains"]
    # Where passengers are counted, their delay says more than that of the trains.
    if any(row.key == "passenger_minutes" for row in replay):
        paper = [row for row in paper if row.key != "trains"]
        replay = [row for row in replay if row.key not in ("punctuality", "mean_delay_min")]
    return [*paper, *replay][:_MOST_CARDS]


def cost_items(comparison: Comparison) -> Iterator[tuple[str, list[float]]]:
    """The parts of the operating cost that any plan pays, for each plan."""
    for key, name in _COST_ITEMS.items():
        if any(costs := [getattr(item.measures, key) for item in comparison.plans]):
            yield name, costs


def key_settings(comparison: Comparison) -> Iterator[Setting]:
    """Those that bear on these plans, without the limits that are not set."""
    scenario, plans = comparison.scenario, [item.plan for item in comparison.plans]
    heavy = scenario.traffic == "heavy haul"
    for key, name, unit in (
        *(_MIXED_SETTINGS if scenario.traffic == "mixed" else _CARGO_SETTINGS * bool(scenario.offered)),
        *_WEIGHT_SETTINGS * bool(scenario.mixed_trains),
        *_HEAVY_HAUL_SETTINGS * heavy,
        *_COST_SETTINGS * (not heavy),
        *_TIME_SETTINGS * (not heavy and bool(scenario.sections) and any(plan.trains for plan in plans)),
        *_ROSTER_SETTINGS * any(plan.roster for plan in plans),
    ):
        value = reduce(getattr, key.split("."), scenario.settings)
        if value is not None:
            group, _, field = key.partition(".")
            given = field in getattr(scenario.settings, group).model_fields_set
            yield Setting(key, name, _shown(value, scenario.settings.costs.currency, unit), not given)


def _shown(value: object, currency: str, unit: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if unit == "clock":
        return format_clock(int(value))
    return f"{number(value)} {currency if unit == 'money' else unit}".strip()
