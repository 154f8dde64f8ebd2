"""How quickly the dashboard draws a train diagram in Chromium."""

import random
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import median

from benchmarks.common import data_folder, table
from railcore.clock import HOUR, MINUTE
from railcore.exchange.importing import import_qetrc
from railcore.files.writing import save_scenario
from railcore.network import Section, Station
from railcore.plan import Plan
from railcore.scenario import Scenario
from railcore.settings import Settings
from railcore.trains import Call, Train
from tools.screenshot import chromium, dashboard, wait_until_drawn

REPEATS = 5
STATIONS = 30

DRAW = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const drawn = () => {
    const figures = [...document.querySelectorAll("#page figure")];
    return figures.length && figures.every((figure) => figure.querySelector(".main-svg .trace"));
  };
  const start = performance.now();
  document.querySelector("#tabs a[href^='/diagram']").click();
  while (!drawn()) await frame();
  await frame();
  await frame();
  return (performance.now() - start) / 1000;
}"""


def synthetic(folder: Path, trains: int) -> None:
    """Seeded trains over 10 to 30 stations of a line, all day; the conflicts among them are drawn too."""
    names, dice = [f"Station {number}" for number in range(STATIONS)], random.Random(0)
    sections = tuple(Section(start, end, 45, 10 * MINUTE) for start, end in pairwise(names))
    settings = {"headway.departure_min": 1, "headway.arrival_min": 1, "stations.min_dwell_min": 1}
    scenario = Scenario(folder.name, Settings(), tuple(map(Station, names)), sections).with_settings(settings)
    made = []
    for number in range(trains):
        length = dice.randint(10, STATIONS)
        first = dice.randint(0, STATIONS - length)
        way = names[first : first + length][:: 1 if number % 2 else -1]
        clock, calls = number * 24 * HOUR // trains + first * 11 * MINUTE, []
        for place, name in enumerate(way):
            ends = place in (0, length - 1)
            dwell = 2 * MINUTE if not ends and names.index(name) % 3 == 0 else 0
            calls.append(Call(name, clock, clock + dwell, "work" if dwell or ends else "pass"))
            clock += dwell + 10 * MINUTE
        made.append(Train(f"T{number}", tuple(calls), "express"))
    save_scenario(scenario, folder, [Plan("all", tuple(made))])


def rows(graph: Path) -> Iterator[tuple[str, ...]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder, titles = Path(scratch), {}
        found = import_qetrc(graph, out=folder / "graph")
        titles["graph"] = f"Beijing–Shanghai in qETRC, {found.trains_imported:,} trains"
        synthetic(folder / "synthetic", 2000)
        titles["synthetic"] = f"Synthetic, 2,000 trains on {STATIONS} stations"
        with dashboard(folder) as address, chromium() as browser:
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{address}/diagram?scenario=harbin-dalian")
            wait_until_drawn(page)
            for key, title in titles.items():
                times = []
                for _ in range(REPEATS + 1):
                    # Going by the history keeps Plotly loaded, as it is for a user who leafs through the pages.
                    page.evaluate(
                        "url => { history.pushState(null, '', url); dispatchEvent(new Event('popstate')); }",
                        f"/nowhere?scenario={key}",
                    )
                    wait_until_drawn(page)
                    times.append(page.evaluate(DRAW))
                first, *later = times
                yield title, f"{median(later):.2f}", f"{min(later):.2f} to {max(later):.2f}", f"{first:.2f}"


if __name__ == "__main__":
    print(
        "A drawing lasts from the click on the Train diagram tab until Chromium has painted the whole page. The server "
        f"makes the figure anew each of {REPEATS} times. The first drawing also reads and checks the scenario.\n"
    )
    header = "Timetable", "Median, s", "Fastest to slowest, s", "First, s"
    table(header, rows(data_folder() / "qetrc" / "beijing-shanghai.pyetgr"))
