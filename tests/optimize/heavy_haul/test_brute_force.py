"""The solvers against plain enumeration, on cases small enough for it."""

import math
import random
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

from optimize.budget import Budget
from optimize.heavy_haul import planner
from optimize.heavy_haul.empties import in_turn
from optimize.heavy_haul.precedence import Orderer
from optimize.heavy_haul.problem import Problem
from optimize.heavy_haul.runs import Railway
from optimize.heavy_haul.service import plan_service
from optimize.heavy_haul.timing import BestTimes
from optimize.lp import Lp
from railcore.check import check
from railcore.clock import DAY, HOUR
from railcore.errors import NoPlanError
from railcore.heavy_haul import Formation, Loading, UnitLimit, Unloading
from railcore.measures import measure
from railcore.network import Headway, TrainType
from railcore.plan import Line, Plan
from tests.coal_railway import railway
from tests.random_coal_railways import random_railway


@pytest.mark.parametrize("seed", range(15))
def test_the_service_plan_meets_most_demand_at_least_cost(seed):
    draw = random.Random(seed)
    made_of = {"2s": (2, 0), "3s": (3, 0), "l+s": (1, 1), "2l": (0, 2)}
    cost = {kind: draw.randint(10, 30) / 10 for kind in made_of}
    mines, most_long = (draw.randint(100, 500), draw.randint(100, 500)), draw.randint(0, 4)
    demand, room = draw.randint(200, 700), draw.randint(400, 800)
    scenario = railway(
        train_types=[TrainType("s", cars=50), TrainType("l", cars=110)]
        + [TrainType(kind, cost_per_train=cost[kind]) for kind in made_of],
        headways=[],
        formations=[Formation(k, unit, n) for k, ns in made_of.items() for unit, n in zip("sl", ns, strict=True) if n],
        loading=[Loading("A", mines[0]), Loading("B", mines[1])],
        unloading=[Unloading("P", demand, room)],
        unit_limits=[UnitLimit("l", most_long)],
    )
    best = (math.inf, math.inf)
    for counts in product(range(9), range(6), range(5), range(3)):
        short, long = (sum(n * units[at] for n, units in zip(counts, made_of.values(), strict=True)) for at in (0, 1))
        cars = 50 * short + 110 * long
        at_a = (50 * s + 110 * n for s in range(short + 1) for n in range(long + 1))
        if cars <= room and long <= most_long and any(cars - mines[1] <= own <= mines[0] for own in at_a):
            best = min(best, (max(0, demand - cars), sum(n * c for n, c in zip(counts, cost.values(), strict=True))))
    found = plan_service(Railway(scenario), Budget(60))
    assert found.outcome.status == "optimal"
    assert (found.short_cars, found.outcome.objective, found.outcome.bound) == pytest.approx((*best, best[1]))


def least_unit_hours(kinds, units, lead, headway, last_departure, tracks):
    """Tries every whole hour for every train. Trains are (branch, hour, headway behind it)."""
    best = math.inf

    def fits(placed, branch, hour, behind):
        return all(b != branch or ((hour - h) % 24 >= gap and (h - hour) % 24 >= behind) for b, h, gap in placed)

    def add_train(index, placed, left, held, total):
        nonlocal best
        if index == len(kinds):
            best = total
            return
        for hour in range(last_departure + 1):
            if fits(placed, "trunk", hour, headway[kinds[index]]):
                trunk = [*placed, ("trunk", hour, headway[kinds[index]])]
                add_unit(index, hour, int(kinds[index][0]), lead[kinds[index]], trunk, left, held, total)

    def add_unit(index, leaves, missing, stand, placed, left, held, total):
        to_come = sum(int(kind[0]) * lead[kind] for kind in kinds[index + 1 :])
        if not missing:
            held = held + Counter(hour % 24 for hour in range(leaves - stand, leaves))
            if max(held.values()) <= tracks:
                add_train(index + 1, placed, left, held, total)
            return
        for longer, mine in product(range(stand, 24), +left):
            if total + missing * longer + to_come < best and fits(placed, mine, leaves - longer, headway["unit"]):
                now = [*placed, (mine, leaves - longer, headway["unit"])]
                add_unit(index, leaves, missing - 1, longer, now, left - Counter(mine), held, total + longer)

    add_train(0, [], Counter(units), Counter(), 0)
    return best


