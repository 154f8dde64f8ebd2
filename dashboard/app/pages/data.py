"""Data: edit a timetable or the demand, bring files in, and take them out."""

from dash import html

from dashboard.app import parts
from dashboard.app.downloads import DOWNLOADS
from dashboard.app.pages import demand, timetable, upload
from dashboard.app.parts import Part
from dashboard.app.view import View


def _downloads(view: View) -> Part:
    link = view.link.on("data")
    tiles = [
        html.Section(
            [
                html.H2(item.title),
                html.P(item.words),
                html.Div([html.Code(name), parts.download("Download", name, link)], className="tile-foot"),
            ],
            className="card tile",
        )
        for name, item in DOWNLOADS.items()
        if name != "study.html" and item.applies(view)
    ]
    return html.Div(tiles, className="tiles small")


_TABS = {
    "timetable": ("Edit the timetable", timetable.page),
    "demand": ("Edit the demand", demand.page),
    "upload": ("Upload", upload.page),
    "download": ("Download", _downloads),
}


def page(view: View) -> Part:
    tab = view.address.one_of("tab", list(_TABS))
    links = [
        parts.link(title, view.link.on("data", tab=key), "open" * (key == tab)) for key, (title, _) in _TABS.items()
    ]
    return [html.Nav(links, className="subtabs"), _TABS[tab][1](view)]
