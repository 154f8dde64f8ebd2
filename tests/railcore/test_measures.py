"""Measures of one small plan, worked by hand, and of the published plans."""

from dataclasses import replace

import pytest

from railcore.cargo import Product
from railcore.clock import HOUR
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.measures import ProductMeasures, measure
from railcore.plan import Plan
from tests.builders import corridor, cycle, demand, load, train

SCENARIO = corridor(
    "ABC",
    {"costs.per_tonne": 2, "costs.per_empty_run": 300},
    products=[Product("rush", 0, 9 * HOUR, tariff_per_t=50), Product("general", tariff_per_t_km=0.5)],
    demand=[demand("A", "B", 30, "rush"), demand("A", "C", 20, "rush"), demand("B", "C", 100)],
)
PLAN = Plan(
    "by hand",
    (
        train("Out", "A 08:00, B 08:30-08:50, C 09:20"),
        train("Back", "C 11:00, B 11:30-11:35 wait, A 12:05", empty=True),
    ),
    loads=(load("Out", "A", "B", 30, "rush"), load("Out", "A", "C", 20, "rush"), load("Out", "B", "C", 50)),
    roster=cycle("Out | Back*"),
)


def test_costs_by_item():
    """One train at 1,000, its 200 km at 10 and one stop at 100; the empty run pays 300 and its km, but not its wait."""
    found = measure(SCENARIO, PLAN)
    assert (found.cost_trains, found.cost_km, found.cost_stops, found.cost_empty_runs) == (1000, 2000, 100, 2300)
    assert (found.operating_cost, found.cost_handling) == (5400, 200)


def test_revenue_and_profit():
    """50 t at 50 a tonne, and 50 t over 100 km at 0.5."""
    found = measure(SCENARIO, PLAN)
    assert (found.revenue, found.profit) == (5000, 5000 - 5400 - 200)
    assert measure(replace(SCENARIO, products=(Product("rush"),)), PLAN).profit is None


def test_service():
    """The 20 t for C arrive at 09:20, after their deadline."""
    found = measure(SCENARIO, PLAN)
    assert found.by_product == {"rush": ProductMeasures(50, 50, 30), "general": ProductMeasures(100, 50, 50)}
    assert (found.tonnes_offered, found.tonnes_served, found.tonnes_on_time, found.tonnes_unserved) == (
        150,
        100,
        80,
        50,
    )
    # 50 t and then 70 t over 100 km each, of 120 t over 400 km.
    assert found.load_factor == pytest.approx(12_000 / 48_000)
    assert found.transit_min == pytest.approx((30 * 30 + 20 * 80 + 50 * 30) / 100)


def test_trains_and_units():
    found = measure(SCENARIO, PLAN)
    assert (found.trains, found.empty_runs, found.train_km, found.empty_km) == (1, 1, 400, 200)
    assert (found.working_stops, found.train_minutes, found.units, found.inspections) == (1, 145, 2, 1)


def test_loads_that_cannot_ride_or_were_never_offered_earn_nothing():
    padded = replace(PLAN, loads=(load("Out", "A", "B", 45, "rush"), load("Back", "B", "C", 50)))
    assert measure(SCENARIO, padded).tonnes_served == 30


@pytest.mark.parametrize(
    ("name", "trains", "cost"), [("harbin-dalian", 8, 9_240_000), ("beijing-shanghai", 15, 18_149_600)]
)
def test_published_costs(name, trains, cost):
    scenario = load_scenario(name)
    found = measure(scenario, load_plan(scenario, "published"))
    assert (found.trains, found.operating_cost) == (trains, cost)
