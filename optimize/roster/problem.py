"""The trains of one kind of day, and what a unit can do between two of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from optimize.groups import rings_of
from optimize.roster.ways import Move, Ways
from railcore.clock import DAY, HOUR, seconds
from railcore.scenario import Scenario
from railcore.trains import Train

_KM_TOLERANCE = 1e-7
_MOST_REMEMBERED = 300_000


class Side(NamedTuple):
    """A unit's way from a train to the station where it stays, or from there to a train."""

    time: int
    """When it reaches or leaves that station, on the clock of the train's own day."""
    km: float = 0
    move: Move = ()
    nights: tuple[str, ...] = ()
    """Where it stands overnight on that way, of the stations that limit stabling."""


class Turn(NamedTuple):
    """What a unit does after a train: it goes to `via` at once, stays, and leaves as late as its next train allows."""

    successor: int
    via: str
    inspected: bool
    days: int
    """From the timetable day of the train to that of its successor."""
    out: Side
    back: Side
    nights: tuple[str, ...]


class Link(NamedTuple):
    """A turn by name, which outlives its problem."""

    successor: str
    via: str
    inspected: bool


class Score(NamedTuple):
    """What a roster is judged by. By default each figure outranks all that follow it."""

    units: float = 0
    inspections: float = 0
    empty_km: float = 0
    changes: float = 0
    """Weekday connections that are not kept."""


Turns = list[Turn]
"""A roster: the turn after each train."""

Known = dict[tuple[tuple[str | None, str | None, str], ...], None]
"""Spells that earlier searches found useful, as their steps by name."""


