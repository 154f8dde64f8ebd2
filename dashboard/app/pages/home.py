"""The first page: every scenario, to open or to run."""

from collections.abc import Sized

from dash import html

from dashboard.app import controls, parts
from dashboard.app.address import Address
from dashboard.app.catalog import Entry
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.report import facts
from railcore.errors import RailplanError

_MOST_CHANGED_SETTINGS = 3


def page(view: View) -> Part:
    entries = view.catalog.entries.values()
    own = sorted((item for item in entries if not item.bundled), key=lambda item: item.title.casefold())
    upload = parts.link("Upload your timetable", view.address.on("data", tab="upload"), "button")
    words = (
        "Run a scenario to get an optimized plan. Railplan checks it, replays it under random delays "
        "and sets it beside the manual one."
    )
    welcome = html.Div([html.H1("Is there a better plan than mine, and will it hold?"), parts.soft(words)])
    found: list[Part] = [html.Div([welcome, upload], className="welcome")]
    for title, group in (("Your scenarios", own), ("Bundled scenarios", [item for item in entries if item.bundled])):
        if group:
            found += [html.H3(title, className="group"), html.Div([_tile(view, e) for e in group], className="tiles")]
    return [
        *found,
        *(parts.notice(sentence) for sentence in view.catalog.strays[:10]),
        parts.soft(["Scenarios, runs and studies are read from and saved in ", html.Code(str(view.workspace.root))]),
    ]


def _tile(view: View, entry: Entry) -> Part:
    at = Address("compare", {"scenario": entry.key})
    title = html.H2(parts.link(entry.title, at))
    place = None if entry.bundled or entry.key == entry.title else html.Code(entry.key)
    try:
        scenario = view.workspace.scenario(entry)[0]
    except RailplanError as error:
        return html.Section([title, place, parts.failure(error, view.workspace.shortened)], className="card tile")
    changed = [f"{key} = {value}" for key, value in entry.overrides.items()][:_MOST_CHANGED_SETTINGS]
    made: dict[str, Sized] = {"plan": entry.plans, "run": entry.runs, "what-if": entry.studies}
    tally = " · ".join(facts.count(len(items), noun) for noun, items in made.items() if items) or "No plan yet"
    ready = bool(entry.runs or (entry.plans and not entry.bundled))
    buttons = [
        parts.link("Open", at if entry.plans else at.on("diagram"), "button" + " main" * ready),
        controls.action("Run", "run", scenario=entry.key, main=not ready),
    ]
    body = [
        title,
        place,
        html.P(scenario.settings.description),
        html.Div(
            [*map(parts.tag, facts.extent(scenario)), *(parts.tag(t, "caution") for t in changed)], className="tags"
        ),
        html.Div([parts.soft(tally), html.Div(buttons, className="tools")], className="tile-foot"),
    ]
    return html.Section(body, className="card tile")
