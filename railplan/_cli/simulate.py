"""`railplan simulate`."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Force, OptionalOut, Overrides, PlanName, ScenarioName

if TYPE_CHECKING:
    from railcore.check import CheckResult
    from railcore.plan import Plan
    from railcore.scenario import Scenario
    from railstudy.replay_result import Replay

Runs = Annotated[
    int | None,
    typer.Option("--runs", metavar="N", min=1, help="Disturbed runs. Default: 100, or fewer for a big timetable."),
]
Seed = Annotated[int, typer.Option("--seed", metavar="S", help="The same seed gives the same disturbances.")]
Workers = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", min=1, max=61, help="Processes. Default: one a core, where that pays."),
]

_MOST_LISTED = 6


def simulate(
    scenario_name: ScenarioName,
    plan_name: PlanName,
    runs: Runs = None,
    seed: Seed = 0,
    undisturbed: Annotated[bool, typer.Option("--undisturbed", help="One run in which nothing goes wrong.")] = False,
    workers: Workers = None,
    out: OptionalOut = None,
    force: Force = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Replay a plan under random delays, and say where the time is lost."""
    from railcore.check import check
    from railcore.files.atomic import ensure_writable, write_folder
    from railstudy.replay import simulate as replay_plan
    from railstudy.summary import REPLAY_ENTRIES, replay_files, replay_summary

    scenario = terminal.open_scenario(scenario_name, overrides)
    if out:
        ensure_writable(out, REPLAY_ENTRIES, force=force)
    plan = open_complete_plan(scenario, plan_name)
    result = check(scenario, plan)
    _warn_of_broken_rules(plan, result)
    with terminal.progress_bars() as progress:
        replay = replay_plan(
            scenario, plan, runs=runs, seed=seed, undisturbed=undisturbed, workers=workers, progress=progress
        )
    terminal.remark(*replay.notes, style="yellow")
    if out:
        write_folder(out, replay_files(scenario, replay, result), REPLAY_ENTRIES, force=force)
    if as_json:
        terminal.print_json(replay_summary(scenario, replay, result))
        return
    _print_replay(replay)
    if out:
        terminal.say(f"Wrote {', '.join(REPLAY_ENTRIES)} to {out}.")


def open_complete_plan(scenario: Scenario, name: str) -> Plan:
    """With loads and a roster fitted, where it lacks them."""
    from railstudy.planning import complete

    given = terminal.open_plan(scenario, name)
    plan = complete(scenario, given)
    terminal.remark(*(note for note in plan.notes if note not in given.notes))
    return plan


def _warn_of_broken_rules(plan: Plan, result: CheckResult) -> None:
    if result.valid:
        return
    counts = Counter(item.rule for item in result.violations).most_common()
    effect = (
        "As it was imported, the replay allows it its own times."
        if plan.has_imported_times
        else "The replay keeps the rules, so trains may be late even undisturbed."
    )
    tally = ", ".join(f"{count:,} × {rule}" for rule, count in counts)
    terminal.remark(
        f"Warning: plan {plan.name} breaks rules ({tally}); `railplan check` lists them. {effect}", style="yellow"
    )


def _print_replay(replay: Replay) -> None:
    from railstudy.measure_rows import replay_rows

    how = "undisturbed" if replay.undisturbed else f"{replay.runs:,} run{'s' * (replay.runs > 1)}, seed {replay.seed}"
    terminal.say(f"Replay of plan {replay.plan}: {how}, dispatcher {replay.dispatcher}.", "bold")
    terminal.say(f"Engine: {replay.engine_text}.", "dim")
    rows = [
        (row.label, row.unit, figure.text, figure.interval_text)
        for row in replay_rows([replay])
        if (figure := row.figures[0])
    ]
    width = 4 if replay.runs > 1 else 3
    terminal.print_table(("Measure", "Unit", "Mean", "95% interval")[:width], [row[:width] for row in rows], left=2)
    if causes := [row for row in replay.causes if row.group == "plan"][:_MOST_LISTED]:
        terminal.say("Where the plan's trains lose time, in minutes a day:", "bold")
        cells = [(row.cause, row.kind, f"{row.lost_min:,.1f}", f"{row.delay_min:,.1f}") for row in causes]
        terminal.print_table(("Cause", "Kind", "Lost", "Left at the terminus"), cells, left=2)
    if worst := replay.bottlenecks[:_MOST_LISTED]:
        terminal.say("The worst bottlenecks, in minutes a day lost by all trains:", "bold")
        terminal.print_table(
            ("Place", "Cause", "Lost"), [(row.place, row.cause, f"{row.lost_min:,.1f}") for row in worst], left=2
        )
    if not replay.undisturbed:
        terminal.say("Disturbances are the settings under `disturbance`; their defaults are assumptions.", "dim")
