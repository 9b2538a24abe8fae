import numpy as np
import pytest
import trimesh
from PIL import Image

import ballcover
from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.view.picture import png
from ballcover.view.posing import posed
from ballcover.view.solids import find_solids
from tests.robot.conftest import scene_of

SIZE = 120


def test_the_links_and_their_balls_stand_where_the_joints_put_them(arm):
    parts, poser, rest = scene_of(arm, {"wrist": [[0, 0, 0.01, 0.02]]})
    scene = {part.name: part for part in posed(parts, poser.place(rest))}
    assert scene["wrist"].geometry.vertices.mean(axis=0) == pytest.approx([0, 0, 0.67])
    assert scene["wrist"].balls.centers[0] == pytest.approx([0, 0, 0.68])
    left, right = (
        trimesh.Trimesh(g.vertices, g.faces) for g in (scene[f"{s}_finger"].geometry for s in ("left", "right"))
    )
    assert left.vertices * (1, -1, 1) == pytest.approx(right.vertices)
    assert left.volume == pytest.approx(right.volume)
    assert scene["left_finger"].balls.centers.shape == (0, 3)


def test_each_link_is_marked_against_its_own_solid(robot_file, put):
    ring = trimesh.creation.annulus(0.08, 0.1, 0.2, sections=12)
    ring.export(put("ring.stl"))
    shape = ('mesh filename="ring.stl"', 'xyz="0.3 0 0" rpy="1 0 0"')
    joint = '<joint name="j" type="fixed"><parent link="one"/><child link="two"/></joint>'
    robot, balls = robot_file(one=shape, two=shape, extra=joint), {name: [[0.3, 0, 0, 0.09]] for name in ("one", "two")}
    parts = scene_of(robot, balls, tolerance=0.02, link_solid={"tw*": "hull"}).parts
    reports = ballcover.check_robot(robot, balls, tolerance=0.02, link_solid={"tw*": "hull"}).links
    assert [part.findings.overshooting.tolist() for part in parts] == [[True], [False]]
    assert [part.findings.overshoot for part in parts] == [report.overshoot for report in reports.values()]
    assert [part.balls.fields["solid"] for part in scene_of(robot, balls, plan=True).parts] == ["wrap"] * 2
    assert [solid.lids is not None for solid in find_solids(parts)] == [False, True]


def test_a_robot_whose_joints_make_no_sense_is_shown_but_not_posed(slider, model):
    slider.write_text(slider.read_text().replace('<axis xyz="1 0 0"/>', '<axis xyz="0 0 0"/>'))
    with pytest.warns(BallcoverWarning, match="cannot be posed"):
        parts, poser, _ = scene_of(slider, model(0.18))
    assert poser is None and parts[1].geometry.vertices.mean(axis=0) == pytest.approx([0, 0, 0.5])
    with pytest.raises(InputError, match="axis"):
        scene_of(slider, model(0.18), pose="rest")


def test_a_picture_takes_the_pose_and_marks_its_contacts(cli, slider, model, srdf, poses, monkeypatch, tmp_path):
    monkeypatch.setattr(png, "PANEL_PIXELS", SIZE)

    def draw(radius, *options):
        """The terminal's last line, and whether each panel has yellow, and magenta."""
        arguments = slider, model(radius), "--tolerance", 0.2, "--png", tmp_path / "a.png"
        done = cli("view", *arguments, *options)
        assert done.code == 0
        red, green, blue = np.asarray(Image.open(tmp_path / "a.png"), float)[:SIZE].transpose(2, 0, 1)
        yellow, magenta = (blue < 0.4 * red) & (green > 0.85 * red), (green < 0.4 * red) & (blue > 0.7 * red)
        return done.err.splitlines()[-1], *([half.sum() > 50 for half in np.hsplit(m, 2)] for m in (yellow, magenta))

    both, neither = [True, True], [False, False]
    assert draw(0.18, "--srdf", srdf(), "--pose", "near") == ("false alarm: base with tip", both, neither)
    assert draw(0.18, "--poses", poses, "--pose", "wall") == ("false alarm: tip with obstacle 2", both, neither)
    assert draw(0.18, "--plan") == ("no contact", neither, neither)
    assert draw(0.04, "--pose", "missed-1") == ("missed contact: base with tip", neither, [True, False])


def test_a_robot_alone_is_covered_for_its_poses_first(cli, slider, poses, monkeypatch, tmp_path):
    monkeypatch.setattr(png, "PANEL_PIXELS", SIZE)
    target = "--count", 30, "--tolerance", 0.045, "--time", 0, "--solid", "inside"
    done = cli("view", slider, "--poses", poses, "--pose", "wall", *target, "--png", tmp_path / "a.png")
    assert (done.code, done.err.splitlines()[-2:]) == (0, ["pose wall", "no contact"])
