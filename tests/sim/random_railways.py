"""Seeded random railways and plans: trees and rings, single track, few station tracks, closures, trains at midnight."""

import random
from dataclasses import replace
from itertools import pairwise

from railcore.cargo import Product
from railcore.check import check, conflicts
from railcore.clock import DAY, HOUR
from railcore.network import Closure, Headway, RunningTime, Section, Station
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario
from railcore.services import services
from railcore.settings import Settings
from railcore.trains import Call, Train
from tests.builders import demand, load

DISPATCHERS = ("planned", "first-come", "passenger-first")
STEP_S = 300


def railway(rng, *, zero_gaps=False):
    """With `zero_gaps`, trains may follow and meet each other in the same second."""
    names = [f"S{number}" for number in range(rng.randint(3, 8))]
    single = rng.choice((0, 0.5, 1, 1))
    pairs = [(names[max(0, place - rng.choice((1, 1, 1, 2)))], name) for place, name in enumerate(names) if place]
    if rng.random() < 0.25 and (names[0], names[-1]) not in pairs:
        pairs.append((names[0], names[-1]))
    supplement = rng.choice((0, STEP_S))
    sections = [
        Section(
            *pair, rng.randint(20, 90), STEP_S * rng.randint(2, 5), 0, supplement, 1 if rng.random() < single else 2
        )
        for pair in pairs
    ]
    closes = rng.randrange(0, DAY, HOUR)
    gaps = (0, 0, 5) if zero_gaps else (2, 5)
    scenario = Scenario(
        "random",
        Settings(),
        tuple(Station(name, rng.choice((1, 1, 2, 2, 3, None)), depot=True) for name in names),
        tuple(sections),
        running_times=tuple(RunningTime(*pair, "passenger", STEP_S, 60, 60) for pair in pairs),
        headways=(Headway(900, 600, "express", "express"),) if rng.random() < 0.4 else (),
        closures=(Closure(*rng.choice(pairs), closes, closes + 2 * HOUR),) if rng.random() < 0.4 else (),
        products=(Product("urgent", 0, 50 * HOUR),),
    )
    return scenario.with_settings(
        {
            "headway.departure_min": rng.choice(gaps),
            "headway.arrival_min": rng.choice(gaps),
            "headway.opposing_min": rng.choice(gaps),
            "headway.track_gap_min": rng.choice(gaps),
            "stations.terminal_stand_min": rng.choice((0, 10, 20)),
            "roster.turnaround_min": rng.choice((0, 5, 40)),
            "roster.inspection_min": 60,
        }
    )


def random_train(rng, scenario, name, start, *, kind=None, route=None, sloppy=False):
    """A `sloppy` one may run too fast, stop too briefly, and turn back."""
    kind = kind or rng.choice(("express", "passenger"))
    route = route or scenario.route(*rng.sample(sorted(scenario.station), 2))
    if sloppy and rng.random() < 0.2:
        route += route[-2::-1]
    stops = ["work", *(rng.choice(("pass", "pass", "work", "wait")) for _ in route[2:]), "work"]
    calls, time = [Call(route[0], start, start)], start
    for place, leg in enumerate(pairwise(route), 1):
        stop = stops[place]
        run = scenario.run_s(*leg, kind, starts=stops[place - 1] != "pass", stops=stop != "pass")
        run = -(-run // STEP_S) * STEP_S + rng.choice((0, 0, STEP_S))
        arrival = time + (rng.choice((0, STEP_S, run, run, 3 * run)) if sloppy else run)
        dwell = STEP_S * rng.randint(0 if sloppy else 2, 6)
        time = arrival + (0 if stop == "pass" or place == len(route) - 1 else dwell)
        calls.append(Call(leg[1], arrival, time, stop))
    return Train(name, tuple(calls), kind)


def valid_case(seed, *, zero_gaps=False):
    """Trains are packed into a few hours, often around midnight, until no more fit."""
    rng = random.Random(seed)
    scenario = railway(rng, zero_gaps=zero_gaps)
    opening, trains, duties = rng.choice((0, 6, 20)) * HOUR, [], []

    def fits(*new):
        return next(conflicts(scenario, [*trains, *new]), None) is None

    for number in range(70):
        out = random_train(rng, scenario, f"T{number}", opening + rng.randrange(0, 6 * HOUR, STEP_S))
        if out.type == "passenger":
            trains += [out] * fits(out)
            continue
        inspected = rng.random() < 0.3
        turn_s = HOUR if inspected else scenario.turnaround_s(out.destination)
        start = out.arrival + turn_s + rng.choice((0, 0, STEP_S, HOUR))
        back = random_train(rng, scenario, f"B{number}", start, kind="express", route=out.route[::-1])
        if fits(out, back):
            trains += [out, back]
            duties += [Duty(cycle=out.name, day=1, train=out.name, inspected_after=inspected)]
            duties += [Duty(cycle=out.name, day=1, train=back.name)]
    scenario = replace(scenario, fixed_timetable=tuple(train for train in trains if train.type == "passenger"))
    plan = Plan("random", tuple(train for train in trains if train.type == "express"), roster=tuple(duties))
    scenario, plan = _with_cargo(rng, scenario, plan)
    assert check(scenario, plan).valid
    return scenario, plan


def sloppy_case(seed, origin):
    """Trains thrown on the network with no regard for any rule."""
    rng = random.Random(seed)
    scenario = railway(rng, zero_gaps=seed % 2)
    opening = rng.choice((6, 21)) * HOUR
    trains = [
        random_train(rng, scenario, f"T{number}", opening + rng.randrange(0, 4 * HOUR, STEP_S), sloppy=True)
        for number in range(rng.randint(5, 25))
    ]
    duties = [
        Duty(cycle=f"C{place % 4}", day=1, train=train.name, inspected_after=rng.random() < 0.2)
        for place, train in enumerate(sorted(trains, key=lambda train: train.departure))
    ]
    return scenario, Plan("sloppy", tuple(trains), roster=tuple(duties) if seed % 3 else None, origin=origin)


def _with_cargo(rng, scenario, plan):
    """At most 60 t a train, which any working stop can handle; a third of the flows offer more than is loaded."""
    loads = []
    for service in services(scenario, plan):
        for _ in range(3):
            board, alight = sorted(rng.sample(range(len(service.stops)), 2))
            ends, product = (service.stops[board], service.stops[alight]), rng.choice(("urgent", "general"))
            loads.append(
                load(
                    service.name,
                    *ends,
                    rng.randint(1, 2000) / 100,
                    product,
                    int(product == "general" and rng.random() < 0.2),
                )
            )
    rows = [demand(row.origin, row.destination, row.tonnes * rng.choice((1, 1, 4)), row.product) for row in loads]
    return replace(scenario, demand=tuple(rows)), replace(plan, loads=tuple(loads))


def as_run(model, outcome):
    """Every trip of a run, warm-up and all, as a train with its simulated times."""
    trains = []
    for _, trip in model.layout.starts:
        calls = []
        for visit, call in zip(trip.visits, trip.train.calls, strict=True):
            arrival, departure = outcome.arrivals[visit.index], outcome.departures[visit.index]
            if visit.position == 0:
                arrival = departure
            elif visit.next is visit:
                departure = arrival
            stood = call.stop == "pass" and (visit in outcome.stopped or departure > arrival)
            calls.append(Call(call.station, arrival, departure, "wait" if stood else call.stop))
        trains.append(replace(trip.train, name=f"{trip.train.name}@{trip.day}", calls=tuple(calls)))
    return trains
