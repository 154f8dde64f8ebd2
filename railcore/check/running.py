"""Rules on how each train runs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from railcore.check.violation import Violation, section_name
from railcore.clock import DAY, format_clock, format_duration
from railcore.scenario import Scenario
from railcore.services import Service


def route(scenario: Scenario, service: Service) -> Iterator[Violation]:
    if service.train and service.train.length_km is not None:
        return
    for leg in pairwise(service.route):
        if leg not in scenario.section:
            message = f"{service.name} runs where there is no section"
            yield Violation("route", message, (service.name,), section_name(*leg))


def running_time(scenario: Scenario, service: Service) -> Iterator[Violation]:
    for here, there in pairwise(service.train.calls if service.train else ()):
        leg = here.station, there.station
        least = 0
        if leg in scenario.section:
            least = scenario.run_s(*leg, service.type, starts=here.stands, stops=there.stands)
        run = there.arrival - here.departure
        if run < least:
            message = f"{service.name} is given {format_duration(run)} and needs {format_duration(least)}"
            yield Violation(
                "running time", message, (service.name,), section_name(*leg), here.departure, least - run, "s"
            )


def operating_hours(scenario: Scenario, service: Service) -> Iterator[Violation]:
    if not (train := service.train):
        return
    first, last = scenario.settings.timetable.first_departure, scenario.settings.timetable.last_arrival
    if train.empty and scenario.traffic == "heavy haul":
        # It is on the clock of the loaded train, which may have left days before.
        days = max(0, (train.departure - first) // DAY)
        last = last and last + days * DAY
    if (early := first - train.departure) > 0:
        message = f"{train.name} leaves {format_duration(early)} before {format_clock(first)}"
        yield Violation("operating hours", message, (train.name,), train.origin, train.departure, early, "s")
    if last is not None and (late := train.arrival - last) > 0:
        message = f"{train.name} arrives {format_duration(late)} after {format_clock(last)}"
        yield Violation("operating hours", message, (train.name,), train.destination, train.arrival, late, "s")


def minimum_dwell(scenario: Scenario, service: Service) -> Iterator[Violation]:
    calls = service.train.calls if service.train else ()
    for index, call in enumerate(calls):
        on_the_way = 0 < index < len(calls) - 1
        least = scenario.min_dwell_s(call.station) if on_the_way and call.stop == "work" else 0
        dwell = call.departure - call.arrival
        if dwell < least:
            message = f"{service.name} stops for {format_duration(dwell)} and needs {format_duration(least)}"
            yield Violation("minimum dwell", message, (service.name,), call.station, call.arrival, least - dwell, "s")


def stop_limit(scenario: Scenario, service: Service) -> Iterator[Violation]:
    limit = scenario.settings.lines.max_stops
    if limit is not None and (over := service.intermediate_stops - limit) > 0:
        message = f"{service.name} makes {service.intermediate_stops} working stops on its way; the limit is {limit}"
        yield Violation("stop limit", message, (service.name,), service.route[0], None, over, "stops")


def empty_run(scenario: Scenario, service: Service) -> Iterator[Violation]:
    key, allowed = "roster.empty_runs", scenario.settings.roster.empty_runs
    if scenario.traffic == "heavy haul":
        key, allowed = "heavy_haul.empty_returns", scenario.settings.heavy_haul.empty_returns
    if service.empty and not allowed:
        message = f"{service.name} is an empty run, which {key} forbids"
        yield Violation("empty run", message, (service.name,), service.route[0])
    if service.empty and (tonnes := sum(load.tonnes for load in service.loads)):
        message = f"{service.name} is an empty run and carries {tonnes:g} t"
        yield Violation("empty run", message, (service.name,), service.route[0], None, tonnes, "t")


def section_capacity(scenario: Scenario, services: Sequence[Service]) -> Iterator[Violation]:
    users = defaultdict(list)
    for service in services:
        for leg in pairwise(service.route):
            users[leg].append(service)
    for leg, over_it in users.items():
        limit = scenario.section[leg].max_trains if leg in scenario.section else None
        count = sum(service.count for service in over_it)
        if limit is not None and count > limit:
            names = tuple(service.name for service in over_it)
            message = f"{count} trains a day run here; the limit is {limit}"
            yield Violation("section capacity", message, names, section_name(*leg), None, count - limit, "trains")


RULES = (route, running_time, operating_hours, minimum_dwell, stop_limit, empty_run)
