"""What every figure shares: themes, one colour per plan, safe text and the clock axis."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import east_asian_width

import plotly.graph_objects as go

from railcore.clock import HOUR, format_clock

FONT = (
    'Inter, "Segoe UI", -apple-system, "Helvetica Neue", "Liberation Sans", Arial, '
    '"PingFang SC", "Microsoft YaHei", "Noto Sans CJK SC", sans-serif'
)

CONFIG = {
    "responsive": True,
    "displaylogo": False,
    "showSendToCloud": False,
    "typesetMath": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
}
"""Plotly's page-side options: nothing in the tool bar leads to another host."""

CLOCK_MARGIN = {"t": 42, "r": 28, "b": 52}
"""Room for a legend above and a clock axis below."""

_LONGEST_LABEL = 32


@dataclass(frozen=True, slots=True)
class Theme:
    paper: str
    ink: str
    soft_ink: str
    grid: str
    muted: str
    """Fixed trains, closures and whatever else is background to a plan."""
    alarm: str
    plans: tuple[str, ...]
    """After Okabe and Ito's set, which readers with any common colour blindness can tell apart."""


LIGHT = Theme(
    paper="#ffffff",
    ink="#17212e",
    soft_ink="#586577",
    grid="#e6eaf0",
    muted="#a9b3c1",
    alarm="#b3122e",
    plans=("#d98200", "#0067a8", "#00916a", "#c2659c", "#4aa8dc", "#7a5c00", "#5d4a9c", "#444444"),
)
DARK = Theme(
    paper="#1a1f27",
    ink="#e9edf3",
    soft_ink="#a3aebd",
    grid="#2e3642",
    muted="#5f6b7c",
    alarm="#ff6b81",
    plans=("#f0a830", "#56b4e9", "#2fc79b", "#e39ac4", "#b9e2fa", "#f0e442", "#a896e8", "#cccccc"),
)


@dataclass(frozen=True, slots=True)
class Look:
    """A theme and the names of all plans on show, the baseline first. Figures drawn with one look agree in colour."""

    plans: tuple[str, ...] = ()
    theme: Theme = LIGHT

    def colour(self, plan: str) -> str:
        """A plan that stands alone is no baseline, and takes the second colour."""
        place = self.plans.index(plan) if plan in self.plans and len(self.plans) > 1 else 1
        return self.theme.plans[place % len(self.theme.plans)]


PLAIN = Look()


def safe(text: str) -> str:
    """Plotly reads markup, `%{...}` fields and `$` formulas in whatever it prints; this makes them plain text."""
    return html.escape(text, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def label(text: str) -> str:
    """Safe, and short enough for an axis or a legend."""
    return safe(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")


def aside(safe_text: str, look: Look) -> str:
    """The lesser part of a label."""
    return f'<span style="color:{look.theme.soft_ink};font-size:11px">{safe_text}</span>'


def text_px(text: str) -> float:
    """Roughly how wide a label is. A Chinese character is as wide as it is high."""
    return sum(12 if east_asian_width(letter) in "WF" else 6.8 for letter in text[:_LONGEST_LABEL])


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def figure(
    traces: Sequence[Any], look: Look, height: int, xaxis: dict[str, Any], yaxis: dict[str, Any], **layout: Any
) -> go.Figure:
    theme = look.theme
    axis = {
        "automargin": True,
        "gridcolor": theme.grid,
        "linecolor": theme.grid,
        "zeroline": False,
        "ticks": "",
        "ticklabelstandoff": 4,
        "title": {"font": {"size": 12, "color": theme.soft_ink}, "standoff": 8},
    }
    template = {
        "font": {"family": FONT, "size": 12, "color": theme.ink},
        "paper_bgcolor": theme.paper,
        "plot_bgcolor": theme.paper,
        "margin": {"l": 8, "r": 22, "t": 30, "b": 8},
        "xaxis": axis,
        "yaxis": axis,
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": theme.paper, "bordercolor": theme.muted, "font": {"color": theme.ink}},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "modebar": {"bgcolor": faded(theme.paper, 0.8), "color": theme.muted, "activecolor": theme.ink},
    }
    return go.Figure(
        list(traces), {"template": {"layout": template}, "height": height, "xaxis": xaxis, "yaxis": yaxis, **layout}
    )


def blank(message: str, look: Look) -> go.Figure:
    """In place of a figure that has nothing to show, the reason."""
    note = {"text": safe(message), "showarrow": False, "font": {"color": look.theme.soft_ink, "size": 13}}
    hidden = {"visible": False, "fixedrange": True}
    return figure([], look, 110, hidden, hidden, annotations=[note | {"xref": "paper", "yref": "paper"}])


def clock_axis(start_h: int, end_h: int, *, fine: bool = False) -> dict[str, Any]:
    """An axis in hours that reads as a clock, past 24:00 too. A `fine` one finds closer ticks as it is zoomed."""
    axis = {"title": {"text": "Time of day (hh:mm)"}, "range": [start_h, end_h], "tickangle": 0}
    axis["tickfont"] = {"size": 11}
    if fine:
        # Plotly's date axis would shift with the reader's time zone, and cannot say 25:00.
        names = {
            f"{step / 100:.2f}": format_clock(step * HOUR // 100) for step in range(start_h * 100, end_h * 100 + 1)
        }
        limits = {"minallowed": start_h, "maxallowed": end_h}
        return axis | limits | {"tickformat": ".2f", "labelalias": names, "nticks": 13}
    hours = range(start_h + start_h % 2, end_h + 1, 2)
    return axis | {"tickvals": list(hours), "ticktext": [format_clock(hour * HOUR) for hour in hours]}


def colour_bar(title: str, look: Look) -> dict[str, Any]:
    font = {"size": 12, "color": look.theme.soft_ink}
    return {"thickness": 10, "outlinewidth": 0, "title": {"text": title, "side": "right", "font": font}}


def row_axis(names: Sequence[str], title: str = "") -> dict[str, Any]:
    """Rows 0, 1, ... from the top. Numbered rows, unlike Plotly's categories, keep two of one name apart."""
    return {
        "title": {"text": title},
        "tickvals": list(range(len(names))),
        "ticktext": list(names),
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
    }
