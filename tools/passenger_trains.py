"""Generates the synthetic passenger trains of the harbin-dalian scenario: python tools/passenger_trains.py."""

import random
from dataclasses import replace
from itertools import pairwise

from railcore.check import conflicts
from railcore.clock import HOUR, MINUTE
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import scenario_files
from railcore.scenario import PASSENGER, Scenario
from railcore.trains import Call, Train

SEED = 2019
FIRST_DEPARTURE, LAST_ARRIVAL = 6 * HOUR, 23 * HOUR + 30 * MINUTE
# From, to and trains a day each way.
SERVICES = (("Harbin", "Dalian", 28), ("Harbin", "Shenyang", 6), ("Shenyang", "Dalian", 6))
SOMETIMES_PASSED = ("Anshan", "Yingkou")


def passenger_trains(scenario: Scenario, around: tuple[Train, ...]) -> tuple[Train, ...]:
    """Each service is spread over the day, and each train moved to the nearest minute without a conflict."""
    rng = random.Random(SEED)
    placed: list[Train] = []
    for start, end, count in SERVICES:
        for origin, destination in ((start, end), (end, start)):
            for position in range(count):
                shape = _shape(scenario, origin, destination, rng)
                latest = LAST_ARRIVAL - shape.arrival
                wanted = FIRST_DEPARTURE + (position + rng.random()) / count * (latest - FIRST_DEPARTURE)
                times = sorted(range(FIRST_DEPARTURE, latest + 1, MINUTE), key=lambda time: abs(time - wanted))
                moved = (_leaving_at(shape, time) for time in times)
                placed.append(next(item for item in moved if not any(conflicts(scenario, [*around, *placed, item]))))
    ordered = sorted(placed, key=lambda train: train.departure)
    return tuple(replace(train, name=f"P{number}") for number, train in enumerate(ordered, 701))


def _shape(scenario: Scenario, origin: str, destination: str, rng: random.Random) -> Train:
    """A train that leaves at midnight, with 3 to 8% running reserve and stops of 2 to 4 minutes."""
    calls = [Call(origin, 0, 0)]
    for start, end in pairwise(scenario.route(origin, destination) or ()):
        stops = end not in SOMETIMES_PASSED or rng.random() < 0.5
        run = scenario.run_s(start, end, PASSENGER, starts=calls[-1].stands, stops=stops)
        arrival = calls[-1].departure + MINUTE * round(run * rng.uniform(1.03, 1.08) / MINUTE)
        dwell = MINUTE * rng.randint(2, 4) if stops and end != destination else 0
        calls.append(Call(end, arrival, arrival + dwell, "work" if stops else "pass"))
    return Train("", tuple(calls), PASSENGER)


def _leaving_at(shape: Train, time: int) -> Train:
    calls = (replace(call, arrival=call.arrival + time, departure=call.departure + time) for call in shape.calls)
    return replace(shape, calls=tuple(calls))


if __name__ == "__main__":
    line = load_scenario("harbin-dalian")
    assert line.path is not None
    made = replace(line, fixed_timetable=passenger_trains(line, load_plan(line, "published").trains))
    (line.path / "fixed_timetable.csv").write_text(scenario_files(made)["fixed_timetable.csv"], "utf-8")
