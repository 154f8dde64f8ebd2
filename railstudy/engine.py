"""Makes the runs of one plan: on the fast path wherever that is exact, and in SimPy everywhere else."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat

import numpy as np

from railstudy.fast_figures import FastGauge
from railstudy.run_figures import Gauge, RunFigures
from sim.fast.model import Declined, FastModel
from sim.model import Model
from sim.outcome import Outcome


class Engine:
    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.seed, self.gauge = model, seed, Gauge(model.layout)
        forced = model.layout.scenario.settings.replay.engine == "simpy"
        self.declined = "replay.engine asks for it" if forced else ""
        """Why the fast path is not used, as a clause."""
        self._fast: tuple[FastModel, FastGauge] | None = None
        self._verified = False
        self._reference: tuple[int, RunFigures] | None = None

    def outcome(self, number: int) -> tuple[Outcome, RunFigures]:
        """A run in SimPy, with all its detail. The fast path is held against the last one made here."""
        outcome = self.model.run(self.seed, number)
        self._reference = number, self.gauge.read(outcome)
        return outcome, self._reference[1]

    def in_simpy(self, number: int) -> RunFigures:
        return self.gauge.read(self.model.run(self.seed, number))

    def runs(self, numbers: range) -> Iterator[tuple[RunFigures, bool]]:
        """Each run's figures, and whether the fast path made it."""
        for number, figures in zip(numbers, self.fast(numbers), strict=True):
            yield figures or self.in_simpy(number), figures is not None

    def fast(self, numbers: range) -> Iterator[RunFigures | None]:
        """Each run's figures from the fast path, or None where it is left to SimPy."""
        done = 0
        while done < len(numbers) and (fast := self._prepared()):
            rounds = math.ceil((len(numbers) - done) / fast[0].most_runs)
            batch = numbers[done : done + math.ceil((len(numbers) - done) / rounds)]
            yield from self._batch(*fast, batch)
            done += len(batch)
        yield from repeat(None, len(numbers) - done)

    def _prepared(self) -> tuple[FastModel, FastGauge] | None:
        if not (self._fast or self.declined):
            try:
                model = FastModel(self.model)
                self._fast = model, FastGauge(self.gauge, model.graph)
            except Declined as reason:
                self.declined = str(reason)
        return None if self.declined else self._fast

    def _batch(self, model: FastModel, gauge: FastGauge, numbers: range) -> Sequence[RunFigures | None]:
        known = self._reference if not self._verified else None
        asked = [known[0], *numbers] if known else list(numbers)
        outcomes = model.run(self.seed, asked)
        found = [own if exact else None for own, exact in zip(gauge.read(outcomes), outcomes.exact, strict=True)]
        if not self._verified and (trial := next((pair for pair in zip(asked, found, strict=True) if pair[1]), None)):
            # SimPy is the reference. This also keeps the fast path off whatever is added to the model and not to it.
            self._verified = True
            if trial[1] and not agree(trial[1], known[1] if known and found[0] else self.in_simpy(trial[0])):
                self.declined = "the fast path did not reproduce one of its runs"
                return [None] * len(numbers)
        return found[-len(numbers) :]


def agree(one: RunFigures, other: RunFigures) -> bool:
    """To the second, and tonnes to the gram."""
    return (
        one.measures.keys() == other.measures.keys()
        and all(math.isclose(value, other.measures[key], abs_tol=2e-6) for key, value in one.measures.items())
        and all(np.array_equal(table, other.histograms[name]) for name, table in one.histograms.items())
        and all(np.array_equal(table, other.station_hours_s[name]) for name, table in one.station_hours_s.items())
        and (one.lost_s, one.lasting_s, one.waits_s) == (other.lost_s, other.lasting_s, other.waits_s)
        and (one.track_s, one.crew_s) == (other.track_s, other.crew_s)
    )
