"""Small sets of trains to roster, and their best rosters by brute force."""

import random
from collections import Counter
from itertools import product
from typing import NamedTuple

from railcore.clock import DAY, HOUR, MINUTE
from railcore.measures import fleet
from railcore.network import Station
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.settings import Settings
from railcore.trains import Call, Train
from tests.builders import train


def terminals(*stations, train_types=(), **roster):
    """A scenario without sections. A name with a star is a depot. Turnarounds take 40 min, inspections 240."""
    rows = [Station(s.rstrip("*"), depot=s.endswith("*")) if isinstance(s, str) else s for s in stations]
    scenario = Scenario("test", Settings(), tuple(rows), train_types=tuple(train_types))
    return scenario.with_settings({f"roster.{key}": value for key, value in roster.items()})


def trips(km=500, **ways):
    """From T1='A 08:00, B 10:00'. Names that start with W run at weekends only."""
    days = {name: "weekend" if name.startswith("W") else "daily" for name in ways}
    return Plan("given", tuple(train(name, way, length_km=km, days=days[name]) for name, way in ways.items()))


def figures(plan, day_type="daily"):
    day = plan.on(day_type)
    return fleet(day), sum(duty.inspected_after for duty in day.roster)


def random_trains(rng, size, stations="ABC", prefix="T", days="daily"):
    """A closed walk, so that every station balances. Some trains run over midnight."""
    walk = [rng.choice(stations) for _ in range(size)]
    trains = []
    for place, origin in enumerate(walk):
        departure = rng.randrange(0, DAY, 30 * MINUTE)
        arrival = departure + rng.randrange(HOUR, 7 * HOUR, 30 * MINUTE)
        calls = Call(origin, departure, departure), Call(walk[(place + 1) % size], arrival, arrival)
        trains.append(Train(f"{prefix}{place}", calls, "express", days, length_km=rng.randrange(300, 1300, 100)))
    return trains


def random_case(seed, size=6, **roster):
    """Depots at A and B, without limits."""
    rng = random.Random(seed)
    stations = [Station(name, depot=name != "C", turnaround_s=rng.choice((None, 90 * MINUTE))) for name in "ABC"]
    limits = {"max_km": rng.choice((2000, 2600, 3500)), "max_hours": rng.choice((None, 30, 48, 72))}
    scenario = terminals(*stations, inspection_min=rng.choice((240, 600)), **limits | roster)
    return scenario, Plan("given", tuple(random_trains(rng, size, "AABBC")))


class Found(NamedTuple):
    units: int
    inspections: int
    connections: set
    use: Counter
    """By the limit's column in stations.csv, and station."""


def every_roster(scenario, trains):
    """Each roster without empty runs that keeps all but the stations' own limits, by trying them all."""
    options = [(False, True) if scenario.station[item.destination].depot else (False,) for item in trains]
    for order in _orders(trains, ()):
        for inspected in product(*options):
            if found := _judged(scenario, trains, order, inspected):
                yield found


def _orders(trains, order):
    if len(order) == len(trains):
        yield order
        return
    for index, item in enumerate(trains):
        if index not in order and item.origin == trains[len(order)].destination:
            yield from _orders(trains, (*order, index))


def _judged(scenario, trains, order, inspected):
    limits = scenario.settings.roster

    def wait(index):
        least = max(scenario.turnaround_s(trains[index].destination), inspected[index] * limits.inspection_min * MINUTE)
        return least + (trains[order[index]].departure - trains[index].arrival - least) % DAY

    covered = 0
    for last in (index for index, stops in enumerate(inspected) if stops):
        at, km, elapsed = order[last], 0, 0
        while True:
            km, covered = km + trains[at].length_km, covered + 1
            elapsed += trains[at].arrival - trains[at].departure
            if inspected[at]:
                break
            at, elapsed = order[at], elapsed + wait(at)
        if km > limits.max_km or elapsed > (limits.max_hours or 1e9) * HOUR:
            return None
        if limits.home_depot and trains[at].destination != trains[last].destination:
            return None
    if covered < len(trains):
        return None
    use, busy = Counter(), 0
    for index, item in enumerate(trains):
        stands = wait(index)
        busy += item.arrival - item.departure + stands
        use["inspections_per_day", item.destination] += inspected[index]
        use["stabling", item.destination] += sum(0 <= day * DAY + 3 * HOUR - item.arrival < stands for day in range(5))
    return Found(busy // DAY, sum(inspected), {(trains[i].name, trains[j].name) for i, j in enumerate(order)}, use)
