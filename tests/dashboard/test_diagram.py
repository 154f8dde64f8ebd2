"""The train diagram, judged by its data. Stations are 100 km apart; x is in hours."""

import pytest

from dashboard.figures.diagram import train_diagram
from dashboard.figures.look import DARK, LIGHT, Look
from dashboard.figures.paths import busy_hours
from dashboard.figures.routes import Route
from railcore.check import Violation, check
from railcore.network import Closure, Section, Station
from railcore.plan import Plan
from tests.builders import corridor, train
from tests.dashboard.drawn import layer, layers, strokes

DOWN = train("T1", "A 08:00, B 08:30-08:45, C 09:15")
UP = train("T2", "C 10:00, B 10:30, A 11:00")


def diagram(*trains, scenario=None, **options):
    return train_diagram(scenario or corridor(), [Plan("p", trains)], **options)


def test_trains_are_lines_in_one_trace_that_names_them():
    assert strokes(layer(diagram(DOWN, UP), "plan")) == [
        ("T1", [(8, 0), (8.5, 100), (8.75, 100), (9.25, 200)]),
        ("T2", [(10, 200), (11, 0)]),
    ]


def test_two_thousand_trains_are_still_one_trace():
    many = [train(f"T{n}", f"A {n % 24}:{n % 29:02}, B {n % 24}:{30 + n % 29}") for n in range(2000)]
    figure = diagram(*many)
    assert layers(figure) == ["plan"]
    assert len(strokes(figure.data[0])) == 2000


@pytest.mark.parametrize(
    ("ways", "hours"),
    [
        (["A 08:10, B 09:00"], (8, 9)),
        (["A 06:00, B 15:00", "A 15:00, B 24:30"], (6, 25)),
        (["A 23:00, B 23:30", "A 00:30, B 01:10"], (23, 26)),
        (["A 49:00, B 50:00"], (1, 2)),
        (["A 12:00, B 60:00"], (0, 24)),
        ([], (0, 24)),
    ],
)
def test_the_hours_on_show_leave_out_the_longest_lull(ways, hours):
    assert busy_hours(train("T", way) for way in ways) == hours


def test_a_night_train_is_unbroken_and_the_clock_runs_past_midnight():
    figure = diagram(train("N", "A 23:30, B 24:00, C 24:30"))
    assert strokes(layer(figure, "plan")) == [("N", [(23.5, 0), (24.5, 200)])]
    assert figure.layout.xaxis.labelalias["24.50"] == "24:30"


def test_a_train_two_days_long_crosses_the_day_three_times():
    """100 km a day from noon: at 50 km at the first midnight, and at 150 km at the second."""
    lines = strokes(layer(diagram(train("L", "A 12:00, B 36:00, C 60:00")), "plan"))
    assert len(lines) == 3
    for (_, ((x0, y0), (x1, y1))), km_at_noon in zip(lines, (200, 100, 0), strict=True):
        assert y0 + (y1 - y0) * (12 - x0) / (x1 - x0) == pytest.approx(km_at_noon, abs=0.1)
        assert (x0 <= 0 or y0 == 0) and (x1 >= 24 or y1 == 200)


def test_layers_run_from_background_to_conflicts():
    scenario = corridor(
        closures=[Closure("B", "C", 0, 9 * 3600)],
        fixed_timetable=[train("P1", "A 12:00, B 12:30"), train("P2", "A 12:01, B 12:31")],
    )
    plan = Plan("p", (DOWN, train("E", "C 14:00, B 14:30", empty=True)))
    result = check(scenario, plan)
    late = train("T1", "A 08:15, B 08:45-09:00, C 09:30")
    figure = train_diagram(scenario, [plan], conflicts=result.violations, inherited=result.inherited, simulated=[late])
    assert layers(figure) == ["closures", "fixed", "plan", "empty", "simulated", "names", "inherited", "conflicts"]
    assert strokes(layer(figure, "simulated")) == [("T1", [(8.25, 0), (8.75, 100), (9, 100), (9.5, 200)])]
    assert (layer(figure, "conflicts").x, layer(figure, "conflicts").y) == ((8.75,), (100,))


def test_a_closure_over_midnight_is_shaded_at_both_ends_of_the_day():
    scenario = corridor(closures=[Closure("C", "B", 23 * 3600, 4 * 3600)])
    boxes = [corners for _, corners in strokes(layer(diagram(DOWN, scenario=scenario, hours=(0, 24)), "closures"))]
    assert [(box[0], box[2]) for box in boxes] == [((-1, 100), (4, 200)), ((23, 100), (28, 200))]


