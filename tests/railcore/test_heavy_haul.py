"""Heavy haul's rules, measures and files."""

from dataclasses import replace

import pytest

from railcore.check import check
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.files.workbook_writer import workbook_sheets
from railcore.files.writing import save_scenario
from railcore.heavy_haul import Loading, UnitLimit, Unloading
from railcore.measures import measure, unserved
from railcore.plan import Line, Plan
from tests.coal_railway import RETURNS, plan, plan_with_empties, railway
from tests.railcore.files.samples import refusal, write_workbook

PLAN, WITH_EMPTIES = plan(), plan_with_empties()
LINES = (Line("L1", ("A", "H"), 4, "unit"), Line("L2", ("H", "P"), 2, "pair"))


def turn_changed(**changes):
    first, *others = WITH_EMPTIES.wagon_sets
    return replace(WITH_EMPTIES, wagon_sets=(replace(first, **changes), *others))


def test_the_plans_by_hand_are_valid():
    assert check(railway(tracks=1), PLAN).valid
    assert check(railway(RETURNS, tracks=1), WITH_EMPTIES).valid
    assert check(railway(), Plan("mix", lines=LINES)).valid
    assert check(railway(RETURNS), PLAN).unchecked == ("wagon sets",)


# Rule, scenario, plan, and the place and amount that must be reported.
BROKEN = [
    ("formation", railway(), plan(U5="A 12:00, H 13:00"), "H", None),
    ("formation", railway(), plan(C3="H 12:00, P 14:00"), "H", None),
    ("formation", railway(), plan(U1="P 04:00, H 06:00"), "P", None),
    ("formation", railway(), plan(C2="H 09:00, A 11:00"), "H", None),
    ("formation", railway(), Plan("mix", lines=(replace(LINES[0], trains_per_day=3), LINES[1])), "H", 1),
    ("loading capacity", railway(loading=[Loading("A", 119), Loading("B")]), PLAN, "A", 1),
    ("unloading capacity", railway(unloading=[Unloading("P", 240, 200)]), PLAN, "P", 40),
    ("unit limit", railway(unit_limits=[UnitLimit("unit", 3)]), PLAN, "", 1),
    ("unit limit", railway(unit_limits=[UnitLimit("unit", 1, "B"), UnitLimit("unit", 2, "A")]), PLAN, "B", 1),
    ("combination hours", railway({"heavy_haul.arrivals_from": "06:05"}), PLAN, "H", 300),
    ("combination hours", railway({"heavy_haul.departures_until": "08:59"}), PLAN, "H", 60),
    # C1 leaves at 07:30, and its track is free two minutes later.
    ("station tracks", railway(tracks=1), plan(U3="A 06:31, H 07:31"), "H", 1),
    # C2 is in at 11:00, but waits for C1 until 12:30.
    ("unloading time", railway(RETURNS), plan_with_empties(EC2="P 15:29, H 17:30"), "P", 60),
    ("split time", railway(RETURNS), plan_with_empties(EU1="H 15:29, A 16:30"), "H", 60),
    # U2 leaves at 05:30, but is loaded from 03:00 to make way for U4.
    ("loading time", railway(RETURNS), plan_with_empties(EU2="H 26:01, B 27:01"), "B", 60),
    ("loading time", railway(RETURNS), turn_changed(days_later=0), "A", 13.5 * 3600),
    ("wagon sets", railway(RETURNS), plan_with_empties(EU1="H 16:00, B 17:00"), "A", None),
    ("wagon sets", railway(RETURNS), replace(WITH_EMPTIES, wagon_sets=WITH_EMPTIES.wagon_sets[1:]), "A", None),
    ("empty run", railway(), WITH_EMPTIES, "P", None),
]


@pytest.mark.parametrize(("rule", "scenario", "broken", "place", "amount"), BROKEN)
def test_each_rule_is_reported_alone(rule, scenario, broken, place, amount):
    found = check(scenario, broken).violations
    assert {item.rule for item in found} == {rule}
    assert (found[0].place, found[0].amount) == (place, amount)


def test_a_train_must_return_whole():
    found = check(railway(RETURNS), turn_changed(empty_train="EC2")).violations
    assert any("returns whole" in item.message for item in found)


def test_hours_are_times_of_day():
    night = railway({"heavy_haul.departures_from": "22:00", "heavy_haul.departures_until": "33:00"})
    assert check(night, PLAN).valid


def test_measures_by_hand():
    scenario = railway(RETURNS | {"heavy_haul.short_wait_min": 30}, unloading=[Unloading("P", 250)])
    found = measure(scenario, WITH_EMPTIES)
    assert (found.operating_cost, found.unit_trains, found.combined_trains, found.cars) == (2, 4, 2, 240)
    # U1 waits just 30 min beyond its hour, which is not under 30.
    assert (found.car_hours, found.short_wait_share, found.combination_tracks, found.wagon_sets) == (270, 0.75, 1, 4)
    assert (found.tonnes_offered, found.tonnes_served) == (250 * 80, 240 * 80)
    assert [(row.destination, row.tonnes) for row in unserved(scenario, PLAN)] == [("P", 800)]


def test_tracks_are_counted_across_midnight():
    late = plan(U3="A 22:00, H 23:00", U4="B 22:00, H 23:00", C2="H 30:10, P 32:10")
    assert measure(railway(), late).combination_tracks == 2


def test_everything_survives_a_folder_and_a_workbook(tmp_path):
    scenario = railway(RETURNS | {"heavy_haul.departures_until": "26:00"}, 3, unit_limits=[UnitLimit("unit", 9, "A")])
    save_scenario(scenario, tmp_path / "test", [WITH_EMPTIES])
    write_workbook(tmp_path / "test.xlsx", **workbook_sheets(scenario, [WITH_EMPTIES]))
    for name in ("test", "test.xlsx"):
        read = load_scenario(tmp_path / name)
        assert (read, load_plan(read, "by hand")) == (scenario, WITH_EMPTIES)


@pytest.mark.parametrize(
    ("file", "text", "said"),
    [
        ("loading.csv", None, "loading.csv: the table is missing"),
        ("loading.csv", "station\nH\n", "row 2, column station: H is also the combination station"),
        ("unloading.csv", "station,demand_cars\nA,5\n", "row 2, column station: A is also a loading station"),
        ("sections.csv", "from,to,km\nA,H,1\nH,P,1\n", "loading.csv, row 3, column station: no sections lead"),
        ("train_types.csv", "type\nunit\npair\n", "row 2, column unit_type: the type 'unit' has no cars"),
        ("train_types.csv", "type,cars\nunit,60\npair,100\n", "have 120 cars, and the type has 100"),
        ("formations.csv", "combined_type,unit_type,units\nunit,unit,1\n", "'unit' is also a combined type"),
        ("unit_limits.csv", "unit_type,max_trains\npair,1\n", "'pair' is no type of unit train"),
        ("unit_limits.csv", "unit_type,max_trains,station\nunit,1,P\n", "nothing is loaded at P"),
        ("demand.csv", "origin,destination,tonnes\nA,P,5\n", "both this demand and that of heavy haul"),
        ("scenario.toml", "format_version = 1\n", "heavy_haul.combination_station: a value is missing"),
    ],
)
def test_tables_that_disagree_are_refused(tmp_path, file, text, said):
    save_scenario(railway(), tmp_path / "own")
    path = tmp_path / "own" / file
    path.unlink() if text is None else path.write_text(text)
    assert said in str(refusal(load_scenario, tmp_path / "own"))
