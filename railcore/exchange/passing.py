"""Recovers the times at which trains pass stations: an even run first, then shifted to leave few conflicts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from railcore.clock import DAY, MINUTE, seconds
from railcore.exchange.draft import Run
from railcore.occupation import passages
from railcore.scenario import Leg, Scenario
from railcore.trains import Call, Train

Times = NDArray[np.int64]

_START_OR_STOP_S = 2 * MINUTE
_FURTHEST_SHIFT_S = 10 * MINUTE
_CANDIDATES = 41
_ROUNDS = 5
# A section may be run this much faster than by the fastest even run of the type, and than by the train's own.
_OF_FASTEST = 0.95
_OF_OWN = 0.75


@dataclass(slots=True)
class _Stretch:
    """A train's way from one given time to the next."""

    train: int
    first_call: int
    type: str
    legs: list[Leg]
    losses: list[int]
    """On each leg, the time lost to starting and stopping."""
    times: list[int]
    even: list[int]
    least: list[int]


def with_recovered_times(scenario: Scenario, runs: Sequence[Run]) -> list[Train]:
    """The runs as trains. Every given time stays as it is."""
    stretches = [stretch for index, run in enumerate(runs) for stretch in _stretches(index, run)]
    _run_evenly(scenario, stretches)
    on_network = [item for item in stretches if all(leg in scenario.section for leg in item.legs)]
    # Trains with the same times at both ends of a stretch are coupled, and no shift can part them.
    leaders: dict[tuple[object, ...], _Stretch] = {}
    led = [(item, leaders.setdefault((item.times[0], item.times[-1], *item.legs), item)) for item in on_network]
    _Traffic(scenario, list(leaders.values())).settle()
    for item, leader in led:
        item.times = leader.times
    recovered = {
        (item.train, item.first_call + step): item.times[step]
        for item in stretches
        for step in range(1, len(item.legs))
    }
    trains = []
    for index, run in enumerate(runs):
        calls = []
        for place, visit in enumerate(run.visits):
            arrival = recovered[index, place] if visit.arrival is None else visit.arrival
            departure = arrival if visit.departure is None else visit.departure
            call = Call(visit.station, arrival, departure, visit.stop)
            calls.append(replace(call, stop="wait") if call.stop == "pass" and arrival != departure else call)
        trains.append(Train(run.name, tuple(calls), run.type, run.days, run.empty, run.length_km))
    return trains


