"""The measures that a study reports, and the service levels that can be stated on them."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace

from railcore.errors import InputError, Problem, did_you_mean
from railstudy.measure_rows import PAPER_MEASURES, REPLAY_MEASURES, Measure, money_digits
from railstudy.run_figures import TONNES

SHARES = {"on_time_share": "tonnes_on_time", "delivered_share": "tonnes_delivered"}
"""Each is that measure over `tonnes_offered`, run by run."""
ON_PAPER = ("weighted_cost", "operating_cost", "profit", "trains", "units", "wagon_sets")

_REPLAYED = {
    "on_time_share": Measure("Share of cargo on time", "%", "higher", 1),
    "delivered_share": Measure("Share of cargo delivered", "%", "higher", 1),
    **REPLAY_MEASURES,
}
MEASURES = {
    **_REPLAYED,
    **{key: PAPER_MEASURES[key] for key in ON_PAPER},
    "broken_rules": Measure("Rules broken on paper", "", "lower"),
}


def measure_of(key: str) -> Measure:
    """Also of one product's measure, such as 'tonnes_on_time:same-day'."""
    name, _, product = key.partition(":")
    return replace(MEASURES[name], label=f"{MEASURES[name].label}, {product}") if product else MEASURES[name]


def scale_of(key: str) -> int:
    """Shares are kept as 0 to 1 and shown in per cent."""
    return 100 if measure_of(key).unit == "%" else 1


def figure_text(key: str, value: float) -> str:
    measure = measure_of(key)
    return f"{scale_of(key) * value:,.{money_digits(value) if measure.unit == 'money' else measure.digits}f}"


@dataclass(frozen=True, slots=True)
class ServiceLevel:
    """What the mean of a replayed measure must reach, or must not pass. Shares are 0 to 1."""

    measure: str
    at_least: bool
    value: float

    @classmethod
    def parse(cls, text: str, source: str = "--service") -> "ServiceLevel":
        """From 'on_time_share>=95%' or 'mean_delay_min<=10'. With '=' alone, the measure's good side is meant."""
        plain = unicodedata.normalize("NFKC", text).replace("≥", ">=").replace("≤", "<=")
        match = re.fullmatch(r"\s*([^<>=]+?)\s*([<>]=?|=)\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)\s*(%?)\s*", plain)
        if not match or not math.isfinite(float(match[3])):
            fix = "write a measure and its limit, such as on_time_share=95% or mean_delay_min=10"
            raise InputError(Problem(source, f"'{text}' is no service level", fix))
        name, colon, product = match[1].partition(":")
        name = name.casefold().replace("-", "_")
        if name not in _REPLAYED or (product and name not in (*TONNES, *SHARES)):
            fix = did_you_mean(name, _REPLAYED, f"choose one of {', '.join(_REPLAYED)}")
            raise InputError(Problem(source, f"there is no replayed measure '{match[1]}'", fix))
        measure, value = _REPLAYED[name], round(float(match[3]) / (100 if match[4] else 1), 12)
        if value > 1 if measure.unit == "%" else match[4]:
            fix = "write a share as 0.95 or 95%" if measure.unit == "%" else f"give it in {measure.unit}"
            raise InputError(Problem(source, f"{match[3]}{match[4]} does not suit {name}", fix))
        at_least = measure.better == "higher" if match[2] == "=" else match[2].startswith(">")
        return cls(name + colon + product, at_least, value)

    def __str__(self) -> str:
        return f"{self.measure}{'>=' if self.at_least else '<='}{self.value:.12g}"

    @property
    def text(self) -> str:
        label, unit = measure_of(self.measure).label, measure_of(self.measure).unit
        limit = f"{100 * self.value:.10g}%" if unit == "%" else f"{self.value:,.10g} {unit}".strip()
        return f"{label[0].lower()}{label[1:]} at {'least' if self.at_least else 'most'} {limit}"

    def margin(self, value: float) -> float:
        """How far a figure is on the good side; below zero it misses."""
        return value - self.value if self.at_least else self.value - value
