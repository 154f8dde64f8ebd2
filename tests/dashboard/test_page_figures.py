"""The figures that only the dashboard's pages have."""

from dataclasses import replace
from types import SimpleNamespace

from dashboard.figures.convergence import convergence, stepwise
from dashboard.figures.delay_map import delay_map
from dashboard.figures.flows import flow_map, planned_fates, simulated_fates
from dashboard.figures.occupancy import track_occupancy
from dashboard.figures.playback import moves
from dashboard.figures.routes import Route
from dashboard.figures.upkeep import depot_load, inspection_km
from railcore.cargo import Product
from railcore.network import Station
from railcore.plan import Plan, Stage
from railstudy.replay_result import CargoRow, EventRow, StationHour
from tests.builders import corridor, cycle, demand, load, train
from tests.dashboard.drawn import layer, row_names

OUT, BACK = train("T1", "A 08:00, B 08:30, C 09:00"), train("T2", "C 12:00, B 12:30, A 13:00")


def test_a_track_is_free_again_only_after_the_gap_and_across_midnight():
    stations = [Station("A"), Station("B", tracks=1), Station("C")]
    scenario = corridor(stations=stations, fixed_timetable=[train("P", "A 23:00, B 23:30-24:30, C 25:00")])
    plan = Plan("p", (train("T1", "A 00:01, B 00:31-00:45, C 01:15"), train("T2", "A 00:30, B 01:00-01:30, C 02:00")))
    figure = track_occupancy(scenario, plan, "B")
    assert layer(figure, "fixed").base == (-0.5, 23.5)
    assert (layer(figure, "over").customdata, layer(figure, "plan").customdata) == (("T1",), ("T2",))


def test_cargo_is_on_time_late_or_unserved():
    scenario = corridor(
        products=[Product("general", deadline=10 * 3600)], demand=[demand("A", "C", 100), demand("C", "A", 50)]
    )
    plan = Plan("p", (OUT, BACK), loads=(load("T1", "A", "C", 70), load("T2", "C", "A", 50)))
    fates = planned_fates(scenario, plan)
    assert fates == {"on time": {("A", "C"): 70}, "late": {("C", "A"): 50}, "unserved": {("A", "C"): 30}}
    assert flow_map(scenario, {"p": fates}, "p", "late").data[0].z == ([None, 0], [50, None])
    waiting = CargoRow("A", "C", "general", 1, 5, "waiting", "", None, None, None, None)
    assert simulated_fates([waiting, waiting._replace(day=0)])["unserved"] == {("A", "C"): 5}


def test_the_km_before_an_inspection_run_on_round_the_cycle():
    trains = (OUT, BACK, replace(OUT, name="T3"), replace(BACK, name="T4"))
    plan = Plan("p", trains, roster=cycle("T1* T2* | T3 T4"))
    assert inspection_km(corridor(), [plan]).data[0].y == (600, 200)
    figure = depot_load(corridor(), [plan])
    assert (row_names(figure), figure.data[0].x) == (["A no limit", "C no limit"], (1, 1))


def test_the_delay_map_runs_on_past_midnight_on_one_scale():
    replays = {
        "one": SimpleNamespace(station_hours=[StationHour("plan", "A", 23, 1, 2), StationHour("plan", "B", 0, 1, 4)]),
        "two": SimpleNamespace(
            station_hours=[StationHour("plan", "B", 0, 1, 9), StationHour("passenger", "B", 9, 1, 99)]
        ),
    }
    heat = delay_map(replays, "one", "ABC").data[0]
    assert (heat.x, heat.z, heat.zmax) == ((23, 24, 25), ([2, None], [None, 4]), 9)


def test_a_move_holds_the_times_places_and_delays_of_the_day():
    events = [
        EventRow("T", "C", None, None, 100, 160, "work", False, 1),
        EventRow("T", "B", 200, 260, 200, 290, "unplanned", False, 1),
        EventRow("X", "A", None, None, 100, None, "cancelled", False, 1),
    ]
    (move,) = moves(events, Route.along(corridor(), "ABC"), 0)
    assert [move[key] for key in ("times", "km", "delays", "down")] == [
        (160, 260, 290),
        (200, 100, 100),
        (60, 60, 90),
        False,
    ]


def test_a_solve_with_a_history_shows_both_bounds():
    steps = Stage("timetable", "lagrangian", "feasible", 90, 80, 1, ((10, 120, 60), (20, 90, 80)))
    plan = Plan("p", stages=(Stage("lines", "mip", "optimal", 5, 5, 0), steps))
    assert stepwise(plan) == [steps]
    assert stepwise(Plan("p", stages=(replace(steps, history=((10, 120, 60), (10, 90, 60))),))) == []
    bound, best = convergence(plan, steps).data
    assert (best.x, best.y, bound.y) == ((10, 20), (120, 90), (60, 80))
