"""Plans side by side: what the terminal, the report and summary.json all show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from railcore.check import CheckResult
from railcore.measures import Measures
from railcore.plan import Plan
from railcore.scenario import Scenario
from railstudy.replay_result import Estimate, Replay

Judgement = Literal["better", "worse", "no clear difference", "same", "higher", "lower"]
"""`same` is exact equality. `higher` and `lower` are for measures where neither way is good in itself."""


@dataclass(frozen=True, slots=True)
class ComparedPlan:
    name: str
    """Unique within the comparison."""
    plan: Plan
    check: CheckResult
    measures: Measures
    replay: Replay | None
    """None for a line plan, which has no times."""


@dataclass(frozen=True, slots=True)
class Figure:
    """A number ready to show, in its row's unit (so a share is 0 to 100)."""

    value: float
    low: float | None
    high: float | None
    """The 95% interval; None on paper, and after a single run."""
    text: str
    """Such as '6,610,600' or '93.1'; a difference has its sign."""
    interval_text: str
    """Such as '91.8 to 94.4', or blank."""


@dataclass(frozen=True, slots=True)
class Difference:
    """A plan less the baseline; in a replay, run by run under the same disturbances."""

    figure: Figure
    judgement: Judgement
    percent: float | None
    """Of the baseline's value; None where that is zero or itself a share."""


@dataclass(frozen=True, slots=True)
class MeasureRow:
    key: str
    """The measure's name in `Measures` or `Replay.measures`; for one product, 'tonnes_on_time:NAME'."""
    source: Literal["paper", "replay"]
    label: str
    unit: str
    figures: tuple[Figure | None, ...]
    """One for each plan; None where the plan does not say."""
    differences: tuple[Difference | None, ...]
    """One for each plan; None for the baseline, and where either figure is missing."""
    headline: bool
    """Whether it belongs in a short summary."""


@dataclass(frozen=True, slots=True)
class Verdict:
    """One plan against the baseline, in whole sentences."""

    plan: str
    headline: str
    warnings: tuple[str, ...]
    """Broken rules and cargo left behind, of either plan: what makes the comparison not like for like."""
    gains: tuple[str, ...]
    losses: tuple[str, ...]
    unclear: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Comparison:
    scenario: Scenario
    plans: tuple[ComparedPlan, ...]
    """The first is the baseline."""
    runs: int
    """Zero where no plan has times."""
    seed: int
    differences: Mapping[str, Mapping[str, Estimate]]
    """By plan and replay measure: the paired difference from the baseline."""
    rows: tuple[MeasureRow, ...]
    """Those on paper, then those of the replay."""
    verdicts: tuple[Verdict, ...]
    """One for each plan after the baseline."""
    assumptions: tuple[str, ...]
    """The replay's disturbances and rules, in sentences."""

    def __repr__(self) -> str:
        return f"<Comparison on {self.scenario.name}: {', '.join(item.name for item in self.plans)}>"

    def summary(self) -> dict[str, object]:
        """The contents of summary.json."""
        from railstudy.summary import comparison_summary

        return comparison_summary(self)
