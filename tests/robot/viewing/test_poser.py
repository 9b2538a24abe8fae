from dataclasses import replace

import pytest

import ballcover
from ballcover.base.errors import InputError
from ballcover.robot.viewing.scene import check_pose_name
from ballcover.view.posing import NamedPose
from tests.robot.conftest import load, scene_of

LARGE, SMALL = 0.18, 0.04


def contacts(poser, pose):
    found = poser.examine(pose).contacts
    return [(contact.words, [balls.tolist() for balls in contact.balls.values()]) for contact in found]


@pytest.mark.parametrize(
    ("radius", "slide", "kind"),
    [(LARGE, 0.19, "true contact"), (LARGE, 0.21, "false alarm"), (LARGE, 0.37, None), (SMALL, 0.19, "missed contact")],
)
def test_a_contact_is_told_true_or_false_with_the_balls_that_make_it(slider, model, radius, slide, kind):
    poser = scene_of(slider, model(radius)).poser
    assert poser.joints[1] == ("slide", 0.05, 1.05)
    expected = [(f"{kind}: base with tip", [[1], [1]])] if kind else []
    assert contacts(poser, NamedPose("", (0.0, slide))) == expected


def test_obstacles_come_with_their_pose_and_stay_when_it_is_moved(slider, model, poses):
    _, poser, wall = scene_of(slider, model(LARGE), poses=poses, pose="wall")
    assert poser.place(wall).obstacles[1].vertices[:, 0].min() == pytest.approx(0.95)
    assert contacts(poser, wall) == [("false alarm: tip with obstacle 2", [[1]])]
    assert contacts(poser, replace(wall, values=(0, 0.86))) == [("true contact: tip with obstacle 2", [[1]])]
    assert contacts(poser, replace(wall, scene=None)) == []


def test_an_ignored_pair_raises_no_alarm_but_is_shown_where_it_touches(slider, model, srdf):
    ignoring = srdf('<disable_collisions link1="tip" link2="base"/>')
    _, poser, pose = scene_of(slider, model(LARGE), srdf=ignoring, pose="ignored-1")
    assert [words for words, _ in contacts(poser, pose)] == ["ignored contact: base with tip"]
    assert contacts(poser, poser.named("near")) == []


@pytest.mark.parametrize(
    ("radius", "names", "kind"),
    [(LARGE, ["false-alarm-1", "near", "wall"], "false alarm"), (SMALL, ["missed-1"], "missed")],
)
def test_each_bad_pose_shows_its_fault_as_check_reports_it(slider, model, srdf, poses, radius, names, kind):
    poser = scene_of(slider, model(radius), srdf=srdf(), poses=poses).poser
    faults = poser.faults()
    assert [pose.name for pose in faults] == names
    assert all(contacts(poser, pose)[0][0].startswith(kind) for pose in faults)
    plan = ballcover.check_robot(slider, model(radius), srdf=srdf(), poses=poses).plan
    assert faults[0].values == tuple((plan.false_alarm_pairs + plan.missed_pairs)[0].joints.values())


def test_the_first_pose_is_rest_or_for_a_planner_a_free_one(slider, model):
    assert scene_of(slider, model(LARGE)).pose == NamedPose("rest", (0, 0.05))
    _, poser, pose = scene_of(slider, model(LARGE), plan=True)
    assert (pose.name, contacts(poser, pose)) == ("default", [])


def test_a_link_without_balls_misses_its_contacts(slider, poses):
    _, poser, wall = scene_of(slider, {"base": [[0, 0, 0, LARGE]]}, poses=poses, pose="wall")
    assert contacts(poser, poser.rest) == [("missed contact: base with tip", [[0], []])]
    assert contacts(poser, replace(wall, values=(0, 0.9))) == [("missed contact: tip with obstacle 2", [[]])]


def test_an_unknown_pose_is_refused_by_name(slider, model, poses):
    with pytest.raises(InputError, match="no pose is called 'wal'; the nearest: 'wall'"):
        check_pose_name(load(slider, poses=poses), "wal")
    with pytest.raises(InputError, match="no pose 'missed-1': no pair has that fault"):
        scene_of(slider, model(LARGE), pose="missed-1")
