import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import ballcover

QUICK = "--eps", 0.05, "--iterations", 500


def test_writes_the_cover_file_and_one_line(cli, data, tmp_path):
    run = cli(data / "organic.ply", *QUICK, "-o", tmp_path / "balls.json", "-o", tmp_path / "balls.npy")
    saved = json.loads((tmp_path / "balls.json").read_text())
    assert (run.code, run.out) == (0, "")
    assert run.err.splitlines()[-1].startswith(f"{len(saved['balls'])} balls cover the surface")
    assert (saved["format"], saved["eps"], saved["covers"]) == ("ballcover/1", 0.05, "surface")
    np.testing.assert_array_equal(np.load(tmp_path / "balls.npy"), ballcover.load(tmp_path / "balls.json").balls)
    assert json.loads(cli(data / "organic.ply", *QUICK).out) == saved


def test_points_of_a_mesh_come_with_a_caveat_and_a_bound(cli, data):
    run = cli(data / "organic.ply", *QUICK, "--cover", "points", "--solver", "reweighted", "--bound")
    assert "nothing is promised between them" in run.err
    assert "candidate balls" in run.err
    assert 1 <= json.loads(run.out)["lower_bound"] <= len(json.loads(run.out)["balls"])


@pytest.mark.parametrize("goal", [("--eps", 0.05), ("--count", 10)])
def test_plot(cli, data, tmp_path, goal):
    pytest.importorskip("matplotlib", reason="--plot needs matplotlib")
    assert cli(data / "organic.ply", *goal, "--iterations", 500, "--plot", tmp_path / "plot.png").code == 0
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "kept.json"], "missing.ply"),
        (["-o", "no/folder.json"], "no/folder.json: cannot be written"),
        (["-o", "balls.what"], "balls.what"),
        (["--eps", "0"], "--eps"),
        (["--eps", "nan"], "eps must be"),
        (["--eps", "0.1", "--count", "3"], "only one of"),
        (["--nonsense"], "--nonsense"),
    ],
)
def test_bad_usage_is_one_line_before_the_shape_is_read(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.json").write_text("old")
    run = cli("missing.ply", *arguments)
    assert (run.code, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert cause in run.err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.json", "old")]


def test_check_exits_1_when_the_tolerance_is_broken(cli, data, tmp_path):
    shape, balls = data / "bracket.stl", tmp_path / "balls.json"
    cli(shape, *QUICK, "-o", balls)
    assert [cli("check", shape, balls, *more).code for more in ([], ["--eps", 0.05], ["--eps", 0.049])] == [0, 0, 1]
    figures = json.loads(cli("check", shape, balls, "--json").out)
    assert figures["gap"] == 0
    assert figures["overshoot"] == pytest.approx(0.05, rel=0.01)
    assert cli("check", shape, balls, "--visual").code == 2


@pytest.mark.parametrize(
    "arguments",
    [["--help"], ["--version"], *([name, "--help"] for name in ("check", "view", "solve", "robot", "batch"))],
)
def test_help_imports_nothing_heavy(python, arguments):
    run = python("-X", "importtime", "-m", "ballcover", *arguments)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert (run.returncode, "ballcover" in run.stdout) == (0, True)
    assert "click" in imported
    assert not imported & {"numba", "numpy", "scipy", "trimesh"}


def test_a_terminal_shows_the_count_and_ctrl_c_writes_the_best_cover(data, tmp_path):
    pty = pytest.importorskip("pty", reason="needs a terminal")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "ballcover", data / "organic.ply", "--time", "200", "-o", tmp_path / "balls.json"]
    process = subprocess.Popen(command, stderr=theirs, cwd=data.parent)
    os.close(theirs)
    shown = b""
    while b" balls, " not in shown:
        shown += os.read(ours, 1000)
    process.send_signal(signal.SIGINT)
    while b"interrupted after" not in shown:
        shown += os.read(ours, 1000)
    assert process.wait(60) == 0
    os.close(ours)
    assert ballcover.check(data / "organic.ply", tmp_path / "balls.json", eps=0.01).passed
