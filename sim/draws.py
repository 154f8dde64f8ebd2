"""Random numbers that are a pure function of seed, run and key, so that no draw depends on any other."""

import hashlib
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from railcore.clock import MINUTE
from railcore.replay_settings import Delay

Keys = NDArray[np.uint64]
Floats = NDArray[np.float64]
Runs = int | NDArray[np.int64]
"""One run, or a column of runs, which gives a row of draws for each."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def make_keys(names: Iterable[tuple[object, ...]], days: Iterable[int]) -> Keys:
    """A key for each pair of name and day."""
    known: dict[tuple[object, ...], int] = {}
    hashes = [known.get(name) or known.setdefault(name, _hash(name)) for name in names]
    return _mix(np.array(hashes, np.uint64) + np.fromiter(days, np.int64).astype(np.uint64) * _GOLDEN)


def uniforms(seed: int, run: Runs, keys: Keys, stream: int) -> Floats:
    """Between 0 and 1, and never either."""
    salt = _mix(np.atleast_1d(run).astype(np.uint64) * _GOLDEN + np.uint64(_hash((int(seed), stream))))
    return ((_mix(keys ^ salt) >> np.uint64(12)) + 0.5) / 2.0**52


def lognormals(seed: int, run: Runs, keys: Keys, cv: float) -> Floats:
    """With a mean of 1, by the Box–Muller transform."""
    sigma = math.sqrt(math.log1p(cv * cv))
    normal = np.sqrt(-2 * np.log(uniforms(seed, run, keys, 1))) * np.cos(2 * math.pi * uniforms(seed, run, keys, 2))
    result: Floats = np.exp(sigma * normal - sigma * sigma / 2)
    return result


def delays_s(seed: int, run: Runs, keys: Keys, delay: Delay, chances: Floats) -> Floats:
    """Whether a delay strikes and how long it is are drawn apart, so changing one leaves the other as it was."""
    if delay.distribution == "lognormal":
        minutes = delay.mean_min * lognormals(seed, run, keys, delay.cv)
    elif delay.distribution == "exponential":
        minutes = -delay.mean_min * np.log(uniforms(seed, run, keys, 1))
    else:
        values, weights = np.array(delay.table).T
        shares = np.cumsum(weights)
        minutes = values[np.searchsorted(shares / shares[-1], uniforms(seed, run, keys, 1))]
    return np.where(uniforms(seed, run, keys, 0) < chances, minutes * MINUTE, 0.0)


def may_strike(seed: int, runs: NDArray[np.int64], keys: Keys, chances: Floats) -> NDArray[np.intp]:
    """The flat places, in a table of keys by runs, of all the delays that strike and of some more.

    This is `uniforms` cut short: its first step is taken once for all runs, and its last leaves the top 31 bits alone.
    """
    step = max(1, 2**15 // len(runs))  # So many keys at a time stay in the processor's cache.
    salts = _mix(runs.astype(np.uint64) * _GOLDEN + np.uint64(_hash((int(seed), 0))))
    salts, keys = np.tile(salts ^ (salts >> np.uint64(30)), step), keys ^ (keys >> np.uint64(30))
    found = []
    for start in range(0, len(keys), step):
        value = keys[start : start + step].repeat(len(runs))
        value ^= salts[: len(value)]
        value *= np.uint64(0xBF58476D1CE4E5B9)
        value ^= value >> np.uint64(27)
        value *= np.uint64(0x94D049BB133111EB)
        limit = min(int(chances[start : start + step].max() * 2**31) + 1 << 33, 2**64) - 1
        found.append((value <= np.uint64(limit)).nonzero()[0] + start * len(runs))
    return np.concatenate(found)


def _hash(name: tuple[object, ...]) -> int:
    text = "\0".join(map(str, name))
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest(), "little")


def _mix(value: Keys) -> Keys:
    """The finaliser of SplitMix64."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))
