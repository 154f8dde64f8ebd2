"""How full a railway is: UIC 406 occupancy by stretch and hour, and the spare paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, pairwise

from railcore.clock import DAY, HOUR, MINUTE, seconds
from railcore.errors import InputError, Problem, did_you_mean
from railcore.files.vocabulary import Names
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train
from railstudy.capacity.compression import Stretch, occupied_s, stretches
from railstudy.capacity.spare import line_paths, through_paths
from railstudy.slots import room_for

__all__ = ["Capacity", "Limits", "Occupancy", "SparePaths", "StretchUse", "capacity"]


@dataclass(frozen=True, slots=True)
class Limits:
    """The occupancy above which a stretch is marked. The defaults are assumed."""

    peak: float = 0.75
    daily: float = 0.6


_USUAL_LIMITS = Limits()


@dataclass(frozen=True, slots=True)
class Occupancy:
    """Of the trains that enter a stretch in one window."""

    trains: int
    occupied_min: float
    occupancy: float
    """A share of the window. It passes 1 where the timetable breaks its headways, or a train outlasts the window."""


@dataclass(frozen=True, slots=True)
class StretchUse:
    stretch: str
    route: tuple[str, ...]
    day: Occupancy
    """Over the time for which the stretch is open."""
    hours: tuple[Occupancy, ...]
    """From 00:00 to 23:00."""
    spare_paths: int
    """At full speed over this stretch alone; on single track, one way, and the way that has more."""
    over_limit: bool

    @property
    def peak_hour(self) -> int:
        return max(range(len(self.hours)), key=lambda hour: self.hours[hour].occupancy)


@dataclass(frozen=True, slots=True)
class SparePaths:
    """Over one route in one direction. They fit together, but not surely with those of another route or direction."""

    stops: tuple[str, ...]
    clear: tuple[Train, ...]
    """Those that wait nowhere."""
    waiting: tuple[Train, ...]
    """Further ones that wait or run slower on the way."""


@dataclass(frozen=True)
class Capacity:
    train_type: str
    limits: Limits
    stretches: tuple[StretchUse, ...]
    routes: tuple[SparePaths, ...]


def capacity(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    train_type: str | None = None,
    stops: Sequence[str] = (),
    max_wait_min: float = 30,
    by_section: bool = False,
    limits: Limits = _USUAL_LIMITS,
) -> Capacity:
    """For the fixed trains and those of `plan`, on the kind of day that `replay.day_type` names.

    Spare paths are for `train_type` (None: the type that is planned) and call at `stops`. Without stops they run
    non-stop between the two stations that are furthest apart, each way.
    """
    if not scenario.sections:
        raise InputError(Problem(scenario.name, "it has no sections to measure", "add a sections.csv"))
    if plan and plan.lines:
        raise InputError(Problem(plan.name, "a line plan has no times", "give a plan with a timetable, or none"))
    kind = _named("--type", "train type", train_type or scenario.settings.train.type, list(scenario.train_type))
    routes = [_checked(scenario, stops)] if stops else [(ends := _furthest(scenario)), ends[::-1]]
    day_type = scenario.settings.replay.day_type
    traffic = [train for train in (*scenario.fixed_trains, *(plan.trains if plan else ())) if train.runs_on(day_type)]
    room, uses = room_for(scenario, kind, traffic), []
    for stretch in stretches(scenario, traffic, by_section=by_section):
        ways = (stretch.route, stretch.route[::-1]) if stretch.single else (stretch.route,)
        uses.append(_use(scenario, stretch, limits, max(line_paths(scenario, traffic, room, way) for way in ways)))
    taken = {train.name for train in traffic}
    names = (name for number in count(1) if (name := f"S{number}") not in taken)
    found = []
    for route in routes:
        paths = through_paths(scenario, traffic, kind, route, seconds(max_wait_min))
        found.append(SparePaths(route, *(tuple(replace(train, name=next(names)) for train in part) for part in paths)))
    return Capacity(kind, limits, tuple(uses), tuple(found))


def _use(scenario: Scenario, stretch: Stretch, limits: Limits, spare_paths: int) -> StretchUse:
    def occupancy(hour: int | None, window_s: int) -> Occupancy:
        runs = [run for run in stretch.runs if hour in (None, run[0].departure % DAY // HOUR)]
        taken_s = occupied_s(scenario, runs)
        return Occupancy(len(runs), round(taken_s / MINUTE, 4), round(taken_s / window_s, 6))

    day, hours = occupancy(None, _open_s(scenario, stretch) or DAY), [occupancy(hour, HOUR) for hour in range(24)]
    over = day.occupancy > limits.daily or any(hour.occupancy > limits.peak for hour in hours)
    return StretchUse(stretch.name, stretch.route, day, tuple(hours), spare_paths, over)


def _open_s(scenario: Scenario, stretch: Stretch) -> int:
    """Of its section that is closed longest. Closures may overlap, and pass midnight."""
    least_s = DAY
    for leg in pairwise(stretch.route):
        spells = [
            (item.closes % DAY + shift, item.duration_s) for item in scenario.closures_on(*leg) for shift in (-DAY, 0)
        ]
        open_s = reached = 0
        for start, duration_s in (*sorted(spells), (DAY, 0)):
            open_s += max(0, start - reached)
            reached = max(reached, start + duration_s)
        least_s = min(least_s, open_s)
    return least_s


def _named(option: str, what: str, text: str, known: Sequence[str]) -> str:
    if name := Names(known).find(text):
        return name
    raise InputError(
        Problem(option, f"there is no {what} '{text}'", did_you_mean(text, known, f"name a {what} of the scenario"))
    )


def _checked(scenario: Scenario, given: Sequence[str]) -> tuple[str, ...]:
    stops = tuple(_named("--stop", "station", text, list(scenario.station)) for text in given)
    ways = [scenario.route(*pair) for pair in pairwise(stops)]
    passed = [stops[0], *(station for way in ways for station in (way or ())[1:])]
    if len(stops) < 2 or not all(way and len(way) > 1 for way in ways) or len(set(passed)) < len(passed):
        fix = "give two or more connected stations, in running order"
        raise InputError(Problem("--stop", f"no train can run {' > '.join(stops)}", fix))
    return stops


def _furthest(scenario: Scenario) -> tuple[str, ...]:
    """Found by going as far as possible twice, which is exact on a network without loops."""

    def far_from(origin: str) -> str:
        return max(scenario.station, key=lambda station: scenario.route_km(scenario.route(origin, station) or ()))

    end = far_from(scenario.sections[0].start)
    return far_from(end), end
