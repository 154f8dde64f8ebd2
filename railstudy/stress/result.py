"""What a study found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from railcore.plan import Plan, Stage
from railcore.scenario import Scenario
from railstudy.replay_result import Estimate
from railstudy.stress.measures import ServiceLevel
from railstudy.stress.study import Study, Values


@dataclass(frozen=True, slots=True)
class Outcome:
    """One plan at one point."""

    values: Values
    plan: str
    replanned: bool = False
    measures: Mapping[str, Estimate] = field(default_factory=dict)
    """By the keys of `measures.MEASURES`; a product's are keyed 'tonnes_on_time:NAME'. Empty where it failed."""
    error: str | None = None
    """Why it failed."""
    plan_folder: str | None = None
    """Of a plan made again: where it is, within the study's folder."""
    stages: tuple[Stage, ...] = ()
    """Of a plan made again: how good its solves were."""


@dataclass(frozen=True, slots=True)
class Binding:
    """The resource to which a plan loses most, beyond what it loses without the stress."""

    resource: str
    place: str
    """Where it loses most to it: a station, a section as 'A → B', or nothing."""
    share: float
    """Of all the added loss, 0 to 1."""
    remedy: str


@dataclass(frozen=True, slots=True)
class BreakingPoint:
    """One factor made harsher and harsher on a plan as it stands, with all else as in the scenario."""

    factor: str
    plan: str
    level: ServiceLevel
    status: Literal["breaks", "holds", "misses already"]
    value: float
    """The first value at which the mean misses; else the harshest that was tried, or the mildest."""
    holds_at: float | None = None
    """The harshest value before it at which the whole 95% interval meets the level."""
    misses_at: float | None = None
    """The first value from there on at which the whole interval misses. The two bound the breaking point."""
    binding: Binding | None = None
    error: str | None = None
    """Where the plan breaks by not being able to run at all, why."""


@dataclass(frozen=True, slots=True)
class Swing:
    """A bar of the tornado chart: a plan as it stands at the two ends of one factor's range."""

    factor: str
    plan: str
    low: Outcome
    high: Outcome

    def size(self, measure: str, base: Outcome | None) -> float:
        """The length of the bar, which starts from the plan without stress."""
        ends = [
            item.measures[measure].mean for item in (self.low, self.high, base) if item and measure in item.measures
        ]
        return max(ends, default=0) - min(ends, default=0)


@dataclass(frozen=True, slots=True)
class Effort:
    """Tasks done by this call, tasks found saved, and the CPU time of the first kind."""

    computed: int = 0
    reused: int = 0
    cpu_s: float = 0


@dataclass(frozen=True, repr=False)
class StudyResult:
    scenario: Scenario
    """With the study's settings."""
    study: Study
    """With its runs and service levels filled in."""
    plans: tuple[Plan, ...] = ()
    """As they stand."""
    outcomes: tuple[Outcome, ...] = ()
    """Every point and plan as it stands, and under `replan` also made again."""
    unstressed: tuple[Outcome, ...] = ()
    """Each plan in the scenario as it is."""
    breaking_points: tuple[BreakingPoint, ...] = ()
    swings: tuple[Swing, ...] = ()
    notes: tuple[str, ...] = ()
    complete: bool = True
    """False after a stop; it then holds what was finished."""
    effort: Effort = field(default=Effort(), compare=False)

    def __repr__(self) -> str:
        return f"<Study of {self.scenario.name}: {len(self.study.points)} points{'' if self.complete else ', stopped'}>"

    @property
    def plan_names(self) -> tuple[str, ...]:
        return tuple(plan.name for plan in self.plans)

    @property
    def failures(self) -> list[Outcome]:
        return [item for item in self.outcomes if item.error]

    def at(self, values: Values, plan: str, *, replanned: bool = False) -> Outcome | None:
        return self._index.get((frozenset(values.items()), plan, replanned))

    def base(self, plan: str) -> Outcome | None:
        return next((item for item in self.unstressed if item.plan == plan), None)

    def ranking(self, measure: str) -> Sequence[str]:
        """The factors of `swings`, the one that moves this measure most for any plan first."""
        sizes: dict[str, float] = {}
        for swing in self.swings:
            sizes[swing.factor] = max(sizes.get(swing.factor, 0), swing.size(measure, self.base(swing.plan)))
        return sorted(sizes, key=lambda factor: -sizes[factor])

    @cached_property
    def _index(self) -> dict[tuple[frozenset[tuple[str, float]], str, bool], Outcome]:
        return {(frozenset(item.values.items()), item.plan, item.replanned): item for item in self.outcomes}
