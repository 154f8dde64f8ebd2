"""Keeps single track from jamming: a train may move only if a way is known for all around it to get out.

Double track never jams, as a train can always leave a station into it; nor does a station with unlimited tracks.
What is left are *zones*: single-track sections joined by stations with limited tracks. Each zone is either clear
(see `sim.banker`) or holds a list of moves that make it so. The first of those is always allowed, so some train can
always move, whatever the dispatcher does.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from railcore.scenario import Scenario
from sim.banker import Place, Positions
from sim.causes import Cause
from sim.legs import Leg
from sim.schedule import Trip, Visit
from sim.waiting import Hindrance, Signal, wake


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


class _Zone:
    def __init__(self, positions: Positions) -> None:
        self.positions = positions
        self.way_out: list[Place] = []
        self.late: set[Trip] = set()
        self.signal: Signal = []


class Zones:
    """Who is where in the zones during a run."""

    def __init__(self, legs: Sequence[Leg], zone_of: Sequence[str | None], tracks: Mapping[str, int]) -> None:
        self.legs = legs
        zones = {name: _Zone(Positions(legs, zone_of, tracks)) for name in zone_of if name}
        self.zone_of = [zones[name] if name else None for name in zone_of]
        self.signals: dict[str, Signal] = defaultdict(list)
        self.within: dict[Trip, _Zone] = {}
        self.found: list[Place] = []
        """The way out after the move that was last allowed."""

    def bars(self, visit: Visit, now: int, *, running: bool) -> Hindrance | None:
        """Whether the train may not stand at this visit, or may not run on from it."""
        place = Place(visit, running)
        if not (zone := self._zone(place)):
            return None
        if zone.way_out[:1] == [place] or (not zone.way_out and zone.positions.is_harmless(place)):
            self.found = zone.way_out[1:]
            return None
        after = zone.positions.after(place)
        found: list[Place] | None = []
        if blocked := after.blocked():
            found = after.way_out(nearby=True)
            # The long search finds one for every state of a valid plan, so a punctual day is never held up.
            if found is None and now <= visit.departure and not zone.late:
                found = zone.positions.after(place).way_out(nearby=False)
        if found is not None:
            self.found = found
            return None
        others = (item.trip for station in blocked for item in zone.positions.claims[station])
        by = next((trip for trip in others if trip is not visit.trip), None)
        signals = (zone.signal, *(self.signals[station] for station in blocked))
        return Hindrance(Cause.NO_CROSSING, self.legs[visit.leg].name if running else visit.station, by, None, signals)

    def move(self, visit: Visit, now: int, *, running: bool) -> None:
        """Follows at once on the `bars` that allowed it."""
        trip, place = visit.trip, Place(visit, running)
        left, entered = self.within.pop(trip, None), self._zone(place)
        if left:
            claimed = left.positions.lift(trip)
            left.late.discard(trip)
            if claimed.needs_track and (running or not entered):
                wake(self.signals[claimed.station])
            if left.way_out or now <= visit.departure:
                wake(left.signal)
                left.way_out = [move for move in left.way_out if move.visit.trip is not trip]
        if entered:
            self.within[trip] = entered
            entered.positions.put(place)
            if now > visit.departure:
                entered.late.add(trip)
            if entered.way_out or self.found:
                wake(entered.signal)
            entered.way_out = self.found

    def _zone(self, place: Place) -> _Zone | None:
        return self.zone_of[place.visit.leg] if place.running or place.visit.needs_track else None
