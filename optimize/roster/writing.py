"""Turns rosters into a plan's duties and empty trains, and a plan's duties into links."""

from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import pairwise

from optimize.pattern import train_names
from optimize.roster.cycles import Connection, duties
from optimize.roster.paths import as_train
from optimize.roster.problem import Link, Problem, Turn
from optimize.roster.ways import EmptyRun
from railcore.clock import DAY
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario
from railcore.trains import DayType, Train


class Writer:
    """Collects the empty runs of all kinds of day. One that is the same on both becomes one daily train."""

    def __init__(self, scenario: Scenario, taken: Container[str] = ()) -> None:
        self.scenario = scenario
        self.empty_runs: list[Train] = []
        self._names = (name for name in train_names(scenario, "E") if name not in taken)

    def duties(self, problem: Problem, turns: Sequence[Turn], day_type: DayType) -> tuple[Duty, ...]:
        connections = {}
        for first in sorted(range(problem.size), key=problem.departure.__getitem__):
            turn = turns[first]
            chain = [
                (problem.trains[first].name, 0),
                *(self._named(run, 0, turn.days, day_type) for run in turn.out.move),
                *(self._named(run, turn.days, turn.days, day_type) for run in turn.back.move),
                (problem.trains[turn.successor].name, turn.days),
            ]
            for place, ((name, day), (successor, next_day)) in enumerate(pairwise(chain)):
                connections[name] = Connection(
                    successor, next_day - day, turn.inspected and place == len(turn.out.move)
                )
        return duties(connections, day_type)

    def _named(self, run: EmptyRun, clock_day: int, last_day: int, day_type: DayType) -> tuple[str, int]:
        """With its timetable day. After midnight it still belongs to the day of a train that follows it then."""
        hours = self.scenario.settings.timetable
        day = clock_day + (run.departure - hours.first_departure) // DAY
        if hours.last_arrival is None:
            day = min(day, last_day)
        train = as_train(self.scenario, run, (day - clock_day) * DAY)
        for place, other in enumerate(self.empty_runs):
            if other.days not in (day_type, "daily") and other.calls == train.calls:
                self.empty_runs[place] = replace(other, days="daily")
                return other.name, day
        self.empty_runs.append(replace(train, name=next(self._names), days=day_type))
        return self.empty_runs[-1].name, day


def links_of(plan: Plan, trains: Sequence[Train]) -> dict[str, Link]:
    """From each of these trains to the next of them, in a plan for one kind of day."""
    wanted, links = {train.name for train in trains}, {}
    for cycle in plan.cycles.values():
        twice = [duty for duty in cycle * 2 if duty.train in plan.train]
        places = [place for place, duty in enumerate(twice) if duty.train in wanted]
        for start, end in pairwise(places):
            depots = [plan.train[duty.train].destination for duty in twice[start:end] if duty.inspected_after]
            following = plan.train[twice[end].train]
            links[twice[start].train] = Link(following.name, depots[0] if depots else following.origin, bool(depots))
    return links
