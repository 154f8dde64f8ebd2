"""Which services of a GTFS feed run on a date."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, timedelta

from railcore.columns import FLAG, Kind, whole
from railcore.errors import InputError, Problem
from railcore.exchange.gtfs_feed import Feed

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED = 1


def _parse_date(text: str) -> date:
    try:
        if found := re.fullmatch(r"(\d{4})-?(\d\d)-?(\d\d)", text.strip()):
            return date(*map(int, found.groups()))
    except ValueError:
        pass
    raise ValueError("write a date as YYYY-MM-DD or YYYYMMDD, such as 2024-03-16")


DATE = Kind("date", _parse_date)


def as_date(day: date | str, option: str) -> date:
    try:
        return _parse_date(day) if isinstance(day, str) else date(day.year, day.month, day.day)
    except ValueError as error:
        raise InputError(Problem(option, f"'{day}' is not a date", str(error))) from None


@dataclass
class Calendar:
    _weekly: list[tuple[str, date, date, list[bool]]] = field(default_factory=list)
    _added: dict[date, set[str]] = field(default_factory=dict)
    _removed: dict[date, set[str]] = field(default_factory=dict)

    @classmethod
    def read(cls, feed: Feed, services: Collection[str]) -> "Calendar":
        if not feed.has("calendar") and not feed.has("calendar_dates"):
            message = "it has neither calendar.txt nor calendar_dates.txt"
            raise InputError(Problem(str(feed.path), message, "GTFS requires one of them"))
        calendar = cls()
        columns = ("service_id", "start_date", "end_date", *WEEKDAYS)
        for number, (service, *cells) in feed.rows("calendar", columns, only=services):
            start, end, *days = (
                feed.parse(FLAG if name in WEEKDAYS else DATE, cell, "calendar", number, name)
                for name, cell in zip(columns[1:], cells, strict=True)
            )
            calendar._weekly.append((service, start, end, days))
        dates: dict[str, date] = {}
        exception = whole(1, 2)
        for number, (service, text, kind) in feed.rows(
            "calendar_dates", ("service_id", "date", "exception_type"), only=services
        ):
            if text not in dates:
                dates[text] = feed.parse(DATE, text, "calendar_dates", number, "date")
            is_added = feed.parse(exception, kind, "calendar_dates", number, "exception_type") == _ADDED
            (calendar._added if is_added else calendar._removed).setdefault(dates[text], set()).add(service)
        return calendar

    @property
    def services(self) -> set[str]:
        return {row[0] for row in self._weekly}.union(*self._added.values(), *self._removed.values())

    def services_on(self, day: date) -> set[str]:
        weekly = {service for service, start, end, days in self._weekly if start <= day <= end and days[day.weekday()]}
        return (weekly - self._removed.get(day, set())) | self._added.get(day, set())

    def advice(self, day: date) -> str:
        """What to try in place of a date without service."""
        ends = [*self._added, *(end for _, start, last, _ in self._weekly for end in (start, last))]
        if not ends:
            return "check that the calendar has the trips' service_id"
        inside = min(max(day, min(ends)), max(ends))
        around = {
            inside + timedelta(step) for step in range(-14, 15) if 15 < inside.toordinal() < date.max.toordinal() - 15
        }
        near = sorted({*ends, *around}, key=lambda other: (abs(other - day), other))
        nearest = next((other for other in near if self.services_on(other)), None)
        return f"choose a date from {min(ends)} to {max(ends)}" + (f", such as {nearest}" if nearest else "")
