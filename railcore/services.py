"""One view of timetabled trains and untimed lines: where they go and what is on board."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from railcore.cargo import Load
from railcore.clock import MINUTE
from railcore.errors import InputError, Problem
from railcore.mixed import Composition, Seats
from railcore.plan import Line, Plan
from railcore.scenario import Scenario
from railcore.trains import Train


@dataclass(frozen=True, slots=True)
class Service:
    """A train, or all the trains of a line together."""

    name: str
    type: str
    count: int
    route: tuple[str, ...]
    works: tuple[bool, ...]
    """For each station of the route, whether it is a working stop."""
    legs_km: tuple[float, ...]
    loads: tuple[Load, ...]
    train: Train | None
    capacity_t: float
    """Of one train."""
    composition: Composition | None = None
    """This and what follows are for a mixed train."""
    units: int = 1
    seats: tuple[Seats, ...] = ()
    handling_overlaps: bool = False

    @property
    def empty(self) -> bool:
        return self.train is not None and self.train.empty

    @property
    def length_km(self) -> float:
        return sum(self.legs_km)

    @property
    def stops(self) -> tuple[str, ...]:
        return tuple(station for station, works in zip(self.route, self.works, strict=True) if works)

    @property
    def intermediate_stops(self) -> int:
        return sum(self.works[1:-1])

    def ride(self, origin: str, destination: str) -> tuple[int, int] | None:
        """The positions in the route of the first such pair of working stops, or None where there is none."""
        board = None
        for index, station in enumerate(self.route):
            if self.works[index] and station == destination and board is not None:
                return board, index
            if self.works[index] and station == origin:
                board = index
        return None

    def rides(self) -> list[tuple[Load, int, int]]:
        """Each load that can ride, with the positions where it boards and alights."""
        return [(load, *ride) for load in self.loads if (ride := self.ride(load.origin, load.destination))]

    def on_board(self) -> list[float]:
        """Tonnes on each leg."""
        tonnes = [0.0] * len(self.legs_km)
        for load, board, alight in self.rides():
            for leg in range(board, alight):
                tonnes[leg] += load.tonnes
        return tonnes

    def handled(self) -> list[float]:
        """Tonnes unloaded plus loaded at each station of the route; the larger of the two where they overlap."""
        loaded, unloaded = [0.0] * len(self.route), [0.0] * len(self.route)
        for load, board, alight in self.rides():
            loaded[board] += load.tonnes
            unloaded[alight] += load.tonnes
        return [max(pair) if self.handling_overlaps else sum(pair) for pair in zip(loaded, unloaded, strict=True)]

    def journeys(self) -> list[tuple[Seats, int, int]]:
        """As `rides`, for passengers."""
        return [(row, *ride) for row in self.seats if (ride := self.ride(row.origin, row.destination))]

    def seated(self) -> list[int]:
        """Passengers on each leg."""
        passengers = [0] * len(self.legs_km)
        for row, board, alight in self.journeys():
            for leg in range(board, alight):
                passengers[leg] += row.passengers
        return passengers

    def tonne_km(self) -> float:
        return sum(tonnes * km for tonnes, km in zip(self.on_board(), self.legs_km, strict=True))


def mean_ride_min(
    everything: Sequence[Service], rides: Callable[[Service], Iterable[tuple[float, int, int]]]
) -> float | None:
    """From departure to arrival. `rides` gives a service's amounts, with where each boards and alights."""
    total = weighted_s = 0.0
    for service in everything:
        if train := service.train:
            for amount, board, alight in rides(service):
                total += amount
                weighted_s += amount * (train.calls[alight].arrival - train.calls[board].departure)
    return weighted_s / total / MINUTE if total else None


def require_fit(scenario: Scenario, plan: Plan) -> None:
    """A plan that was read with its scenario fits it; one passed in by a program may be another scenario's."""
    stations = {call.station for train in plan.trains for call in train.calls}
    stations.update(stop for line in plan.lines for stop in line.stops)
    unknown = {
        "station": stations - scenario.station.keys(),
        "train type": {*(train.type for train in plan.trains), *(line.type for line in plan.lines)}
        - scenario.train_type.keys(),
        "product": {load.product for load in plan.loads or ()} - scenario.product.keys(),
    }
    for kind, names in unknown.items():
        if names:
            message = f"scenario {scenario.name} has no {kind} '{min(names)}'"
            raise InputError(
                Problem(f"Plan {plan.name}", message, "use the plan with the scenario that it was made for")
            )


def services(scenario: Scenario, plan: Plan) -> list[Service]:
    require_fit(scenario, plan)
    loads = defaultdict(list)
    for load in plan.loads or ():
        loads[load.train].append(load)
    found = [
        *(_of_train(scenario, train, loads[train.name]) for train in plan.trains),
        *(_of_line(scenario, line, loads[line.name]) for line in plan.lines),
    ]
    return list(_composed(scenario, plan, found)) if scenario.traffic == "mixed" else found


def _composed(scenario: Scenario, plan: Plan, found: Sequence[Service]) -> Iterator[Service]:
    rules, listed = scenario.settings.mixed, {row.name: row.cars for row in scenario.mixed_trains}
    given = {row.train: row for row in plan.compositions}
    seats = defaultdict(list)
    for row in plan.seats or ():
        seats[row.train].append(row)
    passenger = {service.type for service in found if scenario.train_type[service.type].passenger}
    if rules.parcels_on and not passenger:
        # An import does not always know which trains carry passengers; the setting says that these do.
        passenger = {service.type for service in found}
    for service in found:
        name = service.name
        if service.train and (name in given or name in listed or service.type in passenger):
            cars = given.get(name) or Composition(name, listed.get(name) or rules.unit_cars)
            service = replace(
                service,
                capacity_t=cars.capacity_t(rules),
                composition=cars,
                units=cars.units(rules),
                handling_overlaps=rules.handling_overlaps,
            )
        yield replace(service, seats=tuple(seats[name]))


def _of_train(scenario: Scenario, train: Train, loads: Sequence[Load]) -> Service:
    legs_km = _legs_km(scenario, train.route)
    if train.length_km is not None:
        # What the sections do not account for is spread over the legs off the network, or else over all.
        spread = [index for index, km in enumerate(legs_km) if not km] or list(range(len(legs_km)))
        extra = (train.length_km - sum(legs_km)) / len(spread)
        for index in spread:
            legs_km[index] += extra
    works = tuple(call.stop == "work" for call in train.calls)
    capacity_t = scenario.rates(train.type).capacity_t
    return Service(train.name, train.type, 1, train.route, works, tuple(legs_km), tuple(loads), train, capacity_t)


def _of_line(scenario: Scenario, line: Line, loads: Sequence[Load]) -> Service:
    route, works = [line.stops[0]], [True]
    for start, end in pairwise(line.stops):
        way = scenario.route(start, end) or (start, end)
        route += way[1:]
        works += [False] * (len(way) - 2) + [True]
    legs_km = tuple(_legs_km(scenario, route))
    count, capacity_t = line.trains_per_day, scenario.rates(line.type).capacity_t
    return Service(line.name, line.type, count, tuple(route), tuple(works), legs_km, tuple(loads), None, capacity_t)


def _legs_km(scenario: Scenario, route: Sequence[str]) -> list[float]:
    return [scenario.section[leg].length_km if leg in scenario.section else 0.0 for leg in pairwise(route)]
