"""The figures of mixed trains, against the plan worked out in `tests.mixed_railways`."""

from dataclasses import replace

import pytest

from dashboard.figures.cargo import section_loads
from dashboard.figures.mixed import late_passengers, train_use
from dashboard.figures.occupancy import track_occupancy
from dashboard.report import render_report
from railcore.mixed import TrackUse
from railstudy.compare import compare
from railstudy.replay import simulate
from tests.builders import train
from tests.dashboard.drawn import layer, row_names
from tests.mixed_railways import line, plan_by_hand

PLAN = plan_by_hand()


def test_cars_seats_and_holds():
    figure = train_use(line(), PLAN)
    assert (layer(figure, "passenger cars").x, layer(figure, "freight cars").x) == ((7, 8), (1, 0))
    # 70 and 60 of 70 seats, and 50 of 80; 4 and 3 of 7 t.
    assert list(map(list, layer(figure, "seats").z)) == [[100, 85.7], [62.5, 62.5]]
    assert list(map(list, layer(figure, "hold").z)) == [[57.1, 42.9], [0, 0]]
    assert layer(section_loads(line(), PLAN), "capacity").y[:2] == (9, 9)


def test_trains_are_drawn_on_their_assigned_tracks():
    """The fixed train comes first, yet leaves M1 its track."""
    scenario = line(fixed_timetable=[train("F", "C 07:50, B 08:20-08:35, A 09:05", "passenger")])
    for track, other in ((1, 2), (2, 1)):
        figure = track_occupancy(scenario, replace(PLAN, tracks=(TrackUse("M1", "B", track), PLAN.tracks[1])), "B")
        names = dict(zip(figure.layout.yaxis.tickvals, row_names(figure), strict=True))
        found = {name: names[row] for bars in figure.data for name, row in zip(bars.customdata, bars.y, strict=True)}
        assert found == {"M1": str(track), "M2": "Through", "F": str(other)}


def test_late_passengers_by_station():
    """At half the handling rate M1 leaves B 7 min late, with 60 passengers for C."""
    scenario = line({"stations.handling_t_per_min": 0.5})
    figure = late_passengers(scenario, {"own": (PLAN, simulate(scenario, PLAN, undisturbed=True).events)})
    assert (figure.layout.xaxis.ticktext, layer(figure, "own").y) == (("B", "C"), pytest.approx((0, 420)))


def test_the_report_has_them():
    page = render_report(compare(line(), [PLAN], runs=2))
    assert all(f'class="gallery" id="{name}"' in page for name in ("use", "tracks", "late"))
    assert "Delay to passengers" in page and "A tonne left behind counts for" in page
