"""Reading qETRC and pyETRC train graphs."""

import pytest

from railcore.check import check
from railcore.exchange.importing import import_qetrc
from railcore.measures import fleet
from railcore.network import Closure, Section
from tests.builders import cycle
from tests.railcore.exchange.sources import graph, graph_train, noted, sketch, table
from tests.railcore.files.samples import refusal

DOWN = graph_train("K1", "甲 08:00, 乙 08:20")


def node(here, there, **values):
    return {"fazhan": here, "daozhan": there, **values}


def test_stops_passes_yards_and_midnight(tmp_path):
    through = graph_train("K1", "外站 23:00, 甲::东场 23:30, 乙 23:50-00:05, 丙 00:30, 丁 01:10", sfz="外站")
    result = import_qetrc(graph(tmp_path, through))
    [found] = result.plan.trains
    assert sketch(found) == "甲 23:30, 乙 23:50-24:05, 丙::普速场 24:30, 丁 25:10"
    assert [call.stop for call in found.calls] == ["pass", "work", "pass", "work"]
    assert noted(result, "not on the line") == ("K1 at 外站",)
    assert result.scenario.train_type["快速"].passenger


def test_rulers_give_the_running_times(tmp_path):
    rulers = [
        {"name": name, "different": False, "nodes": [node("甲", "乙", interval=run, start=120, stop=60)]}
        for name, run in (("fast", 600), ("slow", 960), ("freight", 1500))
    ]
    scenario = import_qetrc(graph(tmp_path, DOWN, line={"rulers": rulers})).scenario
    assert scenario.sections[0] == Section("甲", "乙", 30, 600, 120, 60)
    # K1 takes 20 min, and the slowest ruler that it keeps gives 16 + 2 + 1.
    assert scenario.run_s("甲", "乙", "快速", starts=True, stops=True) == 19 * 60


def test_maintenance_windows_one_way_and_both(tmp_path):
    night = {"begin": "23:30", "end": "04:00"}
    nodes = [node("甲", "乙", **night), node("乙", "甲", **night), node("丁", "丙", begin="08:00", end="09:00")]
    line = {"forbid": {"different": True, "nodes": [*nodes, node("丙", "丁", begin="00:00", end="00:00")]}}
    assert import_qetrc(graph(tmp_path, DOWN, line=line)).scenario.closures == (
        Closure("甲", "乙", 84_600, 14_400),
        Closure("丁", "丙::普速场", 28_800, 32_400, both_ways=False),
    )


def test_single_track_and_a_second_line(tmp_path):
    branch = {"stations": [{"zhanming": "乙", "licheng": 0}, {"zhanming": "戊", "licheng": 12, "prevSingle": True}]}
    result = import_qetrc(graph(tmp_path, graph_train("K1", "甲 08:00, 戊 08:40"), lines=[branch]))
    assert result.plan.trains[0].route == ("甲", "乙", "戊")
    assert [section.tracks for section in result.scenario.sections] == [2, 2, 2, 1]


def test_a_train_that_leaves_the_line_and_comes_back_is_not_put_on_it_between(tmp_path):
    result = import_qetrc(graph(tmp_path, graph_train("K1", "甲 08:00, 乙 08:20, 外站 09:00, 丁 10:00")))
    assert result.plan.trains[0].route == ("甲", "乙", "丁")
    assert check(result.scenario, result.plan).valid


def test_circuits_take_the_days_that_their_times_need(tmp_path):
    trains = [
        graph_train("K1", "甲 18:00, 乙 18:20"),
        graph_train("K2", "乙 07:00, 甲 07:20"),
        graph_train("K3", "甲 12:00, 乙 12:20"),
    ]
    order = [{"checi": "K1"}, {"checi": "K900", "virtual": True}, {"checi": "K2"}]
    result = import_qetrc(graph(tmp_path, *trains, circuits=[{"name": "U", "order": order}]))
    assert (result.plan.roster, fleet(result.plan)) == (cycle("K2 K1", "U"), 1)
    assert noted(result, "not in the file") == ("K900 in U",)
    assert noted(result, "in no roster") == ("K3",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("***Circuit***", "not valid JSON"),
        ("[]", "not an object"),
        ('{"trains": []}', "no line with stations"),
        ('{"line": {"stations": [{"zhanming": "甲", "licheng": 0}, {"zhanming": "乙"}]}}', "line.stations[1].licheng"),
    ],
)
def test_refusals(tmp_path, text, message):
    assert message in str(refusal(import_qetrc, table(tmp_path, text, "line.pyetgr")))
