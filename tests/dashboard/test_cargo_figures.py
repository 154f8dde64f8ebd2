"""Stop patterns and loads, judged by their data. Stations A, B and C stand at x = 0, 1 and 2."""

import pytest

from dashboard.figures.cargo import load_profiles, section_loads, stop_patterns
from railcore.plan import Line, Plan
from tests.builders import corridor, load, train
from tests.dashboard.drawn import layer, row_names, strokes

PLAN = Plan(
    "p",
    (train("T2", "C 07:00, B 07:30, A 08:00"), train("T1", "A 08:00, B 08:30-08:45, C 09:15")),
    loads=(load("T1", "A", "C", 30), load("T1", "A", "B", 60), load("T2", "C", "A", 150)),
)
LINES = Plan(
    "p",
    lines=(Line("L1", ("A", "C"), 2, "express"), Line("L2", ("C", "B", "A"), 1, "express")),
    loads=(load("L1", "A", "C", 60),),
)


def test_a_train_is_filled_as_high_as_its_load():
    """T1 has 90 t and then 30 t of 120 t. T2 is overloaded: its row is full, in another colour."""
    figure = load_profiles(corridor(), PLAN)
    loads, room = layer(figure, "load"), layer(figure, "capacity")
    assert row_names(figure) == ["T1 to C", "T2 to A"]
    assert list(zip(loads.customdata, loads.x, strict=True)) == [("T1", 0.5), ("T1", 1.5), ("T2", 1.5), ("T2", 0.5)]
    assert [part / whole for part, whole in zip(loads.y, room.y, strict=True)] == pytest.approx([0.75, 0.25, 1, 1])
    assert layer(figure, "tonnes").text == ("90", "30", "150", "150")
    assert loads.marker.color[0] == loads.marker.color[1] != loads.marker.color[2]


def test_a_line_has_the_capacity_of_all_its_trains():
    figure = load_profiles(corridor(), LINES)
    assert layer(figure, "load").y[0] / layer(figure, "capacity").y[0] == pytest.approx(60 / 240)


def test_section_loads_show_the_way_back_below_the_axis():
    figure = section_loads(corridor(), PLAN)
    assert layer(figure, "load").x == (0.5, 1.5, 1.5, 0.5)
    assert layer(figure, "load").y == (90, 30, -150, -150)
    assert layer(figure, "capacity").y == (120, 120, -120, -120)


def test_plans_side_by_side_share_a_scale_that_fits_the_larger():
    """L1 runs 240 t of capacity."""
    small, large = (section_loads(corridor(), plan, beside=[PLAN, LINES]) for plan in (PLAN, LINES))
    assert small.layout.yaxis.range == large.layout.yaxis.range
    assert row_names(small) == ["200", "100", "0", "100", "200"]


def test_a_line_plan_shows_stops_and_frequencies():
    figure = stop_patterns(corridor(), LINES)
    assert row_names(figure) == ["2 to C", "1 to A"]
    dots = layer(figure, "stops")
    assert [(x, y) for x, y in zip(dots.x, dots.y, strict=True) if x == x] == [(0, 0), (2, 0), (2, 1), (1, 1), (0, 1)]
    assert strokes(layer(figure, "lines")) == [("L1", [(0, 0), (2, 0)]), ("L2", [(2, 1), (0, 1)])]


def test_trains_that_stop_alike_share_a_row_and_a_wait_is_no_stop():
    trains = (train("T1", "A 08:00, B 08:30, C 09:00"), train("T2", "A 10:00, B 10:30-10:40 wait, C 11:10"))
    assert row_names(stop_patterns(corridor(), Plan("p", trains))) == ["2 to C"]


def test_of_many_trains_the_fullest_are_drawn_and_the_axis_says_so():
    trains = tuple(train(f"T{n}", "A 08:00, B 08:30") for n in range(1, 51))
    figure = load_profiles(corridor(), Plan("p", trains, loads=tuple(load(f"T{n}", "A", "B", n) for n in range(1, 51))))
    assert set(layer(figure, "load").customdata) == {f"T{n}" for n in range(21, 51)}
    assert "30 fullest of 50" in figure.layout.yaxis.title.text


@pytest.mark.parametrize("draw", [load_profiles, section_loads])
def test_a_plan_without_loads_is_not_drawn_as_empty_trains(draw):
    figure = draw(corridor(), Plan("p", PLAN.trains))
    assert not figure.data
    assert "no loads" in figure.layout.annotations[0].text
