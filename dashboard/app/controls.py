"""Fields and buttons. A choice writes itself into the address, and the address draws the page."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid as dag  # type: ignore[import-untyped]
import dash_mantine_components as dmc  # type: ignore[import-untyped]
from dash import html

from dashboard.app.parts import Part
from dashboard.app.view import View

__all__ = ["dmc"]

_MOST_LISTED = 200
_GRID_THEME = (
    "themeQuartz.withParams({fontFamily: 'inherit', fontSize: 13, headerFontSize: 12, headerFontWeight: 600, "
    "backgroundColor: 'var(--paper)', foregroundColor: 'var(--ink)', accentColor: 'var(--accent)', "
    "borderColor: 'var(--line)', headerBackgroundColor: 'var(--wash)', headerTextColor: 'var(--soft)', "
    "browserColorScheme: 'inherit', cellHorizontalPadding: 10})"
)
ROW_PX = 32


def drawn(name: str, value: str) -> dict[str, str]:
    """The id of a control whose change draws the page again. The value tells a change from its first showing."""
    return {"choice": name, "was": value}


def noted(name: str) -> dict[str, str]:
    """The id of a control that is only noted in the address, for a button or a reload to find."""
    return {"noted": name}


def labelled(label: str, control: Part) -> Part:
    return html.Div([html.Span(label), control], className="field")


def select(id: Any, label: str, options: Mapping[str, str] | Sequence[Any], value: str | None, **more: Any) -> Part:
    """`options` are labels by value, or Mantine's groups."""
    data = [{"value": key, "label": text} for key, text in options.items()] if isinstance(options, Mapping) else options
    usual = {"allowDeselect": False, "searchable": len(data) > 12, "limit": _MOST_LISTED, "size": "xs", "w": 200}
    usual |= {"comboboxProps": {"width": "max-content", "position": "bottom-start", "shadow": "md"}}
    usual |= {"nothingFoundMessage": "Nothing of that name", "aria-label": label, "maxDropdownHeight": 340}
    return labelled(label, dmc.Select(id=id, data=data, value=value, **usual | more))


def choice(name: str, label: str, options: Mapping[str, str], value: str, **more: Any) -> Part:
    return select(drawn(name, value), label, options, value, **more) if len(options) > 1 else None


def switch(name: str, options: Mapping[str, str], value: str, **more: Any) -> Part:
    data = [{"value": key, "label": text} for key, text in options.items()]
    return dmc.SegmentedControl(id=drawn(name, value), data=data, value=value, size="xs", **more) if data[1:] else None


def number(id: Any, label: str, value: float, least: float, most: float, **more: Any) -> Part:
    usual = {"size": "xs", "w": 90, "allowDecimal": False, "aria-label": label}
    return labelled(label, dmc.NumberInput(id=id, value=value, min=least, max=most, **usual | more))


def text(id: Any, label: str, value: str = "", **more: Any) -> Part:
    return labelled(label, dmc.TextInput(id=id, value=value, **{"size": "xs", "w": 200, "aria-label": label} | more))


def button(label: str, id: Any, *, main: bool = False, **more: Any) -> Part:
    return dmc.Button(label, id=id, variant="filled" if main else "default", size="xs", **more)


def action(label: str, name: str, *, scenario: str = "", place: str = "page", **more: Any) -> Part:
    """A button that starts one of `actions.ACTIONS`, on the open scenario unless another is named."""
    return button(label, {"action": name, "scenario": scenario, "place": place}, **more)


def route_choice(view: View) -> Part:
    if view.route is None:
        return None
    options = {str(place): route.name_among(view.routes) for place, route in enumerate(view.routes)}
    return choice("route", "Route", options, str(view.routes.index(view.route)), w=280)


def grid(id: str, columns: Sequence[Mapping[str, Any]], rows: Sequence[Any], most_rows: int, **options: Any) -> Part:
    """As high as its rows, up to `most_rows`."""
    usual = {"theme": {"function": _GRID_THEME}, "rowHeight": ROW_PX, "headerHeight": ROW_PX + 2, "animateRows": False}
    usual |= {"suppressMovableColumns": True, "stopEditingWhenCellsLoseFocus": True, "enableBrowserTooltips": True}
    return dag.AgGrid(
        id=id,
        columnDefs=list(columns),
        rowData=list(rows),
        defaultColDef={"flex": 1, "minWidth": 70, "cellDataType": False},
        dashGridOptions=usual | options,
        style={"height": ROW_PX * (min(max(len(rows), 3), most_rows) + 1) + 5},
    )
