"""The real session and controls, joined with no window between them."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

from ballcover.view import colors
from ballcover.view.posing import FALSE_ALARM, Posture
from ballcover.view.window.posing import Posing
from ballcover.view.window.session import Session
from ballcover.view.window.solving import Abilities
from tests.robot.conftest import scene_of
from tests.view.window.joined import JoinedWindow

YELLOW = colors.CONTACTS[FALSE_ALARM][1]
LOOKING = SimpleNamespace(abilities=Abilities())


class Window(JoinedWindow):
    def __init__(self, scene, backend=None):
        super().__init__(Session("robot", scene.parts, "z", backend or LOOKING, False, Posing(scene.poser, scene.pose)))

    def width(self, layer, color=None):
        """Along x, of what has this colour."""
        drawing = self.drawings[layer]
        shown = np.unique(drawing.cells)
        shown = shown if color is None else shown[(drawing.colors[shown] == color).all(axis=1)]
        return np.ptp(drawing.vertices[shown, 0]) if len(shown) else 0


@pytest.fixture
def scene(slider, model, srdf, poses):
    return scene_of(slider, model(0.18), 0.1, srdf=srdf(), poses=poses, pose="near", solid="inside")


def test_keys_move_a_joint_and_the_shapes_balls_and_marks_follow(scene):
    window = Window(scene)
    assert window.press("")[-3:] == ["pose near", "false alarm: base with tip", "yellow: 1 false alarm"]
    metre = window.width("shape") / 0.5
    assert window.width("balls", YELLOW) == pytest.approx(0.66 * metre, rel=0.01)
    assert window.press("JJ....")[-3:] == ["pose near (moved)", "no contact", "slide at 0.4"]
    assert (window.width("shape"), window.width("balls")) == pytest.approx((0.6 * metre, 0.76 * metre), rel=0.01)
    assert window.width("balls", YELLOW) == window.width("shape", YELLOW) == 0
    lines = window.press("," * 30)
    assert "true contact: base with tip" in lines and lines[-1] == "slide at 0.05"
    window.press("XX")
    assert window.width("balls") == pytest.approx(0.41 * metre, rel=0.01)


def test_keys_go_through_the_poses_with_their_obstacles(scene):
    window = Window(scene)
    metre = window.width("shape") / 0.5
    assert window.drawings["obstacles"] is None
    assert "false alarm: tip with obstacle 2" in window.press("P")
    assert (window.width("obstacles"), window.width("obstacles", YELLOW)) == pytest.approx((0.75 * metre, 0.1 * metre))
    assert len(window.drawings["obstacle edges"].cells) == 12
    assert "pose rest" in window.press("P") and window.drawings["obstacles"] is None
    assert "pose wall" in window.press("O")
    window.press("LLL")
    assert window.drawings["obstacles"] is None and window.width("shape") == pytest.approx(0.2 * metre)


def test_a_key_jumps_to_each_bad_pose(scene):
    window = Window(scene)
    names = [next(line for line in window.press("N") if line.startswith("pose ")) for _ in range(4)]
    assert names[0].startswith("pose false-alarm-1 (base with tip, ")
    assert names[1:] == ["pose near (blocked)", "pose wall (lost)", names[0]]


def test_a_slider_that_echoes_its_value_moves_nothing(scene):
    window = Window(scene)
    window.controls.poses.set_joint(1, float(np.float32(0.3)))
    assert window.requests == []


def test_the_robot_moves_while_its_first_contacts_are_sought(scene, monkeypatch):
    _, poser, near = scene
    posing, sent, examine = Posing(poser, near), [], poser.examine

    def slowly(pose):
        monkeypatch.setattr(poser, "examine", examine)
        mover = threading.Thread(target=posing.hear, args=(poser.rest, sent.append))
        mover.start()
        mover.join()
        return Posture(pose, np.empty(0), contacts=[])

    monkeypatch.setattr(poser, "examine", slowly)
    posing.answer(sent.append)
    posing.answer(sent.append)
    assert [(posture.pose.name, posture.contacts is None) for posture in sent] == [("rest", True), ("rest", False)]
