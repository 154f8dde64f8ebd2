"""Replays the hardened plan and its yardsticks in SimPy, all under the same disturbances."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, cast

from optimize.harden.problem import planned_min
from railcore.check import check
from railcore.measures import measure
from railcore.plan import Plan
from railcore.progress import Progress
from railcore.scenario import Scenario
from railstudy.assumptions import assumptions
from railstudy.comparison import ComparedPlan, Comparison
from railstudy.harden.trade import Kind, Point
from railstudy.measure_rows import paper_rows, replay_rows
from railstudy.replay import replay_together
from railstudy.replay_result import Estimate, Replay
from railstudy.verdict import verdict

_USUAL_RUNS = 200
_FEWEST_RUNS = 10
# In calls a day: one train at one station.
_USUAL_WORK = 700_000
_NOT_RUN = Estimate(0, None, None)


class Judged(NamedTuple):
    against: dict[str, Comparison]
    points: tuple[Point, ...]


def judge(
    scenario: Scenario,
    named: Mapping[str, Plan],
    by_budget: Mapping[float, Plan],
    *,
    runs: int | None,
    seed: int,
    workers: int | None,
    progress: Progress,
) -> Judged:
    """`named` begins with the hardened plan. A plan that is there twice is replayed once."""
    plans = [*named.values(), *by_budget.values()]
    bare = [
        replace(plan, name="", description="", origin="user", imported_times=plan.has_imported_times) for plan in plans
    ]
    places = [bare.index(plan) for plan in bare]
    distinct = sorted(set(places))
    calls = sum(len(train.calls) for place in distinct for train in (*plans[place].trains, *scenario.fixed_trains))
    replays, differences = replay_together(
        scenario.with_settings({"replay.engine": "simpy"}),
        [plans[place] for place in distinct],
        runs=runs or max(_FEWEST_RUNS, min(_USUAL_RUNS, _USUAL_WORK // calls // scenario.settings.replay.days)),
        seed=seed,
        workers=workers,
        progress=progress,
    )
    slots = [distinct.index(place) for place in places]
    own = [replace(replays[slot], plan=plan.name, why_simpy="") for slot, plan in zip(slots, plans, strict=True)]
    hardened, *yardsticks = (
        ComparedPlan(name, plan, check(scenario, plan), measure(scenario, plan), replay)
        for (name, plan), replay in zip(named.items(), own, strict=False)
    )
    against = {
        other.name: _comparison(scenario, other, hardened, differences[slot], own[0])
        for other, slot in zip(yardsticks, slots[1:], strict=False)
    }
    kinds: list[tuple[Kind, float | None]] = [
        *((cast(Kind, name), None) for name in named),
        *(("other budget", percent) for percent in by_budget),
    ]
    day = scenario.settings.replay.day_type
    before_min = max(planned_min(named["original"].on(day)), 1e-9)
    points = [
        Point(
            kind,
            percent,
            round(minutes := planned_min(plan.on(day)), 2),
            round(100 * (minutes / before_min - 1), 4),
            replay.measures.get("mean_delay_min", _NOT_RUN),
            replay.measures.get("punctuality", _NOT_RUN),
        )
        for (kind, percent), plan, replay in zip(kinds, plans, own, strict=True)
    ]
    return Judged(against, tuple(points))


def _comparison(
    scenario: Scenario, other: ComparedPlan, hardened: ComparedPlan, other_less: Mapping[str, Estimate], replay: Replay
) -> Comparison:
    plans, changes = (other, hardened), {key: _opposite(estimate) for key, estimate in other_less.items()}
    rows = (*paper_rows(scenario, plans), *replay_rows([other.replay, replay], [{}, changes]))
    verdicts = (verdict(scenario, plans, 1, rows),)
    return Comparison(
        scenario, plans, replay.runs, replay.seed, {hardened.name: changes}, rows, verdicts, assumptions(scenario)
    )


def _opposite(estimate: Estimate) -> Estimate:
    low, high = (None if end is None else 0.0 - end for end in (estimate.high, estimate.low))
    return Estimate(0.0 - estimate.mean, low, high)
