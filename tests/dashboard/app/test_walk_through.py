"""`railplan dashboard` in real Chromium. A console error, a dialog or a request to another host fails a test."""

import json
import re
import zipfile
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.dashboard.app.folders import IMAGE, save_marked_up, save_small
from tools.screenshot import PATIENCE_MS, chromium, dashboard, wait_until_drawn

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dashboard")
    for name in ("to-run", "to-question", "to-edit"):
        save_small(folder / name)
    save_marked_up(folder / "marked-up")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    with dashboard(folder) as address:
        yield address


@pytest.fixture(scope="module")
def window():
    with chromium() as browser:
        context = browser.new_context(viewport={"width": 1366, "height": 900}, reduced_motion="reduce")
        context.set_default_timeout(PATIENCE_MS)
        yield context


@contextmanager
def opened(window, server, path):
    page, faults = window.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda sent: sent.url.startswith((f"{server}/", "data:")) or faults.append(sent.url))
    try:
        page.goto(server + path)
        wait_until_drawn(page)
        yield page
    finally:
        page.close()
    assert not faults


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()
    wait_until_drawn(page)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def pick(page, label, option):
    page.locator(f"input[aria-label='{label}']").click()
    page.get_by_role("option", name=option, exact=True).click()


def type_into(page, grid, row, column, text):
    page.locator(f"#{grid} [row-index='{row}'] [col-id='{column}']").click()
    page.locator(f"#{grid} .ag-cell-inline-editing input").fill(text)
    page.keyboard.press("Enter")


def downloaded(page, name):
    with page.expect_download() as download:
        page.locator(f"a[href^='/download/{name}']").click()
    return download.value.path()


def pixel(plot, hour, km):
    return plot.evaluate(
        """(plot, [hour, km]) => {
            const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.l2p(hour), box.top + yaxis._offset + yaxis.l2p(km)];
        }""",
        [hour, km],
    )


def test_run_compare_click_a_train_and_download(window, server, folder):
    with opened(window, server, "/") as page:
        expect(page.locator(".tile", has_text="Harbin–Dalian express freight").first).to_be_visible()
        page.locator(".tile", has_text="to-run").get_by_role("button", name="Run").click()
        expect(page.locator("#verdict")).to_contain_text("better than the manual one in operating cost (−50.0%)")
        expect(page.locator(".headline", has_text="Operating cost")).to_contain_text(re.compile("12,000.*6,000"))
        expect(page.locator("#changes [col-id=kind]", has_text="dropped")).to_have_count(2)
        assert json.loads((folder / "runs/to-run/summary.json").read_text())["format_version"] == 1
        assert "operating cost (−50.0%)" in downloaded(page, "report.html").read_text("utf-8")

        follow(page, "Train diagram")
        manual, optimized = page.locator("[id*=diagram] .js-plotly-plot").all()
        page.mouse.move(*pixel(manual, 8.1, 30))
        page.mouse.down()
        page.mouse.move(*pixel(manual, 10, 170), steps=3)
        page.mouse.up()
        expect(optimized.locator(".xtick", has_text="09:24")).to_have_count(1)
        page.wait_for_timeout(600)  # Any sooner, Plotly takes the drag and the click for a double click.
        page.mouse.click(*pixel(manual, 8.5, 100), delay=50)
        for how in ("clicked", "reloaded"):
            for words in ("T1", "08:00", "100.0", "goes on to T2", "It reaches C"):
                expect(page.locator("#train-panel")).to_contain_text(words)
            expect(manual.locator(".js-line[style*='stroke-width: 9px']")).to_have_count(1)
            expect(optimized.locator(".xtick", has_text="09:24")).to_have_count(1)
            if how == "clicked":
                expect(page).to_have_url(re.compile("(?=.*zoom=)(?=.*train=0:T1)"))
                page.reload()

        page.get_by_text("Overlaid").click()
        expect(page.locator("[id*=diagram] .js-plotly-plot")).to_have_count(1)
        page.go_back()
        expect(page.locator("[id*=diagram] .js-plotly-plot")).to_have_count(2)

        follow(page, "Reliability")
        before = page.inner_text("#clock-face")
        press(page, "Play")
        expect(page.locator("#clock-face")).not_to_have_text(before)
        press(page, "Pause")
        page.click("#shade")
        expect(page.locator("#stage .main-svg").first).to_have_css("background-color", "rgb(26, 31, 39)")
        page.click("#shade")

        follow(page, "Data")
        follow(page, "Download")
        assert "timetable.csv" in zipfile.ZipFile(downloaded(page, "plan.zip")).namelist()


