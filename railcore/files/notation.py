"""Reads numbers and times as a table writes them, taking its plain cells as evidence for its ambiguous ones."""

import re
import unicodedata
from collections.abc import Collection
from datetime import date
from typing import Any

from railcore.clock import DAY, format_clock, parse_clock
from railcore.columns import Column
from railcore.files.sheet import Numeric
from railcore.files.vocabulary import ALL_UNITS, units_of

_NO_VALUE = re.compile(r"[-–—]+")
_NO_TIME = re.compile(r"[-–—.…·|/]+|[-–—]+:[-–—]+|始发站?|终到站?|起点站|终点站")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#{3,})")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_WITH_MARK = {
    ".": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][+-]?\d+)?", re.ASCII),
    ",": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][+-]?\d+)?", re.ASCII),
}
_BARE_TIME = re.compile(r"(\d{1,4})(?:[.,](\d+))?", re.ASCII)
_DATED = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[ T](.+)", re.ASCII)
_DAY_OF_1900 = re.compile(r"(?:(\d\d?)[-/.](\d\d?)[-/.]1900|1900[-/.]0?1[-/.](\d\d?))[ T](.+)", re.ASCII)


def is_blank(item: Column, text: str) -> bool:
    """Where a figure or a time belongs, a dash says that there is none."""
    if not text or item.kind.family == "text":
        return not text
    return (_NO_TIME if item.kind.family == "time" else _NO_VALUE).fullmatch(text) is not None


class Notation:
    """The habits of one table, from the different texts in its number and time columns."""

    def __init__(self, numbers: Collection[str], times: Collection[str], separator: str | None) -> None:
        plain = [_plain(text) for text in numbers if not isinstance(text, Numeric)]
        marks = {fitting[0] for text in plain if len(fitting := _marks_that_fit(text)) == 1}
        self._mark = marks.pop() if len(marks) == 1 else None
        self._ungrouped = any(re.fullmatch(r"[+-]?\d{4,}", text) for text in plain)
        self._point_is_usual = separator in (",", None)
        bare = [found.groups("") for text in times if (found := _BARE_TIME.fullmatch(text))]
        self._fractions_of_day = any(len(part) > 2 and len(whole) == 1 for whole, part in bare)
        self._hours_dot_minutes = any(len(part) == 2 and part not in ("25", "75") for _, part in bare)
        self._under_one = all(whole == "0" for whole, _ in bare)
        run_together = [whole for whole, part in bare if len(whole) > 2 and not part]
        self._run_together = all(whole[-2:] < "60" for whole in run_together) and (
            len(run_together) >= 10 or any(whole[0] == "0" for whole in run_together)
        )
        self._first_day = min((dated[0] for text in times if (dated := _dated(text))), default=0)

    def parse(self, item: Column, text: str) -> Any:
        """Raises ValueError with the fix as its message."""
        if _SPREADSHEET_ERROR.fullmatch(text):
            raise ValueError("it is a spreadsheet's error; correct the formula or widen the column, and save again")
        if item.kind.family == "time":
            return item.kind.parse(self._time(text))
        if item.kind.family == "number" and not isinstance(text, Numeric):
            return self._number(item, text)
        return item.kind.parse(str(text))

    def _number(self, item: Column, text: str) -> Any:
        text = _plain(text, units_of(item.header))
        marks = _marks_that_fit(text)
        if not (either := _EITHER_WAY.fullmatch(text)):
            return item.kind.parse(_with_point(text, marks[0]) if marks else text)
        if self._mark:
            return item.kind.parse(_with_point(text, self._mark))
        decimal, thousands = text.replace(",", "."), text.replace(either[1], "")
        if self._ungrouped or (either[1] == "." and self._point_is_usual):
            return item.kind.parse(decimal)
        possible = [reading for reading in (decimal, thousands) if _is_allowed(item, reading)]
        if len(possible) == 2:
            raise ValueError(
                f"'{either[1]}' may mark decimals or thousands, and no other number in the table tells which; "
                f"write {thousands} or {text}0"
            )
        return item.kind.parse(possible[0] if possible else decimal)

    def _time(self, text: str) -> str:
        # A spreadsheet takes 25:10 for ten past one on the first day of its calendar.
        if early := _DAY_OF_1900.fullmatch(text):
            days = int(early[3]) if early[3] else int(early[1]) * int(early[2])
            return format_clock(days * DAY + parse_clock(early[4]))
        if dated := _dated(text):
            return format_clock((dated[0] - self._first_day) * DAY + parse_clock(dated[1]))
        if not (bare := _BARE_TIME.fullmatch(text)):
            return text
        whole, part = bare.groups("")
        if self._fractions_of_day and len(whole) == 1:
            return format_clock(round(float(f"{whole}.{part}0") * DAY))
        if self._run_together and not part:
            return f"{whole[:-2] or 0}:{whole[-2:]:0>2}"
        certain = self._hours_dot_minutes or (len(part) == 2 and not isinstance(text, Numeric))
        if certain and not self._under_one and len(part) <= 2 and len(whole) <= 2:
            return f"{whole}:{part:0<2}"
        raise ValueError("a bare number may mean hours, minutes or a share of a day; write a time as HH:MM")


def _plain(text: str, units: Collection[str] = ALL_UNITS) -> str:
    """A number in ASCII, without its unit and without spaces or apostrophes between thousands."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    figure = re.fullmatch(r"([^\d+.,-]*)(.*\d)(\D*)", text[:100])
    if figure and len(text) < 100 and (figure[1] + figure[3]).strip().casefold() in units:
        text = figure[2]
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def _marks_that_fit(text: str) -> list[str]:
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(text)]


def _with_point(text: str, mark: str) -> str:
    return text.replace("." if mark == "," else ",", "").replace(",", ".")


def _is_allowed(item: Column, text: str) -> bool:
    try:
        item.kind.parse(text)
    except ValueError:
        return False
    return True


def _dated(text: str) -> tuple[int, str] | None:
    """The day and the clock time of an ISO date and time."""
    if not (found := _DATED.fullmatch(text)) or found[1] < "1901":
        return None
    try:
        return date(int(found[1]), int(found[2]), int(found[3])).toordinal(), found[4]
    except ValueError:
        return None
