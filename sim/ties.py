"""Unties trains that the timetable moves in the same second, each only once the other has.

That takes gaps of zero, as when two trains pass each other in a loop without stopping. The replay moves one train at
a time, so one of them is made to draw into the station first: onto a free track, or failing that onto none.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from sim.legs import Leg
from sim.schedule import Trip, Visit

_Move = tuple[Visit, bool]
"""Leaving the station if true, otherwise arriving at it."""


def untie(
    legs: Sequence[Leg],
    links: Iterable[tuple[Trip, Trip]],
    stands: Mapping[str, list[Visit]],
    tracks: Mapping[str, int],
    gap_s: int,
) -> None:
    """`links` pair a trip with one that waits for it. `stands` are those that need a track; new ones are added."""
    ties = _Ties(legs, stands, tracks, gap_s)
    for first, second in links:
        terminus, origin = first.visits[-1], second.visits[0]
        if terminus.arrival == origin.departure:
            ties.after[origin, True].append((terminus, False))
        if not gap_s and origin.arrival <= terminus.arrival <= origin.departure:
            # It cannot be known in time which track stays free, so the train takes one only when its unit is in.
            origin.arrival = terminus.arrival
            origin.needs_track &= origin.arrival < origin.departure
    awaited = {visit for moves in ties.after.values() for visit, _ in moves}
    for visit in sorted(awaited, key=lambda visit: visit.index):
        if not ties.waits_for_itself((visit, False)):
            continue
        if visit.stands:
            visit.needs_track &= not ties.making_room(visit)
        else:
            visit.stands = True
            visit.needs_track = visit.needs_track and len(ties.around(visit)) < tracks[visit.station]
            if visit.needs_track:
                stands[visit.station].append(visit)


class _Ties:
    def __init__(
        self, legs: Sequence[Leg], stands: Mapping[str, list[Visit]], tracks: Mapping[str, int], gap_s: int
    ) -> None:
        self.stands, self.tracks, self.gap_s = stands, tracks, gap_s
        self.after: dict[_Move, list[_Move]] = defaultdict(list)
        """The moves of other trains in the same second that a move must follow."""
        for leg in legs:
            self._on_leg(leg, legs[leg.opposite])

    def _on_leg(self, leg: Leg, opposite: Leg) -> None:
        entering: dict[int, list[Visit]] = defaultdict(list)
        leaving: dict[int, list[Visit]] = defaultdict(list)
        for visit in leg.passages:
            if twins := entering[visit.departure]:
                self.after[visit, True] += [(other, True) for other in twins]
            if ahead := leaving[visit.next.arrival]:
                self.after[visit.next, False] += [(other.next, False) for other in ahead]
            twins.append(visit)
            ahead.append(visit)
        for visit in opposite.passages:
            for other in leaving.get(visit.departure, ()):
                if other.next is visit or not (other in visit.ignores or leg.opposing_gap_s(other, visit)):
                    self.after[visit, True].append((other.next, False))

    def around(self, visit: Visit) -> list[Visit]:
        """The other stands that touch a stand of no length here."""
        return [
            other
            for other in self.stands[visit.station]
            if other.needs_track and other is not visit
            if other.arrival - self.gap_s <= visit.arrival <= other.departure + self.gap_s
        ]

    def making_room(self, visit: Visit) -> list[Visit]:
        """The trains whose leaving in this second frees the track that the visit needs."""
        if self.gap_s or not visit.needs_track:
            return []
        there = self.around(visit)
        going = [other for other in there if other.arrival < other.departure == visit.arrival]
        return going if len(there) - len(going) < self.tracks[visit.station] <= len(there) else []

    def waits_for_itself(self, start: _Move) -> bool:
        seen: set[_Move] = set()
        open_moves = [start]
        while open_moves:
            for move in self._needs(open_moves.pop()):
                if move not in seen:
                    seen.add(move)
                    open_moves.append(move)
        return start in seen

    def _needs(self, move: _Move) -> Iterator[_Move]:
        """Passing is one move, which goes by the name of the arrival."""
        visit, leaving = move
        if leaving and not visit.stands:
            yield visit, False
            return
        yield from self.after.get(move, ())
        if leaving:
            if visit.arrival == visit.departure:
                yield visit, False
            return
        before = visit.trip.visits[visit.position - 1]
        if visit.position and before.departure == visit.arrival:
            yield before, True
        if visit.stands:
            yield from ((other, True) for other in self.making_room(visit))
        else:
            yield from self.after.get((visit, True), ())