def test_a_conflict_is_marked_at_the_end_of_the_section_where_it_happens():
    """T2 leaves B 15 min after T1 and reaches A only 3 min after it, at 00:48 of the next day."""
    plan = Plan("p", (train("T1", "B 24:00, A 24:45"), train("T2", "B 24:15, A 24:48")))
    marks = layer(train_diagram(corridor(), [plan], conflicts=check(corridor(), plan).violations), "conflicts")
    assert (marks.x, marks.y, marks.customdata) == ((0.8,), (0,), ("T2",))


def test_the_hours_widen_to_show_a_conflict_before_the_first_departure():
    """Both trains take A's one track 15 min before they leave."""
    scenario = corridor("AB", {"stations.terminal_stand_min": 15}, stations=[Station("A", tracks=1), Station("B")])
    plan = Plan("p", (train("T1", "A 08:00, B 08:30"), train("T2", "A 08:06, B 08:36")))
    figure = train_diagram(scenario, [plan], conflicts=check(scenario, plan).violations)
    assert layer(figure, "conflicts").x == pytest.approx((7.85,))
    assert figure.layout.xaxis.range == (7, 9)


def test_a_name_that_would_cover_another_is_left_out():
    close = train("T3", "A 08:06, B 09:00, C 09:30")
    assert layer(diagram(DOWN, close, UP, hours=(0, 24)), "names").text == ("T1", "T2")


def test_only_the_part_on_the_chosen_route_is_drawn():
    scenario = corridor("ABCE", sections=[Section("A", "B", 100), Section("B", "C", 100), Section("B", "E", 30)])
    branch = train("T3", "A 12:00, B 12:30, E 13:00")
    figure = diagram(UP, branch, scenario=scenario, route=Route.along(scenario, "EBC"))
    assert strokes(layer(figure, "plan")) == [("T2", [(10, 130), (10.5, 30)]), ("T3", [(12.5, 30), (13, 0)])]


def test_weekend_trains_are_drawn_on_weekends_only():
    extra = train("W", "A 12:00, B 12:30", days="weekend")
    assert [name for name, _ in strokes(layer(diagram(DOWN, extra), "plan"))] == ["T1"]
    assert [name for name, _ in strokes(layer(diagram(DOWN, extra, day_type="weekend"), "plan"))] == ["T1", "W"]


def test_a_conflict_with_a_weekend_train_is_not_marked_on_a_weekday():
    plan = Plan("p", (DOWN, train("W", "A 08:02, B 08:40", days="weekend")))
    broken = check(corridor(), plan).violations
    assert "conflicts" not in layers(train_diagram(corridor(), [plan], conflicts=broken))
    assert "conflicts" in layers(train_diagram(corridor(), [plan], conflicts=broken, day_type="weekend"))


@pytest.mark.parametrize("theme", [LIGHT, DARK])
def test_a_plan_keeps_its_colour_alone_or_overlaid(theme):
    plans, look = [Plan("one", (DOWN,)), Plan("two", (UP,))], Look(("one", "two"), theme)
    overlaid = train_diagram(corridor(), plans[::-1], look)
    colours = {trace.name: trace.line.color for trace in overlaid.data if trace.meta == "plan"}
    assert colours["one"] != colours["two"]
    assert layer(train_diagram(corridor(), plans[:1], look), "plan").line.color == colours["one"]
    assert overlaid.layout.template.layout.paper_bgcolor == theme.paper


def test_of_two_stations_too_close_to_name_both_the_busier_is_named():
    scenario = corridor("ABCD", sections=[Section("A", "B", 500), Section("B", "C", 1), Section("C", "D", 500)])
    axis = diagram(train("T", "A 08:00, B 10:00, C 10:01-10:11, D 12:00"), scenario=scenario).layout.yaxis
    assert axis.tickvals == (0, 500, 501, 1001)
    assert [text[:1] for text in axis.ticktext] == ["A", "", "C", "D"]


def test_an_empty_diagram_says_why():
    assert "No timetabled train" in diagram().layout.annotations[0].text
    assert "no sections" in diagram(DOWN, scenario=corridor(sections=[])).layout.annotations[0].text


def test_a_flood_of_broken_rules_is_drawn_with_shared_marks():
    # One every 6 s for two hours: 24 marks of 5 min, each for 50.
    broken = [Violation("station tracks", "full", ("T",), "B", 8 * 3600 + 6 * step) for step in range(1200)]
    marks = layer(
        train_diagram(corridor(), [Plan("p", (train("T", "A 08:00, B 08:30"),))], conflicts=broken), "conflicts"
    )
    assert len(marks.x) == 24
    assert all(text.endswith("and 49 more near it") for text in marks.text)
