"""The public functions and types. Where the floors below already have the right signature, it is theirs."""

from collections.abc import Sequence
from pathlib import Path

from dashboard.report import render_report
from railcore.check import CheckResult as CheckResult
from railcore.check import check as check
from railcore.errors import InputError as InputError
from railcore.errors import NoPlanError as NoPlanError
from railcore.errors import RailplanError as RailplanError
from railcore.exchange.exporting import export as export
from railcore.exchange.importing import import_gtfs as import_gtfs
from railcore.exchange.importing import import_qetrc as import_qetrc
from railcore.exchange.importing import import_stop_times as import_stop_times
from railcore.exchange.importing import import_trips as import_trips
from railcore.files import atomic as _atomic
from railcore.files import plan_reader as _plan_reader
from railcore.files import writing as _writing
from railcore.files.scenario_reader import load_scenario as load_scenario
from railcore.measures import Measures as Measures
from railcore.measures import measure as measure
from railcore.plan import Plan as Plan
from railcore.scenario import Scenario as Scenario
from railstudy import planning as _planning
from railstudy import run as _job
from railstudy.compare import compare as compare
from railstudy.comparison import Comparison as Comparison
from railstudy.planning import optimize as optimize
from railstudy.replay import Dispatcher as Dispatcher
from railstudy.replay import Meeting as Meeting
from railstudy.replay import Replay as Replay
from railstudy.replay import simulate as simulate


def load_plan(scenario: Scenario, name: str | Path, *, complete: bool = True) -> Plan:
    """A plan's folder or workbook, or a name under the scenario's plans/.

    Loads and a roster that a freight plan leaves out are fitted to it, unless `complete` is false.
    """
    plan = _plan_reader.load_plan(scenario, name)
    return _planning.complete(scenario, plan) if complete else plan


def save_plan(plan: Plan, out: str | Path, *, force: bool = False) -> None:
    """Write a plan's folder."""
    _writing.save_plan(plan, Path(out), force=force)


def save_scenario(scenario: Scenario, out: str | Path, *, plans: Sequence[Plan] = (), force: bool = False) -> None:
    """Write a scenario's folder, with these plans under its plans/."""
    _writing.save_scenario(scenario, Path(out), plans, force=force)


def save_report(comparison: Comparison, out: str | Path, *, force: bool = False) -> None:
    """Write a comparison as one offline HTML file."""
    _atomic.write_file(Path(out), render_report(comparison), force=force)


def run(
    scenario: Scenario | str | Path,
    *,
    out: str | Path | None = None,
    manual: str | Path | None = None,
    method: str = "auto",
    time_limit: float = _planning.TIME_LIMIT_S,
    runs: int | None = None,
    seed: int = 0,
    force: bool = False,
) -> Comparison:
    """The main job, as `railplan run`: the plans `manual` and `optimized` side by side, written to `out` if given."""
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    if out is not None:
        _atomic.ensure_writable(Path(out), _job.RUN_ENTRIES, force=force)
    comparison = _job.run(scenario, manual=manual, method=method, time_limit=time_limit, runs=runs, seed=seed)
    if out is not None:
        files = _job.run_files(comparison, render_report(comparison))
        _atomic.write_folder(Path(out), files, _job.RUN_ENTRIES, force=force)
    return comparison
