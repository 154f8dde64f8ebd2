"""Every page and download for every shape of scenario, without a browser."""

import json
from dataclasses import replace

import pytest
from plotly.io.json import to_json_plotly

from dashboard.app import shell
from dashboard.app.downloads import DOWNLOADS
from dashboard.app.workspace import Workspace
from railcore.files.writing import save_scenario
from railcore.network import Section
from railcore.plan import Line, Plan
from tests import coal_railway as coal
from tests import mixed_railways as mixed
from tests.builders import corridor, cycle, train
from tests.dashboard.app.folders import MINE, SMALL, view_of

LINES = Plan("lines", lines=(Line("L1", ("A", "C"), 1, "express"),))
TRIPS = (train("T1", "A 08:00, C 09:00", length_km=200), train("T2", "C 22:00, A 26:00", length_km=200))
WEEKEND = tuple(replace(item, name=f"W{item.name}", days="weekend") for item in MINE.trains[2:])
FORK = [Section("A", "B", 100, 1800), Section("B", "C", 100, 1800), Section("B", "D", 30, 600)]
SHAPES = {
    "no-plan": (SMALL, []),
    "nothing-at-all": (corridor("A"), []),
    "no-trains": (SMALL, [Plan("nothing", loads=())]),
    "lines": (SMALL, [LINES]),
    "lines-and-times": (SMALL, [LINES, MINE]),
    "no-demand-or-roster": (corridor(), [Plan("bare", MINE.trains)]),
    "no-sections": (corridor(sections=[]), [Plan("trips", TRIPS, roster=cycle("T1 T2"))]),
    "heavy-haul": (
        coal.railway(coal.RETURNS, tracks=2),
        [coal.plan_with_empties(), replace(coal.plan(), name="loose", combinations=())],
    ),
    "mixed": (mixed.line(), [mixed.plan_by_hand(), Plan("bare", mixed.plan_by_hand().trains)]),
    "parcels": (
        mixed.line({"mixed.parcels_on": "plan"}, mixed_trains=[], passengers=[]),
        [Plan("given", mixed.plan_by_hand().trains)],
    ),
    "fork": (
        corridor("ABCD", sections=FORK),
        [Plan("one", MINE.trains), Plan("two", (train("T9", "D 10:00, B 10:30"),))],
    ),
    "weekend": (
        corridor(),
        [
            Plan(
                "week",
                (*MINE.trains[:2], *WEEKEND),
                roster=cycle("T1 T2", "C", "weekday") + cycle("T1 T2 WT3 WT4", "C", "weekend"),
            )
        ],
    ),
}
PAGES = [
    *shell.PAGES,
    "diagram?times=simulated&layout=overlaid&route=1&day=weekend",
    "what-if?ask=sweep",
    "what-if?ask=named",
]
PAGES += ["cargo?times=simulated&fate=late", *(f"data?tab={tab}" for tab in ("demand", "upload", "download"))]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shapes")
    for name, (scenario, plans) in SHAPES.items():
        save_scenario(scenario, folder / name, plans)
    return Workspace(folder)


def shown(workspace, address):
    return json.dumps(json.loads(to_json_plotly(shell.render(view_of(workspace, address))[3])), ensure_ascii=False)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_page_and_download_copes(workspace, shape):
    for page in PAGES:
        assert "cannot be shown" not in shown(
            workspace, f"/{page}{'&' if '?' in page else '?'}scenario={shape}&runs=2"
        ), page
    view = view_of(workspace, f"/data?scenario={shape}&runs=2")
    assert all(item.make(view) for item in DOWNLOADS.values() if item.applies(view))


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("/compare?scenario=no-plan", "has no plan yet"),
        ("/diagram?scenario=no-plan", "P1 leaves A 09:00"),
        ("/diagram?scenario=no-sections", "no line to draw trains along"),
        ("/diagram?scenario=lines-and-times", "Plan lines has no times"),
        ("/diagram?scenario=fork&route=1", "T9 leaves D 10:00"),
        ("/cargo?scenario=fork", "offers no cargo"),
        ("/units?scenario=no-demand-or-roster", "No roster to show"),
        ("/units?scenario=weekend&day=weekend", "WT3"),
        ("/reliability?scenario=lines", "Nothing to replay"),
        ("/elsewhere", "There is no such page"),
        ("/compare?scenario=../shapes0/fork", "there is no such scenario in this folder"),
        ("/compare?scenario=fork&plan=../../weekend/plans/week", "this scenario has no such plan"),
        ("/diagram?scenario=fork&route=1e999&zoom=a,b&station=Z&seed=-4&day=never", "T1 leaves A 08:00"),
    ],
)
def test_a_page_says_what_there_is(workspace, address, words):
    assert words in shown(workspace, address)