def test_run_and_cancel_a_what_if(window, server, folder):
    with opened(window, server, "/what-if?scenario=to-question&repeats=2") as page:
        press(page, "Replay the plans")
        expect(page.locator("#message")).to_contain_text("move a slider first")
        for _ in range(10):
            page.get_by_role("slider", name="Demand").press("ArrowRight")
        expect(page.locator("#readout-demand")).to_have_text("×1.5")
        press(page, "Replay the plans")
        expect(page.locator("#study h2")).to_have_text("Demand ×1.5")

        # Twenty-five points of a thousand runs would take minutes.
        page.get_by_text("Sweep", exact=True).click()
        pick(page, "And", "Handling rate")
        expect(page.locator("#readout-handling")).to_have_text(re.compile(" to "))
        page.get_by_label("Runs at each point").fill("1000")
        expect(page).to_have_url(re.compile("repeats=1000"))
        press(page, "Run the sweep")
        expect(page.locator(".job")).to_contain_text("Replaying the points")
        press(page, "Stop and keep the best so far")
        expect(page.locator("#study")).to_contain_text("This study was stopped")
        summary = json.loads((folder / "studies/to-question-demand-handling/summary.json").read_text())
        assert summary["complete"] is False

        # Half as much again as 100 t and 50 t.
        page.get_by_text("One case", exact=True).click()
        press(page, "Re-optimize for this case")
        expect(page.locator("#verdict")).to_contain_text("Plan re-optimized")
        expect(page.locator(".headline", has_text="Cargo carried")).to_contain_text("225.0")


def test_upload_a_bad_and_a_good_file(window, server, folder):
    def upload(name, text):
        page.set_input_files("#file input", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})
        expect(page.locator("#file-names")).to_have_text(name)
        press(page, "Import")

    good = "train,station,arrival,departure\nG1,北京,,23:30\nG1,天津,00:10,\nG2,天津,,08:00\nG2,北京,08:40,\n"
    with opened(window, server, "/data?tab=upload&scenario=to-edit") as page:
        upload("bad.csv", good.replace("08:00", "breakfast"))
        expect(page.locator("#uploaded")).to_contain_text(
            "bad.csv, row 4, column departure: 'breakfast' is not allowed"
        )
        assert not list(folder.rglob("bad*"))
        upload("night.csv", good)
        expect(page.locator("#uploaded")).to_contain_text("Imported 2 of 2 trains")
        follow(page, "Open it")
        expect(page.locator(".ytick", has_text="天津")).to_be_visible()
        pick(page, "Train", "G1")
        expect(page.locator("#train-panel")).to_contain_text("24:10")


def test_edit_into_a_conflict_and_out_again_beside_another_tab_and_restart(window, server, folder):
    with (
        opened(window, server, "/data?scenario=to-edit") as page,
        opened(window, server, "/data?scenario=marked-up") as other,
    ):
        page.bring_to_front()
        verdict = page.locator("#edit-verdict")
        expect(verdict).to_contain_text("breaks no rule")
        type_into(page, "calls", 0, "departure", "soon")
        expect(verdict).to_contain_text("Train T1, row 1, column departure: 'soon' is not allowed")
        type_into(page, "calls", 0, "departure", "08:00")
        expect(page.locator("#edit-count")).to_have_text("Nothing is changed yet.")
        page.get_by_label("Move it by").fill("58")
        press(page, "Later")
        expect(page.locator("#edit-rules")).to_contain_text("P1 leaves 2 min after T1")
        page.reload()
        expect(verdict).to_contain_text("departure headway")
        for row, column, time in ((0, "departure", "08:50"), (1, "arrival", "09:20"), (2, "arrival", "09:50")):
            type_into(page, "calls", row, column, time)
        expect(verdict).to_contain_text("breaks no rule")
        press(page, "Save")
        expect(page.locator("#changes")).to_contain_text("leaves 50 min later")
        saved = page.url.removeprefix(server)

        other.bring_to_front()
        expect(other.locator("#edit-count")).to_have_text("Nothing is changed yet.")
        follow(other, "Compare")
        assert "draft" not in other.inner_text("body") and "scenario=marked-up" in other.url

        page.bring_to_front()
        follow(page, "Data")
        follow(page, "Edit the demand")
        type_into(page, "demand", 0, "tonnes", "130")
        expect(page.locator("#demand-verdict")).to_contain_text("plan mine leaves 30.0 t behind")
        press(page, "Save")
        expect(page.locator("figcaption").first).to_contain_text("180.0 t on time")

    with dashboard(folder) as restarted, opened(window, restarted, saved) as page:
        expect(page.locator("#changes")).to_contain_text("leaves 50 min later")


def test_markup_in_names_stays_text_on_every_page_and_in_the_report(window, server, tmp_path):
    def shows_text_only(inside="#page"):
        expect(page.locator(inside)).to_contain_text(IMAGE)
        assert page.locator("img[src=x], u, tspan[style*=underline]").count() == 0

    with opened(window, server, "/diagram?scenario=marked-up&runs=3&train=0:<u>T1</u>") as page:
        shows_text_only("#train-panel")
        for name in ("Train diagram", "Scenarios", "Compare", "Cargo", "Units", "Reliability", "What-if"):
            follow(page, name)
            if name == "What-if":
                page.get_by_role("slider", name="Blockage").press("End")
                press(page, "Replay the plans")
            shows_text_only()
        for name, inside in (("Data", "#calls"), ("Edit the demand", "#demand")):
            follow(page, name)
            shows_text_only(inside)
        follow(page, "Download")
        report = tmp_path / "report.html"
        report.write_bytes(downloaded(page, "report.html").read_bytes())
    page = window.new_page()
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-drawn]")
    shows_text_only("#diagrams")
    page.close()
