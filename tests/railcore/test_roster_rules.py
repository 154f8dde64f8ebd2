"""The checker's rules on home depots, stabling and unit types, and the weekend's measures."""

from dataclasses import replace

import pytest

from railcore.check import check
from railcore.files.plan_reader import load_plan
from railcore.files.writing import save_plan
from railcore.measures import measure
from railcore.network import Station, TrainType
from railcore.plan import Plan, Stage
from tests.builders import corridor, cycle, train

TRAINS = (train("T1", "A 08:00, B 08:30"), train("T2", "B 18:00, A 18:30"))
TYPES = [TrainType("express", unit_type="CR400"), TrainType("slow", unit_type="CRH2")]


def broken(scenario, days, trains=TRAINS):
    found = check(scenario, Plan("test", trains, roster=cycle(days))).violations
    return [(item.rule, item.place, item.amount) for item in found]


def test_a_unit_with_a_home_depot_is_inspected_nowhere_else():
    home = corridor("AB", {"roster.home_depot": True})
    assert broken(corridor("AB"), "T1* T2*") == broken(home, "T1 T2*") == []
    assert broken(home, "T1* T2*") == [("home depot", "A", None)]


@pytest.mark.parametrize(
    ("days", "night", "expected"),
    [
        ("T1 T2", "03:00", [("stabling", "A", 1)]),
        ("| | T1 T2", "03:00", [("stabling", "A", 3)]),
        ("T1 | T2", "03:00", [("stabling", "A", 1), ("stabling", "B", 1)]),
        # It stands from the second that it arrives, and has gone in the second that it leaves.
        ("T1 T2", "08:30", [("stabling", "B", 1)]),
        ("T1 T2", "08:00", []),
    ],
)
def test_stabling_counts_every_unit_that_stands_at_night(days, night, expected):
    scenario = corridor("AB", {"roster.night": night}, stations=[Station(name, stabling=0) for name in "AB"])
    assert sorted(broken(scenario, days)) == expected


def test_a_unit_works_trains_of_its_own_type_and_any_empty_run():
    scenario = corridor("AB", {"roster.empty_runs": True}, train_types=TYPES)
    slow = replace(TRAINS[1], type="slow")
    assert broken(scenario, "T1 T2", (TRAINS[0], slow)) == [("unit type", "A", None)]
    assert broken(scenario, "T1 T2", (TRAINS[0], replace(slow, empty=True))) == []


def test_a_depot_inspects_only_its_unit_types():
    stations = [Station("A", depot=True, unit_types="CRH2 / CR400"), Station("B", depot=True, unit_types="CRH2")]
    assert broken(corridor("AB", train_types=TYPES, stations=stations), "T1* T2*") == [("inspection place", "B", None)]


def test_weekend_measures():
    """At the weekend both units start their days at B, and T2 leads to W2 instead of T1."""
    extra = train("W1", "B 06:00, A 06:30", days="weekend"), train("W2", "A 20:00, B 20:30", days="weekend")
    weekend = cycle("W1 T1 | T2 W2*", day_type="weekend")
    found = measure(
        corridor("AB"), Plan("test", (*TRAINS, *extra), roster=cycle("T1 T2", day_type="weekday") + weekend)
    )
    assert (found.units, found.weekday_units, found.weekend_units, found.weekend_inspections) == (2, 1, 2, 1)
    assert (found.weekday_connections, found.kept_connections, found.friday_night) == (2, 1, {"B": 2, "A": -1})
    assert measure(corridor("AB"), Plan("test", TRAINS, roster=cycle("T1 T2"))).weekend_units is None


def test_a_plan_keeps_its_imported_times_and_its_stages_history(tmp_path):
    stages = (Stage("timetable", "lagrangian", "feasible", 4, 5, 1, ((1, 3, 9), (2, 4, 5))),)
    save_plan(Plan("test", TRAINS, imported_times=True, stages=stages), tmp_path)
    plan = load_plan(corridor("AB"), tmp_path)
    assert (plan.has_imported_times, plan.stages, plan.stages[0].gap) == (True, stages, 0.2)
