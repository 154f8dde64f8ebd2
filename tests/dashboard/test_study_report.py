"""A study's figures, and its report in real Chromium."""

from dataclasses import replace

import pytest

from dashboard.figures.study import heat_map, response_curves, tornado
from dashboard.study_report import render_study
from railcore.network import Section, Station
from railcore.plan import Plan
from railstudy.stress import Study, stress
from tests.builders import corridor, demand, load, train
from tests.railstudy.stress.cases import AMPLE, CALM, LEAN, NOISY, SCENARIO
from tools.screenshot import chromium


@pytest.fixture(scope="module")
def result():
    return stress(SCENARIO, Study({"demand": (2, 1, 1.5), "capacity": (0.5, 1)}, runs=2), plans=[AMPLE, LEAN])


def test_curves_hold_the_other_factor_as_in_the_scenario(result):
    chart = response_curves(result, "demand", "on_time_share")
    (lean,), (mark,) = chart.select_traces({"name": "lean"}), chart.select_traces({"mode": "markers"})
    assert (lean.x, lean.y) == ((1, 1.5, 2), pytest.approx((100, 80, 60)))
    assert (mark.x, mark.y, chart.layout.shapes[0].y0) == ((1.27,), (95,), 95)


def test_a_band_is_the_interval():
    noisy = stress(NOISY, Study({"demand": (1, 2)}, runs=5, search=False), plans=[LEAN])
    one, two = (outcome.measures["tonnes_offered"] for outcome in noisy.outcomes)
    band = response_curves(noisy, "demand", "tonnes_offered").data[0]
    assert (band.x, band.y) == ((1, 2, 2, 1), (one.low, two.low, two.high, one.high))


def test_heat_maps_share_a_scale_and_mark_misses(result):
    ample, lean = (heat_map(result, "demand", "capacity", "on_time_share", plan).data[0] for plan in ("ample", "lean"))
    assert [list(row) for row in lean.z] == [pytest.approx([60, 40, 30]), pytest.approx([100, 80, 60])]
    assert (ample.zmin, ample.zmax) == (lean.zmin, lean.zmax)
    assert ["✕" in text for text in lean.text[1]] == [False, True, True]


def test_tornado_bars_start_from_the_plan_without_stress(result):
    low, high = tornado(result, "tonnes_delivered", "lean").data
    # Demand ×1 to ×2 gives 100 to 120 t, and capacity ×0.5 to ×1 gives 60 to 100.
    assert (low.base, low.x, high.x) == (100, pytest.approx((0, -40)), pytest.approx((20, 0)))


def test_the_report_draws_offline_and_keeps_names_as_text(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    stations, sections = [Station("A"), Station(name)], [Section("A", name, 100, 1800)]
    scenario = corridor(stations=stations, sections=sections, demand=[demand("A", name, 100)], settings=CALM)
    out = train("T1", "A 08:00, B 08:30")
    out = replace(out, calls=(out.calls[0], replace(out.calls[1], station=name)))
    plan = Plan("a&lt;b", (out,), loads=(load("T1", "A", name, 100),), roster=())
    study = Study({f"demand:{name}": (1, 1.5), "closure": (0, 1440)}, runs=2, title=name)
    path, faults = tmp_path / "report.html", []
    path.write_text(render_study(stress(scenario, study, plans=[plan])), "utf-8")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 900})
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        page.on("pageerror", faults.append)
        page.on("request", lambda request: faults.append(request.url) if request.url != path.as_uri() else None)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert "plan a&lt;b breaks at ×1.27" in page.inner_text("#verdict")
        assert f"most of all on A → {name}" in page.inner_text("#verdict")
        assert name in page.text_content("#curves .xtitle") and "can never finish" in page.inner_text("#points")
        assert all(page.locator(f"#{part} .js-plotly-plot").count() for part in ("curves", "maps", "tornado"))
        assert not page.locator("img").count() and not faults
