import contextlib
import warnings
from concurrent.futures import Future

import psutil
import pytest
import trimesh

from ballcover.batch import processes, run
from ballcover.batch.executors import Executor
from ballcover.batch.job import run_job


@pytest.fixture(scope="session")
def cheap():
    return {"eps": 0.1, "cover": "points", "solver": "greedy"}


@pytest.fixture
def shape(tmp_path, monkeypatch):
    """Write a small mesh below the working folder. Each stretch gives other balls."""
    monkeypatch.chdir(tmp_path)

    def write(name, stretch=1):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        trimesh.creation.icosphere(1).apply_scale([1, 1.5, 2 + stretch]).export(tmp_path / name)
        return name

    return write


@pytest.fixture
def jobs(monkeypatch):
    """Run jobs in this process, which is quicker than starting others. Lists the inputs that were worked on."""
    names = []

    def submit(job):
        names.append(job.source.name)
        future = Future()
        future.set_result(run_job(job))
        return future

    monkeypatch.setattr(run, "on_this_machine", lambda _: contextlib.nullcontext(Executor(submit, lambda: 1)))
    return names


@pytest.fixture(scope="session")
def children():
    """The live processes of a batch below a process, by default this one."""

    def find(pid=None):
        found = []
        for child in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if "ballcover.batch.processes" in " ".join(child.cmdline()):
                    found.append(child)
        return found

    return find


# Makes a child warn of many balls, and go on only once the caller has heard of it.
WAIT_TO_BE_HEARD = """
import os, time
from ballcover.base.scale import warn_if_many
from ballcover.batch import job

def cover(*_, **__):
    warn_if_many("a.stl", 31_234, 100, 0.0001, 1)
    for _ in range(6000):
        if os.path.exists({!r}):
            raise ValueError("heard in time")
        time.sleep(0.01)

job.cover = cover
"""


@pytest.fixture
def hears_early(shape, tmp_path, monkeypatch):
    """Whether a batch with these options passes on the warning of many balls while the job still runs."""
    heard = tmp_path / "heard"
    monkeypatch.setattr(processes, "CHILD_CODE", WAIT_TO_BE_HEARD.format(str(heard)) + processes.CHILD_CODE)

    def attempt(**options):
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            warnings.showwarning = lambda message, *_, **__: "31,000 balls" in str(message) and heard.touch()
            (row,) = run.cover_batch(shape("a.stl"), "out", **options)
        return "heard in time" in row.message

    return attempt
