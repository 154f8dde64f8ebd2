"""What would make a comparison or a written plan mislead is refused, or said."""

from dataclasses import replace

import pytest

import railplan
from railcore.network import Station
from railcore.plan import Plan
from railstudy.insertion import with_trains
from railstudy.stress import tasks
from tests.builders import corridor, demand, train

PASSENGERS = Plan("today", (train("P", "A 08:00, B 08:30, C 09:00", "passenger"),))


def test_a_freight_plan_does_not_replace_passenger_trains_unnoticed(tmp_path):
    railplan.save_scenario(corridor(demand=[demand("A", "C", 5)]), tmp_path / "line", plans=[PASSENGERS])
    scenario = railplan.load_scenario(tmp_path / "line")
    with pytest.raises(railplan.InputError, match="--fixed"):
        railplan.run(scenario)
    comparison = railplan.compare(scenario, [PASSENGERS, railplan.optimize(scenario)], runs=2)
    assert "0 passenger trains against 1" in comparison.verdicts[0].headline


@pytest.mark.parametrize("use", [railplan.check, railplan.measure, railplan.simulate])
def test_another_scenarios_plan_is_refused(use):
    with pytest.raises(railplan.InputError, match="no station 'C'"):
        use(corridor("AB"), PASSENGERS)


def test_a_path_alone_makes_no_heavy_haul_train():
    scenario = railplan.load_scenario("heavy-haul-small")
    plan = railplan.optimize(scenario)
    path = railplan.insert(scenario, plan, ["a", "CBS"], after="02:00").paths[:1]
    with pytest.raises(railplan.NoPlanError, match="would break a rule"):
        with_trains(scenario, plan, path)


def test_where_nothing_can_be_planned_the_reason_names_its_cargo():
    scenario = corridor(settings={"roster.max_km": 500}, stations=[*map(Station, "ABC")], demand=[demand("A", "C", 5)])
    with pytest.raises(railplan.NoPlanError, match="A → C: no depot"):
        railplan.optimize(scenario)


def test_a_plan_made_again_never_replaces_a_better_one(monkeypatch):
    scenario = corridor(demand=[demand("A", "C", 100)])
    standing = railplan.optimize(scenario)
    monkeypatch.setattr(tasks.PlanTask, "run", lambda self, stop: replace(standing, loads=(), trains=(), roster=()))
    study = railplan.stress(scenario, {"demand": [1]}, plans=[standing], replan=True, search=False, runs=2)
    assert study.at({"demand": 1}, "optimized", replanned=True).measures["trains"].mean == 2
