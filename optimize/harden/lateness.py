"""How late a timetable runs on the sampled days, if its order is kept, and how that changes with each shift.

An event is as late as the latest of those that it waits for, less the slack between them. So lateness is a longest
path, which is convex in the shifts, and the paths that are longest give a plane that lies nowhere above it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimize.harden.events import CLOCK, Path, Shifts
from optimize.harden.own_rules import least_run_s, takes_reserve
from optimize.harden.problem import Problem
from railcore.clock import DAY, MINUTE
from railcore.services import services

Floats = NDArray[np.float64]

# Beside a minute at a train's terminus, what one counts at all its other working stops, and what one counts by which a
# full train's cargo is past its deadline.
_AT_STOPS = 0.2
_AT_PASSENGER_STOPS = 1
_LATE_CARGO = 5
_MOST_GROUPS = 250
_DAYS = (-1, 0, 1)


class Sampled(NamedTuple):
    """Seconds, with a column for each sampled day."""

    at_calls: NDArray[np.integer]
    """At the origin the delay, and on the way all the time that the stop needs."""
    on_legs: NDArray[np.integer]


Samples = Mapping[str, Sampled]
"""By train, the fixed ones included."""


class Planes(NamedTuple):
    """For each group of trains, its weighted lateness at some shifts and the slope there."""

    values: Floats
    slopes: Floats


class _Arc(NamedTuple):
    first: int
    days_back: int
    slack_s: float
    usable: float = 1
    """The share of any added slack that absorbs delay."""


class Lateness:
    """Weighted minutes a day."""

    def __init__(self, problem: Problem, samples: Samples, passenger_weight: float) -> None:
        events, scenario = problem.events, problem.scenario
        self._scenario, self._size = scenario, events.size
        self._variable = events.variable.copy()
        paths = [path for path in (*events.own.values(), *events.fixed) if path.train.runs_on(problem.day_type)]
        self._width = samples[paths[0].train.name].on_legs.shape[1]
        # An event's first arc is from its train's event before, and bears the sampled delay.
        self._arcs: dict[int, list[_Arc]] = defaultdict(list)
        self._drawn: dict[int, NDArray[np.integer]] = {}
        self._rank: dict[int, tuple[int, int]] = {}
        for path in paths:
            self._follow(path, samples[path.train.name])
        for gap in problem.gaps[problem.day_type]:
            if gap.delays and gap.first.time <= gap.second.time:
                self._arcs[gap.second.event].append(_Arc(gap.first.event, gap.second.day - gap.first.day, gap.slack_s))
        ends = list(self._counted(problem, paths, passenger_weight))
        self._weights = np.array([weight for _, weight, _ in ends]) / MINUTE / self._width
        self.groups = min(len(paths), _MOST_GROUPS)
        self._group = np.array([place for _, _, place in ends]) * self.groups // len(paths)
        self._ends = self._unroll([event for event, _, _ in ends])
        termini = {path.arrivals[-1].event for path in paths if scenario.train_type[path.train.type].passenger}
        self._passenger_ends = self._ends[[event in termini for event, _, _ in ends]]

    def passenger_min(self, shifts: Shifts) -> float:
        """The mean delay of passenger trains at their termini."""
        late_s = self._sweep(shifts)[0][self._passenger_ends]
        return float(late_s.mean(dtype=float)) / MINUTE if late_s.size else 0

    def value(self, shifts: Shifts) -> float:
        return float(self._weights @ self._sweep(shifts)[0][self._ends].sum(axis=1, dtype=float))

    def planes(self, shifts: Shifts) -> Planes:
        late, slack = self._sweep(shifts)
        values = np.bincount(self._group, self._weights * late[self._ends].sum(axis=1, dtype=float), self.groups)
        slopes = np.zeros(self.groups * self._size)
        ends, days = np.nonzero(late[self._ends] > 0)
        nodes = self._ends[ends]
        while len(nodes):
            sources, here = self._sources[nodes], np.arange(len(nodes))
            offers = late[sources, days[:, None]] - slack[nodes]
            offers[:, 0] += self._noise[nodes, days]
            longest = offers.argmax(axis=1)
            sources, rows = sources[here, longest], self._group[ends] * self._size
            weights = self._weights[ends] * self._usable[nodes, longest] * MINUTE
            np.add.at(slopes, rows + self._of_node[sources], weights)
            np.add.at(slopes, rows + self._of_node[nodes], -weights)
            further = late[sources, days] > 0
            ends, days, nodes = ends[further], days[further], sources[further]
        return Planes(values.astype(float), slopes.reshape(self.groups, -1))

    def _sweep(self, shifts: Shifts) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        moved_s = MINUTE * shifts[self._of_node]
        slack = (self._slack_s + self._usable * (moved_s[:, None] - moved_s[self._sources])).astype(np.float32)
        late = np.zeros_like(self._noise)
        for level, count in self._levels:
            offers = late[self._sources[level, :count]]
            offers -= slack[level, :count, None]
            offers[:, 0] += self._noise[level]
            offers.max(axis=1, out=late[level], initial=0)
        return late, slack

    def _follow(self, path: Path, sampled: Sampled) -> None:
        scenario, origin = self._scenario, path.departures[0]
        self._add(origin.event, _Arc(CLOCK, 0, 0, 0), sampled.at_calls[0], (origin.time, 2))
        for position, (before, arrives, leaves) in enumerate(
            zip(path.departures, path.arrivals[1:], path.departures[1:], strict=False)
        ):
            usable = scenario.settings.replay.recovery * takes_reserve(scenario, path, position)
            reserve_s = arrives.time - before.time - least_run_s(scenario, path, position)
            run = _Arc(before.event, 0, usable * reserve_s, usable)
            self._add(arrives.event, run, sampled.on_legs[position], (arrives.time, int(arrives == leaves)))
            if leaves.event != arrives.event:
                stop = _Arc(arrives.event, 0, leaves.time - arrives.time)
                self._add(leaves.event, stop, sampled.at_calls[position + 1], (leaves.time, 2))

    def _add(self, event: int, arc: _Arc, drawn: NDArray[np.integer], rank: tuple[int, int]) -> None:
        """Within a second, trains arrive, then pass, then leave."""
        self._arcs[event].append(arc)
        self._drawn[event], self._rank[event] = drawn, max(rank, self._rank.get(arc.first, rank))

    def _counted(
        self, problem: Problem, paths: list[Path], passenger_weight: float
    ) -> Iterator[tuple[int, float, int]]:
        """The events whose lateness counts, with their weight and their train's place among the paths."""
        scenario, plan = problem.scenario, problem.plan.on(problem.day_type)
        carried = {service.name: service for service in services(scenario, plan)}
        has_freight = any(not scenario.train_type[train.type].passenger for train in plan.trains)
        for place, path in enumerate(paths):
            passenger = scenario.train_type[path.train.type].passenger
            yield path.arrivals[-1].event, passenger_weight if passenger and (has_freight or not path.own) else 1, place
            if not path.own:
                continue
            service, due = carried[path.train.name], defaultdict[tuple[int, int], float](float)
            at_stops = _AT_PASSENGER_STOPS if passenger else _AT_STOPS
            for position in range(1, len(service.route) - 1):
                if service.works[position]:
                    yield path.arrivals[position].event, at_stops / service.intermediate_stops, place
            for load, _, alight in service.rides():
                if (deadline := scenario.product[load.product].deadline) is not None:
                    due[alight, deadline - load.day * DAY] += load.tonnes / max(service.capacity_t, 1)
            for (alight, deadline), share in due.items():
                # The deadline is an event that is late by as much as the cargo is.
                arrives, event = path.arrivals[alight], len(self._variable)
                self._variable.append(0)
                arc, nothing = _Arc(arrives.event, 0, deadline - arrives.time), np.zeros(self._width, np.int32)
                self._add(event, arc, nothing, (deadline, 2))
                yield event, _LATE_CARGO * share, place

    def _unroll(self, ends: list[int]) -> NDArray[np.int64]:
        """Lays out the days as arrays, with only what can delay one of the ends on day 0. Returns the ends' nodes."""

        def rank(node: tuple[int, int]) -> tuple[int, int, int]:
            time, kind = self._rank[node[0]]
            return time + node[1] * DAY, kind, node[0]

        start = CLOCK, 0
        arcs: dict[tuple[int, int], list[tuple[tuple[int, int], _Arc]]] = {}
        waiting = [(event, 0) for event in ends]
        while waiting:
            if (node := waiting.pop()) in arcs or node == start:
                continue
            own, *others = [((arc.first, node[1] - arc.days_back), arc) for arc in self._arcs[node[0]]]
            arcs[node] = [(start, own[1]) if own[1].first == CLOCK else own]
            arcs[node] += [(first, arc) for first, arc in others if first[1] in _DAYS and rank(first) < rank(node)]
            waiting += [first for first, _ in arcs[node]]
        depth = {start: 0}
        for node in sorted(arcs, key=rank):
            depth[node] = 1 + max(depth[first] for first, _ in arcs[node])
        nodes = sorted(depth, key=depth.__getitem__)
        number = {node: place for place, node in enumerate(nodes)}
        shape = len(nodes), max(map(len, arcs.values()))
        self._sources, self._slack_s, self._usable = np.zeros(shape, np.int64), np.full(shape, 1e9), np.zeros(shape)
        self._noise = np.zeros((len(nodes), self._width), np.float32)
        for place, node in enumerate(nodes[1:], 1):
            # The other days of a sample are those of other samples.
            self._noise[place] = np.roll(self._drawn[node[0]], node[1])
            for column, (first, arc) in enumerate(arcs[node]):
                self._sources[place, column] = number[first]
                self._slack_s[place, column], self._usable[place, column] = arc.slack_s, arc.usable
        self._of_node = np.array([self._variable[event] for event, _ in nodes])
        cuts = np.searchsorted([depth[node] for node in nodes], range(1, max(depth.values()) + 2)).tolist()
        self._levels = [(slice(a, b), max(len(arcs[node]) for node in nodes[a:b])) for a, b in pairwise(cuts)]
        return np.array([number[event, 0] for event in ends])
