"""Each test breaks one valid plan in one way; the checker must name that rule and no other."""

import random
from dataclasses import replace
from itertools import combinations

import pytest

from railcore.cargo import Product
from railcore.check import check, conflicts
from railcore.clock import DAY, HOUR, MINUTE
from railcore.network import Closure, Headway, RunningTime, Section, Station, TrainType
from railcore.plan import Combination, Line, Plan
from railcore.trains import Call, Train
from tests.builders import corridor, cycle, demand, load, train

# One unit runs A-C and back: 400 km in the 4 h 10 min from 08:00 to 12:10. It handles 30 + 24 t at B.
OUT = train("Out", "A 08:00, B 08:30-08:40, C 09:10")
BACK = train("Back", "C 11:10, B 11:40, A 12:10")
LOADS = (load("Out", "A", "B", 30), load("Out", "A", "C", 90), load("Out", "B", "C", 24))
PLAN = Plan("valid", (OUT, BACK), loads=LOADS, roster=cycle("Out Back*"))
DEMAND = (demand("A", "B", 30), demand("A", "C", 100), demand("B", "C", 40), demand("C", "B", 5))


def railway(settings=None, **tables):
    return corridor(
        "ABC", {"roster.max_km": 400, "roster.max_hours": 5} | (settings or {}), **{"demand": DEMAND} | tables
    )


def among(*ways, settings=None, **tables):
    fixed = [train(f"P{number}", way, "passenger") for number, way in enumerate(ways, 1)]
    return railway(settings, fixed_timetable=fixed, **tables)


def stations(**changes):
    return [Station(name, **{"depot": name != "B"} | changes.get(name, {})) for name in "ABC"]


def sections(**changes):
    return [Section("A", "B", 100, 1800, **changes), Section("B", "C", 100, 1800)]


def with_trains(*trains, **changes):
    return replace(PLAN, trains=trains, **changes)


def with_loads(*loads):
    return replace(PLAN, loads=loads)


JOINING = corridor("ABC", train_types=[TrainType("unit", cars=60), TrainType("pair", cars=120, combination_s=HOUR)])
UNITS = train("U1", "A 06:00, B 06:30", "unit"), train("U2", "A 06:10, B 06:40", "unit")
JOINS = Combination("U1", "J"), Combination("U2", "J")


def joined(way="B 07:40, C 08:10", joins=JOINS):
    return Plan("joined", (*UNITS, train("J", way, "pair")), combinations=joins)