@pytest.mark.parametrize("seed", range(12))
def test_the_default_method_finds_and_proves_the_least_car_hours(seed):
    draw = random.Random(seed)
    kinds, last_departure, tracks = ["3u", "2u", draw.choice(["1u", "2u"])], draw.randint(4, 6), draw.choice([2, 3])
    lead = {kind: draw.randint(1, 3) for kind in ("1u", "2u", "3u")}
    headway = {kind: draw.randint(1, 2) for kind in lead} | {"unit": draw.randint(2, 3)}
    units = "".join(draw.choice("AAB") for kind in kinds for _ in range(int(kind[0])))
    scenario = railway(
        {"heavy_haul.departures_until": f"{last_departure}:00", "headway.track_gap_min": 0},
        tracks,
        train_types=[TrainType("unit", cars=60), *(TrainType(k, combination_s=h * HOUR) for k, h in lead.items())],
        headways=[Headway(hours * HOUR, hours * HOUR, kind) for kind, hours in headway.items()],
        formations=[Formation(kind, "unit", int(kind[0])) for kind in lead],
    )
    lines = [Line(mine, (mine, "H"), n, "unit") for mine, n in Counter(units).items()]
    lines += [Line(kind, ("H", "P"), n, kind) for kind, n in Counter(kinds).items()]
    least = 60 * least_unit_hours(kinds, units, lead, headway, last_departure, tracks)
    if least == math.inf:
        with pytest.raises(NoPlanError, match="No timetable"):
            planner.retimed(scenario, Plan("mix", lines=tuple(lines)), Budget(120))
        return
    plan = planner.retimed(scenario, Plan("mix", lines=tuple(lines)), Budget(120))
    stage = plan.stages[1]
    assert check(scenario, plan).valid
    assert (stage.status, stage.objective, stage.bound, measure(scenario, plan).car_hours) == ("optimal", *[least] * 3)


@pytest.mark.parametrize("seed", range(8))
def test_the_flow_gives_the_optimum_of_the_linear_program(seed):
    line = Railway(random_railway(seed))
    problem = Problem(line, plan_service(line, Budget(60)).counts)
    departures = problem.spaced(problem.any_runs, np.random.default_rng(seed).permutation(problem.size))
    rules = Orderer(problem).from_departures(problem.any_runs, departures)
    lp = Lp()
    rows = [lp.row(low=least_s / HOUR) for least_s in rules.least_s.tolist()]
    for time, weight in enumerate([*problem.weights.tolist(), 0]):
        signs = (rules.second == time).astype(int) - (rules.first == time)
        lp.column(weight, [(rows[row], int(signs[row])) for row in np.flatnonzero(signs)])
    optimum, timed = lp.solve(), BestTimes(problem, rules)
    times, valid = timed.times()
    assert valid == (optimum < math.inf)
    if valid:
        assert (timed.value, problem.weights @ times / HOUR) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("seed", range(10))
def test_first_in_first_out_needs_the_fewest_wagon_sets(seed):
    draw = random.Random(seed)
    ready = {name: draw.randrange(24, 72, 3) * HOUR for name in "abcde"}
    needed = {name: draw.randrange(0, 30, 3) * HOUR for name in "vwxyz"}
    fewest = min(
        sum(math.ceil((ready[one] - needed[two]) / DAY) for one, two in zip(ready, order, strict=True))
        for order in permutations(needed)
    )
    turns = list(in_turn(ready, needed))
    assert sorted(other for _, other, _ in turns) == sorted(needed)
    assert all(ready[one] <= needed[two] + days * DAY for one, two, days in turns)
    assert sum(days for _, _, days in turns) == fewest
