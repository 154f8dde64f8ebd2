"""What a pattern could do if no other train of the plan were in its way."""

from optimize.pattern import Pattern
from optimize.timetable.grid import hours_of
from optimize.timetable.room import Room
from railcore.cargo import Flow
from railcore.clock import DAY, HOUR
from railcore.scenario import Scenario


class Reach:
    """Its answers err on the hopeful side, so ruling out what it refuses loses no plan."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._room = scenario, Room(scenario)
        self._arrivals: dict[tuple[Pattern, int, int], list[int] | None] = {}

    def has_path(self, pattern: Pattern) -> bool:
        return self._earliest(pattern, 0, 0) is not None

    def can_run(self, pattern: Pattern, *, rostered: bool) -> bool:
        """Whether it has a path and, where units count, fits between two inspections."""
        scenario, limits = self._scenario, self._scenario.settings.roster
        too_far = limits.max_km is not None and scenario.route_km(pattern.route) > limits.max_km + 1e-7
        too_long = limits.max_hours is not None and pattern.least_duration_s(scenario) > round(limits.max_hours * HOUR)
        return not (rostered and (too_far or too_long)) and self.has_path(pattern)

    def in_time(self, pattern: Pattern, flow: Flow) -> bool:
        product = self._scenario.product[flow[2]]
        if product.deadline is None:
            return True
        arrival = self.earliest_delivery(pattern, flow[:2], product.ready)
        return arrival is not None and arrival <= product.deadline

    def earliest_delivery(self, pattern: Pattern, pair: tuple[str, str], ready: int) -> int | None:
        """On whichever day's train is best."""
        board, alight = pattern.rides[pair]
        hours = hours_of(self._scenario, pattern)
        first, last = (-((time - ready) // DAY) for time in (hours.last_arrival, hours.first_departure))
        options = ((day, self._earliest(pattern, board, ready - day * DAY)) for day in range(first, last + 1))
        return min((arrivals[alight] + day * DAY for day, arrivals in options if arrivals), default=None)

    def _earliest(self, pattern: Pattern, index: int, not_before: int) -> list[int] | None:
        key = pattern, index, not_before
        if key not in self._arrivals:
            hours = hours_of(self._scenario, pattern)
            times = [hours.first_departure] * len(pattern.route)
            times[index] = max(not_before, hours.first_departure)
            self._arrivals[key] = self._room.earliest_arrivals(pattern, times, hours.last_arrival)
        return self._arrivals[key]
