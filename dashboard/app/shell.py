"""What stands round every page: the tabs, the choice of scenario and plans, and the progress of jobs."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash import dcc, html

from dashboard.app import controls, parts
from dashboard.app.address import Address
from dashboard.app.controls import dmc
from dashboard.app.jobs import Job, Pending, for_user
from dashboard.app.pages import (
    cargo,
    combination,
    compare,
    data,
    diagram,
    hardening,
    home,
    mixed,
    reliability,
    units,
    what_if,
)
from dashboard.app.parts import Part
from dashboard.app.view import NO_PLAN, View
from dashboard.figures.look import FONT
from railcore.errors import RailplanError
from railstudy.planning import TIME_LIMIT_S

PAGES: dict[str, tuple[str, Callable[[View], Part]]] = {
    "": ("Scenarios", home.page),
    "compare": ("Compare", compare.page),
    "diagram": ("Train diagram", diagram.page),
    "cargo": ("Cargo", cargo.page),
    "units": ("Units", units.page),
    "reliability": ("Reliability", reliability.page),
    "hardening": ("Hardening", hardening.page),
    "what-if": ("What-if", what_if.page),
    "data": ("Data", data.page),
}
# Heavy haul has no loads and no roster.
_HEAVY_HAUL_PAGES = {key: page for key, page in PAGES.items() if key != "units"} | {
    "cargo": ("Combination", combination.page)
}
_PAGES_OF = {"heavy haul": _HEAVY_HAUL_PAGES, "mixed": PAGES | {"units": ("Seats and tracks", mixed.page)}}
_NEED_NO_PLAN = ("", "diagram", "data")
_BLUES = "#e6f2fa #cfe5f4 #a3cdea #73b3df #4a9dd5 #2b8bca #0067a8 #005c96 #0b70b0 #004672"
_GREYS = "#e9edf3 #c9d1dc #a3aebd #7d8999 #3b4554 #2e3642 #232a34 #1a1f27 #14181e #0f1217"


def frame() -> Part:
    colours = {"rail": _BLUES.split(), "dark": _GREYS.split()}
    theme = {"fontFamily": FONT, "primaryColor": "rail", "colors": colours, "defaultRadius": 6}
    theme["fontSizes"] = {"xs": "13px"}
    brand = parts.link([html.Img(src="/assets/logo.svg", alt=""), "Railplan"], Address(), "brand")
    shade = html.Button(id="shade", title="Switch between light and dark")
    return dmc.MantineProvider(
        [
            *(dcc.Store(id=name) for name in ("address", "view", "goto", "shown")),
            dcc.Store(id="drafts", storage_type="session"),
            html.Header([brand, html.Nav(id="tabs"), shade]),
            html.Div(id="bar"),
            html.Main([html.Div(id="message"), html.Div(id="jobs"), html.Div(id="page")]),
        ],
        id="theme",
        theme=theme,
    )


def render(view: View) -> tuple[Part, Part, Part, Part, dict[str, Any]]:
    """The tabs, the bar, the jobs, the page, and the title and spelled-out choices for the browser."""
    name = view.address.page
    pages = PAGES
    with suppress(RailplanError):
        if name or view.address.get("scenario"):
            pages = _PAGES_OF.get(view.scenario.traffic, PAGES)
    title, draw = (PAGES | pages).get(name, ("No such page", _no_such_page))
    try:
        page = draw(view) if name in _NEED_NO_PLAN or name not in PAGES or view.chosen else _no_plans(view)
    except Pending as pending:
        page = html.Div([progress(pending.job, "page"), *[html.Div(className="skeleton")] * 2], className="stack")
    except Exception as error:
        failure = parts.failure(for_user(error), view.workspace.shortened)
        page = parts.card("This cannot be shown", failure, parts.link("All scenarios", Address(), "button"))
    link = view.address
    with suppress(RailplanError):
        if name or view.address.get("scenario"):
            title = f"{title} · {view.entry.title}"
            link = link.changed(scenario=view.entry.key, baseline=None, plan=None)
            link = view.link
    tabs = [parts.link(label, link.on(key), "open" * (key == name)) for key, (label, _) in pages.items()]
    spelled = {key: link.get(key) for key in ("scenario", "baseline", "plan") if name and link.get(key)}
    shown = {"title": f"{title} · Railplan", "page": name, "spelled": spelled}
    return tabs, _bar(view) if name else None, _jobs(view, link), html.Div(page, className="stack"), shown


def progress(job: Job[Any], kind: str) -> Part:
    """`kind` is `page` for what a page waits for, `followed` for a job whose result opens by itself, or `job`."""

    def part(name: str) -> dict[str, str]:
        return {"job": job.id, "kind": kind, "part": name}

    step = html.Span(job.step, id=part("step"), className="soft")
    bar = dmc.Progress(id=part("share"), value=100 * job.share, animated=True, size="md")
    stop = controls.button("Stop and keep the best so far", part("stop"), disabled=job.stop.is_set())
    body = [html.Div([html.B(job.title), step, bar]), stop if kind != "page" else None]
    timer = dcc.Interval(id=part("timer"), interval=500)
    return html.Div([html.Section(body, className="card job", role="status"), timer], id=part("card"))


def outcome(job: Job[Address], shortened: Callable[[str], str]) -> Part:
    if job.error:
        return parts.card(f"Not finished: {job.title}", parts.failure(job.error, shortened))
    return parts.notice([f"Finished: {job.title}. ", parts.link("Open the result", job.result())], "better")


def _jobs(view: View, link: Address) -> Part:
    jobs, followed = view.workspace.jobs, view.workspace.jobs.find(view.address.get("job"))
    running = jobs.running(link.get("scenario") if view.address.page else None)
    cards = [progress(job, "followed" if job is followed else "job") for job in running]
    if followed and followed not in running and followed.done.is_set():
        cards.append(
            progress(followed, "followed") if not followed.error else outcome(followed, view.workspace.shortened)
        )
    return cards


def _bar(view: View) -> Part:
    entries = view.catalog.entries
    titles = [entry.title for entry in entries.values()]
    groups: dict[str, list[dict[str, str]]] = {"In this folder": [], "Bundled": []}
    for entry in entries.values():
        label = entry.title if entry.bundled or titles.count(entry.title) == 1 else f"{entry.title} ({entry.key})"
        groups["Bundled" if entry.bundled else "In this folder"].append({"value": entry.key, "label": label})
    key, rest = "", []
    with suppress(RailplanError):
        key = view.entry.key
        rest += _plan_choices(view)
        days = {"weekday": "Weekday", "weekend": "Weekend"}
        rest += [controls.switch("day", days, view.day) if view.days_differ else None, _run_button(view)]
    data = [{"group": name, "items": items} for name, items in groups.items() if items]
    scenario = controls.select(controls.drawn("scenario", key), "Scenario", data, key or None, w=345)
    return html.Div([scenario, *rest], className="bar")


def _plan_choices(view: View) -> list[Part]:
    if not view.offered:
        return []
    groups: dict[str, list[dict[str, str]]] = {}
    for item in view.offered:
        group = f"Run {item.run.key}" if item.run else "Plans of the scenario"
        groups.setdefault(group, []).append({"value": item.key, "label": item.name})
    data: list[Any] = [{"group": name, "items": items} for name, items in groups.items()]
    chosen = []
    with suppress(RailplanError):
        chosen = view.chosen

    def field(name: str, options: list[Any], place: int) -> Part:
        item = chosen[place] if len(chosen) >= -place else None
        swatch = html.I(className="swatch", style={"background": view.look.colour(item.name)}) if item else None
        key = item.key if item else NO_PLAN if place == -2 else ""
        return controls.select(controls.drawn(name, key), name.title(), options, key or None, leftSection=swatch, w=180)

    fields = [field("baseline", [*data, {"value": NO_PLAN, "label": "None"}], -2), field("plan", data, -1)]
    if len(chosen) == 2:
        swapped = view.link.changed(baseline=chosen[1].key, plan=chosen[0].key, train=None)
        fields.insert(1, html.A(href=str(swapped), className="go swap", title="Swap the two plans"))
    return fields if view.offered[1:] else fields[-1:]


def _run_button(view: View) -> Part:
    plans = {"": "The scenario's manual plan"} | {item.key: item.name for item in view.offered}
    inside = {"comboboxProps": {"withinPortal": False}, "w": 210}
    limit = view.address.whole("limit", int(TIME_LIMIT_S), 1, 86_400)
    form = [
        parts.soft("Makes a plan, replays it beside the one to beat, and saves both with a report."),
        controls.select(controls.noted("beat"), "Plan to beat", plans, view.address.one_of("beat", [*plans]), **inside),
        combination.method_choice(view, **inside),
        controls.number(controls.noted("limit"), "Time limit (s)", limit, 1, 86_400, w=210),
        controls.action("Start", "run", place="bar", main=True),
    ]
    target = dmc.PopoverTarget(controls.button("Optimize…", "optimize", main=True))
    popover = dmc.Popover(
        [target, dmc.PopoverDropdown(html.Div(form, className="form"))], position="bottom-end", width=350, shadow="md"
    )
    return html.Div(popover, className="end")


def _no_plans(view: View) -> Part:
    advice = f"{view.scenario.title} has no plan yet. Let the optimizer make one, or bring your own timetable."
    upload = parts.link("Upload a timetable", view.link.on("data", tab="upload"), "button")
    return parts.empty("Nothing to show yet", advice, controls.action("Run this scenario", "run", main=True), upload)


def _no_such_page(view: View) -> Part:
    return parts.empty("There is no such page", "Check the address.", parts.link("All scenarios", Address(), "button"))