# Rule, scenario, plan, and the trains, place and amount that must be reported.
BREAKS = [
    ("route", railway(), with_trains(OUT, train("Back", "C 11:10, A 12:10")), {"Back"}, "C → A", None),
    ("running time", railway(), with_trains(OUT, train("Back", "C 11:10, B 11:39, A 12:10")), {"Back"}, "C → B", 60),
    # Out stands at A and B, and so pays both supplements; Back stands only at A.
    (
        "running time",
        railway(running_times=[RunningTime("A", "B", "express", 1740, 60, 60)]),
        PLAN,
        {"Out"},
        "A → B",
        60,
    ),
    ("operating hours", railway({"timetable.first_departure": "08:01"}), PLAN, {"Out"}, "A", 60),
    ("operating hours", railway({"timetable.last_arrival": "12:00"}), PLAN, {"Back"}, "A", 600),
    # From 23:00 to 08:07 the next morning.
    ("closure", railway(closures=[Closure("B", "A", 23 * HOUR, 8 * HOUR + 420)]), PLAN, {"Out"}, "A → B", 420),
    ("departure headway", among("A 07:56, B 08:20"), PLAN, {"P1", "Out"}, "A → B", 60),
    ("arrival headway", among("A 08:06, B 08:33"), PLAN, {"P1", "Out"}, "A → B", 120),
    # The same train, written as a run of the day before.
    ("arrival headway", among("A 32:06, B 32:33"), PLAN, {"P1", "Out"}, "A → B", 120),
    (
        "departure headway",
        among("A 07:50, B 08:10", headways=[Headway(720, 0, leader="passenger", follower="express")]),
        PLAN,
        {"P1", "Out"},
        "A → B",
        120,
    ),
    ("overtaking", among("A 08:06, B 08:24"), PLAN, {"P1", "Out"}, "A → B", 360),
    ("single track", among("B 08:25, A 08:55", sections=sections(tracks=1)), PLAN, {"P1", "Out"}, "B → A", 300),
    (
        "single track",
        among("B 08:31, A 09:01", sections=sections(tracks=1), settings={"headway.opposing_min": 3}),
        PLAN,
        {"P1", "Out"},
        "B → A",
        120,
    ),
    # Out leaves B's only track at 08:40, which is free again two minutes later.
    ("station tracks", among("C 08:11, B 08:41", stations=stations(B={"tracks": 1})), PLAN, {"P1", "Out"}, "B", 1),
    ("station tracks", among("B 07:29, A 07:59", stations=stations(A={"tracks": 1})), PLAN, {"P1", "Out"}, "A", 1),
    (
        "section capacity",
        corridor("ABC", sections=sections(max_trains=2)),
        Plan("lines", lines=(Line("L", ("A", "C"), 3, "express"),)),
        {"L"},
        "A → B",
        1,
    ),
    ("minimum dwell", railway(stations=stations(B={"min_dwell_s": 660})), PLAN, {"Out"}, "B", 60),
    # 60 t in ten minutes is the most; 30 t off and 30.6 t on take 6 s longer.
    ("handling time", railway(), with_loads(load("Out", "A", "B", 30), load("Out", "B", "C", 30.6)), {"Out"}, "B", 6),
    ("stop limit", railway({"lines.max_stops": 0}), PLAN, {"Out"}, "A", 1),
    ("working stop", railway(), with_loads(*LOADS, load("Back", "C", "B", 5)), {"Back"}, "C → B", 5),
    ("working stop", railway(), with_loads(load("Back", "A", "C", 5)), {"Back"}, "A → C", 5),
    ("working stop", railway(stations=stations(B={"cargo": False})), with_loads(LOADS[0]), {"Out"}, "A → B", 30),
    ("train capacity", railway(), with_loads(LOADS[0], load("Out", "A", "C", 90.5)), {"Out"}, "A → B", 0.5),
    # Out is 97.5% full and Back is empty.
    ("load factor", railway({"lines.min_load_factor": 0.4}), PLAN, {"Back"}, "C", 40),
    ("demand", railway(), with_loads(load("Out", "A", "B", 31)), {"Out"}, "A → B", 1),
    ("ready time", railway(products=[Product("general", 8 * HOUR + 60)]), with_loads(LOADS[0]), {"Out"}, "A", 60),
    ("deadline", railway(products=[Product("general", 0, 9 * HOUR)]), with_loads(*LOADS[:2]), {"Out"}, "C", 600),
    # Tomorrow's train arrives at 32:30.
    (
        "deadline",
        railway(products=[Product("general", 0, 32 * HOUR)]),
        with_loads(load("Out", "A", "B", 30, day=1)),
        {"Out"},
        "B",
        1800,
    ),
    ("empty run", railway(), with_trains(OUT, replace(BACK, empty=True)), {"Back"}, "C", None),
    ("roster coverage", railway(), with_trains(OUT, BACK, train("X", "A 20:00, B 20:30")), {"X"}, "A", None),
    (
        "roster continuity",
        railway(),
        with_trains(OUT, train("Back", "B 11:40, A 12:10")),
        {"Out", "Back"},
        "C",
        None,
    ),
    ("turnaround", railway(stations=stations(C={"turnaround_s": 2 * HOUR + 60})), PLAN, {"Out", "Back"}, "C", 60),
    # From 12:10 to 08:00 the next morning is 1,190 min.
    ("inspection time", railway({"roster.inspection_min": 1200}), PLAN, {"Back", "Out"}, "A", 600),
    ("inspection place", railway(stations=stations(A={"depot": False})), PLAN, {"Back"}, "A", None),
    ("inspection km", railway({"roster.max_km": 399}), PLAN, {"Out", "Back"}, "A", 1),
    ("inspection km", railway(), replace(PLAN, roster=cycle("Out Back")), {"Out", "Back"}, "A", None),
    ("inspection hours", railway({"roster.max_hours": 4}), PLAN, {"Out", "Back"}, "A", 600),
    # The count runs on over the end of the cycle: from Back at 11:10 to Out at 09:10 is 22 h.
    (
        "inspection hours",
        railway({"roster.inspection_min": 120, "roster.max_hours": 21}),
        replace(PLAN, roster=cycle("Out* Back")),
        {"Out", "Back"},
        "C",
        3600,
    ),
    ("depot capacity", railway(stations=stations(A={"inspections_per_day": 0})), PLAN, {"Back"}, "A", 1),
    (
        "fleet",
        railway({"roster.max_units": 1, "roster.max_hours": 48}),
        replace(PLAN, roster=cycle("Out | Back*")),
        set(),
        "",
        1,
    ),
    ("combination", JOINING, joined(joins=JOINS[:1]), {"U1", "J"}, "B", 60),
    ("combination time", JOINING, joined("B 07:39, C 08:10"), {"U2", "J"}, "B", 60),
]


