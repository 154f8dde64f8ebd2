"""The best loads for trains or lines that are given."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from optimize.budget import Budget
from optimize.cargo import KG, kilograms, load_of, offered_kg, worth_per_t
from optimize.mip import Mip, Row, Variable
from optimize.solvers import Outcome
from railcore.cargo import Flow, Load
from railcore.clock import DAY, MINUTE
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service, services

# What a kilogram costs in each quarter of a train's room, against 1 for arriving only just in time. Rising
# costs share the cargo among the trains, which leaves each some room.
_CROWDING = (0.0, 0.3, 0.6, 0.9)


class _Ride(NamedTuple):
    service: str
    flow: Flow
    day: int
    board: int
    alight: int
    lateness: float
    """The share of the time from ready to deadline that the ride uses up."""
    kg: Variable


def fit_loads(scenario: Scenario, plan: Plan, budget: Budget) -> tuple[Outcome, tuple[Load, ...] | None]:
    """All that the plan can carry, urgent cargo first and trains evenly full. The outcome is tonnes or margin."""
    model, offered = Mip(), offered_kg(scenario)
    rides: list[_Ride] = []
    load_factors, crowding = [], []
    for service in services(scenario, plan):
        own = list(_rides(model, scenario, service, offered))
        crowding += _capacity(model, scenario, service, own)
        _handling_time(model, scenario, service, own)
        if scenario.settings.lines.min_load_factor and not service.empty:
            load_factors.append(_load_factor(model, scenario, service, own))
        rides += own
    by_flow = defaultdict(list)
    for ride in rides:
        by_flow[ride.flow].append(ride.kg)
    demand = {flow: model.row(((1, part) for part in parts), high=offered[flow]) for flow, parts in by_flow.items()}
    worth = {flow: worth_per_t(scenario, flow) / KG for flow in by_flow}
    model.maximize((worth[ride.flow], ride.kg) for ride in rides)
    outcome, values = model.solve(budget)
    if outcome.status == "infeasible":
        # These trains cannot all reach the load factor. The checker will say which.
        for row in load_factors:
            model.bound(row)
        outcome, values = model.solve(budget)
    if not outcome.found:
        return outcome, None
    for flow, parts in by_flow.items():
        carried = round(sum(values[part] for part in parts))
        model.bound(demand[flow], carried, carried)
    model.minimize([*((ride.lateness, ride.kg) for ride in rides), *crowding])
    values = model.solve(budget, gap=1e-4, hint=values)[1] or values
    amounts = ((ride, round(values[ride.kg])) for ride in rides)
    return outcome, tuple(load_of(ride.service, ride.flow, kg, ride.day) for ride, kg in amounts if kg)


def _rides(model: Mip, scenario: Scenario, service: Service, offered: dict[Flow, int]) -> Iterator[_Ride]:
    for flow in () if service.empty else offered:
        if not (ride := service.ride(*flow[:2])):
            continue
        (board, alight), product = ride, scenario.product[flow[2]]
        # Without times, a ride with few stops is the quick one.
        day, lateness = 0, sum(service.works[board:alight]) / len(service.works)
        if service.train:
            day = -((service.train.calls[board].departure - product.ready) // DAY)
            allowed = 7 * DAY if product.deadline is None else product.deadline - product.ready
            lateness = (service.train.calls[alight].arrival + day * DAY - product.ready) / allowed
            if product.deadline is not None and lateness > 1:
                continue
        yield _Ride(service.name, flow, day, board, alight, lateness, model.integer(offered[flow]))


def _capacity_kg(scenario: Scenario, service: Service) -> int:
    return service.count * kilograms(scenario.rates(service.type).capacity_t)


def _capacity(model: Mip, scenario: Scenario, service: Service, rides: Sequence[_Ride]) -> list[tuple[float, Variable]]:
    """Returns the penalty for how full the train is at its fullest."""
    quarters = [model.real(_capacity_kg(scenario, service) / len(_CROWDING)) for _ in _CROWDING]
    for leg in sorted({ride.board for ride in rides}):
        on_board = [(1, ride.kg) for ride in rides if ride.board <= leg < ride.alight]
        model.row([*on_board, *((-1, quarter) for quarter in quarters)], high=0)
    return list(zip(_CROWDING, quarters, strict=True))


def _handling_time(model: Mip, scenario: Scenario, service: Service, rides: Sequence[_Ride]) -> None:
    for index, call in enumerate(service.train.calls[1:-1] if service.train else (), 1):
        if handled := [(1, ride.kg) for ride in rides if index in (ride.board, ride.alight)]:
            dwell_s = max(call.departure - call.arrival, 0)
            limit = kilograms(scenario.handling_t_per_min(call.station) * dwell_s / MINUTE)
            model.row(handled, high=limit)


def _load_factor(model: Mip, scenario: Scenario, service: Service, rides: Sequence[_Ride]) -> Row:
    kg_km = ((sum(service.legs_km[ride.board : ride.alight]), ride.kg) for ride in rides)
    least = scenario.settings.lines.min_load_factor * _capacity_kg(scenario, service) * service.length_km
    return model.row(kg_km, low=least)
