"""A comparison as one HTML file that needs no network."""

from dataclasses import replace

from dashboard.figures.look import Look
from dashboard.report.combination import combination_galleries
from dashboard.report.galleries import galleries
from dashboard.report.mixed import mixed_galleries
from dashboard.report.page import render_page
from dashboard.terminals import terminal_tables
from railstudy.comparison import Comparison

__all__ = ["render_report"]


def render_report(comparison: Comparison) -> str:
    # Two plans may come under one name; figures go by the name that the comparison gave each.
    plans = tuple(replace(item, plan=replace(item.plan, name=item.name)) for item in comparison.plans)
    comparison = replace(comparison, plans=plans)
    look = Look(tuple(item.name for item in plans))
    return render_page(
        __name__,
        "report.html",
        comparison=comparison,
        scenario=comparison.scenario,
        plans=plans,
        look=look,
        galleries=galleries(comparison, look)
        | combination_galleries(comparison, look)
        | mixed_galleries(comparison, look),
        terminals=terminal_tables(comparison.scenario, [item.plan for item in plans]),
    )
