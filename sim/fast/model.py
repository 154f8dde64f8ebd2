"""A model made ready for the fast path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.collector import collector_paused
from sim.fast.arrays import Flags, Times
from sim.fast.cargo import Cargoes
from sim.fast.graph import Graph
from sim.fast.ledger import Losses
from sim.fast.levels import cargo_queues, sort_into_levels
from sim.fast.premises import broken_premises
from sim.fast.sampling import draw_delays
from sim.fast.scope import obstacle
from sim.fast.sweep import Sweep, delay_rows
from sim.model import Model

# A cell is a visit in a run, and takes about 12 bytes.
_MOST_CELLS = 17_000_000
_MOST_RUNS = 2_000


class Declined(Exception):
    """The fast path does not model this replay. The message is a clause that says why."""


@dataclass(frozen=True)
class Outcomes:
    """`sim.outcome.Outcome` for many runs. Only the columns of the `exact` runs mean anything."""

    exact: Flags
    arrivals: Times
    departures: Times
    losses: Losses
    cargoes: Cargoes


class FastModel:
    @collector_paused()
    def __init__(self, model: Model) -> None:
        """Raises Declined."""
        if reason := obstacle(model):
            raise Declined(reason)
        if not (model.luck and model.layout.starts):
            raise Declined("nothing is disturbed")
        self._luck, self.graph = model.luck, Graph(model.layout)
        self._queues = cargo_queues(self.graph)
        if (levels := sort_into_levels(self.graph, self._queues)) is None:
            raise Declined("trains are planned to wait for each other")
        self._levels, self._rows = levels, delay_rows(self.graph, levels)
        bookings = model.layout.bookings
        consignments = len(bookings.lots) + sum(len(at) for hold in bookings.holds.values() for at in hold.bookings)
        cells = self.graph.size + 4 * consignments + 20 * len(self.graph.places)
        self.most_runs = max(1, min(_MOST_RUNS, _MOST_CELLS // cells))
        """How many runs to ask for at a time."""
        self._memory = np.empty(0, np.int32)

    @collector_paused()
    def run(self, seed: int, numbers: Sequence[int]) -> Outcomes:
        """The times last until the next call: fresh memory for each would cost a tenth of the work."""
        graph, layout, runs = self.graph, self.graph.layout, np.array(numbers, np.int64)
        level = layout.scenario.settings.disturbance.level
        at_station, running, doubted = draw_delays(self._luck, level, seed, runs, self._rows)
        if len(self._memory) < (size := 2 * (graph.size + 1) * len(runs)):
            self._memory = np.empty(size, np.int32)
        tables = self._memory[:size].reshape(2, -1, len(runs))
        sweep = Sweep(graph, Cargoes(layout.bookings, seed, runs, doubted), doubted, tables)
        losses = sweep.run(self._levels, at_station, running)
        exact = ~(doubted | broken_premises(sweep, self._queues))
        return Outcomes(exact, sweep.arrivals[:-1], sweep.departures[:-1], losses, sweep.cargoes)
