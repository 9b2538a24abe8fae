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


def test_mesh(run, data):
    run("cover_mesh.py")
    assert ballcover.check(data / "organic.ply", "organic-balls.json", eps=0.04).passed
    assert len(trimesh.load("organic-balls.glb", force="mesh").faces) > 0


def test_cloud(run):
    variables, _ = run("cover_cloud.py")
    balls = np.load("cloud-balls.npy")
    assert (np.linalg.norm(variables["points"][:, None] - balls[:, :3], axis=2) <= balls[:, 3]).any(axis=1).all()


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


def test_depth_image(run, data):
    variables, _ = run("cover_depth_image.py")
    assert ballcover.check(data / "depth.png", "scene-balls.json", tolerance=0.02).passed
    assert 0.05 < variables["clearance"] < 0.3
