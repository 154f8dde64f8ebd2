"""Which routes are offered on a branching network, and in which order."""

import random
from itertools import pairwise

import pytest

from dashboard.figures.routes import Route, main_route, routes
from railcore.network import Section
from railcore.plan import Line, Plan
from tests.builders import corridor, train

# A - B - C - D, with a branch B - E.
FORK = [Section("A", "B", 100), Section("B", "C", 100), Section("C", "D", 100), Section("B", "E", 30)]


def ways(scenario, *plans):
    return ["".join(route.stations) for route in routes(scenario, plans)]


def test_a_corridor_is_one_route_from_its_first_station_however_little_runs_on_it():
    plan = Plan("p", (train("T", "C 08:00, B 08:30"),))
    assert routes(corridor("ABCD"), [plan]) == [Route(("A", "B", "C", "D"), (0, 100, 200, 300))]
    assert ways(corridor("DCBA")) == ["DCBA"]


def test_the_default_route_follows_the_plan_before_the_fixed_trains():
    fixed = [train(f"P{n}", "A 08:00, B 08:30, C 09:00, D 09:30") for n in range(20)]
    scenario = corridor("ABCDE", sections=FORK, fixed_timetable=fixed)
    assert ways(scenario, Plan("p", (train("T", "A 10:00, B 10:30, E 11:00"),))) == ["ABE", "ABCD"]
    assert ways(scenario)[0] == "ABCD"


def test_lines_count_by_their_frequency():
    """3 × 130 km outweigh 1 × 200 km."""
    plan = Plan("p", lines=(Line("L1", ("A", "E"), 3, "express"), Line("L2", ("B", "D"), 1, "express")))
    assert ways(corridor("ABCDE", sections=FORK), plan)[0] == "ABE"


def test_a_route_goes_on_past_a_junction_with_its_trains_but_not_round_in_a_loop():
    """T2 shows the way on from C to D. With a direct A - D of 100 km, A - B - C - D is a detour."""
    line = [Section(*pair, 100) for pair in ("AB", "BC", "CD")] + [Section("C", "E", 10), Section("B", "F", 10)]
    plan = Plan("p", (train("T1", "A 08:00, B 08:30, C 09:00"), train("T2", "B 10:00, C 10:30, D 11:00")))
    assert ways(corridor("ABCDEF", sections=line), plan)[0] == "ABCD"
    loop = [*line, Section("A", "D", 100), Section("A", "E", 500), Section("D", "F", 500)]
    assert ways(corridor("ABCDEF", sections=loop), plan)[0] == "ABC"


def test_routes_with_the_same_ends_are_told_apart():
    found = [Route(tuple("ABD"), (0, 1, 2)), Route(tuple("ACD"), (0, 1, 2)), Route(tuple("ABE"), (0, 1, 3))]
    assert [route.name_among(found) for route in found] == ["A – D via B, 2 km", "A – D via C, 2 km", "A – E, 3 km"]


def test_without_sections_there_is_no_route():
    plan = Plan("p", (train("T", "A 08:00, C 09:00", length_km=200),))
    assert main_route(corridor(sections=[]), [plan]) is None


def test_a_train_that_leaves_the_route_and_comes_back_has_two_stretches():
    route = Route(tuple("ABCD"), (0, 1, 2, 3))
    assert list(route.stretches("ABXCD")) == [range(2), range(3, 5)]


@pytest.mark.parametrize("seed", range(20))
def test_routes_cover_any_network_without_repeating_a_station(seed):
    draw, names = random.Random(seed), "ABCDEFGHIJ"
    pairs = {tuple(sorted(draw.sample(names, 2))) for _ in range(14)}
    scenario = corridor(names, sections=[Section(*pair, draw.randint(5, 90)) for pair in sorted(pairs)])
    walk = [min(pairs)[0]]
    for _ in range(12):
        walk.append(draw.choice(scenario.neighbours[walk[-1]]))
    wanderer = train("T", ", ".join(f"{name} {hour}:00" for hour, name in enumerate(walk)))
    found = routes(scenario, [Plan("p", (wanderer,))])
    assert {tuple(sorted(leg)) for route in found for leg in pairwise(route.stations)} == pairs
    assert all(len(set(route.stations)) == len(route.stations) for route in found)
