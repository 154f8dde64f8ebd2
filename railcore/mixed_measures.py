"""What a plan of mixed trains does for its passengers, on paper."""

from collections import Counter
from collections.abc import Sequence

from railcore.mixed import Pair
from railcore.scenario import Scenario
from railcore.services import Service, mean_ride_min


def passengers_left(scenario: Scenario, services: Sequence[Service]) -> dict[Pair, int]:
    """Those without a seat, for the pairs that have any. Seats beyond the demand earn no credit."""
    left = Counter({(row.origin, row.destination): row.passengers for row in scenario.passengers})
    for service in services:
        for row, _, _ in service.journeys():
            left[row.origin, row.destination] -= row.passengers
    return dict(+left)


WIDE_GAP = 0.15
"""A search for mixed trains that ends further from its bound is no fair side of a comparison."""


def seats_of(scenario: Scenario, service: Service) -> int:
    return service.composition.seats(scenario.settings.mixed) if service.composition else 0


def seat_use(scenario: Scenario, services: Sequence[Service]) -> float | None:
    seat_km = sum(seats_of(scenario, service) * service.length_km for service in services)
    taken = sum(n * km for item in services for n, km in zip(item.seated(), item.legs_km, strict=True))
    return taken / seat_km if seat_km else None


def journey_min(services: Sequence[Service]) -> float | None:
    return mean_ride_min(services, lambda service: ((row.passengers, on, off) for row, on, off in service.journeys()))
