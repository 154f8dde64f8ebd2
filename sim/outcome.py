"""What happened in one run, and its flat tables."""

from collections.abc import Iterator

from railcore.clock import DAY
from sim.cargo import Ride
from sim.collector import collector_paused
from sim.journeys import Journeys
from sim.schedule import Trip, Visit
from sim.tables import CargoRow, DelayRow, EventRow, Tables, UnitRow
from sim.waiting import Loss

# Tables give tonnes to the gram.
_DIGITS = 6


class Outcome:
    """Lists are by the index of a visit or the number of a lot, and cover the warm-up too."""

    def __init__(self, journeys: Journeys) -> None:
        self.layout = journeys.layout
        self.arrivals = journeys.arrivals
        self.departures = journeys.departures
        self.stopped = journeys.stopped
        self.losses = dict(journeys.waits.losses)
        self.offered = journeys.cargo.offered
        self.left = journeys.cargo.left
        self.booked_share = journeys.cargo.share
        self.rides = journeys.cargo.rides
        self.crew_s = journeys.cargo.crew_s
        self.worked = journeys.units.worked
        self.hub_track_s = journeys.haul.track_s if journeys.haul else 0

    def lasting(self, trip: Trip) -> list[tuple[Loss, int]]:
        """Each loss with what is left of it at the terminus. Reserves make up the oldest losses first."""
        terminus = trip.visits[-1]
        left_s = self.arrivals[terminus.index] - terminus.arrival
        found = []
        for loss in reversed(self.losses.get(trip, ())):
            found.append((loss, part_s := min(left_s, loss.seconds)))
            left_s -= part_s
        return found[::-1]

    def on_time(self, ride: Ride) -> bool:
        return ride.lot.deadline is None or self.arrivals[ride.alight.index] <= ride.lot.deadline

    @collector_paused()
    def tables(self) -> Tables:
        measured = [trip for trip in self.layout.schedule.trips if trip.measured]
        return Tables(
            tuple(self._event(visit) for trip in measured for visit in trip.visits),
            tuple(row for trip in measured for row in self._delays(trip)),
            tuple(self._cargo()),
            tuple(self._units()),
        )

    def _event(self, visit: Visit) -> EventRow:
        trip = visit.trip
        call, shift = trip.train.calls[visit.position], trip.day * DAY
        times: list[int | None] = [
            call.arrival,
            call.arrival + self.arrivals[visit.index] - visit.arrival,
            call.departure,
            call.departure + self.departures[visit.index] - visit.departure,
        ]
        stop: str = call.stop
        if trip in self.layout.rotation.cancelled:
            times[1], times[3], stop = None, None, "cancelled"
        elif stop == "pass" and 0 < visit.position < len(trip.visits) - 1:
            stood = visit in self.stopped or self.departures[visit.index] - shift != times[1]
            stop = "unplanned" if stood else stop
        if call.arrival == call.departure and visit.position == 0:
            times[:2] = None, None
        if call.arrival == call.departure and visit.next is visit:
            times[2:] = None, None
        return EventRow(
            trip.train.name, visit.station, times[0], times[1], times[2], times[3], stop, trip.fixed, trip.day + 1
        )

    def _delays(self, trip: Trip) -> Iterator[DelayRow]:
        for (cause, place, by, lost_s), delay_s in self.lasting(trip):
            other = by.train.name if by else ""
            yield DelayRow(trip.train.name, place, cause.kind, cause.value, other, lost_s, delay_s, trip.day + 1)

    def _cargo(self) -> Iterator[CargoRow]:
        """All the cargo of the measured days, and whatever else their trains carry."""
        rides: dict[int, dict[Visit, Ride]] = {}
        for ride in self.rides:
            # What was booked and what came on top of it make one row.
            of_lot = rides.setdefault(ride.lot.number, {})
            booked = of_lot.get(ride.board)
            of_lot[ride.board] = ride._replace(tonnes=ride.tonnes + booked.tonnes) if booked else ride
        for lot in self.layout.bookings.lots:
            measured, shift = 0 <= lot.day < self.layout.schedule.days, lot.day * DAY
            deadline = None if lot.deadline is None else lot.deadline - shift
            for ride in rides.get(lot.number, {}).values():
                if (measured or ride.board.trip.measured) and (tonnes := round(ride.tonnes, _DIGITS)):
                    yield CargoRow(
                        *lot.flow,
                        lot.day + 1,
                        tonnes,
                        "on time" if self.on_time(ride) else "late",
                        ride.board.trip.train.name,
                        ride.board.trip.day + 1,
                        self.departures[ride.board.index] - shift,
                        self.arrivals[ride.alight.index] - shift,
                        deadline,
                    )
            if measured and (left := round(self.left[lot.number], _DIGITS)) > 0:
                yield CargoRow(*lot.flow, lot.day + 1, left, "waiting", "", None, None, None, deadline)

    def _units(self) -> Iterator[UnitRow]:
        for item in sorted(self.worked, key=lambda item: (item.unit, item.ready_again)):
            trip, shift = item.trip, item.trip.day * DAY
            if trip.measured:
                yield UnitRow(
                    item.unit,
                    trip.train.name,
                    trip.day + 1,
                    self.departures[trip.visits[0].index] - shift,
                    self.arrivals[trip.visits[-1].index] - shift,
                    item.inspected,
                    item.inspection_wait_s,
                    item.ready_again - shift,
                    item.spare,
                )
