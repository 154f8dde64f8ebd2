"""The trade between planned time and delay: what the terminal, the report and the dashboard show of a hardening."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from railcore.errors import InputError, Problem
from railcore.files.limits import read_bytes
from railstudy.comparison import Judgement
from railstudy.replay_result import Estimate
from railstudy.summary import SUMMARY_FILE

Kind = Literal["original", "hardened", "even", "manual", "other budget"]

POINT_COLUMNS = ("Plan", "Planned time (min a day)", "Extra (%)", "Mean delay (min)", "Punctuality (%)")
CHANGE_COLUMNS = ("Against", "Measure", "That plan", "Hardened", "Difference (95%)")


@dataclass(frozen=True, slots=True)
class Point:
    """A plan, and how it ran on the unseen days."""

    kind: Kind
    budget_percent: float | None
    """For a hardened plan."""
    planned_min: float
    extra_percent: float
    """Planned time over that of the original."""
    mean_delay_min: Estimate
    punctuality: Estimate

    @property
    def label(self) -> str:
        if self.budget_percent is not None:
            return f"hardened within {self.budget_percent:g}%"
        return _name(self.kind)

    @property
    def cells(self) -> tuple[str, ...]:
        extra = f"{self.extra_percent:+.1f}".replace("-", "−") if round(self.extra_percent, 1) else "0.0"
        delay, punctual = self.mean_delay_min.mean, 100 * self.punctuality.mean
        return self.label, f"{self.planned_min:,.0f}", extra, f"{delay:,.2f}", f"{punctual:.1f}"


@dataclass(frozen=True, slots=True)
class Change:
    """The hardened plan less another in one measure, run by run."""

    against: Kind
    key: str
    label: str
    unit: str
    before: str
    after: str
    difference: str
    interval: str
    judgement: Judgement

    @property
    def cells(self) -> tuple[str, ...]:
        difference = f"{self.difference} ({self.interval})" if self.interval else self.difference
        return _name(self.against), f"{self.label} ({self.unit})", self.before, self.after, difference


@dataclass(frozen=True, slots=True)
class Trade:
    headline: str
    findings: tuple[str, ...]
    warnings: tuple[str, ...]
    method: str
    """What it was hardened on and judged on."""
    points: tuple[Point, ...]
    changes: tuple[Change, ...]


def _name(kind: Kind) -> str:
    return "even spread" if kind == "even" else kind


class _Saved(BaseModel):
    trade: Trade


def open_trade(folder: Path) -> Trade:
    """From the folder that `railplan harden` wrote."""
    try:
        return _Saved.model_validate_json(read_bytes(folder / SUMMARY_FILE)).trade
    except ValidationError:
        problem = Problem(
            str(folder / SUMMARY_FILE), "this is not a hardening's summary", "run `railplan harden` again"
        )
        raise InputError(problem) from None
