"""A heavy-haul railway small enough to work out by hand, and a valid plan for it."""

from dataclasses import replace

from railcore.heavy_haul import Formation, Loading, Unloading, WagonTurn
from railcore.network import Headway, Section, Station, TrainType
from railcore.plan import Combination, Plan
from tests.builders import corridor, train


def railway(settings=None, tracks=None, **tables):
    """Mines A and B, each an hour from the hub H; the port P is two hours on.

    A `pair` is two units of 60 cars, joined in an hour, and costs 1. Headways are 10 min, and 15 behind a pair.
    Each mine loads a unit in 2 h, and P unloads a pair in 3 h. P needs two pairs a day.
    """
    tables = {
        "stations": [Station("A"), Station("B"), Station("H", tracks=tracks), Station("P")],
        "sections": [Section("A", "H", 60, 3600), Section("B", "H", 60, 3600), Section("H", "P", 120, 7200)],
        "train_types": [TrainType("unit", cars=60), TrainType("pair", combination_s=3600, cost_per_train=1)],
        "headways": [Headway(600, 600), Headway(900, 900, "pair")],
        "formations": [Formation("pair", "unit", 2)],
        "loading": [Loading("A", 720), Loading("B", 720)],
        "unloading": [Unloading("P", 240, 960)],
    } | tables
    usual = {"heavy_haul.combination_station": "H", "costs.per_train": 0, "costs.per_km": 0}
    return corridor("AB", usual | (settings or {}), **tables)


def plan(**ways):
    """C1 has a track from 06:00 to 07:30, C2 from 08:00 to 09:00. Units stand 90, 60, 60 and 60 min: 270 car-hours.

    A loads 03:00–05:00 and 05:00–07:00, B 03:00–05:00 and 05:00–07:00. P unloads 09:30–12:30 and 12:30–15:30.
    """
    ways = {
        "U1": "A 05:00, H 06:00",
        "U2": "B 05:30, H 06:30",
        "U3": "A 07:00, H 08:00",
        "U4": "B 07:00, H 08:00",
        "C1": "H 07:30, P 09:30",
        "C2": "H 09:00, P 11:00",
    } | ways
    trains = tuple(train(name, way, "unit" if "U" in name else "pair", empty="E" in name) for name, way in ways.items())
    joins = tuple(Combination(f"U{number}", f"C{(number + 1) // 2}") for number in range(1, 5))
    return Plan("by hand", trains, combinations=joins)


def plan_with_empties(**ways):
    """Each empty leaves as soon as it is unloaded or split, and is loaded the next day: four wagon sets."""
    empties = {
        "EC1": "P 12:30, H 14:30",
        "EC2": "P 15:30, H 17:30",
        "EU1": "H 15:30, A 16:30",
        "EU2": "H 15:30, B 16:30",
        "EU3": "H 18:30, A 19:30",
        "EU4": "H 18:30, B 19:30",
    }
    turns = tuple(WagonTurn(f"U{n}", f"EC{(n + 1) // 2}", f"EU{n}", f"U{n}", 1) for n in range(1, 5))
    return replace(plan(**empties | ways), wagon_sets=turns)


RETURNS = {"heavy_haul.empty_returns": True}
