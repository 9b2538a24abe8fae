"""A command's outputs change together or not at all."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT, posix_only

SHAPE = ROOT / "data" / "organic.ply", "--eps", 0.1, "--iterations", 1
INSTANCE = "2 2\n1 1\n1 1\n1 2\n"


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file() and path.name != "summary.csv"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("instance.txt").write_text(INSTANCE)
    Path("a.json").write_text("old")


@pytest.fixture
def room_for(monkeypatch):
    def limit(count):
        room = iter(range(count))

        def sync(_):
            if next(room, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")

        monkeypatch.setattr(os, "fsync", sync)

    return limit


@pytest.mark.parametrize("command", [SHAPE, ("solve", "instance.txt")], ids=["shape", "solve"])
@pytest.mark.parametrize("second", [("-o", "b.json"), ("--plot", "b.svg")], ids=["file", "plot"])
def test_no_room_for_the_second_output_leaves_the_first(cli, room_for, command, second):
    before = files()
    room_for(1)
    run = cli(*command, "-o", "a.json", *second)
    assert (run.code, files()) == (2, before)
    assert f"{second[1]}: cannot be written: No space" in run.err


def test_so_it_does_for_a_robot(cli, room_for):
    before = files()
    room_for(1)
    run = cli("robot", ROOT / "data" / "robot" / "arm.urdf", "--eps", 0.2, "--time", 0, "-o", "a.json", "-o", "b.yml")
    assert (run.code, files()) == (2, before)
    assert "b.yml: cannot be written: No space" in run.err


@posix_only("/dev/full")
def test_a_full_standard_output_is_one_line_and_leaves_no_plot():
    command = [sys.executable, "-m", "ballcover", "solve", "instance.txt", "--solver", "greedy", "--plot", "b.svg"]
    with open("/dev/full", "w") as full:
        env = {**os.environ, "PYTHONPATH": str(ROOT)}
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=env, timeout=300)
    assert (run.returncode, Path("b.svg").exists()) == (2, False)
    assert run.stderr.splitlines()[-1] == "error: standard output cannot be written: No space left on device"
