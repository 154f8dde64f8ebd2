"""report.html, opened from a file in real Chromium."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from dashboard.report import render_report
from railcore.cargo import Product, Unserved
from railcore.network import Closure, Section
from railcore.plan import Line, Plan, Stage
from railstudy.compare import compare
from tests.builders import corridor, cycle, demand, load, train
from tools.screenshot import chromium

SOURCES = [{"input": "Demand", "label": "synthetic", "note": "Made up."}]
SCENARIO = corridor(demand=[demand("A", "C", 100), demand("C", "A", 50)], settings={"sources": SOURCES})
OUT, BACK = train("T1", "A 08:00, B 08:30, C 09:00"), train("T2", "C 12:00, B 12:30, A 13:00")
LOADS = (load("T1", "A", "C", 100), load("T2", "C", "A", 50))
# Two trains of 1,000 + 10 × 200 km cost 6,000; the manual plan runs four.
LEAN = Plan(
    "lean", (OUT, BACK), loads=LOADS, roster=cycle("T1 T2"), stages=(Stage("lines", "mip", "feasible", 6000, 5700, 2),)
)
MANUAL = Plan(
    "manual",
    (OUT, BACK, train("T3", "A 08:02, B 08:40, C 09:10"), train("T4", "C 15:00, B 15:30, A 16:00")),
    loads=LOADS[:1],
    roster=cycle("T1 T2") + cycle("T3 T4", "C2"),
    unserved=(Unserved(origin="C", destination="A", product="general", tonnes=50, reason="no crew at C"),),
    notes=("The roster was fitted.",),
)
LINES = Plan("lines", lines=(Line("L1", ("A", "C"), 2, "express"),))


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def opened(browser, tmp_path):
    """Fails on any console error, dialog, or request for anything but the file itself."""

    @contextmanager
    def open_report(scenario, *plans):
        path = tmp_path / "report.html"
        path.write_text(render_report(compare(scenario, plans, runs=4)), "utf-8")
        page, faults = browser.new_page(viewport={"width": 1366, "height": 900}), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        yield page
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.close()
        assert not faults

    return open_report


def galleries(page):
    return page.eval_on_selector_all(".gallery", "found => found.map(gallery => gallery.id)")


def test_two_plans_side_by_side(opened):
    with opened(SCENARIO, MANUAL, LEAN) as page:
        verdict = compare(SCENARIO, [MANUAL, LEAN], runs=4).verdicts[0]
        assert all(sentence in page.inner_text("#verdict") for sentence in (verdict.headline, *verdict.warnings))
        assert all(sentence in page.inner_text(".balance") for sentence in (*verdict.gains, *verdict.losses))
        assert page.locator("#measures .item").first.inner_text().split()[2:] == ["4,000", "2,000", "−2,000"]
        costs = page.locator("#measures tr", has_text="Operating cost").first.inner_text()
        assert costs.index("12,000") < costs.index("6,000") < costs.index("better")
        assert galleries(page) == ["diagrams", "loads", "sections", "rosters", "delays", "causes"]
        assert page.locator(".chart:not(:has(.main-svg))").count() == 0
        assert "no crew at C" in page.inner_text("#cargo")
        for words in ("T3 leaves 2 min after T1", "The roster was fitted.", "feasible", "5.00%"):
            assert words in page.inner_text("#checks")
        for words in ("synthetic", "Made up.", "120 t", "default disturbances are assumptions"):
            assert words in page.inner_text("#assumptions")

        first, second = page.locator("#diagrams .chart").all()
        first.evaluate("chart => Plotly.relayout(chart, {'xaxis.range': [8, 9]})")
        second.locator(".xtick", has_text="08:30").wait_for()

        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 700, "height": 900})
        edges = page.eval_on_selector_all(".xtick", "ticks => ticks.map(tick => tick.getBoundingClientRect().right)")
        assert 600 < max(edges) <= 700
        assert page.locator("#rosters .xtick", has_text="24:00").count() == 2


def test_three_plans_with_and_without_times_on_a_branching_network(opened):
    sections = [Section("A", "B", 100, 1800), Section("B", "C", 100, 1800), Section("B", "E", 30, 600)]
    scenario = corridor("ABCE", sections=sections, demand=SCENARIO.demand)
    bare = Plan("bare", (OUT, train("T9", "E 10:00, B 10:30")))
    with opened(scenario, LINES, bare, Plan("nothing")) as page:
        assert page.locator(".verdict").count() == 2
        assert galleries(page) == ["diagrams", "patterns", "delays", "causes"]
        assert page.locator("#diagrams option").all_inner_texts() == ["A – C, 200 km", "B – E, 30 km"]
        page.select_option("#diagrams select", index=1)
        page.locator("#diagrams .view:visible .textpoint", has_text="T9").wait_for()
        assert "lines has no times" in page.inner_text("#reliability")


def test_one_plan_of_trips_without_network_or_demand(opened):
    trips = (train("T1", "A 08:00, C 09:00", length_km=200), train("T2", "C 22:00, A 26:00", length_km=200))
    with opened(corridor(sections=[]), Plan("trips", trips, roster=cycle("T1 T2"))) as page:
        assert "Plan trips runs 2 trains a day and breaks no rule." in page.inner_text("#verdict")
        assert "gives no cost rates" in page.inner_text("#verdict")
        assert galleries(page)[:2] == ["under_way", "rosters"]
        assert page.locator("#cargo").count() == 0


def test_names_stay_text_everywhere(opened):
    image, script, field, chinese = "<img src=x onerror=alert(1)>", "</script><!--", "<b>%{x}&amp;$a$</b>", "哈尔滨西"
    link = "<a href='//x'>a</a>"
    names = dict(zip("ABC", (image, script, chinese), strict=True))

    def renamed(old, name):
        return replace(old, name=name, calls=tuple(replace(call, station=names[call.station]) for call in old.calls))

    scenario = corridor(
        list(names.values()),
        {"title": script, "costs.currency": image, "sources": [{"input": image, "label": "assumed", "note": script}]},
        products=[Product(field)],
        demand=[demand(image, chinese, 200, field)],
        closures=[Closure(image, script, 0, 9 * 3600)],
        fixed_timetable=[renamed(OUT, "<i>"), renamed(OUT, "<u>")],
    )
    plan = Plan(
        link,
        (renamed(OUT, field), renamed(BACK, image)),
        loads=(load(field, image, chinese, 100, field),),
        roster=tuple(replace(duty, train=name) for duty, name in zip(cycle("1 2*", link), (field, image), strict=True)),
        description=image,
        notes=(script,),
    )
    with opened(scenario, plan, Plan(field, lines=(Line(link, (image, chinese), 1, "express"),))) as page:
        assert page.inner_text("h1") == script
        assert page.locator("img, main a, u, .chart tspan[style*=bold], .chart tspan[style*=italic]").count() == 0
        diagram = page.locator("#diagrams .chart").first
        for name in (image, script, chinese, field, link):
            assert name in diagram.text_content()
        for gallery, name in (("patterns", image), ("loads", field), ("rosters", link), ("delays", link)):
            assert name in page.locator(f"#{gallery} .chart").first.text_content()
        diagram.evaluate(
            """chart => Plotly.Fx.hover(
                chart, [{curveNumber: chart.data.findIndex(trace => trace.meta === "plan"), pointNumber: 0}])"""
        )
        assert diagram.locator(".hovertext").text_content() == f"{field} leaves {image} 08:00"


@pytest.mark.parametrize("plans", [[Plan("nothing")], [LINES], [LEAN, LEAN]], ids=["no trains", "lines", "one name"])
def test_any_plans_make_a_page_with_plotly_once(plans):
    page = render_report(compare(SCENARIO, plans, runs=1))
    assert page.count("* plotly.js v") == 1
    assert page.rstrip().endswith("</html>")
