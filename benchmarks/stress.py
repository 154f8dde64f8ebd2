"""Times a study of Harbin–Dalian on each executor: python benchmarks/stress.py [--runs N] [--dask].

25 points for 2 plans, with the searches for breaking points. The plans are made once beforehand and timed apart.
"""

import argparse
import json
import os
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

from railstudy.stress import open_study
from railstudy.stress.tasks import BATCH_RUNS, ReplayTask

GRID = ("--vary", "demand=0.8:1.6:0.2", "--vary", "headway=1:2:0.25")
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


def show(name: str, timing: Timing) -> None:
    tasks = timing.summary["tasks"]
    print(
        f"{name:<24} {timing.wall_s:6.1f} s wall {timing.cpu_s:6.1f} s CPU {tasks['computed']:5} tasks "
        f"{tasks['cpu_s']:6.1f} s CPU in them; load {os.getloadavg()[0]:.1f}",
        flush=True,
    )


def show_tasks(folder: Path, alone: Timing, resumed: Timing, cluster: Timing | None) -> None:
    """What bounds many workers: the size of a task, and what the coordinator spends on each."""
    records = [json.loads(path.read_text()) for path in folder.glob("work/*.json")]
    replays = [record for record in records if "measures" in record]
    study, tasks = open_study(folder), alone.summary["tasks"]
    sent = pickle.dumps(ReplayTask(study.scenario, study.scenario, study.plans[0], 0, range(BATCH_RUNS)))
    print(f"A task: median {median(record['cpu_s'] for record in replays):.2f} s CPU, {len(sent) / 1000:.0f} kB out,")
    print(f"  {median(len(json.dumps(record)) for record in replays) / 1000:.0f} kB back.")
    print(f"Outside the tasks: {alone.cpu_s - tasks['cpu_s']:.1f} s CPU; a resumed study spends {resumed.cpu_s:.1f} s.")
    if cluster:
        each_ms = 1000 * (cluster.cpu_s - resumed.cpu_s) / cluster.summary["tasks"]["computed"]
        print(f"On Dask the command spends at most {each_ms:.0f} ms CPU on each task, importing Dask included.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", default="100")
    parser.add_argument("--dask", action="store_true", help="also on a scheduler with two workers, on loopback")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root, timings = Path(scratch), {}
        show("Making the plans", stress(root / "plans", "--vary", "demand=1", "--runs", "1", "--no-search"))

        def study(name: str, *arguments: str) -> None:
            shutil.copytree(root / "plans", root / name)
            timings[name] = stress(root / name, *GRID, "--runs", options.runs, *arguments)
            show(name, timings[name])

        study("One worker", "--workers", "1")
        study("Two workers", "--workers", "2")
        if options.dask:
            with two_dask_workers() as address:
                study("Dask, two workers", "--scheduler", address)
        show("Resumed when finished", resumed := stress(root / "One worker", *GRID, "--runs", options.runs))
        one, two = timings["One worker"], timings["Two workers"]
        print(f"Two workers are {one.wall_s / two.wall_s:.2f} times as fast as one.")
        same = len({tuple((root / name / table).read_bytes() for table in TABLES) for name in timings}) == 1
        print(f"The tables are {'identical' if same else 'DIFFERENT'}.")
        show_tasks(root / "One worker", one, resumed, timings.get("Dask, two workers"))
        print(*one.summary["headlines"], sep="\n")
    sys.exit(not same)


if __name__ == "__main__":
    main()
