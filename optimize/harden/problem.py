"""The timetables that hardening may choose from: those that keep every rule and the order of a given one."""

import math
from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray

from optimize.harden import haul_rules, mixed_rules, own_rules
from optimize.harden.events import Events, Gap, Shifts
from optimize.harden.traffic_rules import traffic
from railcore.clock import MINUTE
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import DayType

_RULES_OF_TRAFFIC = {"heavy haul": haul_rules.RULES, "mixed": mixed_rules.RULES}


class Problem:
    def __init__(self, scenario: Scenario, plan: Plan, max_shift_min: int, pinned: Collection[str] = ()) -> None:
        """The `pinned` trains keep their times."""
        self.scenario, self.plan = scenario, plan
        self.events = events = Events(scenario, plan)
        self.day_type: DayType = scenario.settings.replay.day_type
        days: list[DayType] = [self.day_type]
        if plan.day_types != ("daily",) or any(train.days != "daily" for train in scenario.fixed_trains):
            days.append("weekend" if self.day_type == "weekday" else "weekday")
        self.gaps = {day: list(self._gaps(day)) for day in days}
        self.reach = np.full(events.size, max_shift_min)
        """How far each variable may go either way."""
        self.reach[0] = 0
        for name in pinned:
            first, last = events.ends(events.own[name])
            self.reach[first : last + 1] = 0
        most: dict[tuple[int, int], int] = {}
        for gap in (gap for gaps in self.gaps.values() for gap in gaps):
            pair = events.variable[gap.first.event], events.variable[gap.second.event]
            if pair[0] != pair[1]:
                most[pair] = min(most.get(pair, 2**31), math.floor(gap.slack_s / MINUTE))
        self.squeezes = {pair: room for pair, room in most.items() if room < self.reach[pair[0]] + self.reach[pair[1]]}
        """By two variables: how many minutes the first may gain on the second."""
        self.planned_times = [row for day in days for row in self._planned_times(day)]
        """The sums that the budget limits: minutes in the plan, and the coefficients of the shifts."""

    def extra_min(self, shifts: Shifts) -> list[float]:
        """For each of `planned_times`."""
        return [float(row @ shifts) for _, row in self.planned_times]

    def allowed_min(self, percent: float) -> list[int]:
        return [math.floor(total * percent / 100 + 1e-9) for total, _ in self.planned_times]

    def _gaps(self, day_type: DayType) -> Iterator[Gap]:
        scenario, plan = self.scenario, self.plan.on(day_type)
        paths = {name: self.events.own[name] for name in plan.train}
        for rule in (*own_rules.RULES, *_RULES_OF_TRAFFIC.get(scenario.traffic, ())):
            yield from rule(scenario, plan, paths)
        fixed = [path for path in self.events.fixed if path.train.runs_on(day_type)]
        yield from traffic(scenario, plan, [*paths.values(), *fixed])

    def _planned_times(self, day_type: DayType) -> Iterator[tuple[float, NDArray[np.float64]]]:
        """With the waits of unit trains for their combined train, and where there are any also without them."""
        events, plan = self.events, self.plan.on(day_type)
        running = np.zeros(events.size)
        for name in plan.train:
            first, last = events.ends(events.own[name])
            running[[first, last]] += -1, 1
        whole = running.copy()
        for row in plan.combinations:
            whole[events.ends(events.own[row.unit_train])[1]] -= 1
            whole[events.ends(events.own[row.combined_train])[0]] += 1
        yield planned_min(plan), whole
        if plan.combinations:
            yield sum(train.arrival - train.departure for train in plan.trains) / MINUTE, running


def planned_min(plan: Plan) -> float:
    """Of one kind of day: all trains from origin to terminus, and unit trains until their combined train leaves."""
    waits_s = sum(
        plan.train[row.combined_train].departure - plan.train[row.unit_train].arrival for row in plan.combinations
    )
    return (sum(train.arrival - train.departure for train in plan.trains) + waits_s) / MINUTE
