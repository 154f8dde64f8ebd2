"""Writes a scenario and a plan in a format that others can open."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Literal, get_args

from railcore.errors import InputError, Problem, did_you_mean
from railcore.exchange.gtfs_calendar import as_date
from railcore.exchange.gtfs_writer import Publisher, gtfs_bytes
from railcore.exchange.qetrc_writer import qetrc_text
from railcore.files.atomic import ensure_writable, write_file
from railcore.files.plan_reader import load_plan, plan_names
from railcore.files.workbook_writer import workbook_sheets
from railcore.files.xlsx import workbook_bytes
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.trains import Train

Format = Literal["xlsx", "gtfs", "qetrc"]

_BY_SUFFIX: dict[str, Format] = {".xlsx": "xlsx", ".zip": "gtfs", ".pyetgr": "qetrc", ".json": "qetrc"}
_NO_URL = "https://example.com"


@dataclass(frozen=True, slots=True, kw_only=True)
class Exported:
    path: Path
    format: Format
    plans: tuple[str, ...]
    trains: int
    """The plans' own and the fixed ones."""
    notes: tuple[str, ...]
    """What the format cannot hold, and what was assumed for it."""


def export(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    out: str | Path,
    format: Format | None = None,
    timezone: str | None = None,
    agency_url: str | None = None,
    start_date: date | str = date(2000, 1, 1),
    end_date: date | str = date(2099, 12, 31),
    force: bool = False,
) -> Exported:
    """Write a workbook (.xlsx), a GTFS feed (.zip) or a qETRC graph (.pyetgr), by `format` or the ending of `out`.

    Without `plan`, the scenario's own plans are written. The time zone, address and dates are for GTFS.
    """
    path = Path(out)
    kind = _format(path, format)
    if not path.is_dir():
        ensure_writable(path.parent, [path.name], force=force)
    plans = [plan] if plan else [load_plan(scenario, name) for name in plan_names(scenario)]
    notes: list[str] = []
    content: str | bytes
    if kind == "xlsx":
        fixed = scenario.fixed_timetable
        content = workbook_bytes(workbook_sheets(scenario, plans), path)
    else:
        fixed = scenario.fixed_trains
        one = _timetabled(scenario, plans)
        if kind == "qetrc":
            content = qetrc_text(scenario, one, fixed, notes)
        else:
            dates = as_date(start_date, "--start-date"), as_date(end_date, "--end-date")
            content = gtfs_bytes(scenario, one, fixed, Publisher(agency_url or _NO_URL, timezone or "UTC", *dates))
            notes += [] if timezone else ["The feed's time zone is UTC; name yours with --timezone."]
            notes += [] if agency_url else [f"The agency's address is {_NO_URL}; give yours with --agency-url."]
    write_file(path, content, force=force)
    trains = len(fixed) + sum(len(item.trains) for item in plans)
    return Exported(path=path, format=kind, plans=tuple(item.name for item in plans), trains=trains, notes=tuple(notes))


def _format(path: Path, asked: Format | None) -> Format:
    formats = get_args(Format)
    if asked is not None and asked not in formats:
        fix = did_you_mean(asked, formats, f"choose one of {', '.join(formats)}")
        raise InputError(Problem("--format", f"there is no format '{asked}'", fix))
    if found := asked or _BY_SUFFIX.get(path.suffix.casefold()):
        return found
    fix = "end it in .xlsx for a workbook, .zip for GTFS or .pyetgr for qETRC, or add --format"
    raise InputError(Problem(str(path), "its name does not say which format to write", fix))


def _timetabled(scenario: Scenario, plans: Sequence[Plan]) -> Plan:
    """The one plan that a timetable format can hold."""
    if len(plans) > 1:
        fix = f"name one of {', '.join(plan.name for plan in plans)} after the scenario"
        raise InputError(Problem(scenario.name, "it has several plans, and this format holds one", fix))
    plan = plans[0] if plans else Plan("")
    trains = (*plan.trains, *scenario.fixed_trains)
    if plan.lines or not trains:
        fix = "export a plan that has a timetable, as `railplan optimize` makes, or export a workbook"
        raise InputError(Problem(plan.name or scenario.name, "it has no trains with times", fix))
    if backwards := [train.name for train in trains if _runs_backwards(train)]:
        fix = "correct the times that `railplan check` lists"
        raise InputError(Problem(plan.name, f"{', '.join(backwards[:10])} run backwards in time", fix))
    return plan


def _runs_backwards(train: Train) -> bool:
    times = [time for call in train.calls for time in (call.arrival, call.departure)]
    return any(later < earlier for earlier, later in pairwise(times))
