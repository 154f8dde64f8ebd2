"""Finds the train, with its stops and its load, that is worth most at the master's prices."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow  # type: ignore[import-untyped]

from optimize.cargo import KG
from optimize.lines.corridor import Corridor, Stops

Amounts = NDArray[np.float64]

# The flow solver takes whole numbers: prices are scaled so that the highest is this.
_RESOLUTION = 1e7


class Offer(NamedTuple):
    gain: float
    """The worth of the train at these prices, less its cost."""
    stops: Stops
    tonnes: Amounts
    """Of each of the corridor's consignments."""


@dataclass(frozen=True)
class Pricing:
    """All but the first three fields are net gains: of a tonne, a hop between stations, and a kind of stop."""

    corridor: Corridor
    offered: Amounts
    capacity_t: float
    per_tonne: Amounts
    per_hop: Amounts
    starting: Amounts
    stopping: Amounts
    ending: Amounts

    def load(self, stops: Stops) -> Offer:
        """The best load is a flow of the train's room along its stops, each ride a short cut that pays."""
        corridor, tonnes = self.corridor, np.zeros(len(self.offered))
        rides = np.flatnonzero(corridor.served(stops) & (self.per_tonne > 0))
        if len(rides):
            room, flow, places = round(self.capacity_t * KG), SimpleMinCostFlow(), np.array(stops)
            costs = -self.per_tonne[rides] * (_RESOLUTION / self.per_tonne[rides].max())
            arcs = flow.add_arcs_with_capacity_and_unit_cost(
                np.concatenate([corridor.boards[rides], places[:-1]]),
                np.concatenate([corridor.alights[rides], places[1:]]),
                np.concatenate([np.rint(self.offered[rides] * KG), np.full(len(stops) - 1, room)]).astype(np.int64),
                np.concatenate([costs, np.zeros(len(stops) - 1)]).astype(np.int64),
            )
            flow.set_node_supply(stops[0], room)
            flow.set_node_supply(stops[-1], -room)
            flow.solve()
            tonnes[rides] = flow.flows(arcs[: len(rides)]) / KG
        running = self.starting[stops[0]] + self.per_hop[stops[0] : stops[-1]].sum() + self.ending[stops[-1]]
        return Offer(float(running + self.stopping[list(stops[1:-1])].sum() + self.per_tonne @ tonnes), stops, tonnes)

    def climb(self, start: Offer) -> Offer:
        """Add or drop one stop at a time for as long as that gains."""
        best, idle, station, size = start, 0, 0, len(self.corridor.stations)
        while idle < size:
            stops = tuple(sorted(set(best.stops) ^ {station}))
            idle, station = idle + 1, (station + 1) % size
            if 2 <= len(stops) <= self.most_stops + 2 and (offer := self.load(stops)).gain > best.gain + 1e-6:
                best, idle = offer, 1
        return best

    @property
    def most_stops(self) -> int:
        limit = self.corridor.scenario.settings.lines.max_stops
        return len(self.corridor.stations) if limit is None else limit
