"""The account of what the measured trains lose, as `sim.waiting.Waits` keeps it for one run."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.causes import Cause
from sim.fast.arrays import Indexes, Times
from sim.fast.entry import CODE, Entries
from sim.fast.graph import Graph

# So many losses at a time stay in the processor's cache.
_BLOCK = 2**14

_Lines = tuple[NDArray[Any], ...]
"""Losses as columns: visit, run, seconds, all that the train had lost before, and one more that depends on the cause.

For a knock-on loss that is the other train's visit, and for a wait for the section ahead the time that it began.
"""


class Losses:
    """Seconds, with the causes in the order of `Cause` and the runs last."""

    def __init__(self, places: int, width: int) -> None:
        self.lost_s, self.lasting_s = np.zeros((2, 2, 2, len(Cause), width), np.int64)
        """First by whether the train is the plan's, then by whether it carries passengers."""
        self.waits_s = np.zeros((places, len(Cause), width), np.int64)
        """The knock-on losses, by `Graph.places`."""
        self.by_freight_s = np.zeros(width, np.int64)
        """What passenger trains lose to freight trains."""


class Ledger:
    """A cause of None is a wait for the section ahead, which is split by cause once all times are known."""

    def __init__(self, graph: Graph, width: int) -> None:
        self.graph, self.width = graph, width
        self._lost_s = np.zeros(len(graph.last) * width, np.int32)
        self._accounts = graph.trip * width
        self._lines: dict[tuple[Cause | None, bool], list[_Lines]] = defaultdict(list)

    def delay(
        self, visits: Indexes, time: Times, until: Times, cause: Cause | None, by: Indexes | None = None
    ) -> Times:
        """The later of two tables with a row for each of the visits. `by` is for each visit, or a table as well."""
        if self.graph.measured[visits].any() and len(cells := (until > time).ravel().nonzero()[0]):
            rows = cells // self.width
            other = None if by is None else by[rows] if by.ndim == 1 else by.take(cells)
            self.book(visits[rows], cells - rows * self.width, time.take(cells), until.take(cells), cause, other)
        return np.maximum(time, until)

    def book(
        self,
        visits: Indexes,
        runs: Indexes,
        time: Times,
        until: Times,
        cause: Cause | None,
        by: Indexes | None = None,
        *,
        running: bool = False,
    ) -> None:
        """For a list of cells. A knock-on loss is at the station, or if `running` on the section ahead."""
        accounts, seconds = self._accounts[visits] + runs, np.maximum(until - time, 0)
        earlier_s = self._lost_s[accounts]
        self._lost_s[accounts] = earlier_s + seconds
        more = (time,) if cause is None else () if by is None else (by.astype(np.int32),)
        self._lines[cause, running].append((visits.astype(np.int32), runs.astype(np.int16), seconds, earlier_s, *more))

    def close(self, entries: Entries, arrivals: Times) -> Losses:
        """Reserves make up the oldest losses first."""
        graph, width = self.graph, self.width
        losses, table = Losses(len(graph.places), width), len(Cause) * width
        made_up_s = self._lost_s - (arrivals[graph.last] - graph.arrival[graph.last, None]).ravel()
        kinds = (2 * graph.own + graph.passenger) * table
        for (cause, running), booked in self._lines.items():
            # A train that waits for the one ahead does so in the section that it comes from.
            behind = np.roll(graph.leg_place, 1) if cause is Cause.TRAIN_AHEAD else graph.station_place
            places = (graph.leg_place if running or not cause else behind) * np.int64(table)
            for block in self._blocks(booked):
                for codes, (visits, runs, seconds, earlier_s, *by) in _by_cause(block, cause, entries):
                    cells, lost_s = codes * width + runs, seconds.astype(np.int64)
                    left_s = earlier_s + seconds - made_up_s[self._accounts[visits] + runs]
                    by_kind = kinds[visits] + cells
                    np.add.at(losses.lost_s.ravel(), by_kind, lost_s)
                    np.add.at(losses.lasting_s.ravel(), by_kind, np.minimum(np.maximum(left_s, 0), lost_s))
                    if by:
                        np.add.at(losses.waits_s.ravel(), places[visits] + cells, lost_s)
                        np.add.at(
                            losses.by_freight_s, runs, lost_s * (graph.passenger[visits] & ~graph.passenger[by[0]])
                        )
        return losses

    def _blocks(self, booked: list[_Lines]) -> Iterator[_Lines]:
        """The lines of the measured trains."""
        while booked:
            parts, size = [], 0
            while booked and size < _BLOCK:
                parts.append(booked.pop())
                size += len(parts[-1][0])
            visits, runs, *rest = map(np.concatenate, zip(*parts, strict=True))
            lines = visits.astype(np.intp), runs.astype(np.intp), *rest
            kept = self.graph.measured[lines[0]] & (lines[2] > 0)
            yield lines if kept.all() else _only(lines, kept.nonzero()[0])


def _only(lines: _Lines, kept: Indexes) -> _Lines:
    return tuple(column[kept] for column in lines)


def _by_cause(lines: _Lines, cause: Cause | None, entries: Entries) -> Iterator[tuple[Indexes | int, _Lines]]:
    if cause:
        yield CODE[cause], lines
    while not cause and len(lines[0]):
        visits, runs, seconds, earlier_s, time = lines
        sight = entries.look(visits, runs, time)
        part_s = np.minimum(sight.until - time, seconds)
        yield sight.cause, (visits, runs, part_s, earlier_s, sight.by)
        lines = _only(
            (visits, runs, seconds - part_s, earlier_s + part_s, sight.until), (part_s < seconds).nonzero()[0]
        )
