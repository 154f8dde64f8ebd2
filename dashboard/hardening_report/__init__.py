"""A hardening as one HTML file that needs no network, in the look of the comparison's report."""

from dashboard.figures.look import Look
from dashboard.figures.trade import PLANS, reserve_by_train, trade_curve
from dashboard.report.galleries import Chart, Gallery, View, galleries
from dashboard.report.page import render_page
from railstudy.harden.result import Hardening
from railstudy.harden.trade import CHANGE_COLUMNS, POINT_COLUMNS

__all__ = ["render_hardening"]

_SHARED = ("diagrams", "delays", "causes")


def render_hardening(hardening: Hardening) -> str:
    look, comparison = Look(PLANS), hardening.against["original"]
    original, hardened = (item.plan.on(comparison.scenario.settings.replay.day_type) for item in comparison.plans)
    own = {"curve": trade_curve(hardening.trade.points, look), "reserve": reserve_by_train(original, hardened, look)}
    shown = {name: Gallery([View("", [Chart(figure)], False)]) for name, figure in own.items()}
    return render_page(
        __name__,
        "hardening.html",
        hardening=hardening,
        trade=hardening.trade,
        comparison=comparison,
        scenario=comparison.scenario,
        plans=comparison.plans,
        look=look,
        point_columns=POINT_COLUMNS,
        change_columns=CHANGE_COLUMNS,
        galleries=shown | {name: item for name, item in galleries(comparison, look).items() if name in _SHARED},
    )
