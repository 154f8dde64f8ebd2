"""A banker's test on the trains of one single-track zone, without time.

Each train claims a track where it stands or where it is heading. The zone is *clear* if every claim can be met and the
trains can then leave one by one, each finding a free track at every station on its way out.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sim.legs import Leg
from sim.schedule import Trip, Visit


class Place(NamedTuple):
    visit: Visit
    running: bool
    """Whether the train has left the visit for the next."""


class Positions:
    def __init__(self, legs: Sequence[Leg], zone_of: Sequence[str | None], tracks: Mapping[str, int]) -> None:
        self.legs, self.zone_of, self.tracks = legs, zone_of, tracks
        self.places: dict[Trip, Place] = {}
        self.inside: dict[int, tuple[Visit, ...]] = defaultdict(tuple)
        """By leg, in running order."""
        self.claims: dict[str, tuple[Visit, ...]] = defaultdict(tuple)
        self.standing: dict[str, int] = defaultdict(int)
        self.full: dict[str, None] = {}
        """The stations without a track to spare. A dictionary, as a set of names has no repeatable order."""

    def put(self, place: Place) -> None:
        visit = claim = place.visit
        self.places[visit.trip] = place
        if place.running:
            self.inside[visit.leg] += (visit,)
            claim = visit.next
        else:
            self.standing[visit.station] += 1
        if claim.needs_track:
            self.claims[claim.station] += (claim,)
            if len(self.claims[claim.station]) >= self.tracks[claim.station]:
                self.full[claim.station] = None

    def lift(self, trip: Trip) -> Visit:
        """Returns the visit that the train stood at or was heading for."""
        visit, running = self.places.pop(trip)
        claim = visit.next if running else visit
        if running:
            self.inside[visit.leg] = _without(self.inside[visit.leg], visit)
        else:
            self.standing[visit.station] -= 1
        if claim.needs_track:
            self.claims[claim.station] = _without(self.claims[claim.station], claim)
            if len(self.claims[claim.station]) < self.tracks[claim.station]:
                self.full.pop(claim.station, None)
        return claim

    def is_harmless(self, place: Place) -> bool:
        """Whether a clear zone stays so for certain: the train fills no station."""
        visit = place.visit
        claim = visit.next if place.running else visit
        if not claim.needs_track:
            return True
        claims = self.claims[claim.station]
        return claim in claims or len(claims) + 1 < self.tracks[claim.station]

    def after(self, place: Place) -> "Positions":
        copy = Positions(self.legs, self.zone_of, self.tracks)
        copy.places, copy.full = self.places.copy(), self.full.copy()
        copy.inside.update(self.inside)
        copy.claims.update(self.claims)
        copy.standing.update(self.standing)
        copy._make(place)
        return copy

    def blocked(self) -> list[str]:
        """The stations that keep the zone from being clear."""
        if overbooked := self._overbooked():
            return overbooked
        full, freed = self.full.copy(), True
        while full and freed:
            freed = False
            for station in list(full):
                for claim in self.claims[station]:
                    if self._can_leave(claim, full):
                        del full[station]
                        freed = True
                        break
        return list(full)

    def way_out(self, *, nearby: bool) -> list[Place] | None:
        """Make the possible move that the plan has first until the zone is clear; None if that fails.

        `nearby` moves only the trains at stations with more claims than tracks, which is quick and mostly enough.
        """
        moves: list[Place] = []
        while (overbooked := self._overbooked()) or self.blocked():
            trips = [claim.trip for station in overbooked for claim in self.claims[station]] if nearby else self.places
            first = min(filter(None, map(self._next_move, trips)), default=None)
            if first is None:
                return None
            self._make(first[1])
            moves.append(first[1])
        return moves

    def _make(self, place: Place) -> None:
        visit = place.visit
        if visit.trip in self.places:
            self.lift(visit.trip)
        if self.zone_of[visit.leg] and (place.running or visit.needs_track):
            self.put(place)

    def _overbooked(self) -> list[str]:
        return [station for station in self.full if len(self.claims[station]) > self.tracks[station]]

    def _can_leave(self, start: Visit, full: Mapping[str, None]) -> bool:
        visit = start
        while self.zone_of[visit.leg] and (visit := visit.next).needs_track:
            if visit.station in full and visit.station != start.station:
                return False
        return True

    def _next_move(self, trip: Trip) -> tuple[tuple[int, ...], Place] | None:
        """If it is possible; with its place in the plan, where arrivals go first and unplanned stops last."""
        visit, running = self.places[trip]
        ahead = visit.next
        if not running:
            return (
                ((visit.departure, 1, ahead.arrival, visit.index), Place(visit, True))
                if self._can_enter(visit)
                else None
            )
        inside = self.inside[visit.leg]
        if inside[0] is not visit and not (visit.ignores and visit.ignores.issuperset(inside[: inside.index(visit)])):
            return None
        passes = ahead.needs_track and not ahead.stands
        if passes and self._can_enter(ahead):
            return (ahead.departure, 1, ahead.next.arrival, ahead.index), Place(ahead, True)
        if ahead.needs_track and self.standing[ahead.station] >= self.tracks[ahead.station]:
            return None
        return (ahead.arrival, 2 * passes, 0, ahead.index), Place(ahead, False)

    def _can_enter(self, visit: Visit) -> bool:
        return visit.ignores.issuperset(self.inside[self.legs[visit.leg].opposite])


def _without(visits: tuple[Visit, ...], visit: Visit) -> tuple[Visit, ...]:
    place = visits.index(visit)
    return visits[:place] + visits[place + 1 :]
