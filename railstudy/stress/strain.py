"""What a plan loses its cargo and its minutes to, by cause and place; and from that, the resource that binds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Literal, TypeVar

from railcore.cargo import TONNE_TOLERANCE
from railcore.check.violation import section_name
from railcore.clock import DAY
from railstudy.stress.haul_strain import TOO_FEW_TRAINS, lost_tonnes
from railstudy.stress.result import Binding
from sim.causes import Cause
from sim.outcome import Outcome
from sim.passengers import seat
from sim.schedule import Trip

Loser = Literal["cargo", "plan", "passenger", "seats"]
Strains = dict[tuple[Loser, str, str], float]
"""By who loses, cause and place: tonnes that are not on time, passengers left, or seconds late at the terminus."""

Key = TypeVar("Key")

_FULL, _FLEET, _NO_TRAIN = "full train", "cancelled train", "no train"
_NO_SEAT = "no seat"
_FULL_WITHIN_T = 0.01

# Each resource, what would help, and the causes of loss that point to it.
_RESOURCES: tuple[tuple[str, str, tuple[str, ...]], ...] = (
    ("train capacity", "another train, or larger ones", (_FULL,)),
    ("seats", "longer trains, fewer freight cars, or more stops", (_NO_SEAT,)),
    ("fleet", "another unit", (_FLEET,)),
    ("train service", "a train that serves this cargo once it is ready", (_NO_TRAIN,)),
    ("handling time", "faster handling, or longer stops", (Cause.HANDLING, Cause.SHORT_DWELL)),
    ("crews", "another crew", (Cause.CREW,)),
    ("station tracks", "another track, or fewer stops at once", (Cause.TRACK, Cause.NO_CROSSING)),
    (
        "line capacity",
        "shorter headways, or paths further from the other trains",
        (Cause.HEADWAY, Cause.TRAIN_AHEAD, Cause.GIVING_WAY, Cause.UNPLANNED_STOP),
    ),
    ("single track", "a crossing loop, or more time at crossings", (Cause.SINGLE_TRACK,)),
    ("running time", "a timetable with longer running times", (Cause.SHORT_RUN, Cause.SPEED_LIMIT)),
    ("closed section", "a shorter closure, or paths outside it", (Cause.CLOSURE, Cause.BLOCKAGE)),
    ("unit turnaround", "a spare unit, or longer turnarounds", (Cause.UNIT, Cause.SHORT_TURN, Cause.FAILURE)),
    ("depot", "another inspection bay", (Cause.INSPECTION,)),
    ("combination time", "more time to join trains", (Cause.COMBINATION, Cause.SHORT_COMBINATION)),
    ("the service plan", "more trains, if the stations can load and unload them; --replan tries", (TOO_FEW_TRAINS,)),
    ("loading capacity", "faster loading, or more units from other loading stations", (Cause.LOADING,)),
    ("unloading capacity", "faster unloading", (Cause.UNLOADING,)),
    ("wagon sets", "more wagon sets", (Cause.WAGONS,)),
    ("timetable reserve", "more reserve against random delays", (Cause.ENTRY, Cause.RUNNING, Cause.DWELL)),
)
_RESOURCE_OF = {str(cause): (resource, remedy) for resource, remedy, causes in _RESOURCES for cause in causes}


def strains_of(outcome: Outcome) -> Iterator[tuple[tuple[Loser, str, str], float]]:
    """Of one run. A key may come more than once."""
    layout = outcome.layout
    for trip in layout.schedule.trips:
        if not trip.measured:
            continue
        losers: list[Loser] = [] if trip.fixed else ["plan"]
        if trip.passenger:
            losers.append("passenger")
        for loser in losers:
            if trip in layout.rotation.cancelled:
                yield (loser, _FLEET, ""), DAY
            for loss, lasting_s in outcome.lasting(trip) if trip in outcome.losses else ():
                yield (loser, str(loss.cause), loss.place), lasting_s
    for cause, place, tonnes in lost_tonnes(layout.haul, outcome) if layout.haul else _lost_cargo(outcome):
        yield ("cargo", cause, place), tonnes
    if layout.scenario.traffic == "mixed":
        for pair, count in seat(layout.scenario, layout.schedule.plan, as_planned=False).left.items():
            yield ("seats", _NO_SEAT, section_name(*pair)), count


def loser_of(measure: str) -> Loser:
    if measure.startswith("seat"):
        return "seats"
    if "tonnes" in measure or "_share" in measure:
        return "cargo"
    return "passenger" if "passenger" in measure.partition(":")[0] else "plan"


def binding(stressed: Strains, usual: Strains, loser: Loser) -> Binding | None:
    """Where losses have grown most from `usual`."""
    growth: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for sign, strains in ((1, stressed), (-1, usual)):
        for (who, cause, place), amount in strains.items():
            if who == loser:
                growth[_RESOURCE_OF.get(cause, (cause, ""))][place] += sign * amount
    totals = {key: total for key, places in growth.items() if (total := sum(places.values())) > 0}
    if not totals:
        return None
    worst = _largest(totals)
    return Binding(worst[0], _largest(growth[worst]), round(totals[worst] / sum(totals.values()), 4), worst[1])


def _largest(amounts: Mapping[Key, float]) -> Key:
    return max(amounts, key=lambda key: amounts[key])


def _lost_cargo(outcome: Outcome) -> Iterator[tuple[str, str, float]]:
    """Late cargo is charged to its train's delays; cargo that missed its trains, to what kept it off them."""
    layout = outcome.layout
    aboard: dict[Trip, list[float]] = {trip: [0.0] * len(trip.visits) for trip in layout.bookings.holds}
    missed: dict[tuple[str, str], float] = defaultdict(float)
    for lot in layout.bookings.lots:
        if 0 <= lot.day < layout.schedule.days:
            missed[lot.flow[:2]] += outcome.offered[lot.number]
    for ride in outcome.rides:
        trip, deadline = ride.board.trip, ride.lot.deadline
        for leg in range(ride.board.position, ride.alight.position):
            aboard[trip][leg] += ride.tonnes
        if not trip.measured or (deadline is not None and ride.alight.arrival > deadline):
            continue
        missed[ride.lot.flow[:2]] -= ride.tonnes
        if not outcome.on_time(ride):
            losses = outcome.losses.get(trip, ())
            total_s = sum(loss.seconds for loss in losses)
            yield from ((str(loss.cause), loss.place, ride.tonnes * loss.seconds / total_s) for loss in losses)
    for pair, tonnes in missed.items():
        if tonnes > TONNE_TOLERANCE:
            reasons = _kept_off(outcome, aboard, *pair)
            yield from ((cause, place, tonnes / len(reasons)) for cause, place in reasons)


def _kept_off(
    outcome: Outcome, aboard: Mapping[Trip, list[float]], origin: str, destination: str
) -> list[tuple[str, str]]:
    layout, full, served = outcome.layout, [], False
    for trip, hold in layout.bookings.holds.items():
        for visit in trip.visits if trip.measured else ():
            if visit.station != origin or (alight := hold.serves[visit.position].get(destination)) is None:
                continue
            if trip in layout.rotation.cancelled:
                return [(_FLEET, "")]
            served = True
            full += [
                (_FULL, section_name(here.station, here.next.station))
                for here in trip.visits[visit.position : alight]
                if aboard[trip][here.position] > hold.capacity_t - _FULL_WITHIN_T
            ]
    leaves = served and layout.scenario.settings.replay.long_handling == "leave"
    return full or [(str(Cause.HANDLING) if leaves else _NO_TRAIN, origin)]
