"""The saved forms of a replay and a comparison: JSON documents and CSV tables."""

import json
import platform
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

from railcore.check import CheckResult
from railcore.clock import format_clock
from railcore.files.writing import csv_text
from railcore.scenario import Scenario
from railstudy.assumptions import assumptions
from railstudy.comparison import ComparedPlan, Comparison
from railstudy.replay_result import CargoRow, DelayRow, Estimate, EventRow, Replay, StationHour, StationUse, UnitRow

FORMAT_VERSION = 1
SUMMARY_FILE = "summary.json"

_TABLES: dict[str, Any] = {
    "events": EventRow,
    "delays": DelayRow,
    "cargo": CargoRow,
    "units": UnitRow,
    "station_hours": StationHour,
    "station_use": StationUse,
}
REPLAY_ENTRIES = (SUMMARY_FILE, *(f"{name}.csv" for name in _TABLES))

_TIMES = {"planned_arrival", "arrival", "planned_departure", "departure", "deadline", "ready_again"}
_MOST_VIOLATIONS = 100


def json_text(document: object) -> str:
    return json.dumps(document, indent=2, allow_nan=False, ensure_ascii=False) + "\n"


def comparison_summary(comparison: Comparison) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "kind": "comparison",
        "inputs": _inputs(comparison.scenario, comparison.seed, comparison.runs),
        "baseline": comparison.plans[0].name,
        "plans": {item.name: _plan(item) for item in comparison.plans},
        "differences": {
            item.name: _differences(comparison, place) for place, item in enumerate(comparison.plans) if place
        },
        "verdicts": [asdict(verdict) for verdict in comparison.verdicts],
        "assumptions": list(comparison.assumptions),
    }


def replay_summary(scenario: Scenario, replay: Replay, check: CheckResult) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "kind": "replay",
        "inputs": _inputs(scenario, replay.seed, replay.runs),
        "plan": replay.plan,
        **_check(check),
        **_replay(replay),
        "assumptions": [] if replay.undisturbed else list(assumptions(scenario)),
    }


def replay_files(scenario: Scenario, replay: Replay, check: CheckResult) -> dict[str, str]:
    """Contents by file name."""
    files = {f"{name}.csv": _csv(row_type._fields, getattr(replay, name)) for name, row_type in _TABLES.items()}
    return files | {SUMMARY_FILE: json_text(replay_summary(scenario, replay, check))}


def _inputs(scenario: Scenario, seed: int, runs: int) -> dict[str, Any]:
    versions = {name: version(name) for name in ("railplan", "simpy", "numpy", "ortools")}
    return {
        "scenario": scenario.name,
        "seed": seed,
        "runs": runs,
        "settings": scenario.settings.model_dump(mode="json"),
        "versions": versions | {"python": platform.python_version()},
    }


def _plan(item: ComparedPlan) -> dict[str, Any]:
    return {
        "origin": item.plan.origin,
        "description": item.plan.description,
        "stages": [asdict(stage) for stage in item.plan.stages],
        **_check(item.check),
        "measures": asdict(item.measures),
        "unserved": [asdict(row) for row in item.check.unserved],
        "replay": item.replay and _replay(item.replay),
    }


def _check(check: CheckResult) -> dict[str, Any]:
    return {
        "valid": check.valid,
        "violation_count": len(check.violations),
        "violations": [asdict(item) for item in check.violations[:_MOST_VIOLATIONS]],
    }


def _replay(replay: Replay) -> dict[str, Any]:
    return {
        "runs": replay.runs,
        "seed": replay.seed,
        "days": replay.days,
        "undisturbed": replay.undisturbed,
        "dispatcher": replay.dispatcher,
        "engine": replay.engine,
        "fast_runs": replay.fast_runs,
        "measures": _estimates(replay.measures),
        "by_product": {name: _estimates(measures) for name, measures in replay.by_product.items()},
        "histograms": {group: asdict(histogram) for group, histogram in replay.histograms.items()},
        "causes": [row._asdict() for row in replay.causes],
        "bottlenecks": [row._asdict() for row in replay.bottlenecks],
        "notes": list(replay.notes),
    }


def _estimates(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {key: asdict(estimate) for key, estimate in estimates.items()}


def _differences(comparison: Comparison, place: int) -> dict[str, Any]:
    """In the measures' own units, so a share is 0 to 1."""
    baseline, item = comparison.plans[0], comparison.plans[place]
    found: dict[str, Any] = {"paper": {}, "replay": {}}
    for row in comparison.rows:
        if not (difference := row.differences[place]):
            continue
        if row.source == "paper":
            values = {"value": round(getattr(item.measures, row.key) - getattr(baseline.measures, row.key), 6)}
        else:
            values = asdict(comparison.differences[item.name][row.key])
        found[row.source][row.key] = values | {"judgement": difference.judgement}
    return found


def _csv(header: tuple[str, ...], rows: Iterable[tuple[object, ...]]) -> str:
    return csv_text([header, *([_cell(name, value) for name, value in zip(header, row, strict=True)] for row in rows)])


def _cell(name: str, value: object) -> object:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int) and name in _TIMES:
        return format_clock(value)
    return round(value, 6) if isinstance(value, float) else value
