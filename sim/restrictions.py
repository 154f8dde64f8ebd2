"""Closures, scripted blockages and speed limits: when a section can be entered, and how they slow a run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from railcore.clock import DAY, HOUR
from railcore.errors import InputError, Problem, did_you_mean
from railcore.network import Closure
from railcore.replay_settings import SpeedLimit
from railcore.scenario import Scenario
from sim.legs import Leg


@dataclass(frozen=True, slots=True)
class Incidents:
    """Those of one leg."""

    blockages: tuple[tuple[int, int], ...]
    """From and until, in order."""
    speed_limits: tuple[SpeedLimit, ...]
    length_km: float

    def blocked_until(self, time: int) -> int | None:
        return next((end for start, end in self.blockages if start <= time < end), None)

    def limited_run_s(self, entry: int) -> int:
        """The running time under the limits in force as a train enters."""
        speeds = [limit.speed_kmh for limit in self.speed_limits if (entry - limit.start) % DAY < limit.duration_s]
        return math.ceil(round(self.length_km / min(speeds) * HOUR, 6)) if speeds else 0

    def after_blockages(self, entry: int, arrival: int) -> int:
        """A train that is inside when a blockage begins stands until it ends."""
        moving_from = entry
        for start, end in self.blockages:
            if start < arrival and end > moving_from:
                arrival += end - max(start, moving_from)
                moving_from = end
        return arrival


def reopening(closure: Closure, entry: int, arrival: int) -> int | None:
    """When the section opens again, if a run from `entry` to `arrival` would be in it while it is closed."""
    closes = entry - (entry - closure.closes) % DAY
    if closes + closure.duration_s <= entry:
        closes += DAY
    return closes + closure.duration_s if max(closes, entry) < arrival else None


def incidents_by_leg(scenario: Scenario, legs: Sequence[Leg]) -> list[Incidents | None]:
    settings = scenario.settings.disturbance
    found: list[Incidents | None] = [None]
    for leg in legs[1:]:
        ends = leg.start, leg.end
        blockages = sorted(
            (start := (item.day - 1) * DAY + item.start, start + item.duration_s)
            for item in settings.blockages
            if item.section == ends or (item.section == ends[::-1] and (item.both_ways or leg.single))
        )
        limits = tuple(item for item in settings.speed_limits if item.section in (None, ends, ends[::-1]))
        found.append(Incidents(tuple(blockages), limits, leg.length_km) if blockages or limits else None)
    return found


def check_incidents(scenario: Scenario) -> None:
    """An incident at a place or on a day that the run does not have would silently do nothing."""
    if problems := list(_problems(scenario)):
        raise InputError(*problems)


def _problems(scenario: Scenario) -> Iterator[Problem]:
    settings, days = scenario.settings.disturbance, scenario.settings.replay.days
    for key in ("blockages", "speed_limits", "unit_failures"):
        for number, item in enumerate(getattr(settings, key), 1):
            where = f"disturbance.{key}.{number}"
            section = getattr(item, "section", None)
            named = section or ([item.station] if getattr(item, "station", "") else [])
            unknown = [name for name in named if name not in scenario.station]
            for name in unknown:
                fix = did_you_mean(name, scenario.station, "name a station of stations.csv")
                yield Problem(scenario.name, f"there is no station '{name}'", fix, column=where)
            if section and not unknown and section not in scenario.section:
                message = f"there is no section from '{section[0]}' to '{section[1]}'"
                yield Problem(scenario.name, message, "name two neighbours of sections.csv", column=where)
            if getattr(item, "day", 1) > days:
                message = f"day {item.day} is after the last measured day"
                yield Problem(scenario.name, message, f"set replay.days to {item.day} or more", column=where)
