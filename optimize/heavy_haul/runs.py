"""The kinds of run that a railway offers, when each is free, and how far apart two must be.

A loaded train runs without a stop, so one time settles its whole path: its time at the combination station, the hub.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from optimize.timetable.room import Room
from railcore.clock import DAY, seconds
from railcore.scenario import Leg, Scenario
from railcore.trains import Call, Train

Span = tuple[int, int]
"""The first and the last second of it."""

ALWAYS = ((0, DAY),)
NEVER = -(10**9)
"""The time apart of two runs that never meet."""


@dataclass(frozen=True)
class Run:
    """Unit trains of one type from one loading station, or combined trains of one type to one unloading station."""

    type: str
    terminal: str
    inbound: bool
    cars: int
    route: tuple[str, ...] = field(compare=False)
    offsets: tuple[int, ...] = field(compare=False)
    """The time at each station, less that at the hub."""
    free: tuple[Span, ...] = field(default=ALWAYS, compare=False)
    """The times of day at the hub that opening hours, closures and fixed trains leave it."""

    @property
    def branch(self) -> Leg:
        """The section next to the hub. All the trains on it keep one order."""
        return (self.route[-2], self.route[-1]) if self.inbound else (self.route[0], self.route[1])

    @cached_property
    def passages(self) -> dict[Leg, tuple[int, int]]:
        return dict(zip(pairwise(self.route), pairwise(self.offsets), strict=True))

    def train(self, name: str, time: int) -> Train:
        ends = self.route[0], self.route[-1]
        calls = (
            Call(station, time + offset, time + offset, "work" if station in ends else "pass")
            for station, offset in zip(self.route, self.offsets, strict=True)
        )
        return Train(name, tuple(calls), self.type)


class Railway:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.hub = scenario.settings.heavy_haul.combination_station
        self.track_gap_s = seconds(scenario.settings.headway.track_gap_min)
        self._stand_s = seconds(scenario.settings.stations.terminal_stand_min)
        self._rooms = rooms(scenario)
        units = [self._run(kind, row.station, True) for row in scenario.loading for kind in scenario.unit_types]
        combined = [self._run(kind, row.station, False) for row in scenario.unloading for kind in scenario.formation]
        self.runs = [*combined, *units]
        self._place = {run: place for place, run in enumerate(self.runs)}
        self._headways = self._all_headways()
        self.tracks = self._spare_tracks(self.hub, Room(scenario))
        self._terminal_tracks = {
            name: self._spare_tracks(name, self._rooms[scenario.unit_types[0]])
            for name in {run.terminal for run in self.runs}
        }

    def combination_s(self, kind: str) -> int:
        return self.scenario.train_type[kind].combination_s

    def track_s(self, kind: str) -> int:
        """The least time for which a combined train has its track before it leaves."""
        return max(self.combination_s(kind), self._stand_s, 1)

    def headway_s(self, leader: Run, follower: Run) -> int | None:
        """From one's time at the hub to the other's, for two that run one way over some section."""
        gap = int(self._headways[self._place[leader], self._place[follower]])
        return None if gap == NEVER else gap

    def least_headways_s(self, runs: Sequence[Run]) -> dict[Run, int]:
        """Behind each of some runs that share a section, whichever of them follows."""
        places = [self._place[run] for run in runs]
        return dict(zip(runs, self._headways[np.ix_(places, places)].min(axis=1).tolist(), strict=True))

    def apart_s(self, first: Run, second: Run) -> int | None:
        """As `headway_s`, with single track and the terminals' tracks too. None where the two never meet."""
        crossing_s = seconds(self.scenario.settings.headway.opposing_min)
        gaps = [
            leaves + crossing_s - second.passages[end, start][0]
            for (start, end), (_, leaves) in first.passages.items()
            if (end, start) in second.passages and self.scenario.section[start, end].tracks == 1
        ]
        if (headway := self.headway_s(first, second)) is not None:
            # Two trains at one second would be in no order.
            gaps.append(headway or int(bool(self.headway_s(second, first))))
        if first.terminal == second.terminal and (tracks := self._terminal_tracks[first.terminal]) is not None:
            end, spell_s = 0 if first.inbound else -1, max(self._stand_s + self.track_gap_s, 1)
            gaps.append(first.offsets[end] - second.offsets[end] - (-spell_s // max(tracks, 1)))
        return max(gaps, default=None)

    def _all_headways(self) -> NDArray[np.int64]:
        found = np.full((len(self.runs), len(self.runs)), NEVER)
        for leg, sharing in users(self.runs).items():
            kinds, kind = np.unique([run.type for run in sharing], return_inverse=True)
            gaps = np.array([[self.scenario.headway_s(*leg, one, two) for two in kinds] for one in kinds])
            times = np.array([run.passages[leg] for run in sharing])
            pairs = np.ix_(*[[self._place[run] for run in sharing]] * 2)
            found[pairs] = np.maximum(found[pairs], (times[:, None] + gaps[np.ix_(kind, kind)] - times).max(axis=2))
        return found

    def _run(self, kind: str, terminal: str, inbound: bool) -> Run:
        scenario = self.scenario
        route = scenario.route(*((terminal, self.hub) if inbound else (self.hub, terminal)))
        assert route
        runs_s = [
            scenario.run_s(start, end, kind, starts=start == route[0], stops=end == route[-1])
            for start, end in pairwise(route)
        ]
        offsets = tuple(accumulate(runs_s, initial=-sum(runs_s) if inbound else 0))
        run = Run(kind, terminal, inbound, scenario.cars(kind), route, offsets)
        return replace(run, free=self._free(run))

    def _free(self, run: Run) -> tuple[Span, ...]:
        settings, room = self.scenario.settings, self._rooms[run.type]
        hours, first, last = settings.heavy_haul, settings.timetable.first_departure, settings.timetable.last_arrival
        window = (
            (hours.arrivals_from, hours.arrivals_until)
            if run.inbound
            else (hours.departures_from, hours.departures_until)
        )
        limits = [daily([window])]
        if last is not None:
            lead_s = 0 if run.inbound else self.combination_s(run.type)
            limits.append(daily([(first - run.offsets[0] + lead_s, last - run.offsets[-1])]))
        for leg, (enters, leaves) in run.passages.items():
            gaps = room.section_windows(leg, 0, 2 * DAY + leaves - enters)
            limits.append(
                daily(
                    (
                        max(gap.enter_from - enters, gap.leave_from - leaves),
                        min(gap.enter_until - enters, gap.leave_until - leaves),
                    )
                    for gap in gaps
                )
            )
        time = run.offsets[0] - self._stand_s if run.inbound else run.offsets[-1]
        spell_s = max(self._stand_s + self.track_gap_s, 1)
        spans = room.free_track_spans(run.terminal, 0, 2 * DAY + spell_s)
        limits.append(daily((since - time, until - time - spell_s) for since, until in spans))
        return common(limits)

    def _spare_tracks(self, station: str, room: Room) -> int | None:
        """Those that the fixed trains never need."""
        tracks = self.scenario.station[station].tracks
        return None if tracks is None else tracks - int(room.tracks_taken(station, 0, DAY)[:, 2].max())


def users(runs: Iterable[Run]) -> dict[Leg, list[Run]]:
    found = defaultdict(list)
    for run in runs:
        for leg in run.passages:
            found[leg].append(run)
    return found


def rooms(scenario: Scenario) -> dict[str, Room]:
    """For each type of train. The hub's tracks are no part of them."""
    hub = scenario.settings.heavy_haul.combination_station
    stations = tuple(replace(row, tracks=None) if row.name == hub else row for row in scenario.stations)
    types = tuple(scenario.train_type.values())
    plain = replace(scenario, stations=stations, train_types=types)
    return {
        kind: Room(plain.with_settings({"train.type": kind})) for kind in (*scenario.unit_types, *scenario.formation)
    }


def daily(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The times of day that the spans cover, from 0 to DAY, in order."""
    pieces = []
    for first, last in spans:
        start = first % DAY
        end = start + min(last - first, DAY)
        if end >= start:
            pieces += [(start, min(end, DAY)), *[(0, end - DAY)] * (end >= DAY)]
    merged: list[Span] = []
    for first, last in sorted(pieces):
        if merged and first <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], last)
        else:
            merged.append((first, last))
    return tuple(merged)


def common(limits: Iterable[Sequence[Span]]) -> tuple[Span, ...]:
    found: Sequence[Span] = ALWAYS
    for spans in limits:
        found = [(max(a, c), min(b, d)) for a, b in found for c, d in spans if max(a, c) <= min(b, d)]
    return daily(found)
