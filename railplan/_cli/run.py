"""`railplan run`."""

from pathlib import Path
from typing import Annotated

import typer

from railplan._cli import terminal
from railplan._cli.check import print_unserved
from railplan._cli.compare import print_comparison
from railplan._cli.optimize import Method, TimeLimit, print_stages, print_weekend
from railplan._cli.options import AsJson, Force, Overrides, ScenarioName
from railplan._cli.simulate import Runs, Seed, Workers


def run(
    scenario_name: ScenarioName,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="The folder to write. Default: a new one in results/.")
    ] = None,
    manual: Annotated[
        str | None,
        typer.Option("--manual", metavar="PLAN", help="The plan to beat. Default: the scenario's, or a rule of thumb."),
    ] = None,
    method: Method = "auto",
    time_limit: TimeLimit = 30,
    runs: Runs = None,
    seed: Seed = 0,
    workers: Workers = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Optimize a plan, replay it beside the manual one, and write a report."""
    from dashboard.report import render_report
    from railcore.files.atomic import ensure_writable, write_folder
    from railstudy import run as job
    from railstudy.summary import SUMMARY_FILE

    scenario = terminal.open_scenario(scenario_name, overrides)
    out = out or _new_folder(Path("results"), scenario.name)
    ensure_writable(out, job.RUN_ENTRIES, force=force)
    with terminal.progress_bars() as progress:
        comparison = job.run(
            scenario,
            manual=manual,
            method=method,
            time_limit=time_limit,
            runs=runs,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    write_folder(out, job.run_files(comparison, render_report(comparison)), job.RUN_ENTRIES, force=force)
    if as_json:
        terminal.print_json(comparison.summary())
        return
    baseline, best = (item.plan for item in comparison.plans)
    print_stages(best)
    origin = f" ({baseline.origin})" * (baseline.origin != "rule-of-thumb")
    terminal.say(" ".join((f"The manual plan{origin}. {baseline.description}".strip(), *baseline.notes)), "dim")
    print_comparison(comparison)
    print_weekend(comparison.plans[-1].measures)
    for note in best.notes:
        terminal.say(note)
    print_unserved(best.unserved)
    terminal.say(f"Open {out / job.REPORT_FILE}. The plans and {SUMMARY_FILE} are beside it.", "bold")


def _new_folder(parent: Path, name: str) -> Path:
    folder, number = parent / name, 1
    while folder.exists():
        number += 1
        folder = parent / f"{name}-{number}"
    return folder
