"""The daily timetable laid out over the days of a run. Made once, and shared by all runs.

Times are seconds from the midnight that starts the first measured day.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from types import MappingProxyType

from railcore.clock import DAY, HOUR, seconds
from railcore.network import Closure
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train

# The next day's trains are run as far as a measured train this late could meet them.
_MARGIN_S = 3 * HOUR
_NO_GAPS: Mapping["Visit", int] = MappingProxyType({})


class Trip:
    """One train on one day; day 0 is the first measured one."""

    __slots__ = ("day", "fixed", "index", "lenient", "measured", "passenger", "train", "type", "visits")

    def __init__(self, index: int, train: Train, day: int, pattern: "_Pattern", *, measured: bool) -> None:
        self.index = index
        self.train = train
        self.type = train.type
        self.day = day
        self.measured = measured
        self.fixed = pattern.fixed
        self.passenger = pattern.passenger
        self.lenient = pattern.lenient
        """Its times were not planned under our rules, so it may keep whatever the timetable gives it."""
        self.visits: list[Visit] = []


class Visit:
    """A trip at a station, and its run to the next.

    At the origin `arrival` is when it takes its track, and at the terminus `departure` is when it gives it up.
    """

    __slots__ = (
        "arrival",
        "closures",
        "departure",
        "dwell_s",
        "entry_gaps",
        "exit_gaps",
        "ignores",
        "index",
        "least_s",
        "leg",
        "needs_track",
        "next",
        "position",
        "reach_s",
        "run_s",
        "stands",
        "station",
        "trip",
    )

    def __init__(self, index: int, trip: Trip, position: int, step: "_Step") -> None:
        shift = trip.day * DAY
        self.index = index
        self.trip = trip
        self.position = position
        self.station = step.station
        self.arrival = step.arrival + shift
        self.departure = step.departure + shift
        self.stands = step.stands
        self.needs_track = step.needs_track
        """Whether standing here takes one of a limited number of tracks."""
        self.dwell_s = step.dwell_s
        self.run_s = step.run_s
        self.least_s = step.least_s
        """The least time from leaving the origin to leaving here."""
        self.next = self
        """At the terminus, the visit itself."""
        self.leg = 0
        """The number of the leg ahead; 0 at the terminus and off the network."""
        self.reach_s = 0
        """A train planned to enter the section this long after this one does is not hindered by it."""
        self.closures: tuple[Closure, ...] = ()
        self.entry_gaps = self.exit_gaps = _NO_GAPS
        """The shorter gaps that it inherits behind particular trains."""
        self.ignores: frozenset[Visit] = frozenset()
        """The trains that the timetable has it overtake or meet inside the section."""

    def entry_order(self) -> tuple[int, int, int]:
        return self.departure, self.next.arrival, self.index


@dataclass(frozen=True, slots=True)
class _Step:
    station: str
    arrival: int
    departure: int
    stands: bool
    needs_track: bool
    dwell_s: int
    run_s: int
    least_s: int


@dataclass(frozen=True, slots=True)
class _Pattern:
    train: Train
    fixed: bool
    lenient: bool
    passenger: bool
    steps: list[_Step]


@dataclass(frozen=True)
class Schedule:
    scenario: Scenario
    usual: Scenario
    """The scenario without any what-if. A timetable is forgiven only what it lacks under these rules."""
    plan: Plan
    """As it runs on the kind of day that is replayed."""
    first_day: int
    days: int
    trips: list[Trip]
    visits: list[Visit]
    own: Mapping[tuple[str, int], Trip]
    """The plan's trips by train and day."""


def lay_out(scenario: Scenario, plan: Plan, usual: Scenario) -> Schedule:
    """The warm-up days, the measured days, and those trains of the day after that could meet a measured one."""
    settings = scenario.settings.replay
    plan = plan.on(settings.day_type)
    imported = plan.has_imported_times
    patterns = [_pattern(scenario, usual, train, fixed=False, lenient=imported) for train in plan.trains]
    patterns += [
        _pattern(scenario, usual, train, fixed=True, lenient=True)
        for train in scenario.fixed_trains
        if train.runs_on(settings.day_type)
    ]
    # Cargo that is planned to wait for a later day's train must have been offered within the run,
    # and the wagons of a measured train must have made their last round within it.
    waits = [*(load.day for load in plan.loads or ()), *(turn.days_later for turn in plan.wagon_sets)]
    first_day = -max([settings.warm_up_days, *waits])
    end = max((pattern.steps[-1].departure for pattern in patterns), default=0) + _MARGIN_S
    trips: list[Trip] = []
    visits: list[Visit] = []
    for day in range(first_day, settings.days + 1):
        for pattern in patterns:
            if day < settings.days or pattern.steps[0].arrival + DAY < end:
                trip = Trip(len(trips), pattern.train, day, pattern, measured=0 <= day < settings.days)
                trip.visits = [Visit(len(visits) + at, trip, at, step) for at, step in enumerate(pattern.steps)]
                for here, there in pairwise(trip.visits):
                    here.next = there
                trips.append(trip)
                visits += trip.visits
    own = {(trip.train.name, trip.day): trip for trip in trips if not trip.fixed}
    return Schedule(scenario, usual, plan, first_day, settings.days, trips, visits, own)


def _pattern(scenario: Scenario, usual: Scenario, train: Train, *, fixed: bool, lenient: bool) -> _Pattern:
    terminal_s = seconds(scenario.settings.stations.terminal_stand_min)
    steps, least_s, last = [], 0, len(train.calls) - 1
    for position, call in enumerate(train.calls):
        arrival, departure, dwell_s = call.arrival, call.departure, 0
        if position == 0 and call.stands:
            arrival = min(arrival, departure - terminal_s)
        elif position == last and call.stands:
            departure = max(departure, arrival + terminal_s)
        elif call.stop == "work":
            dwell_s = scenario.min_dwell_s(call.station)
            if lenient and departure - arrival < usual.min_dwell_s(call.station):
                dwell_s = max(0, min(dwell_s, departure - arrival))
        at_end = position in (0, last)
        # A train that is only seen passing at either end of its way comes from, or goes to, somewhere else.
        needs_track = scenario.station[call.station].tracks is not None and (call.stands or not at_end)
        run_s = 0 if position == last else _least_run_s(scenario, usual, train, position, lenient=lenient)
        least_s += dwell_s
        steps.append(
            _Step(call.station, arrival, departure, call.stands or at_end, needs_track, dwell_s, run_s, least_s)
        )
        least_s += run_s
    return _Pattern(train, fixed, lenient, scenario.train_type[train.type].passenger, steps)


def _least_run_s(scenario: Scenario, usual: Scenario, train: Train, position: int, *, lenient: bool) -> int:
    """The planned time less the reserve that may be used; or the rule's, where the plan gives too little."""
    here, there = train.calls[position : position + 2]
    planned = max(0, there.arrival - here.departure)
    if (here.station, there.station) not in scenario.section:
        return planned
    least = scenario.run_s(here.station, there.station, train.type, starts=here.stands, stops=there.stands)
    if lenient:
        rule = usual.run_s(here.station, there.station, train.type, starts=here.stands, stops=there.stands)
        # A train that is timed quicker than the rule stays as much quicker under a what-if.
        least = least * min(planned, rule) // rule
    if least > planned:
        return least
    return planned - int((planned - least) * scenario.settings.replay.recovery)
