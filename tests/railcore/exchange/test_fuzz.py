"""Seeded damage to a sound file of each format gives a result that loads, or one of our own errors."""

import io
import json
import os
import random
import re
import zipfile

import pytest

from railcore.check import check
from railcore.errors import InputError
from railcore.exchange.exporting import export
from railcore.exchange.importing import import_gtfs, import_qetrc, import_stop_times, import_trips
from railcore.files.plan_reader import load_plan
from railcore.files.scenario_reader import load_scenario
from railcore.files.writing import scenario_files
from tests.railcore.exchange.sources import feed
from tests.railcore.files.samples import full_plan, full_scenario

# Set FUZZ_ROUNDS for a longer search.
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 80))
WORDS = [
    *("", " ", "A", "B", "C", "0", "1", "2", "-1", "0.0001", "1e400", "nan", "9" * 30, "1,234", "²", "00:00", "999:59"),
    *("23:59", "0.5", "true", "pass", "total", "km", "=", '"', "\n", ",", ";", "\x00", "[", "{}", "站", "x" * 300),
]
VALUES = [None, [], {}, [[]], True, -1, 0, 1e300, float("nan"), "\ud800", *WORDS]
GTFS = {"1 R all x": "A 08:00, B, C 08:20-08:22, D 08:30", "2 R all x": "D 09:00, A 09:21", "3": "B 23:50, C 24:10"}
HEADWAYS = "trip_id,start_time,end_time,headway_secs\n3,06:00:00,06:30:00,900"
TABLES = {
    "calls.csv": "train,station,arr,dep,km,type\nT1,A,,8:00,0,x\nT1,B,8:30,8:40,50\nT1,C,9:10,,99\n"
    "T2,C,,23:40,99\nT2,A,0:45,,0",
    "posts.csv": "station,km,line,section_tracks\nA,0,m,1\nB,50,m,1\nC,100,m,2\nB,0,n,2\nE,5,n,2",
    "grid.csv": "Station,km,,T1,T2\nType,,,x,y\nA,0,dep,8:00,0:45\nB,50,arr,8:30,0:12\n"
    ",,dep,8:40,0:10\nC,100,arr,9:10,23:40",
    "trips.csv": "train,from,dep,to,arr,km,days,cycle\nG1,A,8:00,B,12:00,900,daily,U\nG2,B,22:00,A,2:00,900,weekend,U",
    "depots.csv": "station,inspections_per_day\nA,4",
}


def damaged(data, luck):
    for _ in range(luck.randint(1, 3)):
        words, how = list(re.finditer(rb"[\w.:-]+", data)), luck.random()
        if how < 0.65 and words:
            word = luck.choice(words)
            new = luck.choice(WORDS).encode() if how < 0.45 else luck.choice(words)[0]
            data = data[: word.start()] + new + data[word.end() :]
        elif how < 0.85:
            lines = data.split(b"\n")
            lines[luck.randrange(len(lines))] = luck.choice([b"", *lines])
            data = b"\n".join(lines)
        else:
            place = luck.randrange(len(data) + 1)
            data = data[:place] + luck.randbytes(luck.randint(0, 3)) + data[place + luck.choice([1, 20, len(data)]) :]
    return data


def damaged_archive(data, luck):
    if luck.random() < 0.15:
        return damaged(data, luck)
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content, "w") as new:
        victim = luck.choice(old.namelist())
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), luck) if name == victim else old.read(name))
    return content.getvalue()


def damaged_json(data, luck):
    if luck.random() < 0.15:
        return damaged(data, luck)
    document = node = json.loads(data)
    while True:
        key = luck.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not node[key] or not isinstance(node[key], dict | list) or luck.random() < 0.1:
            node[key] = luck.choice(VALUES)
            return json.dumps(document).encode()
        node = node[key]


def opened(path):
    scenario = load_scenario(path)
    check(scenario, load_plan(scenario, "today"))


def readers(folder):
    """By name: the files to damage, and what reads them. An import returns its result."""
    files = {f"s/{name}": text for name, text in scenario_files(full_scenario(), [full_plan()]).items()}
    for name, text in (files | TABLES).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    for name in ("book.xlsx", "graph.pyetgr"):
        export(full_scenario(), full_plan(), out=folder / name)
    feed(folder, GTFS, frequencies=HEADWAYS)
    out = {"out": folder / "out", "force": True}
    calls, posts = folder / "calls.csv", folder / "posts.csv"
    return {
        "folder": (list(files), lambda: opened(folder / "s")),
        "workbook": (["book.xlsx"], lambda: opened(folder / "book.xlsx")),
        "stop times": (["calls.csv", "posts.csv"], lambda: import_stop_times(calls, stations=posts, **out)),
        "stop times alone": (["calls.csv"], lambda: import_stop_times(calls, **out)),
        "into": (
            ["calls.csv", "posts.csv"],
            lambda: import_stop_times(calls, stations=posts, into=folder / "s", fixed=True, **out),
        ),
        "grid": (["grid.csv"], lambda: import_stop_times(folder / "grid.csv", **out)),
        "trips": (
            ["trips.csv", "depots.csv"],
            lambda: import_trips(folder / "trips.csv", depots=folder / "depots.csv", **out),
        ),
        "qetrc": (["graph.pyetgr"], lambda: import_qetrc(folder / "graph.pyetgr", **out)),
        "gtfs": (["feed.zip"], lambda: import_gtfs(folder / "feed.zip", date="2024-03-04", **out)),
    }


@pytest.mark.parametrize(
    "reader", ["folder", "workbook", "stop times", "stop times alone", "into", "grid", "trips", "qetrc", "gtfs"]
)
def test_only_our_own_errors(tmp_path, reader):
    names, read = readers(tmp_path)[reader]
    refused = 0
    for seed in range(ROUNDS):
        luck = random.Random(f"{reader} {seed}")
        path = tmp_path / luck.choice(names)
        sound = path.read_bytes()
        damage = {".zip": damaged_archive, ".xlsx": damaged_archive, ".pyetgr": damaged_json}.get(path.suffix, damaged)
        path.write_bytes(damage(sound, luck))
        try:
            result = read()
        except InputError as error:
            assert all(problem.message and problem.fix for problem in error.problems)
            refused, result = refused + 1, None
        if result:
            scenario = load_scenario(tmp_path / "out")
            assert result.trains_read == result.trains_imported + result.trains_left_out
            assert scenario == result.scenario
            assert result.plan is None or load_plan(scenario, "imported") == result.plan
        path.write_bytes(sound)
    assert 0 < refused < ROUNDS
