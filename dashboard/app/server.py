"""Puts the application together and serves it."""

import gc
import logging
import socket
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from dash import Dash
from waitress.server import create_server

from dashboard.app import downloads, shell, wiring
from dashboard.app.guard import MOST_REQUEST_BYTES, protect
from dashboard.app.workspace import Workspace
from railcore.errors import InputError, Problem

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/logo.svg">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_app(workspace: Workspace, host: str = "127.0.0.1", other_names: Collection[str] = ()) -> Dash:
    app = Dash(
        __name__,
        assets_folder=str(Path(__file__).with_name("assets")),
        title="Railplan",
        update_title=None,
        index_string=_PAGE,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
        on_error=partial(wiring.show_failure, workspace),
    )
    app.layout = shell.frame()
    wiring.wire(app, workspace)
    downloads.add_route(app.server, workspace)
    protect(app.server, host, other_names, app.csp_hashes())
    return app


def serve(
    workspace: Workspace, host: str, port: int, other_names: Collection[str], ready: Callable[[int], None]
) -> None:
    """Until Ctrl-C. `ready` is told the port."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        fix = "choose another --port, or --port 0 for any free one; --host must be an address of this machine"
        raise InputError(Problem(f"{host}:{port}", f"the dashboard cannot listen there ({reason})", fix)) from None
    # A browser asks for many files at once; that they queue is no news.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        create_app(workspace, host, other_names).server,
        sockets=[listener],
        threads=12,
        max_request_body_size=MOST_REQUEST_BYTES,
        # Or waitress would spill large requests and answers into the system's temporary folder.
        inbuf_overflow=MOST_REQUEST_BYTES,
        outbuf_overflow=2**30,
    )
    # What is loaded by now stays for good, and need not be searched for garbage at every large figure.
    gc.freeze()
    ready(listener.getsockname()[1])
    try:
        server.run()
    finally:
        server.close()
