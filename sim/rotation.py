"""Which trip waits for which: a unit's next train, and the unit trains of a combined one."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railcore.clock import DAY, format_clock, seconds
from railcore.measures import fleet
from railcore.plan import Duty
from sim.schedule import Schedule, Trip


class Turn(NamedTuple):
    """A trip's unit, and what it does at the terminus."""

    unit: str
    inspected: bool
    least_s: int
    next: Trip | None


@dataclass
class Rotation:
    turns: dict[Trip, Turn] = field(default_factory=dict)
    previous: dict[Trip, Trip] = field(default_factory=dict)
    parts: dict[Trip, list[tuple[Trip, int]]] = field(default_factory=dict)
    """The unit trains of each combined train, with the least time from their arrival to its departure."""
    spares: dict[str, int] = field(default_factory=dict)
    cancelled: set[Trip] = field(default_factory=set)
    overbooked: dict[str, int] = field(default_factory=dict)
    """The depots that the plan asks too much of, with the inspections that they do in a day."""
    repairs_s: dict[Trip, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def rotate(schedule: Schedule, *, undisturbed: bool) -> Rotation:
    scenario = schedule.scenario
    rotation = Rotation(spares={item.name: item.spare_units for item in scenario.stations if item.spare_units})
    for name, length, duties in _cycles(schedule):
        _link(schedule, rotation, name, length, duties)
    _cut_to_fleet(schedule, rotation)
    _join(schedule, rotation)
    due = Counter(trip.train.destination for trip, turn in rotation.turns.items() if turn.inspected and trip.day == 0)
    for name, count in due.items():
        limit = scenario.station[name].inspections_per_day
        if limit and count > limit and schedule.plan.origin != "imported":
            rotation.overbooked[name] = limit
    if not undisturbed:
        _fail(schedule, rotation)
    return rotation


def _cycles(schedule: Schedule) -> Iterator[tuple[str, int, list[Duty]]]:
    """A train that is rostered twice keeps its first unit."""
    unstaffed = set(schedule.plan.train)
    names = Counter(name for _, name in schedule.plan.cycles)
    for (day_type, name), duties in schedule.plan.cycles.items():
        kept = []
        for duty in duties:
            if duty.train in unstaffed:
                unstaffed.remove(duty.train)
                kept.append(duty)
        yield name if names[name] == 1 else f"{name} {day_type}", max(duty.day for duty in duties), kept


def _link(schedule: Schedule, rotation: Rotation, cycle: str, length: int, duties: Sequence[Duty]) -> None:
    scenario = schedule.scenario
    for place, duty in enumerate(duties):
        after = duties[(place + 1) % len(duties)]
        days_on = after.day - duty.day + (length if place == len(duties) - 1 else 0)
        train = schedule.plan.train[duty.train]
        least_s = scenario.turnaround_s(train.destination)
        if duty.inspected_after:
            least_s = max(least_s, seconds(scenario.settings.roster.inspection_min))
        given_s = schedule.plan.train[after.train].departure + days_on * DAY - train.arrival
        for day in range(schedule.first_day, schedule.days + 1):
            if trip := schedule.own.get((duty.train, day)):
                following = None if trip.lenient and given_s < 0 else schedule.own.get((after.train, day + days_on))
                unit = f"{cycle}/{(duty.day - 1 - day) % length + 1}"
                needs_s = max(0, min(least_s, given_s)) if trip.lenient else least_s
                rotation.turns[trip] = Turn(unit, duty.inspected_after, needs_s, following)
                if following:
                    rotation.previous[following] = trip


def _cut_to_fleet(schedule: Schedule, rotation: Rotation) -> None:
    """A fleet too small for the roster uses up its spares, then drops the units with the least to do."""
    limit = schedule.scenario.settings.roster.max_units
    short = 0 if limit is None else fleet(schedule.plan) - limit
    for station, count in rotation.spares.items():
        used = min(max(short, 0), count)
        rotation.spares[station] -= used
        short -= used
    if short <= 0:
        return
    tonnes: dict[str, float] = defaultdict(float)
    for load in schedule.plan.loads or ():
        tonnes[load.train] += load.tonnes
    work = {turn.unit: (0.0, 0) for turn in rotation.turns.values()}
    for trip, turn in rotation.turns.items():
        if trip.measured:
            work[turn.unit] = work[turn.unit][0] + tonnes[trip.train.name], work[turn.unit][1] + 1
    # Units that run nothing on any of these days are the first to be missed.
    short -= fleet(schedule.plan) - len(work)
    missing = sorted(work, key=lambda unit: work[unit])[: max(short, 0)]
    rotation.cancelled = {trip for trip, turn in rotation.turns.items() if turn.unit in missing}
    if missing:
        rotation.notes.append(
            f"The roster needs {fleet(schedule.plan)} units and the fleet has {limit}, "
            f"so the trains of {', '.join(missing)} are cancelled."
        )


def _join(schedule: Schedule, rotation: Rotation) -> None:
    for row in schedule.plan.combinations:
        for day in range(schedule.first_day, schedule.days + 1):
            part, whole = schedule.own.get((row.unit_train, day)), schedule.own.get((row.combined_train, day))
            if not part or not whole or part in rotation.cancelled:
                continue
            least_s = schedule.scenario.train_type[whole.type].combination_s
            if whole.lenient:
                least_s = min(least_s, whole.train.departure - part.train.arrival)
            if least_s >= 0:
                rotation.parts.setdefault(whole, []).append((part, least_s))


def _fail(schedule: Schedule, rotation: Rotation) -> None:
    running = [trip for trip in schedule.own.values() if trip not in rotation.cancelled]
    for failure in schedule.scenario.settings.disturbance.unit_failures:
        struck = [
            trip
            for trip in running
            if trip.day == failure.day - 1
            and failure.train in ("", trip.train.name)
            and failure.station in ("", trip.train.origin)
            and trip.train.departure >= failure.after
        ]
        if struck:
            first = min(struck, key=lambda trip: trip.train.departure)
            rotation.repairs_s[first] = rotation.repairs_s.get(first, 0) + seconds(failure.repair_min)
        else:
            wanted = f"train {failure.train}" if failure.train else "train"
            rotation.notes.append(
                f"A unit failure strikes nothing: the plan has no {wanted} that leaves "
                f"{failure.station or 'its origin'} from {format_clock(failure.after)} on."
            )
