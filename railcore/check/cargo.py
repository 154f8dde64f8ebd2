"""Rules on what trains carry."""

from collections import defaultdict
from collections.abc import Iterator

from railcore.cargo import TONNE_TOLERANCE, Flow, Load
from railcore.check.violation import Violation, section_name
from railcore.clock import DAY, MINUTE, format_clock, format_duration
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service


def working_stops(scenario: Scenario, service: Service) -> Iterator[Violation]:
    for load in service.loads:
        closed = [name for name in (load.origin, load.destination) if not scenario.station[name].cargo]
        if service.ride(load.origin, load.destination) is None:
            message = f"{service.name} does not work at both ends, in that order, of {_words(load)}"
        elif closed:
            message = f"{closed[0]} handles no cargo, yet {service.name} carries {_words(load)}"
        else:
            continue
        place = section_name(load.origin, load.destination)
        yield Violation("working stop", message, (service.name,), place, None, load.tonnes, "t")


def train_capacity(scenario: Scenario, service: Service) -> Iterator[Violation]:
    capacity = service.count * service.capacity_t
    for leg, tonnes in enumerate(service.on_board()):
        if tonnes - capacity >= TONNE_TOLERANCE:
            message = f"{service.name} carries {tonnes:g} t and has room for {capacity:g} t"
            place = section_name(*service.route[leg : leg + 2])
            time = service.train.calls[leg].departure if service.train else None
            yield Violation("train capacity", message, (service.name,), place, time, round(tonnes - capacity, 6), "t")


def handling_time(scenario: Scenario, service: Service) -> Iterator[Violation]:
    """At the two ends, handling is part of the turnaround, unless a mixed train only calls there on a longer way."""
    if not service.train:
        return
    for index, (call, tonnes) in enumerate(zip(service.train.calls, service.handled(), strict=True)):
        rate = scenario.handling_t_per_min(call.station) / MINUTE
        dwell = call.departure - call.arrival
        if index in (0, len(service.route) - 1) and not (service.composition and dwell):
            continue
        if tonnes and tonnes - dwell * rate >= TONNE_TOLERANCE:
            needs = tonnes / rate
            message = f"{service.name} has {format_duration(dwell)} for {tonnes:g} t and needs {format_duration(needs)}"
            short = round(needs - dwell, 3)
            yield Violation("handling time", message, (service.name,), call.station, call.arrival, short, "s")


def time_window(scenario: Scenario, service: Service) -> Iterator[Violation]:
    if not (train := service.train):
        return
    for load, board, alight in service.rides():
        product = scenario.product[load.product]
        leaves, arrives = train.calls[board].departure, train.calls[alight].arrival
        if (early := product.ready - leaves - load.day * DAY) > 0:
            message = f"{train.name} leaves with {_words(load)}, which is not ready until {format_clock(product.ready)}"
            yield Violation("ready time", message, (train.name,), load.origin, leaves, early, "s")
        if product.deadline is not None and (late := arrives + load.day * DAY - product.deadline) > 0:
            message = f"{train.name} brings {_words(load)} {format_duration(late)} late"
            yield Violation("deadline", message, (train.name,), load.destination, arrives, late, "s")


def load_factor(scenario: Scenario, service: Service) -> Iterator[Violation]:
    least = scenario.settings.lines.min_load_factor
    capacity_km = service.count * service.capacity_t * service.length_km
    if not least or service.empty or service.composition:
        return
    if least * capacity_km - service.tonne_km() > TONNE_TOLERANCE * service.length_km:
        reached = service.tonne_km() / capacity_km
        message = f"{service.name} is {reached:.1%} full and must be {least:.1%}"
        short = round(100 * (least - reached), 3)
        yield Violation("load factor", message, (service.name,), service.route[0], None, short, "%")


def demand(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    by_flow: dict[Flow, list[Load]] = defaultdict(list)
    for load in plan.loads or ():
        by_flow[load.flow].append(load)
    for flow, loads in by_flow.items():
        loaded, offered = sum(load.tonnes for load in loads), scenario.offered.get(flow, 0)
        if loaded - offered >= TONNE_TOLERANCE:
            names = tuple(dict.fromkeys(load.train for load in loads))
            message = f"{loaded:g} t of {flow[2]} are loaded and {offered:g} t offered"
            yield Violation("demand", message, names, section_name(*flow[:2]), None, round(loaded - offered, 6), "t")


def _words(load: Load) -> str:
    return f"{load.tonnes:g} t of {load.product} from {load.origin} to {load.destination}"


RULES = (working_stops, train_capacity, handling_time, time_window)
