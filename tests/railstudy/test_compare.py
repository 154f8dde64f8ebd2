"""Plans side by side: paired differences, their judgement, and the verdict."""

import json
from dataclasses import replace

import pytest

from railcore.plan import Line, Plan
from railstudy.compare import compare
from railstudy.summary import json_text
from tests.builders import corridor, demand, load, train

SCENARIO = corridor(demand=[demand("A", "C", 100)])
LOADS = (load("T", "A", "C", 100),)
# A train, 200 km and a stop: 3,100. Without the stop, 3,000.
SLACK = Plan("slack", (train("T", "A 08:00, B 08:45-09:00, C 09:45"),), loads=LOADS)
TIGHT = Plan("tight", (train("T", "A 08:00, B 08:30, C 09:00"),), loads=LOADS)


def row(comparison, source, key):
    return next(item for item in comparison.rows if (item.source, item.key) == (source, key))


def test_a_cheaper_plan_that_runs_later_is_said_to_be_both():
    comparison = compare(SCENARIO, [SLACK, TIGHT], runs=60)
    cost, delay = row(comparison, "paper", "operating_cost"), row(comparison, "replay", "mean_delay_min")
    assert [figure.text for figure in cost.figures] == ["3,100", "3,000"]
    assert (cost.differences[0], cost.differences[1].figure.text, cost.differences[1].judgement) == (
        None,
        "−100",
        "better",
    )
    assert delay.differences[1].judgement == "worse"
    assert delay.differences[1].figure.value == pytest.approx(delay.figures[1].value - delay.figures[0].value)
    (verdict,) = comparison.verdicts
    assert verdict.headline.startswith("Plan tight is better than plan slack in operating cost (−3.2%), but worse in")
    assert any("worse in mean delay" in sentence and "95% interval" in sentence for sentence in verdict.losses)
    assert not verdict.warnings


def test_differences_are_paired():
    """The same train an hour later meets the same luck: wide intervals each, and no difference at all."""
    later = replace(TIGHT, trains=(train("T", "A 09:00, B 09:30, C 10:00"),))
    comparison = compare(SCENARIO, [TIGHT, later, TIGHT], runs=30)
    assert [item.name for item in comparison.plans] == ["tight", "tight (2)", "tight (3)"]
    delay = row(comparison, "replay", "mean_delay_min")
    assert delay.figures[0].high - delay.figures[0].low > 1
    assert [item.judgement for item in delay.differences[1:]] == ["same", "same"]
    assert comparison.verdicts[0].headline == "Plan tight (2) shows no clear difference from plan tight."


def test_luck_alone_is_no_clear_difference():
    renamed = Plan("other", (replace(TIGHT.trains[0], name="U"),), loads=(load("U", "A", "C", 100),))
    for runs in (1, 40):
        comparison = compare(SCENARIO, [TIGHT, renamed], runs=runs)
        assert row(comparison, "replay", "mean_delay_min").differences[1].judgement == "no clear difference"
        assert "no clear difference in" in comparison.verdicts[0].unclear[0]


def test_a_plan_that_carries_less_or_breaks_rules_is_not_let_off():
    light = replace(TIGHT, name="light", loads=(load("T", "A", "C", 70),))
    rash = replace(TIGHT, name="rash", trains=(train("T", "A 08:00, B 08:20, C 08:40"),))
    first, second = compare(SCENARIO, [SLACK, light, rash], runs=2).verdicts
    assert first.headline.endswith("It carries less.")
    assert "carries 30 t a day less than plan slack" in first.warnings[0]
    assert second.headline.endswith("It breaks rules.")
    assert "2 × running time" in second.warnings[0]


@pytest.mark.parametrize("place", [0, 1])
def test_a_line_plan_is_compared_on_paper_only(place):
    plans = [TIGHT]
    plans.insert(place, Plan("lines", lines=(Line("T", ("A", "C"), 2, "express"),), loads=LOADS))
    comparison = compare(SCENARIO, plans, runs=2)
    assert comparison.plans[place].replay is None
    assert row(comparison, "paper", "operating_cost").figures[place].value == 6000
    assert row(comparison, "replay", "punctuality").differences == (None, None)
    assert any("not replayed" in sentence for sentence in comparison.verdicts[0].warnings)
    assert json.loads(json_text(comparison.summary()))["plans"]["lines"]["replay"] is None


def test_the_summary_holds_what_is_needed_to_repeat_it():
    scenario = SCENARIO.with_settings(
        {"disturbance.blockages": [{"section": ["A", "B"], "start": "08:00", "end": "08:10"}]}
    )
    summary = json.loads(json_text(compare(scenario, [SLACK, TIGHT], runs=3, seed=4).summary()))
    inputs = summary["inputs"]
    assert (summary["format_version"], summary["baseline"], inputs["runs"], inputs["seed"]) == (1, "slack", 3, 4)
    assert type(scenario.settings).model_validate(inputs["settings"]).model_dump() == scenario.settings.model_dump()
    assert summary["plans"]["tight"]["measures"]["operating_cost"] == 3000
    assert summary["differences"]["tight"]["paper"]["operating_cost"] == {"value": -100, "judgement": "better"}
    assert "A–B is blocked 08:00–08:10 on day 1." in summary["assumptions"]
    assert sum("Assumed, not measured" in sentence for sentence in summary["assumptions"]) == 3
