"""A study as one HTML file that needs no network, in the look of the comparison's report."""

from importlib.metadata import version

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from dashboard.figures.look import CONFIG, FONT, Look
from dashboard.report import _figure_json, facts
from dashboard.study_report.galleries import galleries
from railcore.check import check
from railcore.measures import measure
from railstudy.assumptions import assumptions
from railstudy.comparison import ComparedPlan, Comparison
from railstudy.stress import StudyResult, words

__all__ = ["render_study"]


def render_study(result: StudyResult) -> str:
    look, comparison = Look(result.plan_names), _on_paper(result)
    loader = ChoiceLoader([PackageLoader(__name__), PackageLoader("dashboard.report")])
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, lstrip_blocks=True)
    pages.filters |= {"figure": _figure_json, "signed": facts.signed, "count": facts.count}
    shared = {"look": look, "facts": facts, "font": Markup(FONT), "config": CONFIG, "plotly": Markup(get_plotlyjs())}
    return pages.get_template("study.html").render(
        shared,
        result=result,
        study=result.study,
        scenario=result.scenario,
        comparison=comparison,
        words=words,
        galleries=galleries(result, look),
        version=version("railplan"),
    )


def _on_paper(result: StudyResult) -> Comparison:
    """What the shared section on assumptions reads."""
    scenario, study = result.scenario, result.study
    return Comparison(
        scenario=scenario,
        plans=tuple(
            ComparedPlan(plan.name, plan, check(scenario, plan), measure(scenario, plan), None) for plan in result.plans
        ),
        runs=study.runs or 0,
        seed=study.seed,
        differences={},
        rows=(),
        verdicts=(),
        assumptions=assumptions(scenario),
    )
