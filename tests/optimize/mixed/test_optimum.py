"""Both methods find the true optimum: that of trying everything on tiny cases, and each other's on small ones."""

import math
import random
from functools import cache
from itertools import product

import pytest

from optimize.mixed.master import Master
from railcore.cargo import Product
from railcore.clock import HOUR, MINUTE
from railcore.errors import NoPlanError
from railcore.measures import measure
from railcore.mixed import MixedTrain, Passengers
from railcore.network import Section, Station
from railstudy.planning import optimize
from tests.builders import corridor, demand
from tests.mixed_railways import crowded

METHODS = ("l-shaped", "cp-sat")
PAIRS = ("AB", "BC", "AC")


def proved(scenario, method):
    """The optimum as the plan's own tables give it; infinite where there is no plan. `optimize` has checked it."""
    try:
        plan = optimize(scenario, method=method, time_limit=300)
    except NoPlanError as error:
        assert str(error).startswith("There is no timetable")
        return math.inf
    (stage,), cost = plan.stages, measure(scenario, plan).weighted_cost
    assert stage.status == "optimal"
    assert (stage.objective, stage.bound) == pytest.approx((cost, cost), abs=0.011)
    assert all(bound <= cost + 0.011 <= objective + 0.022 for _, objective, bound in stage.history)
    return cost


