"""Batches in real processes, which are killed and interrupted."""

import csv
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import ballcover
from ballcover.batch import processes
from ballcover.batch.job import FileJob, Recipe, load_source, run_job
from tests.conftest import posix_only

# Makes a child die on every poison.stl, and on the first unlucky.stl.
SABOTAGE = """
import os
from ballcover.batch import processes

def run_job(job, tell, run=processes.run_job):
    print("noise on standard output", flush=True)
    if job.source.name == "poison.stl" or job.source.name == "unlucky.stl" and not os.path.exists("died"):
        open("died", "w").close()
        os.kill(os.getpid(), 9)
    return run(job, tell)

processes.run_job = run_job
"""


def test_a_process_that_dies_loses_nothing_else(shape, cheap, children, monkeypatch):
    monkeypatch.setattr(processes, "CHILD_CODE", SABOTAGE + processes.CHILD_CODE)
    names = [shape(f"{name}.stl", n) for n, name in enumerate(["unlucky", "poison", "a"])]
    rows = ballcover.cover_batch(names, "out", workers=1, **cheap)
    assert [row.status for row in rows] == ["done", "failed", "done"]
    ending = "signal 9" if os.name == "posix" else "exit code 9"
    assert rows[1].message.startswith(f"poison.stl: its process died 2 times ({ending})")
    assert np.array_equal(ballcover.load("out/unlucky.json").balls, ballcover.cover("unlucky.stl", **cheap).balls)
    assert not children()


def test_a_script_needs_no_main_guard(shape, cheap, python):
    shape("in/a.stl"), shape("in/b.stl")
    Path("numpy.py").write_text("raise SystemExit('the working folder is not on the path of this script')")
    Path("in/script.py").write_text(
        f"import ballcover\nprint('started')\nfor row in ballcover.cover_batch('in', 'out', workers=2, **{cheap}):\n"
        "    print(row.status)"
    )
    done = python("in/script.py")
    assert (done.stdout.split(), done.stderr) == (["started", "done", "done"], "")


@pytest.mark.parametrize("ending", [pytest.param("Ctrl-C", marks=posix_only("SIGINT from another process")), "kill"])
def test_a_stopped_batch_leaves_whole_files_and_no_process(shape, children, ending):
    names = [shape(f"{n:03}.stl") for n in range(200)]
    options = ["--eps", "0.1", "--cover", "points", "--time", "0.3", "--workers", "1"]
    command = [sys.executable, "-m", "ballcover", "batch", *names, "-o", "out", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as batch:
        assert "[1/200]" in next(line for line in batch.stderr if not line.startswith("still working"))
        (child,) = children(batch.pid)
        if ending == "kill":
            batch.kill()
        else:
            os.killpg(batch.pid, signal.SIGINT)
        errors = batch.stderr.read()  # ends only when the child has gone too
    assert "Traceback" not in errors
    assert has_ended(child)
    written = sorted(Path("out").glob("*.json"))
    assert written and all(len(ballcover.load(path).radii) for path in written)
    if ending == "Ctrl-C":
        assert batch.returncode == 130
        assert "Ctrl-C: finished files stay" in errors
        assert not list(Path("out").rglob("*.part"))
        with open("out/summary.csv", newline="") as file:
            statuses = [line["status"] for line in csv.DictReader(file)]
        assert (len(statuses), statuses[0], statuses[-1]) == (200, "done", "pending")


def has_ended(process):
    for _ in range(500):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.01)
    return False


def test_a_worker_of_another_version_refuses(shape, cheap):
    job = FileJob(load_source(shape("a.stl")), Recipe(cheap, ("json",), None), "a", 1)
    assert run_job(job).contents
    outcome = run_job(replace(job, recipe=replace(job.recipe, version="0.0")))
    assert not outcome.contents
    assert "install the same" in outcome.message


def test_the_warning_of_many_balls_comes_before_the_work(hears_early):
    assert hears_early(workers=1)
