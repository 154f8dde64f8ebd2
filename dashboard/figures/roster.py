"""What the units do all day."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, blank, clock_axis, faded, figure, label, row_axis, safe, text_px
from dashboard.figures.paths import WHOLE_DAY, day_shifts
from railcore.clock import DAY, HOUR, format_clock, seconds
from railcore.plan import Duty, Plan
from railcore.scenario import Scenario
from railcore.trains import DayType

UNITS_A_PAGE = 40

_DAY_PX = 1050
"""About how wide the chart is drawn. Where it is narrower, Plotly shrinks the captions."""


class _Spell(NamedTuple):
    """Something that a unit does, on a clock that starts with its cycle."""

    kind: str
    train: str
    since: int
    until: int
    captions: tuple[str, ...]
    """What to write on its bar, the fullest first."""
    words: str


def roster_chart(
    scenario: Scenario, plan: Plan, look: Look = PLAIN, *, page: int = 0, day_type: DayType = "weekday"
) -> go.Figure:
    """A row for each unit, that is, each day of each cycle. What runs past midnight goes on in the cycle's next row."""
    day = plan.on(day_type)
    if not day.roster:
        return blank("This plan gives no roster.", look)
    names: list[str] = []
    pieces: list[tuple[int, int, int, _Spell]] = []
    for (_, cycle), duties in day.cycles.items():
        length = max(duty.day for duty in duties)
        for spell in _spells(scenario, day, duties):
            for shift in day_shifts(spell.since, spell.until, WHOLE_DAY):
                row = len(names) + (-shift // DAY) % length - page * UNITS_A_PAGE
                if 0 <= row < UNITS_A_PAGE:
                    pieces.append((row, max(spell.since + shift, 0), min(spell.until + shift, DAY), spell))
        names += [f"{label(cycle)}, day {number}" if length > 1 else label(cycle) for number in range(1, length + 1)]
    shown = names[page * UNITS_A_PAGE :][:UNITS_A_PAGE]
    colour, theme = look.colour(plan.name), look.theme
    font = {"color": theme.ink, "size": 11}
    edge = {"color": theme.paper, "width": 0.5}
    hatching = {"shape": "/", "fgcolor": theme.soft_ink, "bgcolor": theme.grid, "size": 5, "solidity": 0.25}
    styles: dict[str, dict[str, Any]] = {
        "Train": {"color": faded(colour, 0.42), "line": {"color": colour, "width": 1}},
        "Empty run": {"color": theme.paper, "line": {"color": colour, "width": 1}},
        "Inspection": {"color": theme.grid, "pattern": hatching, "line": edge},
    }
    traces = [
        _bars(of_kind) | {"name": kind, "meta": kind.lower(), "marker": marker, "textfont": font}
        for kind, marker in styles.items()
        if (of_kind := [piece for piece in pieces if piece[3].kind == kind])
    ]
    height = 90 + max(68, (34 if len(shown) <= 12 else 26) * len(shown))
    return figure(
        traces, look, height, clock_axis(*WHOLE_DAY), row_axis(shown, "Unit"), barmode="overlay", margin={"l": 110}
    )


def trains_under_way(plans: Sequence[Plan], look: Look = PLAIN, *, day_type: DayType = "weekday") -> go.Figure:
    """How many trains run at each moment. No roster can do with fewer units than the peak."""
    traces = []
    for plan in plans:
        changes = dict.fromkeys((0, DAY), 0)
        for train in plan.on(day_type).trains:
            for shift in day_shifts(train.departure, train.arrival, WHOLE_DAY):
                for time, change in ((max(train.departure + shift, 0), 1), (train.arrival + shift, -1)):
                    if time < DAY:
                        changes[time] = changes.get(time, 0) + change
        if plan.trains:
            times = sorted(changes)
            traces.append(
                {
                    "type": "scatter",
                    "mode": "lines",
                    "name": label(plan.name),
                    "x": [time / HOUR for time in times],
                    "y": list(accumulate(changes[time] for time in times)),
                    "text": [format_clock(time) for time in times],
                    "hovertemplate": "%{y:,} under way at %{text}<extra></extra>",
                    "line": {"color": look.colour(plan.name), "width": 2, "shape": "hv"},
                }
            )
    if not traces:
        return blank("There are no timetabled trains.", look)
    yaxis = {"title": {"text": "Trains under way"}, "rangemode": "tozero"}
    return figure(traces, look, 300, clock_axis(*WHOLE_DAY), yaxis)


def _spells(scenario: Scenario, plan: Plan, duties: Sequence[Duty]) -> Iterator[_Spell]:
    known = [(duty, plan.train[duty.train]) for duty in duties if duty.train in plan.train]
    inspected = any(duty.inspected_after for duty, _ in known)
    # The cycle repeats, so it starts with the km run since its own last inspection.
    km = 0.0
    for duty, train in known:
        km = 0 if duty.inspected_after else km + scenario.train_km(train)
    for duty, train in known:
        km += scenario.train_km(train)
        shift = (duty.day - 1) * DAY
        way = f"{train.origin} → {train.destination}"
        words = (
            f"<b>{safe(train.name)}</b> {safe(way)}<br>{format_clock(train.departure)}–{format_clock(train.arrival)}"
        )
        words += f"<br>{km:,.0f} km since inspection, on arrival" * inspected
        kind, arrives = "Empty run" if train.empty else "Train", train.arrival + shift
        yield _Spell(kind, train.name, train.departure + shift, arrives, (f"{train.name} {way}", train.name), words)
        if duty.inspected_after:
            words = f"Inspection at {safe(train.destination)} after {km:,.0f} km"
            until = arrives + seconds(scenario.settings.roster.inspection_min)
            yield _Spell("Inspection", train.name, arrives, until, (), words)
            km = 0


def _bars(pieces: Sequence[tuple[int, int, int, _Spell]]) -> dict[str, Any]:
    def caption(spell: _Spell, length: int) -> str:
        room = length / DAY * _DAY_PX
        return next((safe(text) for text in spell.captions if len(text) <= 32 and text_px(text) <= room), "")

    return {
        "type": "bar",
        "orientation": "h",
        "width": 0.78,
        "y": [row for row, *_ in pieces],
        "base": [since / HOUR for _, since, _, _ in pieces],
        "x": [(until - since) / HOUR for _, since, until, _ in pieces],
        "text": [caption(spell, until - since) for _, since, until, spell in pieces],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertext": [spell.words for *_, spell in pieces],
        "hoverinfo": "text",
        "customdata": [spell.train for *_, spell in pieces],
    }
