"""First-in first-out turnarounds: the unit that has waited longest takes the next train."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from itertools import accumulate

from optimize.roster.cycles import Connection, duties, rings
from railcore.clock import DAY, HOUR, seconds
from railcore.plan import Duty
from railcore.scenario import Scenario
from railcore.trains import Train


def fifo_roster(scenario: Scenario, trains: Sequence[Train]) -> tuple[Duty, ...] | None:
    """None where the trains do not balance, or these turnarounds leave no time or place for the inspections."""
    if Counter(train.origin for train in trains) != Counter(train.destination for train in trains):
        return None
    connections = _turnarounds(scenario, trains)
    by_name, limits = {train.name: train for train in trains}, scenario.settings.roster
    inspections: Counter[str] = Counter()
    for ring in rings(connections) if limits.needs_inspections else ():
        inspected = _fewest_inspections(scenario, [by_name[name] for name in ring], connections)
        if inspected is None:
            return None
        for train in inspected:
            connections[train.name] = connections[train.name]._replace(inspected=True)
            inspections[train.destination] += 1
    for name, count in inspections.items():
        if (limit := scenario.station[name].inspections_per_day) is not None and count > limit:
            return None
    if limits.max_units is not None and sum(item.days for item in connections.values()) > limits.max_units:
        return None
    return duties(connections)


def _turnarounds(scenario: Scenario, trains: Sequence[Train]) -> dict[str, Connection]:
    events = defaultdict(list)
    for train in trains:
        ready = train.arrival + scenario.turnaround_s(train.destination)
        events[train.destination].append((ready % DAY, False, ready, train.name))
        events[train.origin].append((train.departure % DAY, True, train.departure, train.name))
    connections = {}
    for day in events.values():
        day.sort()
        # The station's day starts when fewest units stand there, so that the queue starts empty.
        stock = list(accumulate(-1 if leaves else 1 for _, leaves, _, _ in day))
        start = stock.index(min(stock)) + 1
        queue: deque[tuple[int, str]] = deque()
        for _, leaves, time, name in day[start:] + day[:start]:
            if leaves:
                ready, earlier = queue.popleft()
                connections[earlier] = Connection(name, -((time - ready) // DAY))
            else:
                queue.append((time, name))
    return connections


def _fewest_inspections(
    scenario: Scenario, ring: Sequence[Train], connections: Mapping[str, Connection]
) -> list[Train] | None:
    """The trains to inspect after: from each possible first inspection, every next one as late as can be."""
    limits, size = scenario.settings.roster, len(ring)
    twice = [*ring, *ring]
    shifts = list(accumulate((connections[train.name].days * DAY for train in twice), initial=0))
    km = list(accumulate((scenario.train_km(train) for train in twice), initial=0.0))
    possible = [
        scenario.station[train.destination].depot
        and ring[(index + 1) % size].departure + shifts[index + 1] - train.arrival - shifts[index]
        >= seconds(limits.inspection_min)
        for index, train in enumerate(twice)
    ]

    def within_limits(first: int, last: int) -> bool:
        elapsed = twice[last].arrival + shifts[last] - twice[first].departure - shifts[first]
        return (limits.max_km is None or km[last + 1] - km[first] <= limits.max_km + 1e-7) and (
            limits.max_hours is None or elapsed <= round(limits.max_hours * HOUR)
        )

    best = None
    for start in filter(possible.__getitem__, range(size)):
        chosen = [start]
        while reachable := [
            index
            for index in range(chosen[-1] + 1, start + size + 1)
            if possible[index] and within_limits(chosen[-1] + 1, index)
        ]:
            chosen.append(reachable[-1])
        if chosen[-1] == start + size and (best is None or len(chosen) - 1 < len(best)):
            best = [twice[index] for index in chosen[1:]]
    return best
