"""How a solve closed in: its best plan and its bound, iteration by iteration."""

from typing import Any

import plotly.graph_objects as go

from dashboard.figures.look import PLAIN, Look, faded, figure
from railcore.plan import Plan, Stage


def stepwise(plan: Plan) -> list[Stage]:
    """The solves that have a course to show."""
    return [stage for stage in plan.stages if len({iteration for iteration, _, _ in stage.history}) > 1]


def convergence(plan: Plan, stage: Stage, look: Look = PLAIN) -> go.Figure:
    """The optimum lies in the band between the two lines."""
    iterations, objectives, bounds = zip(*stage.history, strict=True)
    colour = look.colour(plan.name)
    both: dict[str, Any] = {"type": "scatter", "mode": "lines", "x": iterations, "hovertemplate": "%{y:,.6~r}"}
    bound = {"name": "Bound", "y": bounds, "line": {"color": look.theme.soft_ink, "dash": "dot", "shape": "hv"}}
    best = {"name": "Best plan so far", "y": objectives, "line": {"color": colour, "shape": "hv"}}
    band = {"fill": "tonexty", "fillcolor": faded(colour, 0.12)}
    xaxis: dict[str, Any] = {"title": {"text": "Iteration"}, "tickformat": ",d"}
    xaxis |= {"dtick": 1} if iterations[-1] <= 10 else {}
    yaxis = {"title": {"text": "Objective"}, "tickformat": ",.6~r"}
    return figure([both | bound, both | best | band], look, 240, xaxis, yaxis, hovermode="x unified")
