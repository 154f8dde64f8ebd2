"""Boils one run down to its measures, small enough to pass between processes."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from railcore.clock import DAY, HOUR, MINUTE, seconds
from railstudy.haul_figures import HaulGauge
from railstudy.mixed_figures import MixedGauge
from railstudy.replay_result import TrainGroup
from sim.causes import Cause
from sim.layout import Layout
from sim.outcome import Outcome
from sim.schedule import Trip

DELAY_EDGES_MIN = (0, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60, 90, 120)
TONNES = ("tonnes_offered", "tonnes_delivered", "tonnes_on_time")

Integers = NDArray[np.int64]


@dataclass
class RunFigures:
    """`measures` are for a day; the rest are totals in seconds over the measured days."""

    measures: dict[str, float] = field(default_factory=dict)
    """A product's are keyed 'tonnes_on_time:NAME'."""
    histograms: dict[TrainGroup, Integers] = field(default_factory=dict)
    station_hours_s: dict[TrainGroup, NDArray[np.float64]] = field(default_factory=dict)
    lost_s: dict[tuple[TrainGroup, Cause], int] = field(default_factory=lambda: defaultdict(int))
    lasting_s: dict[tuple[TrainGroup, Cause], int] = field(default_factory=lambda: defaultdict(int))
    waits_s: dict[tuple[str, Cause], int] = field(default_factory=lambda: defaultdict(int))
    track_s: dict[str, float] = field(default_factory=dict)
    crew_s: dict[str, int] = field(default_factory=dict)


