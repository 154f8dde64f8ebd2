"""Heavy haul's factors, and the resource that a study blames."""

import pytest

from railcore.heavy_haul import Loading
from railstudy.stress import Study, scenario_at, stress
from tests.coal_railway import plan, railway

QUIET = {"disturbance.level": 0}


def test_a_factor_is_narrowed_to_one_station():
    changed = scenario_at(railway(), {"loading:A": 0.5, "unloading": 2, "demand:P": 1.5, "tracks:H": 3}, plan())
    assert [row.capacity_cars for row in changed.loading] == [360, 720]
    assert (changed.unloading[0].demand_cars, changed.unloading[0].capacity_cars) == (360, 1920)
    assert changed.station["H"].tracks == 3


@pytest.mark.parametrize(
    ("factor", "value", "resource", "place"),
    [
        # 240 cars a day are under 95% of the demand from 253 on.
        ("demand", 1.06, "the service plan", "P"),
        # P unloads 960 cars a day, and 95% of 240 are 228.
        ("unloading", 0.23, "unloading capacity", "P"),
    ],
)
def test_breaking_points_by_hand(factor, value, resource, place):
    (point,) = stress(railway(QUIET), Study(vary={factor: (1,)}, runs=1), plans=[plan()]).breaking_points
    assert (point.value, point.binding.resource, point.binding.place) == (value, resource, place)


def test_a_slow_mine_is_blamed_through_the_trains_that_wait_for_it():
    scenario = railway(QUIET, loading=[Loading("A", 120), Loading("B")])
    (point,) = stress(scenario, Study(vary={"loading": (1,)}, runs=1), plans=[plan()]).breaking_points
    assert (point.status, point.binding.resource, point.binding.place) == ("breaks", "loading capacity", "A")
