"""The pieces that pages are built from. Text goes in as text, so no name can become markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import dcc, html
from plotly.graph_objects import Figure

from dashboard.app.address import Address
from dashboard.figures.look import CONFIG, Look
from railcore.check import Violation
from railcore.clock import format_clock
from railcore.errors import InputError, RailplanError

Part = Any
"""Whatever Dash can show: a component, text, None, or a list of those."""

_MOST_PROBLEMS = 12


def card(title: Part, *body: Part, note: Part = None, tools: Sequence[Part] = (), **more: Any) -> Part:
    heading = html.Div([html.H2(title), None if note is None else soft(note)])
    head = html.Div([heading, html.Div(list(tools), className="tools")], className="card-head") if title else None
    return html.Section([head, *body], className="card", **more)


def columns(*parts: Part, narrow: bool = True) -> Part:
    """Side by side if each is `narrow` enough, and else one above the other."""
    shown = [part for part in parts if part is not None]
    return html.Div(shown, className="columns" if narrow and len(shown) > 1 else "stack")


def chart(figure: Figure, caption: Part = None, options: Mapping[str, Any] = {}, **more: Any) -> Part:
    height = figure.layout.height
    config: Any = CONFIG | {"displayModeBar": "hover" if figure.data else False, **options}
    graph = dcc.Graph(figure=figure, config=config, responsive=True, style={"height": height}, **more)
    return html.Figure([html.Figcaption(caption) if caption else None, graph])


def plan_name(name: str, look: Look, aside: str = "") -> Part:
    swatch = html.I(style={"background": look.colour(name)})
    return html.Span([swatch, html.Span(name), html.Small(aside) if aside else None], className="plan", title=name)


def tag(text: str, tone: str = "") -> Part:
    return html.Span(text, className=f"tag {tone or (text if text in ('better', 'worse') else '')}")


def soft(text: Part) -> Part:
    return html.P(text, className="soft")


def notice(text: Part, tone: str = "caution") -> Part:
    return html.Div(text, className=f"notice {tone}", role="alert" if tone == "worse" else "status")


def link(text: Part, address: Address, look: str = "") -> Part:
    return html.A(text, href=str(address), className=f"go {look}")


def empty(title: str, advice: str, *ways_on: Part) -> Part:
    return html.Section(
        [html.Div(className="empty-mark"), html.H2(title), soft(advice), html.Div(list(ways_on), className="tools")],
        className="card empty",
    )


def table(header: Sequence[Part], rows: Iterable[Sequence[Part]], *, figures_from: int = 99, look: str = "") -> Part:
    """The columns from `figures_from` on are set to the right."""

    def row(cells: Sequence[Part], kind: Any) -> Part:
        return html.Tr([kind(cell, className="n" * (place >= figures_from)) for place, cell in enumerate(cells)])

    body = html.Tbody([row(cells, html.Td) for cells in rows])
    return html.Div(html.Table([html.Thead(row(header, html.Th)), body], className=look), className="scroll")


def stat(label: str, value: Part, aside: Part = None) -> Part:
    return html.Div([html.Small(label), html.B(value), html.Small(aside) if aside else None], className="stat")


def violations(found: Sequence[Violation], most: int) -> Part:
    rows = [
        (tag(item.rule, "worse"), item.place, "" if item.time is None else format_clock(item.time), item.message)
        for item in found[:most]
    ]
    more = soft(f"And {len(found) - most:,} more; the Data page has them all for download.") if found[most:] else None
    return html.Div([table(("Rule", "Place", "Time", "What happens"), rows), more])


def failure(error: RailplanError, shortened: Any = str) -> Part:
    """Each problem with its place and its fix."""
    lines = [str(problem) for problem in error.problems] if isinstance(error, InputError) else [str(error)]
    if lines[_MOST_PROBLEMS:]:
        lines[_MOST_PROBLEMS:] = [f"And {len(lines) - _MOST_PROBLEMS:,} more."]
    return notice([html.P(shortened(line)) for line in lines], "worse")


def data(**values: object) -> dict[str, Any]:
    """Attributes for the scripts to read."""
    return {f"data-{name}": value for name, value in values.items()}


def download(label: str, name: str, address: Address) -> Part:
    """A link to one of `downloads.DOWNLOADS`, for the view at this address."""
    return html.A(label, href=str(Address(f"download/{name}", address.choices)), download="", className="button")
