"""Checks, measures and replays several plans under the same disturbances."""

from collections.abc import Sequence
from dataclasses import replace

from railcore.check import check
from railcore.errors import InputError, Problem
from railcore.measures import measure
from railcore.plan import Plan
from railcore.progress import Progress, silent
from railcore.scenario import Scenario
from railstudy.assumptions import assumptions
from railstudy.comparison import ComparedPlan, Comparison
from railstudy.measure_rows import paper_rows, replay_rows
from railstudy.replay import Dispatcher, Replay, replay_together
from railstudy.replay_result import Estimate
from railstudy.verdict import verdict

__all__ = ["Comparison", "compare"]


def compare(
    scenario: Scenario,
    plans: Sequence[Plan],
    *,
    runs: int | None = None,
    seed: int = 0,
    workers: int | None = 1,
    dispatcher: Dispatcher | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Set plans beside the first one, the baseline. The other arguments are those of `simulate`."""
    if not plans:
        raise InputError(Problem("plans", "there is nothing to compare", "give at least one plan"))
    plans = _named_apart(plans)
    replays: dict[str, Replay] = {}
    differences: dict[str, dict[str, Estimate]] = {}
    if timed := [plan for plan in plans if not plan.lines]:
        found, paired = replay_together(
            scenario, timed, runs=runs, seed=seed, workers=workers, dispatcher=dispatcher, progress=progress
        )
        replays = {replay.plan: replay for replay in found}
        if timed[0] is plans[0]:
            differences = {plan.name: changes for plan, changes in zip(timed[1:], paired[1:], strict=True)}
    compared = tuple(
        ComparedPlan(plan.name, plan, check(scenario, plan), measure(scenario, plan), replays.get(plan.name))
        for plan in plans
    )
    rows = (
        *paper_rows(scenario, compared),
        *replay_rows([item.replay for item in compared], [differences.get(plan.name, {}) for plan in plans]),
    )
    return Comparison(
        scenario=scenario,
        plans=compared,
        runs=next((replay.runs for replay in replays.values()), 0),
        seed=seed,
        differences=differences,
        rows=rows,
        verdicts=tuple(verdict(scenario, compared, place, rows) for place in range(1, len(plans))),
        assumptions=assumptions(scenario, dispatcher) if replays else (),
    )


def _named_apart(plans: Sequence[Plan]) -> list[Plan]:
    """The second plan of a name becomes 'NAME (2)'."""
    given = {plan.name for plan in plans}
    named: dict[str, Plan] = {}
    for plan in plans:
        name, number = plan.name, 1
        while name in named or (number > 1 and name in given):
            number += 1
            name = f"{plan.name} ({number})"
        named[name] = plan if name == plan.name else replace(plan, name=name)
    return list(named.values())
