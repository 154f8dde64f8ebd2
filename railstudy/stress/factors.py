"""The factors that a study can vary. A new one is a function in `changes` and an entry in FACTORS."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from railcore.clock import format_clock
from railcore.errors import InputError, Problem, did_you_mean
from railcore.overrides import setting_fields
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.stress import changes
from railstudy.stress.changes import Change
from railstudy.stress.scope import Scope, ScopeKind, read_scope
from railstudy.stress.study import Values, value_text


@dataclass(frozen=True)
class Factor:
    label: str
    kind: Literal["multiplier", "count", "minutes", "setting"]
    apply: Callable[[Scenario, Change], Scenario]
    usual: float | None
    """The value that changes nothing; None for a count that takes the place of the scenario's."""
    harshest: float | None
    """Where the search for a breaking point ends."""
    swing: tuple[float, float] | None = None
    """Its range in the tornado chart of all standard factors."""
    scopes: tuple[ScopeKind, ...] = ()
    allowed: tuple[float, float] = (0, 100)

    @property
    def step(self) -> float:
        """How finely a breaking point is located."""
        return 0.01 if self.kind == "multiplier" else 1

    @property
    def rises(self) -> bool:
        """Whether more is harsher."""
        return self.usual is not None and self.harshest is not None and self.harshest > self.usual


def _passenger(scenario: Scenario, change: Change) -> Scenario:
    # It brings in the path search, which processes that only replay can do without.
    from railstudy.stress.passengers import passenger

    return passenger(scenario, change)


_AT: tuple[ScopeKind, ...] = ("station",)
_ON: tuple[ScopeKind, ...] = ("section",)
_FROM: tuple[ScopeKind, ...] = ("section", "time")

# They are applied in this order. Passenger trains come first, so that they are the same whatever else varies.
FACTORS = {
    "passenger": Factor("Passenger trains", "multiplier", _passenger, 1, 2, (0.8, 1.2), (), (0, 10)),
    "demand": Factor("Demand", "multiplier", changes.demand, 1, 4, (0.8, 1.2), ("product", "station", "pair")),
    "passenger_demand": Factor(
        "Passenger demand", "multiplier", changes.passenger_demand, 1, 4, (0.8, 1.2), ("station", "pair")
    ),
    "capacity": Factor("Train capacity", "multiplier", changes.capacity, 1, 0.1, (0.8, 1.2), (), (0.001, 100)),
    "handling": Factor("Handling rate", "multiplier", changes.handling, 1, 0.1, (0.8, 1.2), _AT, (0.001, 100)),
    "loading": Factor("Loading capacity", "multiplier", changes.loading, 1, 0.1, (0.8, 1.2), _AT, (0.01, 100)),
    "unloading": Factor("Unloading capacity", "multiplier", changes.unloading, 1, 0.1, (0.8, 1.2), _AT, (0.01, 100)),
    "crews": Factor("Crews", "count", changes.crews, None, 1, None, _AT, (1, 10_000)),
    "tracks": Factor("Station tracks", "count", changes.tracks, None, 1, None, _AT, (1, 10_000)),
    "tracks_out": Factor("Station tracks out of use", "count", changes.tracks_out, 0, 10, (0, 1), _AT, (0, 10_000)),
    "headway": Factor("Headway", "multiplier", changes.headway, 1, 4, (0.8, 1.2), _ON),
    "running_time": Factor(
        "Running time", "multiplier", changes.running_time, 1, 2, (0.8, 1.2), (*_ON, "type"), (0.01, 100)
    ),
    "fleet": Factor("Fleet", "count", changes.fleet, None, 0, None, (), (0, 1_000_000)),
    "units_out": Factor("Units out of service", "count", changes.units_out, 0, 20, (0, 1), (), (0, 1_000_000)),
    "disturbance": Factor("Disturbance level", "multiplier", changes.disturbance, 1, 10, (0.8, 1.2)),
    "closure": Factor("Daily closure", "minutes", changes.closure, 0, 720, (0, 60), _FROM, (0, 1440)),
    "blockage": Factor("Blockage", "minutes", changes.blockage, 0, 720, (0, 60), _FROM, (0, 1440)),
}
_ALIASES = {
    "train_capacity": "capacity",
    "handling_rate": "handling",
    "loading_capacity": "loading",
    "unloading_capacity": "unloading",
    "station_tracks": "tracks",
    "passenger_traffic": "passenger",
    "disturbance_level": "disturbance",
    "units": "fleet",
}


