"""Compare: the verdict, the measures, how good the solves were, and what changed."""

from collections import Counter
from collections.abc import Sequence

from dash import html

from dashboard.app import controls, parts
from dashboard.app.changes import changes
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.figures.convergence import convergence, stepwise
from dashboard.figures.look import Look
from dashboard.report import facts
from railstudy.comparison import ComparedPlan, Comparison, Difference, Figure, MeasureRow
from railstudy.measure_rows import money_digits

_COST = ("weighted_cost", "operating_cost", "revenue", "profit")
_FLEET: tuple[str, ...] = ("units", "wagon_sets", "inspections", "empty_runs", "empty_km", "load_factor", "spare_swaps")
_FLEET += ("coupled_trains", "freight_cars", "seat_use", "hold_use")
_RUNNING = ("trains", "combined_trains", "train_km", "working_stops", "train_minutes")


def page(view: View) -> Part:
    comparison, look = view.comparison(), view.look
    groups: dict[str, list[MeasureRow]] = {"Cost": [], "Service": [], "Fleet": [], "Robustness": []}
    for row in comparison.rows:
        groups[_group(row)].append(row)
    replayed = f"Means of {facts.count(comparison.runs, 'run')} under the same random delays, with 95% intervals."
    paper = "From the plans' own tables" + (", for a weekday." if view.days_differ else ".")
    notes = {"Cost": paper, "Robustness": replayed}
    tables = {name: _measures(name, rows, comparison, look, notes.get(name)) for name, rows in groups.items() if rows}
    pairs = (("Cost", "Robustness"), ("Fleet", "Service")) if len(tables) > 2 else [(name,) for name in tables]
    sides = [[tables[name] for name in names if name in tables] for names in pairs]
    return [
        _verdict(view, comparison),
        html.Div([_headline(row, comparison, look) for row in facts.cards(comparison)], className="headlines"),
        parts.columns(*(html.Div(side, className="stack") for side in sides if side)),
        _changes(view) if comparison.verdicts else None,
        parts.columns(*(_checks(view, item) for item in comparison.plans)),
    ]


def _group(row: MeasureRow) -> str:
    if row.key in (*_COST, *_RUNNING):
        return "Cost"
    if row.key in _FLEET:
        return "Fleet"
    return "Service" if row.source == "paper" or "tonnes" in row.key else "Robustness"


def _verdict(view: View, comparison: Comparison) -> Part:
    body: list[Part] = []
    if comparison.verdicts:
        verdict = comparison.verdicts[0]
        headline, body = verdict.headline, [parts.notice(sentence) for sentence in verdict.warnings]
    else:
        headline = facts.standing(comparison.plans[0])
        advice = (
            "Choose a baseline to compare it with."
            if view.offered[1:]
            else "There is no other plan to compare it with."
        )
        edit = parts.link("Edit a copy", view.link.on("data"), "button")
        ways = [controls.action("Run this scenario", "run", main=True), edit] if not view.offered[1:] else []
        body = [html.Div([parts.soft(advice), *ways], className="tools")]
    if facts.costs_are_defaults(view.scenario):
        body.append(
            parts.soft("The scenario gives no cost rates, so costs are at defaults and stand for no real money.")
        )
    report = parts.download("Download report", "report.html", view.link)
    return html.Section(
        [html.Div([html.H1(headline), report], className="verdict"), *body], className="card", id="verdict"
    )


def _headline(row: MeasureRow, comparison: Comparison, look: Look) -> Part:
    lines = [
        html.P([parts.plan_name(item.name, look), html.B(figure.text if figure else "–")], className="figure")
        for item, figure in zip(comparison.plans, row.figures, strict=True)
    ]
    foot = None
    if len(lines) == 2:
        difference = row.differences[1]
        clear = difference and difference.judgement not in ("same", "no clear difference")
        change = html.Span(_change(row, difference)) if difference and clear else None
        foot = html.P([parts.tag(difference.judgement if difference else "not compared"), change], className="change")
    unit = ", ".join(filter(None, (row.unit, "replayed" * (row.source == "replay"))))
    return html.Div([html.H3([row.label, " ", html.Small(unit)]), html.Div(lines), foot], className="card headline")


