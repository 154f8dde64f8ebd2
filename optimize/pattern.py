"""A stop pattern: a train before it has times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, count, pairwise

from railcore.plan import Plan
from railcore.scenario import Leg, Scenario
from railcore.trains import Call, Stop, Train


@dataclass(frozen=True)
class Pattern:
    route: tuple[str, ...]
    stops: tuple[str, ...]
    empty: bool = False

    @classmethod
    def through(cls, scenario: Scenario, stops: Sequence[str], *, empty: bool = False) -> "Pattern":
        """By the shortest way from each stop to the next."""
        route = [stops[0]]
        for start, end in pairwise(stops):
            route += (scenario.route(start, end) or ())[1:]
        return cls(tuple(route), tuple(stops), empty)

    @classmethod
    def of(cls, train: Train) -> "Pattern":
        calls = train.calls
        stops = (train.origin, *(call.station for call in calls[1:-1] if call.stop == "work"), train.destination)
        return cls(train.route, stops, train.empty)

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        return tuple(pairwise(self.route))

    @cached_property
    def works(self) -> tuple[bool, ...]:
        return tuple(station in self.stops for station in self.route)

    @cached_property
    def rides(self) -> dict[tuple[str, str], tuple[int, int]]:
        """For each origin and destination that it serves, their positions in the route."""
        if self.empty:
            return {}
        return {(a, b): (self.route.index(a), self.route.index(b)) for a, b in combinations(self.stops, 2)}

    def cost(self, scenario: Scenario) -> float:
        rates = scenario.rates(scenario.settings.train.type)
        fixed = scenario.settings.costs.per_empty_run if self.empty else rates.per_train
        return fixed + rates.per_km * scenario.route_km(self.route) + rates.per_stop * (len(self.stops) - 2)

    def least_runs_s(self, scenario: Scenario) -> list[int]:
        """On each leg, when the train stands only where it works."""
        kind, works = scenario.settings.train.type, self.works
        return [scenario.run_s(*leg, kind, starts=works[i], stops=works[i + 1]) for i, leg in enumerate(self.legs)]

    def least_dwells_s(self, scenario: Scenario) -> list[int]:
        """At each station of the route, whatever it handles."""
        return [scenario.min_dwell_s(station) if station in self.stops[1:-1] else 0 for station in self.route]

    def least_duration_s(self, scenario: Scenario) -> int:
        return sum(self.least_runs_s(scenario)) + sum(self.least_dwells_s(scenario))

    def timed(self, scenario: Scenario, name: str, times: Sequence[tuple[int, int]]) -> Train:
        """The train that has this arrival and departure at each station of the route."""
        calls = []
        for station, works, (arrival, departure) in zip(self.route, self.works, times, strict=True):
            stop: Stop = "work" if works else "wait" if departure > arrival else "pass"
            calls.append(Call(station, arrival, departure, stop))
        return Train(name, tuple(calls), scenario.settings.train.type, empty=self.empty)


def train_names(scenario: Scenario, prefix: str) -> Iterator[str]:
    taken = {train.name for train in scenario.fixed_timetable}
    return (name for number in count(1) if (name := f"{prefix}{number}") not in taken)


def numbered(scenario: Scenario, plan: Plan) -> Plan:
    """The plan with its trains named in order of departure: F1, F2 and so on, and E1 for the first empty run."""
    supply = {False: train_names(scenario, "F"), True: train_names(scenario, "E")}
    trains = sorted(plan.trains, key=lambda train: (train.departure, train.route))
    name = {train.name: next(supply[train.empty]) for train in trains}
    place = {train.name: position for position, train in enumerate(trains)}
    loads = sorted(plan.loads or (), key=lambda load: place[load.train])
    return replace(
        plan,
        trains=tuple(replace(train, name=name[train.name]) for train in trains),
        loads=tuple(replace(load, train=name[load.train]) for load in loads),
        roster=plan.roster and tuple(replace(duty, train=name[duty.train]) for duty in plan.roster),
    )
