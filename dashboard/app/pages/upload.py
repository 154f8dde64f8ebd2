"""Brings in a workbook, a timetable, a GTFS feed or a qETRC graph."""

import re
from typing import Any

from dash import Dash, Input, Output, State, dcc, html

from dashboard.app import controls, parts
from dashboard.app.address import Address
from dashboard.app.browser import in_browser, requested
from dashboard.app.guard import MOST_UPLOAD_MB
from dashboard.app.jobs import for_user
from dashboard.app.parts import Part
from dashboard.app.uploads import Request, Uploaded, take_in
from dashboard.app.view import View
from dashboard.app.workspace import Workspace
from railcore.files.limits import MB

_FORMATS = (
    ("Railplan workbook", ".xlsx", "A whole scenario with its plans, as the Download tab writes it."),
    ("Timetable", ".xlsx, .csv", "Rows of train, station, arrival and departure, or a column for each train."),
    ("Trips", ".xlsx, .csv", "Rows of train, origin, departure, destination, arrival and km, to be rostered."),
    ("GTFS feed", ".zip", "One day's rail service, with its blocks as the roster."),
    ("qETRC graph", ".pyetgr, .json", "With its rulers, maintenance windows and rosters."),
)
_MOST_ITEMS = 4


def page(view: View) -> Part:
    words = [html.B("Drop a file here, or click to choose", id="file-names"), html.Small(f"Up to {MOST_UPLOAD_MB} MB")]
    drop = dcc.Upload(html.Div(words, className="drop"), id="file", multiple=True, max_size=MOST_UPLOAD_MB * MB)
    targets = {
        "new": "A plan in a new scenario",
        "fixed": "Fixed trains in a new scenario",
        "plan-here": "A plan in a copy of this one",
        "fixed-here": "Fixed trains in a copy of this one",
    }
    form = [
        controls.select("upload-as", "Its trains become", targets, "new", w=250),
        controls.select("upload-rows", "A table holds", {"calls": "A timetable", "trips": "Trips"}, "calls", w=250),
        controls.text("upload-date", "GTFS service day", placeholder="YYYY-MM-DD", w=250),
        controls.text("upload-name", "Scenario name", placeholder="That of the file", w=250),
    ]
    start = html.Div(controls.button("Import", "import", main=True, disabled=True), className="tools buttons")
    left = parts.card(
        "Upload",
        html.Div(drop, id="drop-zone", **parts.data(mb=MOST_UPLOAD_MB)),
        html.Div(form, className="form"),
        start,
    )
    formats = parts.card(
        "What can be read",
        parts.table(
            ("Kind", "File", "What it holds"),
            [(html.B(a, className="whole"), html.Code(b, className="whole"), c) for a, b, c in _FORMATS],
        ),
        parts.soft(
            "A timetable may come with a second file that lists its stations and km, and trips with one of depots."
        ),
    )
    return html.Div([left, html.Div([html.Div(id="uploaded"), formats], className="stack")], className="with-form wide")


def _report(found: Uploaded) -> Part:
    at = Address("diagram", {"scenario": found.key}).changed(plan=found.plan)
    rows = [
        (
            parts.tag(note.kind, "" if note.kind in ("read", "inferred") else "caution"),
            [
                note.message + f" ({len(note.items):,})" * bool(note.items),
                html.Small(
                    "; ".join([*note.items[:_MOST_ITEMS], *["…"] * (len(note.items) > _MOST_ITEMS)]), className="block"
                ),
            ],
        )
        for note in found.notes
    ]
    notes = parts.table(("", "What the import did"), rows) if rows else None
    return parts.card(
        found.headline, notes, note=f"Saved as {found.key}.", tools=[parts.link("Open it", at, "button main")]
    )


def wire(app: Dash, workspace: Workspace) -> None:
    shown = Output("file-names", "children"), Output("import", "disabled")
    in_browser(app, "upload.chosen", *shown, Input("file", "contents"), State("file", "filename"))

    @app.callback(
        Output("uploaded", "children"),
        Input("import", "n_clicks"),
        State("file", "filename"),
        State("file", "contents"),
        *(State(f"upload-{name}", "value") for name in ("as", "rows", "date", "name")),
        State("address", "data"),
        running=[(Output("import", "loading"), True, False)],
        prevent_initial_call=True,
    )
    def bring_in(
        _: int, names: Any, contents: Any, target: str, rows: str, date: str, name: str, state: dict[str, Any]
    ) -> Part:
        try:
            into = requested(workspace, state).entry if target.endswith("here") else None
            files = list(zip(names or (), contents or (), strict=True))
            request = Request(files, name or "", date or "", rows == "trips", into, target.startswith("fixed"))
            return _report(take_in(workspace, request))
        except Exception as error:
            failure = parts.failure(
                for_user(error), lambda text: re.sub("^--date", "Service day", workspace.shortened(text))
            )
            return parts.card("The file was not imported", failure, note="Nothing was saved. Correct it and try again.")
