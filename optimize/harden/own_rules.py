"""The rules on a plan's own times as gaps, one function a rule. The plan is that of one kind of day."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from optimize.harden.events import Gap, Moment, Path, clock
from railcore.cargo import TONNE_TOLERANCE
from railcore.clock import DAY, HOUR, MINUTE, seconds
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import services

Paths = Mapping[str, Path]


def least_run_s(scenario: Scenario, path: Path, position: int) -> int:
    """Off the network nothing says how much of the planned time is reserve, so none is."""
    here, there = path.train.calls[position : position + 2]
    if (here.station, there.station) not in scenario.section:
        return there.arrival - here.departure
    return scenario.run_s(here.station, there.station, path.train.type, starts=here.stands, stops=there.stands)


def takes_reserve(scenario: Scenario, path: Path, position: int) -> bool:
    """A run off the network, or timed quicker than the rule, is taken to need whatever time it is given."""
    here, there = path.train.calls[position : position + 2]
    on_network = (here.station, there.station) in scenario.section
    return on_network and there.arrival - here.departure >= least_run_s(scenario, path, position)


def running_time(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    for path in paths.values():
        for position, (leaves, arrives) in enumerate(zip(path.departures, path.arrivals[1:], strict=False)):
            yield Gap(leaves, arrives, least_run_s(scenario, path, position))
            if not takes_reserve(scenario, path, position):
                yield Gap(arrives, leaves, leaves.time - arrives.time)


def dwell(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    for service in services(scenario, plan):
        path = paths[service.name]
        for position, tonnes in list(enumerate(service.handled()))[1:-1]:
            station, arrives, leaves = service.route[position], path.arrivals[position], path.departures[position]
            handling_s = math.ceil((tonnes - TONNE_TOLERANCE / 2) / scenario.handling_t_per_min(station) * MINUTE)
            least_s = scenario.min_dwell_s(station) if service.works[position] else 1
            yield Gap(arrives, leaves, max(least_s, handling_s))
            if service.works[position] and leaves.time - arrives.time < least_s:
                yield Gap(leaves, arrives, arrives.time - leaves.time)


def operating_hours(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    hours = scenario.settings.timetable
    for path in paths.values():
        yield Gap(clock(0), path.arrivals[0])
        # The empties of heavy haul are on the clock of a loaded train that may have left days before.
        days = 0
        if path.train.empty and scenario.traffic == "heavy haul":
            days = max(0, (path.train.departure - hours.first_departure) // DAY)
        yield Gap(clock(hours.first_departure + DAY * days * (hours.last_arrival is not None)), path.departures[0])
        if hours.last_arrival is not None:
            yield Gap(path.arrivals[-1], clock(hours.last_arrival + days * DAY))


def time_windows(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    for service in services(scenario, plan):
        path = paths[service.name]
        for load, board, alight in service.rides():
            product = scenario.product[load.product]
            yield Gap(clock(product.ready - load.day * DAY), path.departures[board])
            if product.deadline is not None:
                yield Gap(path.arrivals[alight], clock(product.deadline - load.day * DAY))


def connections(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    inspection_s = seconds(scenario.settings.roster.inspection_min)
    for trips in _two_rounds(plan, paths):
        for (path, day, inspected), (following, next_day, _) in pairwise(trips[: len(trips) // 2 + 1]):
            least_s = max(scenario.turnaround_s(path.train.destination), inspection_s * inspected)
            yield Gap(path.arrivals[-1], following.departures[0].plus(days=next_day - day), least_s, delays=True)


def inspection_hours(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    if (hours := scenario.settings.roster.max_hours) is None:
        return
    for trips in _two_rounds(plan, paths):
        inspections = [place for place, (_, _, inspected) in enumerate(trips) if inspected]
        for before, place in pairwise(inspections[: len(inspections) // 2 + 1]):
            (first, day, _), (last, last_day, _) = trips[before + 1], trips[place]
            yield Gap(last.arrivals[-1].plus(days=last_day - day), first.departures[0], -round(hours * HOUR))


def stabling(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    """Where the room is limited, each unit comes and goes on the same side of the night's count as before."""
    for path in paths.values() if plan.roster else ():
        for call, moment in ((path.train.calls[0], path.departures[0]), (path.train.calls[-1], path.arrivals[-1])):
            if scenario.station[call.station].stabling is not None:
                yield from within_hours(moment, scenario.settings.roster.night + 1, DAY - 1)


def combination_time(scenario: Scenario, plan: Plan, paths: Paths) -> Iterator[Gap]:
    for row in plan.combinations:
        unit, combined = paths[row.unit_train], paths[row.combined_train]
        least_s = scenario.train_type[combined.train.type].combination_s
        yield Gap(unit.arrivals[-1], combined.departures[0], least_s, delays=True)


def within_hours(moment: Moment, opens: int, length_s: int) -> Iterator[Gap]:
    """It stays in the spell that it is in, of those that begin at the same time every day."""
    opened = moment.time - (moment.time - opens) % DAY
    yield from (Gap(clock(opened), moment), Gap(moment, clock(opened + length_s)))


def _two_rounds(plan: Plan, paths: Paths) -> Iterator[list[tuple[Path, int, bool]]]:
    """Each cycle twice over: train, day and whether an inspection follows."""
    for duties in plan.cycles.values():
        length = max(duty.day for duty in duties)
        yield [
            (paths[duty.train], duty.day + start, duty.inspected_after)
            for start in (0, length)
            for duty in duties
            if duty.train in paths
        ]


RULES = (running_time, dwell, operating_hours, time_windows, connections, inspection_hours, stabling, combination_time)
