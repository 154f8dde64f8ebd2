"""`railstudy.run_figures` for the fast path: the same figures, worked out for many runs at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from railcore.clock import DAY, HOUR, MINUTE
from railstudy.replay_result import TrainGroup
from railstudy.run_figures import DELAY_EDGES_MIN, TONNES, Gauge, RunFigures
from sim.causes import Cause
from sim.collector import collector_paused
from sim.fast.arrays import Indexes, Times
from sim.fast.graph import Graph
from sim.fast.model import Outcomes

Key = TypeVar("Key")
Columns = dict[str, NDArray[Any]]
"""Each measure by run."""

_CAUSES = list(Cause)
_KNOCK_ON = np.array([cause.kind == "knock-on" for cause in Cause])


class FastGauge:
    def __init__(self, gauge: Gauge, graph: Graph) -> None:
        self.gauge, self.graph, self.layout, self.days = gauge, graph, gauge.layout, gauge.days
        self._has_freight = bool((graph.measured & ~graph.passenger).any())
        self._has_fixed = bool((graph.measured & ~graph.own).any())
        self._cells = {name: _grouped(group.visits, group.cell_of) for name, group in gauge.groups.items()}
        measured = np.flatnonzero(graph.measured)
        self._stations = _grouped(measured, graph.station_place[measured])

    @collector_paused()
    def read(self, outcomes: Outcomes) -> list[RunFigures]:
        runs = [RunFigures() for _ in outcomes.exact]
        columns = self._delays(runs, outcomes) | self._causes(runs, outcomes) | self._cargo(outcomes)
        columns |= self._use(runs, outcomes)
        if self.gauge.mixed:
            columns |= self.gauge.mixed.measures(outcomes.arrivals, outcomes.cargoes.rides)
        if self.gauge.haul:
            columns = self.gauge.haul.measures(columns, outcomes.arrivals, outcomes.departures)
        for figures, values in zip(runs, np.array(list(columns.values()), float).T.tolist(), strict=True):
            figures.measures = dict(zip(columns, values, strict=True))
        return runs

    def _delays(self, runs: Sequence[RunFigures], outcomes: Outcomes) -> Columns:
        columns: Columns = {}
        for name, group in self.gauge.groups.items():
            final = outcomes.arrivals[group.ends] - self.graph.arrival[group.ends, None]
            reached = [(final >= edge * MINUTE).sum(axis=0) for edge in DELAY_EDGES_MIN]
            histograms = -np.diff(reached, axis=0, append=0).T
            hours_s = np.zeros((len(runs), len(group.cells)))
            for cell, visits in self._cells[name].items():
                hours_s[:, cell] = self._lateness_s(outcomes, visits)
            for figures, histogram, by_cell in zip(runs, histograms, hours_s, strict=True):
                figures.histograms[name], figures.station_hours_s[name] = histogram, by_cell
            if name == "passenger" and not (self._has_fixed or self._has_freight):
                continue
            prefix = "passenger_" if name == "passenger" else ""
            columns[f"{prefix}punctuality"] = (final <= group.punctual_s[:, None]).sum(axis=0) / group.planned
            if len(final):
                columns[f"{prefix}mean_delay_min"] = final.mean(axis=0) / MINUTE
            if name == "plan":
                columns["trains_cancelled"] = np.full(len(runs), (group.planned - len(final)) / self.days)
                if len(final):
                    columns["worst_delay_min"] = final.max(axis=0) / MINUTE
        return columns

    def _lateness_s(self, outcomes: Outcomes, visits: Indexes) -> Indexes:
        graph, at_origin = self.graph, self.graph.is_origin[visits]
        origins, others = visits[at_origin], visits[~at_origin]
        planned = int(graph.departure[origins].sum() + graph.arrival[others].sum())
        return _total(outcomes.departures, origins) + _total(outcomes.arrivals, others) - planned

    def _causes(self, runs: Sequence[RunFigures], outcomes: Outcomes) -> Columns:
        lost_s, lasting_s, waits_s = outcomes.losses.lost_s, outcomes.losses.lasting_s, outcomes.losses.waits_s
        groups: tuple[TrainGroup, ...] = ("plan", "passenger")
        lost, lasting = (np.stack([table[1].sum(axis=0), table[:, 1].sum(axis=0)]) for table in (lost_s, lasting_s))
        keys = [(group, cause) for group in groups for cause in _CAUSES]
        tables = _by_run(keys, lost, lost), _by_run(keys, lasting, lost)
        waits = _by_run([(place, cause) for place in self.graph.places for cause in _CAUSES], waits_s, waits_s)
        for figures, own_lost, own_lasting, own_waits in zip(runs, *tables, waits, strict=True):
            figures.lost_s, figures.lasting_s, figures.waits_s = own_lost, own_lasting, own_waits
        columns: Columns = {}
        if "plan" in self.gauge.groups and (running := len(self.gauge.groups["plan"].ends)):
            for key, causes in (("primary_delay_min", ~_KNOCK_ON), ("knock_on_delay_min", _KNOCK_ON)):
                columns[key] = lasting[0, causes].sum(axis=0) / MINUTE / running
        if "passenger" in self.gauge.groups and self._has_freight:
            columns["freight_on_passenger_min"] = outcomes.losses.by_freight_s / MINUTE / self.days
        return columns

    def _cargo(self, outcomes: Outcomes) -> Columns:
        bookings, cargoes, nothing = self.layout.bookings, outcomes.cargoes, np.zeros(len(outcomes.exact))
        offered, delivered, on_time = (defaultdict[str, NDArray[np.float64]](nothing.copy) for _ in TONNES)
        backlog = nothing.copy()
        for lot in bookings.lots:
            if lot.day < self.days:
                tonnes = cargoes.offered[lot.number]
                offered[lot.flow[2]] += tonnes * (lot.day >= 0)
                backlog += tonnes - bookings.deferred[lot.number] * cargoes.share[lot.number]
        for lot, board, alight, tonnes in cargoes.rides:
            if board.trip.day < self.days and lot.day < self.days:
                backlog -= tonnes
            if board.trip.measured:
                delivered[lot.flow[2]] += tonnes
                on_time[lot.flow[2]] += tonnes * (
                    lot.deadline is None or outcomes.arrivals[alight.index] <= lot.deadline
                )
        columns: Columns = {}
        for key, by_product in zip(TONNES, (offered, delivered, on_time), strict=True):
            daily = {name: (np.minimum(by_product[name], most) / self.days).round(9) for name, most in offered.items()}
            columns[key] = sum(daily.values(), nothing).round(9)
            columns |= {f"{key}:{name}": tonnes for name, tonnes in daily.items()}
        return columns | {"backlog_tonnes": np.maximum(0, backlog).round(6)}

    def _use(self, runs: Sequence[RunFigures], outcomes: Outcomes) -> Columns:
        nothing, crew_s = np.zeros(len(runs), np.int64), outcomes.cargoes.crew_s
        track_s = {
            self.graph.places[place]: _total(outcomes.departures, visits) - _total(outcomes.arrivals, visits)
            for place, visits in self._stations.items()
        }
        for figures, tracks, crews in zip(runs, _rows(track_s, nothing), _rows(crew_s, nothing), strict=True):
            figures.track_s, figures.crew_s = dict(tracks), crews
        columns: Columns = {}
        for key, busy_s, counts in (("track_use", track_s, self.gauge.tracks), ("crew_use", crew_s, self.gauge.crews)):
            if counts:
                shares = [busy_s.get(name, nothing) / count for name, count in counts.items()]
                columns[key] = np.max(shares, axis=0) / DAY / self.days
        if self.layout.bookings.lots:
            columns["crew_hours"] = sum(crew_s.values(), nothing) / HOUR / self.days
        if self.layout.rotation.spares:
            columns["spare_swaps"] = nothing
        return columns


def _grouped(visits: Indexes, groups: Indexes) -> dict[int, Indexes]:
    order = np.argsort(groups, kind="stable")
    names, starts = np.unique(groups[order], return_index=True)
    return dict(zip(names.tolist(), np.split(visits[order], starts)[1:], strict=True))


def _total(times: Times, visits: Indexes) -> Indexes:
    total: Indexes = times.take(visits, 0).sum(axis=0, dtype=np.int64)
    return total


def _rows(by_name: Mapping[str, Indexes], nothing: Indexes) -> Iterator[dict[str, int]]:
    table = np.array([*by_name.values(), nothing])
    return _by_run([*by_name, ""], table, table)


def _by_run(keys: Sequence[Key], table: NDArray[Any], given: NDArray[Any]) -> Iterator[dict[Key, int]]:
    """A dictionary for each column of the table, with the keys of the rows in which `given` is not zero."""
    table, given = (item.reshape(len(keys), -1) for item in (table, given))
    rows = np.flatnonzero(given.any(axis=1))
    keys = [keys[row] for row in rows.tolist()]
    for values, flags in zip(table[rows].astype(np.int64).T.tolist(), (given[rows] != 0).T.tolist(), strict=True):
        yield {key: value for key, value, flag in zip(keys, values, flags, strict=True) if flag}
