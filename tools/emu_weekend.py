"""Generates the synthetic timetable of the emu-weekend scenario: python tools/emu_weekend.py."""

import random
from dataclasses import replace

from optimize.pattern import Pattern
from optimize.timetable.path import Request, find_path
from optimize.timetable.room import Room
from railcore.clock import HOUR, MINUTE
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import save_plan
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import DayType, Train

SEED = 2022
FIRST_DEPARTURE, LAST_ARRIVAL = 6 * HOUR + 15 * MINUTE, 23 * HOUR + 15 * MINUTE
RESERVE = 1.06
# From, to, and trains each way: every day, and more at the weekend.
SERVICES = (
    ("Beijing", "Shanghai", 44, 3),
    ("Beijing", "Nanjing", 14, 2),
    ("Jinan", "Shanghai", 12, 2),
    ("Tianjin", "Shanghai", 7, 0),
    ("Beijing", "Xuzhou", 6, 1),
    ("Xuzhou", "Shanghai", 10, 1),
    ("Beijing", "Jinan", 16, 2),
    ("Nanjing", "Shanghai", 14, 1),
)


def timetable(scenario: Scenario) -> tuple[Train, ...]:
    """Each service is spread over the day, and each train takes the free path nearest its time."""
    rng, trains = random.Random(SEED), []
    slowed = [replace(item, run_s=MINUTE * round(RESERVE * (item.run_s or 0) / MINUTE)) for item in scenario.sections]
    room = Room(replace(scenario, sections=tuple(slowed)))
    kinds: tuple[DayType, ...] = ("daily", "weekend")
    for place, days in enumerate(kinds):
        for start, end, *counts in SERVICES:
            for ends in ((start, end), (end, start)):
                for position in range(counts[place]):
                    trains.append(
                        replace(_train(room, ends, (position + rng.random()) / counts[place], rng), days=days)
                    )
                    room.take(trains[-1])
    trains.sort(key=lambda train: (train.days, train.departure))
    return tuple(
        replace(train, name=f"{'G' if train.days == 'daily' else 'W'}{n}") for n, train in enumerate(trains, 101)
    )


def _train(room: Room, ends: tuple[str, str], part_of_day: float, rng: random.Random) -> Train:
    """It calls at two in three of the stations on its way, for 3 minutes."""
    route = room.scenario.route(*ends) or ()
    pattern = Pattern(route, tuple(name for name in route if name in ends or rng.random() < 2 / 3))
    latest = LAST_ARRIVAL - pattern.least_duration_s(room.scenario)
    wanted = round(FIRST_DEPARTURE + part_of_day * (latest - FIRST_DEPARTURE))
    path = find_path(room, Request(pattern, [0, *[3 * MINUTE] * (len(route) - 2), 0], wanted))
    assert path
    return pattern.timed(room.scenario, "", path)


if __name__ == "__main__":
    line = load_scenario("emu-weekend")
    assert line.path is not None
    description = "A synthetic timetable of 246 daily trains and 24 more at the weekend, without a roster."
    plan = Plan("timetable", timetable(line), origin="rule-of-thumb", description=description)
    save_plan(plan, line.path / "plans" / plan.name, force=True)
