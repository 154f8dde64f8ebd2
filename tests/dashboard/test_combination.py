"""Heavy haul's figures, against the plan worked out in `tests.coal_railway`."""

from dataclasses import replace

from dashboard.figures.combination import combination_diagram, hub_tracks, periods, unit_waits
from dashboard.report import render_report
from dashboard.terminals import terminal_tables
from railcore.heavy_haul import Unloading
from railstudy.compare import compare
from tests.coal_railway import plan, railway

ACROSS_MIDNIGHT = plan(U3="A 22:30, H 23:30", U4="B 22:30, H 23:30", C2="H 24:30, P 26:30")


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_the_diagram_shows_units_in_joins_and_trains_out():
    figure = combination_diagram(railway(), plan(), hours=(6, 10))
    assert list(zip(*(named(figure, "Unit train in")[axis] for axis in "xy"), strict=True)) == [
        (6, 0),
        (6.5, 1),
        (8, 0),
        (8, 1),
    ]
    assert (named(figure, "Waiting").base, named(figure, "Waiting").x) == ((6, 8), (0.5, 0))
    assert (named(figure, "Being joined").base, named(figure, "Being joined").x) == ((6.5, 8), (1, 1))
    assert len(set(named(figure, "Being joined").y)) == 1
    assert named(figure, "Combined train out").x == (7.5, 9)


def test_a_join_across_midnight_is_shown_at_both_ends_of_the_day():
    assert named(combination_diagram(railway(), ACROSS_MIDNIGHT), "Combined train out").x == (0.5, 7.5, 24.5)
    assert periods(railway(), [ACROSS_MIDNIGHT]) == {"23:00–32:00": (23, 32)}
    tracks = hub_tracks(railway(), [ACROSS_MIDNIGHT]).data[0]
    assert tracks.y == (1, 0, 1, 0, 1, 1)


def test_waits_are_beyond_the_combination_time():
    late = plan(U2="B 05:50, H 06:50", C1="H 07:50, P 09:50").trains
    figure = unit_waits(railway(), plan(), simulated=late)
    assert named(figure, "Planned").y == (30, 0, 0, 0)
    assert named(figure, "One simulated day").y == (50, 0, 0, 0)


def test_the_tables_give_each_station_its_trains():
    mines, ports = terminal_tables(railway(), [plan()])
    assert mines.rows[0] == ["A", "720", "2 of unit", "120 (17%)"]
    assert ports.rows == [["P", "240", "960", "2 of pair", "240 (25%)"]]


def test_the_report_names_a_shortfall_and_keeps_names_as_text():
    scenario = railway(unloading=[Unloading("P", 250)])
    report = render_report(compare(scenario, [plan(), replace(ACROSS_MIDNIGHT, name="<i>night")], runs=2))
    assert all(f'id="{name}"' in report for name in ("combination", "joins", "waits", "hub_tracks"))
    assert "leaves P <b>800 t</b> a day short" in report
    assert "<i>night" not in report
