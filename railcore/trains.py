"""A train and its calls: the same type for a plan's own trains and the scenario's fixed ones."""

from dataclasses import dataclass
from typing import Literal

Stop = Literal["work", "wait", "pass"]
DayType = Literal["daily", "weekday", "weekend"]


@dataclass(frozen=True, slots=True)
class Call:
    """A train at a station. At either end of its way, arrival equals departure unless both were given."""

    station: str
    arrival: int
    departure: int
    stop: Stop = "work"

    @property
    def stands(self) -> bool:
        return self.stop != "pass"


@dataclass(frozen=True, slots=True)
class Train:
    """One train a day, with a call at every station on its way."""

    name: str
    calls: tuple[Call, ...]
    type: str
    days: DayType = "daily"
    empty: bool = False
    length_km: float | None = None
    """Given for a train that runs off the network; otherwise the sections say."""

    @property
    def origin(self) -> str:
        return self.calls[0].station

    @property
    def destination(self) -> str:
        return self.calls[-1].station

    @property
    def departure(self) -> int:
        return self.calls[0].departure

    @property
    def arrival(self) -> int:
        return self.calls[-1].arrival

    @property
    def route(self) -> tuple[str, ...]:
        return tuple(call.station for call in self.calls)

    def runs_on(self, day_type: DayType) -> bool:
        return "daily" in (self.days, day_type) or self.days == day_type
