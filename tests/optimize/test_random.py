"""On seeded random scenarios, every plan from every method passes the checker and its stages tell the truth."""

import pytest

from optimize import express
from optimize.budget import Budget
from optimize.loads.reasons import with_reasons
from optimize.merit import line_objective, merit, timetable_objective
from railcore.check import check
from tests.optimize.random_scenarios import random_scenario


@pytest.mark.parametrize("lines_only", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_every_method_gives_a_valid_plan(seed, lines_only):
    scenario = random_scenario(seed)
    # At this size `mip` is the default for lines.
    methods = ("manual", "auto", "column-generation") + ("cp-sat", "lagrangian") * (not lines_only)
    plans = {name: express.plan(scenario, Budget(1), name, lines_only=lines_only) for name in methods}
    sign = -1 if scenario.settings.lines.objective == "profit" else 1
    for name, plan in plans.items():
        assert check(scenario, plan).violations == (), name
        assert all(row.reason for row in with_reasons(scenario, plan).unserved)
        assert merit(scenario, plan) >= merit(scenario, plans["manual"]), name
        lines, *rest = plan.stages
        assert lines.objective == pytest.approx(line_objective(scenario, plan), abs=0.01)
        # No plan that carries as much, by any method, may beat the bound.
        for other in plans.values():
            if lines.bound is not None and merit(scenario, other)[0] >= merit(scenario, plan)[0]:
                assert sign * lines.bound <= sign * line_objective(scenario, other) + 0.01, name
        for times in rest:
            assert times.objective == pytest.approx(timetable_objective(scenario, plan), abs=0.01)
            assert times.bound is None or times.bound <= times.objective
