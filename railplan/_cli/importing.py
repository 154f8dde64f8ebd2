"""`railplan import`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Annotated

import typer

from railcore.errors import InputError, Problem
from railplan._cli import terminal
from railplan._cli.options import AsJson, Force, Overrides
from railplan._cli.terminal import guarded

if TYPE_CHECKING:
    from railcore.exchange.importing import Imported, ImportOptions

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Make a scenario from a timetable.")

_MOST_LISTED = 3

_Table = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or an .xlsx workbook.")]
_Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet to read.")]
_Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The scenario folder to write.")]
_Into = Annotated[
    str | None,
    typer.Option("--into", metavar="SCENARIO", help="Add the trains to this scenario; with --out, to a copy of it."),
]
_Fixed = Annotated[bool, typer.Option("--fixed", help="Make the trains fixed traffic, and no plan.")]
_Plan = Annotated[str, typer.Option("--plan", metavar="NAME", help="The name of the plan.")]
_Renames = Annotated[
    list[str] | None, typer.Option("--rename", metavar="OLD=NEW", help="Rename a station. Repeatable.")
]
_Encoding = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help="The code page of files that are not Unicode.")
]


@app.command("stop-times")
@guarded
def stop_times(
    file: _Table,
    stations: Annotated[
        Path | None, typer.Option("--stations", metavar="FILE", help="The stations and their kilometre posts.")
    ] = None,
    sheet: _Sheet = None,
    out: _Out = None,
    into: _Into = None,
    fixed: _Fixed = False,
    plan: _Plan = "imported",
    renames: _Renames = None,
    encoding: _Encoding = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Your own timetable: rows of train, station, arrival and departure, or a column for each train."""
    from railcore.exchange.importing import import_stop_times

    options = _options(out, into, fixed, plan, renames, encoding, overrides, force)
    _report(import_stop_times(file, stations=stations, sheet=sheet, **options), as_json=as_json)


@app.command()
@guarded
def trips(
    file: _Table,
    depots: Annotated[
        Path | None, typer.Option("--depots", metavar="FILE", help="The stations where units are inspected.")
    ] = None,
    sheet: _Sheet = None,
    out: _Out = None,
    into: _Into = None,
    fixed: _Fixed = False,
    plan: _Plan = "imported",
    renames: _Renames = None,
    encoding: _Encoding = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Trains for rostering: rows of train, origin, departure, destination, arrival and km."""
    from railcore.exchange.importing import import_trips

    options = _options(out, into, fixed, plan, renames, encoding, overrides, force)
    _report(import_trips(file, depots=depots, sheet=sheet, **options), as_json=as_json)


@app.command()
@guarded
def qetrc(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A .pyetgr or .json file.")],
    out: _Out = None,
    into: _Into = None,
    fixed: _Fixed = False,
    plan: _Plan = "imported",
    renames: _Renames = None,
    encoding: _Encoding = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """A qETRC or pyETRC train graph, with its rulers, maintenance windows and rosters."""
    from railcore.exchange.importing import import_qetrc

    options = _options(out, into, fixed, plan, renames, encoding, overrides, force)
    _report(import_qetrc(file, **options), as_json=as_json)


@app.command()
@guarded
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip or folder.")],
    date: Annotated[str, typer.Option("--date", metavar="YYYY-MM-DD", help="The service day.")],
    routes: Annotated[
        list[str] | None, typer.Option("--route", metavar="NAME", help="Only this route, by id or name. Repeatable.")
    ] = None,
    out: _Out = None,
    into: _Into = None,
    fixed: _Fixed = False,
    plan: _Plan = "imported",
    renames: _Renames = None,
    encoding: _Encoding = None,
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """One day's rail service of a GTFS feed, with its blocks as the roster."""
    from railcore.exchange.importing import import_gtfs

    options = _options(out, into, fixed, plan, renames, encoding, overrides, force)
    _report(import_gtfs(feed, date=date, routes=routes or (), **options), as_json=as_json)


def _options(
    out: Path | None,
    into: str | None,
    fixed: bool,
    plan: str,
    renames: list[str] | None,
    encoding: str | None,
    overrides: list[str] | None,
    force: bool,
) -> ImportOptions:
    from railcore.overrides import parse_overrides

    if out is None and not into:
        raise InputError(Problem("--out", "there is no place to write to", "add --out DIR, or --into SCENARIO"))
    pairs = [pair.partition("=") for pair in renames or ()]
    for old, _, new in pairs:
        if not new.strip():
            raise InputError(Problem("--rename", f"'{old}' has no new name", "write OLD=NEW"))
    return {
        "out": out,
        "into": into,
        "fixed": fixed,
        "plan": plan,
        "renames": {old: new for old, _, new in pairs},
        "encoding": encoding,
        "overrides": parse_overrides(overrides or []),
        "force": force,
    }


def _report(result: Imported, *, as_json: bool) -> None:
    from railcore.exchange.saving import LOG_FILE

    scenario, plan = result.scenario, result.plan
    if as_json:
        terminal.print_json(
            {
                "scenario": str(scenario.path),
                "plan": plan and plan.name,
                "trains_read": result.trains_read,
                "trains_imported": result.trains_imported,
                "trains_left_out": result.trains_left_out,
                "stations": len(scenario.stations),
                "sections": len(scenario.sections),
                "notes": [asdict(note) for note in result.notes],
            }
        )
        return
    where = f"the plan {plan.name}" if plan else "fixed trains"
    terminal.say(
        f"Imported {result.trains_imported:,} of {result.trains_read:,} trains into {scenario.path}, as {where}. "
        f"It has {len(scenario.stations):,} stations and {len(scenario.sections):,} sections.",
        "bold green",
    )
    for index, note in enumerate(result.notes):
        if not index or note.kind != result.notes[index - 1].kind:
            terminal.say(f"{note.kind.capitalize()}:", "bold" if note.kind in ("read", "inferred") else "bold yellow")
        terminal.say(f"  {note.message}" + (f" ({len(note.items):,})" if note.items else ""))
        if note.items:
            shown = [item if len(item) <= 70 else f"{item[:67]}..." for item in note.items[:_MOST_LISTED]]
            terminal.say(f"    {'; '.join(shown)}{'; ...' * (len(note.items) > _MOST_LISTED)}", "dim")
    folder = quote(str(scenario.path))
    terminal.say(f"The whole list is in {Path(str(scenario.path), LOG_FILE)}.")
    if plan is None:
        first = "" if scenario.offered else "enter the cargo in demand.csv, then "
        terminal.say(f"Next: {first}railplan run {folder} --out results")
    else:
        terminal.say(f"Next: railplan check {folder} {quote(plan.name)}")
