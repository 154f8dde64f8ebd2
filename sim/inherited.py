"""Allows fixed and imported trains what their timetable gives them, so that an undisturbed replay equals it."""

import heapq
from collections.abc import Iterator, Mapping, Sequence

from railcore.clock import seconds
from railcore.network import Closure
from railcore.scenario import Scenario
from sim.legs import Leg
from sim.restrictions import reopening
from sim.schedule import Visit


def allow_inherited(legs: Sequence[Leg], stands: Mapping[str, list[Visit]], usual: Scenario) -> None:
    """`stands` are those that need a track, by station. Only conflicts under the `usual` rules are inherited."""
    for leg in legs:
        _short_gaps_and_overtaking(leg, usual)
        _opposing_trains(leg, seconds(usual.settings.headway.opposing_min))
        _runs_in_closures(leg, usual.closures_on(leg.start, leg.end))
    for station, visits in stands.items():
        if tracks := usual.station[station].tracks:
            _overfull_station(visits, tracks, seconds(usual.settings.headway.track_gap_min))


def _within(visits: Sequence[Visit], place: int, time: int) -> Iterator[Visit]:
    """The visits after `place` that enter before `time`."""
    for later in range(place + 1, len(visits)):
        if visits[later].departure >= time:
            return
        yield visits[later]


def _short_gaps_and_overtaking(leg: Leg, usual: Scenario) -> None:
    rules = {types: usual.headway_s(leg.start, leg.end, *types) for types in leg.entry_gaps}
    """A pair keeps its short gap when delays reverse its order."""
    lenient = [visit for visit in leg.passages if visit.trip.lenient]
    for place, leader in enumerate(lenient):
        for follower in _within(lenient, place, leader.departure + leader.reach_s):
            gap = follower.departure - leader.departure
            if gap < min(leg.entry_gap_s(leader, follower), rules[leader.trip.type, follower.trip.type][0]):
                follower.entry_gaps = {**follower.entry_gaps, leader: gap}
                leader.entry_gaps = {**leader.entry_gaps, follower: min(gap, leg.entry_gap_s(follower, leader))}
            first, second = leader, follower
            if follower.next.arrival < leader.next.arrival:
                follower.ignores |= {leader}
                first, second = follower, leader
            gap = second.next.arrival - first.next.arrival
            if gap < min(leg.exit_gap_s(first, second), rules[first.trip.type, second.trip.type][1]):
                second.exit_gaps = {**second.exit_gaps, first: gap}
                first.exit_gaps = {**first.exit_gaps, second: min(gap, leg.exit_gap_s(second, first))}


def _opposing_trains(leg: Leg, usual_gap_s: int) -> None:
    gap_s = min(leg.opposing_s, usual_gap_s)
    lenient = [visit for visit in leg.order if visit.trip.lenient] if leg.opposite else []
    for place, first in enumerate(lenient):
        if first.station != leg.start:
            continue
        for second in _within(lenient, place, max(first.next.arrival + gap_s, first.departure + 1)):
            if second.leg == first.leg:
                continue
            if second.departure < first.next.arrival or second.departure == first.departure:
                first.ignores |= {second}
                second.ignores |= {first}
            else:
                second.entry_gaps = {**second.entry_gaps, first: second.departure - first.next.arrival}


def _runs_in_closures(leg: Leg, usual: Sequence[Closure]) -> None:
    for visit in leg.passages:
        if visit.closures and visit.trip.lenient:
            visit.closures = tuple(
                closure
                for closure in visit.closures
                if closure not in usual or reopening(closure, visit.departure, visit.next.arrival) is None
            )


def _overfull_station(stands: Sequence[Visit], tracks: int, gap_s: int) -> None:
    """A train that the timetable brings into a full station stands on a track that we do not know of."""
    free_at: list[int] = []
    for visit in sorted((visit for visit in stands if visit.trip.lenient), key=lambda visit: visit.arrival):
        while free_at and free_at[0] <= visit.arrival:
            heapq.heappop(free_at)
        if len(free_at) < tracks:
            heapq.heappush(free_at, max(visit.departure + gap_s, visit.arrival + 1))
        else:
            visit.needs_track = False
