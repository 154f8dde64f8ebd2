"""A banker's test for single track: a train may move only if every train around it can then still get out.

Double track never jams, as a train can always leave a station into it; nor does a station with unlimited tracks.
What is left are *zones*: single-track sections joined by stations with limited tracks.

A state is safe if this procedure empties the zone: take out every train that has a free run out of it; otherwise make
the possible move that the plan has first; repeat. The procedure's first move leads to a state that is safe again, so
some train can always move. And it accepts every state of a valid plan, so it never delays a punctual day.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from railcore.scenario import Scenario
from sim.causes import Cause
from sim.legs import Leg
from sim.schedule import Trip, Visit
from sim.waiting import Hindrance, Signal, wake

_Places = dict[Trip, tuple[Visit, bool]]
"""Each train's visit, and whether it has left for the next; in the order of their last moves."""


def zone_of_legs(scenario: Scenario, legs: Sequence[Leg]) -> list[str | None]:
    """For each leg, a station that stands for its zone."""
    limited = {station.name for station in scenario.stations if station.tracks is not None}
    ends = [[end for end in (leg.start, leg.end) if end in limited] if leg.opposite else [] for leg in legs]
    joined: dict[str, list[str]] = defaultdict(list)
    for pair in ends:
        for end in pair:
            joined[end] += pair
    zone: dict[str, str] = {}
    for root in joined:
        reached = [root]
        while reached:
            if (station := reached.pop()) not in zone:
                zone[station] = root
                reached += joined[station]
    return [zone[pair[0]] if pair else None for pair in ends]


class Zones:
    """Who is where in the zones during a run."""

    def __init__(self, legs: Sequence[Leg], zone_of: Sequence[str | None], tracks: Mapping[str, int]) -> None:
        self.legs = legs
        self.zone_of = zone_of
        self.tracks = tracks
        self.places: dict[str, _Places] = defaultdict(dict)
        self.signals: dict[str, Signal] = defaultdict(list)
        self.within: dict[Trip, str] = {}

    def bars(self, visit: Visit, *, running: bool) -> Hindrance | None:
        """Whether the train may not stand at this visit, or may not run on from it."""
        if not (zone := self._zone(visit, running)):
            return None
        places = dict(self.places[zone])
        places.pop(visit.trip, None)
        places[visit.trip] = visit, running
        if not (jammed := _Trial(self, places).jammed()):
            return None
        by = next((trip for trip in jammed if trip is not visit.trip), None)
        place = self.legs[visit.leg].name if running else visit.station
        return Hindrance(Cause.NO_CROSSING, place, by, None, (self.signals[zone],))

    def move(self, visit: Visit, *, running: bool) -> None:
        trip = visit.trip
        if left := self.within.pop(trip, None):
            del self.places[left][trip]
            wake(self.signals[left])
        if zone := self._zone(visit, running):
            self.within[trip] = zone
            self.places[zone][trip] = visit, running
            wake(self.signals[zone])

    def _zone(self, visit: Visit, running: bool) -> str | None:
        return self.zone_of[visit.leg] if running or visit.needs_track else None


class _Trial:
    """A zone played forward without time."""

    def __init__(self, zones: Zones, places: _Places) -> None:
        self.legs, self.zone_of, self.tracks = zones.legs, zones.zone_of, zones.tracks
        self.places: _Places = {}
        self.inside: dict[int, list[Visit]] = defaultdict(list)
        self.standing: dict[str, int] = defaultdict(int)
        self.claims: dict[str, int] = defaultdict(int)
        """Trains at a station or on their way to it."""
        self.full = 0
        for visit, running in places.values():
            self._put(visit, running)

    def jammed(self) -> Sequence[Trip]:
        """The trains that cannot get out. With a track to spare at every station, all can, one after another."""
        while self.full:
            freed = False
            for trip, (visit, running) in list(self.places.items()):
                if self._has_free_run(visit, running):
                    self._lift(trip)
                    freed = True
                    if not self.full:
                        return ()
            if not freed and not self._make_first_move():
                return list(self.places)
        return ()

    def _put(self, visit: Visit, running: bool) -> None:
        self.places[visit.trip] = visit, running
        if running:
            self.inside[visit.leg].append(visit)
        else:
            self.standing[visit.station] += 1
        if (bound := visit.next if running else visit).needs_track:
            self.claims[bound.station] += 1
            self.full += self.claims[bound.station] == self.tracks[bound.station]

    def _lift(self, trip: Trip) -> None:
        visit, running = self.places.pop(trip)
        if running:
            self.inside[visit.leg].remove(visit)
        else:
            self.standing[visit.station] -= 1
        if (bound := visit.next if running else visit).needs_track:
            self.full -= self.claims[bound.station] == self.tracks[bound.station]
            self.claims[bound.station] -= 1

    def _leads(self, visit: Visit) -> bool:
        inside = self.inside[visit.leg]
        return inside[0] is visit or visit.ignores.issuperset(inside[: inside.index(visit)])

    def _can_enter(self, visit: Visit) -> bool:
        return visit.ignores.issuperset(self.inside[self.legs[visit.leg].opposite])

    def _has_free_run(self, start: Visit, running: bool) -> bool:
        if running and not self._leads(start):
            return False
        inside, visit = self.inside, start
        while True:
            if visit is not start or not running:
                for leg in (self.legs[visit.leg].opposite, visit.leg):
                    if inside[leg] and inside[leg] != [start]:
                        return False
            visit = visit.next
            if not visit.needs_track:
                return True
            own = not running and visit.station == start.station
            if visit.stands and self.standing[visit.station] - own >= self.tracks[visit.station]:
                return False
            if not self.zone_of[visit.leg]:
                return True

    def _make_first_move(self) -> bool:
        moves = []
        for visit, running in self.places.values():
            ahead = visit.next
            if not running:
                if self._can_enter(visit):
                    moves.append((visit.departure, 1, ahead.arrival, visit.index, visit, True))
            elif self._leads(visit):
                if not ahead.stands and self._can_enter(ahead):
                    moves.append((ahead.departure, 1, ahead.next.arrival, ahead.index, ahead, True))
                elif self.standing[ahead.station] < self.tracks[ahead.station]:
                    moves.append((ahead.arrival, 0 if ahead.stands else 2, 0, ahead.index, ahead, False))
        if moves:
            *_, visit, running = min(moves)
            self._lift(visit.trip)
            self._put(visit, running)
        return bool(moves)
