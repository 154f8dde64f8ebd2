"""The roster chart and the count of trains under way, judged by their data."""

from dashboard.figures.roster import roster_chart, trains_under_way
from railcore.plan import Plan
from tests.builders import corridor, cycle, train
from tests.dashboard.drawn import layer

OUT = train("T1", "A 23:00, B 24:00, C 25:00")
BACK = train("T2", "C 20:00, B 21:00, A 22:00")


def bars(figure, kind):
    """Train, row, from and to."""
    trace = layer(figure, kind)
    rows = zip(trace.customdata, trace.y, trace.base, trace.x, strict=True)
    return sorted((name, row, since, since + length) for name, row, since, length in rows)


def test_what_passes_midnight_goes_on_in_the_next_day_of_the_cycle():
    """The 4 h inspection after T2 on day 2 ends at 02:00 on day 1."""
    figure = roster_chart(corridor(), Plan("p", (OUT, BACK), roster=cycle("T1 | T2*")))
    assert figure.layout.yaxis.ticktext == ("C1, day 1", "C1, day 2")
    assert bars(figure, "train") == [("T1", 0, 23, 24), ("T1", 1, 0, 1), ("T2", 1, 20, 22)]
    assert bars(figure, "inspection") == [("T2", 0, 0, 2), ("T2", 1, 22, 24)]


def test_km_since_inspection_carry_round_the_end_of_the_cycle():
    """Inspected after T1, so T2 arrives with 200 km and T1 with 400."""
    trace = layer(roster_chart(corridor(), Plan("p", (OUT, BACK), roster=cycle("T1* | T2"))), "train")
    words = dict(zip(trace.customdata, trace.hovertext, strict=True))
    assert "400 km since inspection" in words["T1"]
    assert "200 km since inspection" in words["T2"]


def test_a_train_days_long_fills_whole_rows():
    trains = (train("L", "A 12:00, B 54:00"), train("E", "B 08:00, A 09:00", empty=True))
    figure = roster_chart(corridor(), Plan("p", trains, roster=cycle("L | | E")))
    assert bars(figure, "train") == [("L", 0, 12, 24), ("L", 1, 0, 24), ("L", 2, 0, 6)]
    assert bars(figure, "empty run") == [("E", 2, 8, 9)]


def test_a_big_fleet_comes_in_pages_of_forty():
    trains = tuple(train(f"T{n}", "A 08:00, B 09:00") for n in range(45))
    plan = Plan("p", trains, roster=sum((cycle(f"T{n}", f"C{n}") for n in range(45)), ()))
    assert len(bars(roster_chart(corridor(), plan), "train")) == 40
    assert bars(roster_chart(corridor(), plan, page=1), "train") == [(f"T{40 + n}", n, 8, 9) for n in range(5)]


def test_trains_under_way_count_those_left_from_yesterday():
    (trace,) = trains_under_way([Plan("p", (OUT, BACK, train("T3", "A 21:00, B 23:30")))]).data
    counts = list(zip(trace.x, trace.y, strict=True))
    assert counts == [(0, 1), (1, 0), (20, 1), (21, 2), (22, 1), (23, 2), (23.5, 1), (24, 1)]
