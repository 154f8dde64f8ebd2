"""Bounds on the timetable objective that need no search."""

import math
from collections.abc import Sequence

from optimize.pattern import Pattern
from railcore.clock import DAY, MINUTE
from railcore.scenario import Scenario


def working_day_s(scenario: Scenario) -> int:
    """A unit runs or turns round for no longer than the operating hours and one turnaround a day."""
    hours = scenario.settings.timetable
    if hours.last_arrival is None:
        return DAY
    return min(DAY, hours.last_arrival - hours.first_departure + max(map(scenario.turnaround_s, scenario.station)))


def least_inspections(scenario: Scenario, patterns: Sequence[Pattern]) -> int:
    limits = scenario.settings.roster
    if limits.max_km is None or not patterns:
        return int(limits.needs_inspections and bool(patterns))
    return math.ceil(sum(scenario.route_km(pattern.route) for pattern in patterns) / limits.max_km - 1e-9)


def timetable_bound(scenario: Scenario, patterns: Sequence[Pattern], handling_s: float = 0) -> float:
    """The least durations with `handling_s` more, the units to run them back to back, and their inspections."""
    weights = scenario.settings.timetable
    running_s = handling_s + sum(pattern.least_duration_s(scenario) for pattern in patterns)
    turning_s = sum(scenario.turnaround_s(pattern.route[-1]) for pattern in patterns)
    return (
        weights.weight_minute * running_s / MINUTE
        + weights.weight_unit * math.ceil((running_s + turning_s) / working_day_s(scenario) - 1e-9)
        + weights.weight_inspection * least_inspections(scenario, patterns)
    )
