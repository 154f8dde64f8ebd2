"""Fills a template that extends page.html, giving one HTML file that needs no network."""

from importlib.metadata import version

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from dashboard.figures.look import CONFIG, FONT
from dashboard.report import facts
from railcore.clock import format_clock
from railstudy.measure_rows import money_digits


def render_page(package: str, template: str, /, **context: object) -> str:
    """The templates of `package` may use those of the comparison's report."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader("dashboard.report")])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, lstrip_blocks=True)
    pages.filters |= {"clock": format_clock, "figure": _figure_json, "money_digits": money_digits}
    pages.filters |= {"number": facts.number, "signed": facts.signed, "count": facts.count}
    return pages.get_template(template).render(
        context,
        facts=facts,
        version=version("railplan"),
        font=Markup(FONT),
        config=CONFIG,
        plotly=Markup(get_plotlyjs()),
    )


def _figure_json(figure: Figure) -> Markup:
    """With no `<` in it, nothing can end the script element that holds it."""
    return Markup(figure.to_json().replace("<", "\\u003c"))
