"""Who goes first under each dispatcher, and how a queue behaves."""

import math
import random
import statistics

import pytest

from railcore.clock import DAY, MINUTE
from railcore.network import Section
from railcore.plan import Plan
from railcore.trains import Call, Train
from sim.model import Model
from tests.builders import corridor, train
from tests.sim.replays import losses, replay, way

WITH_PASSENGER = corridor("AB", fixed_timetable=[train("P", "A 08:20, B 08:35", "passenger")])
FREIGHT = Plan("test", (train("F", "A 08:00, B 08:30"),))


@pytest.mark.parametrize(
    ("dispatcher", "late", "freight", "passenger"),
    [
        # Ready before the passenger train, which would catch it up.
        ("planned", 10, "A 08:10, B 08:40", "A 08:20, B 08:45"),
        ("first-come", 10, "A 08:10, B 08:40", "A 08:20, B 08:45"),
        ("passenger-first", 10, "A 08:25, B 08:55", "A 08:20, B 08:35"),
        # It costs the passenger train 3 min, which is tolerated.
        ("passenger-first", 3, "A 08:03, B 08:33", "A 08:20, B 08:38"),
        # Ready after it.
        ("planned", 40, "A 08:40, B 09:10", "A 08:45, B 09:15"),
        ("first-come", 40, "A 08:40, B 09:10", "A 08:20, B 08:35"),
    ],
)
def test_a_late_freight_train_and_the_passenger_train_behind_it(dispatcher, late, freight, passenger):
    tables = replay(WITH_PASSENGER, FREIGHT, {"replay.dispatcher": dispatcher}, late={"F": late})
    assert (way(tables, "F"), way(tables, "P")) == (freight, passenger)


def test_a_passing_freight_train_is_looped_for_the_passenger_train():
    scenario = corridor(fixed_timetable=[train("P", "A 08:30, B 08:50, C 09:05", "passenger")])
    tables = replay(scenario, Plan("test", (train("F", "A 08:00, B 08:30, C 09:00"),)), late={"F": 10})
    assert way(tables, "F") == "A 08:10, B 08:40-08:55, C 09:25"
    assert not losses(tables, "P")


def test_on_single_track_a_waiting_train_goes_before_one_that_comes_later():
    """T3 could follow T1 at once, but T2 has been waiting at the other end."""
    scenario = corridor("AB", sections=[Section("A", "B", 100, 1800, tracks=1)])
    trains = train("T1", "A 08:00, B 08:30"), train("T2", "B 08:30, A 09:00"), train("T3", "A 07:50, B 08:20")
    tables = replay(scenario, Plan("test", trains), {"replay.dispatcher": "first-come"}, late={"T1": 15, "T3": 50})
    assert (way(tables, "T2"), way(tables, "T3")) == ("B 08:45, A 09:15", "A 09:15, B 09:45")


def test_a_users_dispatcher_is_told_the_facts_and_cannot_hold_a_train_for_ever():
    class Recording:
        def gives_way(self, meeting):
            meetings.append(meeting)
            return not meeting.passenger

    meetings = []
    settings = {"replay.max_hold_min": 4}
    tables = replay(WITH_PASSENGER, FREIGHT, settings, late={"F": 10}, dispatcher=Recording())
    first = meetings[0]
    assert (first.train.name, first.rival.name, first.start, first.end) == ("F", "P", "A", "B")
    assert (first.rival_ready - first.now, first.rival_loses_s, first.rival_planned_first) == (600, 600, False)
    assert losses(tables, "F")[1:] == [("giving way", "P", 4)]


def test_a_section_fed_by_poisson_traffic_is_an_m_d_1_queue():
    """A 5 min headway is the service time. At a load of 0.6 the mean wait is 0.6 × 5 / (2 × 0.4) = 3.75 min."""
    rng, rate = random.Random(1), 0.6 / (5 * MINUTE)
    scenario = corridor("AB")
    days = []
    for _ in range(80):
        trains, time = [], rng.expovariate(rate)
        while time < DAY:
            start = int(time)
            trains.append(
                Train(f"T{len(trains)}", (Call("A", start, start), Call("B", start + 1800, start + 1800)), "express")
            )
            time += rng.expovariate(rate)
        events = Model(scenario, Plan("poisson", tuple(trains)), undisturbed=True).run().tables().events
        waited_s = sum(row.departure - row.planned_departure for row in events if row.station == "A")
        days.append(waited_s / (rate * DAY) / MINUTE)
    half = 1.99 * statistics.stdev(days) / math.sqrt(len(days))
    assert half < 0.5
    assert statistics.mean(days) == pytest.approx(3.75, abs=half)
