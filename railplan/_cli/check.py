"""`railplan check`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from railplan._cli import terminal
from railplan._cli.options import AsJson, Overrides, PlanName, ScenarioName

if TYPE_CHECKING:
    from railcore.cargo import Unserved
    from railcore.check import Violation

_MOST_LISTED = 40


def check(
    scenario_name: ScenarioName,
    plan_name: PlanName,
    everything: Annotated[bool, typer.Option("--all", help="List every conflict, the inherited ones too.")] = False,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """List the rules that a plan breaks."""
    from railcore.check import check as check_plan
    from railcore.measures import measure

    scenario = terminal.open_scenario(scenario_name, overrides)
    plan = terminal.open_plan(scenario, plan_name)
    result = check_plan(scenario, plan)
    if as_json:
        terminal.print_json({"valid": result.valid, **asdict(result), "measures": asdict(measure(scenario, plan))})
    else:
        if result.valid:
            terminal.say(f"Plan {plan.name} is valid: it breaks no rule.", "bold green")
        else:
            terminal.say(f"Plan {plan.name} is not valid: {_tally(result.violations)}.", "bold red")
            print_violations(result.violations, everything=everything)
        if result.inherited:
            terminal.say(f"Inherited from the fixed trains, not charged to the plan: {_tally(result.inherited)}.")
            if everything:
                print_violations(result.inherited, everything=True)
        if result.unchecked:
            terminal.say(f"Not checked, as the plan does not give them: {', '.join(result.unchecked)}.")
        if plan.loads is not None or scenario.traffic == "heavy haul":
            print_unserved(result.unserved)
    if not result.valid:
        raise typer.Exit(terminal.BROKEN)


def print_violations(violations: Sequence[Violation], *, everything: bool = False) -> None:
    shown = violations if everything else violations[:_MOST_LISTED]
    for violation in shown:
        terminal.say(f"  {violation}")
    if len(shown) < len(violations):
        terminal.say(f"  ... and {len(violations) - len(shown)} more, which `railplan check --all` lists.")


def print_unserved(unserved: Sequence[Unserved]) -> None:
    if not unserved:
        return
    terminal.say(f"Unserved: {sum(row.tonnes for row in unserved):,.2f} t a day.", "yellow")
    largest = sorted(unserved, key=lambda row: -row.tonnes)[: _MOST_LISTED // 2]
    for row in largest:
        terminal.say(f"  {row.tonnes:,.2f} t of {row.product}, {row.origin} → {row.destination}: {row.reason}")
    if len(largest) < len(unserved):
        terminal.say(f"  ... and {len(unserved) - len(largest)} smaller flows.")


def _tally(violations: Sequence[Violation]) -> str:
    return ", ".join(f"{count} × {rule}" for rule, count in Counter(item.rule for item in violations).most_common())
