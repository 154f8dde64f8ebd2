"""UIC 406 occupancy and spare paths, against hand calculations, brute force and the checker."""

import random
from dataclasses import replace

import pytest

from railcore.check import check, conflicts
from railcore.clock import DAY, MINUTE, format_clock
from railcore.errors import InputError
from railcore.network import Closure, Headway, RunningTime, Section, Station
from railcore.plan import Line, Plan
from railstudy.capacity import Limits, capacity
from railstudy.slots import free_departures, moved, room_for
from tests.builders import corridor, train

MORNING = {"timetable.first_departure": "08:00", "timetable.last_arrival": "10:00"}


def plan(*ways):
    return Plan("plan", tuple(train(f"T{number}", way) for number, way in enumerate(ways)))


def stretches(scenario, given, **options):
    return {use.stretch: use for use in capacity(scenario, given, max_wait_min=0, **options).stretches}


def short(names="ABC", **more):
    return corridor(names, MORNING | more.pop("settings", {}), **more)


def test_like_trains_take_a_headway_each():
    found = stretches(
        short(), plan("A 08:00, B 08:30, C 09:00", "A 08:40, B 09:10, C 09:40", "A 11:00, B 11:30, C 12:00")
    )
    assert list(found) == ["A → C", "C → B", "B → A"]
    use = found["A → C"]
    assert [(hour.trains, hour.occupied_min) for hour in use.hours[7:12]] == [(0, 0), (2, 10), (0, 0), (0, 0), (1, 5)]
    assert (use.peak_hour, use.hours[8].occupancy, use.day.occupancy) == pytest.approx(
        (8, 10 / 60, 15 / 1440), abs=1e-6
    )


def test_a_slow_train_between_fast_ones():
    # Fast at 0; slow at 5, arriving at 85; fast at 30, to arrive at 90; and the first again at 35.
    given = plan("A 08:00, B 08:30, C 09:00", "A 08:10, B 08:50, C 09:30", "A 08:50, B 09:20, C 09:50")
    assert stretches(short(), given)["A → C"].hours[8].occupied_min == 35
    assert stretches(short(), given, by_section=True)["A → B"].hours[8].occupied_min == 25
    assert stretches(short(), given, limits=Limits(peak=0.5))["A → C"].over_limit
    assert not stretches(short(), given)["A → C"].over_limit


def test_a_stretch_ends_where_a_train_is_overtaken_but_not_at_midnight():
    overtaken = plan("A 08:00, B 08:30-08:50, C 09:20", "A 08:10, B 08:40, C 09:10", "A 12:00, B 12:30, C 13:00")
    assert {"A → B", "B → C"} < set(stretches(short(), overtaken))
    night = plan("A 23:50, B 24:20, C 24:50", "A 08:10, B 08:40, C 09:10", "A 12:00, B 12:30, C 13:00")
    assert stretches(short(), night)["A → C"].hours[23].trains == 1


def test_with_two_trains_an_overtaking_is_not_mistaken_for_midnight():
    assert "A → B" in stretches(short(), plan("A 08:00, B 08:30-08:50, C 09:20", "A 08:10, B 08:40, C 09:10"))


def test_a_headway_can_reach_past_the_train_between():
    # The express trains need 20 min between them, with or without the passenger train: 0, 5, 20, and again at 40.
    between = [train("P", "A 08:15, B 08:45", "passenger")]
    scenario = short("AB", headways=[Headway(1200, 1200, "express", "express")], fixed_timetable=between)
    assert stretches(scenario, plan("A 08:00, B 08:30", "A 08:30, B 09:00"))["A → B"].hours[8].occupied_min == 40


def test_single_track_is_shared_by_both_directions():
    # 20 min each way, and 2 min at each change of direction.
    scenario = short("AB", sections=[Section("A", "B", 50, 1200, tracks=1)], settings={"headway.opposing_min": 2})
    assert stretches(scenario, plan("A 08:00, B 08:20", "B 08:35, A 08:55"))["A ↔ B"].hours[8].occupied_min == 44


def test_the_day_is_the_time_that_the_line_is_open():
    closures = [Closure("A", "B", 23 * 3600, 3 * 3600), Closure("A", "B", 2 * 3600, 3 * 3600)]
    use = stretches(short("AB", closures=closures), plan("A 08:00, B 08:30"))["A → B"]
    assert use.day.occupancy == pytest.approx(5 / 1200, abs=1e-6)


def test_spare_paths_by_hand():
    # Departures lie between 08:00 and 09:00. The slow train at 08:20 bars those after 08:15 and before 08:45.
    out, back = capacity(short(), plan("A 08:20, B 09:00, C 09:40"), max_wait_min=0).routes
    assert [format_clock(path.departure) for path in out.clear] == [
        f"08:{m:02}" for m in (0, 5, 10, 15, 45, 50, 55)
    ] + ["09:00"]
    assert (out.stops, back.stops, len(back.clear)) == (("A", "C"), ("C", "A"), 13)


