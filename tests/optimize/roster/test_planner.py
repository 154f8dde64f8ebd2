"""Rosters for given trains, worked out by hand. `roster` also passes each plan through the checker."""

import random
import threading
from dataclasses import replace

import pytest

from railcore.check import check
from railcore.clock import parse_clock
from railcore.errors import NoPlanError
from railcore.measures import measure
from railcore.network import Closure, Station, TrainType
from railcore.plan import Plan
from railstudy.planning import roster
from tests.builders import corridor, cycle, train
from tests.optimize.roster.cases import figures, random_trains, terminals, trips

SHUTTLE = {"T1": "A 08:00, B 10:00", "T2": "B 12:00, A 14:00"}
EMPTY = {"roster.empty_runs": True}


def empty_runs(plan):
    return [(item.origin, item.destination) for item in plan.trains if item.empty]


def test_extra_trains_extend_a_weekday_rotation():
    """The weekday's unit is free from 14:00, so it can run the evening pair that would else need its own."""
    scenario = terminals("A*", "B", max_hours=48)
    given = trips(**SHUTTLE, W1="A 15:00, B 17:00", W2="B 18:00, A 20:00")
    plan, manual = roster(scenario, given), roster(scenario, given, method="manual")
    assert (figures(plan, "weekday"), figures(plan, "weekend")) == ((1, 1), (1, 1))
    assert figures(manual, "weekend") == (2, 2)
    assert "it would take 2 units and 2 inspections" in plan.notes[0]
    # T1 still leads to T2, but T2 now leads to W1.
    ours, theirs = measure(scenario, plan), measure(scenario, manual)
    assert (ours.weekday_connections, ours.kept_connections, ours.friday_night) == (2, 1, {})
    assert (theirs.kept_connections, theirs.friday_night) == (2, {"A": 1})


def test_unit_types_do_not_share_units():
    """One unit could run all four; two types need one each, and only B inspects the second type."""
    kinds = [TrainType("slow", unit_type="CRH2"), TrainType("express", unit_type="CR400")]
    scenario = terminals(Station("A", depot=True, unit_types="CR400 / CRH3"), "B*", train_types=kinds, max_hours=48)
    later = [train("S1", "A 15:00, B 17:00", "slow", length_km=9), train("S2", "B 18:00, A 20:00", "slow", length_km=9)]
    given = Plan("given", (*trips(**SHUTTLE).trains, *later))
    for method in ("branch-and-price", "cp-sat", "manual"):
        # The hour between S1 and S2 is too short for an inspection, so that unit stays at B for a day.
        assert figures(roster(scenario, given, method=method)) == (3, 2)


def test_an_empty_run_takes_a_known_trips_time_and_km():
    scenario = terminals("A", "B").with_settings(EMPTY)
    plan = roster(scenario, trips(T1="A 08:00, B 10:00", T2="A 14:00, B 16:30"))
    assert figures(plan) == (1, 0)
    assert [(item.arrival - item.departure, item.length_km) for item in plan.trains if item.empty] == [(7200, 500)] * 2
    assert measure(scenario, plan).cost_empty_runs == 2 * 500 * 10


def test_empty_runs_chain_known_trips_and_keep_the_operating_hours():
    """C to A goes by B. After C at 21:00 no run is home by 23:00, so the unit returns next day."""
    scenario = terminals("A", "B", "C").with_settings(EMPTY | {"timetable.first_departure": "06:00"})
    given = trips(T1="A 09:00, B 11:00", T2="B 19:00, C 21:00")
    assert figures(roster(scenario, given)) == (1, 0)
    plan = roster(scenario.with_settings({"timetable.last_arrival": "23:00"}), given)
    assert (figures(plan), empty_runs(plan)) == ((2, 0), [("C", "B"), ("B", "A")])


def test_a_unit_runs_empty_to_a_depot_where_no_train_goes():
    scenario = corridor("ABC", EMPTY | {"roster.max_km": 400}, stations=[*map(Station, "AB"), Station("C", depot=True)])
    given = Plan("given", (train("T1", "A 08:00, B 08:30"), train("T2", "B 12:00, A 12:30")))
    # A to C and back is 400 km on top of the trains' 200. From B it is 200, but between T1 and T2 there is no time.
    plan = roster(scenario, given)
    assert (figures(plan), empty_runs(plan)) == ((2, 1), [("B", "C"), ("C", "B")])
    plan = roster(scenario.with_settings({"roster.max_km": 600}), given)
    assert (figures(plan), empty_runs(plan)) == ((1, 1), [("A", "C"), ("C", "A")])


def test_a_unit_runs_empty_to_where_it_may_stand():
    scenario = terminals("A", Station("B", stabling=0))
    given = trips(T1="B 08:00, A 10:00", T2="A 12:00, B 14:00")
    with pytest.raises(NoPlanError, match="T2 stand at B overnight, 1 at a time; its stabling is 0"):
        roster(scenario, given)
    plan = roster(scenario.with_settings(EMPTY), given)
    assert (figures(plan), empty_runs(plan)) == ((1, 0), [("B", "A"), ("A", "B")])


