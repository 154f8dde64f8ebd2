"""What brute force cannot reach: branch and price against CP-SAT, and rosters that are solved in parts."""

import random

import pytest

from optimize.budget import Budget
from optimize.roster import priced
from optimize.roster.flow import circulate
from optimize.roster.goals import INSPECTIONS, Best
from optimize.roster.parts import Parts
from optimize.roster.polish import polish
from optimize.roster.problem import Problem
from optimize.roster.repair import repair
from optimize.roster.writing import Writer
from railcore.check import check
from railcore.plan import Plan
from railstudy.planning import roster
from tests.optimize.roster.cases import figures, random_trains, terminals, trips


@pytest.mark.parametrize("home", [False, True])
def test_both_methods_prove_the_same_optimum(home):
    scenario = terminals("A*", "B*", "C*", "D", max_km=3500, max_hours=72, home_depot=home)
    for seed in range(3):
        given = Plan("given", tuple(random_trains(random.Random(seed), 11, "ABCD")))
        plans = [roster(scenario, given, method=method, time_limit=300) for method in ("branch-and-price", "cp-sat")]
        assert figures(plans[0]) == figures(plans[1])
        assert {stage.status for plan in plans for stage in plan.stages} == {"optimal"}


@pytest.mark.parametrize("way", ["parts", "polish"])
def test_local_searches_improve_a_roster_and_keep_it_valid(way):
    scenario = terminals("A*", "B*", "C*", "D", max_km=4000, max_hours=48)
    problem = Problem(scenario, random_trains(random.Random(0), 150, "ABCD"))
    best = Best(problem)
    best.offer(repair(problem, circulate(problem), Budget(60)))
    before = best.score
    if way == "parts":
        Parts(best, []).improve(INSPECTIONS, Budget(60))
    else:
        polish(best, INSPECTIONS, before.inspections - 3, Budget(60), random.Random(0))
    plan = Plan("", tuple(problem.trains), roster=Writer(scenario).duties(problem, best.turns, "daily"))
    assert check(scenario, plan).valid
    assert figures(plan) == best.score[:2] < before[:2]


def test_a_search_in_parts_claims_no_bound_of_its_own(monkeypatch):
    """Four 500 km trains give the plain bound of 1 inspection; only pricing can prove that they need 2."""
    scenario = terminals("A*", "B", max_km=2000, max_hours=8)
    given = trips(T1="A 06:00, B 07:00", T2="B 08:00, A 09:00", T3="A 18:00, B 19:00", T4="B 20:00, A 21:00")
    assert roster(scenario, given).stages[1].bound == 2
    monkeypatch.setattr(priced, "_MOST_TRAINS", 0)
    stage = roster(scenario, given).stages[1]
    assert (stage.status, stage.objective, stage.bound) == ("feasible", 2, 1)
