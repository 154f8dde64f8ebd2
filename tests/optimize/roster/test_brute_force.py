"""Every method against brute force on tiny cases. `roster` also passes each plan through the checker."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import product

import pytest

from optimize.roster.fifo import fifo_roster
from railcore.check import check
from railcore.errors import NoPlanError
from railcore.measures import measure
from railstudy.planning import roster
from tests.optimize.roster.cases import every_roster, figures, random_case, random_trains

# Few cases can do with less stabling than their optimum takes; these two can.
CHOICE_OF_STABLING = (98, 139)
SEEDS = (*range(24), *CHOICE_OF_STABLING)
METHODS = ("branch-and-price", "cp-sat")


@cache
def case(seed, home):
    scenario, given = random_case(seed, 7 if seed in CHOICE_OF_STABLING else 6, home_depot=home)
    return scenario, given, list(every_roster(scenario, given.trains))


def best(options):
    return min((found[:2] for found in options), default=None)


def limited(scenario, column, name, limit):
    stations = (replace(item, **{column: limit}) if item.name == name else item for item in scenario.stations)
    return replace(scenario, stations=tuple(stations))


def assert_optimal(scenario, given, expected):
    if expected is None:
        with pytest.raises(NoPlanError, match="No roster exists"):
            roster(scenario, given)
        return
    for method in METHODS:
        plan = roster(scenario, given, method=method)
        assert figures(plan) == expected, method
        assert [(s.status, s.objective, s.bound) for s in plan.stages] == [("optimal", n, n) for n in expected]
    assert figures(roster(scenario, given, method="manual")) >= expected
    if duties := fifo_roster(scenario, given.trains):
        assert check(scenario, replace(given, roster=duties)).valid


@pytest.mark.parametrize("home", [False, True])
def test_fewest_units_then_fewest_inspections(home):
    for seed in SEEDS:
        scenario, given, options = case(seed, home)
        assert_optimal(scenario, given, best(options))
    assert sum(bool(case(seed, home)[2]) for seed in SEEDS) >= 10


def test_the_home_depot_costs_something_in_some_of_those_cases():
    assert any(best(case(seed, True)[2]) not in (None, best(case(seed, False)[2])) for seed in SEEDS)


@pytest.mark.parametrize("home", [False, True])
@pytest.mark.parametrize("column", ["inspections_per_day", "stabling"])
def test_depot_limits_that_bind(column, home):
    """Each limit is one less than the best rosters need there, so the optimum is worse or there is none."""
    outcomes = Counter()
    for seed, name in product(SEEDS, "AB"):
        scenario, given, options = case(seed, home)
        optimum = best(options)
        needed = min((found.use[column, name] for found in options if found[:2] == optimum), default=0)
        expected = best(found for found in options if found.use[column, name] < needed)
        if needed and outcomes[bool(expected)] < 4:
            assert_optimal(limited(scenario, column, name, needed - 1), given, expected)
            outcomes[bool(expected)] += 1
    assert outcomes[True] and outcomes[False]


def test_the_users_weights():
    """An inspection that is worth two and a half units changes some optima."""
    changed = 0
    for seed in (*SEEDS[:10], 44, 60):
        scenario, given = case(seed, False)[:2]
        scenario = scenario.with_settings({"roster.weight_inspection": 2.5})
        if options := [found[:2] for found in case(seed, False)[2]]:
            least = min(units + 2.5 * inspections for units, inspections in options)
            (stage,) = roster(scenario, given).stages
            assert (stage.stage, stage.status, stage.objective) == ("weighted sum", "optimal", least), seed
            changed += least < min(options)[0] + 2.5 * min(options)[1]
    assert changed


def test_the_weekend_keeps_most_connections_at_its_own_optimum():
    solved = 0
    for seed in range(16):
        scenario, given = random_case(seed, size=4)
        extra = random_trains(random.Random(-seed), 2, prefix="W", days="weekend")
        weekend = list(every_roster(scenario, [*given.trains, *extra]))
        if not (weekend and (weekday := best(every_roster(scenario, given.trains)))):
            continue
        plan = roster(scenario, replace(given, trains=(*given.trains, *extra)))
        usual = {
            (duty.train, after.train)
            for duties in plan.on("weekday").cycles.values()
            for duty, after in zip(duties, duties[1:] + duties[:1], strict=True)
        }
        *expected, changed = min((*found[:2], len(usual - found.connections)) for found in weekend)
        assert (figures(plan, "weekday"), figures(plan, "weekend")) == (weekday, tuple(expected)), seed
        assert measure(scenario, plan).kept_connections == 4 - changed, seed
        assert {stage.status for stage in plan.stages} == {"optimal"}
        solved += 1
    assert solved >= 10


@pytest.mark.parametrize("home", [False, True])
def test_empty_runs_never_make_it_worse(home):
    gains = 0
    for seed in SEEDS:
        scenario, given, options = case(seed, home)
        if options:
            found = figures(roster(scenario.with_settings({"roster.empty_runs": True}), given))
            assert found <= best(options), seed
            gains += found < best(options)
    assert gains
