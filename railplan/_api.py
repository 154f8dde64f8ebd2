"""The public functions and types. Where the floors below already have the right signature, it is theirs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from dashboard.hardening_report import render_hardening
from dashboard.report import render_report
from dashboard.study_report import render_study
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
from railstudy import capacity as _capacity
from railstudy import planning as _planning
from railstudy import run as _job
from railstudy import stress as _studies
from railstudy.capacity import Capacity as Capacity
from railstudy.compare import compare as compare
from railstudy.comparison import Comparison as Comparison
from railstudy.harden.job import harden as harden
from railstudy.harden.result import Hardening as Hardening
from railstudy.insertion import Insertion as Insertion
from railstudy.insertion import insert as insert
from railstudy.planning import optimize as optimize
from railstudy.replay import Dispatcher as Dispatcher
from railstudy.replay import Meeting as Meeting
from railstudy.replay import Replay as Replay
from railstudy.replay import simulate as simulate
from railstudy.stress import StudyResult as StudyResult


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


def save_report(result: Comparison | Hardening | StudyResult, out: str | Path, *, force: bool = False) -> None:
    """Write a comparison, a hardening or a study as one offline HTML file."""
    if isinstance(result, Comparison):
        page = render_report(result)
    else:
        page = render_hardening(result) if isinstance(result, Hardening) else render_study(result)
    _atomic.write_file(Path(out), page, force=force)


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


def stress(
    scenario: Scenario,
    vary: Mapping[str, Sequence[float]] | None = None,
    *,
    study: str | Path | None = None,
    plans: Sequence[Plan] = (),
    service: Sequence[str] = (),
    runs: int | None = None,
    seed: int | None = None,
    replan: bool | None = None,
    search: bool | None = None,
    out: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    force: bool = False,
) -> StudyResult:
    """A what-if study, as `railplan stress`: over the factors of `vary`, of a named study or its file, or of both.

    Without `plans` it stresses `manual` and `optimized`. `service` has levels such as 'punctuality=80%'.
    With `out`, the tables and the report are written there, and the same call resumes.
    """
    chosen = _studies.Study() if vary and not study else _studies.load_study(study or "overview")
    given = {"runs": runs, "seed": seed, "replan": replan, "search": search}
    chosen = replace(
        chosen,
        vary={**chosen.vary, **{name: tuple(map(float, values)) for name, values in (vary or {}).items()}},
        service=tuple(map(_studies.ServiceLevel.parse, service)) or chosen.service,
        **{key: value for key, value in given.items() if value is not None},  # type: ignore[arg-type]
    )
    folder = None if out is None else Path(out)
    result = _studies.stress(
        scenario, chosen, plans=plans, folder=folder, force=force, workers=workers, scheduler=scheduler
    )
    if folder:
        _studies.save_study(result, folder, render_study(result), force=force)
    return result


def capacity(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    train_type: str | None = None,
    stops: Sequence[str] = (),
    by_section: bool = False,
) -> Capacity:
    """How full each stretch is with the fixed trains and those of `plan`, and the paths left for `train_type`."""
    return _capacity.capacity(scenario, plan, train_type=train_type, stops=stops, by_section=by_section)
