"""What callbacks get from the browser, and how they send it elsewhere."""

import secrets
from collections.abc import Mapping
from typing import Any

from dash import ClientsideFunction, Dash, ctx, set_props

from dashboard.app.address import Address
from dashboard.app.view import View
from dashboard.app.workspace import Workspace


def requested(workspace: Workspace, state: Mapping[str, Any], patience_s: float | None = None) -> View:
    return View(workspace, Address.parse(state["address"]), dark=bool(state["dark"]), patience_s=patience_s)


def pressed() -> dict[str, str] | None:
    """The id of the button that was pressed, among those of a pattern. Coming onto the page is no press."""
    clicks = (item["prop_id"] for item in ctx.triggered if item["value"] and item["prop_id"].endswith("}.n_clicks"))
    return next((dict(ctx.triggered_prop_ids[name]) for name in clicks), None)


def in_browser(app: Dash, function: str, *wires: Any, at_once: bool = False) -> None:
    """Connects a function of the scripts in assets/, such as 'charts.pickTrain'."""
    script = ClientsideFunction(*function.split("."))
    app.clientside_callback(script, *wires, prevent_initial_call=not at_once)  # type: ignore[no-untyped-call]


def go_to(address: Address | None, *, replace: bool = False) -> None:
    """None draws the same address again. With `replace`, Back does not return to the present one."""
    order = {"address": address and str(address), "replace": replace, "once": secrets.token_hex(4)}
    set_props("goto", {"data": order})
