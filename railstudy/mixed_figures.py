"""What a run means for the passengers and the holds of mixed trains."""

from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from railcore.clock import MINUTE
from railcore.mixed_measures import seats_of
from railcore.services import services
from sim.bookings import Lot
from sim.layout import Layout
from sim.passengers import seat
from sim.schedule import Visit


class MixedGauge:
    def __init__(self, layout: Layout) -> None:
        schedule, scenario = layout.schedule, layout.scenario
        plan, self._days = schedule.plan, schedule.days
        trains = services(scenario, plan)
        self._km = {train.name: [0.0, *accumulate(train.legs_km)] for train in trains}
        self._hold_km = sum(train.capacity_t * train.length_km for train in trains)
        parties = seat(scenario, plan, as_planned=layout.undisturbed and plan.seats is not None).parties
        alighting: Counter[int] = Counter()
        taken_km = 0.0
        for party in parties:
            taken_km += party.passengers * self._between(party.train, party.board, party.alight)
            for day in range(self._days):
                alighting[schedule.own[party.train, day].visits[party.alight].index] += party.passengers
        self._visits = np.array(list(alighting), np.int64)
        self._passengers = np.array(list(alighting.values()), np.int64)
        self._planned = np.array([schedule.visits[index].arrival for index in alighting], np.int64)
        self._seating: dict[str, float] = {}
        if travelling := sum(row.passengers for row in scenario.passengers):
            seated = sum(party.passengers for party in parties)
            seat_km = sum(seats_of(scenario, train) * train.length_km for train in trains)
            self._seating = {"seated_share": seated / travelling, "seat_use": taken_km / seat_km if seat_km else 0.0}

    def measures(
        self, arrivals: NDArray[Any], rides: Iterable[tuple[Lot, Visit, Visit, Any]]
    ) -> dict[str, NDArray[np.float64]]:
        """By run. `arrivals` has a row for each visit and a column for each run; a ride's tonnes may be by run too.

        A passenger's delay is that of the train where they alight.
        """
        nothing = np.zeros(arrivals.shape[1])
        found = {key: nothing + value for key, value in self._seating.items()}
        if found:
            late_s = np.maximum(arrivals[self._visits] - self._planned[:, None], 0)
            found["passenger_minutes"] = self._passengers @ late_s / MINUTE / self._days
        if self._hold_km:
            tonne_km = sum(
                tonnes * self._between(board.trip.train.name, board.position, alight.position)
                for _, board, alight, tonnes in rides
                if board.trip.measured
            )
            found["hold_use"] = (nothing + tonne_km / self._days / self._hold_km).round(9)
        return found

    def _between(self, train: str, board: int, alight: int) -> float:
        return self._km[train][alight] - self._km[train][board]
