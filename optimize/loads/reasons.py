"""Says why cargo is left behind."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from optimize.lines.reach import Reach
from optimize.pattern import Pattern
from railcore.cargo import TONNE_TOLERANCE, Flow, Unserved
from railcore.clock import format_clock
from railcore.errors import NoPlanError
from railcore.measures import fleet, unserved
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import services


def with_reasons(scenario: Scenario, plan: Plan) -> Plan:
    left = unserved(scenario, replace(plan, unserved=()))
    why = _Diagnosis(scenario, plan)
    return replace(plan, unserved=tuple(replace(row, reason=why.reason(row.flow)) for row in left))


def nothing_planned(left: Sequence[Unserved]) -> NoPlanError:
    """Each reason with the first cargo that it holds for."""
    first = {row.reason: row for row in reversed(left)}
    lines = [
        f"\n  {f'{row.origin} → ' * bool(row.origin)}{row.destination}: {row.reason}."
        for row in left
        if first[row.reason] is row
    ]
    return NoPlanError(f"No train could be planned.{''.join(lines[:5]) or ' There is no demand.'}")


class _Diagnosis:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        self.reach = Reach(scenario)
        self.services = services(scenario, plan)
        self.trains_on = Counter(
            leg for service in self.services for leg in pairwise(service.route) for _ in range(service.count)
        )

    def reason(self, flow: Flow) -> str:
        if hopeless := self._for_any_plan(flow):
            return hopeless
        if not self.services and (first := self._for_another_train(flow)):
            return first.replace("no further train", "no train")
        return "; ".join(filter(None, (self._on_these_trains(flow), self._for_another_train(flow))))

    def _for_any_plan(self, flow: Flow) -> str:
        scenario, (origin, destination, product) = self.scenario, flow
        for name in (origin, destination):
            if not scenario.station[name].cargo:
                return f"{name} handles no cargo"
        if scenario.route(origin, destination) is None:
            return f"no sections lead from {origin} to {destination}"
        direct = Pattern.through(scenario, (origin, destination))
        arrival = self.reach.earliest_delivery(direct, (origin, destination), scenario.product[product].ready)
        deadline = scenario.product[product].deadline
        if arrival is None:
            return "even a direct train finds no path between the fixed trains and closures in the operating hours"
        if deadline is not None and arrival > deadline:
            return f"it is due at {format_clock(deadline)}, and even a direct train arrives at {format_clock(arrival)}"
        return ""

    def _on_these_trains(self, flow: Flow) -> str:
        rides = [(item, ride) for item in self.services if not item.empty and (ride := item.ride(*flow[:2]))]
        if not rides:
            return "no train works at both stations"
        for service, (board, alight) in rides:
            room = service.count * self.scenario.rates(service.type).capacity_t - max(service.on_board()[board:alight])
            if room >= TONNE_TOLERANCE:
                return "the trains with room arrive too late or stop too briefly"
        return "the trains that work at both stations are full"

    def _for_another_train(self, flow: Flow) -> str:
        scenario, settings = self.scenario, self.scenario.settings
        route = scenario.route(*flow[:2]) or ()
        for leg in pairwise(route):
            if (limit := scenario.section[leg].max_trains) is not None and self.trains_on[leg] >= limit:
                return f"{leg[0]} → {leg[1]} takes no more than {limit} trains a day"
        if self.plan.roster is not None and (short := self._for_another_unit(route)):
            return short
        if not any(stage.stage == "lines" for stage in self.plan.stages):
            return ""
        if settings.lines.objective == "profit":
            return "no further train was found that pays"
        if settings.lines.min_load_factor:
            return f"no further train was found that is {settings.lines.min_load_factor:.0%} full"
        return "no further train was found that has a free path and a unit"

    def _for_another_unit(self, route: tuple[str, ...]) -> str:
        scenario, limits = self.scenario, self.scenario.settings.roster
        if limits.max_units is not None and fleet(self.plan) >= limits.max_units:
            return f"the fleet of {limits.max_units} is in use"
        if not limits.needs_inspections:
            return ""
        depots = [item for item in scenario.stations if item.depot and scenario.route(item.name, route[0])]
        if not depots:
            return "no depot can be reached to inspect a unit (see `depot` in stations.csv)"
        if limits.max_km is not None and scenario.route_km(route) > limits.max_km:
            return f"the way is longer than the {limits.max_km:g} km between inspections"
        inspections = sum(duty.inspected_after for duty in self.plan.roster or ())
        capacities = [item.inspections_per_day for item in depots if item.inspections_per_day is not None]
        if len(capacities) == len(depots) and inspections >= sum(capacities):
            return "the depots can inspect no more units"
        return ""
