"""Times a study of Harbin–Dalian on each executor, and says what it finds."""

import json
import pickle
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks.common import log, table
from railstudy.stress import open_study
from railstudy.stress.tasks import BATCH_RUNS, ReplayTask

GRID = ("--vary", "demand=0.8:1.6:0.2", "--vary", "headway=1:2:0.25", "--runs", "100")
TABLES = ("results.csv", "breaking_points.csv", "tornado.csv")


class Timing(NamedTuple):
    wall_s: float
    cpu_s: float
    """Of the command and the processes that it starts; not of a cluster's."""
    summary: dict[str, Any]


def stress(out: Path, *arguments: str) -> Timing:
    def cpu_s() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command = [sys.executable, "-m", "railplan", "stress", "harbin-dalian", "--out", str(out), "--json", "--force"]
    wall, cpu = time.perf_counter(), cpu_s()
    done = subprocess.run([*command, *arguments], capture_output=True, check=True)
    return Timing(time.perf_counter() - wall, cpu_s() - cpu, json.loads(done.stdout))


@contextmanager
def two_dask_workers() -> Iterator[str]:
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        yield cluster.scheduler_address


def show_tasks(folder: Path, alone: Timing, resumed: Timing, cluster: Timing) -> None:
    """What bounds many workers: the size of a task, and what the coordinator spends on each."""
    records = [json.loads(path.read_text()) for path in folder.glob("work/*.json")]
    replays = [record for record in records if "measures" in record]
    study, tasks = open_study(folder), alone.summary["tasks"]
    sent = pickle.dumps(ReplayTask(study.scenario, study.scenario, study.plans[0], 0, range(BATCH_RUNS)))
    task_s = median(record["cpu_s"] for record in replays)
    back = median(len(json.dumps(record)) for record in replays)
    each_s = (cluster.cpu_s - resumed.cpu_s) / cluster.summary["tasks"]["computed"]
    print(
        f"A task is {BATCH_RUNS} runs of one plan at one point: {task_s:.2f} CPU s, {len(sent) / 1000:.0f} kB out and "
        f"{back / 1000:.0f} kB back. The study has {tasks['computed']}, and {alone.cpu_s - tasks['cpu_s']:.1f} CPU s "
        f"that do not divide. On Dask the command spends at most {1000 * each_s:.0f} ms on each task, so by "
        f"calculation it is sure to keep {task_s / each_s:.0f} workers busy. To fill 100 workers, a task must last "
        f"{100 * each_s:.1f} s, as those of a larger timetable or of `--replan` do.\n"
    )


def demand_rows(folder: Path) -> Iterator[list[str]]:
    study = open_study(folder)
    for demand in study.study.vary["demand"]:
        found = [study.at({"demand": demand, "headway": 1}, plan).measures for plan in study.plan_names]
        cells = [f"×{demand:g}", f"{found[0]['tonnes_offered'].mean:,.0f}"]
        for key, form in (("tonnes_delivered", ",.0f"), ("on_time_share", ".1%"), ("punctuality", ".1%")):
            cells.append(" / ".join(format(item[key].mean, form) for item in found))
        yield cells


def main(root: Path) -> None:
    timings = {}
    stress(root / "plans", "--vary", "demand=1", "--runs", "1", "--no-search")

    def study(name: str, *arguments: str) -> None:
        log(name)
        shutil.copytree(root / "plans", root / name)
        timings[name] = stress(root / name, *GRID, *arguments)

    study("One worker", "--workers", "1")
    study("Two workers", "--workers", "2")
    with two_dask_workers() as address:
        study("Dask, two workers", "--scheduler", address)
    if len({tuple((root / name / file).read_bytes() for file in TABLES) for name in timings}) > 1:
        sys.exit("The executors' tables differ.")
    one = timings["One worker"]
    print(
        f"`railplan stress harbin-dalian {' '.join(GRID)}`: 25 points for 2 plans, with the searches for breaking "
        "points. The plans are made beforehand. All executors gave identical tables.\n"
    )
    rows = ((name, f"{item.wall_s:.0f}", f"{one.wall_s / item.wall_s:.2f}") for name, item in timings.items())
    table(("Executor", "Seconds", "Times as fast as one"), rows)
    show_tasks(root / "One worker", one, stress(root / "One worker", *GRID), timings["Dask, two workers"])
    print("What it finds, for the published plan (`manual`) / the optimized one:\n")
    table(("Demand", "Offered, t a day", "Delivered", "On time", "Trains punctual"), demand_rows(root / "One worker"))
    print(*(f"- {headline}" for headline in one.summary["headlines"]), sep="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
