"""The files that can be downloaded, made from the view that their address names."""

import io
import re
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from urllib.parse import urlencode

from flask import Flask, Response, request, send_file

from dashboard.app.address import Address
from dashboard.app.changes import Change, changes
from dashboard.app.jobs import for_user
from dashboard.app.pages.study import opened_study
from dashboard.app.view import View
from dashboard.app.workspace import Workspace
from dashboard.report import render_report
from dashboard.study_report import render_study
from railcore.clock import format_clock
from railcore.errors import InputError, Problem
from railcore.exchange.qetrc_writer import qetrc_text
from railcore.files.workbook_writer import workbook_sheets
from railcore.files.writing import csv_text, plan_files, scenario_files
from railcore.files.xlsx import workbook_bytes
from railstudy.summary import json_text, replay_files


@dataclass(frozen=True)
class Download:
    title: str
    words: str
    make: Callable[[View], str | bytes]
    applies: Callable[[View], object] = lambda view: view.chosen


def _zipped(files: Mapping[str, str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _timed(view: View) -> bool:
    return bool(view.chosen and view.as_given(view.chosen[-1]).trains)


def _measures(view: View) -> str:
    header = ("measure", "unit", "source", "plan", "value", "low", "high")
    rows = [
        (row.label, row.unit, row.source, plan.name, figure.value, figure.low, figure.high)
        for row in view.comparison().rows
        for plan, figure in zip(view.plans, row.figures, strict=True)
        if figure
    ]
    return csv_text([header, *rows])


def _broken_rules(view: View) -> str:
    rows = [
        (plan.name, item.rule, item.place, "" if item.time is None else format_clock(item.time), item.message)
        for plan in view.plans
        for item in view.check(plan).violations
    ]
    return csv_text([("plan", "rule", "place", "time", "message"), *rows])


def _replay(view: View) -> bytes:
    item = view.comparison().plans[-1]
    assert item.replay
    return _zipped(replay_files(view.scenario, item.replay, item.check))


def _workbook(view: View) -> bytes:
    plans = [replace(plan, name=plan.name.replace("/", "-")) for plan in view.plans]
    return workbook_bytes(workbook_sheets(view.scenario, plans), "The workbook")


DOWNLOADS = {
    "report.html": Download(
        "Report", "The comparison as one page that needs no network.", lambda view: render_report(view.comparison())
    ),
    "workbook.xlsx": Download(
        "Workbook", "The scenario and the chosen plans, to edit and upload again.", _workbook, lambda view: True
    ),
    "measures.csv": Download("Measures", "Every measure of the chosen plans, with its interval.", _measures),
    "changes.csv": Download(
        "Changes",
        "What differs from the baseline, train by train.",
        lambda view: csv_text([Change._fields, *changes(view.scenario, *(p.on(view.day) for p in view.plans))]),
        lambda view: view.chosen[1:],
    ),
    "broken-rules.csv": Download("Broken rules", "Every rule that the chosen plans break.", _broken_rules),
    "plan.zip": Download(
        "Plan tables",
        "The plan's timetable, loads and roster as CSV.",
        lambda view: _zipped(plan_files(view.plans[-1])),
    ),
    "replay.zip": Download(
        "Replay tables", "The plan's simulated day: events, delays, cargo and units.", _replay, _timed
    ),
    "scenario.zip": Download(
        "Scenario tables",
        "Stations, sections, demand and settings.",
        lambda view: _zipped(scenario_files(view.scenario)),
        lambda view: True,
    ),
    "graph.pyetgr": Download(
        "qETRC graph",
        "The plan among the fixed trains.",
        lambda view: qetrc_text(view.scenario, view.plans[-1], view.scenario.fixed_trains, []),
        lambda view: _timed(view) and view.scenario.sections,
    ),
    "summary.json": Download(
        "Summary", "The comparison for scripts.", lambda view: json_text(view.comparison().summary())
    ),
    "study.html": Download(
        "Study report",
        "The open study as one page.",
        lambda view: render_study(opened_study(view)),
        lambda view: view.address.get("study"),
    ),
}


def add_route(server: Flask, workspace: Workspace) -> None:
    @server.get("/download/<name>")
    def download(name: str) -> Response:
        view = View(workspace, Address.parse(f"?{urlencode(request.args)}"))
        try:
            if name not in DOWNLOADS or not DOWNLOADS[name].applies(view):
                raise InputError(Problem(name, "there is no such download for this view", "use those on the Data page"))
            content = DOWNLOADS[name].make(view)
        except Exception as error:
            status = 404 if isinstance(error, InputError) else 500
            return Response(workspace.shortened(str(for_user(error))), status, mimetype="text/plain")
        # Without the mark, Excel reads Chinese names in the local code page.
        data = (
            content if isinstance(content, bytes) else content.encode("utf-8-sig" if name.endswith(".csv") else "utf-8")
        )
        stem = re.sub(r"[^\w-]+", "-", view.entry.name)
        return send_file(io.BytesIO(data), as_attachment=True, download_name=f"{stem}-{name}")