def test_empty_runs_wait_for_the_line_and_for_each_other():
    """Both units are ready at 09:10 or 09:15, but the way back is closed until 12:00."""
    closed = [Closure("B", "A", parse_clock("09:00"), parse_clock("12:00"), both_ways=False)]
    given = Plan("given", (train("T1", "A 08:00, B 08:30"), train("T2", "A 08:05, B 08:35")))
    plan = roster(corridor("AB", EMPTY, closures=closed), given)
    assert sorted(item.departure for item in plan.trains if item.empty) == [parse_clock("12:00"), parse_clock("12:05")]


def test_a_path_that_comes_too_late_is_not_called_optimal():
    """Two units would do if both could run back at 09:10 and 09:15, but trains on that way keep 5 min apart."""
    ways = ["A 08:00, B 08:30", "C 08:00, B 08:30", "A 10:20, B 10:50", "A 10:22, D 10:52"]
    sections = [replace(corridor().sections[0], start=a, end=b) for a, b in ("AB", "BC", "AD")]
    scenario = corridor("ABCD", EMPTY, sections=sections)
    plan = roster(scenario, Plan("given", tuple(train(f"T{n}", way) for n, way in enumerate(ways))))
    assert (plan.stages[0].status, plan.stages[0].objective, plan.stages[0].bound) == ("feasible", 3, 2)


def test_the_sources_own_conflicts_do_not_stop_its_roster():
    ways = ["A 08:00, B 08:30", "A 08:01, B 08:31", "B 10:00, A 10:30", "B 11:00, A 11:30"]
    given = Plan("given", tuple(train(f"T{n}", way) for n, way in enumerate(ways)), origin="imported")
    plan = roster(corridor("AB"), given)
    assert {item.rule for item in check(corridor("AB"), plan).violations} == {"departure headway", "arrival headway"}
    assert plan.has_imported_times
    assert "breaks 2 rules by itself" in plan.notes[-1]


def test_a_timetable_day_that_overlaps_the_next():
    """T1 at 00:30 could precede yesterday's T2 at 26:00, but no cycle of days can say so."""
    plan = roster(terminals("A", "B"), trips(T1="A 00:30, B 01:00", T2="B 26:00, A 26:30"))
    assert (plan.stages[0].status, plan.stages[0].objective, plan.stages[0].bound) == ("feasible", 2, 1)


def test_a_stopped_search_gives_a_valid_roster_no_worse_than_its_start():
    stop = threading.Event()
    stop.set()
    scenario = terminals("A*", "B*", "C", max_km=3000, max_hours=48)
    given = Plan("given", tuple(random_trains(random.Random(3), 80)))
    manual = roster(scenario, given, method="manual")
    assert {stage.status for stage in roster(scenario, given, stop=stop).stages} <= {"feasible", "optimal"}
    assert figures(roster(scenario, manual, stop=stop)) <= figures(manual)


def test_a_given_roster_that_is_best_is_kept():
    scenario, given = terminals("A", "B"), replace(trips(**SHUTTLE), roster=cycle("T1 T2"))
    assert roster(scenario, given).roster == given.roster


@pytest.mark.parametrize(
    ("stations", "settings", "ways", "reason"),
    [
        ("A B", {}, {"T3": "A 18:00, B 20:00"}, "(?s)no unit is left for T1.*roster.empty_runs=true"),
        ("A* B*", {"max_km": 400}, {}, "T1, T2 cannot be run from depot to depot within roster.max_km = 400"),
        ("A* B", {"max_hours": 5}, {}, "T1, T2 .* within roster.max_hours = 5"),
        ("A B", {"max_km": 5000}, {}, "units of T1, T2 reach no depot"),
        ("A* B* C D", {"max_km": 5000}, {"X": "C 08:00, D 09:00", "Y": "D 12:00, C 13:00"}, "units of X, Y reach no"),
        ("A* B*", {"max_km": 600, "home_depot": True}, {}, "T1, T2 .*roster.(home_depot|max_km)"),
        ("A B", {"max_units": 0}, {}, "fleet of 1, but roster.max_units is 0; the least worked units run T1, T2"),
    ],
)
def test_without_a_roster_the_trains_and_the_limit_are_named(stations, settings, ways, reason):
    with pytest.raises(NoPlanError, match="No roster exists") as error:
        roster(terminals(*stations.split(), **settings), trips(**SHUTTLE, **ways))
    error.match(reason)


def test_a_depot_that_is_too_small_is_named():
    scenario = terminals(Station("A", depot=True, inspections_per_day=1), "B", max_km=1000)
    with pytest.raises(NoPlanError, match=r"(?s)No roster exists.*T3, T4.*inspections_per_day = 1 at A"):
        roster(scenario, trips(**SHUTTLE, T3="A 15:00, B 17:00", T4="B 18:00, A 20:00"))
