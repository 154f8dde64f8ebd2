"""The rules of mixed trains as gaps."""

from collections.abc import Iterator
from itertools import pairwise

from optimize.harden.events import Gap, clock
from optimize.harden.own_rules import Paths, least_run_s
from railcore.clock import seconds
from railcore.plan import Plan
from railcore.scenario import Scenario


def departure_window(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    for row in scenario.mixed_trains:
        if path := paths.get(row.name):
            yield from (Gap(clock(row.earliest), path.departures[0]), Gap(path.departures[0], clock(row.latest)))


def longest_run(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    for path in filter(None, (paths.get(row.name) for row in scenario.mixed_trains)):
        for position, leg in enumerate(pairwise(path.train.route)):
            if leg in scenario.section:
                reserve_s = round(
                    scenario.settings.mixed.max_reserve * scenario.running_time(*leg, path.train.type).run_s
                )
                most_s = least_run_s(scenario, path, position) + reserve_s
                yield Gap(path.arrivals[position + 1], path.departures[position], -most_s)


def longest_dwell(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    for path in filter(None, (paths.get(row.name) for row in scenario.mixed_trains)):
        for station, arrives, leaves in list(zip(path.train.route, path.arrivals, path.departures, strict=True))[1:-1]:
            yield Gap(
                leaves, arrives, -max(seconds(scenario.settings.mixed.max_dwell_min), scenario.min_dwell_s(station))
            )


RULES = (departure_window, longest_run, longest_dwell)
