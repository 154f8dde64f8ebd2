"""The primary delays of a run, as arrays over the schedule's visits."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railcore.replay_settings import Delay
from railcore.scenario import Scenario
from railcore.trains import Train
from sim.draws import Floats, Keys, Runs, delays_s, make_keys
from sim.schedule import Schedule

Seconds = NDArray[np.int64]

_PER_KM = 100


class _Chance(NamedTuple):
    """A delay that may strike one train at one place."""

    position: int
    setting: str
    name: tuple[object, ...]
    exposure: float


class Batch(NamedTuple):
    delay: Delay
    running: bool
    visits: NDArray[np.int64]
    keys: Keys
    chances: Floats


class Luck:
    def __init__(self, schedule: Schedule) -> None:
        settings = schedule.scenario.settings.disturbance
        self._level, self._size = settings.level, len(schedule.visits)
        of_train: dict[int, list[_Chance]] = {}
        found = defaultdict(list)
        for trip in schedule.trips:
            if id(trip.train) not in of_train:
                of_train[id(trip.train)] = list(_chances(schedule.scenario, trip.train, passenger=trip.passenger))
            for chance in of_train[id(trip.train)]:
                found[chance.setting].append(
                    (trip.visits[chance.position].index, chance.name, trip.day, chance.exposure)
                )
        self.batches = []
        for setting, rows in found.items():
            delay: Delay = getattr(settings, setting)
            visits, names, days, exposures = zip(*rows, strict=True)
            chances = 1 - (1 - delay.probability) ** np.array(exposures)
            self.batches.append(
                Batch(delay, setting.endswith("running"), np.array(visits), make_keys(names, days), chances)
            )

    def delays(self, seed: int, run: Runs) -> tuple[Seconds, Seconds]:
        """By visit: the delay at the station (at the origin, the entry delay), and that on the run from it."""
        shape = (*np.shape(run)[:-1], self._size)
        at_station, running = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        for batch in self.batches:
            drawn = self._level * delays_s(seed, run, batch.keys, batch.delay, batch.chances)
            (running if batch.running else at_station)[..., batch.visits] = np.rint(drawn)
        return at_station, running


def _chances(scenario: Scenario, train: Train, *, passenger: bool) -> Iterator[_Chance]:
    prefix = "passenger_" if passenger else ""
    yield _Chance(0, f"{prefix}entry", ("entry", train.name, train.origin), 1)
    legs = list(zip(train.route, train.route[1:], strict=False))
    known_km = [scenario.section[leg].length_km for leg in legs if leg in scenario.section]
    other_km = max(0, scenario.train_km(train) - sum(known_km)) / max(1, len(legs) - len(known_km))
    # A train may come to one place twice.
    seen: Counter[object] = Counter()
    for position, leg in enumerate(legs):
        seen.update((leg, leg[0]))
        km = scenario.section[leg].length_km if leg in scenario.section else other_km
        yield _Chance(position, f"{prefix}running", ("run", train.name, *leg, seen[leg]), km / _PER_KM)
        if position and train.calls[position].stop == "work":
            setting = "passenger_dwell" if passenger else "handling"
            yield _Chance(position, setting, ("stop", train.name, leg[0], seen[leg[0]]), 1)
