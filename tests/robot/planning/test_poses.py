import json

import numpy as np
import pytest
import trimesh

from ballcover import BallcoverWarning, InputError
from ballcover.robot.planning.clearance import list_scenes, obstacle_clearances, pack
from ballcover.robot.sphere_model import SphereModel


def test_a_joint_that_is_left_out_rests_and_meshes_lie_beside_the_file(crane, mechanism, put):
    put("scene/bin.stl")
    listed = [{"joints": {"to_tip": 0.20001}, "obstacles": [{"mesh": "bin.stl", "xyz": [1, 0, 0]}], "note": "mine"}]
    listed[0]["name"] = None
    (pose,) = mechanism(crane(swing=(0.5, 1)), poses=put("scene/poses.json", json.dumps({"poses": listed}))).poses
    assert (pose.name, pose.values.tolist()) == ("1", [0.5, 0.2])
    assert pose.obstacles[0].polyhedron.vertices.max(axis=0) == pytest.approx([1.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"joints": {"to_tips": 0}}, "no joint is called 'to_tips'; the nearest: to_tip"),
        ({"joints": {"to_boom": 90}}, "to_boom is 90, outside its limits of -3 to 3"),
        ({"joints": {"to_boom": float("nan")}}, "must be a number"),
        ({"joints": {"to_boom": True}}, "must be a number"),
        ({"joints": [0, 0]}, "values by name"),
        ({"joints": {}, "obstacle": []}, "unknown key 'obstacle'"),
        ({"to_boom": 1}, "unknown key 'to_boom'"),
        ({"obstacles": [{"box": [1, 1]}]}, "obstacle 1: a box needs three sides"),
        ({"obstacles": [{"sphere": -1}]}, "a sphere needs a radius above 0"),
        ({"obstacles": [{"cylinder": {"radius": 1}}]}, "a cylinder needs"),
        ({"obstacles": [{"sphere": 1, "box": [1, 1, 1]}]}, "exactly one"),
        ({"obstacles": [{"sphere": 1, "position": [1, 1, 1]}]}, "unknown key 'position'"),
        ({"obstacles": [{"sphere": 1, "rpy": [0, 0, 0, 1]}]}, "rpy must be three numbers"),
        ({"obstacles": [{"mesh": "absent.stl"}]}, "absent.stl"),
        ({"obstacles": [3]}, "must be an object"),
    ],
)
def test_a_faulty_pose_is_named(crane, mechanism, put, entry, cause):
    with pytest.raises(InputError, match=f"p.json: pose shelf: .*{cause}"):
        mechanism(crane(), poses=put("p.json", json.dumps({"poses": [{"name": "shelf", **entry}]})))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('<link name="post"/>', "is not an SRDF"),
    ],
)
def test_a_faulty_srdf_is_refused(crane, mechanism, put, body, cause):
    with pytest.raises(InputError, match=f"r.srdf: line 1: .*{cause}"):
        mechanism(crane(), put("r.srdf", f"<robot>{body}</robot>"))


def test_an_srdf_as_moveit_reads_it(crane, mechanism, put):
    body = """<virtual_joint name="world"/><disable_default_collisions link="post"/>
    <enable_collisions link1="tip" link2="post"/>
    <group_state name="out"><joint name="world" value="0 0 0 0 0 0 1"/>
    <joint name="to_tip" value="0.1"/></group_state>"""
    robot = mechanism(crane(), put("r.srdf", f"<robot>{body}</robot>"))
    assert robot.given.ignored == {("post", "boom"): "User"}
    assert robot.states[0].values.tolist() == [0, 0.1]


@pytest.mark.parametrize(
    "shape",
    [{"box": [0.3, 0.2, 0.1]}, {"cylinder": {"radius": 0.1, "length": 0.3}}, {"sphere": 0.1}, {"mesh": "m.stl"}],
)
def test_the_clearance_from_an_obstacle_is_that_from_its_triangles(crane, mechanism, put, shape):
    put("m.stl")
    listed = [{"obstacles": [{**shape, "xyz": [0.1, 0, -0.1], "rpy": [0.3, 1, 2]}]}]
    robot = mechanism(crane(), poses=put("p.json", json.dumps({"poses": listed})))
    part, rng = robot.poses[0].obstacles[0].polyhedron, np.random.default_rng(0)
    frames = robot.frames(robot.space.random(60, rng))[:, 2:].copy()
    frames[:, 0, :3, 3] *= 0.3
    ball, scenes = np.array([[0.03, 0.02, -0.1, 0.01]]), list_scenes([robot.poses[0].obstacles] * len(frames))
    centers = frames[:, 0, :3, :3] @ ball[0, :3] + frames[:, 0, :3, 3]
    mesh = trimesh.Trimesh(part.vertices, part.faces)
    expected = trimesh.proximity.closest_point_naive(mesh, centers)[1]
    inside = (((centers[:, None] - mesh.triangles_center) * mesh.face_normals).sum(axis=2) < 0).all(axis=1)
    assert inside.any()
    found = obstacle_clearances(frames, pack([ball]), scenes, 1.0)[:, 0]
    assert found == pytest.approx(np.where(inside, -expected, expected) - 0.01, abs=2e-4)