class Problem:
    """Trains are known by their position. `usual` gives the weekday's successors, for a weekend to keep."""

    def __init__(
        self,
        scenario: Scenario,
        trains: Sequence[Train],
        ways: Ways | None = None,
        usual: Mapping[str, str] | None = None,
        known: Known | None = None,
    ) -> None:
        self.scenario, self.trains, self.ways = scenario, trains, ways
        self.known = {} if known is None else known
        limits = scenario.settings.roster
        self.size = len(trains)
        self.origin = [train.origin for train in trains]
        self.destination = [train.destination for train in trains]
        self.departure = [train.departure for train in trains]
        self.arrival = [train.arrival for train in trains]
        self.km = [scenario.train_km(train) for train in trains]
        self.unit_type = [scenario.train_type[train.type].unit_type for train in trains]
        self.position = {train.name: index for index, train in enumerate(trains)}
        self.usual = {
            self.position[first]: self.position[second]
            for first, second in (usual or {}).items()
            if first in self.position and second in self.position
        }
        self.inspects = limits.needs_inspections
        self.home = limits.home_depot and self.inspects
        self.max_km = math.inf if limits.max_km is None else limits.max_km + _KM_TOLERANCE
        self.max_s = math.inf if limits.max_hours is None else round(limits.max_hours * HOUR)
        self.night = limits.night
        self.inspection_s = seconds(limits.inspection_min)
        stations = scenario.stations
        self.turnaround_s = {item.name: scenario.turnaround_s(item.name) for item in stations}
        self.slots = {item.name: item.inspections_per_day for item in stations if item.inspections_per_day is not None}
        self.stabling = {item.name: item.stabling for item in stations if item.stabling is not None}
        self.depots = {
            kind: {item.name: None for item in stations if item.inspects(kind) and item.inspections_per_day != 0}
            for kind in dict.fromkeys(self.unit_type)
        }
        self.arriving = self._by_station(self.destination)
        self.leaving = self._by_station(self.origin)
        self._turns: dict[tuple[int, int, str, bool], Turn | None] = {}
        self._sides: dict[tuple[int, str, bool], Side | None] = {}
        self._nearest: dict[tuple[str, str], list[str]] = {}

    def day(self, time: int) -> int:
        """Days change just after `roster.night`, when the standing units are counted."""
        return (time - self.night - 1) // DAY

    def nights(self, station: str, since: int, until: int) -> tuple[str, ...]:
        return (station,) * (self.day(until) - self.day(since)) if station in self.stabling else ()

    def stay_s(self, station: str, inspected: bool) -> int:
        return max(self.turnaround_s[station], self.inspection_s * inspected)

    def out(self, train: int, via: str) -> Side | None:
        if (key := (train, via, True)) not in self._sides:
            here, time = self.destination[train], self.arrival[train]
            side: Side | None = Side(time)
            if via != here:
                move = self.ways and self.ways.soonest(here, via, time + self.turnaround_s[here])
                side = self.side(move, arrived=time) if move else None
            self._sides[key] = side
        return self._sides[key]

    def back(self, train: int, via: str) -> Side | None:
        if (key := (train, via, False)) not in self._sides:
            there, time = self.origin[train], self.departure[train]
            side: Side | None = Side(time)
            if via != there:
                move = self.ways and self.ways.latest(via, there, time - self.turnaround_s[there])
                side = self.side(move, leaves=time) if move else None
            self._sides[key] = side
        return self._sides[key]

    def turn(self, first: int, second: int, via: str, inspected: bool = False) -> Turn | None:
        """With the shortest stay: a day more would cost a unit and gain nothing."""
        if (key := (first, second, via, inspected)) not in self._turns:
            if len(self._turns) > _MOST_REMEMBERED:
                self._turns.clear()
            self._turns[key] = self._turn(*key)
        return self._turns[key]

    def join(self, second: int, via: str, inspected: bool, out: Side, back: Side) -> Turn:
        days = -((back.time - out.time - self.stay_s(via, inspected)) // DAY)
        nights = out.nights + self.nights(via, out.time, back.time + days * DAY) + back.nights
        return Turn(second, via, inspected, days, out, back, nights)

    def side(self, move: Move, *, arrived: int | None = None, leaves: int | None = None) -> Side:
        """Of a move after a train that `arrived`, or before one that `leaves`."""
        nights: tuple[str, ...] = ()
        if self.stabling:
            stations = [move[0].origin, *(run.destination for run in move)]
            arrivals, departures = [arrived, *(run.arrival for run in move)], [*(run.departure for run in move), leaves]
            for station, since, until in zip(stations, arrivals, departures, strict=True):
                if since is not None and until is not None:
                    nights += self.nights(station, since, until)
        time = move[0].departure if arrived is None else move[-1].arrival
        return Side(time, sum(run.km for run in move), move, nights)

    def links(self, turns: Sequence[Turn]) -> dict[str, Link]:
        return {
            train.name: Link(self.trains[turn.successor].name, turn.via, turn.inspected)
            for train, turn in zip(self.trains, turns, strict=True)
        }

    def following(self, links: Mapping[str, Link]) -> Turns | None:
        """The roster that makes these connections, if they cover just these trains and can all be made."""
        if not links.keys() == {link.successor for link in links.values()} == self.position.keys():
            return None
        turns = [
            self.turn(first, self.position[link.successor], link.via, link.inspected and self.inspects)
            for first, link in enumerate(links[train.name] for train in self.trains)
        ]
        return [turn for turn in turns if turn] if all(turns) else None

    def nearest_depots(self, station: str, unit_type: str) -> Sequence[str]:
        """Those that a unit can reach from there, nearest first."""
        if (station, unit_type) not in self._nearest:
            depots = self.depots[unit_type]
            km = {name: 0 if name == station else self.ways and self.ways.km(station, name) for name in depots}
            reached = [(length, name) for name, length in km.items() if length is not None]
            self._nearest[station, unit_type] = [name for _, name in sorted(reached)]
        return self._nearest[station, unit_type]

    def score(self, turns: Sequence[Turn]) -> Score:
        return Score(
            sum(turn.days for turn in turns),
            sum(turn.inspected for turn in turns),
            round(sum(turn.out.km + turn.back.km for turn in turns), 6),
            sum(turns[first].successor != second for first, second in self.usual.items()),
        )

    def _turn(self, first: int, second: int, via: str, inspected: bool) -> Turn | None:
        kind = self.unit_type[first]
        if kind != self.unit_type[second] or (inspected and via not in self.depots[kind]):
            return None
        if not ((out := self.out(first, via)) and (back := self.back(second, via))):
            return None
        return self.join(second, via, inspected, out, back)

    def _by_station(self, stations: Iterable[str]) -> dict[tuple[str, str], list[int]]:
        """By station and unit type."""
        found = defaultdict(list)
        for train, key in enumerate(zip(stations, self.unit_type, strict=True)):
            found[key].append(train)
        return dict(found)


def predecessors(turns: Sequence[Turn]) -> list[int]:
    before = [0] * len(turns)
    for train, turn in enumerate(turns):
        before[turn.successor] = train
    return before


def rings(turns: Sequence[Turn]) -> list[list[int]]:
    """The trains of each cycle, in running order."""
    return rings_of(range(len(turns)), lambda train: turns[train].successor)
