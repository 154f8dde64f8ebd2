"""The service plan: how many trains of each run, at least cost. An integer program."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from optimize.budget import Budget
from optimize.heavy_haul.recipes import add_recipes, recipes
from optimize.heavy_haul.runs import Railway, Run, Span, daily, users
from optimize.mip import Mip, Variable
from optimize.solvers import Outcome
from railcore.clock import HOUR

Counts = Mapping[Run, int]
"""Trains a day."""

_TOLERANCE = 1e-7
_TIE_GAP = 1e-4


@dataclass(frozen=True)
class Service:
    counts: Counts
    outcome: Outcome
    short_cars: float


def plan_service(railway: Railway, budget: Budget, fullest: float = 1) -> Service | None:
    """Most demand met, then least cost, then fewest car-hours in prospect, then loading spread most evenly.

    No section and no set of tracks is filled beyond the share `fullest`. None if the time runs out first.
    """
    model = _Model(railway, fullest)
    mip, short = model.mip, [(1.0, variable) for variable in model.short]
    cost = [(cost_of(railway, run), count) for run, count in model.trains.items()]
    # Most railways can meet their demand, which spares the search for the least shortfall.
    shortfall = mip.row(short, high=0)
    mip.minimize(cost)
    outcome, values = mip.solve(budget.share(0.7))
    proved = outcome.status == "optimal"
    if not values:
        mip.bound(shortfall)
        mip.minimize(short)
        least, values = mip.solve(budget.share(0.6))
        if not values:
            return None
        mip.bound(shortfall, high=_with_tolerance(short, values))
        mip.minimize(cost)
        outcome, cheaper = mip.solve(budget.share(0.5), hint=values)
        values, proved = cheaper or values, least.status == outcome.status == "optimal"
    mip.row(cost, high=_with_tolerance(cost, values))
    for tie_break, gap in ((model.car_hours, 0), (model.busiest_mine, _TIE_GAP)):
        mip.minimize(terms := tie_break())
        if not (found := mip.solve(budget.share(0.3), gap=gap, hint=values)[1]):
            break
        mip.row(terms, high=_with_tolerance(terms, values := found))
    counts = {run: count for run, variable in model.trains.items() if (count := round(values[variable]))}
    total = sum(cost_of(railway, run) * count for run, count in counts.items())
    outcome = Outcome("optimal", total, total) if proved else Outcome("feasible", total, outcome.bound)
    return Service(counts, outcome, _value(short, values)) if counts or proved else None


def cost_of(railway: Railway, run: Run) -> float:
    """With the empty run back, where those are planned."""
    scenario = railway.scenario
    rates, km = scenario.rates(run.type), scenario.route_km(run.route)
    back = scenario.settings.costs.per_empty_run + rates.per_km * km
    return rates.per_train + rates.per_km * km + back * scenario.settings.heavy_haul.empty_returns


def fullness(railway: Railway, counts: Counts) -> float:
    """The share that these trains fill of the section or tracks that they fill most."""
    rows = time_rows(railway, [run for run in railway.runs if run.free])
    return max(sum(needs.get(run, 0) * count for run, count in counts.items()) / (has or 1) for needs, has in rows)


def time_rows(railway: Railway, runs: Sequence[Run]) -> Iterator[tuple[dict[Run, int], float]]:
    """For each section and for the hub's tracks: the least seconds that a train takes, and the seconds there are."""
    for sharing in dict.fromkeys(map(tuple, users(runs).values())):
        needs = railway.least_headways_s(sharing)
        # The headway behind the last train before a closure reaches into it.
        open_s = _length((first, last + needs[run]) for run in needs for first, last in run.free)
        yield needs, railway.scenario.settings.heavy_haul.line_use * open_s
    if railway.tracks is not None:
        needs = {run: railway.track_s(run.type) + railway.track_gap_s for run in runs if not run.inbound}
        yield needs, max(railway.tracks, 0) * _length((a - needs[run], b) for run in needs for a, b in run.free)


def _length(spans: Iterable[Span]) -> int:
    return sum(last - first for first, last in daily(spans))


def _value(terms: Sequence[tuple[float, Variable]], values: Sequence[float]) -> float:
    return sum(factor * round(values[variable], 6) for factor, variable in terms)


def _with_tolerance(terms: Sequence[tuple[float, Variable]], values: Sequence[float]) -> float:
    return (reached := _value(terms, values)) + _TOLERANCE * max(1, reached)


class _Model:
    def __init__(self, railway: Railway, fullest: float) -> None:
        self.railway, self.scenario, self.mip = railway, railway.scenario, Mip()
        self.trains = {run: self.mip.integer() for run in railway.runs if run.free}
        self.short = [self._demand(row.station, row.demand_cars) for row in self.scenario.unloading]
        self._capacities()
        self._unit_limits()
        self._balance()
        self._line_capacity(fullest)

    def car_hours(self) -> list[tuple[float, Variable]]:
        uses = add_recipes(self.mip, recipes(self.railway, list(self.trains)), self.trains)
        return [(recipe.car_s / HOUR, use) for recipe, use in uses.items()]

    def busiest_mine(self) -> list[tuple[float, Variable]]:
        share = self.mip.real()
        for row in self.scenario.loading:
            if row.capacity_cars:
                self.mip.row([*self._cars(row.station), (-row.capacity_cars / 100, share)], high=0)
        return [(1, share)]

    def _cars(self, station: str) -> list[tuple[float, Variable]]:
        return [(run.cars, count) for run, count in self.trains.items() if run.terminal == station]

    def _demand(self, station: str, cars: float) -> Variable:
        short = self.mip.real(cars)
        terms = self._cars(station)
        self.mip.row([*terms, (1, short)], low=cars)
        # Cars come in whole steps, so the last step may be left short only by what the demand has of it.
        if (step := math.gcd(*(int(size) for size, _ in terms))) and (rest := cars % step):
            self.mip.row([*((size / step, count) for size, count in terms), (1 / rest, short)], math.ceil(cars / step))
        return short

    def _capacities(self) -> None:
        limits = {row.station: row.capacity_cars for row in self.scenario.loading}
        limits |= {row.station: row.capacity_cars for row in self.scenario.unloading}
        for station, capacity in limits.items():
            if capacity is not None:
                self.mip.row(self._cars(station), high=math.floor(capacity))

    def _unit_limits(self) -> None:
        for row in self.scenario.unit_limits:
            limited = [run for run in self.trains if run.type == row.unit_type and row.station in ("", run.terminal)]
            self.mip.row([(1, self.trains[run]) for run in limited], high=row.max_trains)

    def _balance(self) -> None:
        for kind in self.scenario.unit_types:
            terms = [
                (-(run.type == kind) if run.inbound else self.scenario.formation[run.type].get(kind, 0), count)
                for run, count in self.trains.items()
            ]
            self.mip.row(terms, 0, 0)

    def _line_capacity(self, fullest: float) -> None:
        for needs, has in time_rows(self.railway, list(self.trains)):
            self.mip.row([(need_s, self.trains[run]) for run, need_s in needs.items()], high=fullest * has)
        on_leg = users(self.trains)
        for (start, end), runs in on_leg.items():
            if (limit := self.scenario.section[start, end].max_trains) is not None:
                empties = on_leg.get((end, start), []) if self.scenario.settings.heavy_haul.empty_returns else []
                self.mip.row([(1, self.trains[run]) for run in (*runs, *empties)], high=limit)
