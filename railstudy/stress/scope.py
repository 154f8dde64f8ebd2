"""What a factor is narrowed to: the words after its colon, as in 'demand:Harbin-Dalian'."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from railcore.clock import parse_clock
from railcore.errors import did_you_mean
from railcore.files.vocabulary import Names
from railcore.scenario import Leg, Scenario
from railstudy.places import station_pair

ScopeKind = Literal["product", "station", "pair", "section", "type", "time"]

_WORDS = {
    "product": "a product",
    "station": "a station",
    "pair": "a pair as ORIGIN-DESTINATION",
    "section": "a section as FROM-TO",
    "type": "a train type",
}


@dataclass(frozen=True, slots=True)
class Scope:
    """What is None stands for all."""

    product: str | None = None
    station: str | None = None
    type: str | None = None
    pair: Leg | None = None
    section: Leg | None = None
    time: int | None = None

    def has_station(self, name: str) -> bool:
        return self.station in (None, name)

    def has_section(self, start: str, end: str) -> bool:
        return self.section in (None, (start, end), (end, start))


def read_scope(scenario: Scenario, text: str, kinds: Sequence[ScopeKind]) -> Scope:
    """A name that two kinds share is written with its kind, as 'station:NAME'. Raises ValueError(message, fix)."""
    time = None
    if "time" in kinds and "@" in text:
        text, _, clock = text.rpartition("@")
        try:
            time = parse_clock(clock)
        except ValueError as error:
            raise ValueError(f"'{clock}' is no time", str(error)) from None
    if not (text := text.strip()):
        return Scope(time=time)
    named = [kind for kind in kinds if kind != "time"]
    if not named:
        raise ValueError(f"it cannot be narrowed to '{text}'", "leave out the colon and what follows it")
    word, _, rest = text.partition(":")
    if chosen := [kind for kind in named if kind == word.casefold() and rest]:
        named, text = chosen, rest.strip()
    found = {kind: scope for kind in named if (scope := _find(scenario, text, kind, time))}
    if len(found) > 1:
        raise ValueError(f"'{text}' has two meanings", f"write {' or '.join(f'{kind}:{text}' for kind in found)}")
    if not found:
        known = [name for kind in named for name in _names(scenario, kind)]
        advice = f"name {' or '.join(_WORDS[kind] for kind in named)}"
        raise ValueError(f"the scenario has no {' or '.join(named)} '{text}'", did_you_mean(text, known, advice))
    return next(iter(found.values()))


def _names(scenario: Scenario, kind: str) -> list[str]:
    if kind == "section":
        return ["-".join(leg) for leg in scenario.section]
    if kind == "pair":
        pairs = [
            *(flow[:2] for flow in scenario.offered),
            *((row.origin, row.destination) for row in scenario.passengers),
        ]
        return ["-".join(pair) for pair in pairs]
    return list({"product": scenario.product, "station": scenario.station, "type": scenario.train_type}[kind])


def _find(scenario: Scenario, text: str, kind: str, time: int | None) -> Scope | None:
    if kind == "pair":
        return Scope(pair=pair, time=time) if (pair := station_pair(scenario, text)) else None
    if kind == "section":
        return Scope(section=pair, time=time) if (pair := station_pair(scenario, text)) in scenario.section else None
    if not (name := Names(_names(scenario, kind)).find(text)):
        return None
    product, station, train_type = (name if kind == own else None for own in ("product", "station", "type"))
    return Scope(product, station, train_type, time=time)
