"""Small scenarios and plans, written the way a planner would sketch them."""

import os
from itertools import pairwise
from pathlib import Path

import pytest

from railcore.cargo import Demand, Load
from railcore.clock import parse_clock
from railcore.network import Section, Station
from railcore.plan import Duty
from railcore.scenario import Scenario
from railcore.settings import Settings
from railcore.trains import Call, Train

ROOT = Path(__file__).parent.parent
REAL_DATA = Path(os.environ.get("RAILPLAN_DATA") or ROOT.parent / "shared" / "data")
needs_real_data = pytest.mark.skipif(not REAL_DATA.is_dir(), reason="RAILPLAN_DATA names no folder of real timetables")


def corridor(names="ABC", settings=None, **tables):
    """Stations in a row, 100 km and 30 min apart on double track, with a depot at each end.

    The default settings hold: 120 t a train, 5 min headways, 10 min dwell, 6 t/min, 40 min turnaround;
    1,000 a train, 10 a km, 100 a stop.
    """
    tables = {
        "stations": [Station(name, depot=name in (names[0], names[-1])) for name in names],
        "sections": [Section(start, end, 100, 1800) for start, end in pairwise(names)],
    } | tables
    scenario = Scenario("test", Settings(), **{name: tuple(rows) for name, rows in tables.items()})
    return scenario.with_settings(settings or {})


def train(name, way, type="express", **more):
    """From 'A 08:00, B 08:30-08:40, C 09:10'. One time on the way is a pass; a third word sets the kind of stop."""
    parts = [part.split() for part in way.split(",")]
    calls = []
    for index, (station, times, *stop) in enumerate(parts):
        arrival, _, departure = times.partition("-")
        works = departure or index in (0, len(parts) - 1)
        kind = stop[0] if stop else "work" if works else "pass"
        calls.append(Call(station, parse_clock(arrival), parse_clock(departure or arrival), kind))
    return Train(name, tuple(calls), type, **more)


def demand(origin, destination, tonnes, product="general"):
    return Demand(origin=origin, destination=destination, product=product, tonnes=tonnes)


def load(name, origin, destination, tonnes, product="general", day=0):
    return Load(train=name, origin=origin, destination=destination, product=product, tonnes=tonnes, day=day)


def cycle(days, name="C1", day_type="daily"):
    """From 'T1 T2* | T3': a bar starts the next day, and a star is an inspection after that train."""
    return tuple(
        Duty(day_type=day_type, cycle=name, day=day, train=word.rstrip("*"), inspected_after=word.endswith("*"))
        for day, words in enumerate(days.split("|"), 1)
        for word in words.split()
    )