def _stretches(index: int, run: Run) -> Iterator[_Stretch]:
    timed = [place for place, visit in enumerate(run.visits) if visit.arrival is not None]
    for first, last in pairwise(timed):
        here, there = run.visits[first], run.visits[last]
        times = [here.departure or 0, there.arrival or 0]
        legs = list(pairwise(visit.station for visit in run.visits[first : last + 1]))
        loss, losses = min(_START_OR_STOP_S, (times[1] - times[0]) // 6), [0] * len(legs)
        losses[0] += loss * (here.stop != "pass")
        losses[-1] += loss * (there.stop != "pass")
        yield _Stretch(index, first, run.type, legs, losses, times, [], [])


def _run_evenly(scenario: Scenario, stretches: Sequence[_Stretch]) -> None:
    """Share each stretch's time as the trains that stop at both ends of a section do, or else by length."""
    direct = defaultdict(list)
    for item in stretches:
        if len(item.legs) == 1 and item.legs[0] in scenario.section and item.times[1] > item.times[0]:
            direct[scenario.section[item.legs[0]]].append(item.times[1] - item.times[0] - item.losses[0])
    usual = {section: sorted(times)[len(times) // 4] for section, times in direct.items()}
    pace = median([time / section.length_km for section, time in usual.items()] or [1])
    weight = {leg: usual.get(section, pace * section.length_km) for leg, section in scenario.section.items()}
    fastest: dict[tuple[Leg, str], int] = {}
    for item in stretches:
        start, end = item.times
        weights = list(accumulate(weight.get(leg, pace) for leg in item.legs))
        moving = end - start - sum(item.losses)
        item.even = [
            start,
            *(start + item.losses[0] + round(moving * done / weights[-1]) for done in weights[:-1]),
            end,
        ]
        item.times = item.even
        for leg, (departure, arrival), loss in zip(item.legs, pairwise(item.even), item.losses, strict=True):
            fastest[leg, item.type] = min(arrival - departure - loss, fastest.get((leg, item.type), DAY))
    for item in stretches:
        for leg, (departure, arrival), loss in zip(item.legs, pairwise(item.even), item.losses, strict=True):
            own = arrival - departure
            item.least.append(
                min(own, max(round(_OF_FASTEST * fastest[leg, item.type]) + loss, round(_OF_OWN * own), 1))
            )


class _Traffic:
    """Who is on each leg and when, with the scenario's fixed trains."""

    def __init__(self, scenario: Scenario, stretches: Sequence[_Stretch]) -> None:
        self._scenario = scenario
        on_leg: dict[Leg, list[tuple[int, int]]] = {leg: [] for leg in scenario.section}
        for train in scenario.fixed_trains:
            for passage in passages(scenario, train):
                on_leg[passage.start, passage.end].append((passage.departure, passage.arrival))
        self._movable = []
        for item in stretches:
            slots = []
            for leg, times in zip(item.legs, pairwise(item.times), strict=True):
                slots.append(len(on_leg[leg]))
                on_leg[leg].append(times)
            if len(item.legs) > 1:
                self._movable.append((item, slots))
        self._times = {leg: np.array(times, dtype=np.int64).reshape(-1, 2) for leg, times in on_leg.items()}

    def settle(self) -> None:
        """Give each stretch in turn its best times among the others, until none gains."""
        waiting = self._movable
        for _ in range(_ROUNDS):
            waiting = [(item, slots) for item, slots in waiting if self._has_conflict(item, slots)]
            moved = False
            for item, slots in waiting:
                times = self._best_times(item, slots)
                moved |= times != item.times
                item.times = times
                for leg, slot, pair in zip(item.legs, slots, pairwise(times), strict=True):
                    self._times[leg][slot] = pair
            if not moved:
                return

    def _has_conflict(self, item: _Stretch, slots: Sequence[int]) -> bool:
        times = np.array(item.times, dtype=np.int64)
        return any(
            self._conflicts(item.type, leg, slot, times[step : step + 1], times[step + 1 : step + 2]).any()
            for step, (leg, slot) in enumerate(zip(item.legs, slots, strict=True))
        )

    def _best_times(self, item: _Stretch, slots: Sequence[int]) -> list[int]:
        """The shortest path through a few candidate times at each station; nearness to the even run breaks ties."""
        layers = [np.array(item.times[:1], dtype=np.int64)]
        cost, choices = np.zeros(1), []
        for step, (leg, slot) in enumerate(zip(item.legs, slots, strict=True), 1):
            even = item.even[step]
            low = max(item.times[0] + sum(item.least[:step]), even - _FURTHEST_SHIFT_S)
            high = min(item.times[-1] - sum(item.least[step:]), even + _FURTHEST_SHIFT_S)
            spread = np.linspace(low, high, _CANDIDATES if step < len(item.legs) else 0, dtype=np.int64)
            layer = np.array([item.times[step], even, *spread], dtype=np.int64)
            total = cost[:, None] + self._conflicts(item.type, leg, slot, layers[-1], layer)
            total[layer[None, :] - layers[-1][:, None] < item.least[step - 1]] = np.inf
            choices.append(total.argmin(axis=0))
            cost = total.min(axis=0) + np.abs(layer - even) / (2 * _FURTHEST_SHIFT_S * len(item.legs))
            layers.append(layer)
        place, times = 0, [item.times[-1]]
        for layer, choice in zip(layers[-2::-1], choices[::-1], strict=True):
            place = choice[place]
            times.append(int(layer[place]))
        return times[::-1]

    def _conflicts(self, kind: str, leg: Leg, slot: int, departures: Times, arrivals: Times) -> NDArray[np.float64]:
        """For each departure and arrival, the conflicts with the other trains."""
        departure_gap, arrival_gap = self._scenario.headway_s(*leg, kind, kind)
        enter, leave = self._near(leg, departures, arrivals, max(departure_gap, arrival_gap), slot)
        before, after = enter - departures[:, None], leave - arrivals[:, None]
        found: NDArray[np.float64] = (before > 0).astype(float) @ (after < 0).T + (before < 0).astype(float) @ (
            after > 0
        ).T
        found += (np.abs(before) < departure_gap).sum(axis=1)[:, None] + (np.abs(after) < arrival_gap).sum(axis=1)
        if self._scenario.section[leg].tracks == 1:
            gap = seconds(self._scenario.settings.headway.opposing_min)
            enter, leave = self._near((leg[1], leg[0]), departures, arrivals, gap, None)
            found += (leave + gap > departures[:, None]).astype(float) @ (enter < arrivals[:, None] + gap).T
        return found

    def _near(self, leg: Leg, departures: Times, arrivals: Times, gap: int, own: int | None) -> tuple[Times, Times]:
        """When the other trains enter and leave the leg, on the day that brings them nearest."""
        times, first = self._times[leg], departures.min()
        enter = (times[:, 0] - first + DAY // 2) % DAY + (first - DAY // 2)
        leave = enter + times[:, 1] - times[:, 0]
        near = (leave > first - gap) & (enter < arrivals.max() + gap)
        if own is not None:
            near[own] = False
        return enter[near], leave[near]
