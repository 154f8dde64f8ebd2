"""What a plan of mixed trains does for its passengers, on paper."""

from collections import Counter
from collections.abc import Sequence

from railcore.clock import MINUTE
from railcore.mixed import Pair
from railcore.scenario import Scenario
from railcore.services import Service


def passengers_left(scenario: Scenario, services: Sequence[Service]) -> dict[Pair, int]:
    """Those without a seat, for the pairs that have any. Seats beyond the demand earn no credit."""
    left = Counter({(row.origin, row.destination): row.passengers for row in scenario.passengers})
    for service in services:
        for row, _, _ in service.journeys():
            left[row.origin, row.destination] -= row.passengers
    return dict(+left)


def seats_of(scenario: Scenario, service: Service) -> int:
    return service.composition.seats(scenario.settings.mixed) if service.composition else 0


def seat_use(scenario: Scenario, services: Sequence[Service]) -> float | None:
    seat_km = sum(seats_of(scenario, service) * service.length_km for service in services)
    taken = sum(n * km for item in services for n, km in zip(item.seated(), item.legs_km, strict=True))
    return taken / seat_km if seat_km else None


def journey_min(services: Sequence[Service]) -> float | None:
    passengers = passenger_s = 0
    for service in services:
        if train := service.train:
            for row, board, alight in service.journeys():
                passengers += row.passengers
                passenger_s += row.passengers * (train.calls[alight].arrival - train.calls[board].departure)
    return passenger_s / passengers / MINUTE if passengers else None
