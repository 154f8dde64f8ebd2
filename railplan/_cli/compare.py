"""`railplan compare`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Force, OptionalOut, Overrides, ScenarioName
from railplan._cli.simulate import Runs, Seed, Workers, open_complete_plan

if TYPE_CHECKING:
    from railstudy.comparison import Comparison, Figure, MeasureRow

_REPORT_FILE = "report.html"


def compare(
    scenario_name: ScenarioName,
    plan_names: Annotated[
        list[str],
        typer.Argument(metavar="PLAN...", help="The first is the baseline. One plan alone gets a report too."),
    ],
    runs: Runs = None,
    seed: Seed = 0,
    workers: Workers = None,
    out: OptionalOut = None,
    force: Force = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Set plans side by side, on paper and under the same random delays."""
    from railcore.files.atomic import ensure_writable, write_folder
    from railstudy.compare import compare as compare_plans
    from railstudy.summary import SUMMARY_FILE, json_text

    scenario = terminal.open_scenario(scenario_name, overrides)
    entries = SUMMARY_FILE, _REPORT_FILE
    if out:
        ensure_writable(out, entries, force=force)
    opened = {name: open_complete_plan(scenario, name) for name in dict.fromkeys(plan_names)}
    # Folders of one name, such as two runs' plans/optimized, are told apart by their paths.
    folders = [plan.name for plan in opened.values()]
    plans = [
        opened[name] if folders.count(opened[name].name) == 1 else replace(opened[name], name=name)
        for name in plan_names
    ]
    with terminal.progress_bars() as progress:
        comparison = compare_plans(scenario, plans, runs=runs, seed=seed, workers=workers, progress=progress)
    if out:
        from dashboard.report import render_report

        files = {SUMMARY_FILE: json_text(comparison.summary()), _REPORT_FILE: render_report(comparison)}
        write_folder(out, files, entries, force=force)
    if as_json:
        terminal.print_json(comparison.summary())
        return
    print_comparison(comparison)
    if out:
        terminal.say(f"Wrote {out / _REPORT_FILE} and {out / SUMMARY_FILE}.")


def print_comparison(comparison: Comparison) -> None:
    """For each plan after the baseline: the two tables, then the verdict."""
    baseline = comparison.plans[0].name
    runs = f"{comparison.runs:,} run{'s' * (comparison.runs != 1)}"
    titles = {"paper": "On paper", "replay": f"Replayed ({runs}, seed {comparison.seed})"}
    if not comparison.verdicts:
        for source, title in titles.items():
            if rows := [tuple(_cells(row, 0))[:2] for row in comparison.rows if row.source == source]:
                terminal.print_table((title, baseline), rows)
    for place, verdict in enumerate(comparison.verdicts, 1):
        terminal.say()
        terminal.say(f"{comparison.scenario.title}: {verdict.plan} against {baseline}", "bold")
        for source, title in titles.items():
            if rows := [tuple(_cells(row, place)) for row in comparison.rows if row.source == source]:
                change = "Difference" if source == "paper" else "Difference (95%)"
                terminal.print_table((title, baseline, verdict.plan, change, ""), rows)
        terminal.say(verdict.headline, "bold")
        for sentence in verdict.warnings:
            terminal.say(sentence, "yellow")
        for sentence in verdict.unclear:
            terminal.say(sentence)
    if comparison.runs:
        engines = {item.name: item.replay.engine_text for item in comparison.plans if item.replay}
        lines = {f"Engine: {text}." for text in engines.values()}
        for line in lines if len(lines) == 1 else [f"Engine for {name}: {text}." for name, text in engines.items()]:
            terminal.say(line, "dim")
        terminal.say("Disturbances are the settings under `disturbance`; their defaults are assumptions.", "dim")


def _cells(row: MeasureRow, place: int) -> Iterator[str]:
    yield f"{row.label} ({row.unit})" if row.unit else row.label
    for figure in (row.figures[0], row.figures[place]):
        yield figure.text if figure else "–"
    difference = row.differences[place]
    yield _with_interval(difference.figure) if difference else ""
    yield difference.judgement if difference else ""


def _with_interval(figure: Figure) -> str:
    return f"{figure.text} ({figure.interval_text})" if figure.interval_text else figure.text
