"""The four imports. Each reads its format into a draft, and all share the way from there to a scenario."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypedDict, Unpack

from railcore.errors import InputError, Problem
from railcore.exchange import saving
from railcore.exchange.assembly import assemble
from railcore.exchange.draft import Draft, ImportNote
from railcore.exchange.gtfs_reader import read_gtfs
from railcore.exchange.qetrc_reader import read_qetrc
from railcore.exchange.stop_times import read_stop_times
from railcore.exchange.trips import read_trips
from railcore.files import layout
from railcore.files.decoding import clean
from railcore.files.plan_reader import load_plan, plan_names
from railcore.files.scenario_reader import bundled_scenarios, load_scenario
from railcore.overrides import build_settings
from railcore.plan import Plan
from railcore.scenario import Scenario


class ImportOptions(TypedDict, total=False):
    """What every import takes. With neither `out` nor `into`, nothing is written."""

    out: str | Path | None
    """The scenario folder to write."""
    into: str | Path | None
    """A scenario to add the trains to: changed in place, or copied to `out`."""
    fixed: bool
    """Make the trains fixed traffic, and no plan."""
    plan: str
    """The plan's name; `imported` by default."""
    overrides: Mapping[str, object]
    """Settings by dotted key. They are saved, and win over what would be inferred."""
    renames: Mapping[str, str]
    """New names for the source's stations."""
    encoding: str | None
    """The code page of files that are not Unicode."""
    force: bool


@dataclass(frozen=True, slots=True, kw_only=True)
class Imported:
    """`trains_read` is always `trains_imported` plus `trains_left_out`, and `notes` names each one left out."""

    scenario: Scenario
    plan: Plan | None
    """None where the trains are fixed."""
    trains_read: int
    trains_imported: int
    trains_left_out: int
    notes: tuple[ImportNote, ...]


def import_gtfs(
    feed: str | Path, *, date: datetime.date | str, routes: Sequence[str] = (), **options: Unpack[ImportOptions]
) -> Imported:
    """One date's rail service of a GTFS zip or folder; `routes` narrows it, by route id or name."""
    return _import([feed], lambda: read_gtfs(Path(feed), date, routes, options.get("encoding")), options)


def import_qetrc(file: str | Path, **options: Unpack[ImportOptions]) -> Imported:
    """A qETRC or pyETRC train graph: lines, rulers, maintenance windows, trains and rosters."""
    return _import([file], lambda: read_qetrc(Path(file), options.get("encoding")), options)


def import_stop_times(
    file: str | Path, *, stations: str | Path | None = None, sheet: str | None = None, **options: Unpack[ImportOptions]
) -> Imported:
    """A CSV file or workbook with a row for each call, or with stations down its side and a column for each train."""
    listed = Path(stations) if stations else None
    return _import([file, listed], lambda: read_stop_times(Path(file), listed, sheet, options.get("encoding")), options)


def import_trips(
    file: str | Path, *, depots: str | Path | None = None, sheet: str | None = None, **options: Unpack[ImportOptions]
) -> Imported:
    """A CSV file or workbook with a row for each train, to be rostered."""
    listed = Path(depots) if depots else None
    return _import([file, listed], lambda: read_trips(Path(file), listed, sheet, options.get("encoding")), options)


def _import(files: Sequence[str | Path | None], read: Callable[[], Draft], options: ImportOptions) -> Imported:
    inputs = [Path(file) for file in files if file is not None]
    if unknown := options.keys() - ImportOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    name = None if options.get("fixed") else options.get("plan", saving.DEFAULT_PLAN)
    if name is not None and not layout.is_plan_name(name):
        raise InputError(Problem("--plan", f"a plan cannot be called '{name}'", layout.PLAN_NAME_RULE))
    out, into, force = options.get("out"), options.get("into"), options.get("force", False)
    overrides = options.get("overrides", {})
    before = load_scenario(into) if into else None
    if before:
        base = before.with_settings(overrides)
    else:
        base = Scenario(inputs[0].resolve().stem, build_settings({}, overrides, "--set"), ())
    folder = Path(out) if out else _in_place(before) if before else None
    in_place = before is not None and folder is not None and folder.resolve() == Path(str(before.path)).resolve()
    if folder:
        saving.ensure_room(folder, name, inputs, in_place=in_place, force=force)
    if before and name in plan_names(before) and not force:
        fix = "give the new plan another name with --plan, or add --force to replace it"
        raise InputError(Problem(str(into), f"it has a plan called {name} already", fix))
    draft = read()
    if name is None:
        base = _without_namesakes(base, draft, force=force)
    taken = {train.name for train in base.fixed_timetable} | set(_planned_names(before) if name is None else ())
    renames = {clean(old): clean(new) for old, new in options.get("renames", {}).items()}
    scenario, plan = assemble(draft, base, plan=name, renames=renames, taken=taken)
    counts = f"{draft.trains_read:,} trains read, {len(draft.runs):,} imported, {draft.log.trains_left_out:,} left out"
    log = saving.log_text(f"{draft.source}: {counts}.", draft.log.notes)
    if folder and before:
        if kept := saving.save_changes(before, scenario, plan, log, None if in_place else folder, force=force):
            draft.log.add("read", "Files of the scenario that are written afresh; their earlier text is kept", *kept)
    elif folder:
        saving.save_new(scenario, plan, log, folder, force=force)
    return Imported(
        scenario=replace(scenario, name=folder.resolve().name, path=folder, notes=()) if folder else scenario,
        plan=plan,
        trains_read=draft.trains_read,
        trains_imported=len(draft.runs),
        trains_left_out=draft.log.trains_left_out,
        notes=draft.log.notes,
    )


def _in_place(scenario: Scenario) -> Path:
    assert scenario.path is not None
    if scenario.path.is_dir() and scenario.path.resolve() not in map(Path.resolve, bundled_scenarios().values()):
        return scenario.path
    what = "a bundled scenario" if scenario.path.is_dir() else "a workbook"
    raise InputError(Problem(scenario.name, f"{what} is not changed in place", "add --out DIR for a copy"))


def _without_namesakes(base: Scenario, draft: Draft, *, force: bool) -> Scenario:
    """Importing the same fixed trains again must not double them."""
    names = {run.name for run in draft.runs}
    same = [train.name for train in base.fixed_timetable if train.name in names]
    if same and not force:
        message = f"it has {len(same)} fixed trains of the same names already, such as {same[0]}"
        raise InputError(Problem(base.name, message, "add --force to replace them"))
    if same:
        draft.log.add("read", "Fixed trains that replace those of the same name", *same)
    return replace(base, fixed_timetable=tuple(train for train in base.fixed_timetable if train.name not in names))


def _planned_names(scenario: Scenario | None) -> Iterator[str]:
    if scenario:
        for name in plan_names(scenario):
            # A plan that cannot be read now is not broken by a new name.
            with suppress(InputError):
                yield from load_plan(scenario, name).train
