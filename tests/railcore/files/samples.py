"""A scenario and a plan that fill every table, and ways to write files by hand."""

from dataclasses import replace

import pytest
from openpyxl import Workbook

from railcore.cargo import Product, Unserved
from railcore.errors import InputError
from railcore.network import Closure, Headway, RunningTime, Section, Station, TrainType
from railcore.plan import Combination, Plan, Stage
from tests.builders import corridor, cycle, demand, load, train

SETTINGS = {
    "title": "Köln – Zürich",
    "costs.per_train": 1200.5,
    "lines.objective": "profit",
    "timetable.last_arrival": "26:30",
    "roster.empty_runs": True,
    "sources": [
        {"input": "Demand", "label": "assumed", "note": 'A "guess", = no more'},
        {"input": "2016", "label": "published"},
    ],
}


def full_scenario(names="ABC"):
    a, b, c = names
    return corridor(
        names,
        SETTINGS,
        stations=[
            Station(a, tracks=4, depot=True, min_dwell_s=90, latitude=50.94, longitude=-6.96),
            Station(b, cargo=False, handling_t_per_min=2.5, latitude=50.1, longitude=-6.5),
            Station(c, depot=True, inspections_per_day=3, latitude=49.5, longitude=-6.0),
        ],
        sections=[Section(a, b, 100.5, 1800, 60, 30), Section(b, c, 1200.25, 20_000, tracks=1)],
        train_types=[TrainType("slow", capacity_t=1500.5), TrainType("local", passenger=True)],
        running_times=[RunningTime(a, b, "slow", 2470, 120, 60)],
        headways=[Headway(270, 180, "slow", "local", a, b), Headway(360, 360, follower="slow")],
        closures=[Closure(a, b, 1800, 16_200), Closure(c, b, 84_600, 3600, both_ways=False)],
        products=[Product("parcels", 21_600, 126_000, tariff_per_t=950.5), Product("NA")],
        demand=[demand(a, c, 12.5, "parcels"), demand(c, a, 1300, "NA")],
        fixed_timetable=[_renamed(train("P1", "A 05:00, B 05:31:20-05:33, C 11:30", "local", days="weekend"), names)],
    )


def full_plan(names="ABC"):
    a, _, c = names
    trains = (
        train("0042", "A 06:02, B 06:40, C 18:20"),
        train("X2", "C 19:00, B 25:10-25:30 wait, A 26:15", "slow", empty=True),
    )
    return Plan(
        "today",
        tuple(_renamed(item, names) for item in trains),
        loads=(load("0042", a, c, 12.5, "parcels", day=-1),),
        roster=cycle("0042 X2*"),
        combinations=(Combination("0042", "X2"),),
        unserved=(Unserved(origin=c, destination=a, product="NA", tonnes=1300, reason="no room, no train"),),
        origin="optimized",
        description="As it runs.",
        stages=(Stage("lines", "exact", "optimal", 10.5, None, 0.25),),
    )


def _renamed(item, names):
    name = dict(zip("ABC", names, strict=True))
    return replace(item, calls=tuple(replace(call, station=name[call.station]) for call in item.calls))


def write(folder, **files):
    """Tables by name, as text or bytes. There are three stations in a row unless others are given."""
    files = {"stations": "station\nA\nB\nC\n", "sections": "from,to,km,run_min\nA,B,100,30\nB,C,100,30\n"} | files
    folder.mkdir(parents=True, exist_ok=True)
    toml = files.pop("toml", "format_version = 1\n")
    for name, content in ({f"{name}.csv": text for name, text in files.items()} | {"scenario.toml": toml}).items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def write_workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def refusal(function, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return caught.value
