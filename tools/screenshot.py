"""Takes the README's pictures: python tools/screenshot.py REPORT.html|FOLDER PICTURE.png.

Of a report it pictures the top; of a folder that holds a run, the dashboard's train diagram.
"""

import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

WIDTH = 1280
PATIENCE_MS = 60_000
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def chromium() -> Iterator[Browser]:
    """The Chromium on PATH, or else Playwright's own."""
    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
        path = next(filter(None, map(shutil.which, names)), None)
        if path is None:
            raise RuntimeError(
                "Chromium is missing: run `sudo apt-get install chromium` or `playwright install chromium`"
            )
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


def hear_ctrl_c() -> None:
    """A shell's background job ignores it, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def dashboard(folder: Path) -> Iterator[str]:
    """Runs `railplan dashboard` on a free port, and gives its address without the last slash."""
    command = [sys.executable, "-m", "railplan", "dashboard", str(folder), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c) as server:
        try:
            yield server.stdout.readline().split()[-1].rstrip("/")
        finally:
            server.send_signal(signal.SIGINT)
            try:
                server.wait(60)
            finally:
                server.kill()


def wait_until_drawn(page: Page) -> None:
    """The dashboard has answered, waits for no result, and has drawn every chart."""
    page.wait_for_selector(
        "html:not([data-busy]) #page:has(.card):not(:has(.skeleton))", state="attached", timeout=PATIENCE_MS
    )
    page.wait_for_selector("#page figure:not(:has(.main-svg .cartesianlayer *))", state="detached", timeout=PATIENCE_MS)


def dashboard_picture(folder: Path, picture: Path) -> None:
    """Both plans overlaid, with a train of the optimized one chosen."""
    with dashboard(folder) as address, chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 732})
        page.goto(f"{address}/diagram?layout=overlaid&times=simulated&train=1:F3")
        wait_until_drawn(page)
        page.wait_for_selector("#train-delay h3")
        page.wait_for_selector(".js-line[style*='stroke-width: 9px']", state="attached")
        page.screenshot(path=picture)


def report_picture(report: Path, picture: Path) -> None:
    """From the title down to the end of the train diagrams."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": 1000})
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("body[data-drawn]")
        bottom = page.evaluate("document.querySelector('#trains').getBoundingClientRect().bottom")
        page.screenshot(path=picture, full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + 14})


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    source = Path(sys.argv[1])
    (dashboard_picture if source.is_dir() else report_picture)(source, Path(sys.argv[2]))
