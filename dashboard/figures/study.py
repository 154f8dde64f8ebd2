"""What a study found: response curves, heat maps and the tornado chart."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, aside, blank, faded, figure, label, row_axis, safe
from railstudy.stress import Outcome, StudyResult, words
from railstudy.stress.factors import lever
from railstudy.stress.measures import measure_of, scale_of
from railstudy.stress.study import value_text

_MOST_CELLS_WITH_FIGURES = 12
_NOTHING = "No plan has this measure here."


def held_values(result: StudyResult, *shown: str) -> dict[str, float]:
    """Where a chart holds the factors that it does not show: as near as the grid comes to the scenario."""
    vary = result.study.vary
    return {name: lever(result.scenario, name).nearest_usual(vary[name]) for name in vary if name not in shown}


def response_curves(result: StudyResult, factor: str, measure: str, look: Look = PLAIN) -> go.Figure:
    """Each plan's mean and 95% band along one factor, with the service level and the breaking points."""
    item, held = lever(result.scenario, factor), held_values(result, factor)
    values, scale = sorted(result.study.vary[factor]), scale_of(measure)
    bands, lines = [], []
    for title, plan, again in words.columns(result):
        outcomes = [result.at(held | {factor: value}, plan, replanned=again) for value in values]
        found = [outcome.measures.get(measure) if outcome else None for outcome in outcomes]
        if not any(found):
            continue
        colour = look.colour(plan)
        edges = [
            (x, e.low * scale, e.high * scale)
            for x, e in zip(values, found, strict=True)
            if e and e.low is not None and e.high is not None
        ]
        bands.append(
            {
                "x": [x for x, _, _ in (*edges, *edges[::-1])],
                "y": [*(e[1] for e in edges), *(e[2] for e in edges[::-1])],
            }
            | {"mode": "none", "fill": "toself", "fillcolor": faded(colour, 0.18), "hoverinfo": "skip"}
            | {"legendgroup": label(title), "showlegend": False}
        )
        lines.append(
            {"x": values, "y": [estimate and estimate.mean * scale for estimate in found], "mode": "lines+markers"}
            | {"name": label(title), "legendgroup": label(title), "hovertemplate": "%{hovertext}<extra></extra>"}
            | {"line": {"color": colour, "width": 2, "dash": "dash" if again else "solid"}}
            | {"marker": {"size": 7, "symbol": "diamond-open" if again else "circle"}}
            | {"hovertext": [_hover(result, title, outcome, measure) for outcome in outcomes]}
        )
    if not lines:
        return blank(_NOTHING, look)
    xaxis: dict[str, Any] = {"title": {"text": safe(item.title)}}
    if len(values) <= _MOST_CELLS_WITH_FIGURES:
        xaxis |= {"tickvals": values, "ticktext": [value_text(value) for value in values]}
    chart = figure([*bands, *lines], look, 340, xaxis, {"title": {"text": _axis_title(result, measure)}})
    for level in result.study.service:
        if level.measure == measure:
            _mark_level(chart, level.value * scale, look)
    # Breaking points are searched with the other factors as in the scenario, and lie on no other curve.
    if all(value == lever(result.scenario, name).factor.usual for name, value in held.items()):
        chart.add_traces(_breaking_marks(result, factor, measure, values, look))
    return chart


