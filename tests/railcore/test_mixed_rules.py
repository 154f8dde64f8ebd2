"""Each rule of mixed trains, by breaking a valid plan in just that way; and their measures and files."""

from dataclasses import replace

import pytest

from railcore.check import check
from railcore.errors import InputError
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import save_scenario
from railcore.measures import measure
from railcore.mixed import Composition, Passengers, Seats, TrackUse
from tests.builders import load, train
from tests.mixed_railways import line, plan_by_hand, window

PLAN = plan_by_hand()
M1, M2 = PLAN.trains
FIRST = window("M1", "AC", "08:00", "08:10")


def second(way, **more):
    return replace(PLAN, trains=(M1, train("M2", way, "passenger")), **{"tracks": ()} | more)


def cars(first):
    return replace(PLAN, compositions=(first, PLAN.compositions[1]))


def seated(row):
    return replace(PLAN, seats=(*PLAN.seats[:3], row))


def on_tracks(first, other):
    return TrackUse("M1", "B", first), TrackUse("M2", "B", other)


BOTH_STAND = "A 08:08, B 08:38-08:42, C 09:12"
BROKEN = [
    (line(), replace(PLAN, trains=(M1,), tracks=()), "mixed train", None),
    (line(), replace(PLAN, trains=(M1, replace(M2, type="express"))), "mixed train", None),
    (line(), second("A 08:32, B 09:02, C 09:32"), "departure window", 120),
    (line(mixed_trains=[FIRST, window("M2", "AC", "08:21", "08:30")]), PLAN, "departure window", 60),
    (line(mixed_trains=[FIRST, window("M2", "AC", "08:05", "08:30", stops="B")]), PLAN, "required stop", None),
    (line(), second("A 08:20, B 08:57, C 09:27"), "longest run", 60),
    (line(), second("A 08:20, B 08:50-09:13 wait, C 09:43"), "longest dwell", 180),
    (line(), cars(Composition("M1", 12, 1)), "composition", None),
    (line(), cars(Composition("M1", 16, 5)), "composition", 1),
    (line(mixed_trains=[FIRST, window("M2", "AC", "08:05", "08:30", cars=16)]), PLAN, "composition", None),
    (line(), cars(Composition("M1", 8, 2)), "seats", 10),
    (line({"mixed.freight_car_t": 1}), PLAN, "train capacity", 1),
    (line({"stations.handling_t_per_min": 0.875}), PLAN, "handling time", 60),
    (line(), seated(Seats("M2", "A", "C", 51)), "passenger demand", 1),
    (line(), replace(PLAN, seats=(Seats("M2", "A", "C", 53),)), "passenger spread", 3),
    (line(), replace(PLAN, seats=(Seats("M2", "A", "B", 20),)), "working stop", 20),
    (line(), replace(PLAN, seats=(Seats("M2", "B", "C", 10),)), "working stop", 10),
    (line(), replace(PLAN, tracks=on_tracks(0, 0)), "through track", None),
    (line(), replace(PLAN, tracks=on_tracks(1, 2)), "through track", None),
    (line(), replace(PLAN, tracks=on_tracks(3, 0)), "track assignment", None),
    (line(), second(BOTH_STAND, tracks=on_tracks(1, 1)), "track assignment", 60),
]


@pytest.mark.parametrize(("scenario", "plan", "rule", "amount"), BROKEN, ids=[case[2] for case in BROKEN])
def test_each_rule(scenario, plan, rule, amount):
    assert [(item.rule, item.amount) for item in check(scenario, plan).violations] == [(rule, amount)]


def test_valid_plans():
    assert check(line(), PLAN).valid
    assert check(line(), second(BOTH_STAND, tracks=on_tracks(1, 2))).valid
    # Unloading 4 t and loading 3 t at once takes 4 t of time.
    assert check(line({"stations.handling_t_per_min": 0.6, "mixed.handling_overlaps": True}), PLAN).valid


def test_a_train_from_further_away_must_load_while_it_calls():
    through = train("M1", "A 07:57-08:00, B 08:30-08:37, C 09:07", "passenger")
    (found,) = check(line(), replace(PLAN, trains=(through, M2))).violations
    assert (found.rule, found.place, found.amount) == ("handling time", "A", 60)


def test_measures():
    plan = replace(
        PLAN,
        compositions=(PLAN.compositions[0], Composition("M2", 16, 0)),
        loads=(load("M1", "A", "B", 4),),
        seats=(*PLAN.seats[:3], Seats("M2", "A", "C", 45)),
    )
    found = measure(line(), plan)
    # Three units at 3,000 and a stop; 67 + 60 minutes at 10; 3 t at 10,000; 5 passengers at 2,000.
    assert (found.operating_cost, found.weighted_cost) == (9100, 9100 + 1270 + 30_000 + 10_000)
    assert (found.passengers_served, found.passengers_unserved, found.coupled_trains, found.freight_cars) == (
        125,
        5,
        1,
        1,
    )
    # In sections: 70 + 60 + 2 × 45 passengers on 2 × (70 + 160) seats, and 4 t in 2 × (7 + 4) t.
    assert (found.seat_use, found.load_factor) == pytest.approx((220 / 460, 4 / 22))
    assert found.journey_min == pytest.approx((50 * 67 + 30 * 30 + 45 * 60) / 125)


@pytest.fixture
def folder(tmp_path):
    save_scenario(line(), tmp_path / "test", [replace(PLAN, name="own")])
    return tmp_path / "test"


def test_files_round_trip(folder):
    assert load_scenario(folder) == line()
    assert load_plan(load_scenario(folder), "own") == replace(PLAN, name="own")


def test_a_bare_timetable_has_the_types_and_stops_of_mixed_trains(folder):
    (folder / "bare.csv").write_text("train,station,arrival,departure\nM1,A,,8:00\nM1,B,8:30,8:37\nM1,C,9:07,\n")
    assert load_plan(load_scenario(folder), folder / "bare.csv").trains == (M1,)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("M1,A,C,08:10,08:00,,", "latest", "32:00"),
        ("M1,A,A,08:00,08:10,,", "destination", "goes nowhere"),
        ("M1,A,B,08:00,08:10,C,", "stops", "not on this train's way"),
        ("M1,A,C,08:00,08:10,,12", "cars", "write 8 or 16"),
    ],
)
def test_bad_trains_are_named(folder, row, column, words):
    (folder / "mixed_trains.csv").write_text(f"train,origin,destination,earliest,latest,stops,cars\n{row}\n")
    with pytest.raises(InputError) as error:
        load_scenario(folder)
    (problem,) = error.value.problems
    assert (problem.row, problem.column) == (2, column) and words in str(problem)


def test_a_pair_of_stations_has_one_row(tmp_path):
    save_scenario(line(passengers=[Passengers("A", "C", 5)] * 2), tmp_path / "test")
    with pytest.raises(InputError, match="row 3, column destination: it repeats row 2"):
        load_scenario(tmp_path / "test")
