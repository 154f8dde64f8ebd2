"""Column generation against the exact line model, and its exact pricing against enumeration."""

import random
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

from optimize.budget import Budget
from optimize.lines import proof
from optimize.lines.corridor import networks_of
from optimize.lines.reach import Reach
from optimize.lines.rows import Rows
from railcore.errors import InputError
from railcore.files.scenario_reader import load_scenario
from railcore.measures import measure
from railcore.network import Section
from railstudy.planning import optimize
from tests.builders import corridor, demand


def all_pairs(names, seed, **tables):
    rng = random.Random(seed)
    flows = [demand(*pair, rng.choice((rng.randint(1, 15), rng.randint(1, 90)))) for pair in permutations(names, 2)]
    return corridor(names, {"costs.per_stop": 300}, demand=flows, **tables)


@pytest.mark.parametrize(("name", "cost"), [("harbin-dalian", 6_610_600), ("beijing-shanghai", 17_507_700)])
def test_it_reaches_the_published_cases_optima(name, cost):
    (stage,) = optimize(load_scenario(name), method="column-generation", until="lines", time_limit=300).stages
    assert stage.objective == cost
    assert 0.97 * cost <= stage.bound <= cost


@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_the_exact_model_on_a_branching_network(seed):
    branches = [Section(*ends, 60 + 20 * seed, 1800) for ends in ("AB", "BC", "CD", "BE")]
    scenario = all_pairs("ABCDE", seed, sections=branches)
    exact, generated = (
        optimize(scenario, method=name, until="lines", time_limit=120).stages[0]
        for name in ("mip", "column-generation")
    )
    assert exact.status == "optimal"
    assert 0.85 * exact.objective <= generated.bound <= exact.objective <= generated.objective <= 1.03 * exact.objective


@pytest.mark.parametrize("search", ["sieve", "integer model"])
@pytest.mark.parametrize("seed", range(4))
def test_exact_pricing_finds_the_greatest_gain_of_all_patterns(seed, search, monkeypatch):
    scenario = all_pairs("ABCDEFGHI", seed).with_settings({"lines.max_stops": (None, 3)[seed % 2]})
    network = networks_of(scenario, Reach(scenario), rostered=False)[0]
    rows, (line,), rng = Rows(network), network.corridors, np.random.default_rng(seed)
    duals = rng.uniform(0, 3, len(rows.limits))
    duals[line.consignments] = (line.alights - line.boards) * rng.uniform(9, 16, len(line.boards))
    pricing = rows.pricing(line, duals)
    every = [stops for size in range(2, pricing.most_stops + 3) for stops in combinations(range(9), size)]
    best = max(pricing.load(stops).gain for stops in every)
    monkeypatch.setattr(proof, "_FEW", 0)
    monkeypatch.setattr(proof, "_MOST_STATIONS", 24 if search == "sieve" else 0)
    offers, most = proof.greatest_gain(pricing, np.full(8, 8, np.float32), Budget(60))
    assert best > 0
    assert most == pytest.approx(best) == max(offer.gain for offer in offers)


def test_twenty_three_stations_get_a_valid_plan_that_beats_the_rule_of_thumb():
    """A seventh of the pairs, to be quick; benchmarks/express.py has the whole."""
    scenario = load_scenario("beijing-shanghai-23")
    scenario = replace(scenario, demand=scenario.demand[::7])
    thumb, plan = (optimize(scenario, method=name, until="lines", time_limit=10) for name in ("manual", "auto"))
    assert (plan.stages[0].method, plan.unserved) == ("column-generation", ())
    assert plan.stages[0].bound <= measure(scenario, plan).operating_cost < measure(scenario, thumb).operating_cost
    with pytest.raises(InputError, match="every stop pattern"):
        optimize(scenario, method="mip", until="lines")
