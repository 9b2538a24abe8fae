import json
import sys

import numpy as np
import pytest
import trimesh
from PIL import Image

from ballcover.view.picture import png

SIZE = 120
ROBOT = """<robot name="pair">
  <link name="base"><collision><geometry>{}</geometry></collision></link>
  <link name="tip"><collision><geometry>{}</geometry></collision></link>
  <joint name="j" type="fixed"><parent link="base"/><child link="tip"/><origin xyz="0 0 0.5"/></joint>
</robot>"""
BOX, SPHERE = '<box size="0.4 0.4 0.4"/>', '<sphere radius="{}"/>'.format


@pytest.fixture(autouse=True)
def scratch(monkeypatch, tmp_path):
    monkeypatch.setattr(png, "PANEL_PIXELS", SIZE)
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.chdir(tmp_path)
    cube = trimesh.creation.box([2, 2, 2])
    cube.export("cube.stl")
    np.save("cloud.npy", trimesh.sample.sample_surface(cube, 6000, seed=0)[0])


def marks():
    """Whether the balls' panel has red, and whether it has orange."""
    red, green, blue = np.asarray(Image.open("a.png"), float)[:SIZE, SIZE:].transpose(2, 0, 1)
    reds, oranges = (green < 0.7 * red) & (abs(green - blue) < 0.15 * red), (blue < 0.3 * red) & (green > 0.5 * red)
    return reds.sum() > 5, oranges.sum() > 500


def test_a_deep_gap_is_darker_than_a_shallow_one(cli, tmp_path):
    def darkest(radius):
        (tmp_path / "balls.csv").write_text(f"0,0,0,{radius}\n")
        assert cli("view", "cube.stl", "balls.csv", "--png", "a.png", "--tolerance", 0.8).code == 0
        red, green, blue = np.asarray(Image.open("a.png"), float)[:SIZE, SIZE:].transpose(2, 0, 1)
        return (green / red)[(green < 0.9 * red) & (blue < 0.9 * red)].min()

    assert darkest(1.65) > 0.6 and darkest(1.2) < 0.3


@pytest.mark.parametrize(
    ("shape", "radius", "options", "red", "orange"),
    [
        ("cube.stl", 1.8, ["--tolerance", 0.9], False, False),
        ("cube.stl", 1.8, ["--tolerance", 0.7], False, True),
        ("cube.stl", 1.4, ["--eps", 0.2], True, False),
        ("cube.stl", 1.4, [], True, True),
        ("cloud.npy", 1.2, ["--eps", 0.2], True, False),
    ],
)
def test_gaps_are_red_and_overshooting_balls_orange(cli, tmp_path, shape, radius, options, red, orange):
    (tmp_path / "balls.csv").write_text(f"0,0,0,{radius}\n")
    done = cli("view", shape, "balls.csv", "--png", "a.png", *options)
    assert (done.code, done.out) == (0, "")
    assert marks() == (red, orange)
    assert ("gap 0," not in done.err, "assumed" in done.err) == (red, not options)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"tolerance": 0.5, "covers": "points"}, "ball, tolerance 0.5"),
        ({"tolerance": 0, "solid": 3, "max_radius": "large"}, "assumed tolerance 0.03464"),
    ],
)
def test_a_file_gives_its_tolerance_if_it_has_one(cli, tmp_path, fields, words):
    (tmp_path / "b.json").write_text(json.dumps({"balls": [{"center": [0, 0, 0], "radius": 2}], **fields}))
    assert words in cli("view", "cube.stl", "b.json", "--png", "a.png").err


@pytest.mark.parametrize("target", [["--eps", 0.1], ["--count", 3]])
def test_a_shape_alone_is_covered_first(cli, target):
    done = cli("view", "cube.stl", "--png", "a.png", "--iterations", 20, *target)
    assert done.code == 0
    assert "gap 0," in done.err
    assert marks() == (False, False)


def test_a_robot_is_judged_link_by_link(cli, tmp_path):
    (tmp_path / "robot.urdf").write_text(ROBOT.format(BOX, SPHERE(0.1)))
    (tmp_path / "model.urdf").write_text(ROBOT.format(SPHERE(0.25), SPHERE(0.1)))
    done = cli("view", "robot.urdf", "model.urdf", "--tolerance", 0.01, "--png", "a.png")
    base, tip = (line for line in done.err.splitlines() if line.startswith(("base: ", "tip: ")))
    assert f"gap {0.2 * 3**0.5 - 0.25:.4g} " in base
    assert tip.endswith("gap 0, overshoot 0")
    assert marks() == (True, True)
    assert cli("view", "robot.urdf", "--tolerance", 0.08, "--iterations", 20, "--png", "a.png").code == 0
    assert marks() == (False, False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["cube.stl", "--png", "a.gif"], "end its name in .png"),
        (["cube.stl", "--png", "absent/a.png"], "no folder"),
        (["cube.stl", "absent.json", "--png", "a.png"], "absent.json"),
        (["cube.stl", "b.json", "--count", 3], "--count"),
        (["cube.stl", "--eps", 0.1, "--tolerance", 1], "only one"),
        (["cube.stl", "--visual"], "--visual is not for a single shape"),
        (["cube.stl", "--pose", "ready"], "--pose is not for a single shape"),
        (["cube.stl", "--srdf", "a.srdf"], "--srdf is not for a single shape"),
        (["robot.urdf", "--cover", "points"], "--cover is not for a robot"),
    ],
)
def test_bad_usage_is_one_line(cli, arguments, words):
    done = cli("view", *arguments)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert words in done.err


@pytest.mark.skipif(sys.platform in ("win32", "darwin"), reason="only X11 can lack a display")
@pytest.mark.parametrize("arguments", [["view", "cube.stl"], ["view", "cube.stl", "b.json"], ["cube.stl", "--view"]])
def test_no_display_points_to_png(cli, arguments):
    done = cli(*arguments)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert "--png" in done.err


def test_open3d_is_asked_for_by_the_window_and_not_by_the_picture(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    monkeypatch.setenv("WAYLAND_DISPLAY", "never-opened")
    done = cli("view", "cube.stl")
    assert done.code == 2
    assert "pip install '.[viewer]'" in done.err
    assert cli("view", "cube.stl", "--eps", 0.2, "--png", "a.png").code == 0
