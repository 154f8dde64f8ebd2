"""One process, the pool and a real Dask cluster give the same tables, whatever is killed."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import psutil
import pytest

from railcore.errors import InputError, RailplanError
from railcore.files.writing import save_scenario
from railstudy.stress import Study, save_study, stress
from railstudy.stress.executors import Pool
from tests.railstudy.stress.cases import AMPLE, LEAN, NOISY

STUDY = Study({"demand": (1, 1.2, 1.4), "disturbance": (1, 2)}, runs=30)
TABLES = ("results.csv", "breaking_points.csv", "tornado.csv")


def tables(folder):
    return [(folder / name).read_bytes() for name in TABLES]


def run(folder, midway=None, **options):
    """`midway` is called once, when a third of the grid is done."""
    calls = [midway] if midway else []

    def progress(step, done, total):
        if calls and step == "Replaying the points" and done >= total / 3:
            calls.pop()()

    result = stress(NOISY, STUDY, plans=[AMPLE, LEAN], folder=folder, progress=progress, **options)
    assert not calls and not result.failures
    save_study(result, folder)
    return result


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    return run(folder).effort.computed, tables(folder)


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def test_the_pool_outlives_a_killed_worker(alone, tmp_path):
    others = set(multiprocessing.active_children())
    run(tmp_path, lambda: (set(multiprocessing.active_children()) - others).pop().kill(), workers=2)
    assert tables(tmp_path) == alone[1]
    assert set(multiprocessing.active_children()) == others


def test_a_task_that_always_kills_its_worker_fails_alone():
    class Fatal:
        threads = 1

        def __reduce__(self):
            return os._exit, (9,)

    harmless = SimpleNamespace(threads=1, run=bool)
    with closing(Pool(1)) as pool:
        answers = dict(pool.run([("fatal", Fatal()), ("harmless", harmless)], threading.Event()))
    assert "died 3 times" in answers["fatal"].value.message and answers["harmless"].value is True


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers, each a process with a folder of its own, listening on loopback alone."""
    started = []

    def start(name, *arguments):
        (folder / name).mkdir()
        local = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
        command = [sys.executable, "-m", "dask", *arguments, *local]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder / name)}
        started.append(subprocess.Popen(command, cwd=folder / name, env=environment, stderr=subprocess.DEVNULL))

    try:
        file = folder / "scheduler.json"
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(file))
        address = json.loads(until(lambda: file.exists() and file.read_text().endswith("}") and file.read_text()))[
            "address"
        ]
        for name in ("one", "two"):
            start(name, "worker", address, "--nthreads", "1", "--no-nanny")
        yield address, started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_dask_outlives_a_killed_worker_and_reports_a_lost_scheduler(alone, tmp_path):
    from distributed import Client

    with dask_cluster(tmp_path) as (address, processes):
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        sockets = [item for process in processes for item in psutil.Process(process.pid).net_connections()]
        assert {item.laddr.ip for item in sockets if item.status == "LISTEN"} == {"127.0.0.1"}
        run(tmp_path / "out", processes[1].kill, scheduler=address)
        assert tables(tmp_path / "out") == alone[1]
        with pytest.raises(RailplanError, match="is gone"):
            run(tmp_path / "lost", processes[0].kill, scheduler=address)
    assert run(tmp_path / "lost").effort.reused and tables(tmp_path / "lost") == alone[1]


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"railplan\[dask\]"):
        stress(NOISY, STUDY, plans=[LEAN], scheduler="tcp://127.0.0.1:0")


def test_a_study_killed_outright_resumes_without_repeating_or_losing_work(alone, tmp_path):
    save_scenario(NOISY, tmp_path / "scenario", [AMPLE, LEAN])
    out = tmp_path / "out"
    command = [sys.executable, "-m", "railplan", "stress", tmp_path / "scenario", "ample", "lean", "--out", out]
    command += ["--vary", "demand=1:1.4:0.2", "--vary", "disturbance=1,2", "--runs", "30", "--json"]

    def records():
        return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in out.glob("work/*.json")}

    with subprocess.Popen([*command, "--workers", "2"], stderr=subprocess.DEVNULL) as process:
        until(lambda: len(records()) >= 8)
        workers = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGKILL)
    before = records()
    until(lambda: not any(child.is_running() and child.status() != "zombie" for child in workers))
    assert not (out / "results.csv").exists()
    tasks = json.loads(subprocess.run([*command, "--workers", "1"], capture_output=True, check=True).stdout)["tasks"]
    assert (tasks["reused"], tasks["computed"]) == (len(before), alone[0] - len(before))
    assert before.items() < records().items() and tables(out) == alone[1]
