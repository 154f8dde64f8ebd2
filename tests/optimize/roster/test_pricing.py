"""The labelling against a plain enumeration of every spell."""

import random

import numpy as np
import pytest

from optimize.budget import Budget
from optimize.roster.network import DEPOT, Network
from optimize.roster.pricing import Pricing
from optimize.roster.problem import Problem
from tests.optimize.roster.cases import random_trains, terminals


def every_spell(network, repeats):
    problem = network.problem

    def extend(steps):
        if sum(network.km[steps]) <= problem.max_km and sum(network.seconds[steps]) <= problem.max_s:
            first, last = network.steps[steps[0]], network.steps[steps[-1]]
            if last.second == DEPOT:
                if first.via == last.via or not problem.home:
                    yield tuple(steps)
                return
            for index in np.flatnonzero(network.tail == last.second):
                if repeats or network.head[index] not in network.head[steps]:
                    yield from extend([*steps, int(index)])

    for start in np.flatnonzero(network.tail == DEPOT):
        yield from extend([int(start)])


@pytest.mark.parametrize("home", [False, True])
@pytest.mark.parametrize("watched", [False, True])
def test_the_full_search_finds_the_cheapest_spell(watched, home):
    scenario = terminals("A*", "B*", "C", max_km=3200, max_hours=48, home_depot=home)
    network = Network(Problem(scenario, random_trains(random.Random(1), 18)))
    spells, pricing = set(every_spell(network, repeats=not watched)), Pricing(network)
    assert len(spells) > 500
    for train in range(18 * watched):
        pricing.watch(train)
    for seed in range(8):
        # As with real duals, a step is the cheaper the more km it covers, so cost and km pull apart.
        costs = np.random.default_rng(seed).normal(0.3, 0.3, len(network.steps)) - network.km / 1000
        full, quick = (pricing.price(costs, width, Budget(60)) for width in (None, 2))
        assert full.least == pytest.approx(min(costs[list(spell)].sum() for spell in spells))
        assert quick.least is None
        assert set(full.columns + quick.columns) <= spells
