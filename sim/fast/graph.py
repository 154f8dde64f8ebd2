"""A layout as arrays by visit: what each train needs, and which trains it must keep clear of."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from railcore.clock import DAY
from sim.fast.arrays import NOBODY, Indexes, Times
from sim.layout import Layout
from sim.legs import Gaps, Leg
from sim.schedule import Visit

_NEVER = 2**30


class Headways(NamedTuple):
    """Row 0 is the train just ahead. Later rows are those further ahead whose headway can still be the one to bind."""

    leaders: Indexes
    gaps_s: Times


class Graph:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        visits, trips = layout.schedule.visits, layout.schedule.trips
        self.size = size = len(visits)
        self.arrival = _times(visit.arrival for visit in visits)
        self.departure = _times(visit.departure for visit in visits)
        self.dwell_s = _times(visit.dwell_s for visit in visits)
        self.run_s = _times(visit.run_s for visit in visits)
        self.leg = _times(visit.leg for visit in visits)
        self.stands = _times(visit.stands for visit in visits).astype(bool)
        self.needs_track = _times(visit.needs_track for visit in visits).astype(bool)
        self.trip: Indexes = np.append(np.repeat(np.arange(len(trips)), [len(trip.visits) for trip in trips]), NOBODY)
        self.last: Indexes = np.array([trip.visits[-1].index for trip in trips], np.int64)
        """By trip."""
        self.is_origin = self.trip != np.roll(self.trip, 1)
        self.ahead: Indexes = np.append(np.arange(1, size + 1), NOBODY)
        self.measured = _times(trip.measured for trip in trips).astype(bool)[self.trip]
        self.running = _times(trip not in layout.rotation.cancelled for trip in trips).astype(bool)[self.trip]
        self.own = _times(not trip.fixed for trip in trips).astype(bool)[self.trip]
        self.passenger = _times(trip.passenger for trip in trips).astype(bool)[self.trip]
        self.origins = np.flatnonzero(self.is_origin & self.running)
        types = {name: number for number, name in enumerate(layout.scenario.train_type)}
        self.type = _times(types[trip.type] for trip in trips)[self.trip]
        self.places = list(dict.fromkeys([*layout.scenario.station, *(leg.name for leg in layout.legs)]))
        place = {name: number for number, name in enumerate(self.places)}
        self.station_place = _times(place[visit.station] for visit in visits)
        self.leg_place = _times(place[leg.name] for leg in layout.legs)[self.leg]

        self.before, self.facing = np.full(size + 1, NOBODY), np.full(size + 1, NOBODY)
        """The last train planned into the section before this one: either way on single track, and the other way."""
        self.start_s, self.stop_s = np.zeros(size + 1, np.int32), np.zeros(size + 1, np.int32)
        """The supplements for an unplanned stop here."""
        self.opposing_s = np.array([leg.opposing_s for leg in layout.legs], np.int32)[self.leg]
        self.entry_gaps_s = np.array([_matrix(leg.entry_gaps, types) for leg in layout.legs])
        """By leg, and the types of leader and follower."""
        entries, exits = [], []
        for number, leg in enumerate(layout.legs[1:], 1):
            passages = _indexes(leg.passages)
            self._order(number, leg, passages)
            self._supplements(leg, passages, types)
            entries.append(self._binding(passages, self.entry_gaps_s[number]))
            exits.append(self._binding(passages, _matrix(leg.exit_gaps, types), shift=1))
        self.entries, self.exits = self._joined(entries), self._joined(exits)
        """`exits` are by the visit at the end of the section, and so are their leaders."""
        self.headways_differ = any(len(set(leg.entry_gaps.values())) > 1 for leg in layout.legs)
        self.single_track = any(leg.opposite for leg in layout.legs)
        closed = [visit for visit in visits if visit.closures]
        self.closed, self.closes = _indexes(closed) + 1, _times(map(_next_closure, closed))[:-1]
        """The visits that end a run through a section with closures, and when the first of them begins."""

    def _order(self, number: int, leg: Leg, passages: Indexes) -> None:
        order = _indexes(leg.order) if leg.opposite else passages
        self.before[order[1:]] = order[:-1]
        if leg.opposite:
            own = self.leg[order] == number
            latest = np.maximum.accumulate(np.where(own, NOBODY, np.arange(len(order))))
            self.facing[passages] = np.append(order, NOBODY)[latest[own]]

    def _supplements(self, leg: Leg, passages: Indexes, types: dict[str, int]) -> None:
        for name in {leader for leader, _ in leg.entry_gaps}:
            time = self.layout.scenario.running_time(leg.start, leg.end, name)
            own = passages[self.type[passages] == types[name]]
            self.start_s[own], self.stop_s[own + 1] = time.start_s, time.stop_s

    def _binding(self, passages: Indexes, matrix: Times, shift: int = 0) -> list[tuple[Indexes, Indexes, Times]]:
        """Followers, leaders and gaps, nearest first. A headway that the trains in between imply is left out."""
        types, passages = self.type[passages], passages + shift
        gaps_s = matrix[types[:-1], types[1:]]
        found, chain_s = [(passages[1:], passages[:-1], gaps_s)], np.append(0, np.cumsum(gaps_s))
        for depth in range(2, len(passages)):
            implied_s = chain_s[depth:] - chain_s[:-depth]
            if implied_s.min() >= matrix.max():
                break
            gaps_s = matrix[types[:-depth], types[depth:]]
            if (binds := gaps_s > implied_s).any():
                found.append((passages[depth:][binds], passages[:-depth][binds], gaps_s[binds]))
        return found

    def _joined(self, by_leg: list[list[tuple[Indexes, Indexes, Times]]]) -> Headways:
        shape = max(map(len, by_leg), default=1), self.size + 1
        joined = Headways(np.full(shape, NOBODY), np.zeros(shape, np.int32))
        for rows in by_leg:
            for row, (followers, leaders, gaps_s) in enumerate(rows):
                joined.leaders[row, followers], joined.gaps_s[row, followers] = leaders, gaps_s
        return joined


def _times(values: Iterable[int]) -> Times:
    return np.array([*values, 0], np.int32)


def _indexes(visits: Iterable[Visit]) -> Indexes:
    return np.array([visit.index for visit in visits], np.int64)


def _matrix(gaps: Gaps, types: dict[str, int]) -> Times:
    matrix = np.zeros((len(types), len(types)), np.int32)
    for (leader, follower), gap_s in gaps.items():
        matrix[types[leader], types[follower]] = gap_s
    return matrix


def _next_closure(visit: Visit) -> int:
    """The start of the first closure that has not ended when the train may first ask for the section."""
    asks, first = visit.departure if visit.stands else visit.arrival, _NEVER
    for closure in visit.closures:
        closes = asks - (asks - closure.closes) % DAY
        first = min(first, closes + DAY * (closes + closure.duration_s <= asks))
    return first
