"""Breaking points, what binds there, and the ranking of factors."""

import math
from dataclasses import replace
from statistics import NormalDist

import pytest

from railcore.cargo import Product
from railcore.plan import Plan
from railstudy.stress import ServiceLevel, Study, stress, words
from tests.builders import corridor, demand, load
from tests.railstudy.stress.cases import AMPLE, CALM, LEAN, NOISY, OUT, SCENARIO
from tests.railstudy.stress.test_factors import ALONE, AT_B, BARE, CLOSE, MEETING


def breaking(scenario, plan, factor, values, level, runs=2):
    study = Study({factor: values}, (ServiceLevel.parse(level),), runs=runs)
    (point,) = stress(scenario, study, plans=[plan]).breaking_points
    return point


def test_the_plan_with_less_room_breaks_first():
    # 120 t are 95% of 126.3 t, and 240 t of 252.6 t: beyond the values that were asked for.
    result = stress(SCENARIO, Study({"demand": [1, 1.5]}, runs=2), plans=[AMPLE, LEAN])
    ample, lean = result.breaking_points
    assert (lean.status, lean.holds_at, lean.value, lean.misses_at) == ("breaks", 1.26, 1.27, 1.27)
    assert (ample.status, ample.holds_at, ample.value) == ("breaks", 2.52, 2.53)
    assert (lean.binding.resource, lean.binding.place, lean.binding.share) == ("train capacity", "A → B", 1)
    assert "plan lean breaks first, at ×1.27; plan ample breaks at ×2.53" in words.findings(result)[0][0]


def test_the_section_that_is_full_is_named():
    scenario = corridor(demand=[demand("A", "C", 20), demand("B", "C", 80), demand("A", "B", 10)], settings=CALM)
    loads = (load("T1", "A", "C", 20), load("T1", "B", "C", 80), load("T1", "A", "B", 10))
    plan = replace(MEETING, loads=loads)
    assert breaking(scenario, plan, "demand", [1, 2], "delivered_share=95%").binding.place == "B → C"


@pytest.mark.parametrize(
    ("scenario", "plan", "factor", "values", "level", "value", "resource", "place"),
    [
        (SCENARIO, LEAN, "capacity", [0.5, 1], "on_time_share=0.9", 0.74, "train capacity", "A → B"),
        (SCENARIO, AMPLE, "fleet", [1, 2, 3], "on_time_share=0.9", 0, "fleet", ""),
        (SCENARIO, AMPLE, "units_out", [0], "punctuality=0.9", 1, "fleet", ""),
        (AT_B, MEETING, "handling", [1], "mean_delay_min=10", 0.49, "handling time", "B"),
        (AT_B, MEETING, "crews", [3], "mean_delay_min=1", 1, "crews", "B"),
        (AT_B, MEETING, "tracks", [4], "mean_delay_min=1", 1, "station tracks", "B"),
        (BARE, CLOSE, "headway", [1, 2], "worst_delay_min=2", 1.41, "line capacity", "A → B"),
        (BARE, ALONE, "blockage:B-C@08:30", [0], "punctuality=1", 16, "closed section", "B → C"),
    ],
)
def test_what_binds(scenario, plan, factor, values, level, value, resource, place):
    point = breaking(scenario, plan, factor, values, level)
    assert (point.status, point.value, point.binding.resource, point.binding.place) == (
        "breaks",
        value,
        resource,
        place,
    )


def test_cargo_that_is_late_is_charged_to_what_delays_its_train():
    # Due at 09:15, on a run of 60 min that ends at 09:00.
    scenario = replace(SCENARIO, products=(Product("general", deadline=33300),))
    point = breaking(scenario, LEAN, "running_time", [1], "on_time_share=0.5")
    assert (point.value, point.binding.resource) == (1.26, "running time")


def test_a_plan_may_hold_throughout_or_miss_from_the_start():
    holds = breaking(SCENARIO, LEAN, "headway", [1, 2], "on_time_share=0.95")
    assert (holds.status, holds.value, holds.binding) == ("holds", 4, None)
    never = breaking(
        corridor(demand=[demand("C", "B", 9)], settings=CALM),
        replace(LEAN, loads=()),
        "demand",
        [1],
        "on_time_share=0.95",
    )
    assert (never.status, never.binding.resource, never.binding.place) == ("misses already", "train service", "C")


def test_a_plan_that_misses_today_is_searched_towards_milder_values():
    crowded = corridor(demand=[demand("A", "C", 200)], settings=CALM)
    assert breaking(crowded, LEAN, "demand", [0.5, 1, 2], "delivered_share=1").value == 0.61


def test_the_uncertainty_holds_the_true_breaking_point():
    """One day's demand is lognormal, so the mean of min(1, 120 t / demand) is known."""
    scenario, sigma, normal = (
        NOISY.with_settings({"replay.warm_up_days": 0}),
        math.sqrt(math.log(1.01)),
        NormalDist().cdf,
    )

    def share(factor):
        z = (math.log(1.2 / factor) + sigma**2 / 2) / sigma
        return normal(z) + 1.2 / factor * math.exp(sigma**2) * normal(-z - sigma)

    truth = next(step / 1000 for step in range(1000, 2000) if share(step / 1000) < 0.95)
    few, many = (breaking(scenario, LEAN, "demand", [1, 1.5], "delivered_share=0.95", runs) for runs in (10, 150))
    assert few.holds_at < truth < few.misses_at and many.holds_at < truth < many.misses_at
    assert many.misses_at - many.holds_at < (few.misses_at - few.holds_at) / 2


def test_the_tornado_ranks_factors_by_their_swing():
    # Of 100 t, 96 fit at ×0.8 of the capacity; of 150 t, 120 do; without its one unit the plan carries nothing.
    result = stress(SCENARIO, Study({"demand": [1.2, 1.5]}, runs=1, search=False, tornado=True), plans=[LEAN])
    sizes = {swing.factor: swing.size("on_time_share", result.base("lean")) for swing in result.swings}
    assert result.ranking("on_time_share")[:3] == ["units_out", "demand", "capacity"]
    assert [sizes[name] for name in ("units_out", "demand", "capacity", "headway")] == pytest.approx([1, 0.2, 0.04, 0])
    assert "passenger" not in sizes


def test_a_factor_with_nothing_to_act_on_is_pointed_out():
    result = stress(BARE, Study({"passenger": [1, 2], "fleet": [1]}, runs=1), plans=[Plan("one", (OUT,))])
    assert result.notes == (
        "The factor passenger changes nothing in this scenario.",
        "Plan one has no roster, so the size of the fleet cannot affect it.",
    )
