"""Seats a day's passengers on the plan's trains. Made once for all runs, as their number does not vary."""

from collections import Counter
from typing import NamedTuple

from railcore.mixed import Pair
from railcore.mixed_measures import seats_of
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service, services


class Party(NamedTuple):
    """Passengers who ride one train between the same two positions of its way."""

    train: str
    board: int
    alight: int
    passengers: int


class Seating(NamedTuple):
    parties: list[Party]
    left: Counter[Pair]


def seat(scenario: Scenario, plan: Plan, *, as_planned: bool) -> Seating:
    """First as the plan books them, fewer in proportion where fewer travel.

    Unless `as_planned`, the rest then take what seats are free on trains that stop at both their stations, the
    shortest journeys first.
    """
    trains = sorted(services(scenario, plan), key=lambda service: plan.train[service.name].departure)
    travelling = Counter({(row.origin, row.destination): row.passengers for row in scenario.passengers})
    booked: Counter[Pair] = Counter()
    for row in plan.seats or ():
        booked[row.origin, row.destination] += row.passengers
    free = {train.name: [seats_of(scenario, train)] * len(train.legs_km) for train in trains}
    left, parties = travelling.copy(), []

    def board(train: Service, pair: Pair, ride: tuple[int, int], most: int) -> None:
        seats = free[train.name]
        if count := min(most, left[pair], *seats[ride[0] : ride[1]]):
            seats[ride[0] : ride[1]] = [number - count for number in seats[ride[0] : ride[1]]]
            left[pair] -= count
            parties.append(Party(train.name, *ride, count))

    for train in trains:
        for row, first, last in train.journeys():
            pair = row.origin, row.destination
            share = -(-row.passengers * travelling[pair] // max(booked[pair], 1))
            board(train, pair, (first, last), min(row.passengers, share))
    for pair in () if as_planned else sorted(+left, key=lambda pair: scenario.route_km(scenario.route(*pair) or ())):
        for train in trains:
            if left[pair] and (ride := train.ride(*pair)):
                board(train, pair, ride, left[pair])
    return Seating(parties, +left)
