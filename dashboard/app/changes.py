"""What differs between two plans, train by train."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from railcore.clock import DAY, format_clock, format_duration
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.services import Service, services
from railcore.trains import Train

_Timed = tuple[Train, Service]


class Change(NamedTuple):
    kind: Literal["added", "dropped", "changed", "same"]
    before: str
    after: str
    way: str
    words: str


def changes(scenario: Scenario, baseline: Plan, plan: Plan) -> list[Change]:
    """Two trains are one if they share their ends and their name; or else their ends, and leave nearest in time.

    Where either is a line plan, the stop patterns are compared.
    """
    old, new = services(scenario, baseline), services(scenario, plan)
    if baseline.lines or plan.lines:
        return _by_pattern(old, new)
    by_way: dict[tuple[str, str, bool], tuple[list[_Timed], list[_Timed]]] = defaultdict(lambda: ([], []))
    for side, own in enumerate((old, new)):
        for service in own:
            if train := service.train:
                by_way[train.origin, train.destination, train.empty][side].append((train, service))
    loaded = None not in (baseline.loads, plan.loads)
    found = []
    for (origin, destination, empty), sides in by_way.items():
        way = f"{origin} → {destination}{', empty' * empty}"
        for before, after in _paired(*sides):
            train, service = after or before or sides[0][0]
            names = [f"{item[0].name}, {format_clock(item[0].departure)}" if item else "" for item in (before, after)]
            if before and after:
                words = "; ".join(_differences(before, after, loaded=loaded))
                change = Change("changed" if words else "same", names[0], names[1], way, words)
            else:
                change = Change("added" if after else "dropped", names[0], names[1], way, _outline(service))
            found.append((change.kind == "same", train.departure, change))
    return [change for *_, change in sorted(found)]


def _paired(old: Sequence[_Timed], new: Sequence[_Timed]) -> Iterator[tuple[_Timed | None, _Timed | None]]:
    left, right = ({item[0].name: item for item in side} for side in (old, new))
    for name in [name for name in left if name in right]:
        yield left.pop(name), right.pop(name)
    near = sorted((abs(_shift(a[0], b[0])), a[0].name, b[0].name) for a in left.values() for b in right.values())
    for _, before, after in near:
        if before in left and after in right:
            yield left.pop(before), right.pop(after)
    yield from ((item, None) for item in left.values())
    yield from ((None, item) for item in right.values())


def _shift(before: Train, after: Train) -> int:
    """The shorter way round the clock."""
    return (after.departure - before.departure + DAY // 2) % DAY - DAY // 2


def _differences(before: _Timed, after: _Timed, *, loaded: bool) -> Iterator[str]:
    (old, was), (new, now) = before, after
    if shift := _shift(old, new):
        yield f"leaves {_duration(shift)} {'later' if shift > 0 else 'earlier'}"
    if longer := (new.arrival - new.departure) - (old.arrival - old.departure):
        yield f"takes {_duration(longer)} {'longer' if longer > 0 else 'less'}"
    if added := [name for name in now.stops if name not in was.stops]:
        yield f"also stops at {', '.join(added)}"
    if dropped := [name for name in was.stops if name not in now.stops]:
        yield f"no longer stops at {', '.join(dropped)}"
    if not (shift or longer or added or dropped) and old.calls != new.calls:
        yield "has other times on the way"
    if loaded and abs(more := _tonnes(now) - _tonnes(was)) >= 0.05:
        yield f"carries {abs(more):,.1f} t {'more' if more > 0 else 'less'}"
    if (old.type, old.days) != (new.type, new.days):
        yield f"runs as {new.type}, {new.days}"


def _duration(seconds: int) -> str:
    hours, rest = divmod(abs(seconds), 3600)
    return " ".join([f"{hours} h"] * bool(hours) + [format_duration(rest)] * bool(rest))


def _tonnes(service: Service) -> float:
    return sum(load.tonnes for load in service.loads)


def _outline(service: Service) -> str:
    stops = f"stops at {', '.join(service.stops[1:-1])}" if service.intermediate_stops else "non-stop"
    return stops + f"; carries {_tonnes(service):,.1f} t" * bool(service.loads)


def _by_pattern(old: Sequence[Service], new: Sequence[Service]) -> list[Change]:
    counts: list[Counter[tuple[str, ...]]] = [Counter(), Counter()]
    for tally, own in zip(counts, (old, new), strict=True):
        for service in own:
            tally[service.stops or service.route] += service.count
    found = []
    for stops in dict.fromkeys([*counts[0], *counts[1]]):
        was, now = (tally[stops] for tally in counts)
        words = f"stops at {', '.join(stops[1:-1])}" if stops[2:] else "non-stop"
        cells = f"{was} a day" * bool(was), f"{now} a day" * bool(now), f"{stops[0]} → {stops[-1]}", words
        found.append(
            Change("same" if was == now else "changed" if was and now else "added" if now else "dropped", *cells)
        )
    return sorted(found, key=lambda change: change.kind == "same")