@dataclass(frozen=True)
class Lever:
    """A factor as a study names it, with what it is narrowed to in one scenario."""

    name: str
    factor: Factor
    scope: Scope
    label: str

    @property
    def title(self) -> str:
        """For an axis: the label, and what kind of number the value is."""
        units = {"multiplier": " (multiplier)", "count": " (count)", "minutes": " (min)"}
        return self.label + units.get(self.factor.kind, "")

    def text(self, value: float) -> str:
        return {"multiplier": "×{}", "minutes": "{} min"}.get(self.factor.kind, "{}").format(value_text(value))

    def phrase(self, value: float) -> str:
        """Such as 'demand ×1.4'."""
        link = {"multiplier": " ", "minutes": " for "}.get(self.factor.kind, " = ")
        return f"{self.label[0].lower()}{self.label[1:]}{link}{self.text(value)}"

    def nearest_usual(self, values: Sequence[float]) -> float:
        """Where a chart of other factors holds this one."""
        if self.factor.usual is None:
            return max(values) if self.factor.kind == "count" else values[0]
        return min(values, key=lambda value: abs(value - (self.factor.usual or 0)))


def lever(scenario: Scenario, name: str) -> Lever:
    """From a factor's name with its scope, or from the key of a setting."""
    head = name.partition(":")[0].partition("@")[0]
    key, rest = head.strip().casefold().replace("-", "_").replace(" ", "_"), name[len(head) :].removeprefix(":")
    factor = FACTORS.get(_ALIASES.get(key, key)) or FACTORS.get(key.removesuffix("s"))
    settings = [setting for setting, _ in setting_fields() if "." in setting]
    if not factor and key in settings:
        factor = Factor(key, "setting", partial(_setting, key), None, None, allowed=(-math.inf, math.inf))
    if not factor:
        fix = did_you_mean(
            key, settings if "." in key else FACTORS, f"choose one of {', '.join(FACTORS)}, or a setting"
        )
        raise InputError(Problem("--vary", f"there is no factor '{head}'", fix))
    try:
        scope = read_scope(scenario, rest, factor.scopes)
    except ValueError as error:
        raise InputError(Problem("--vary", error.args[0], error.args[1], column=name)) from None
    return Lever(name, factor, scope, factor.label + _narrowing(scenario, factor, scope))


def check_values(scenario: Scenario, vary: Mapping[str, Sequence[float]]) -> None:
    problems: list[Problem] = []
    seen: dict[str, str] = {}
    for name, values in vary.items():
        try:
            found = lever(scenario, name)
        except InputError as error:
            problems += error.problems
            continue
        if seen.setdefault(found.label, name) != name:
            problems.append(Problem("--vary", f"it is the same as {seen[found.label]}", "remove one", column=name))
        problems += list(_bad_values(scenario, found, values))[:1]
    if problems:
        raise InputError(*problems)


def scenario_at(scenario: Scenario, values: Values, plan: Plan) -> Scenario:
    """The scenario at one point. The plan says how many units there are where the scenario does not."""
    order = {id(factor): place for place, factor in enumerate(FACTORS.values())}
    levers = [lever(scenario, name) for name in values]
    # Settings go first, so that a factor scales what they give.
    for item in sorted(levers, key=lambda item: (order.get(id(item.factor), -1), item.label)):
        if values[item.name] != item.factor.usual:
            scenario = item.factor.apply(scenario, Change(values[item.name], item.scope, plan))
    return scenario


def _setting(key: str, scenario: Scenario, change: Change) -> Scenario:
    return scenario.with_settings({key: value_text(change.value)})


def _bad_values(scenario: Scenario, found: Lever, values: Sequence[float]) -> Iterator[Problem]:
    factor, (least, most) = found.factor, found.factor.allowed
    if not values or len(set(values)) < len(values):
        yield Problem("--vary", "it has no values, or one twice", "give each value once", column=found.name)
    for value in values:
        if not least <= value <= most or (factor.kind == "count" and value % 1):
            kind = {"count": "a whole count", "multiplier": "a multiplier"}.get(factor.kind, factor.kind)
            fix = f"give {kind} from {least:,} to {most:,}"
            yield Problem("--vary", f"{value_text(value)} is not allowed", fix, column=found.name)
        elif factor.kind == "setting":
            try:
                factor.apply(scenario, Change(value, found.scope, Plan("")))
            except InputError as error:
                yield Problem("--vary", error.problems[0].message, error.problems[0].fix, column=found.name)


def _narrowing(scenario: Scenario, factor: Factor, scope: Scope) -> str:
    if "time" in factor.scopes:
        section = scope.section or changes.busiest_section(scenario)
        start = format_clock(changes.NOON if scope.time is None else scope.time)
        return f" of {'–'.join(section)} from {start}" if section else ""
    if scope.pair:
        return f" from {scope.pair[0]} to {scope.pair[1]}"
    if scope.section:
        return f" on {'–'.join(scope.section)}"
    if scope.station:
        return f" at {scope.station}"
    return f" for {name}" if (name := scope.product or scope.type) else ""
