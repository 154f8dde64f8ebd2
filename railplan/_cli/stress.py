"""`railplan stress`."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Out, Overrides, ScenarioName
from railplan._cli.simulate import Runs

if TYPE_CHECKING:
    from railstudy.stress import Outcome, StudyResult

_MOST_POINTS = 40
_MOST_FAILURES = 5
_DEFAULT_STUDY = "overview"


def stress(
    scenario_name: ScenarioName,
    out: Out,
    plan_names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PLAN]...", help="The plans to stress. Default: manual and optimized."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="FACTOR=VALUES", help="Such as demand=0.8:1.6:0.2 or headway=1,1.5. Repeatable."
        ),
    ] = None,
    study_name: Annotated[
        str | None,
        typer.Option(
            "--study",
            metavar="STUDY",
            help="A TOML file, or shopping-festival, winter, blocked-section, unit-out or overview (the default).",
        ),
    ] = None,
    service: Annotated[
        list[str] | None,
        typer.Option(
            "--service", metavar="MEASURE=LIMIT", help="The level to hold. Default: on_time_share=95%. Repeatable."
        ),
    ] = None,
    replan: Annotated[
        bool | None, typer.Option("--replan/--no-replan", help="Make the plans again for each point.")
    ] = None,
    search: Annotated[
        bool | None, typer.Option("--search/--no-search", help="Search for breaking points. Default: on.")
    ] = None,
    tornado: Annotated[
        bool | None, typer.Option("--tornado/--no-tornado", help="Rank every standard factor, not only those varied.")
    ] = None,
    runs: Runs = None,
    seed: Annotated[int | None, typer.Option("--seed", metavar="S", help="Every point meets it. Default: 0.")] = None,
    time_limit: Annotated[
        float | None, typer.Option("--time-limit", metavar="SECONDS", help="For making one plan. Default: 30.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option("--workers", metavar="N", min=1, max=256, help="Processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use this Dask scheduler's workers instead.")
    ] = None,
    overrides: Overrides = None,
    force: Annotated[bool, typer.Option("--force", help="Replace earlier results without keeping a copy.")] = False,
    as_json: AsJson = False,
) -> None:
    """Ask what if: replay plans as demand and capacity change, and find where each breaks.

    The same command on the same DIR resumes.

    \b
    Multipliers: demand, capacity, handling, headway, running_time, passenger, disturbance,
                 passenger_demand (mixed trains), loading and unloading (heavy haul)
    Counts:      fleet, units_out, tracks, tracks_out, crews
    Minutes:     closure, blockage
    Narrowed:    demand:PRODUCT, demand:STATION, demand:ORIGIN-DESTINATION, crews:STATION, closure:FROM-TO@10:00
    Any setting: roster.turnaround_min=30:60:10
    """
    from railcore.overrides import parse_overrides
    from railstudy import stress as studies
    from railstudy.stress.saving import REPORT_FILE, RESULTS_FILE, study_summary
    from railstudy.stress.study import parse_vary

    study = studies.Study() if vary and not study_name else studies.load_study(study_name or _DEFAULT_STUDY)
    given = {
        "replan": replan,
        "search": search,
        "tornado": tornado,
        "runs": runs,
        "seed": seed,
        "time_limit": time_limit,
    }
    study = replace(
        study,
        vary={**study.vary, **parse_vary(vary or [])},
        service=tuple(map(studies.ServiceLevel.parse, service or ())) or study.service,
        plans=tuple(plan_names or study.plans),
        # Once flags are mixed in, an error cannot be laid at the file's door.
        file="" if vary or service or replan or time_limit is not None else study.file,
        settings={**study.settings, **parse_overrides(overrides or [])},
        **{key: value for key, value in given.items() if value is not None},  # type: ignore[arg-type]
    )
    scenario = terminal.open_scenario(scenario_name, overrides)
    try:
        with terminal.progress_bars() as progress:
            result = studies.stress(
                scenario, study, folder=out, force=force, workers=workers, scheduler=scheduler, progress=progress
            )
        if not result.complete:
            raise KeyboardInterrupt
    except KeyboardInterrupt:
        terminal.remark(f"What is finished is saved in {out}; the same command goes on from there.")
        raise

    from dashboard.study_report import render_study

    if kept := studies.save_study(result, out, render_study(result), force=force):
        terminal.remark(f"The results that were in {out} are kept in {kept}.")
    if as_json:
        terminal.print_json(study_summary(result) | {"tasks": asdict(result.effort)})
    else:
        _print_study(result)
        effort = result.effort
        terminal.say(
            f"Tasks: {effort.computed:,} done in {effort.cpu_s:,.1f} CPU s, {effort.reused:,} found saved.", "dim"
        )
        terminal.say(f"Open {out / REPORT_FILE}. All figures are in {RESULTS_FILE} beside it.", "bold")
    if len(result.failures) == len(result.outcomes):
        raise typer.Exit(terminal.BROKEN)


def _print_study(result: StudyResult) -> None:
    from railstudy.stress import words

    _print_points(result)
    for sentence in words.tallies(result):
        terminal.say(sentence)
    for headline, points in words.findings(result):
        terminal.say()
        terminal.say(headline, "bold")
        for point in points:
            terminal.say(f"  {words.breaking_sentence(result, point)}")
    terminal.say()
    if ranking := words.ranking_sentence(result, result.study.service[0].measure):
        terminal.say(ranking)
    for item in result.failures[:_MOST_FAILURES]:
        terminal.say(words.failure_sentence(result, item), "yellow")
    if result.failures:
        terminal.say(
            f"{len(result.failures):,} of {len(result.outcomes):,} failed; failures.csv has them all.", "yellow"
        )
    for note in result.notes:
        terminal.say(note, "yellow")


def _print_points(result: StudyResult) -> None:
    from railstudy.stress import words
    from railstudy.stress.study import value_text

    study, level = result.study, result.study.service[0]

    def cell(outcome: Outcome | None) -> str:
        figure, interval = words.figures(outcome, level.measure)
        missed = "misses  " if outcome and not outcome.error and words.meets(level, outcome) is False else ""
        return missed + figure + (f" ({interval})" if interval else "")

    columns = words.columns(result)
    rows = [
        (
            *map(value_text, values.values()),
            *(cell(result.at(values, plan, replanned=again)) for _, plan, again in columns),
        )
        for values in study.points[:_MOST_POINTS]
    ]
    title = words.measure_title(result, level.measure)
    terminal.say(f"{title} and its 95% interval; runs: {study.runs:,}, seed {study.seed}", "bold")
    terminal.print_table((*study.vary, *(title for title, _, _ in columns)), rows, left=0)
    if len(study.points) > _MOST_POINTS:
        terminal.say(f"... and {len(study.points) - _MOST_POINTS:,} more points.")
