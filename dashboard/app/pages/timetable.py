"""Edits a timetable train by train, checking it at every change. The draft stays in the browser until it is saved."""

from dataclasses import replace
from itertools import count
from typing import Any

from dash import ALL, Dash, Input, Output, State, html, no_update, set_props

from dashboard.app import controls, editing, parts
from dashboard.app.address import Address
from dashboard.app.browser import go_to, in_browser, pressed, requested
from dashboard.app.controls import dmc
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.app.workspace import Workspace
from dashboard.figures.diagram import train_diagram
from dashboard.figures.routes import main_route
from dashboard.report import facts
from railcore.check import check
from railcore.errors import InputError, RailplanError
from railcore.plan import Plan

_EDITABLE = {"editable": True, "cellClass": "editable", "valueSetter": {"function": "setCall(params)"}}
_STOPS = {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": ["work", "wait", "pass"]}}
_COLUMNS = [
    {
        "headerName": "Row",
        "valueGetter": {"function": "params.node.rowIndex + 1"},
        "flex": 0,
        "width": 50,
        "minWidth": 50,
    },
    {"field": "station", "flex": 2},
    {"field": "arrival", **_EDITABLE},
    {"field": "departure", **_EDITABLE, "minWidth": 85},
    {"field": "stop", **_EDITABLE} | _STOPS,
]


def _given(view: View) -> tuple[Plan, str]:
    """The plan as its files have it, and the key of its draft."""
    if not view.chosen:
        return Plan("new plan"), f"timetable {view.entry.key}"
    return view.as_given(view.chosen[-1]), " ".join(
        ("timetable", view.entry.key, *view.content_key(view.chosen[-1])[1:])
    )


def page(view: View) -> Part:
    plan, scenario = _given(view)[0], view.scenario
    if plan.lines:
        run = controls.action("Run this scenario", "run", main=True)
        return parts.empty("A line plan has no times to edit", "Choose a plan with a timetable, or make one.", run)
    longest = max((len(train.calls) for train in plan.trains), default=8)
    grid = controls.grid("calls", [item | {"sortable": False} for item in _COLUMNS], [], 14, singleClickEdit=True)
    grid.style["height"] = controls.ROW_PX * (min(max(longest, 4), 14) + 1) + 5
    train = controls.select("edited-train", "Train", [], None, searchable=True, placeholder="None yet", w=116)
    left = parts.card(
        f"Edit a copy of {plan.name}" if view.chosen else "Write a timetable",
        html.Div([train, _button("Copy", "copy"), _button("Remove", "remove"), _adder(view)], className="tools"),
        grid,
        html.Div(
            [
                controls.number("shift", "Move it by", 5, 1, 1440, suffix=" min", w=90),
                _button("Earlier", "earlier"),
                _button("Later", "later"),
            ],
            className="tools",
        ),
        note="Click a time to change it. To stop where the train passes, first set the stop to work or wait.",
    )
    fitted = bool(scenario.offered and (plan.loads or plan.roster))
    refit = dmc.Checkbox(
        id="refit",
        label=f"Fit the loads and the {'seats' if scenario.traffic == 'mixed' else 'roster'} again",
        size="xs",
        display=None if fitted else "none",
    )
    taken = {name.casefold() for name in view.entry.own}
    name = next(name for n in count(1) if (name := "draft" if n == 1 else f"draft-{n}") not in taken)
    save = parts.card(
        "Save as a new plan",
        refit,
        html.Div(
            [
                controls.text("plan-name", "Name", name, w=150),
                controls.button("Save", "save-plan", main=True),
                _button("Undo all", "undo"),
            ],
            className="tools",
        ),
        html.Div(id="save-message"),
        note=html.Span(id="edit-count"),
    )
    right = parts.card(
        "Checked as you type", html.Div(id="edit-verdict"), html.Div(id="edit-chart"), html.Div(id="edit-rules")
    )
    return html.Div([html.Div([left, save], className="stack"), right], className="with-form wide")


def _button(label: str, name: str, **more: Any) -> Part:
    return controls.button(label, {"edit": name}, **more)


def _adder(view: View) -> Part:
    names = {name: name for name in view.scenario.station}
    first, last = (view.route.stations[end] if view.route else None for end in (0, -1))
    inside = {"comboboxProps": {"withinPortal": False}}
    form = [
        controls.select("new-origin", "From", names, first, **inside),
        controls.select("new-destination", "To", names, last, **inside),
        controls.text("new-departure", "Leaves", "08:00"),
        _button("Add the train", "add", main=True),
    ]
    target = dmc.PopoverTarget(controls.button("New…", "new-train", disabled=not view.route))
    return dmc.Popover(
        [target, dmc.PopoverDropdown(html.Div(form, className="form"))], width=300, shadow="md", keepMounted=True
    )


def _checked(view: View, plan: Plan, draft: editing.Draft, name: str | None, *, refit: bool) -> tuple[Part, Part, Part]:
    """The verdict, the diagram and the broken rules; those of the trains that were touched come first."""
    try:
        edited = editing.edited(view.scenario, plan, draft, refit=refit)
    except InputError as error:
        return parts.failure(error), no_update, None
    found = check(view.scenario, edited)
    broken = sorted(found.violations, key=lambda item: draft.keys().isdisjoint(item.trains))
    verdict = parts.notice("The plan breaks no rule.", "better")
    if broken:
        verdict = parts.notice(
            f"The plan breaks the rules in {facts.count(len(broken), 'place')}: {facts.tally(broken)}.", "worse"
        )
    shown = edited.train.get(name or "")
    route = next((item for item in view.routes if shown and any(item.stretches(shown.route))), None) or main_route(
        view.scenario, [edited]
    )
    day = shown.days if shown and shown.days != "daily" else view.day
    figure = train_diagram(view.scenario, [edited], view.look, route=route, day_type=day, conflicts=broken, chosen=name)
    figure.update_layout(uirevision=str(route and route.stations))
    return verdict, parts.chart(figure, id="edit-diagram"), parts.violations(broken, 8) if broken else None


def wire(app: Dash, workspace: Workspace) -> None:
    context = State("calls", "rowData"), State("drafts", "data"), State("address", "data")
    in_browser(app, "charts.pickEdited", Input("edit-diagram", "clickData"), State("edited-train", "data"))
    fields = {"shift": State("shift", "value")}
    fields |= {name: State(f"new-{name}", "value") for name in ("origin", "destination", "departure")}

    @app.callback(
        *(Output("edited-train", name) for name in ("data", "value")),
        Output("calls", "rowData"),
        *(Output(f"edit-{name}", "children") for name in ("count", "verdict", "chart", "rules")),
        Input({"edit": ALL}, "n_clicks"),
        Input("calls", "cellValueChanged"),
        Input("edited-train", "value"),
        Input("refit", "checked"),
        *context,
        *fields.values(),
    )
    def edit(
        _: object,
        __: object,
        name: str | None,
        refit: bool,
        shown: Any,
        drafts: Any,
        state: dict[str, Any],
        *values: Any,
    ) -> tuple[Any, ...]:
        view = requested(workspace, state)
        (plan, key), form = _given(view), dict(zip(fields, values, strict=True))
        # Dash drops an answer that a later request overtakes, so every request takes in the grid as it stands.
        draft, refusal = editing.with_rows(plan, (drafts or {}).get(key, {}), shown), None
        if button := pressed():
            try:
                draft, name = editing.after(view.scenario, plan, draft, button["edit"], name, form)
            except InputError as error:
                refusal = parts.failure(error)
        set_props("drafts", {"data": {**(drafts or {}), key: draft}})
        names = [train for train in {**plan.train, **draft} if draft.get(train, True)]
        name = name if name in names else next(iter(names), None)
        change = draft.get(name or "")
        rows = change["rows"] if change else editing.cells_of(plan.train[name]) if name else []
        # Fresh rows would close the cell that the user has gone on to.
        same = not button and [row["train"] for row in shown[:1]] == [name]
        options = [{"value": train, "label": f"{train} •" if train in draft else train} for train in names]
        verdict, chart, rules = _checked(view, plan, draft, name, refit=bool(refit))
        tally = f"{facts.count(len(draft), 'train')} changed." if draft else "Nothing is changed yet."
        return options, name, no_update if same else rows, tally, refusal or verdict, chart, rules

    @app.callback(
        Output("save-message", "children"),
        Input("save-plan", "n_clicks"),
        State("plan-name", "value"),
        State("refit", "checked"),
        *context,
        prevent_initial_call=True,
    )
    def save(_: object, name: str | None, refit: bool, shown: Any, drafts: Any, state: dict[str, Any]) -> Part:
        view = requested(workspace, state)
        plan, key = _given(view)
        try:
            draft = editing.with_rows(plan, (drafts or {}).get(key, {}), shown)
            edited = editing.edited(view.scenario, plan, draft, refit=bool(refit))
            words = f"Edited from plan {plan.name}." if view.chosen else ""
            origin: Any = "imported" if plan.has_imported_times else "user"
            saved = workspace.add_plan(
                view.entry, replace(edited, name=(name or "").strip(), origin=origin, description=words)
            )
        except RailplanError as error:
            return parts.failure(error, workspace.shortened)
        set_props("drafts", {"data": {other: kept for other, kept in (drafts or {}).items() if other != key}})
        baseline = view.chosen[-1].key if view.chosen else None
        go_to(Address("compare", {"scenario": view.entry.key, "plan": saved.name}).changed(baseline=baseline))
        return None
