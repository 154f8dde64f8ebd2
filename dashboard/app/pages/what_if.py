"""What-if: the questions on the left, and the open study's answer on the right."""

from dash import html

from dashboard.app import controls, parts, questions
from dashboard.app.controls import dmc
from dashboard.app.pages import study
from dashboard.app.parts import Part
from dashboard.app.view import View
from railstudy.stress import FACTORS, load_study, named_studies
from railstudy.stress.study import value_text

_KINDS = {"case": "One case", "sweep": "Sweep", "named": "Named study"}
_SIGNS = {"multiplier": "×{}", "minutes": "{} min"}


def page(view: View) -> Part:
    kind = view.address.one_of("ask", list(_KINDS))
    repeats = view.address.whole("repeats", questions.USUAL_RUNS, 1, questions.MOST_RUNS)
    form, buttons = {"case": _case, "sweep": _sweep, "named": _named}[kind](view)
    ask = parts.card(
        "Ask what if",
        controls.switch("ask", _KINDS, kind, fullWidth=True),
        html.Div(form, className="form"),
        controls.number(controls.noted("repeats"), "Runs at each point", repeats, 1, questions.MOST_RUNS),
        html.Div(buttons, className="tools buttons"),
    )
    return html.Div([ask, html.Div(study.answer(view), className="stack")], className="with-form")


def _slider(name: str, kind: str, id: object, value: float | list[float]) -> Part:
    """The browser writes the value into the read-out as the slider moves."""
    slider, sign = questions.SLIDERS[name], _SIGNS.get(FACTORS[name].kind, "{}")
    shown = " to ".join(sign.format(value_text(item)) for item in (value if isinstance(value, list) else [value]))
    more = {"minRange": slider.step} if kind == "RangeSlider" else {"thumbLabel": FACTORS[name].label}
    control = getattr(dmc, kind)(
        id=id,
        value=value,
        min=slider.least,
        max=slider.most,
        step=slider.step,
        label=None,
        updatemode="drag",
        size="sm",
        **more,
    )
    readout = html.B(shown, id=f"readout-{name}", **parts.data(sign=sign))
    return html.Div([html.Div([html.Span(FACTORS[name].label), readout]), control], className="slider")


def _case(view: View) -> tuple[list[Part], list[Part]]:
    sliders = [
        _slider(name, "Slider", controls.noted(name), questions.slider_value(view, name))
        for name in questions.factors(view)
    ]
    buttons = [controls.action("Replay the plans", "case", main=True)]
    buttons += [controls.action("Re-optimize for this case", "reoptimize")] * view.scenario.has_demand
    return sliders, buttons


def _sweep(view: View) -> tuple[list[Part], list[Part]]:
    swept, names = questions.swept(view), {name: FACTORS[name].label for name in questions.factors(view)}
    others = {"none": "Nothing else"} | {name: label for name, label in names.items() if name != swept[0]}
    form = [
        parts.soft("Replays the plans at five values of each factor, and finds where each plan breaks."),
        controls.choice("across", "Vary", names, swept[0]),
        controls.choice("down", "And", others, swept[1] if swept[1:] else "none"),
        *(
            _slider(name, "RangeSlider", controls.noted(f"{name}-range"), questions.sweep_range(view, name))
            for name in swept
        ),
    ]
    return form, [controls.action("Run the sweep", "sweep", main=True)]


def _named(view: View) -> tuple[list[Part], list[Part]]:
    studies = {name: load_study(path) for name, path in named_studies().items()}
    options = [
        dmc.Radio(value=name, label=item.title or name, description=item.description, size="xs")
        for name, item in sorted(studies.items(), key=lambda pair: pair[0] != "overview")
    ]
    group = dmc.RadioGroup(
        html.Div(options, className="form"), id=controls.noted("named"), value=questions.named_study(view)[0]
    )
    return [group], [controls.action("Run the study", "named", main=True)]
