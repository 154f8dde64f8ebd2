"""A saved study: its findings, curves, heat maps and breaking points."""

from collections.abc import Iterator
from itertools import product

from dash import html

from dashboard.app import controls, parts
from dashboard.app.catalog import Saved
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.app.workspace import digest
from dashboard.figures.look import Look
from dashboard.report import facts
from dashboard.report.galleries import Gallery
from dashboard.study_report.galleries import galleries
from railcore.errors import InputError, Problem
from railstudy.stress import StudyResult, open_study, words
from railstudy.stress.measures import measure_of

_GALLERIES = {
    "curves": ("Curves", "Means with their 95% bands. A cross is a breaking point."),
    "maps": ("Heat maps", "Darker is worse. A cross misses the service level."),
    "tornado": ("Which factor matters most", "Each factor alone, from its lowest value to its highest."),
}
_OF_A_CASE = (
    "on_time_share",
    "delivered_share",
    "backlog_tonnes",
    "seated_share",
    "passenger_minutes",
    "car_hours",
    "unloading_wait_min",
    "punctuality",
    "mean_delay_min",
    "worst_delay_min",
    "trains_cancelled",
    "passenger_punctuality",
    "broken_rules",
)


def _saved(view: View) -> Saved:
    wanted = view.address.get("study")
    found = next((item for item in view.entry.studies if wanted in ("", item.key)), None)
    if found is None:
        raise InputError(Problem(wanted, "this scenario has no such study", "choose one on the What-if page"))
    return found


def opened_study(view: View) -> StudyResult:
    """The one that the address names, or else the latest."""
    path = _saved(view).path
    return view.workspace.inputs.get(("study", path, digest(path)), lambda _: open_study(path))


def answer(view: View) -> list[Part]:
    if not view.entry.studies:
        advice = (
            "Move a slider and replay the plans to see how they hold up, or sweep a factor to find where each breaks. "
            "Studies run in the background and are saved."
        )
        return [parts.empty("No study of this scenario yet", advice)]
    saved, result = _saved(view), opened_study(view)
    known = set(result.plan_names) <= set(view.look.plans)
    look = view.look if known else Look(result.plan_names, view.look.theme)
    tools = [
        controls.choice(
            "study",
            "Study",
            {item.key: item.path.name.removeprefix(f"{view.entry.name}-") for item in view.entry.studies},
            saved.key,
            w=230,
        ),
        parts.download("Download report", "study.html", view.link.changed(study=saved.key)),
    ]
    study = result.study
    extent = f"{facts.count(len(study.points), 'point')}, {facts.count(study.runs or 0, 'run')} at each."
    stopped = f"This study was stopped, and holds the {facts.count(len(result.outcomes), 'result')} that were finished."
    body = [
        None if result.complete else parts.notice(stopped),
        *(html.P(line, className="finding") for line in _headlines(result)),
        *(parts.notice(words.failure_sentence(result, item), "worse") for item in result.failures[:3]),
        _case(result, look) if len(study.points) == 1 else None,
        *(parts.soft(note) for note in result.notes),
    ]
    found = [
        parts.card(study.title or saved.path.name, *body, note=f"{study.description} {extent}", tools=tools, id="study")
    ]
    found += [_gallery(view, name, gallery) for name, gallery in galleries(result, look).items()]
    if findings := words.findings(result):
        lines = [
            html.Div(
                [html.H3(headline), html.Ul([html.Li(words.breaking_sentence(result, point)) for point in points])]
            )
            for headline, points in findings
        ]
        found.insert(1, parts.card("Breaking points", *lines))
    return found


def _headlines(result: StudyResult) -> Iterator[str]:
    if len(result.study.points) > 1 or result.study.replan:
        yield from words.tallies(result)
        return
    for level, outcome in product(result.study.service, result.outcomes):
        if (meets := words.meets(level, outcome)) is not None:
            yield f"In this case, plan {outcome.plan} {'meets' if meets else 'misses'} the level: {level.text}."


def _case(result: StudyResult, look: Look) -> Part:
    point = result.study.points[0]
    outcomes = [item for plan in result.plan_names for item in (result.base(plan), result.at(point, plan))]
    header: list[Part] = [""]
    for plan in result.plan_names:
        header += [
            [parts.plan_name(plan, look), html.Small(when, className="range")] for when in ("as it is", "in this case")
        ]
    rows = [
        [
            [measure_of(key).label, " ", html.Small(measure_of(key).unit)],
            *(
                [mean, html.Small(interval, className="range")]
                for mean, interval in (words.figures(o, key) for o in outcomes)
            ),
        ]
        for key in _OF_A_CASE
        if any(item and key in item.measures for item in outcomes)
    ]
    return parts.table(header, rows, figures_from=1) if rows else None


def _gallery(view: View, name: str, gallery: Gallery) -> Part:
    options = {str(place): item.name for place, item in enumerate(gallery.views)}
    place = view.address.one_of(name, list(options))
    # Left to itself, Plotly would shrink the figures in a narrow heat map past reading.
    charts = [
        parts.chart(chart.figure.update_traces(textfont_size=11, selector={"type": "heatmap"}), chart.title)
        for chart in gallery.views[int(place)].charts
    ]
    title, note = _GALLERIES[name]
    choice = controls.choice(name, gallery.choice, options, place, w=280)
    return parts.card(title, parts.columns(*charts, narrow=name != "tornado"), note=note, tools=[choice])
