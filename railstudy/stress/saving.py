"""A study's folder: its tables, its summary and the inputs that repeat it; and reading it back."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from railcore.errors import InputError, Problem
from railcore.files.atomic import ensure_writable, write_folder
from railcore.files.layout import PLANS_FOLDER, is_plan_name
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import csv_text, plan_files, scenario_files, within
from railstudy.stress import words
from railstudy.stress.result import BreakingPoint, Outcome, StudyResult, Swing
from railstudy.stress.store import FORMAT_VERSION, WORK_FOLDER
from railstudy.stress.study_file import load_study, study_text
from railstudy.stress.tasks import versions_in_full
from railstudy.summary import SUMMARY_FILE, json_text

RESULTS_FILE = "results.csv"
REPORT_FILE = "report.html"
STUDY_FILE = "study.toml"
EARLIER_FOLDER = "earlier"

_SCENARIO_FOLDER = "scenario"
_MARK = f"{WORK_FOLDER}/README.txt"
_TABLES = (RESULTS_FILE, "standing.csv", "failures.csv", "breaking_points.csv", "tornado.csv")
_ENTRIES = (*_TABLES, SUMMARY_FILE, REPORT_FILE, STUDY_FILE, _SCENARIO_FOLDER)
_ESTIMATE = ("mean", "low", "high")


@dataclass(frozen=True)
class _Findings:
    outcomes: tuple[Outcome, ...]
    unstressed: tuple[Outcome, ...]
    breaking_points: tuple[BreakingPoint, ...]
    swings: tuple[Swing, ...]
    notes: tuple[str, ...]
    complete: bool


def claim_folder(folder: Path, *, force: bool) -> None:
    """Accept a folder that is a study's already, or in which a study would replace nothing."""
    is_ours = (folder / _MARK).is_file()
    ensure_writable(folder, (*_ENTRIES, PLANS_FOLDER, WORK_FOLDER), force=force or is_ours)
    if not is_ours:
        text = (
            "The finished tasks of the studies in this folder, named after their inputs. Deleted ones are done again.\n"
        )
        write_folder(folder, {_MARK: text}, [_MARK], force=True)


def save_study(result: StudyResult, folder: Path, report: str | None = None, *, force: bool = False) -> Path | None:
    """Write the results. Without `force`, differing earlier ones are first copied to a folder, which is returned."""
    claim_folder(folder, force=force)
    files = {name: text.encode() for name, text in _files(result, report).items()}
    # Plans that others put in the folder are no part of a study, and stay.
    plans = dict.fromkeys([*result.plan_names, *_earlier_plans(folder)])
    entries = [*_ENTRIES, *(f"{PLANS_FOLDER}/{name}" for name in plans)]
    old = dict(_present(folder, entries))
    kept = None
    if not force and any(files.get(name) != content for name, content in old.items()):
        kept = next(path for number in count(1) if not (path := folder / EARLIER_FOLDER / str(number)).exists())
        write_folder(kept, old, entries, force=False)
    write_folder(folder, files, entries, force=True)
    return kept


def open_study(folder: Path) -> StudyResult:
    """What `save_study` wrote."""
    path = folder / SUMMARY_FILE
    try:
        summary = json.loads(path.read_text("utf-8"))
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(Problem(str(path), "a later Railplan wrote it", "upgrade Railplan"))
        findings, names = TypeAdapter(_Findings).validate_python(summary), list(summary["plans"])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(Problem(str(folder), "it holds no finished study", "run `railplan stress` into it")) from None
    scenario = replace(load_scenario(folder / _SCENARIO_FOLDER), name=summary["inputs"]["scenario"])
    plans = tuple(load_plan(scenario, folder / PLANS_FOLDER / name) for name in names)
    return StudyResult(scenario, load_study(folder / STUDY_FILE), plans, **vars(findings))


