"""Many runs at once: `sim.journeys` as one pass over the levels of the graph."""

from collections.abc import Sequence

import numpy as np

from sim.causes import Cause
from sim.fast.arrays import LONG_AGO, NOBODY, Flags, Indexes, Times
from sim.fast.cargo import Cargoes
from sim.fast.entry import Entries
from sim.fast.graph import Graph, Headways
from sim.fast.ledger import Ledger, Losses
from sim.fast.levels import Level
from sim.fast.sampling import Struck
from sim.schedule import Visit

_Step = tuple[Times, Cause, Indexes | None]
"""`sim.units.Step` for many runs."""
_Stops = tuple[Indexes, Indexes, Indexes]
"""The unplanned stops of a level: the row among the trains that leave, the run, and whom each stopped for."""


class Sweep:
    """Until a move is made, its entry in `arrivals` or `departures` holds the time at which the train could make it."""

    def __init__(self, graph: Graph, cargoes: Cargoes, doubted: Flags, tables: Times) -> None:
        """It overwrites the two `tables`, which have a row for NOBODY too."""
        self.graph, self.cargoes, self.width = graph, cargoes, len(doubted)
        self.doubted = doubted
        """By run: whether SimPy might give other times or causes."""
        self.arrivals, self.departures = tables
        tables[:, ~graph.running] = 0
        self.arrivals[NOBODY] = self.departures[NOBODY] = LONG_AGO
        self.entries = Entries(graph, self.arrivals, self.departures, doubted)
        self.ledger = Ledger(graph, self.width)
        self.handling_s: dict[int, Times] = {}
        self.handled_at: dict[int, Times] = {}
        """By visit: when it draws on the waiting cargo."""

    def run(self, levels: Sequence[Level], at_station: Struck, running: Struck) -> Losses:
        """The delays are in tables with the rows of `delay_rows`."""
        graph, visits, width = self.graph, self.graph.layout.schedule.visits, self.width
        row, stop_row = 0, len(graph.origins)
        self._start(graph.origins, at_station.rows(0, stop_row, width))
        for level in levels:
            if len(level.arriving):
                self._arrive(level.arriving)
            for index in level.working.tolist():
                (self._handle if visits[index].position else self._get_ready)(visits[index])
            if len(level.dwelling):
                self._dwell(level.dwelling, at_station.rows(stop_row, len(level.dwelling), width))
            if len(level.leaving):
                self._leave(level.leaving, level.passing, running.rows(row, len(level.leaving), width))
            row, stop_row = row + len(level.leaving), stop_row + len(level.dwelling)
        ends = graph.last[graph.running[graph.last]]
        self.departures[ends] = self.arrivals[ends] + (graph.departure - graph.arrival)[ends, None]
        return self.ledger.close(self.entries, self.arrivals)

    def _arrive(self, visits: Indexes) -> None:
        exits, delay = self.graph.exits, self.ledger.delay
        time, by = self.arrivals.take(visits, 0), exits.leaders[0, visits]
        if len(exits.leaders) > 1:
            # While the train just ahead is in the section, the wait is for that one.
            time = delay(visits, time, self.arrivals[by], Cause.TRAIN_AHEAD, by)
        clear, by = _clear(exits, visits, self.arrivals)
        self.arrivals[visits] = delay(visits, time, clear, Cause.TRAIN_AHEAD, by)

    def _handle(self, visit: Visit) -> None:
        now = self.handled_at[visit.index] = self.arrivals[visit.index]
        ready = now if visit.next is visit else np.maximum(now + visit.dwell_s, visit.departure)
        self.handling_s[visit.index] = self.cargoes.handle(visit, now, ready)

    def _dwell(self, visits: Indexes, drawn: Struck) -> None:
        graph, delay = self.graph, self.ledger.delay
        now, dwell_s = self.arrivals[visits], graph.dwell_s[visits, None]
        done = now + dwell_s
        planned_s = (graph.departure[visits] - graph.arrival[visits])[:, None]
        if (dwell_s > planned_s).any():
            delay(visits, now + planned_s, done, Cause.SHORT_DWELL)
        ready = np.maximum(done, graph.departure[visits, None])
        if rows := [(row, self.handling_s[at]) for row, at in enumerate(visits.tolist()) if at in self.handling_s]:
            for row, handling_s in rows:
                done[row] = np.maximum(done[row], now[row] + handling_s)
            ready = delay(visits, np.maximum(ready, np.minimum(done, now + planned_s)), done, Cause.HANDLING)
        self.departures[visits] = self._strike(visits, ready, done, drawn, Cause.DWELL)

    def _strike(self, visits: Indexes, time: Times, earliest: Times, drawn: Struck, cause: Cause) -> Times:
        """A drawn delay first uses up the reserve between the `earliest` that a move can end and its `time`."""
        before, until = time.take(drawn.cells), earliest.take(drawn.cells) + drawn.seconds
        time.put(drawn.cells, np.maximum(before, until))
        if self.graph.measured[visits].any():
            rows = drawn.cells // self.width
            self.ledger.book(visits[rows], drawn.cells - rows * self.width, before, until, cause)
        return time

    def _start(self, origins: Indexes, drawn: Struck) -> None:
        planned = np.repeat(self.graph.departure[origins, None], self.width, axis=1)
        self.departures[origins] = ready = self._strike(origins, planned, planned, drawn, Cause.ENTRY)
        self.arrivals[origins] = ready - (self.graph.departure[origins] - self.graph.arrival[origins])[:, None]

    def _get_ready(self, origin: Visit) -> None:
        layout, trip, row = self.graph.layout, origin.trip, np.array([origin.index])
        ready, (steps, known) = self.departures[row], self._obtain(origin)
        for time, cause, by in steps:
            ready = self.ledger.delay(row, ready, time[None], cause, by)
        since = ready - (origin.departure - origin.arrival)
        if hold := self.cargoes.holds.get(trip):
            loading = np.full(self.width, layout.loading_starts(trip), np.int32)
            for time, _, _ in steps:
                loading = np.maximum(loading, time - hold.planned_s[0])
            self.handled_at[origin.index] = np.maximum(loading, known)
            loaded = loading + self.cargoes.handle(origin, loading, ready[0])
            # A train that loads before it takes its track takes it only when it is about to leave.
            since += (loading <= since) * np.maximum(loaded - ready, 0)
            ready = self.ledger.delay(row, ready, loaded[None], Cause.HANDLING)
        self.arrivals[row], self.departures[row] = since, ready

    def _obtain(self, origin: Visit) -> tuple[list[_Step], Times]:
        """The times before which the train cannot leave, and when the last of them becomes known."""
        rotation, trip = self.graph.layout.rotation, origin.trip
        steps: list[_Step] = []
        known = ready = np.full(self.width, LONG_AGO, np.int32)
        if previous := rotation.previous.get(trip):
            end, least_s = previous.visits[-1], rotation.turns[previous].least_s
            known, by = self.arrivals[end.index], np.array([end.index])
            ready = known + least_s
            steps += [(np.full_like(known, end.arrival + least_s), Cause.SHORT_TURN, None), (ready, Cause.UNIT, by)]
            if hold := self.cargoes.holds.get(previous):
                ready = ready + np.maximum(0, self.handling_s[end.index] - hold.planned_s[-1])
                steps.append((ready, Cause.HANDLING, None))
        if repair_s := rotation.repairs_s.get(trip):
            steps.append((np.maximum(ready, origin.departure) + repair_s, Cause.FAILURE, None))
        if parts := rotation.parts.get(trip):
            ends = np.array([part.visits[-1].index for part, _ in parts])
            needs_s = np.array([least_s for _, least_s in parts], np.int32)
            joins = self.arrivals[ends] + needs_s[:, None]
            planned = np.full_like(known, (self.graph.arrival[ends] + needs_s).max())
            last = ends[::-1][joins[::-1].argmax(axis=0)]
            steps += [(planned, Cause.SHORT_COMBINATION, None), (joins.max(axis=0), Cause.COMBINATION, last[None])]
            known = np.maximum(known, self.arrivals[ends].max(axis=0))
        return steps, known

    def _leave(self, visits: Indexes, passing: Indexes, drawn: Struck) -> None:
        graph = self.graph
        ready = np.concatenate([self.arrivals.take(passing, 0), self.departures.take(visits[len(passing) :], 0)])
        clear, _ = _clear(graph.entries, visits, self.departures)
        if graph.single_track:
            clear = np.maximum(clear, self.arrivals[graph.ahead[graph.facing[visits]]] + graph.opposing_s[visits, None])
        stops = self._hold_passing(passing, ready, clear)
        self.departures[visits] = now = self.ledger.delay(visits, ready, clear, None)
        self._run(visits, now, stops, drawn)

    def _hold_passing(self, passing: Indexes, ready: Times, clear: Times) -> _Stops | None:
        """Settles when the passing trains arrive. One that draws into the station is `ready` only when it stands."""
        graph, count = self.graph, len(passing)
        if not len(cells := (clear[:count] > ready[:count]).ravel().nonzero()[0]):
            return None
        rows, runs = np.divmod(cells, self.width)
        visits, now, arrival = passing[rows], ready.take(cells), clear.take(cells)
        stopped, decided, by = self.entries.stops(visits, runs, now, arrival)
        if len(inside := np.flatnonzero(stopped & ~graph.needs_track[visits])):
            at, run, time = visits[inside], runs[inside], decided[inside]
            arrival[inside] = stands = time + graph.stop_s[at]
            ready.put(cells[inside], stands)
            self.ledger.book(at, run, now[inside], time, None)
            self.ledger.book(at, run, time, stands, Cause.UNPLANNED_STOP, by[inside])
            if graph.single_track:
                self._doubt_sudden_stops(at, run)
        self.arrivals[visits, runs] = arrival
        return rows[stopped], runs[stopped], by[stopped]

    def _doubt_sudden_stops(self, visits: Indexes, runs: Indexes) -> None:
        """Such a stop frees a single track at the very end of its second, when others may have made up their minds."""
        graph = self.graph
        single = np.array([leg.opposite and not leg.opposing_s for leg in graph.layout.legs], bool)
        self.doubted[runs[single[graph.leg[visits - 1]] & (graph.stop_s[visits] == 0)]] = True

    def _run(self, visits: Indexes, now: Times, stops: _Stops | None, drawn: Struck) -> None:
        graph = self.graph
        run_s, arrival = graph.run_s[visits, None], graph.arrival[visits + 1, None]
        time, planned_s = now + run_s, arrival - graph.departure[visits, None]
        if (run_s > planned_s).any():
            self.ledger.delay(visits, np.maximum(arrival, now + planned_s), time, Cause.SHORT_RUN)
        due = np.maximum(arrival, time)
        if stops:
            rows, runs, by = stops
            before = due[rows, runs]
            time[rows, runs] = started = time[rows, runs] + graph.start_s[visits[rows]]
            due[rows, runs] = np.maximum(before, started)
            self.ledger.book(visits[rows], runs, before, started, Cause.UNPLANNED_STOP, by, running=True)
        self.arrivals[visits + 1] = self._strike(visits, due, time, drawn, Cause.RUNNING)


def delay_rows(graph: Graph, levels: Sequence[Level]) -> Indexes:
    """Each visit's row among the delays at stations and among those on the run, in the order of the sweep."""
    rows = np.full((2, graph.size), graph.size)
    orders = [graph.origins, *(level.dwelling for level in levels)], [level.leaving for level in levels]
    for row_of, order in zip(rows, map(np.concatenate, orders), strict=True):
        row_of[order] = np.arange(len(order))
    return rows


def _clear(headways: Headways, visits: Indexes, times: Times) -> tuple[Times, Indexes]:
    """When every headway has run out, and whose does last."""
    by = headways.leaders[0, visits]
    clear = times.take(by, 0) + headways.gaps_s[0, visits, None]
    for leaders, gaps_s in zip(headways.leaders[1:], headways.gaps_s[1:], strict=True):
        other = times[leaders[visits]] + gaps_s[visits, None]
        by = np.where(other > clear, leaders[visits, None], by.reshape(len(visits), -1))
        clear = np.maximum(clear, other)
    return clear, by
