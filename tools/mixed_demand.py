"""Generates the synthetic trains and demand of the wuhan-guangzhou scenario: python tools/mixed_demand.py."""

import random
from dataclasses import replace
from itertools import permutations

from railcore.cargo import Demand
from railcore.clock import HOUR, MINUTE
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import scenario_files
from railcore.mixed import MixedTrain, Pair, Passengers
from railcore.scenario import Scenario

SEED = 2024
TRAINS = 20
"""In each direction."""
PASSENGERS_A_TRAIN = 1300
TONNES_A_TRAIN = 6.0
FIRST, LAST, WINDOW_S = 6 * HOUR + 30 * MINUTE, 18 * HOUR + 30 * MINUTE, 30 * MINUTE
# How much each station sends and receives, against 1 for those not named.
SIZE = {
    "Wuhan": 12,
    "Guangzhou South": 14,
    "Changsha South": 9,
    "Yueyang East": 3,
    "Hengyang East": 3,
    "Chenzhou West": 2.5,
    "Shaoguan": 2.5,
    "Zhuzhou West": 2,
    "Xianning North": 1.5,
    "Wulongquan East": 0.3,
}
SHARES = {"same-day": 0.3, "next-morning": 0.7}


def generated(
    line: Scenario, trains: int = TRAINS, tonnes_a_train: float = TONNES_A_TRAIN, seed: int = SEED
) -> Scenario:
    """The line with that many trains in each direction, and demand in proportion."""
    return replace(
        line,
        mixed_trains=_trains(line, trains),
        passengers=_passengers(line, trains, random.Random(seed)),
        demand=_parcels(line, 2 * trains * tonnes_a_train, random.Random(seed + 1)),
    )


def _trains(line: Scenario, count: int) -> tuple[MixedTrain, ...]:
    """Evenly over the day, odd numbers southbound."""
    ends, rows = (line.stations[0].name, line.stations[-1].name), []
    for place in range(count):
        earliest = FIRST + (LAST - FIRST) * place // max(1, count - 1) // MINUTE * MINUTE
        for number, (origin, destination) in enumerate((ends, ends[::-1]), 1001 + 2 * place):
            rows.append(MixedTrain(f"G{number}", origin, destination, earliest, earliest + WINDOW_S))
    return tuple(rows)


def _gravity(
    line: Scenario, stations: list[str], total: float, near_km: float, rng: random.Random
) -> dict[Pair, float]:
    """With lognormal noise. Roads keep most of the traffic under `near_km`."""
    pull = {}
    for pair in permutations(stations, 2):
        km = line.route_km(line.route(*pair) or ())
        pull[pair] = SIZE.get(pair[0], 1) * SIZE.get(pair[1], 1) * min(km / near_km, 1) * rng.lognormvariate(0, 0.3)
    return {pair: total * value / sum(pull.values()) for pair, value in pull.items()}


def _passengers(line: Scenario, trains: int, rng: random.Random) -> tuple[Passengers, ...]:
    """A pair wants a train for each 100 passengers, up to half of the trains."""
    counts = _gravity(line, list(line.station), 2 * trains * PASSENGERS_A_TRAIN, 100, rng)
    return tuple(
        Passengers(*pair, round(count), max(1, min(int(count // 100), trains // 2)))
        for pair, count in counts.items()
        if round(count)
    )


def _parcels(line: Scenario, tonnes: float, rng: random.Random) -> tuple[Demand, ...]:
    pairs = _gravity(line, [station.name for station in line.stations if station.cargo], tonnes, 300, rng)
    return tuple(
        Demand(origin=origin, destination=destination, product=product, tonnes=round(share * amount, 1))
        for (origin, destination), amount in pairs.items()
        for product, share in SHARES.items()
        if round(share * amount, 1)
    )


if __name__ == "__main__":
    scenario = load_scenario("wuhan-guangzhou")
    assert scenario.path is not None
    files = scenario_files(generated(scenario))
    for name in ("mixed_trains.csv", "passengers.csv", "demand.csv"):
        (scenario.path / name).write_text(files[name], "utf-8")
