"""The random draws: their distributions, and that each depends only on its own key."""

import numpy as np
import pytest

from railcore.errors import InputError
from railcore.plan import Plan
from railcore.replay_settings import Delay
from sim.draws import delays_s, make_keys, uniforms
from sim.model import Model
from tests.builders import corridor, demand, train

COUNT = 40_000
KEYS = make_keys([("train", number) for number in range(COUNT // 2)] * 2, [0] * (COUNT // 2) + [-1] * (COUNT // 2))


@pytest.mark.parametrize(
    ("delay", "mean", "median"),
    [
        (Delay(probability=1, mean_min=6), 6, 6 * np.log(2)),
        # A lognormal's median is its mean over the root of 1 + cv².
        (Delay(probability=1, mean_min=6, distribution="lognormal", cv=0.75), 6, 4.8),
        (Delay(probability=1, mean_min=0, table=[[2, 70], [99, 0], [10, 30]]), 4.4, 2),
    ],
)
def test_sizes_follow_their_distribution(delay, mean, median):
    minutes = delays_s(0, 0, KEYS, delay, np.full(COUNT, 0.5)) / 60
    struck = minutes[minutes > 0]
    assert len(struck) / COUNT == pytest.approx(0.5, abs=0.01)
    assert (struck.mean(), np.median(struck)) == pytest.approx((mean, median), rel=0.03)


def test_seeds_runs_days_and_streams_are_unrelated_and_seed_zero_is_a_seed():
    rows = [uniforms(*arguments, KEYS, stream) for *arguments, stream in ((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))]
    assert np.abs(np.corrcoef(rows) - np.eye(4)).max() < 0.02
    assert abs(np.corrcoef(rows[0].reshape(2, -1))[0, 1]) < 0.02
    assert np.array_equal(rows[0], uniforms(0, 0, KEYS, 0))


def drawn(model, name, run):
    delays = model.luck.delays(7, run)
    return [part[..., [v.index for v in model.layout.schedule.own[name, 0].visits]].tolist() for part in delays]


def test_a_train_meets_the_same_luck_in_any_plan_and_in_any_batch():
    scenario = corridor(settings={f"disturbance.{kind}.probability": 1 for kind in ("entry", "running", "handling")})
    alone = Model(scenario, Plan("one", (train("T", "A 08:00, B 08:30-08:40, C 09:10"),)))
    others = (train("S", "A 06:00, B 06:30, C 07:00"), train("T", "A 15:00, B 15:40-16:00, C 16:30"))
    among = Model(scenario.with_settings({"replay.warm_up_days": 3}), Plan("two", others))
    assert all(drawn(alone, "T", 3)[0][:2]) and drawn(alone, "T", 3) == drawn(among, "T", 3) != drawn(alone, "T", 4)
    assert [part[3] for part in drawn(alone, "T", np.arange(5)[:, None])] == drawn(alone, "T", 3)


def test_a_running_delay_is_as_likely_over_a_distance_however_that_is_cut():
    """Two sections of 100 km, at 30% each, are both spared 49% of the time."""
    model = Model(
        corridor(settings={"disturbance.running.probability": 0.3}),
        Plan("one", (train("T", "A 08:00, B 08:30, C 09:00"),)),
    )
    off = Model(model.layout.scenario, Plan("off", (train("T", "A 08:00, C 09:00", length_km=200),)))
    for case in (model, off):
        spared = ~np.array(drawn(case, "T", np.arange(5000)[:, None])[1]).any(axis=1)
        assert spared.mean() == pytest.approx(0.49, abs=0.02)


def test_demand_noise_has_the_given_mean_and_spread():
    scenario = corridor(demand=[demand("A", "C", 50)], settings={"disturbance.demand_cv": 0.2})
    tonnes = Model(scenario, Plan("none")).layout.bookings.offered(0, np.arange(5000)[:, None])
    assert (tonnes.mean(), tonnes.std()) == pytest.approx((50, 10), rel=0.02)


def test_changing_one_figure_of_a_delay_keeps_the_others():
    usual = corridor().settings.disturbance.passenger_entry
    changed = corridor(settings={"disturbance.passenger_entry.mean_min": 9}).with_settings({"replay.days": 2})
    assert changed.settings.disturbance.passenger_entry == usual.model_copy(update={"mean_min": 9})
    with pytest.raises(InputError, match="table of minutes and weights"):
        corridor(settings={"disturbance.entry.distribution": "empirical"})
