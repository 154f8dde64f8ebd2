"""The address carries the whole view: a page and its choices. Nothing in it is trusted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlencode

_ON_EVERY_PAGE = ("scenario", "baseline", "plan", "day", "route", "seed", "runs")


@dataclass(frozen=True)
class Address:
    page: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Address":
        path, _, query = text.partition("?")
        return cls(path.strip("/"), dict(parse_qsl(query)))

    def __str__(self) -> str:
        return f"/{self.page}?{urlencode(self.choices, safe='/:,')}".removesuffix("?")

    def get(self, name: str) -> str:
        return self.choices.get(name, "")

    def one_of(self, name: str, options: Sequence[str]) -> str:
        """The first option, unless the address names another."""
        return self.get(name) if self.get(name) in options else options[0]

    def number(self, name: str, default: float, least: float, most: float) -> float:
        try:
            value = float(self.get(name))
        except ValueError:
            return default
        return min(max(value, least), most) if math.isfinite(value) else default

    def whole(self, name: str, default: int, least: int, most: int) -> int:
        return int(self.number(name, default, least, most))

    def changed(self, **choices: object) -> "Address":
        """A choice of None is taken out."""
        merged = {**self.choices, **choices}
        return Address(self.page, {name: str(value) for name, value in merged.items() if value is not None})

    def on(self, page: str, **choices: object) -> "Address":
        """Another page, with the same scenario and plans."""
        kept = {name: value for name, value in self.choices.items() if name in _ON_EVERY_PAGE}
        return Address(page, kept).changed(**choices)
