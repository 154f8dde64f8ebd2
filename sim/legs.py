"""Each section in each direction: its rules, and the order in which the plan sends trains into it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from railcore.check.violation import section_name
from railcore.clock import seconds
from railcore.scenario import Scenario
from sim.schedule import Trip, Visit

Gaps = Mapping[tuple[str, str], int]
"""Seconds by the types of leader and follower."""


@dataclass(slots=True)
class Leg:
    start: str = ""
    end: str = ""
    name: str = ""
    length_km: float = 0
    single: bool = False
    opposite: int = 0
    """On single track, the number of the leg the other way, if any train takes it."""
    opposing_s: int = 0
    entry_gaps: Gaps = field(default_factory=dict)
    exit_gaps: Gaps = field(default_factory=dict)
    widest_entry_s: int = 0
    widest_exit_s: int = 0
    passages: list[Visit] = field(default_factory=list)
    """This way, in planned order."""
    order: list[Visit] = field(default_factory=list)
    """The same, with those of the other way on single track."""

    def entry_gap_s(self, leader: Visit, follower: Visit) -> int:
        return follower.entry_gaps.get(leader, self.entry_gaps[leader.trip.type, follower.trip.type])

    def exit_gap_s(self, leader: Visit, follower: Visit) -> int:
        return follower.exit_gaps.get(leader, self.exit_gaps[leader.trip.type, follower.trip.type])

    def opposing_gap_s(self, first: Visit, second: Visit) -> int:
        return second.entry_gaps.get(first, self.opposing_s)


def number_legs(scenario: Scenario, trips: Iterable[Trip]) -> list[Leg]:
    """Give each visit the number of its leg. Leg 0 stands for everything off the network."""
    passages = defaultdict(list)
    for trip in trips:
        for visit in trip.visits[:-1]:
            passages[visit.station, visit.next.station].append(visit)
    used = [ends for ends in passages if ends in scenario.section]
    number = {ends: place for place, ends in enumerate(used, 1)}
    legs = [Leg(), *(_leg(scenario, *ends, passages[ends]) for ends in used)]
    for ends, place in number.items():
        leg = legs[place]
        if leg.single and ends[::-1] in number:
            leg.opposite = number[ends[::-1]]
            leg.order = sorted(leg.passages + legs[leg.opposite].passages, key=Visit.entry_order)
        fastest = min(visit.next.arrival - visit.departure for visit in leg.passages)
        closures = tuple(scenario.closures_on(*ends))
        for visit in leg.passages:
            run_s = max(visit.run_s, visit.next.arrival - visit.departure)
            visit.leg, visit.closures = place, closures
            visit.reach_s = max(
                leg.widest_entry_s, run_s - fastest + leg.widest_exit_s, run_s + leg.opposing_s if leg.opposite else 0
            )
    return legs


def _leg(scenario: Scenario, start: str, end: str, passages: list[Visit]) -> Leg:
    section = scenario.section[start, end]
    types = {visit.trip.type for visit in passages}
    gaps = {(first, second): scenario.headway_s(start, end, first, second) for first in types for second in types}
    passages = sorted(passages, key=Visit.entry_order)
    return Leg(
        start=start,
        end=end,
        name=section_name(start, end),
        length_km=section.length_km,
        single=section.tracks == 1,
        opposing_s=seconds(scenario.settings.headway.opposing_min),
        entry_gaps={pair: both[0] for pair, both in gaps.items()},
        exit_gaps={pair: both[1] for pair, both in gaps.items()},
        widest_entry_s=max(both[0] for both in gaps.values()),
        widest_exit_s=max(both[1] for both in gaps.values()),
        passages=passages,
        order=passages,
    )
