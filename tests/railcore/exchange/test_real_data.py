"""Every real timetable imports with its trains accounted for, and its undisturbed replay equals it."""

import csv
import json
import zipfile
from collections import Counter

import pytest
from typer.testing import CliRunner

from railcore.check import check
from railcore.clock import DAY, parse_clock
from railcore.exchange.exporting import export
from railcore.exchange.importing import import_gtfs, import_qetrc, import_stop_times
from railcore.measures import fleet
from railplan._cli import app
from tests.builders import REAL_DATA, needs_real_data

pytestmark = needs_real_data
CHINA, GTFS, QETRC = (REAL_DATA / name for name in ("china-2016", "gtfs", "qetrc"))


def line(name):
    return ["stop-times", CHINA / f"{name}-stop-times.csv", "--stations", CHINA / f"{name}-stations.csv"]


def trips(name):
    return ["trips", CHINA / f"{name}-trips.csv", "--depots", CHINA / f"{name}-depots.csv"]


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def railplan(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


# Caltrain: 92 weekday trains and a special for that day's game. The AirTrain: 270 by day and 24 by night, each way.
@pytest.mark.parametrize(
    ("source", "read", "imported"),
    [
        (line("harbin-dalian"), 197, 197),
        (line("beijing-shanghai"), 315, 315),
        (line("wuhan-guangzhou"), 256, 256),
        (trips("beijing-shanghai"), 227, 227),
        (trips("national"), 3676, 3676),
        (["qetrc", QETRC / "beijing-shanghai.pyetgr"], 601, 601),
        (["qetrc", QETRC / "dazhou-chengdu-single-track.pyetgr"], 14, 14),
        (["gtfs", GTFS / "caltrain-2018.zip", "--date", "2018-06-20"], 185, 93),
        (["gtfs", GTFS / "path-2025.zip", "--date", "2025-12-19"], 3182, 942),
        (["gtfs", GTFS / "db-fernverkehr-2019.zip", "--date", "2018-12-12"], 6063, 840),
        (["gtfs", GTFS / "via-rail-2021.zip", "--date", "2021-08-06"], 110, 71),
        (["gtfs", GTFS / "newark-airtrain.zip", "--date", "2024-01-01"], 588, 588),
    ],
    ids=lambda value: value[1].stem if isinstance(value, list) else "",
)
def test_import_and_undisturbed_replay(tmp_path, source, read, imported):
    result = railplan("import", *source, "--out", tmp_path / "s")
    assert (result["trains_read"], result["trains_imported"], result["trains_left_out"]) == (
        read,
        imported,
        read - imported,
    )
    railplan("simulate", tmp_path / "s", "imported", "--undisturbed", "--out", tmp_path / "replay")
    days = {row["train"]: row.get("days") for row in rows(tmp_path / "s/plans/imported/trains.csv")}
    planned = [row for row in rows(tmp_path / "s/plans/imported/timetable.csv") if days[row["train"]] != "weekend"]

    def times(calls):
        return Counter(
            (
                row["train"],
                row["station"],
                parse_clock(row["arrival"] or row["departure"]),
                parse_clock(row["departure"] or row["arrival"]),
            )
            for row in calls
        )

    assert times(rows(tmp_path / "replay/events.csv")) == times(planned)


def test_published_times_stay_and_recovered_ones_leave_fewer_conflicts_than_interpolation():
    result = import_stop_times(CHINA / "harbin-dalian-stop-times.csv", stations=line("harbin-dalian")[3])
    calls = {(train.name, call.station): call for train in result.plan.trains for call in train.calls}
    for row in rows(CHINA / "harbin-dalian-stop-times.csv"):
        for key in ("arrival", "departure"):
            if row[key] and row["station"] != "哈尔滨":
                assert getattr(calls[row["train"], row["station"]], key) % DAY == parse_clock(row[key])
    assert result.scenario.settings.headway.departure_min == 5
    # Plain interpolation leaves 94 pairs of trains under 5 min.
    assert len({frozenset(item.trains) for item in check(result.scenario, result.plan).violations}) < 94 * 0.6


def test_caltrain_is_one_line_and_path_keeps_its_69_blocks():
    caltrain = import_gtfs(GTFS / "caltrain-2018.zip", date="2018-06-20").scenario
    assert (len(caltrain.sections), max(map(len, caltrain.neighbours.values()))) == (len(caltrain.stations) - 1, 2)
    assert fleet(import_gtfs(GTFS / "path-2025.zip", date="2025-12-19").plan) == 69


def test_the_german_trips_that_run_backwards_are_repaired(tmp_path):
    with zipfile.ZipFile(GTFS / "db-fernverkehr-2019.zip") as archive:
        archive.extractall(tmp_path)
    feed, latest, backward = tmp_path / "2019", {}, set()
    for row in rows(feed / "stop_times.txt"):
        if not latest.get(row["trip_id"], 0) <= parse_clock(row["arrival_time"]) <= parse_clock(row["departure_time"]):
            backward.add(row["trip_id"])
        latest[row["trip_id"]] = parse_clock(row["departure_time"])
    services = [row["service_id"] for row in rows(feed / "trips.txt") if row["trip_id"] in backward]
    (feed / "calendar_dates.txt").write_text(
        "service_id,date,exception_type\n" + "".join(f"{name},20190101,1\n" for name in services)
    )
    result = import_gtfs(feed, date="2019-01-01")
    assert (len(backward), result.trains_imported) == (3, 3)
    assert sum(len(note.items) for note in result.notes if note.kind == "repaired") >= 3
    for train in result.plan.trains:
        times = [time for call in train.calls for time in (call.arrival, call.departure)]
        assert times == sorted(times)


def test_a_real_graph_and_a_real_feed_come_back_from_our_export(tmp_path):
    graph = import_qetrc(QETRC / "beijing-shanghai.pyetgr")
    back = import_qetrc(export(graph.scenario, graph.plan, out=tmp_path / "a.pyetgr").path)
    assert back.plan.trains == graph.plan.trains
    feed = import_gtfs(GTFS / "via-rail-2021.zip", date="2021-08-06")
    back = import_gtfs(export(feed.scenario, feed.plan, out=tmp_path / "a.zip").path, date="2021-08-06")
    assert back.plan.trains == feed.plan.trains
