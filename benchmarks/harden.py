"""Hardening within 3% more planned time on each kind of traffic, judged in SimPy on unseen days."""

from collections.abc import Iterator

from benchmarks.common import table
from railcore.check import check
from railcore.files.scenario_reader import load_scenario
from railstudy.comparison import Comparison
from railstudy.harden.job import harden
from railstudy.planning import optimize
from railstudy.run import manual_plan

CASES = (
    ("harbin-dalian", "optimized", 200),
    ("harbin-dalian", "published", 200),
    ("daqin", "optimized", 100),
    ("beijing-shanghai", "optimized", 100),
    ("wuhan-guangzhou", "optimized", 100),
    ("emu-weekend", "optimized", 100),
)
PLANNING_S = 20


def difference(comparison: Comparison | None, key: str) -> str:
    if not comparison or not (change := comparison.differences["hardened"].get(key)):
        return "–"
    digits = 3 if abs(change.mean) < 0.1 else 2
    return f"{change.mean:+.{digits}f} ({change.low:+.{digits}f} to {change.high:+.{digits}f})".replace("-", "−")


def rows() -> Iterator[tuple[object, ...]]:
    for name, kind, runs in CASES:
        scenario = load_scenario(name)
        plan = optimize(scenario, time_limit=PLANNING_S) if kind == "optimized" else manual_plan(scenario)
        found = harden(scenario, plan, runs=runs, workers=None)
        assert check(scenario, found.plan).valid
        points = {point.kind: point for point in found.trade.points}
        before, after = (points[key].mean_delay_min.mean for key in ("original", "hardened"))
        yield (
            f"{name}, {kind}",
            runs,
            f"{points['hardened'].extra_percent:.2f}%",
            f"{before:.2f}",
            f"{after:.2f}",
            f"{1 - after / before:.0%}",
            *(difference(found.against.get(other), "mean_delay_min") for other in ("even", "manual")),
            difference(found.against["original"], "passenger_mean_delay_min"),
            f"{found.plan.stages[0].seconds:.1f}",
        )


if __name__ == "__main__":
    print(
        f"Each plan is hardened with the default budget of 3% and judged in SimPy on a seed that the search never saw, "
        f"under the default dispatcher and disturbances, which are assumptions. Optimized plans had {PLANNING_S} s. "
        "Delays are minutes at the terminus for the mean train of the plan. Differences are the hardened plan less "
        "the other, run by run, with 95% intervals. The last but one column is for fixed passenger trains, against "
        "the original; in the last two cases the plan's own trains are the passenger trains.\n"
    )
    header = "Plan", "Runs", "Extra time", "Delay before", "After", "Cut", "Against even spread", "Against manual"
    table((*header, "Passenger delay", "Search (s)"), rows())
