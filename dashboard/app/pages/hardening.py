"""Hardening: start one, and see what planned time buys in delay."""

from dash import html

from dashboard.app import controls, parts
from dashboard.app.catalog import Saved
from dashboard.app.parts import Part
from dashboard.app.view import View
from dashboard.figures.look import Look
from dashboard.figures.trade import PLANS, trade_curve
from railstudy.harden.job import BUDGET_PERCENT
from railstudy.harden.trade import CHANGE_COLUMNS, POINT_COLUMNS, Trade, open_trade


def budget(view: View) -> float:
    return view.address.number("budget", BUDGET_PERCENT, 0, 100)


def page(view: View) -> Part:
    made = {item.key: item for item in view.entry.runs if item.kind == "hardening"}
    if not made:
        advice = "Hardening moves a plan's times and reserves to where they save most delay, within a budget of time."
        return [_form(view), parts.empty("No plan of this scenario has been hardened yet", advice)]
    run = view.chosen[-1].run
    saved = made[view.address.one_of("hardening", [run.key] * (run.key in made) + [*made] if run else [*made])]
    trade = open_trade(saved.path)
    look = Look(PLANS, view.look.theme)
    chart = parts.chart(trade_curve(trade.points, look))
    points = parts.table(POINT_COLUMNS, [point.cells for point in trade.points], figures_from=1)
    note = "Lower and further left is better. Bars are 95% intervals of each mean."
    return [
        _form(view),
        _findings(view, trade, saved, made),
        parts.columns(parts.card("Planned time against delay", chart, note=note), parts.card("The plans", points)),
        _changes(trade),
    ]


def _form(view: View) -> Part:
    name = view.chosen[-1].name
    tools = [
        controls.number(controls.noted("budget"), "Extra planned time (%)", budget(view), 0, 100, allowDecimal=True),
        controls.action("Harden", "harden", main=True),
    ]
    note = f"The plan chosen above, {name}, keeps its trains, loads and fleet. Only its times move."
    return parts.card("Harden a plan", note=note, tools=tools)


def _findings(view: View, trade: Trade, saved: Saved, made: dict[str, Saved]) -> Part:
    both = view.link.on("compare", baseline=f"{saved.key}/original", plan=f"{saved.key}/hardened")
    tools = [
        controls.choice("hardening", "Hardening", {key: key for key in made}, saved.key, w=230),
        parts.link("Compare with the original", both, "button"),
    ]
    body = [*(html.P(sentence) for sentence in trade.findings), *map(parts.notice, trade.warnings)]
    return parts.card(trade.headline, *body, note=trade.method, tools=tools, id="hardening")


def _changes(trade: Trade) -> Part:
    rows, last = [], ""
    for item in trade.changes:
        rows.append([item.cells[0] * (item.against != last), *item.cells[1:], parts.tag(item.judgement)])
        last = item.against
    table = parts.table((*CHANGE_COLUMNS, ""), rows, figures_from=2)
    return parts.card("The hardened plan against the others", table, note="Differences are taken run by run.")
