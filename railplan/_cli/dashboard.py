"""`railplan dashboard`."""

from pathlib import Path
from typing import Annotated

import typer

from railplan._cli import terminal


def dashboard(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Its scenarios, runs and studies are shown; all is saved in it.")
    ] = Path("results"),
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8050,
    host: Annotated[
        str, typer.Option("--host", metavar="ADDRESS", help="Where to listen. There is no login.")
    ] = "127.0.0.1",
    other_names: Annotated[
        list[str] | None,
        typer.Option("--allow-host", metavar="NAME", help="A further name by which browsers reach it. Repeatable."),
    ] = None,
) -> None:
    """Review, question and edit plans in a browser."""
    from dashboard.app.guard import is_loopback
    from dashboard.app.server import serve
    from dashboard.app.workspace import Workspace

    workspace = Workspace(folder)
    if not is_loopback(host) or other_names:
        warning = f"Warning: the dashboard has no login. Whoever can reach it can read and add to {workspace.root}."
        terminal.remark(warning, style="bold yellow")

    def ready(port: int) -> None:
        name = "localhost" if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        terminal.say(f"Open http://{name}:{port}/", "bold")
        terminal.say(f"It reads and saves in {workspace.root}. Ctrl-C ends it.")

    serve(workspace, host, port, other_names or (), ready)
    if workspace.jobs.running():
        terminal.remark("Saving the best that the running jobs have found. Ctrl-C again ends at once.")
        workspace.jobs.stop_all()
