"""Says why mixed trains leave cargo and passengers behind."""

from collections.abc import Sequence
from dataclasses import replace

from railcore.cargo import TONNE_TOLERANCE, Flow
from railcore.clock import DAY, MINUTE
from railcore.measures import unserved
from railcore.mixed_measures import passengers_left
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service, services

_MOST_NAMED = 3
# Whole kilograms, shared among many flows, leave a little room that is of no use.
_ROOM_T = 10 * TONNE_TOLERANCE


def with_reasons(scenario: Scenario, plan: Plan) -> Plan:
    trains = services(scenario, plan.on(plan.day_types[0]))
    left = unserved(scenario, replace(plan, unserved=()))
    plan = replace(plan, unserved=tuple(replace(row, reason=_reason(scenario, trains, row.flow)) for row in left))
    if plan.seats is None or not (standing := passengers_left(scenario, trains)):
        return plan
    most = sorted(standing, key=lambda pair: -standing[pair])[:_MOST_NAMED]
    places = ", ".join(f"{standing[pair]:,} from {pair[0]} to {pair[1]}" for pair in most)
    note = f"Passengers without a seat: {sum(standing.values()):,} a day, among them {places}."
    return replace(plan, notes=(*plan.notes, note))


def _reason(scenario: Scenario, trains: Sequence[Service], flow: Flow) -> str:
    for name in flow[:2]:
        if not scenario.station[name].cargo:
            return f"{name} handles no cargo"
    rides = [(train, *ride) for train in trains if (ride := train.ride(*flow[:2]))]
    if not rides:
        return "no train stops at both stations"
    rides = [ride for ride in rides if _in_time(scenario, flow, *ride)]
    if not rides:
        return "no train that stops at both stations runs between its ready time and its deadline"
    rides = [(item, a, b) for item, a, b in rides if _has_time(scenario, item, a) and _has_time(scenario, item, b)]
    if not rides:
        return "the trains that could take it stop too briefly to handle more"
    if all(item.capacity_t - max(item.on_board()[a:b]) < _ROOM_T for item, a, b in rides):
        return "the trains that could take it are full"
    return "the plan does not load it"


def _in_time(scenario: Scenario, flow: Flow, service: Service, board: int, alight: int) -> bool:
    assert service.train
    product, calls = scenario.product[flow[2]], service.train.calls
    day = -((calls[board].departure - product.ready) // DAY)
    return product.deadline is None or calls[alight].arrival + day * DAY <= product.deadline


def _has_time(scenario: Scenario, service: Service, index: int) -> bool:
    assert service.train
    call = service.train.calls[index]
    if call.arrival == call.departure and index in (0, len(service.route) - 1):
        return True
    most_t = scenario.handling_t_per_min(call.station) * (call.departure - call.arrival) / MINUTE
    return most_t - service.handled()[index] >= _ROOM_T
