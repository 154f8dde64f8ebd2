"""Loads many trains at once, approximately, by putting a price on their room on each hop.

Whatever those prices are, what the room is worth plus what each ride pays beyond them bounds the best load's worth.
"""

import numpy as np
from numpy.typing import NDArray

from optimize.lines.corridor import Corridor

Singles = NDArray[np.float32]


class Trains:
    """A row for each train; `stopping` has a column for each station of the corridor."""

    def __init__(self, corridor: Corridor, offered: NDArray[np.float64], capacity_t: float) -> None:
        self._corridor, self._capacity_t = corridor, capacity_t
        self._offered = np.minimum(offered, capacity_t).astype(np.float32)
        hops = np.arange(len(corridor.hops))
        self.rides_over = ((corridor.boards[:, None] <= hops) & (hops < corridor.alights[:, None])).astype(np.float32)
        self.softness = np.sqrt(np.maximum(1, capacity_t / 15 / self._offered))
        """A small consignment's price per tonne is less certain than a large one's."""
        self.stopping = np.zeros((0, len(corridor.stations)), dtype=bool)
        self.room_prices, self._drift, self.runs = (np.zeros((0, len(hops)), np.float32) for _ in range(3))
        self._limits = np.zeros((0, len(offered)), np.float32)

    def add(self, stopping: NDArray[np.bool_], room_prices: Singles) -> None:
        runs = (
            np.maximum.accumulate(stopping, axis=1)[:, :-1]
            & np.maximum.accumulate(stopping[:, ::-1], axis=1)[:, -2::-1]
        )
        limits = (stopping[:, self._corridor.boards] & stopping[:, self._corridor.alights]) * self._offered
        self.stopping, self._limits = np.vstack([self.stopping, stopping]), np.vstack([self._limits, limits])
        self.runs, self._drift = np.vstack([self.runs, runs]), np.vstack([self._drift, np.zeros_like(runs)])
        self.room_prices = np.vstack([self.room_prices, room_prices * runs])

    def load(self, per_tonne: Singles, blur: float) -> tuple[Singles, Singles]:
        """Tonnes and their worth. Each call also moves the prices of room towards those that fill it exactly."""
        margins = (per_tonne - self.room_prices @ self.rides_over.T) / (2 * blur * self.softness)
        tonnes = self._limits * (0.5 + 0.5 * np.tanh(margins))
        excess = (tonnes @ self.rides_over - self._capacity_t) * self.runs
        worth = tonnes @ per_tonne - (self.room_prices * excess).sum(axis=1)
        pace = 0.12 * blur / np.maximum(self.runs.mean(axis=1, keepdims=True), 0.2)
        self._drift = 0.6 * self._drift + np.clip(excess / self._capacity_t, -1, 1) * pace
        self.room_prices = np.maximum(self.room_prices + self._drift, 0)
        return tonnes, worth

    def settle(self, per_tonne: Singles) -> None:
        """Bring the prices of room close to their best from far away, by steps that start long."""
        typical = float(np.maximum(per_tonne, 0) @ self._offered / max(self._offered.sum(), 1e-9)) + 1e-9
        for step in range(24):
            self.load(per_tonne, typical * 0.06 * 0.88**step)
