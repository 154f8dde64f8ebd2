"""Heavy haul from scenario to checked plan: the reference cases, every method, and railways drawn at random."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from optimize.budget import Budget
from optimize.heavy_haul import manual, planner
from optimize.heavy_haul.annealing import Annealing
from optimize.heavy_haul.assembly import counts_of, timed_plan
from optimize.heavy_haul.genes import Genes
from optimize.heavy_haul.problem import Problem
from optimize.heavy_haul.record import Record
from optimize.heavy_haul.runs import Railway
from optimize.heavy_haul.service import plan_service
from optimize.methods import make_plan
from railcore.check import check
from railcore.errors import InputError, NoPlanError
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.heavy_haul import Loading, UnitLimit, Unloading
from railcore.measures import measure
from railcore.plan import Line, Plan
from railstudy.planning import complete, optimize
from railstudy.replay import simulate
from tests.coal_railway import RETURNS, plan, railway
from tests.random_coal_railways import random_railway
from tests.sim.replays import is_as_planned

SMALL, DAQIN = load_scenario("heavy-haul-small"), load_scenario("daqin")


def stages(made):
    return [(stage.stage, stage.status, stage.objective, stage.bound) for stage in made.stages]


def record_of(scenario, given=None, seed=0):
    line = Railway(scenario)
    problem = Problem(line, counts_of(line, given) if given else plan_service(line, Budget(600)).counts)
    return Record(problem, Budget(600), *problem.best_recipes(Budget(600)), seed)


def test_the_small_case_is_proved():
    made = optimize(SMALL, time_limit=600)
    assert stages(made) == [("service", "optimal", 7.8, 7.8), ("combination", "optimal", 4650, 4650)]
    assert (measure(SMALL, made).operating_cost, measure(SMALL, made).car_hours) == (7.8, 4650)


@pytest.mark.parametrize(("limits", "cost"), [((), 96.6), ((UnitLimit("10kt", 24),), 120.6)])
def test_daqin_is_proved_and_replays_as_planned(limits, cost):
    scenario = replace(DAQIN, unit_limits=limits)
    made = optimize(scenario, time_limit=600)
    assert stages(made)[0] == ("service", "optimal", cost, cost)
    assert made.stages[1].gap <= 0.01
    assert not check(scenario, made).unserved
    assert is_as_planned(simulate(scenario, made, undisturbed=True))


def test_the_published_mix_comes_close_to_its_bound():
    record = record_of(DAQIN, load_plan(DAQIN, "published"))
    search = Annealing(record)
    search.steps = 400
    search.cool()
    made = timed_plan(record.problem, record.best)
    assert check(DAQIN, made).valid
    assert record.bound == pytest.approx(47_550)
    assert measure(DAQIN, made).operating_cost == 124.4
    assert measure(DAQIN, made).car_hours <= 47_700


def test_of_equally_cheap_plans_the_one_that_combines_best_is_chosen():
    # A could load all four units, but two from one branch come 10 min apart. B has room for just two.
    made = optimize(railway(loading=[Loading("A"), Loading("B", 120)]))
    assert Counter(train.origin for train in made.trains) == {"A": 2, "B": 2, "H": 2}
    assert stages(made)[1] == ("combination", "optimal", 240, 240)


@pytest.mark.parametrize(
    ("scenario", "cars", "reason"),
    [
        (railway(unloading=[Unloading("P", 240, 239)]), 120, "unloading capacity"),
        (railway(loading=[Loading("A", 100), Loading("B", 120)]), 120, "cannot send the units"),
        (railway(unit_limits=[UnitLimit("unit", 3)]), 120, "cannot send the units"),
        # Two pairs leave at least 15 min apart.
        (railway({"heavy_haul.departures_until": "00:14"}), 120, "no room"),
        # On one track, the second pair leaves 62 min after the first.
        (railway({"heavy_haul.departures_until": "01:01"}, tracks=1), 120, "combination station has no room"),
    ],
)
def test_demand_that_cannot_be_met_is_reported(scenario, cars, reason):
    made = optimize(scenario)
    (left,) = check(scenario, made).unserved
    assert (measure(scenario, made).cars, left.tonnes) == (cars, (240 - cars) * 80)
    assert reason in left.reason


def test_a_service_plan_that_cannot_be_timed_gives_way_to_a_lighter_one():
    # From one mine a pair holds the track for 72 min, not the 62 that the service plan reckons with.
    scenario = railway({"heavy_haul.departures_until": "01:05"}, tracks=1, loading=[Loading("A")])
    made = optimize(scenario)
    assert stages(made)[0] == ("service", "feasible", 1, None)
    assert "No timetable was found for the best service plan" in made.notes[0]


def test_nothing_to_load_is_no_plan():
    with pytest.raises(NoPlanError, match="cannot send the units"):
        optimize(railway(loading=[Loading("A", 100)]))


def test_a_mix_whose_units_do_not_add_up_is_refused():
    mix = Plan("mix", lines=(Line("L1", ("A", "H"), 3, "unit"), Line("L2", ("H", "P"), 2, "pair")))
    with pytest.raises(InputError, match="loads 3 unit trains of type unit, and its combined trains need 4"):
        complete(railway(), mix)


def test_the_service_plan_is_one_of_the_scenario_s_own():
    named = DAQIN.with_settings({"heavy_haul.service_plan": "published"})
    assert measure(DAQIN, optimize(named, until="service")).operating_cost == 124.4
    with pytest.raises(InputError, match="the scenario has no plan"):
        optimize(DAQIN.with_settings({"heavy_haul.service_plan": str(DAQIN.path / "plans" / "published")}))


def test_a_given_timetable_is_fitted_with_the_wagon_sets_worked_out_by_hand():
    fitted = complete(railway(RETURNS), plan())
    assert check(railway(RETURNS), fitted).valid
    assert fitted.trains[:6] == plan().trains
    assert [fitted.train[name].departure / 3600 for name in ("EC1", "EC2")] == [12.5, 15.5]
    assert stages(fitted) == [("empties", "optimal", 4, 4)]


@pytest.mark.parametrize("method", planner.METHODS)
def test_every_method_gives_a_valid_plan_even_if_stopped_at_once(method):
    budget = Budget(600)
    budget.stop.set()
    made = make_plan(SMALL, budget, method=method)
    assert check(SMALL, made).valid
    assert stages(made)[0] == ("service", "optimal", 7.8, 7.8)
    assert made.stages[1].bound == 4650 <= made.stages[1].objective == measure(SMALL, made).car_hours


@pytest.mark.parametrize("method", ["hga", "genetic", "tabu"])
def test_each_search_improves_on_its_start_and_records_it(method):
    record = record_of(SMALL)
    record.budget = replace(record.budget, progress=lambda *_: record.iteration < 8 or record.budget.stop.set())
    planner.METHODS[method](record)
    objectives = [step.objective for step in record.outcome().history]
    assert objectives == sorted(objectives, reverse=True)
    assert 4650 <= objectives[-1] < objectives[0]
    assert check(SMALL, timed_plan(record.problem, record.best)).valid


def test_repair_gives_every_train_its_units_and_leaves_sound_genes_alone():
    record = record_of(DAQIN, load_plan(DAQIN, "published"))
    problem, genes = record.problem, Genes(record, best_times=False)
    kinds = problem.types[problem.size :]
    needed = Counter(zip(problem.owner[problem.size :].tolist(), kinds, strict=True))
    child = genes.crossed(genes.at_random(), genes.at_random())
    for chromosome in (child, genes.mutated(child)[0]):
        assert Counter(zip(chromosome.joins.tolist(), kinds, strict=True)) == needed
        assert sorted(chromosome.order) == list(range(problem.size))
        assert np.array_equal(genes.repaired(chromosome.joins), chromosome.joins)


def test_the_manual_plan_is_the_median_of_its_tries():
    tried, record = record_of(SMALL), record_of(SMALL)
    tries = [tried.problem.car_hours(manual.five_steps(tried)) for _ in range(manual.TRIES)]
    manual.solve(record)
    assert min(tries) < record.car_hours == np.median(tries) < max(tries)


@pytest.mark.parametrize("seed", range(40))
def test_any_railway_gets_a_valid_plan_that_replays_as_planned(seed):
    scenario = random_railway(seed).with_settings({"replay.dispatcher": ("planned", "first-come")[seed % 2]})
    made = make_plan(scenario, Budget(0.05), method=list(planner.METHODS)[seed % 5])
    measures, (service, combination, *_) = measure(scenario, made), made.stages
    assert check(scenario, made).violations == ()
    assert (service.objective, combination.objective) == (measures.operating_cost, measures.car_hours)
    assert combination.bound <= combination.objective
    assert bool(made.wagon_sets) == scenario.settings.heavy_haul.empty_returns
    replay = simulate(scenario, made, undisturbed=True)
    assert is_as_planned(replay)
    assert replay.measures["tonnes_delivered"].mean == pytest.approx(measures.tonnes_served)
    # No delay, however long, jams the tracks or the wagons.
    stormy = simulate(scenario.with_settings({"disturbance.level": 20}), made, runs=1)
    assert all(row.arrival is not None or row.departure is not None for row in stormy.events)
