"""`railplan export`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Force, Overrides, ScenarioName

if TYPE_CHECKING:
    from railcore.exchange.exporting import Format


def export(
    scenario_name: ScenarioName,
    out: Annotated[Path, typer.Option("--out", metavar="FILE", help="The file to write: .xlsx, .zip or .pyetgr.")],
    plan_name: Annotated[
        str | None, typer.Argument(metavar="[PLAN]", help="The plan to write. Without it, the scenario's own.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--format", metavar="xlsx|gtfs|qetrc", help="Where the file's ending does not say.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="GTFS: such as Asia/Shanghai.")] = None,
    agency_url: Annotated[str | None, typer.Option(metavar="URL", help="GTFS: the operator's web address.")] = None,
    start_date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="GTFS: the first day.")] = "2000-01-01",
    end_date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="GTFS: the last day.")] = "2099-12-31",
    overrides: Overrides = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Write a workbook for colleagues, a GTFS feed or a qETRC train graph."""
    from railcore.exchange import exporting

    scenario = terminal.open_scenario(scenario_name, overrides)
    result = exporting.export(
        scenario,
        terminal.open_plan(scenario, plan_name) if plan_name else None,
        out=out,
        format=cast("Format | None", kind),
        timezone=timezone,
        agency_url=agency_url,
        start_date=start_date,
        end_date=end_date,
        force=force,
    )
    if as_json:
        terminal.print_json(asdict(result) | {"path": str(result.path)})
    else:
        plans = f", with the plan{'s' * (len(result.plans) > 1)} {', '.join(result.plans)}" if result.plans else ""
        terminal.say(f"Wrote {result.path}: {scenario.name}{plans}; {result.trains:,} trains.")
        terminal.remark(*result.notes)
