"""Adds up the runs of one plan as they come, in memory that does not grow with their number."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from railcore.clock import DAY, HOUR, MINUTE
from railstudy.estimates import RunningMeans
from railstudy.measure_rows import REPLAY_MEASURES
from railstudy.replay_result import (
    Bottleneck,
    CauseShare,
    Estimate,
    Histogram,
    Replay,
    StationHour,
    StationUse,
    TrainGroup,
)
from railstudy.run_figures import DELAY_EDGES_MIN, Gauge, RunFigures
from sim.tables import Tables

_MOST_BOTTLENECKS = 20


class Tally:
    def __init__(self, gauge: Gauge) -> None:
        self._gauge = gauge
        self._runs = 0
        self._means = RunningMeans()
        self._histograms = {name: np.zeros(len(DELAY_EDGES_MIN), np.int64) for name in gauge.groups}
        self._station_hours_s = {name: np.zeros(len(group.cells)) for name, group in gauge.groups.items()}
        self._lost_s: Counter[Any] = Counter()
        self._lasting_s: Counter[Any] = Counter()
        self._waits_s: Counter[Any] = Counter()
        self._track_s: Counter[Any] = Counter()
        self._crew_s: Counter[Any] = Counter()

    def add(self, figures: RunFigures) -> None:
        self._runs += 1
        self._means.add(figures.measures)
        for name in self._gauge.groups:
            self._histograms[name] += figures.histograms[name]
            self._station_hours_s[name] += figures.station_hours_s[name]
        self._lost_s.update(figures.lost_s)
        self._lasting_s.update(figures.lasting_s)
        self._waits_s.update(figures.waits_s)
        self._track_s.update(figures.track_s)
        self._crew_s.update(figures.crew_s)

    def replay(self, first_run: Tables, seed: int, dispatcher: str) -> Replay:
        layout = self._gauge.layout
        per_day_min = MINUTE * self._runs * self._gauge.days
        by_product: dict[str, dict[str, Estimate]] = {}
        for key in self._means:
            measure, of_product, product = key.partition(":")
            if of_product:
                by_product.setdefault(product, {})[measure] = self._estimate(key)
        return Replay(
            plan=layout.schedule.plan.name,
            runs=self._runs,
            seed=seed,
            undisturbed=layout.undisturbed,
            dispatcher=dispatcher,
            days=self._gauge.days,
            measures={key: self._estimate(key) for key in REPLAY_MEASURES if key in self._means},
            by_product={name: by_product[name] for name in layout.scenario.product if name in by_product},
            histograms={
                name: Histogram(DELAY_EDGES_MIN, tuple(counts.tolist())) for name, counts in self._histograms.items()
            },
            station_hours=tuple(row for name in self._gauge.groups for row in sorted(self._station_hours(name))),
            causes=tuple(
                CauseShare(
                    group, cause.kind, cause.value, lost_s / per_day_min, self._lasting_s[group, cause] / per_day_min
                )
                for (group, cause), lost_s in self._lost_s.most_common()
            ),
            bottlenecks=tuple(
                Bottleneck(place, cause.value, lost_s / per_day_min)
                for (place, cause), lost_s in self._waits_s.most_common(_MOST_BOTTLENECKS)
            ),
            station_use=tuple(self._station_use()),
            events=first_run.events,
            delays=first_run.delays,
            cargo=first_run.cargo,
            units=first_run.units,
            notes=tuple(layout.notes),
        )

    def _estimate(self, key: str) -> Estimate:
        high = 1 if key.endswith(("punctuality", "_share")) else np.inf
        return self._means[key].estimate(exact=self._gauge.layout.undisturbed, low=0, high=high)

    def _station_hours(self, name: TrainGroup) -> Iterator[StationHour]:
        group = self._gauge.groups[name]
        counts = np.bincount(group.cell_of).tolist()
        for (station, hour), count, total_s in zip(
            group.cells, counts, self._station_hours_s[name].tolist(), strict=True
        ):
            yield StationHour(name, station, hour, count / self._gauge.days, total_s / count / self._runs / MINUTE)

    def _station_use(self) -> Iterator[StationUse]:
        days = self._runs * self._gauge.days
        for name in self._gauge.layout.scenario.station:
            track_s, crew_s = self._track_s[name] / days, self._crew_s[name] / days
            tracks, crews = self._gauge.tracks.get(name), self._gauge.crews.get(name)
            if track_s or crew_s:
                yield StationUse(
                    name,
                    track_s / HOUR,
                    track_s / DAY / tracks if tracks else None,
                    crew_s / HOUR,
                    crew_s / DAY / crews if crews else None,
                )
