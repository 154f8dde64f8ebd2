"""Allows fixed and imported trains what their timetable gives them, so that an undisturbed replay equals it."""

import heapq
from collections.abc import Iterator, Mapping, Sequence

from sim.legs import Leg
from sim.restrictions import reopening
from sim.schedule import Visit


def allow_inherited(
    legs: Sequence[Leg], stands: Mapping[str, list[Visit]], tracks: Mapping[str, int], gap_s: int
) -> None:
    """`stands` are those that need a track, by station."""
    for leg in legs:
        _short_gaps_and_overtaking(leg)
        _opposing_trains(leg)
        _runs_in_closures(leg)
    for station, visits in stands.items():
        _overfull_station(visits, tracks[station], gap_s)


def _within(visits: Sequence[Visit], place: int, time: int) -> Iterator[Visit]:
    """The visits after `place` that enter before `time`."""
    for later in range(place + 1, len(visits)):
        if visits[later].departure >= time:
            return
        yield visits[later]


def _short_gaps_and_overtaking(leg: Leg) -> None:
    """A pair keeps its short gap when delays reverse its order."""
    lenient = [visit for visit in leg.passages if visit.trip.lenient]
    for place, leader in enumerate(lenient):
        for follower in _within(lenient, place, leader.departure + leader.reach_s):
            if (gap := follower.departure - leader.departure) < leg.entry_gap_s(leader, follower):
                follower.entry_gaps = {**follower.entry_gaps, leader: gap}
                leader.entry_gaps = {**leader.entry_gaps, follower: min(gap, leg.entry_gap_s(follower, leader))}
            first, second = leader, follower
            if follower.next.arrival < leader.next.arrival:
                follower.ignores |= {leader}
                first, second = follower, leader
            if (gap := second.next.arrival - first.next.arrival) < leg.exit_gap_s(first, second):
                second.exit_gaps = {**second.exit_gaps, first: gap}
                first.exit_gaps = {**first.exit_gaps, second: min(gap, leg.exit_gap_s(second, first))}


def _opposing_trains(leg: Leg) -> None:
    lenient = [visit for visit in leg.order if visit.trip.lenient] if leg.opposite else []
    for place, first in enumerate(lenient):
        if first.station != leg.start:
            continue
        for second in _within(lenient, place, max(first.next.arrival + leg.opposing_s, first.departure + 1)):
            if second.leg == first.leg:
                continue
            if second.departure < first.next.arrival or second.departure == first.departure:
                first.ignores |= {second}
                second.ignores |= {first}
            else:
                second.entry_gaps = {**second.entry_gaps, first: second.departure - first.next.arrival}


def _runs_in_closures(leg: Leg) -> None:
    for visit in leg.passages:
        if visit.closures and visit.trip.lenient:
            visit.closures = tuple(
                closure for closure in visit.closures if reopening(closure, visit.departure, visit.next.arrival) is None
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
