"""What hardening gives, and its saved form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from railcore.files.layout import PLANS_FOLDER
from railcore.files.writing import PLAN_ENTRIES, plan_files, within
from railcore.plan import Plan
from railstudy.comparison import Comparison
from railstudy.harden.trade import Trade
from railstudy.run import REPORT_FILE
from railstudy.summary import SUMMARY_FILE, comparison_summary, json_text

YARDSTICKS = ("original", "even", "manual")
HARDENING_ENTRIES = (*PLAN_ENTRIES, *(f"{PLANS_FOLDER}/{name}" for name in YARDSTICKS), SUMMARY_FILE, REPORT_FILE)


@dataclass(frozen=True, repr=False)
class Hardening:
    plan: Plan
    """The hardened plan."""
    against: Mapping[str, Comparison]
    """It beside the `original`, and where there are any, the `even` spread of its reserve and the `manual` plan."""
    trade: Trade
    budget: float
    max_shift: int
    sample_seed: int
    sampled_days: int

    def __repr__(self) -> str:
        return f"<Hardening on {self.against['original'].scenario.name} within {self.budget:g}%>"

    def summary(self) -> dict[str, object]:
        """The contents of summary.json."""
        parts = {name: comparison_summary(comparison) for name, comparison in self.against.items()}
        first = parts["original"]
        asked = {name: getattr(self, name) for name in ("budget", "max_shift", "sample_seed", "sampled_days")}
        return {
            "format_version": first["format_version"],
            "kind": "hardening",
            "inputs": first["inputs"] | asked,
            "stages": [asdict(stage) for stage in self.plan.stages],
            "trade": asdict(self.trade),
            "plans": {name: plan for part in parts.values() for name, plan in part["plans"].items()},
            "against": {name: part["differences"]["hardened"] for name, part in parts.items()},
            "assumptions": first["assumptions"],
        }


def hardening_files(hardening: Hardening, report: str) -> dict[str, str]:
    """Contents by path. The folder itself is the hardened plan, and the plans that it was judged by lie within."""
    files = plan_files(hardening.plan) | {SUMMARY_FILE: json_text(hardening.summary()), REPORT_FILE: report}
    for name, comparison in hardening.against.items():
        files |= within(f"{PLANS_FOLDER}/{name}", plan_files(comparison.plans[0].plan))
    return files
