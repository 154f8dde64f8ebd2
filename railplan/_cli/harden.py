"""`railplan harden`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.optimize import TimeLimit, print_stages
from railplan._cli.options import AsJson, Force, Out, Overrides, PlanName, ScenarioName
from railplan._cli.simulate import Seed, Workers, open_complete_plan

if TYPE_CHECKING:
    from railstudy.harden.trade import Trade


def harden(
    scenario_name: ScenarioName,
    plan_name: PlanName,
    out: Out,
    budget: Annotated[
        float, typer.Option("--budget", metavar="PERCENT", help="The most extra planned time, over all trains.")
    ] = 3,
    max_shift: Annotated[
        int, typer.Option("--max-shift", metavar="MINUTES", help="The most that any time may move, either way.")
    ] = 30,
    manual: Annotated[
        str | None,
        typer.Option("--manual", metavar="PLAN", help="The manual plan. Default: the scenario's, or a rule of thumb."),
    ] = None,
    time_limit: TimeLimit = 30,
    runs: Annotated[
        int | None,
        typer.Option("--runs", metavar="N", help="Runs to judge by. Default: 200, or fewer for a big timetable."),
    ] = None,
    seed: Seed = 0,
    workers: Workers = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Move a plan's times and reserves to cut delay, and judge the result on unseen days."""
    from dashboard.hardening_report import render_hardening
    from railcore.files.atomic import ensure_writable, write_folder
    from railstudy.harden.job import harden as harden_plan
    from railstudy.harden.result import HARDENING_ENTRIES, hardening_files
    from railstudy.run import REPORT_FILE

    scenario = terminal.open_scenario(scenario_name, overrides)
    ensure_writable(out, HARDENING_ENTRIES, force=force)
    plan = open_complete_plan(scenario, plan_name)
    with terminal.progress_bars() as progress:
        found = harden_plan(
            scenario,
            plan,
            budget=budget,
            max_shift=max_shift,
            manual=manual,
            time_limit=time_limit,
            runs=runs,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    write_folder(out, hardening_files(found, render_hardening(found)), HARDENING_ENTRIES, force=force)
    if as_json:
        terminal.print_json(found.summary())
        return
    print_stages(found.plan)
    _print_trade(found.trade)
    terminal.say(f"Wrote the hardened plan to {out}. Open {out / REPORT_FILE}.", "bold")


def _print_trade(trade: Trade) -> None:
    from railstudy.harden.trade import CHANGE_COLUMNS, POINT_COLUMNS

    terminal.print_table(POINT_COLUMNS, [point.cells for point in trade.points])
    terminal.print_table((*CHANGE_COLUMNS, ""), [(*item.cells, item.judgement) for item in trade.changes], left=2)
    terminal.say(trade.headline, "bold")
    for sentence in trade.findings:
        terminal.say(sentence)
    for sentence in trade.warnings:
        terminal.say(sentence, "yellow")
    terminal.say(trade.method, "dim")
    terminal.say("Disturbances are the settings under `disturbance`; their defaults are assumptions.", "dim")