def _change(row: MeasureRow, difference: Difference) -> list[Part]:
    aside = "points" if row.unit == "%" else f"({facts.signed(difference.percent, 1)}%)" if difference.percent else ""
    return [difference.figure.text, html.Small(f" {aside}")]


def _with_interval(text: Part, figure: Figure) -> Part:
    return [html.Span(text), html.Small(figure.interval_text, className="range")]


def _measures(title: str, rows: Sequence[MeasureRow], comparison: Comparison, look: Look, note: str | None) -> Part:
    plans, lines = comparison.plans, list[Part]()
    for row in rows:
        replayed = ", replayed" * (row.source == "replay" and title != "Robustness")
        cells: list[Part] = [[row.label, " ", html.Small(f"{row.unit}{replayed}", className="whole")]]
        cells += [_with_interval(figure.text, figure) if figure else "–" for figure in row.figures]
        for difference in row.differences[1:]:
            if difference:
                word = difference.judgement.replace("no clear difference", "unclear")
                cells += [_with_interval(difference.figure.text, difference.figure), parts.tag(word)]
            else:
                cells += ["–", ""]
        lines.append(cells)
        for name, costs in facts.cost_items(comparison) if row.key == "operating_cost" else ():
            digits = max(map(money_digits, costs))
            texts = [f"{cost:,.{digits}f}" for cost in costs]
            texts += [facts.signed(costs[-1] - costs[0], digits), ""] * (len(costs) - 1)
            lines.append([html.Span(text, className="soft item") for text in (name, *texts)])
    header = ["", *(parts.plan_name(item.name, look) for item in plans), *["Difference", ""] * (len(plans) - 1)]
    return parts.card(title, parts.table(header, lines, figures_from=1, look="measures"), note=note)


def _changes(view: View) -> Part:
    baseline, plan = (plan.on(view.day) for plan in view.plans)
    found = changes(view.scenario, baseline, plan)
    tally = ", ".join(f"{count:,} {kind}" for kind, count in Counter(change.kind for change in found).items())
    how = (
        "By stop pattern"
        if baseline.lines or plan.lines
        else "Trains with the same ends are paired by name, or else by time"
    )
    columns = [
        {"field": "kind", "headerName": "Change", "flex": 0, "width": 100, "cellClass": "kind"},
        {"field": "way", "headerName": "From and to", "flex": 2, "tooltipField": "way"},
        {"field": "before", "headerName": baseline.name, "minWidth": 130},
        {"field": "after", "headerName": plan.name, "minWidth": 130},
        {"field": "words", "headerName": "In what", "flex": 6, "tooltipField": "words"},
    ]
    grid = controls.grid("changes", [item | {"filter": True} for item in columns], [c._asdict() for c in found], 14)
    return parts.card("Train by train", grid, note=f"{how}: {tally or 'there are none'}.")


def _checks(view: View, item: ComparedPlan) -> Part:
    plan, broken = item.plan, item.check.violations
    tags = [
        parts.tag(plan.origin),
        parts.tag("breaks rules", "worse") if broken else parts.tag("breaks no rule", "better"),
    ]
    notes = [plan.description, *plan.notes, *(item.replay.notes if item.replay else ())]
    notes += [f"Not given, and so not checked: {', '.join(item.check.unchecked)}."] * bool(item.check.unchecked)
    body = [parts.soft(view.workspace.shortened(" ".join(notes)))]
    if broken:
        body += [parts.notice(f"Broken: {facts.tally(broken)}."), parts.violations(broken, 6)]
    if plan.stages:
        rows = [
            (
                f"{stage.stage} ({stage.method})",
                parts.tag(stage.status, "better" * (stage.status == "optimal")),
                facts.number(stage.objective),
                facts.number(stage.bound),
                "–" if stage.gap is None else f"{stage.gap:.2%}",
                f"{stage.seconds:.1f}",
            )
            for stage in plan.stages
        ]
        body += [
            parts.table(("Solve", "Status", "Objective", "Bound", "Gap", "Seconds"), rows, figures_from=2),
            parts.soft("The gap is the most that a solve could still gain. An optimal stage is not an optimal plan."),
            *(
                parts.chart(convergence(plan, stage, view.look), f"How the search closed in: {stage.stage}")
                for stage in stepwise(plan)
            ),
        ]
    return parts.card(parts.plan_name(item.name, view.look), *body, tools=tags)
