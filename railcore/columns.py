"""Declares a table's columns on its row class, once, for the reader, the writer, errors and docs."""

import math
import unicodedata
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar, cast

from railcore.clock import MINUTE, format_clock, parse_clock, seconds

Row = TypeVar("Row")

# Keeps every figure far inside the solvers' 64-bit integers.
LARGEST_NUMBER = 1e9

_SAME_WORD = {
    word: ours
    for ours, words in {
        "work": ("stop", "停车", "营业"),
        "wait": ("待避", "技停"),
        "pass": ("passing", "通过"),
        "daily": ("every day", "每日", "每天"),
        "weekday": ("weekdays", "mon-fri", "工作日"),
        "weekend": ("weekends", "sat-sun", "周末"),
    }.items()
    for word in words
}


@dataclass(frozen=True, slots=True)
class Kind:
    """A type of cell. `parse` raises ValueError with the fix as its message."""

    name: str
    parse: Callable[[str], Any]
    format: Callable[[Any], str] = str
    family: Literal["text", "number", "time", "word"] = "word"
    """Numbers and times are written differently from place to place; text is never reinterpreted."""


def format_number(value: float) -> str:
    return str(int(value)) if value == int(value) else repr(value)


def number(low: float = 0, high: float = LARGEST_NUMBER, *, above: bool = False) -> Kind:
    name = f"number {'above' if above else 'from'} {low:g}" + (f" to {high:g}" if high < LARGEST_NUMBER else "")

    def parse(text: str) -> float:
        try:
            value = math.nan if "_" in text else float(text)
        except ValueError:
            value = math.nan
        if value > high:
            raise ValueError(f"write a number no larger than {high:,.0f}")
        if not value >= low or (above and value == low):
            raise ValueError(f"write a {name}")
        return value

    return Kind(name, parse, format_number, "number")


def whole(low: int = 0, high: int = 1_000_000) -> Kind:
    name = f"whole number from {low}"

    def parse(text: str) -> int:
        try:
            value = math.nan if "_" in text else float(text)
        except ValueError:
            value = math.nan
        if not (low <= value <= high and value.is_integer()):
            raise ValueError(f"write a {name} to {high:,}")
        return int(value)

    return Kind(name, parse, family="number")


def minutes(*, above: bool = False) -> Kind:
    """Minutes in the file, whole seconds in memory."""
    plain = number(0, 100_000, above=above)
    return Kind(
        "minutes",
        lambda text: max(seconds(plain.parse(text)), int(above)),
        lambda value: format_number(round(value / MINUTE, 4)),
        "number",
    )


def _keyword(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().removesuffix(".0").removesuffix(".")


def choice(*options: str) -> Kind:
    def parse(text: str) -> str:
        word = _keyword(text)
        if word not in options and (word := _SAME_WORD.get(word, word)) not in options:
            raise ValueError(f"write one of {', '.join(options)}")
        return word

    return Kind(" / ".join(options), parse)


def _parse_flag(text: str) -> bool:
    if _keyword(text) in ("true", "yes", "y", "1", "x", "✓", "wahr", "ja", "vrai", "verdadero", "是"):
        return True
    if _keyword(text) in ("false", "no", "n", "0", "falsch", "nein", "faux", "falso", "否"):
        return False
    raise ValueError("write true or false")


TEXT = Kind("text", str, family="text")
CLOCK = Kind("time", parse_clock, format_clock, "time")
FLAG = Kind("true / false", _parse_flag, lambda value: "true" if value else "false")


@dataclass(frozen=True, slots=True)
class Column:
    attribute: str
    header: str
    kind: Kind
    meaning: str
    default: Any
    refers_to: str | None
    """'station', 'product' or 'type': the cell must name one that the scenario has."""
    always: bool
    """Written even where every row has the default: outside scripts rely on it."""
    fills_down: bool
    """People write it in the first row of a group only."""

    @property
    def required(self) -> bool:
        return self.default is MISSING


def column(
    header: str,
    kind: Kind,
    meaning: str,
    default: Any = MISSING,
    *,
    refers_to: str | None = None,
    always: bool = False,
    fills_down: bool = False,
) -> Any:
    """A dataclass field that is also a column. Without a default, every row must fill it."""
    return field(default=default, metadata={"column": (header, kind, meaning, default, refers_to, always, fills_down)})


@dataclass(frozen=True)
class Table(Generic[Row]):
    """A table of a scenario or plan: `name`.csv holds one `row_class` a row."""

    name: str
    row_class: type[Row]
    meaning: str
    required: bool = False

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        return tuple(Column(item.name, *item.metadata["column"]) for item in fields(cast(Any, self.row_class)))