def study_summary(result: StudyResult) -> dict[str, Any]:
    study = result.study
    findings = _Findings(*(getattr(result, name) for name in _Findings.__annotations__))
    return {
        "format_version": FORMAT_VERSION,
        "kind": "study",
        "inputs": {
            "scenario": result.scenario.name,
            "seed": study.seed,
            "runs": study.runs,
            "vary": {name: list(values) for name, values in study.vary.items()},
            "service": [str(level) for level in study.service],
            "replan": study.replan,
            "settings": result.scenario.settings.model_dump(mode="json"),
            "versions": versions_in_full(),
        },
        "plans": {
            plan.name: {"origin": plan.origin, "stages": list(map(asdict, plan.stages))} for plan in result.plans
        },
        "headlines": [headline for headline, _ in words.findings(result)],
        **asdict(findings),
    }


def _files(result: StudyResult, report: str | None) -> dict[str, str]:
    """The scenario is saved with the study's settings in it, so study.toml need not give them again."""
    study, factors = result.study, list(result.study.vary)
    repeatable = replace(study, settings={}, plans=tuple(f"{PLANS_FOLDER}/{name}" for name in result.plan_names))
    files = {
        RESULTS_FILE: _results(factors, (item for item in result.outcomes if item.replanned == study.replan)),
        SUMMARY_FILE: json_text(study_summary(result)),
        STUDY_FILE: study_text(repeatable),
        **within(_SCENARIO_FOLDER, scenario_files(result.scenario)),
    }
    for plan in result.plans:
        files |= within(f"{PLANS_FOLDER}/{plan.name}", plan_files(plan))
    if study.replan:
        files["standing.csv"] = _results(factors, (item for item in result.outcomes if not item.replanned))
    if result.failures:
        rows = [(*item.values.values(), item.plan, str(item.replanned).lower(), item.error) for item in result.failures]
        files["failures.csv"] = _csv((*factors, "plan", "replanned", "error"), rows)
    if result.breaking_points:
        header = ("factor", "plan", "service", "status", "value", "holds_at", "misses_at", "resource", "place")
        files["breaking_points.csv"] = _csv(header, map(_breaking_row, result.breaking_points))
    if result.swings:
        files["tornado.csv"] = _csv(("rank", "factor", "value", "plan", "measure", *_ESTIMATE), _tornado_rows(result))
    return files | ({REPORT_FILE: report} if report else {})


def _results(factors: Iterable[str], outcomes: Iterable[Outcome]) -> str:
    """A point that failed has the one measure `failed`."""
    rows: list[tuple[object, ...]] = []
    for item in outcomes:
        start = (*item.values.values(), item.plan)
        rows += [(*start, key, value.mean, value.low, value.high) for key, value in item.measures.items()]
        if item.error:
            rows.append((*start, "failed", 1, 1, 1))
    return _csv((*factors, "plan", "measure", *_ESTIMATE), rows)


def _breaking_row(point: BreakingPoint) -> tuple[object, ...]:
    bound = (point.binding.resource, point.binding.place) if point.binding else ("", "")
    return (
        point.factor,
        point.plan,
        str(point.level),
        point.status,
        point.value,
        point.holds_at,
        point.misses_at,
        *bound,
    )


def _tornado_rows(result: StudyResult) -> Iterator[tuple[object, ...]]:
    for measure in dict.fromkeys(level.measure for level in result.study.service):
        for rank, factor in enumerate(result.ranking(measure), 1):
            for item in (end for swing in result.swings if swing.factor == factor for end in (swing.low, swing.high)):
                if found := item.measures.get(measure):
                    yield rank, factor, item.values[factor], item.plan, measure, found.mean, found.low, found.high


def _csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def cell(value: object) -> object:
        return int(value) if isinstance(value, float) and value.is_integer() else value

    return csv_text([header, *(map(cell, row) for row in rows)])


def _earlier_plans(folder: Path) -> list[str]:
    try:
        summary = json.loads((folder / SUMMARY_FILE).read_text("utf-8"))
        return [name for name in summary["plans"] if summary["kind"] == "study" and is_plan_name(name)]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _present(folder: Path, entries: Iterable[str]) -> Iterator[tuple[str, bytes]]:
    for entry in entries:
        for path in (folder / entry, *(folder / entry).rglob("*")):
            if path.is_file():
                yield path.relative_to(folder).as_posix(), path.read_bytes()