class Tiny:
    """Two trains from A by B to C, with so few seats and kilograms that every plan can be tried.

    A section takes 10 or 11 min, and one more for each start and stop. A unit is two cars of two seats and takes 1 kg;
    one of its cars can take 2 kg instead. Handling is 1 kg a minute. Times are minutes after 08:00.
    """

    def __init__(self, seed):
        rng = random.Random(seed)
        second = rng.randint(1, 4)
        self.windows = [(0, rng.randint(0, 1)), (second, second + rng.randint(0, 2))]
        self.tracks, self.overlaps = rng.randint(1, 2), rng.random() < 0.4
        self.passengers = tuple(rng.randint(0, 5) for _ in PAIRS)
        self.min_trains = tuple(rng.choice((1, 1, 2)) for _ in PAIRS)
        self.kg = tuple(rng.randint(0, 3) for _ in PAIRS)
        self.ready, self.due = rng.choice((0, 0, 2, 16)), rng.randint(25, 34)

    def scenario(self):
        def clock(minutes):
            return 8 * HOUR + minutes * MINUTE

        settings = {
            "headway": {"departure_min": 2, "arrival_min": 2, "track_gap_min": 2},
            "stations": {"min_dwell_min": 1, "handling_t_per_min": 0.001},
            "costs": {"per_train": 50, "per_km": 0, "per_stop": 7},
            "mixed": {
                "unit_cars": 2,
                "seats_per_car": 2,
                "hold_t": 0.001,
                "freight_car_t": 0.002,
                "max_freight_cars": 1,
            }
            | {"max_dwell_min": 5, "max_reserve": 0.1, "handling_overlaps": self.overlaps, "cost_per_minute": 3}
            | {"cost_per_unserved_t": 23_000, "cost_per_unserved_passenger": 31},
        }
        return corridor(
            settings={f"{group}.{key}": value for group, values in settings.items() for key, value in values.items()},
            stations=[Station("A"), Station("B", tracks=self.tracks), Station("C")],
            sections=[Section(*leg, 50, 600, 60, 60) for leg in PAIRS[:2]],
            mixed_trains=[MixedTrain(f"M{n}", "A", "C", *map(clock, span)) for n, span in enumerate(self.windows)],
            passengers=[
                Passengers(*pair, *more) for pair, *more in zip(PAIRS, self.passengers, self.min_trains, strict=True)
            ],
            products=[Product("general", clock(self.ready), clock(self.due))],
            demand=[demand(*pair, kg / 1000) for pair, kg in zip(PAIRS, self.kg, strict=True)],
        )

    def optimum(self):
        quickest = {}
        for one, two in product(*map(self.paths, self.windows)):
            if self.compatible(one, two):
                offers = self.offer(one), self.offer(two)
                quickest[offers] = min(quickest.get(offers, math.inf), one[3] - one[0] + two[3] - two[0])
        seated, loaded = cache(self.most_seated), cache(self.most_loaded)
        best = math.inf
        for offers, minutes in quickest.items():
            options = [
                list(product({False, dwell > 0}, ((1, 0), (1, 1), (2, 0), (2, 1), (2, 2)))) for dwell, _ in offers
            ]
            for choice in product(*options):
                seats = tuple((works, 4 * units - 2 * cars) for works, (units, cars) in choice)
                holds = tuple(
                    (dwell * works, in_time, units + 2 * cars)
                    for (dwell, in_time), (works, (units, cars)) in zip(offers, choice, strict=True)
                )
                cost = 3 * minutes + sum(50 * units + 7 * works for works, (units, _) in choice)
                best = min(
                    best, cost + 31 * (sum(self.passengers) - seated(seats)) + 23 * (sum(self.kg) - loaded(holds))
                )
        return best

    def paths(self, window):
        for leaves, first, dwell, second in product(range(window[0], window[1] + 1), (10, 11), range(6), (10, 11)):
            arrives = leaves + 1 + first + (dwell > 0)
            yield leaves, arrives, arrives + dwell, arrives + dwell + (dwell > 0) + second + 1

    def compatible(self, one, two):
        gaps = [b - a for a, b in zip(one, two, strict=True)]
        if any(abs(gap) < 2 for gap in gaps) or gaps[0] * gaps[1] < 0 or gaps[2] * gaps[3] < 0:
            return False
        both_stand = one[1] < one[2] and two[1] < two[2]
        return not (self.tracks == 1 and both_stand and one[1] < two[2] + 2 and two[1] < one[2] + 2)

    def offer(self, path):
        rides = (path[0], path[1]), (path[2], path[3]), (path[0], path[3])
        return path[2] - path[1], tuple(leaves >= self.ready and arrives <= self.due for leaves, arrives in rides)

    def most_seated(self, trains):
        def choices(works, seats):
            shares = [math.ceil(n / spread) for n, spread in zip(self.passengers, self.min_trains, strict=True)]
            every = product(*(range(share + 1) for share in shares))
            return [(ab, bc, ac) for ab, bc, ac in every if max(ab, bc) + ac <= seats and (works or not ab + bc)]

        return self.most(self.passengers, *(choices(*item) for item in trains))

    def most_loaded(self, trains):
        def choices(dwell, in_time, room):
            every = product(*(range(kg * ok + 1) for kg, ok in zip(self.kg, in_time, strict=True)))
            handling = max if self.overlaps else sum
            return [(ab, bc, ac) for ab, bc, ac in every if max(ab, bc) + ac <= room and handling((ab, bc)) <= dwell]

        return self.most(self.kg, *(choices(*item) for item in trains))

    @staticmethod
    def most(wanted, first, second):
        def fullest(choices):
            known = set(choices)
            return [(a, b, c) for a, b, c in known if known.isdisjoint({(a + 1, b, c), (a, b + 1, c), (a, b, c + 1)})]

        pairs = product(fullest(first), fullest(second))
        return max(sum(min(n, a + b) for n, a, b in zip(wanted, one, two, strict=True)) for one, two in pairs)


@pytest.fixture
def cuts(monkeypatch):
    """For each cut that reaches a master, whether it is a feasibility cut."""
    kinds, add_cut = [], Master.add_cut

    def counted(self, cut):
        kinds.append(cut.least_s is None)
        add_cut(self, cut)

    monkeypatch.setattr(Master, "add_cut", counted)
    return kinds


def test_both_methods_match_brute_force(cuts):
    for seed in range(12):
        tiny = Tiny(seed)
        assert [proved(tiny.scenario(), method) for method in METHODS] == pytest.approx([tiny.optimum()] * 2), seed
    assert set(cuts) == {True, False}


def test_both_methods_agree_on_crowded_lines(cuts):
    found = [[proved(crowded(seed), method) for method in METHODS] for seed in range(10)]
    assert [one for one, _ in found] == pytest.approx([two for _, two in found], abs=0.011)
    assert sum(one < math.inf for one, _ in found) >= 6
    assert set(cuts) == {True, False}
