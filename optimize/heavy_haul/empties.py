"""Brings the wagons back: each train returns whole once it is unloaded, is split, and its parts go to the mines."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from optimize.heavy_haul.runs import rooms
from optimize.pattern import Pattern, train_names
from optimize.solvers import Outcome
from optimize.timetable.path import Request, find_path
from railcore.clock import DAY, seconds
from railcore.heavy_haul import WagonTurn
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train


class _NoPath(Exception):
    pass


def with_empties(scenario: Scenario, plan: Plan) -> tuple[Plan, Outcome] | None:
    """With few wagon sets; the bound is for these loaded trains and an empty line. None if some train has no path."""
    plan = replace(plan, trains=tuple(train for train in plan.trains if not train.empty))
    returns = _Returns(scenario, plan)
    try:
        turns = tuple(returns.turns())
    except _NoPath:
        return None
    sets, bound = sum(turn.days_later for turn in turns), returns.fewest_sets()
    whole = replace(plan, trains=(*plan.trains, *returns.trains), wagon_sets=turns)
    return whole, Outcome("optimal" if sets == bound else "feasible", sets, bound)


def in_turn(ready: Mapping[str, int], needed: Mapping[str, int]) -> Iterator[tuple[str, str, int]]:
    """First in, first out, round the clock, which waits least: who serves whom, and how many days later."""
    comes, goes = sorted(ready, key=lambda n: ready[n] % DAY), sorted(needed, key=lambda n: needed[n] % DAY)
    clocks = [needed[name] % DAY for name in goes]
    ahead = max(0, *(sum(clock < ready[name] % DAY for clock in clocks) - place for place, name in enumerate(comes)))
    for place, name in enumerate(comes):
        other = goes[(place + ahead) % len(goes)]
        yield name, other, -((needed[other] - ready[name]) // DAY)


class _Returns:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        self.hub = scenario.settings.heavy_haul.combination_station
        self.split_s = seconds(scenario.settings.heavy_haul.split_min)
        self.joined = {row.unit_train: plan.train[row.combined_train] for row in plan.combinations}
        self.units = [plan.train[name] for name in self.joined]
        self.unloaded, self.needed = self._unloaded(), self._needed()
        self.trains: list[Train] = []
        self._rooms = rooms(scenario)
        for train in plan.trains:
            self._take(train)
        self._names = {
            prefix: (name for name in train_names(scenario, prefix) if name not in plan.train)
            for prefix in ("EC", "EU")
        }

    def turns(self) -> Iterator[WagonTurn]:
        full = sorted((self.plan.train[name] for name in self.unloaded), key=lambda train: self.unloaded[train.name])
        back = {train.name: self._send(train, "EC", self.unloaded[train.name]) for train in full}
        split = {unit: back[train.name].arrival + self.split_s for unit, train in self.joined.items()}
        targets = sorted(self._matched(split), key=lambda match: split[match[0]])
        part = {unit: self._send(self.plan.train[target], "EU", split[unit]) for unit, target, _ in targets}
        # Paths may have come later than hoped, so each mine deals its wagons out afresh.
        found: dict[str, tuple[str, int]] = {}
        for mine, kind in dict.fromkeys((unit.origin, unit.type) for unit in self.units):
            ready = {name: t.arrival for name, t in part.items() if (t.destination, t.type) == (mine, kind)}
            needed = {u.name: self.needed[u.name] for u in self.units if (u.origin, u.type) == (mine, kind)}
            found |= {name: (following, days) for name, following, days in in_turn(ready, needed)}
        for unit, train in self.joined.items():
            yield WagonTurn(unit, back[train.name].name, part[unit].name, *found[unit])

    def fewest_sets(self) -> int:
        split = {
            unit: self.unloaded[train.name] + self._back_s(train) + self.split_s for unit, train in self.joined.items()
        }
        return sum(days for _, _, days in self._matched(split))

    def _matched(self, split: Mapping[str, int]) -> Iterator[tuple[str, str, int]]:
        for kind in dict.fromkeys(unit.type for unit in self.units):
            own = [unit for unit in self.units if unit.type == kind]
            leaves = {unit.name: self.needed[unit.name] - self._back_s(unit) for unit in own}
            yield from in_turn({unit.name: split[unit.name] for unit in own}, leaves)

    def _pattern(self, train: Train) -> Pattern:
        return Pattern.through(self.scenario, (train.destination, train.origin), empty=True)

    def _back_s(self, train: Train) -> int:
        return self._pattern(train).least_duration_s(self._rooms[train.type].scenario)

    def _send(self, loaded: Train, prefix: str, ready: int) -> Train:
        """The way of a loaded train backwards, on the first free path."""
        room, pattern = self._rooms[loaded.type], self._pattern(loaded)
        first = self.scenario.settings.timetable.first_departure
        days, since = divmod(ready - first, DAY)
        for day, wanted in ((days, first + since), (days + 1, first)):
            if path := find_path(room, Request(pattern, [0] * len(pattern.route), wanted, {0: wanted})):
                times = [(arrival + day * DAY, departure + day * DAY) for arrival, departure in path]
                self.trains.append(train := pattern.timed(room.scenario, next(self._names[prefix]), times))
                self._take(train)
                return train
        raise _NoPath

    def _take(self, train: Train) -> None:
        for room in self._rooms.values():
            room.take(train)

    def _unloaded(self) -> dict[str, int]:
        """When each combined train can start back."""
        found: dict[str, int] = {}
        for row in self.scenario.unloading:
            trains = [t for t in self.plan.trains if t.destination == row.station and t in self.joined.values()]
            stays = self._stays(trains, [train.arrival for train in trains], row.station, row.capacity_cars)
            found |= {train.name: train.arrival + stay_s for train, stay_s in zip(trains, stays, strict=True)}
        return found

    def _needed(self) -> dict[str, int]:
        """When each unit train's wagons must be at the mine: the same queue, with time running backwards."""
        found: dict[str, int] = {}
        for row in self.scenario.loading:
            trains = [train for train in self.plan.trains if train.origin == row.station and train.name in self.joined]
            stays = self._stays(trains, [-train.departure for train in trains], row.station, row.capacity_cars)
            found |= {train.name: train.departure - stay_s for train, stay_s in zip(trains, stays, strict=True)}
        return found

    def _stays(self, trains: Sequence[Train], times: Sequence[int], station: str, capacity: float | None) -> list[int]:
        """How long each train is at a station that works on one at a time, or its turnaround if that is longer."""
        cars = [self.scenario.cars(train.type) for train in trains]
        pace_s = 0 if capacity is None else DAY / max(capacity, sum(cars), 1)
        stays, done = [0] * len(trains), -math.inf
        order = sorted(range(len(trains)), key=lambda index: times[index] % DAY)
        # The first round only builds up the queue that a day inherits.
        for shift, index in [(0, index) for index in order] + [(DAY, index) for index in order]:
            comes = times[index] % DAY + shift
            done = max(done, comes) + math.floor(cars[index] * pace_s + 1e-6)
            stays[index] = max(int(done - comes), self.scenario.turnaround_s(station))
        return stays