def heat_map(
    result: StudyResult, across: str, down: str, measure: str, plan: str, look: Look = PLAIN, *, replanned: bool = False
) -> go.Figure:
    """One plan over two factors. Darker is worse, on one scale for all plans; a miss of the level is marked."""
    held = held_values(result, across, down)
    xs, ys = sorted(result.study.vary[across]), sorted(result.study.vary[down])

    def cells(name: str, again: bool) -> list[list[Outcome | None]]:
        return [[result.at(held | {across: x, down: y}, name, replanned=again) for x in xs] for y in ys]

    everything = [
        mean
        for _, name, again in words.columns(result)
        for row in cells(name, again)
        for item in row
        if (mean := _mean(item, measure)) is not None
    ]
    if not everything:
        return blank(_NOTHING, look)
    own, small = cells(plan, replanned), max(len(xs), len(ys)) <= _MOST_CELLS_WITH_FIGURES
    shades = [faded(look.theme.alarm, 0.04), faded(look.theme.alarm, 0.55)]
    shades = shades[::-1] if measure_of(measure).better == "higher" else shades
    trace = {
        "type": "heatmap",
        "z": [[_mean(item, measure) for item in row] for row in own],
        "zmin": min(everything) - 1e-6,
        "zmax": max(everything) + 1e-6,
        "colorscale": [[0, shades[0]], [1, shades[1]]],
        "colorbar": {
            "thickness": 10,
            "outlinewidth": 0,
            "title": {"text": _axis_title(result, measure), "side": "right", "font": {"size": 11}},
        },
        "text": [[_cell_text(result, item, measure) for item in row] for row in own],
        "texttemplate": "%{text}" if small else "",
        "textfont": {"color": look.theme.ink},
        "hovertext": [[_hover(result, plan, item, measure) for item in row] for row in own],
        "hovertemplate": "%{hovertext}<extra></extra>",
        "xgap": 2,
        "ygap": 2,
    }
    axes = [
        {"title": {"text": safe(lever(result.scenario, name).title)}, "showgrid": False}
        | {"tickvals": list(range(len(values)))[::every], "ticktext": [value_text(value) for value in values[::every]]}
        for name, values in ((across, xs), (down, ys))
        for every in [len(values) // (_MOST_CELLS_WITH_FIGURES + 1) + 1]
    ]
    return figure([trace], look, min(520, max(300, 110 + 40 * len(ys))), axes[0], axes[1], showlegend=False)


def tornado(result: StudyResult, measure: str, plan: str, look: Look = PLAIN) -> go.Figure:
    """How far each factor, alone, moves a measure from the plan's figure without stress. All plans share one order."""
    base, factors = _mean(result.base(plan), measure), result.ranking(measure)
    swings = {swing.factor: swing for swing in result.swings if swing.plan == plan}
    if base is None or not factors:
        return blank(_NOTHING, look)
    levers = [lever(result.scenario, name) for name in factors]
    traces, unmoved = [], words.figures(result.base(plan), measure)[0]
    for end, title, opacity in (("low", "Lowest value", 0.4), ("high", "Highest value", 1)):
        outcomes: list[Outcome | None] = [getattr(swings[name], end) if name in swings else None for name in factors]
        means = [_mean(outcome, measure) for outcome in outcomes]
        texts = [words.figures(outcome, measure)[0] for outcome in outcomes]
        traces.append(
            {"type": "bar", "orientation": "h", "name": title, "base": base, "y": list(range(len(factors)))}
            | {"x": [0 if mean is None else mean - base for mean in means]}
            | {"marker": {"color": faded(look.colour(plan), opacity), "line": {"width": 0}}}
            | {"text": ["" if text == unmoved else text for text in texts], "textposition": "outside"}
            | {"textfont": {"size": 11}, "cliponaxis": False, "hovertemplate": "%{hovertext}<extra></extra>"}
            | {"hovertext": [_hover(result, plan, outcome, measure) for outcome in outcomes]}
        )
    ranges = {
        swing.factor: (swing.low.values[swing.factor], swing.high.values[swing.factor]) for swing in result.swings
    }
    names = [f"{label(item.label)}<br>{aside(' to '.join(map(item.text, ranges[item.name])), look)}" for item in levers]
    ends = [*result.unstressed, *(outcome for swing in result.swings for outcome in (swing.low, swing.high))]
    reach = [mean for outcome in ends if (mean := _mean(outcome, measure)) is not None]
    margin = 0.14 * (max(reach) - min(reach)) or 1
    xaxis = {"title": {"text": _axis_title(result, measure)}, "range": [min(reach) - margin, max(reach) + margin]}
    chart = figure(traces, look, 110 + 38 * len(factors), xaxis, row_axis(names), barmode="group", bargap=0.25)
    note = {"text": unmoved, "font": {"size": 11}}
    return chart.add_vline(base, line={"color": look.theme.ink, "width": 1}, annotation=note, annotation_position="top")


def _mean(outcome: Outcome | None, measure: str) -> float | None:
    """In the unit that is shown."""
    return outcome.measures[measure].mean * scale_of(measure) if outcome and measure in outcome.measures else None


def _axis_title(result: StudyResult, measure: str) -> str:
    return safe(words.measure_title(result, measure))


def _hover(result: StudyResult, title: str, outcome: Outcome | None, measure: str) -> str:
    if outcome is None:
        return ""
    mean, interval = words.figures(outcome, measure)
    place = safe(words.point_text(result, outcome.values))
    return f"{label(title)}: <b>{mean}</b>{f' ({interval})' if interval else ''}<br>{place}"


def _cell_text(result: StudyResult, outcome: Outcome | None, measure: str) -> str:
    text = words.figures(outcome, measure)[0]
    levels = [level for level in result.study.service if level.measure == measure]
    return f"<b>{text} ✕</b>" if outcome and any(words.meets(level, outcome) is False for level in levels) else text


def _mark_level(chart: go.Figure, value: float, look: Look) -> None:
    note = {"text": "service level", "font": {"size": 11, "color": look.theme.soft_ink}}
    line = {"color": look.theme.soft_ink, "width": 1, "dash": "dot"}
    chart.add_hline(value, line=line, annotation=note, annotation_position="bottom left")


def _breaking_marks(
    result: StudyResult, factor: str, measure: str, values: Sequence[float], look: Look
) -> list[dict[str, Any]]:
    item = lever(result.scenario, factor)
    return [
        {"x": [point.value], "y": [point.level.value * scale_of(measure)], "mode": "markers", "showlegend": False}
        | {"marker": {"symbol": "x", "size": 11, "color": look.colour(point.plan)}, "legendgroup": label(point.plan)}
        | {"hovertemplate": f"{label(point.plan)} breaks at {item.text(point.value)}<extra></extra>"}
        for point in result.breaking_points
        if (point.factor, point.level.measure, point.status) == (factor, measure, "breaks")
        and values[0] <= point.value <= values[-1]
    ]
