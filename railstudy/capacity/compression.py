"""UIC 406: cuts the network into stretches, and pushes each one's trains together until their headways touch."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from railcore.check.traffic import passages_by_leg
from railcore.clock import DAY, seconds
from railcore.occupation import Passage
from railcore.scenario import Leg, Scenario
from railcore.trains import Train

Run = tuple[Passage, ...]
"""One train's passages over a stretch."""


@dataclass(frozen=True)
class Stretch:
    """Double track in one direction, or one single-track section in both."""

    route: tuple[str, ...]
    single: bool
    runs: tuple[Run, ...]
    """In the order in which they enter it from midnight."""

    @property
    def name(self) -> str:
        return f"{self.route[0]} {'↔' if self.single else '→'} {self.route[-1]}"


def stretches(scenario: Scenario, trains: Sequence[Train], *, by_section: bool = False) -> list[Stretch]:
    """A stretch runs on through a station if the same trains leave it, in the order in which they came."""
    on_legs = passages_by_leg(scenario, trains)
    double = [row for row in scenario.sections if row.tracks == 2]
    legs = [*((row.start, row.end) for row in double), *((row.end, row.start) for row in reversed(double))]
    onward = {} if by_section else {leg: after for leg in legs if (after := _onward(scenario, on_legs, leg))}
    found = []
    for leg in legs:
        if leg not in onward.values():
            route = list(leg)
            while after := onward.get((route[-2], route[-1])):
                route.append(after[1])
            runs = [tuple(_following(item, len(route) - 1)) for item in on_legs.get(leg, ())]
            found.append(Stretch(tuple(route), False, tuple(runs)))
    for row in scenario.sections:
        if row.tracks == 1:
            both = [*on_legs.get((row.start, row.end), ()), *on_legs.get((row.end, row.start), ())]
            both.sort(key=lambda item: item.departure % DAY)
            found.append(Stretch((row.start, row.end), True, tuple((item,) for item in both)))
    return found


def occupied_s(scenario: Scenario, runs: Sequence[Run]) -> int:
    """From the first train's entry to that of its copy behind the last, with order, running and dwell times kept."""
    crossing_s = seconds(scenario.settings.headway.opposing_min)
    # Of the trains ahead, only the last of each type can bind.
    latest: dict[Leg, dict[str, tuple[int, int]]] = {}
    entry = 0
    for run in (*runs, *runs[:1]):
        kind, zero = run[0].train.type, run[0].departure
        for item in run:
            enters, leaves = item.departure - zero, item.arrival - zero
            for leader, (entered, left) in latest.get((item.start, item.end), {}).items():
                departure_s, arrival_s = scenario.headway_s(item.start, item.end, leader, kind)
                entry = max(entry, entered + departure_s - enters, left + arrival_s - leaves)
            for _, left in latest.get((item.end, item.start), {}).values():
                entry = max(entry, left + crossing_s - enters)
        for item in run:
            times = entry + item.departure - zero, entry + item.arrival - zero
            latest.setdefault((item.start, item.end), {})[kind] = times
    return entry


def _following(first: Passage, count: int) -> Iterator[Passage]:
    calls = first.train.calls
    for call in range(first.call, first.call + count):
        here, there = calls[call : call + 2]
        yield Passage(first.train, call, here.station, there.station, here.departure, there.arrival)


def _onward(scenario: Scenario, on_legs: Mapping[Leg, Sequence[Passage]], leg: Leg) -> Leg | None:
    """The next leg of the same stretch. There is none at a junction, or where a train starts, ends or is overtaken."""
    beyond = [station for station in scenario.neighbours[leg[1]] if station != leg[0]]
    if len(beyond) != 1 or scenario.section[(after := (leg[1], beyond[0]))].tracks == 1:
        return None
    coming = on_legs.get(leg, ())
    going = {(item.train.name, item.call - 1): item.departure for item in on_legs.get(after, ())}
    if not coming or set(going) != {(item.train.name, item.call) for item in coming}:
        return None
    leaving = [going[item.train.name, item.call] - item.departure // DAY * DAY for item in coming]
    leaving.append(leaving[0] + DAY)
    return after if leaving == sorted(leaving) else None
