"""A leg during a run: who is in it, and who may enter or leave."""

from collections.abc import Callable, Sequence
from operator import indexOf

from sim.causes import Cause
from sim.legs import Leg
from sim.schedule import Visit
from sim.waiting import LONG_AGO, Hindrance, Signal, wake

_Log = list[tuple[int, Visit]]


class Way:
    __slots__ = ("entered", "entry_clear", "exit_clear", "inside", "left", "leg", "opposite", "pending", "signal")

    def __init__(self, leg: Leg) -> None:
        self.leg = leg
        self.opposite: Way | None = None
        self.pending = leg.order[::-1]
        """Those still to enter, the next in planned order last. Shared by both ways of a single track."""
        self.signal: Signal = []
        self.inside: dict[Visit, int] = {}
        """In running order, with the time at which each can reach the end."""
        self.entered: _Log = []
        """This and `left` go back only as far as a headway can reach."""
        self.left: _Log = []
        self.entry_clear = self.exit_clear = LONG_AGO
        """From then on no headway can bind, whatever the train."""

    def bars_entry(self, visit: Visit, now: int) -> Hindrance | None:
        leg = self.leg
        if now < self.entry_clear and (found := _behind(self.entered, visit, now, leg.widest_entry_s, leg.entry_gap_s)):
            return Hindrance(Cause.HEADWAY, leg.name, found[1].trip, found[0])
        if opposite := self.opposite:
            for other in reversed(opposite.inside):
                if other not in visit.ignores:
                    return Hindrance(Cause.SINGLE_TRACK, leg.name, other.trip, None, (self.signal,))
            if leg.opposing_s and (found := _behind(opposite.left, visit, now, leg.opposing_s, self._crossing_s)):
                return Hindrance(Cause.SINGLE_TRACK, leg.name, found[1].trip, found[0])
        return None

    def bars_exit(self, visit: Visit, now: int) -> Hindrance | None:
        ahead = None
        for other in self.inside:
            if other is visit:
                break
            if other not in visit.ignores:
                ahead = other
        if ahead is None and now >= self.exit_clear:
            return None
        leg = self.leg
        if ahead:
            return Hindrance(Cause.TRAIN_AHEAD, leg.name, ahead.trip, None, (self.signal,))
        if found := _behind(self.left, visit, now, leg.widest_exit_s, leg.exit_gap_s):
            return Hindrance(Cause.TRAIN_AHEAD, leg.name, found[1].trip, found[0])
        return None

    def behind_the_others(self, visit: Visit, arrival: int) -> int:
        """The earliest that a train entering now can arrive, given those already inside."""
        for other, due in self.inside.items():
            if other not in visit.ignores:
                arrival = max(arrival, due + self.leg.exit_gap_s(other, visit))
        return arrival

    def enter(self, visit: Visit, now: int, due: int) -> None:
        pending = self.pending
        if pending[-1] is visit:
            pending.pop()
        else:
            del pending[-1 - indexOf(reversed(pending), visit)]
        self.inside[visit] = due
        if now >= self.entry_clear:
            self.entered.clear()
        self.entered.append((now, visit))
        self.entry_clear = now + self.leg.widest_entry_s
        if self.signal:
            wake(self.signal)

    def leave(self, visit: Visit, now: int) -> None:
        del self.inside[visit]
        if now >= self.exit_clear + self.leg.opposing_s:
            self.left.clear()
        self.left.append((now, visit))
        self.exit_clear = now + self.leg.widest_exit_s
        if self.signal:
            wake(self.signal)

    def _crossing_s(self, first: Visit, second: Visit) -> int:
        return 0 if first in second.ignores else self.leg.opposing_gap_s(first, second)


def open_ways(legs: Sequence[Leg]) -> list[Way | None]:
    """By the legs' numbers; None off the network."""
    ways = [Way(leg) for leg in legs]
    for number, way in enumerate(ways):
        if 0 < way.leg.opposite < number:
            other = ways[way.leg.opposite]
            way.opposite, other.opposite = other, way
            way.pending, way.signal = other.pending, other.signal
    return [None, *ways[1:]]


def _behind(
    log: _Log, visit: Visit, now: int, widest_s: int, gap_s: Callable[[Visit, Visit], int]
) -> tuple[int, Visit] | None:
    """Until when, and by whom, a headway holds the train. Headways depend on type, so not only the last can bind."""
    found, until = None, now
    for time, leader in reversed(log):
        if time + widest_s <= until:
            break
        if (clear := time + gap_s(leader, visit)) > until:
            found, until = leader, clear
    return (until, found) if found else None
