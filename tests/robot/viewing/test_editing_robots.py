"""A robot's balls edited in a pose, with the real session and controls."""

import json

import numpy as np
import pytest

import ballcover
from ballcover.robot.loading import LoadedRobot, RobotOptions
from ballcover.robot.viewing.backend import RobotBackend
from ballcover.robot.viewing.scene import robot_scene
from ballcover.view.camera import view_axes
from ballcover.view.posing import posed
from ballcover.view.sight import sight_of
from ballcover.view.window.messages import Solve
from ballcover.view.window.posing import Posing
from ballcover.view.window.screen.pointer import Pointer, Ray
from ballcover.view.window.session import Session
from tests.view.window.joined import JoinedWindow

pytestmark = pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")


def window_on(robot, source, tolerance, pose=None, **options):
    loaded = LoadedRobot(robot, RobotOptions(**options))
    model = loaded.read_model(source)
    parts, poser, first = robot_scene(loaded, model, None, tolerance, pose)
    return JoinedWindow(
        Session("robot", parts, "z", RobotBackend(loaded, model, parts, {"iterations": 2}), False, Posing(poser, first))
    )


@pytest.fixture
def near(slider, model, srdf):
    """The tip's ball and the base's overlap, and their cubes do not."""
    return window_on(slider, model(0.18), 0.1, "near", srdf=srdf(), solid="inside")


def test_the_contacts_and_the_gap_follow_an_edit_in_a_pose(near):
    assert {"false alarm: base with tip", "gap 0"} <= set(near.press("["))
    assert near.controls.editor.words() == "ball 1 of tip"
    near.controls.editor.type(3, "0.1")
    assert {"no contact", f"gap {0.1 * (3**0.5 - 1):.4g}"} <= set(near.press(""))
    assert "false alarm: base with tip" in near.press(["Ctrl+Z"])
    assert "no contact" in near.press(["Delete"])


@pytest.mark.parametrize("name", ["a.json", "a.urdf", "a.yml", "a.xrdf", "a.srdf"])
def test_every_format_gets_the_typed_numbers_and_the_other_balls_as_they_were(near, slider, model, tmp_path, name):
    near.controls.editor.select((1, 0))  # the mast's, whose shape is away from its link's origin
    assert near.controls.editor.numbers.tolist() == [0, 0, 0.5, 0.044]
    near.controls.editor.type(2, "0.51")
    near.controls.save(str(tmp_path / name))
    near.press("")
    assert not near.controls.covers.unsaved
    saved, first = (LoadedRobot(slider).read_model(path).balls for path in (tmp_path / name, model(0.18)))
    assert {link: rows.tolist() for link, rows in saved.items()} == {
        link: [[0, 0, 0.51, 0.044]] if link == "mast" else rows.tolist() for link, rows in first.items()
    }
    if name == "a.json":
        gap = ballcover.check_robot(slider, tmp_path / name).links["mast"].gap
        assert json.loads((tmp_path / name).read_text())["links"]["mast"]["gap"] == pytest.approx(gap) != 0


def test_the_camera_looks_at_a_contact_from_where_nothing_hides_it(slider, srdf):
    """A large ball of the mast stands where the usual camera is."""
    balls = {"base": [[0, 0, 0, 0.18]], "tip": [[0, 0, 0, 0.18]], "mast": [[0.45, -0.5, 0.25, 0.4]]}
    window = window_on(slider, balls, 0.1, "near", srdf=srdf(), solid="inside")
    posture = window.controls.poses.arrived
    sight = sight_of(posed(window.controls.parts, posture), posture, "z")
    assert sight.center == pytest.approx([0.15, 0, 0]) and abs(sight.axes[2, 0]) < 0.3
    to_mast = np.array(balls["mast"][0][:3]) - sight.center
    hidden = [
        to_mast @ way > 0 and np.linalg.norm(np.cross(to_mast, way)) < 0.4 for way in (view_axes("z")[2], sight.axes[2])
    ]
    assert hidden == [True, False]
    assert window.layers.sight() is None
    assert any("pose false-alarm-1" in line for line in window.press("N")) and window.layers.sight() is not None


def test_repair_and_solving_again_close_the_gaps_around_a_pinned_ball(near):
    near.press("[")
    near.controls.editor.type(3, "0.11")
    pinned = near.controls.editor.numbers.tolist()
    assert "gap 0" not in near.press("T")
    assert "gap 0" in near.press("Y") and near.controls.status.text.startswith("kept 5, changed 0, dropped 0")
    near.requests.append(Solve(count=20))
    assert {"gap 0", "grey: 1 pinned ball"} <= set(near.press("")) and 10 < near.controls.count <= 20
    assert near.controls.editor.numbers.tolist() == pinned


def test_a_models_own_pairs_are_saved_with_its_edits(slider, model, tmp_path):
    kinematics = {"collision_spheres": json.loads(model(0.18).read_text()), "self_collision_ignore": {"base": ["tip"]}}
    (tmp_path / "old.yml").write_text(json.dumps({"robot_cfg": {"kinematics": kinematics}}))
    window = window_on(slider, tmp_path / "old.yml", 0.1)
    window.press("]-")
    window.controls.save(str(tmp_path / "new.xrdf"))
    window.press("")
    assert ("base", "tip") in LoadedRobot(slider).read_model(tmp_path / "new.xrdf").ignored


def test_a_drag_on_a_turned_link_moves_the_ball_in_that_links_frame(near):
    near.controls.poses.set_joint(0, np.pi / 2)  # about x, which takes the mast's y to the root's z
    near.press("")
    pointer, center = Pointer(near.controls.editor, near.layers), near.layers.visible_balls()[1][0]
    for rise in (0, center[3]):  # a click, and a drag upward by one radius
        start, end = (
            Ray(center[:3] + np.array([-1e3, 0, z]), np.array([1.0, 0, 0]), (0, round(1e4 * z))) for z in (0, rise)
        )
        pointer.press(start, shift=False)
        pointer.release(end)
    assert near.controls.editor.numbers == pytest.approx([0, 0.044, 0.5, 0.044])
