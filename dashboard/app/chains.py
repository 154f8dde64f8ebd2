"""Traces a train's delay back through the trains that held it up."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railcore.check.violation import section_name
from railcore.clock import DAY
from railstudy.replay_result import DelayRow, EventRow

_DEEPEST = 4


class Link(NamedTuple):
    loss: DelayRow
    behind: "tuple[Link, ...] | None"
    """What the other train had lost by then. None where there is no other train, or its story is not followed."""


def chain_of_causes(events: Sequence[EventRow], delays: Sequence[DelayRow], train: str) -> tuple[Link, ...]:
    """On the first measured day, in the order in which the time was lost."""
    calls: dict[str, list[EventRow]] = defaultdict(list)
    losses: dict[str, list[DelayRow]] = defaultdict(list)
    for event in (row for row in events if row.day == 1):
        calls[event.train].append(event)
    for delay in (row for row in delays if row.day == 1):
        losses[delay.train].append(delay)
    told = {train}

    def span(loss: DelayRow) -> tuple[int, int]:
        """The train's stand at the station; or, where a section is the place, the moment of entering it."""
        rows = calls[loss.train]
        for row, onward in pairwise(rows):
            if loss.place == section_name(row.station, onward.station) and row.departure is not None:
                return row.departure, row.departure
        here = [row for row in rows if row.station == loss.place] or rows
        times = [time for row in here for time in (row.arrival, row.departure) if time is not None] or [0]
        return min(times), max(times)

    def links(name: str, until: int | None, depth: int) -> tuple[Link, ...]:
        found = []
        for loss in (row for row in losses[name] if until is None or span(row)[0] <= until):
            other, then = loss.caused_by, span(loss)[1]
            times = [time for row in calls[other] for time in (row.arrival, row.departure) if time is not None]
            # Otherwise it was that train's run of another day, whose losses are not in these rows.
            same_day = bool(times) and min(times) <= then < max(times) + DAY // 2
            follow = same_day and other not in told and depth < _DEEPEST
            told.update([other] * follow)
            found.append(Link(loss, links(other, then, depth + 1) if follow else None))
        return tuple(found)

    return links(train, None, 1)