def test_the_unbroken_plans_are_valid():
    assert check(railway(), PLAN).violations == ()
    assert check(JOINING, joined()).violations == ()


@pytest.mark.parametrize(("rule", "scenario", "plan", "trains", "place", "amount"), BREAKS, ids=[b[0] for b in BREAKS])
def test_one_break_is_named(rule, scenario, plan, trains, place, amount):
    result = check(scenario, plan)
    assert [(item.rule, set(item.trains), item.place, item.amount) for item in result.violations] == [
        (rule, trains, place, amount)
    ]
    assert not result.valid


def test_limits_may_be_met_exactly():
    """Five minutes behind and ahead, onto the single track as it clears, onto the platform as its gap ends."""
    scenario = among(
        "A 07:55, B 08:25",
        "A 08:05, B 08:35-08:35 pass",
        "B 08:42, A 09:12",
        sections=sections(tracks=1),
        stations=stations(B={"tracks": 1}),
        closures=[Closure("B", "C", 9 * HOUR + 600, 11 * HOUR + 600)],
    )
    assert check(scenario, PLAN).violations == ()


def test_a_conflict_between_fixed_trains_is_inherited_once():
    result = check(among("A 23:58, B 24:20", "A 00:01, B 00:30"), PLAN)
    assert result.valid
    assert [(item.rule, item.trains, item.amount) for item in result.inherited] == [
        ("departure headway", ("P1", "P2"), 120)
    ]


def test_a_wait_is_no_working_stop():
    waiting = train("Back", "C 11:10, B 11:40-11:42 wait, A 12:12")
    assert check(railway({"lines.max_stops": 1}), with_trains(OUT, waiting)).valid


def test_trains_of_different_days_do_not_meet():
    twins = replace(OUT, days="weekday"), replace(OUT, name="Twin", days="weekend")
    assert check(railway(), Plan("days", twins)).valid
    assert not check(railway(), Plan("days", (twins[0], replace(twins[1], days="daily")))).valid


def test_what_is_not_loaded_is_reported_and_what_is_not_given_is_named():
    left = {row.flow[:2]: row.tonnes for row in check(railway(), PLAN).unserved}
    assert left == {("A", "C"): 10, ("B", "C"): 16, ("C", "B"): 5}
    assert check(railway(), Plan("bare", (OUT, BACK))).unchecked == ("loads", "roster")


@pytest.mark.parametrize("seed", range(40))
def test_section_conflicts_match_a_comparison_of_all_pairs_on_all_days(seed):
    rng = random.Random(seed)
    scenario = corridor("AB", {"headway.arrival_min": 8}, sections=[Section("A", "B", 100, 600, tracks=1)])
    trains = []
    for number, minute in enumerate(rng.sample(range(-90, 90), 9)):
        leaves = minute * MINUTE + rng.choice((1, 2)) * DAY
        times = leaves, leaves + rng.randint(10, 50) * MINUTE
        calls = (Call(name, time, time) for name, time in zip(rng.choice(("AB", "BA")), times, strict=True))
        trains.append(Train(f"T{number}", tuple(calls), "express"))
    expected = set()
    for one, two in combinations(trains, 2):
        for shift in (-DAY, 0, DAY):
            first, second = sorted([(one.departure, one.arrival), (two.departure + shift, two.arrival + shift)])
            if one.origin != two.origin:
                broken = {"single track": second[0] < first[1]}
            else:
                broken = {
                    "departure headway": second[0] - first[0] < 300,
                    "arrival headway": 0 <= second[1] - first[1] < 480,
                    "overtaking": second[1] < first[1],
                }
            expected |= {(rule, one.name, two.name) for rule, is_broken in broken.items() if is_broken}
    found = [(item.rule, *sorted(item.trains)) for item in conflicts(scenario, trains)]
    assert sorted(found) == sorted(expected)


@pytest.mark.parametrize("seed", range(30))
def test_station_conflicts_match_a_count_minute_by_minute(seed):
    rng = random.Random(seed)
    scenario = corridor("AB", stations=[Station("A"), Station("B", tracks=2)], sections=[])
    stands = [(start := rng.randint(1400, 1480), start + rng.randint(0, 15)) for _ in range(5)]
    trains = [
        Train(
            f"T{number}",
            tuple(Call(name, a * MINUTE, b * MINUTE) for name, (a, b) in zip("AB", ((0, 0), stand), strict=True)),
            "express",
            length_km=1,
        )
        for number, stand in enumerate(stands)
    ]
    crowded = [minute for minute in range(1400, 1500) if sum(a <= minute < b + 2 for a, b in stands) > 2]
    found = {item.time // MINUTE for item in conflicts(scenario, trains)}
    assert found == {start for start, _ in stands if start in crowded}