def test_the_type_stops_tracks_and_limits_of_spare_paths():
    def count(scenario, **options):
        return len(capacity(scenario, max_wait_min=0, **options).routes[0].clear)

    quick = [RunningTime("A", "B", "passenger", 900)]
    assert count(short(running_times=quick), train_type="Passenger") == 16  # 08:00 to 09:15
    assert count(short(), stops=["a", "b", "c"]) == 11  # 08:00 to 08:50
    # On one track at B, each stop takes 10 min and the gap 2: 08:00, :12, :24, :36, :48.
    assert count(short(stations=[Station("A"), Station("B", tracks=1), Station("C")]), stops="ABC") == 5
    assert count(short("AB", sections=[Section("A", "B", 100, 1800, max_trains=3)])) == 3


def test_round_the_clock_the_last_path_keeps_its_distance_from_the_first():
    # From 00:07 to 23:57 there is room for 287, and starting at midnight would not find them all.
    found = capacity(corridor("AB"), plan("A 00:02, B 00:32"), stops="AB", max_wait_min=0)
    assert len(found.routes[0].clear) == found.stretches[0].spare_paths == 287


def test_a_path_that_waits_fits_where_no_clear_one_does():
    # A–B is open only 08:00–08:30 and B–C only from 08:45 to 09:15.
    closures = [Closure("A", "B", 30600, 28800), Closure("B", "C", 33300, 31500)]
    for wait, paths in ((10, 0), (15, 1)):
        route = capacity(short(closures=closures), max_wait_min=wait).routes[0]
        assert (len(route.clear), len(route.waiting)) == (0, paths)


def random_railway(seed):
    rng = random.Random(seed)
    stations = [Station(name, tracks=rng.choice([None, 1, 2])) for name in "ABC"]
    sections = [Section(*ends, 100, 60 * rng.randint(10, 30), tracks=rng.choice([1, 2, 2])) for ends in ("AB", "BC")]
    fixed = []
    for number in range(6):
        time, calls = rng.randint(420, 660), []
        for name in rng.choice(["ABC", "CBA"]):
            calls.append(f"{name} {format_clock(60 * time)}-{format_clock(60 * (time := time + rng.randint(0, 6)))}")
            time += rng.randint(8, 35)
        fixed.append(train(f"P{number}", ", ".join(calls), "passenger"))
    settings = {"headway.arrival_min": rng.randint(2, 7), "stations.terminal_stand_min": rng.choice([0, 4])}
    settings |= {"timetable.last_arrival": "12:00", "headway.opposing_min": 1}
    return short(stations=stations, sections=sections, fixed_timetable=fixed, settings=settings)


@pytest.mark.parametrize("seed", range(10))
def test_the_checker_accepts_all_spare_paths_together_and_no_further_one(seed):
    scenario = random_railway(seed)
    (route,) = capacity(scenario, stops="ABC").routes
    assert check(scenario, Plan("spare", route.clear + route.waiting)).valid
    runs = [scenario.section[leg].run_s for leg in (("A", "B"), ("B", "C"))]
    at_b = f"{format_clock(runs[0])}-{format_clock(runs[0] + 600)}"
    model = train("X", f"A 00:00, B {at_b}, C {format_clock(sum(runs) + 600)}")
    free = free_departures(room_for(scenario, "express", scenario.fixed_trains), model, 0, DAY)
    for time in range(8 * 3600, 12 * 3600 - model.arrival + 1, 2 * MINUTE):
        extra = moved(model, time, "X")
        if any(start <= time <= end for start, end in free):
            assert check(scenario, Plan("one", (extra,))).valid
            assert not check(scenario, Plan("more", (*route.clear, extra))).valid
        else:
            found, known = (list(conflicts(scenario, [*scenario.fixed_trains, *more])) for more in ([extra], []))
            assert found != known


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"train_type": "expres"}, "did you mean 'express'"),
        ({"stops": ["A"]}, "two or more"),
        ({"stops": ["A", "C", "B"]}, "running order"),
        ({"stops": ["A", "Nowhere"]}, "no station 'Nowhere'"),
        ({"plan": Plan("lines", lines=(Line("L", ("A", "C"), 1, "express"),))}, "has no times"),
    ],
)
def test_bad_requests(options, complaint):
    with pytest.raises(InputError, match=complaint):
        capacity(short(), **options)


def test_a_scenario_without_sections_is_refused():
    with pytest.raises(InputError, match="no sections"):
        capacity(replace(short(), sections=()))
