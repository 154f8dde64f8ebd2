"""Edits the demand in a grid. It is saved as a new scenario, so that earlier runs keep theirs."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, html, no_update, set_props

from dashboard.app import actions, controls, editing, parts
from dashboard.app.address import Address
from dashboard.app.browser import go_to, pressed, requested
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.app.workspace import Workspace, digest
from dashboard.report import facts
from railcore.check import check
from railcore.errors import InputError, RailplanError
from railcore.scenario import Scenario


def page(view: View) -> Part:
    scenario = view.scenario
    if scenario.traffic == "heavy haul":
        advice = "It is in the table unloading: download the workbook, change it and upload it. A what-if scales it."
        download = parts.link("Download", view.link.on("data", tab="download"), "button main")
        return parts.empty("Heavy haul's demand is in cars", advice, download)

    def one_of(field: str, names: list[str]) -> dict[str, Any]:
        return {
            "field": field,
            "cellEditor": "agSelectCellEditor",
            "cellEditorParams": {"values": names},
            "filter": True,
        }

    editable = [
        one_of("origin", list(scenario.station)),
        one_of("destination", list(scenario.station)),
        one_of("product", list(scenario.product)),
        {"field": "tonnes", "headerName": "Tonnes a day", "type": "rightAligned", "sortable": False},
    ]
    columns = [
        {"headerName": "Row", "valueGetter": {"function": "params.node.sourceRowIndex + 1"}, "flex": 0, "width": 70},
        *(item | {"editable": True} for item in editable),
    ]
    grid = controls.grid(
        "demand", columns, [], 0, rowSelection={"mode": "multiRow", "selectAll": "filtered"}, singleClickEdit=True
    )
    grid.style["height"] = "max(320px, calc(100vh - 290px))"
    tools = [
        controls.button(label, {"demand": name})
        for name, label in (("add", "Add a row"), ("remove", "Remove ticked rows"), ("undo", "Undo all"))
    ]
    save = parts.card(
        "Save as a new scenario",
        controls.text("scenario-name", "Name", f"{view.entry.name}-demand", w=240),
        html.Div(controls.button("Save", "save-demand", main=True), className="tools buttons"),
        html.Div(id="demand-message"),
        note="The chosen plans go with it, and their loads are fitted to the new demand.",
    )
    checked = parts.card("Checked as you type", html.Div(id="demand-verdict", className="form"))
    table = parts.card("Demand", grid, note="Click a cell to change it. Rows of the same flow add up.", tools=tools)
    return html.Div([html.Div([checked, save], className="stack"), table], className="with-form wide")


def _key(view: View) -> str:
    return f"demand {view.entry.key} {digest(view.entry.path)}"


def _verdict(view: View, scenario: Scenario) -> list[Part]:
    before, now = (sum(item.offered.values()) for item in (view.scenario, scenario))
    stats = [
        parts.stat("Offered", f"{now:,.1f}", "t a day"),
        parts.stat("Change", facts.signed(round(now - before, 1), 1), "t a day"),
    ]
    found = [html.Div(stats, className="stats")]
    if stranded := [flow for flow in scenario.offered if not scenario.route(*flow[:2])]:
        found.append(parts.notice(f"No sections lead from {stranded[0][0]} to {stranded[0][1]}."))
    for plan in (plan for plan in view.plans if plan.loads is not None):
        result = check(scenario, plan)
        left = sum(row.tonnes for row in result.unserved)
        words = f"As it is loaded now, plan {plan.name} " + (
            f"leaves {left:,.1f} t behind" if left else "carries it all"
        )
        words += (
            f" and breaks rules: {facts.tally(result.violations)}." if result.violations else " and breaks no rule."
        )
        found.append(parts.notice(words, "worse" if result.violations else "caution" if left else "better"))
    return found


def wire(app: Dash, workspace: Workspace) -> None:
    @app.callback(
        Output("demand", "rowData"),
        Output("demand-verdict", "children"),
        Input({"demand": ALL}, "n_clicks"),
        Input("demand", "cellValueChanged"),
        State("demand", "rowData"),
        State("demand", "selectedRows"),
        State("drafts", "data"),
        State("address", "data"),
    )
    def edit(_: object, __: object, shown: Any, ticked: Any, drafts: Any, state: dict[str, Any]) -> tuple[Any, Part]:
        view, drafts = requested(workspace, state), drafts or {}
        what = button["demand"] if (button := pressed()) else ""
        given = [row | {"id": place} for place, row in enumerate(editing.demand_cells(view.scenario))]
        rows = given if what == "undo" else shown or drafts.get(_key(view), given)
        if what == "remove":
            gone = {row["id"] for row in ticked or ()}
            rows = [row for row in rows if row["id"] not in gone]
        elif what == "add":
            names = list(view.scenario.station)
            row = {"origin": names[0], "destination": names[-1], "product": "", "tonnes": 0}
            rows = [row | {"id": max((row["id"] for row in rows), default=0) + 1}, *rows]
        if what or shown:
            set_props("drafts", {"data": {**drafts, _key(view): rows}})
        try:
            verdict = _verdict(view, editing.with_demand(view.scenario, rows))
        except InputError as error:
            verdict = parts.failure(error)
        return rows if what or not shown else no_update, verdict

    @app.callback(
        Output("demand-message", "children"),
        Input("save-demand", "n_clicks"),
        State("scenario-name", "value"),
        State("demand", "rowData"),
        State("drafts", "data"),
        State("address", "data"),
        prevent_initial_call=True,
    )
    def save(_: int | None, name: str | None, rows: Any, drafts: Any, state: dict[str, Any]) -> Part:
        view = requested(workspace, state)
        try:
            scenario = editing.with_demand(view.scenario, rows)
            scenario = actions.derived(
                scenario, name or view.scenario.title, "Demand", f"Edited from {view.entry.name}."
            )
            plans = [actions.without_loads(view.as_given(item)) for item in view.chosen]
            key = actions.save_scenario(workspace, scenario, name or view.entry.name, plans)
        except RailplanError as error:
            return parts.failure(error, workspace.shortened)
        set_props("drafts", {"data": {other: draft for other, draft in (drafts or {}).items() if other != _key(view)}})
        go_to(Address("cargo", {"scenario": key}))
        return None
