"""Connects the address, the buttons and the timers to the functions that do the work."""

from typing import Any

from dash import ALL, MATCH, Dash, Input, Output, State, ctx, no_update, set_props
from dash.exceptions import PreventUpdate

from dashboard.app import parts, shell
from dashboard.app.actions import ACTIONS
from dashboard.app.address import Address
from dashboard.app.browser import go_to, in_browser, pressed, requested
from dashboard.app.jobs import for_user
from dashboard.app.pages import demand, diagram, reliability, timetable, upload
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.app.workspace import Workspace

_PATIENCE_S = 1.0
"""A result that comes this soon is waited for, without a progress bar."""


def wire(app: Dash, workspace: Workspace) -> None:
    in_browser(app, "address.start", Input("theme", "id"), at_once=True)
    in_browser(app, "address.shade", Input("shade", "n_clicks"))
    in_browser(app, "address.goto", Input("goto", "data"))
    in_browser(app, "address.shown", Input("shown", "data"))
    in_browser(app, "address.choose", Input({"choice": ALL, "was": ALL}, "value"))
    in_browser(app, "address.note", Input({"noted": ALL}, "value"))

    @app.callback(
        *(Output(name, "children") for name in ("tabs", "bar", "jobs", "page")),
        Output("shown", "data"),
        Input("view", "data"),
        prevent_initial_call=True,
    )
    def draw(state: dict[str, Any]) -> tuple[Part, ...]:
        return shell.render(requested(workspace, state, _PATIENCE_S))

    @app.callback(
        Input({"action": ALL, "scenario": ALL, "place": ALL}, "n_clicks"),
        State("address", "data"),
        prevent_initial_call=True,
    )
    def act(_: list[int | None], state: dict[str, Any]) -> None:
        if not (button := pressed()):
            raise PreventUpdate
        address = Address.parse(state["address"])
        if button["scenario"]:
            address = Address("compare", {"scenario": button["scenario"]})
        view = View(workspace, address)
        go_to(view.link.changed(job=ACTIONS[button["action"]](view).id))

    _wire_jobs(app, workspace)
    for page in (diagram, reliability, timetable, demand, upload):
        page.wire(app, workspace)


def show_failure(workspace: Workspace, error: Exception) -> None:
    """For whatever a callback raises."""
    set_props("message", {"children": parts.failure(for_user(error), workspace.shortened)})


def _wire_jobs(app: Dash, workspace: Workspace) -> None:
    def part(name: str) -> dict[str, Any]:
        return {"job": MATCH, "kind": MATCH, "part": name}

    @app.callback(
        Output(part("step"), "children"),
        Output(part("share"), "value"),
        Output(part("card"), "children"),
        Input(part("timer"), "n_intervals"),
        # A tick that came before the last answer would make Dash throw that answer away.
        running=[(Output(part("timer"), "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def follow(_: int) -> tuple[Any, Any, Part]:
        timer = ctx.inputs_list[0]["id"]
        job = (
            workspace.jobs.find(timer["job"])
            or workspace.replays.find(timer["job"])
            or workspace.inputs.find(timer["job"])
        )
        if job and not job.done.is_set():
            return f"Stopping: {job.step.lower()}" if job.stop.is_set() else job.step, 100 * job.share, no_update
        if job is None or timer["kind"] == "page":
            go_to(None)
        elif job.error or timer["kind"] == "job":
            return no_update, no_update, shell.outcome(job, workspace.shortened)
        else:
            go_to(job.result(), replace=True)
        return no_update, no_update, None

    @app.callback(Output(part("stop"), "disabled"), Input(part("stop"), "n_clicks"), prevent_initial_call=True)
    def stop(clicks: int | None) -> bool:
        if clicks and (job := workspace.jobs.find(ctx.triggered_id["job"])):
            job.stop.set()
        return bool(clicks)
