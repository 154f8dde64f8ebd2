"""What a study asks: which factors take which values, and what counts as holding."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from itertools import product

from railcore.errors import InputError, Problem
from railstudy.stress.measures import ServiceLevel

MOST_POINTS = 10_000
_LARGEST = 10**9
_HOW = "write a list such as 1,1.5 or a range FROM:TO:STEP such as 0.8:1.6:0.2"

Values = Mapping[str, float]
"""A point: the value of each factor. A factor that is left out stays as the scenario has it."""


@dataclass(frozen=True)
class Study:
    vary: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """By factor, such as 'demand' or 'handling:Harbin'. Every combination of the values is a point."""
    service: tuple[ServiceLevel, ...] = ()
    """With none: 95% of the cargo on time, or where there is no cargo, 80% of the trains punctual."""
    runs: int | None = None
    """None is 100, or fewer for a big timetable."""
    seed: int = 0
    replan: bool = False
    """Whether the plans are also made again for each point."""
    time_limit: float = 30
    """Seconds for making one plan."""
    search: bool = True
    """Whether breaking points are searched for."""
    tornado: bool = False
    """Whether the ranking takes in every standard factor, and not only those that are varied."""
    plans: tuple[str, ...] = ()
    """Names or folders. With none: `manual` and `optimized`."""
    settings: Mapping[str, object] = field(default_factory=dict)
    """By dotted key. They change the scenario before anything else happens, as `--set` does."""
    title: str = ""
    description: str = ""
    file: str = field(default="", compare=False)
    """Where it was read from, for errors to name."""

    @property
    def points(self) -> list[Values]:
        """The last factor changes fastest."""
        return [dict(zip(self.vary, values, strict=True)) for values in product(*self.vary.values())]


def parse_vary(pairs: Sequence[str]) -> dict[str, tuple[float, ...]]:
    """Read the values of `--vary`."""
    found: dict[str, tuple[float, ...]] = {}
    for pair in pairs:
        name, _, text = (part.strip() for part in pair.rpartition("="))
        if not name:
            raise InputError(Problem("--vary", f"'{pair}' is not FACTOR=VALUES", "write such as demand=0.8:1.6:0.2"))
        if name in found:
            raise InputError(Problem("--vary", f"{name} is given twice", "give all its values in one list"))
        found[name] = parse_values(text, "--vary", name)
    return found


def parse_values(text: str, file: str, factor: str) -> tuple[float, ...]:
    """Numbers and ranges, between commas. Ranges are counted in decimals, so 0.1:0.3:0.1 ends on exactly 0.3."""
    values: list[Decimal] = []
    try:
        for part in unicodedata.normalize("NFKC", text).split(","):
            values += _range([_number(word) for word in part.split(":")])
    except ValueError as error:
        raise InputError(Problem(file, f"'{text}' cannot be read: {error}", _HOW, column=factor)) from None
    return tuple(dict.fromkeys(float(value) + 0.0 for value in values))


def value_text(value: float) -> str:
    """As short as it can be without changing: 1.2, 1, 90."""
    return repr(float(value)).removesuffix(".0")


def _number(word: str) -> Decimal:
    try:
        number = Decimal(word.strip())
    except InvalidOperation:
        raise ValueError(f"'{word.strip()}' is no number") from None
    if number.is_nan():
        raise ValueError(f"'{word.strip()}' is no number")
    if abs(float(number)) > _LARGEST:
        raise ValueError(f"{word.strip()} is too large")
    return number


def _range(numbers: Sequence[Decimal]) -> list[Decimal]:
    """It may run downwards."""
    if len(numbers) == 1:
        return list(numbers)
    if len(numbers) != 3 or not float(numbers[2]):
        raise ValueError("a range needs a start, an end and a step that is not 0")
    start, end, step = numbers[0], numbers[1], abs(numbers[2])
    if abs(end - start) / MOST_POINTS >= step:
        raise ValueError(f"that is more than {MOST_POINTS:,} values")
    return [start + place * step.copy_sign(end - start) for place in range(int(abs(end - start) / step) + 1)]
