"""Speed of importing and replaying real timetables."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import data_folder, table

SOURCES = {
    **{
        f"{line.title()}, 2016": f"stop-times china-2016/{line}-stop-times.csv "
        f"--stations china-2016/{line}-stations.csv"
        for line in ("harbin-dalian", "beijing-shanghai", "wuhan-guangzhou")
    },
    "China's trips, 2016": "trips china-2016/national-trips.csv --depots china-2016/national-depots.csv",
    "Beijing-Shanghai, qETRC": "qetrc qetrc/beijing-shanghai.pyetgr",
    "Dazhou-Chengdu, qETRC": "qetrc qetrc/dazhou-chengdu-single-track.pyetgr",
    "Caltrain, 2018": "gtfs gtfs/caltrain-2018.zip --date 2018-06-20",
    "PATH, 2025": "gtfs gtfs/path-2025.zip --date 2025-12-19",
    "German long distance, 2018": "gtfs gtfs/db-fernverkehr-2019.zip --date 2018-12-12",
    "VIA Rail, 2021": "gtfs gtfs/via-rail-2021.zip --date 2021-08-06",
    "Newark AirTrain": "gtfs gtfs/newark-airtrain.zip --date 2024-01-01",
}


def railplan(folder: Path, *arguments: str) -> tuple[dict, float]:
    """The command's JSON and its CPU seconds. Exit status 1 is a plan that breaks rules."""
    before = os.times()
    done = subprocess.run([sys.executable, "-m", "railplan", *arguments, "--json"], cwd=folder, capture_output=True)
    if done.returncode > 1:
        sys.exit(done.stderr.decode())
    after = os.times()
    spent = after.children_user + after.children_system - before.children_user - before.children_system
    return json.loads(done.stdout), spent


def rows(folder: Path) -> Iterator[tuple[object, ...]]:
    for title, source in SOURCES.items():
        with tempfile.TemporaryDirectory() as scratch:
            out = str(Path(scratch, "scenario"))
            result, import_s = railplan(folder, "import", *source.split(), "--out", out)
            listed = len(railplan(folder, "check", out, "imported")[0]["violations"])
            _, replay_s = railplan(folder, "simulate", out, "imported", "--undisturbed")
        yield title, f"{result['trains_imported']:,}", result["stations"], listed, f"{import_s:.1f}", f"{replay_s:.1f}"


if __name__ == "__main__":
    print("CPU seconds of whole commands.\n")
    header = "Timetable", "Trains", "Stations", "`check` lists", "Import, s", "Undisturbed replay, s"
    table(header, rows(data_folder()))
