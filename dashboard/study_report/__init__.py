"""A study as one HTML file that needs no network, in the look of the comparison's report."""

from dashboard.figures.look import Look
from dashboard.report.page import render_page
from dashboard.study_report.galleries import galleries
from railcore.check import check
from railcore.measures import measure
from railstudy.assumptions import assumptions
from railstudy.comparison import ComparedPlan, Comparison
from railstudy.stress import StudyResult, words

__all__ = ["render_study"]


def render_study(result: StudyResult) -> str:
    look, comparison = Look(result.plan_names), _on_paper(result)
    return render_page(
        __name__,
        "study.html",
        look=look,
        result=result,
        study=result.study,
        scenario=result.scenario,
        comparison=comparison,
        words=words,
        galleries=galleries(result, look),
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
