"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A folder, a workbook, or a bundled name such as harbin-dalian.")
]
PlanName = Annotated[
    str, typer.Argument(metavar="PLAN", help="A plan's folder or file, or a name among the scenario's plans.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, such as roster.turnaround_min=30. Repeatable."),
]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.")]
OptionalOut = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="A folder to write the results to.")]
Force = Annotated[bool, typer.Option("--force", help="Replace what is already there.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document; progress goes to standard error.")]
