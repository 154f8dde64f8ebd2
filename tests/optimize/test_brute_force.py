"""Tiny cases against enumeration, with the checker as the only judge of what is allowed."""

import random
from itertools import permutations, product

import pytest

from optimize import express
from optimize.budget import Budget
from railcore.cargo import Product
from railcore.check import check, conflicts
from railcore.clock import HOUR, MINUTE, format_clock
from railcore.measures import measure
from railcore.network import Section, Station
from railcore.plan import Plan
from railcore.trains import Call, Train
from tests.builders import corridor, cycle, demand, load, train


def line_plans(offered, capacity, most_on_ab):
    """Every way to run A-B, B-C, A-C and A-B-C trains and to load them in whole tonnes: tonnes by flow, and cost."""
    for ab, bc, direct, stopping in product(range(4), repeat=4):
        if ab + direct + stopping <= most_on_ab:
            for through in range(min(offered["AC"], capacity * (direct + stopping)) + 1):
                room = capacity * stopping - max(0, through - capacity * direct)
                short = min(offered["AB"], capacity * ab + room), min(offered["BC"], capacity * bc + room)
                yield (through, *short), 2000 * (ab + bc) + 3000 * direct + 3400 * stopping


@pytest.mark.parametrize("method", ["mip", "column-generation"])
@pytest.mark.parametrize("seed", range(18))
def test_line_plans(seed, method):
    rng = random.Random(seed)
    offered = {pair: rng.randint(1, 14) for pair in ("AB", "BC", "AC")}
    most_on_ab, for_profit = rng.choice((1, 2, 9)), seed % 3 == 0
    scenario = corridor(
        "ABC",
        {"train.capacity_t": 10, "costs.per_stop": 400, "lines.objective": "profit" if for_profit else "cost"},
        sections=[Section("A", "B", 100, 1800, max_trains=most_on_ab), Section("B", "C", 100, 1800)],
        products=[Product("general", tariff_per_t=100, tariff_per_t_km=2)],
        demand=[demand(*pair, tonnes) for pair, tonnes in offered.items()],
    )
    plan = express.plan(scenario, Budget(20), method, lines_only=True)
    found, options = measure(scenario, plan), list(line_plans(offered, 10, most_on_ab))
    if for_profit:
        best = max(500 * ac + 300 * (ab + bc) - cost for (ac, ab, bc), cost in options)
        assert found.profit == best
        assert plan.stages[0].bound >= best - 0.01
    else:
        tonnes, saved = max((sum(carried), -cost) for carried, cost in options)
        assert (found.tonnes_served, found.operating_cost) == (tonnes, -saved)
        assert plan.stages[0].bound <= -saved + 0.01


def shuttle(seed):
    """One train each way in a 12-minute day, on a line that a few passenger trains use too."""
    rng = random.Random(seed)
    fixed = []
    for number in range(rng.randint(1, 3)):
        start, end = rng.sample("AB", 2)
        leaves = 6 * HOUR + rng.randint(0, 10) * MINUTE
        way = f"{start} {format_clock(leaves)}, {end} {format_clock(leaves + rng.choice((2, 6)) * MINUTE)}"
        fixed.append(train(f"P{number}", way, "passenger"))
    settings = {
        "timetable.first_departure": "06:00",
        "timetable.last_arrival": "06:12",
        "headway.departure_min": 1,
        "headway.arrival_min": 1,
        "roster.turnaround_min": rng.choice((1, 4)),
        "roster.max_km": rng.choice((150, 200)),
    }
    return corridor(
        "AB",
        settings,
        stations=[Station("A", depot=True), Station("B", tracks=1, depot=True)],
        sections=[Section("A", "B", 100, 240, tracks=rng.choice((1, 2, 2)))],
        products=[Product("general", 6 * HOUR + rng.choice((0, 2)) * MINUTE, 6 * HOUR + rng.choice((8, 12)) * MINUTE)],
        demand=[demand("A", "B", 50)],
        fixed_timetable=fixed,
    )


def best_shuttle(scenario):
    """The least of minutes + 1,000 a unit + 100 an inspection over all times and rosters; None if none is valid."""

    def paths(name, way):
        for leaves, arrives in product(range(360, 373), repeat=2):
            calls = (Call(station, t * MINUTE, t * MINUTE) for station, t in zip(way, (leaves, arrives), strict=True))
            candidate = Train(name, tuple(calls), "express")
            if arrives - leaves >= 4 and check(scenario, Plan("", (candidate,), loads=loads)).valid:
                yield candidate

    loads = (load("Out", "A", "B", 50),)
    pairs = sorted(product(paths("Out", "AB"), paths("Back", "BA")), key=minutes)
    rosters = {
        (1000 * (1 + len(bar)) + 100 * len(one + two), cycle(f"{first}{one} {bar} {second}{two}"))
        for (first, second), bar, one, two in product(permutations(("Out", "Back")), ("", "|"), ("", "*"), ("*",))
    }
    free = [two for two in pairs if not any({"Out", "Back"} <= set(item.trains) for item in conflicts(scenario, two))]
    # A unit or an inspection outweighs any 24 minutes, so the cheapest roster that some timetable allows is best.
    for weight in sorted({weight for weight, _ in rosters}):
        for two in free:
            same = [roster for cost, roster in rosters if cost == weight]
            if any(check(scenario, Plan("", two, loads=loads, roster=roster)).valid for roster in same):
                return weight + minutes(two)
    return None


def minutes(trains):
    return sum(item.arrival - item.departure for item in trains) // MINUTE


@pytest.mark.parametrize("seed", range(10))
def test_times_and_rosters(seed):
    scenario = shuttle(seed)
    best = best_shuttle(scenario)
    for method in ("cp-sat", "lagrangian"):
        plan = express.plan(scenario, Budget(10), method, lines_only=False)
        assert check(scenario, plan).valid
        if best is None:
            assert plan.trains == ()
        else:
            assert plan.stages[1].objective == best, method
            assert plan.stages[1].bound <= best
