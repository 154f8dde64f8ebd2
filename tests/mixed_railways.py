"""Small railways of mixed trains: one sketched by hand, and seeded ones."""

import random
from itertools import combinations, pairwise

from railcore.cargo import Product
from railcore.clock import HOUR, MINUTE, parse_clock
from railcore.mixed import Composition, MixedTrain, Passengers, Seats, TrackUse
from railcore.network import Closure, Headway, Section, Station, TrainType
from railcore.plan import Plan
from tests.builders import corridor, demand, load, train

SETTINGS = {
    "stations.min_dwell_min": 2,
    "stations.handling_t_per_min": 1,
    "mixed.seats_per_car": 10,
    "mixed.hold_t": 2,
    "mixed.freight_car_t": 5,
}


def window(name, way, earliest, latest, **more):
    return MixedTrain(name, way[0], way[-1], parse_clock(earliest), parse_clock(latest), **more)


def line(settings=None, **tables):
    """A, B and C, 100 km and 30 min apart; B has two tracks. A unit has 80 seats and takes 2 t, and costs 3,000.

    A freight car takes 5 t, and handling 1 t a minute. A stop costs 100 and lasts at least 2 min; a minute costs 10.
    """
    tables = {
        "stations": [Station("A"), Station("B", tracks=2), Station("C")],
        "mixed_trains": [window("M1", "AC", "08:00", "08:10"), window("M2", "AC", "08:05", "08:30")],
        "passengers": [Passengers("A", "C", 100, 2), Passengers("A", "B", 20), Passengers("B", "C", 10)],
        "demand": [demand("A", "B", 4), demand("B", "C", 3)],
    } | tables
    return corridor(settings=SETTINGS | (settings or {}), **tables)


def plan_by_hand():
    """Valid on `line`. M1 handles 7 t in its 7 min at B, and its 70 seats are all taken as far as B."""
    return Plan(
        "by hand",
        (
            train("M1", "A 08:00, B 08:30-08:37, C 09:07", "passenger"),
            train("M2", "A 08:20, B 08:50, C 09:20", "passenger"),
        ),
        loads=(load("M1", "A", "B", 4), load("M1", "B", "C", 3)),
        compositions=(Composition("M1", 8, 1), Composition("M2", 8, 0)),
        seats=(
            Seats("M1", "A", "C", 50),
            Seats("M1", "A", "B", 20),
            Seats("M1", "B", "C", 10),
            Seats("M2", "A", "C", 50),
        ),
        tracks=(TrackUse("M1", "B", 1), TrackUse("M2", "B", 0)),
    )


def crowded(seed, stations="ABCD", trains=3):
    """Trains close enough to hinder each other, with a seeded choice of all that a scenario can hold."""
    rng = random.Random(seed)
    # Some run through midnight, with trains on both sides of it.
    start = rng.choice((8 * HOUR, 8 * HOUR, 24 * HOUR - 6 * MINUTE))
    rows = []
    for number in range(trains):
        earliest = (start + number * rng.randint(4, 7) * MINUTE) % (24 * HOUR)
        way = rng.choice((stations, stations, stations, stations[1:], stations[::-1]))
        stops, kind = rng.choice(("", "", "", way[1])), rng.choice(("", "", "slow"))
        rows.append(
            MixedTrain(
                f"M{number}", way[0], way[-1], earliest, earliest + rng.randint(1, 4) * MINUTE, stops, None, kind
            )
        )
    pairs = [*combinations(stations, 2), (stations[-1], stations[1])]
    settings = {
        "headway.departure_min": 3,
        "headway.arrival_min": 3,
        "mixed.max_dwell_min": 9,
        "mixed.max_freight_cars": 1,
        "mixed.handling_overlaps": rng.random() < 0.3,
        "mixed.cost_per_minute": 50,
        "mixed.cost_per_unserved_t": rng.choice((300, 2000)),
        "mixed.cost_per_unserved_passenger": 150,
        "lines.max_stops": rng.choice((None, None, 1)),
    }
    fixed = train("F", f"{stations[-2]} 08:44, {stations[-1]} 08:56", "passenger")
    return corridor(
        stations,
        SETTINGS | settings,
        stations=[Station(name, tracks=rng.choice((1, 2, None))) for name in stations],
        sections=[Section(*leg, 50, 600, 60, 60, rng.choice((2, 2, 2, 2, 1))) for leg in pairwise(stations)],
        train_types=[TrainType("slow", passenger=True, cost_per_train=500)],
        headways=[Headway(240, 240, leader="slow")],
        closures=[Closure(*stations[-2:], start + 55 * MINUTE, start + 90 * MINUTE)] * rng.randint(0, 1),
        fixed_timetable=[fixed] * rng.randint(0, 1),
        mixed_trains=rows,
        passengers=[Passengers(*pair, rng.randint(5, 70), rng.randint(1, 2)) for pair in pairs if rng.random() < 0.7],
        products=[Product("urgent", start + rng.randint(0, 16) * MINUTE, start + rng.randint(30, 50) * MINUTE)],
        demand=[demand(*pair, rng.randint(1, 6), rng.choice(("general", "urgent"))) for pair in rng.sample(pairs, 3)],
    )
