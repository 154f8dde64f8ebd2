"""A comparison as one HTML file that needs no network."""

from dataclasses import replace
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from dashboard.figures.look import CONFIG, FONT, Look
from dashboard.report import facts
from dashboard.report.galleries import galleries
from railcore.clock import format_clock
from railstudy.comparison import Comparison

__all__ = ["render_report"]


def render_report(comparison: Comparison) -> str:
    # Two plans may come under one name; figures go by the name that the comparison gave each.
    plans = tuple(replace(item, plan=replace(item.plan, name=item.name)) for item in comparison.plans)
    comparison = replace(comparison, plans=plans)
    look = Look(tuple(item.name for item in plans))
    pages = Environment(loader=PackageLoader(__name__), autoescape=True, undefined=StrictUndefined, lstrip_blocks=True)
    pages.filters |= {"clock": format_clock, "figure": _figure_json}
    pages.filters |= {"number": facts.number, "signed": facts.signed, "count": facts.count}
    return pages.get_template("report.html").render(
        comparison=comparison,
        scenario=comparison.scenario,
        plans=plans,
        look=look,
        facts=facts,
        galleries=galleries(comparison, look),
        version=version("railplan"),
        font=Markup(FONT),
        config=CONFIG,
        plotly=Markup(get_plotlyjs()),
    )


def _figure_json(figure: Figure) -> Markup:
    """With no `<` in it, nothing can end the script element that holds it."""
    return Markup(figure.to_json().replace("<", "\\u003c"))