class _Group:
    """Where a group's trains stand in the arrays of an outcome."""

    def __init__(self, layout: Layout, trips: list[Trip]) -> None:
        settings = layout.scenario.settings.replay
        self.planned = len(trips)
        trips = [trip for trip in trips if trip not in layout.rotation.cancelled]
        self.ends = np.array([trip.visits[-1].index for trip in trips], np.int64)
        self.punctual_s = np.array(
            [seconds(settings.passenger_punctual_min if t.passenger else settings.freight_punctual_min) for t in trips]
        )
        cells: dict[tuple[str, int], int] = {}
        visits = [visit for trip in trips for visit in trip.visits]
        self.visits = np.array([visit.index for visit in visits], np.int64)
        self.cell_of = np.array(
            [
                cells.setdefault(
                    (item.station, (item.arrival if item.position else item.departure) % DAY // HOUR), len(cells)
                )
                for item in visits
            ],
            np.int64,
        )
        self.cells = list(cells)
        """Pairs of station and hour."""


class Gauge:
    """Measures the runs of one plan."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.days = layout, layout.schedule.days
        scenario, visits = layout.scenario, layout.schedule.visits
        measured = [trip for trip in layout.schedule.trips if trip.measured]
        members: dict[TrainGroup, list[Trip]] = {
            "plan": [trip for trip in measured if not trip.fixed],
            "passenger": [trip for trip in measured if trip.passenger],
        }
        self.groups = {name: _Group(layout, trips) for name, trips in members.items() if trips}
        self._has_freight = any(not trip.passenger for trip in measured)
        self._has_fixed = any(trip.fixed for trip in measured)
        self._is_origin = np.array([not visit.position for visit in visits], bool)
        self._planned = np.array([visit.arrival if visit.position else visit.departure for visit in visits], np.int64)
        self._counts = np.array([visit.trip.measured for visit in visits], bool)
        number = {name: place for place, name in enumerate(scenario.station)}
        self._station_of = np.array([number[visit.station] for visit in visits], np.int64)
        self.crews = {
            item.name: crews for item in scenario.stations if (crews := item.crews or scenario.settings.stations.crews)
        }
        haul = layout.haul
        self.haul = HaulGauge(haul, self.days) if haul else None
        self.mixed = MixedGauge(layout) if scenario.traffic == "mixed" else None
        self.tracks = layout.tracks | ({haul.hub: haul.tracks} if haul and haul.tracks else {})

    def read(self, outcome: Outcome) -> RunFigures:
        figures = RunFigures()
        arrivals, departures = np.array(outcome.arrivals, np.int64), np.array(outcome.departures, np.int64)
        self._delays(figures, np.where(self._is_origin, departures, arrivals) - self._planned)
        self._causes(figures, outcome)
        self._cargo(figures, outcome)
        self._use(figures, outcome, (departures - arrivals) * self._counts)
        if self.mixed:
            columns = self.mixed.measures(arrivals[:, None], outcome.rides)
            figures.measures |= {key: float(column[0]) for key, column in columns.items()}
        if self.haul:
            others = {key: np.array([value]) for key, value in figures.measures.items()}
            columns = self.haul.measures(others, arrivals[:, None], departures[:, None])
            figures.measures = {key: float(column[0]) for key, column in columns.items()}
        return figures

    def _delays(self, figures: RunFigures, late_s: Integers) -> None:
        for name, group in self.groups.items():
            final = late_s[group.ends]
            bins = np.searchsorted(DELAY_EDGES_MIN, final // MINUTE, side="right") - 1
            figures.histograms[name] = np.bincount(bins, minlength=len(DELAY_EDGES_MIN))
            figures.station_hours_s[name] = np.bincount(group.cell_of, late_s[group.visits]).astype(float)
            # Where the plan's own trains are the passenger trains, once is enough.
            if name == "passenger" and not (self._has_fixed or self._has_freight):
                continue
            prefix = "passenger_" if name == "passenger" else ""
            figures.measures[f"{prefix}punctuality"] = float(np.sum(final <= group.punctual_s)) / group.planned
            if len(final):
                figures.measures[f"{prefix}mean_delay_min"] = float(final.mean()) / MINUTE
            if name == "plan":
                figures.measures["trains_cancelled"] = (group.planned - len(final)) / self.days
                if len(final):
                    figures.measures["worst_delay_min"] = float(final.max()) / MINUTE

    def _causes(self, figures: RunFigures, outcome: Outcome) -> None:
        by_freight_s = 0
        for trip in outcome.losses:
            if not trip.measured:
                continue
            groups: list[TrainGroup] = [] if trip.fixed else ["plan"]
            if trip.passenger:
                groups.append("passenger")
            for (cause, place, by, lost_s), lasting_s in outcome.lasting(trip):
                for group in groups:
                    figures.lost_s[group, cause] += lost_s
                    figures.lasting_s[group, cause] += lasting_s
                if cause.kind == "knock-on":
                    figures.waits_s[place, cause] += lost_s
                    if trip.passenger and by and not by.passenger:
                        by_freight_s += lost_s
        if "plan" in self.groups and (running := len(self.groups["plan"].ends)):
            for kind, key in (("primary", "primary_delay_min"), ("knock-on", "knock_on_delay_min")):
                total_s = sum(
                    s for (group, cause), s in figures.lasting_s.items() if (group, cause.kind) == ("plan", kind)
                )
                figures.measures[key] = total_s / MINUTE / running
        if "passenger" in self.groups and self._has_freight:
            figures.measures["freight_on_passenger_min"] = by_freight_s / MINUTE / self.days

    def _cargo(self, figures: RunFigures, outcome: Outcome) -> None:
        """What the measured days' trains deliver, whichever day it was offered, but no more than those days offer."""
        bookings = self.layout.bookings
        offered: dict[str, float] = defaultdict(float)
        delivered: dict[str, float] = defaultdict(float)
        on_time: dict[str, float] = defaultdict(float)
        backlog = 0.0
        for lot in bookings.lots:
            if lot.day < self.days:
                tonnes = outcome.offered[lot.number]
                offered[lot.flow[2]] += tonnes * (lot.day >= 0)
                backlog += tonnes - bookings.deferred[lot.number] * outcome.booked_share[lot.number]
        for ride in outcome.rides:
            trip = ride.board.trip
            if trip.day < self.days and ride.lot.day < self.days:
                backlog -= ride.tonnes
            if trip.measured:
                delivered[ride.lot.flow[2]] += ride.tonnes
                on_time[ride.lot.flow[2]] += ride.tonnes * outcome.on_time(ride)
        for key, by_product in zip(TONNES, (offered, delivered, on_time), strict=True):
            daily = {name: round(min(by_product[name], most) / self.days, 9) for name, most in offered.items()}
            figures.measures[key] = round(float(sum(daily.values())), 9)
            figures.measures |= {f"{key}:{name}": tonnes for name, tonnes in daily.items()}
        figures.measures["backlog_tonnes"] = round(max(0.0, backlog), 6)

    def _use(self, figures: RunFigures, outcome: Outcome, standing_s: Integers) -> None:
        totals = np.bincount(self._station_of, standing_s).tolist()
        figures.track_s = {
            name: total for name, total in zip(self.layout.scenario.station, totals, strict=False) if total
        }
        if self.layout.haul and outcome.hub_track_s:
            figures.track_s[self.layout.haul.hub] = outcome.hub_track_s
        figures.crew_s = dict(outcome.crew_s)
        uses = (("track_use", figures.track_s, self.tracks), ("crew_use", figures.crew_s, self.crews))
        for key, busy_s, counts in uses:
            if counts:
                figures.measures[key] = max(busy_s.get(name, 0) / n for name, n in counts.items()) / DAY / self.days
        if self.layout.bookings.lots:
            figures.measures["crew_hours"] = sum(figures.crew_s.values()) / HOUR / self.days
        if self.layout.rotation.spares:
            figures.measures["spare_swaps"] = (
                sum(item.spare and item.trip.measured for item in outcome.worked) / self.days
            )
