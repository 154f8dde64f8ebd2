"""Generates the synthetic demand of the beijing-shanghai-23 scenario: python tools/all_pairs_demand.py."""

import random
from dataclasses import replace
from itertools import permutations

from railcore.cargo import Demand
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import scenario_files
from railcore.scenario import Scenario

SEED = 2018
TONNES_A_DAY = 4000
# How much each station sends and receives, against 1 for those not named.
SIZE = {"Beijing": 12, "Shanghai": 14, "Nanjing": 6, "Jinan": 5, "Tianjin": 5, "Xuzhou": 4, "Suzhou": 4, "Wuxi": 3}


def all_pairs_demand(scenario: Scenario, seed: int = SEED) -> tuple[Demand, ...]:
    """A gravity model with lognormal noise. Lorries keep most of the parcels on short distances."""
    rng, pull = random.Random(seed), {}
    for pair in permutations(scenario.station, 2):
        km = scenario.route_km(scenario.route(*pair) or ())
        pull[pair] = SIZE.get(pair[0], 1) * SIZE.get(pair[1], 1) * min(km / 300, 1) * rng.lognormvariate(0, 0.4)
    scale = TONNES_A_DAY / sum(pull.values())
    product = scenario.settings.cargo.default_product
    return tuple(
        Demand(origin=origin, destination=destination, product=product, tonnes=max(round(scale * value, 1), 0.1))
        for (origin, destination), value in pull.items()
    )


if __name__ == "__main__":
    line = load_scenario("beijing-shanghai-23")
    assert line.path is not None
    files = scenario_files(replace(line, demand=all_pairs_demand(line)))
    (line.path / "demand.csv").write_text(files["demand.csv"], "utf-8")
