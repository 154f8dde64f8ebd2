"""The figures of a replay, from results written out by hand."""

from types import SimpleNamespace

from dashboard.figures.delays import bottlenecks, delay_causes, delay_distribution, simulated_trains
from railcore.trains import Call
from railstudy.replay_result import Bottleneck, CauseShare, EventRow, Histogram
from tests.dashboard.drawn import row_names


def test_delays_are_shares_so_that_plans_of_different_size_compare():
    replays = {
        "few": SimpleNamespace(histograms={"plan": Histogram((0, 5, 15), (3, 1, 0))}),
        "many": SimpleNamespace(histograms={"plan": Histogram((0, 5, 15), (100, 60, 40))}),
        "none": SimpleNamespace(histograms={}),
    }
    figure = delay_distribution(replays)
    assert {trace.name: trace.y for trace in figure.data} == {"few": (75, 25, 0), "many": (50, 30, 20)}
    assert figure.data[0].x == ("0–5", "5–15", "15+")
    assert not delay_distribution(replays, group="passenger").data


def test_causes_rank_by_the_delay_left_at_the_terminus_and_keep_to_one_group():
    entry = CauseShare("plan", "primary", "entry", 30, 10)
    replays = {
        "one": SimpleNamespace(causes=[CauseShare("passenger", "primary", "dwell", 99, 9), entry]),
        "two": SimpleNamespace(causes=[CauseShare("plan", "knock-on", "headway", 14, 12), entry._replace(delay_min=7)]),
    }
    figure = delay_causes(replays)
    assert row_names(figure) == ["Headway knock-on", "Entry primary"]
    assert [trace.x for trace in figure.data] == [(0, 10), (12, 7)]


def test_a_place_outside_a_plans_worst_is_unknown_and_not_zero():
    replays = {
        "one": SimpleNamespace(bottlenecks=[Bottleneck("A → B", "headway", 5)]),
        "two": SimpleNamespace(bottlenecks=[Bottleneck("B", "track", 9), Bottleneck("A → B", "headway", 2)]),
    }
    figure = bottlenecks(replays)
    assert row_names(figure) == ["B track", "A → B headway"]
    assert [trace.x for trace in figure.data] == [(None, 5), (9, 2)]


def test_simulated_trains_are_those_of_the_plan_that_ran_on_the_day():
    def ran(name, fixed=False, day=1):
        return [
            EventRow(name, "A", None, None, 100, 160, "work", fixed, day),
            EventRow(name, "B", 200, 260, 200, 290, "unplanned", fixed, day),
            EventRow(name, "C", 300, 400, None, None, "work", fixed, day),
        ]

    cancelled = [row._replace(arrival=None, departure=None, stop="cancelled") for row in ran("X")]
    (train,) = simulated_trains([*ran("T"), *ran("T", day=2), *ran("P", fixed=True), *cancelled])
    assert train.name == "T"
    assert train.calls == (Call("A", 160, 160), Call("B", 260, 290, "wait"), Call("C", 400, 400))
