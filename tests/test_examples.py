import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import ballcover

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run an example in a scratch folder. Return its variables and what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(str(EXAMPLES / name), run_name="__main__"), capsys.readouterr().out

    return run


def test_shape(run, data):
    variables, printed = run("shape.py")
    assert ballcover.check(data / "organic.ply", "balls.json", eps=0.04).passed
    assert len(trimesh.load("balls.glb", force="mesh").faces) > 0
    least, most = map(float, re.search(r"is (\S+) to (\S+) from", printed).groups())
    _, (true,), _ = trimesh.proximity.closest_point_naive(trimesh.load(data / "organic.ply"), [variables["obstacle"]])
    assert least - 0.001 <= true <= most + 0.001  # as printed


def test_scan(run, data):
    variables, _ = run("scan.py")
    assert ballcover.check(data / "depth.png", "scene.json", tolerance=0.02).passed
    assert 0 < variables["clearance"] < 0.25


def test_clump(run, data):
    variables, _ = run("clump.py")
    assert variables["mass"] == pytest.approx(2650 * trimesh.load(data / "organic.ply").volume / 100**3)
    assert abs(ballcover.check(data / "organic.ply", "grain.json", mass=True).mass_errors.volume) < 0.005
    stated = [float(re.search(r"(\S+) mass", Path("grain.mol").read_text())[1])]
    stated.append(float(re.search(r" mass (\S+) inertia", Path("grain.in").read_text())[1]))
    assert stated == pytest.approx([variables["mass"]] * 2)


def test_trimesh_pipeline(run):
    _, printed = run("trimesh_pipeline.py")
    least, most = map(float, re.search(r"is (\S+) to (\S+) away", printed).groups())
    assert least <= np.linalg.norm([0.04, 0.03, 0.005]) <= most  # from the obstacle to a corner of the head
    assert set(trimesh.load("hammer.glb").geometry) == {"hammer", "balls"}


def test_set_cover(run):
    assert run("set_cover.py")[1].startswith("5 queens")


def test_pictures(run):
    run("make_pictures.py", "covers", "--quick", "--folder", ".")
    pixels = np.asarray(Image.open("covers.png"), int)
    for row in np.array_split(pixels[..., 2] - pixels[..., 0] > 50, 2):
        assert row.mean() > 0.05
