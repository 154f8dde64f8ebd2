"""Heavy haul's measures of a replay, from the trains' times alone. Arrays are by visit and run."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from railcore.clock import DAY, HOUR, MINUTE, seconds
from sim.haul import HaulLayout
from sim.schedule import Trip

Array = NDArray[Any]


class Unloaded(NamedTuple):
    """At one station, by run; `ends` by trip and run."""

    trips: list[Trip]
    ends: Array
    cars_a_day: Array
    waits_s: Array
    """Of the measured trains together."""


class HaulGauge:
    def __init__(self, haul: HaulLayout, days: int) -> None:
        self.haul, self.days, self.scenario = haul, days, haul.scenario
        joins = [(trip, part, s) for trip, parts in haul.parts.items() if trip.measured for part, s in parts]
        self._leaves = np.array([trip.visits[0].index for trip, _, _ in joins], np.int64)
        self._comes = np.array([part.visits[-1].index for _, part, _ in joins], np.int64)
        self._cars = np.array([self.scenario.cars(part.type) for _, part, _ in joins], np.int64)
        short_s = seconds(self.scenario.settings.heavy_haul.short_wait_min)
        self._long_s = np.array([least_s + short_s for _, _, least_s in joins], np.int64)
        self._trips: dict[str, list[Trip]] = defaultdict(list)
        for trip in haul.unloading:
            self._trips[trip.train.destination].append(trip)

    def measures(self, others: Mapping[str, Array], arrivals: Array, departures: Array) -> dict[str, Array]:
        """The other measures with these laid over them. Heavy haul has no deadlines, so nothing is on time or late."""
        found = {key: value for key, value in others.items() if key not in ("tonnes_on_time", "backlog_tonnes")}
        nothing, tonnes = np.zeros(arrivals.shape[1]), self.scenario.settings.heavy_haul.tonnes_per_car
        if len(self._cars):
            stays_s = departures[self._leaves].astype(np.int64) - arrivals[self._comes]
            found["car_hours"] = self._cars @ stays_s / HOUR / self.days
            found["short_wait_share"] = (stays_s < self._long_s[:, None]).mean(axis=0)
        ports = {name: self.unloaded(name, arrivals) for name in self._trips}
        demand = {row.station: row.demand_cars for row in self.scenario.unloading}
        delivered = sum((np.minimum(port.cars_a_day, demand[name]) for name, port in ports.items()), nothing)
        found["tonnes_offered"] = (nothing + tonnes * sum(demand.values())).round(6)
        found["tonnes_delivered"] = (tonnes * delivered).round(6)
        if count := sum(trip.measured for trip in self.haul.unloading):
            found["unloading_wait_min"] = sum((port.waits_s for port in ports.values()), nothing) / MINUTE / count
        return found

    def unloaded(self, station: str, arrivals: Array) -> Unloaded:
        """First come, first served.

        Every train is unloaded in the end, so what counts is the pace: the measured days' cars take those days, and as
        much longer as the mean car of the last is later than that of the day before the first.
        """
        haul, trips = self.haul, self._trips[station]
        comes = arrivals[[trip.visits[-1].index for trip in trips]].astype(np.int64)
        work_s = np.array([haul.work_s[trip] for trip in trips])
        runs, ends = np.arange(comes.shape[1]), np.empty_like(comes)
        free = np.full(len(runs), haul.opens[station])
        for turn in np.argsort(comes, axis=0, kind="stable"):
            free = ends[turn, runs] = np.maximum(free, comes[turn, runs]) + work_s[turn]
        cars, days = np.array([(self.scenario.cars(trip.type), trip.day) for trip in trips]).T
        late_s = ends - np.array([haul.unloading[trip].end for trip in trips])[:, None]
        before_s, last_s = ((own := cars * (days == day)) @ late_s / max(own.sum(), 1) for day in (-1, self.days - 1))
        measured = (days >= 0) & (days < self.days)
        per_day = cars[measured].sum() * DAY / (self.days * DAY + np.maximum(last_s - before_s, 0))
        return Unloaded(trips, ends, per_day, measured @ (ends - work_s[:, None] - comes))