@pytest.mark.parametrize(
    ("tree", "key"),
    [
        ({"scene": [{"box": [1, 1, 1]}], "poses": [{"joints": {}}]}, "scene"),
        ({"units": "mm", "poses": [{"joints": {}}]}, "units"),
        ({"poses": [{"obstacles": [{"sphere": 1, "link": "tip"}]}]}, "link"),
        ({"poses": [{"joints": {}, "world": [{"sphere": 1}]}]}, "world"),
    ],
)
def test_an_unknown_key_is_named_wherever_it_stands(crane, mechanism, tree, key):
    with pytest.raises(InputError, match=f"unknown key '{key}'"):
        mechanism(crane(), poses=tree)


def test_a_label_of_a_pose_is_passed_over_with_a_warning(crane, mechanism):
    with pytest.warns(BallcoverWarning, match="passed over: kind$"):
        assert mechanism(crane(), poses={"_by": "me", "poses": [{"joints": {}, "kind": "grasp", "note": ""}]}).poses


@pytest.mark.parametrize(
    ("kind", "value", "center"),
    [
        ("floating", [1, 0, 0, 0, 0, 0.5**0.5, 0.5**0.5], [1, 1, 1]),
        ("planar", [1, 0, np.pi / 2], [1, 1, 1]),
        ("prismatic", 2, [1, 0, 3]),
    ],
)
def test_a_joint_that_carries_the_robot_takes_it_to_the_obstacles(robot_file, joint, mechanism, kind, value, center):
    carrier = joint("world", "a", kind, limits=(0, -1), origin='xyz="0 0 1"')
    robot = robot_file(world=[], a=('sphere radius="0.1"', 'xyz="1 0 0"'), extra=carrier)
    listed = [{"joints": joints, "obstacles": [{"sphere": 0.01, "xyz": center}]} for joints in ({"to_a": value}, {})]
    loaded = mechanism(robot, poses={"poses": listed})
    assert [len(loaded.contacts(pose, SphereModel())) for pose in loaded.poses] == [1, 0]
    with pytest.raises(InputError, match="the value of to_a must be"):
        mechanism(robot, poses={"poses": [{"joints": {"to_a": [1, 2]}}]})


def test_what_does_not_fit_in_an_srdf_gets_one_warning_and_the_rest_is_used(crane, mechanism, put):
    body = """<disable_collisions link1="post" link2="camera"/><disable_collisions link1="post"/>
    <disable_collisions link1="tip" link2="post"/>
    <group_state name="up"><joint name="root_joint" value="0 0 1 0 0 0 1"/><joint name="to_boom" value="far"/>
    <joint name="to_tip" value="0.3"/></group_state>"""
    with pytest.warns(BallcoverWarning, match="root_joint.*far.*outside its limits.*camera") as caught:
        robot = mechanism(crane(), put("r.srdf", f"<robot>{body}</robot>"))
    assert (len(caught), list(robot.given.ignored)) == (1, [("post", "tip")])
    assert robot.states[0].values.tolist() == [0, 0.3]
    renamed = '<robot><group><joint name="to_tip"/></group><disable_collisions link1="x" link2="y"/></robot>'
    with pytest.warns(BallcoverWarning, match="no link is called 'x'"):
        mechanism(crane(), put("r.srdf", renamed))
    with pytest.raises(InputError, match="for another robot"):
        mechanism(crane(), put("r.srdf", '<robot><disable_collisions link1="x" link2="y"/></robot>'))


def test_an_srdf_in_xacro_is_expanded(crane, put, cli, tmp_path):
    body = """<xacro:macro name="off" params="a"><disable_collisions link1="boom" link2="${a}"/></xacro:macro>
    <xacro:off a="post"/><xacro:off a="tip"/>"""
    given = put("r.srdf.xacro", f'<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{body}</robot>')
    assert cli("robot", crane(), "--srdf", given, "--count", 3, "--iterations", 1, "-o", tmp_path / "a.srdf").code == 0
    assert '<disable_collisions link1="boom" link2="tip"/>' in (tmp_path / "a.srdf").read_text()
