"""Seeded scenarios that exercise every rule at once."""

import random
from dataclasses import replace
from itertools import pairwise, permutations

from railcore.cargo import Product
from railcore.clock import HOUR, MINUTE
from railcore.network import Closure, Headway, Section, Station
from railcore.scenario import Scenario
from railcore.settings import Settings
from railcore.trains import Call, Train
from tests.builders import demand


def random_scenario(seed):
    """A tree of three to five stations, sometimes with a loop; its fixed trains may conflict with each other."""
    rng = random.Random(seed)
    names = "ABCDE"[: rng.randint(3, 5)]

    def sometimes(*values):
        return rng.choice(values) if rng.random() < 0.3 else None

    stations = [
        Station(
            name,
            tracks=rng.choice((None, 1, 2)),
            handling_t_per_min=sometimes(2.5, 10),
            turnaround_s=sometimes(600, 5400),
            depot=name == "A" or rng.random() < 0.3,
            inspections_per_day=sometimes(1, 2),
        )
        for name in names
    ]
    links = [(names[rng.randint(max(0, index - 2), index - 1)], names[index]) for index in range(1, len(names))]
    if len(names) > 3 and rng.random() < 0.2:
        links.append(("A", names[-1]) if ("A", names[-1]) not in links else ("B", names[-1]))
    unit = rng.choice((MINUTE, MINUTE, 30))
    sections = [
        Section(
            *link,
            rng.randint(400, 2500) / 10,
            rng.randint(30, 90) * unit,
            *rng.choice(((0, 0), (120, 60))),
            rng.choice((1, 2, 2)),
            sometimes(1, 3),
        )
        for link in dict.fromkeys(links)
    ]
    settings = {
        "timetable.first_departure": rng.choice(("00:00", "06:00", "20:00")),
        "timetable.last_arrival": sometimes("30:00", "38:00"),
        "headway.arrival_min": rng.choice((3, 5, 20)),
        "headway.opposing_min": rng.choice((0, 2)),
        "headway.track_gap_min": rng.choice((0, 2)),
        "stations.terminal_stand_min": rng.choice((0, 15)),
        "stations.min_dwell_min": rng.choice((0, 10)),
        "lines.max_stops": sometimes(0, 1),
        "lines.min_load_factor": sometimes(0.2, 0.5) or 0,
        "lines.objective": rng.choice(("cost", "cost", "profit")),
        "roster.max_km": sometimes(900, 2000),
        "roster.max_hours": sometimes(12, 48),
        "roster.max_units": sometimes(1, 2),
        "roster.empty_runs": rng.random() < 0.5,
    }
    products = [
        Product("general", rng.choice((0, 22 * HOUR)), None, tariff_per_t_km=0.5),
        Product("rush", ready := rng.choice((5, 21)) * HOUR, ready + rng.choice((3, 8, 30)) * HOUR, tariff_per_t=90),
    ]
    flows = [
        demand(*pair, rng.randint(100, 13000) / 100, rng.choice(("general", "rush")))
        for pair in rng.sample(list(permutations(names, 2)), rng.randint(2, 5))
    ]
    closes = rng.randrange(0, 24 * HOUR, 1800)
    scenario = Scenario(
        f"random-{seed}",
        Settings(),
        tuple(stations),
        tuple(sections),
        headways=(Headway(600, 420, follower="passenger"),) * rng.randint(0, 1),
        closures=(Closure(*links[0], closes, closes + 3 * HOUR, rng.random() < 0.5),) * rng.randint(0, 1),
        products=tuple(products),
        demand=tuple(flows),
    ).with_settings(settings)
    fixed = tuple(_fixed_train(rng, scenario, f"P{number}") for number in range(rng.randint(0, 14)))
    return replace(scenario, fixed_timetable=fixed)


def _fixed_train(rng, scenario, name):
    route = scenario.route(*rng.sample(list(scenario.station), 2))
    time = rng.randrange(24 * HOUR)
    calls = [Call(route[0], time, time)]
    for leg in pairwise(route):
        arrival = calls[-1].departure + round(scenario.section[leg].run_s * rng.uniform(0.6, 1.1))
        dwell = 0 if leg[1] == route[-1] else rng.choice((0, 120, 900))
        calls.append(Call(leg[1], arrival, arrival + dwell, "work" if dwell or leg[1] == route[-1] else "pass"))
    return Train(name, tuple(calls), "passenger")
