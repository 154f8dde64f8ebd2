"""The rules on units as CP-SAT constraints: each train chooses its unit's next train."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from optimize.roster.cycles import Connection, duties
from optimize.timetable.variables import TrainVariables
from railcore.clock import DAY, HOUR, seconds
from railcore.plan import Duty
from railcore.scenario import Scenario
from railcore.trains import DayType


class _Layover(NamedTuple):
    """What follows a train."""

    seconds: cp_model.IntVar
    days: cp_model.IntVar
    inspected: cp_model.IntVar


class Roster:
    """Without `unit_types`, all trains take the unit of `train.type`."""

    def __init__(
        self,
        model: cp_model.CpModel,
        scenario: Scenario,
        trains: Sequence[TrainVariables],
        unit_types: Sequence[str] = (),
        *,
        within_fleet: bool = True,
    ) -> None:
        self._model, self._scenario, self._trains = model, scenario, trains
        kinds = unit_types or [scenario.train_type[scenario.settings.train.type].unit_type] * len(trains)
        self.follows = {
            (i, j): model.new_bool_var("")
            for i, first in enumerate(trains)
            for j, second in enumerate(trains)
            if first.pattern.route[-1] == second.pattern.route[0] and kinds[i] == kinds[j]
        }
        self._layovers = [self._turnaround(train, kind) for train, kind in zip(trains, kinds, strict=True)]
        self.inspections = cp_model.LinearExpr.sum([layover.inspected for layover in self._layovers])
        self.units = model.new_int_var(0, 1_000_000, "")
        self._coverage()
        self._connections()
        self._fleet(scenario.settings.roster.max_units if within_fleet else None)
        self._depots()
        self._home_depot()
        self._stabling()
        self._km_limit()
        self._hours_limit()

    def weighted(self, unit: float, inspection: float) -> cp_model.LinearExpr:
        return unit * self.units + inspection * self.inspections

    def solution(self, solver: cp_model.CpSolver, day_type: DayType = "daily") -> tuple[Duty, ...]:
        return duties(self.connections(solver), day_type)

    def connections(self, solver: cp_model.CpSolver) -> dict[str, Connection]:
        connections = {}
        for (i, j), follows in self.follows.items():
            if solver.value(follows):
                days, inspected = solver.value(self._layovers[i].days), solver.value(self._layovers[i].inspected)
                connections[self._trains[i].name] = Connection(self._trains[j].name, days, bool(inspected))
        return connections

    def _turnaround(self, train: TrainVariables, unit_type: str) -> _Layover:
        """A layover longer than its least by a whole day would only waste a unit."""
        model, limits, station = self._model, self._scenario.settings.roster, train.pattern.route[-1]
        inspects = limits.needs_inspections and self._scenario.station[station].inspects(unit_type)
        turnaround_s = self._scenario.turnaround_s(station)
        longest_s = max(turnaround_s, seconds(limits.inspection_min) * inspects)
        latest = max(other.departures[0].high for other in self._trains)
        earliest = min(other.departures[0].low for other in self._trains)
        low = min(0, -((latest - train.arrivals[-1].low - turnaround_s) // DAY))
        high = max(0, -((earliest - train.arrivals[-1].high - longest_s) // DAY))
        layover = _Layover(
            model.new_int_var(0, longest_s + DAY - 1, ""),
            model.new_int_var(low, high, ""),
            model.new_bool_var("") if inspects else model.new_constant(0),
        )
        least = turnaround_s * train.runs + (longest_s - turnaround_s) * layover.inspected
        model.add_linear_constraint(layover.seconds - least, 0, DAY - 1)
        model.add(layover.days == 0).only_enforce_if(~train.runs)
        model.add(layover.inspected <= train.runs)
        return layover

    def _coverage(self) -> None:
        after, before = defaultdict(list), defaultdict(list)
        for (i, j), follows in self.follows.items():
            after[i].append(follows)
            before[j].append(follows)
        for index, train in enumerate(self._trains):
            self._model.add_exactly_one([*after[index], ~train.runs])
            self._model.add_exactly_one([*before[index], ~train.runs])

    def _connections(self) -> None:
        for (i, j), follows in self.follows.items():
            layover, leaves, arrives = self._layovers[i], self._trains[j].departures[0], self._trains[i].arrivals[-1]
            gap = leaves.seconds + DAY * layover.days - arrives.seconds
            self._model.add(layover.seconds == gap).only_enforce_if(follows)

    def _fleet(self, limit: int | None) -> None:
        """Units are always running or waiting: that follows from the connections, and gives the search its bound."""
        model, busy = self._model, []
        model.add(self.units == sum(layover.days for layover in self._layovers))
        for train, layover in zip(self._trains, self._layovers, strict=True):
            busy.append(time := model.new_int_var(0, 1000 * DAY, ""))
            model.add(time == train.duration + layover.seconds).only_enforce_if(train.runs)
            model.add(time == 0).only_enforce_if(~train.runs)
        model.add(DAY * self.units == sum(busy))
        if limit is not None:
            model.add(self.units <= limit)

    def _depots(self) -> None:
        inspected = defaultdict(list)
        for train, layover in zip(self._trains, self._layovers, strict=True):
            inspected[train.pattern.route[-1]].append(layover.inspected)
        for station, there in inspected.items():
            if (limit := self._scenario.station[station].inspections_per_day) is not None:
                self._model.add(sum(there) <= limit)

    def _home_depot(self) -> None:
        """A unit takes its depot along from train to train."""
        model, limits = self._model, self._scenario.settings.roster
        if limits.home_depot and limits.needs_inspections:
            number = {station.name: place for place, station in enumerate(self._scenario.stations)}
            homes = [model.new_int_var(0, len(number), "") for _ in self._trains]
            for home, train, layover in zip(homes, self._trains, self._layovers, strict=True):
                model.add(home == number[train.pattern.route[-1]]).only_enforce_if(layover.inspected)
            for (i, j), follows in self.follows.items():
                model.add(homes[i] == homes[j]).only_enforce_if(follows)

    def _stabling(self) -> None:
        nights = defaultdict(list)
        for train, layover in zip(self._trains, self._layovers, strict=True):
            if self._scenario.station[station := train.pattern.route[-1]].stabling is not None:
                arrival = train.arrivals[-1].seconds
                nights[station].append(self._nights_before(arrival + layover.seconds) - self._nights_before(arrival))
        for station, there in nights.items():
            self._model.add(sum(there) <= (self._scenario.station[station].stabling or 0))

    def _nights_before(self, time: cp_model.LinearExpr) -> cp_model.IntVar:
        count = self._model.new_int_var(-1000, 1000, "")
        self._model.add_linear_constraint(time - self._scenario.settings.roster.night - DAY * count, 1, DAY)
        return count

    def _km_limit(self) -> None:
        if (max_km := self._scenario.settings.roster.max_km) is not None:
            metres = [max(1, math.ceil(train.length_km * 1000 - 1e-6)) for train in self._trains]
            limit = math.floor(max_km * 1000 + 1e-6)
            self._between_inspections(limit, metres, [0] * len(metres))
            total = sum(length * train.runs for length, train in zip(metres, self._trains, strict=True))
            self._model.add(total <= limit * self.inspections)

    def _hours_limit(self) -> None:
        if (max_hours := self._scenario.settings.roster.max_hours) is not None:
            durations = [train.duration for train in self._trains]
            self._between_inspections(round(max_hours * HOUR), durations, [item.seconds for item in self._layovers])

    def _between_inspections(
        self, limit: int, running: Sequence[cp_model.LinearExpr | int], waiting: Sequence[cp_model.LinearExpr | int]
    ) -> None:
        """A count that grows along every connection without an inspection, so that no cycle can do without one."""
        model = self._model
        used = [model.new_int_var(0, limit, "") for _ in self._trains]
        for index, train in enumerate(self._trains):
            model.add(used[index] >= running[index]).only_enforce_if(train.runs)
        for (i, j), follows in self.follows.items():
            model.add(used[j] >= used[i] + waiting[i] + running[j]).only_enforce_if(
                [follows, ~self._layovers[i].inspected]
            )
