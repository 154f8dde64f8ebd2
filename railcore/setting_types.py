"""The kinds of value that a setting can have."""

from datetime import time
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from railcore.clock import HOUR, MINUTE, format_clock, parse_clock
from railcore.columns import LARGEST_NUMBER


class Group(BaseModel):
    """A table of scenario.toml: immutable, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)


def _read_clock(value: object) -> int:
    if isinstance(value, time):
        return value.hour * HOUR + value.minute * MINUTE + value.second
    if isinstance(value, str):
        return parse_clock(value)
    raise ValueError('write a time in quotes, such as "06:00"')


Clock = Annotated[int, BeforeValidator(_read_clock), PlainSerializer(format_clock)]
"""Text such as "06:00" outside, seconds inside."""
Minutes = Annotated[float, Field(ge=0, le=100_000)]
Amount = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Share = Annotated[float, Field(ge=0, le=1)]
Name = Annotated[str, Field(min_length=1)]
