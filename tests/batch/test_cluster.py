"""Batches on a real Dask cluster, on loopback."""

import contextlib
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import ballcover
from ballcover.batch import executors
from tests.conftest import posix_only

distributed = pytest.importorskip("distributed", reason="Dask is in the cluster extra")

# A bare worker: no nanny brings it back.
WORKER = """
import asyncio, sys, distributed

async def main():
    async with distributed.Worker(sys.argv[1], host="127.0.0.1", nthreads=1, dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

asyncio.run(main())
"""

# Dies without a word to its clients, as soon as it has a task.
DOOMED_SCHEDULER = """
import asyncio, os, distributed

async def main():
    loopback = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(dashboard=False, **loopback) as scheduler:
        print(scheduler.address, flush=True)
        while not scheduler.tasks:
            await asyncio.sleep(0.05)
        os._exit(1)

asyncio.run(main())
"""


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        yield cluster


@contextlib.contextmanager
def worker(cluster, folder):
    """In a folder of its own, from which the inputs' relative paths lead nowhere."""
    folder.mkdir()
    environment = {**os.environ, "PYTHONPATH": str(Path(ballcover.__file__).parent.parent)}
    command = [sys.executable, "-c", WORKER, cluster.scheduler_address]
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@posix_only("SIGSTOP")
def test_a_worker_killed_midway_loses_nothing(cluster, shape, cheap, children, jobs, tmp_path, monkeypatch):
    for number in range(12):
        shape(f"in/{number:02}.stl", number / 4)
    shape("in/side.gltf")
    Path("in/truncated.stl").write_bytes(Path("in/00.stl").read_bytes()[:500])
    lost = []

    with worker(cluster, tmp_path / "one") as one, worker(cluster, tmp_path / "two") as two:

        def kill_a_busy_worker(record):
            # Frozen first, so that the jobs which the scheduler gives it are certain to be lost with it.
            if record.getMessage().startswith("[2/"):
                one.send_signal(signal.SIGSTOP)
                threading.Thread(target=kill_when_busy).start()
            return True

        def kill_when_busy():
            deadline = time.monotonic() + 120
            while not lost and time.monotonic() < deadline:
                time.sleep(0.3)
                lost.extend(client.processing()[address])
            one.kill()

        with distributed.Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            (address,) = (address for address, pid in client.run(os.getpid).items() if pid == one.pid)
            log = logging.getLogger("ballcover")
            monkeypatch.setattr(log, "filters", [kill_a_busy_worker])
            monkeypatch.setattr(log, "isEnabledFor", lambda _: True)
            rows = ballcover.cover_batch("in", "far", scheduler=cluster.scheduler_address, **cheap)
            monkeypatch.setattr(log, "filters", [])
            assert lost
            assert len(client.nthreads()) == 1
        assert not children(two.pid)

    assert [row.status for row in rows] == ["done"] * 13 + ["failed"]
    assert not jobs
    for far, near in zip(rows[:-1], ballcover.cover_batch("in", "near", **cheap), strict=False):
        assert ballcover.load(far.outputs[0]).balls.tobytes() == ballcover.load(near.outputs[0]).balls.tobytes()


def test_a_scheduler_that_goes_away_fails_the_files_and_leaves_a_summary(cluster, shape, cheap):
    names = [shape(f"{number}.stl") for number in range(9)]
    with distributed.Client(cluster.scheduler_address, set_as_default=False, timeout=1) as client:
        closing = threading.Timer(0.5, cluster.close)
        closing.start()
        rows = ballcover.cover_batch(names, "out", scheduler=client, **cheap)
        closing.join()
    assert [row.status for row in rows] == ["failed"] * 9
    assert Path("out/summary.csv").read_text().count("is the scheduler running?") == 9


def test_a_scheduler_that_is_killed_does_not_hang_the_batch(shape, python):
    names = [shape(f"{number}.stl") for number in range(9)]
    command = [sys.executable, "-c", DOOMED_SCHEDULER]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            done = python("-m", "ballcover", "batch", *names, "-o", "out", "--scheduler", address)
        finally:
            scheduler.kill()
    assert done.returncode == 1
    assert "0 done, 0 skipped, 9 failed" in done.stderr
    assert "Traceback" not in done.stderr


def test_no_scheduler_is_one_line(cli, shape, monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = cli("batch", shape("a.stl"), "-o", "out", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert "no Dask scheduler answers" in done.err
    assert not os.path.exists("out")


def test_the_warning_of_many_balls_comes_from_a_worker_before_the_work(hears_early):
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    here = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(worker_dashboard_address="127.0.0.1:0", **loopback, **here) as cluster:
        assert hears_early(scheduler=cluster.scheduler_address)
