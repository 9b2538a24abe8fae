import json

import numpy as np
import pytest
import trimesh

from ballcover import InputError
from ballcover.robot.planning.clearance import list_scenes, obstacle_clearances, pack


def test_a_joint_that_is_left_out_rests_and_meshes_lie_beside_the_file(crane, mechanism, put):
    put("scene/bin.stl")
    listed = [{"joints": {"to_tip": 0.20001}, "obstacles": [{"mesh": "bin.stl", "xyz": [1, 0, 0]}], "note": "mine"}]
    listed[0]["name"] = None
    (pose,) = mechanism(crane(swing=(0.5, 1)), poses=put("scene/poses.json", json.dumps({"poses": listed}))).poses
    assert (pose.name, pose.values.tolist()) == ("1", [0.5, 0.2])
    assert pose.obstacles[0].part.vertices.max(axis=0) == pytest.approx([1.1, 0.2, 0.3])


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
        ('<disable_collisions link1="post" link2="tips"/>', "no link is called 'tips'"),
        ('<disable_collisions link1="post"/>', "has no link2"),
        ('<group_state name="up"><joint name="elbow" value="0"/></group_state>', "state up: no joint is called"),
        ('<group_state name="up"><joint name="to_tip" value="1"/></group_state>', "outside its limits"),
        ('<link name="post"/>', "is not an SRDF"),
        ("<xacro:include/>", "expand the file"),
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
    semantics = mechanism(crane(), put("r.srdf", f"<robot>{body}</robot>")).semantics
    assert semantics.disabled == {("post", "boom"): "User"}
    assert semantics.states[0].values.tolist() == [0, 0.1]


@pytest.mark.parametrize(
    "shape",
    [{"box": [0.3, 0.2, 0.1]}, {"cylinder": {"radius": 0.1, "length": 0.3}}, {"sphere": 0.1}, {"mesh": "m.stl"}],
)
def test_the_clearance_from_an_obstacle_is_that_from_its_triangles(crane, mechanism, put, shape):
    put("m.stl")
    listed = [{"obstacles": [{**shape, "xyz": [0.1, 0, -0.1], "rpy": [0.3, 1, 2]}]}]
    robot = mechanism(crane(), poses=put("p.json", json.dumps({"poses": listed})))
    part, rng = robot.poses[0].obstacles[0].part, np.random.default_rng(0)
    frames = robot.frames(robot.kinematics.random(60, rng))[:, 2:].copy()
    frames[:, 0, :3, 3] *= 0.3
    ball, scenes = np.array([[0.03, 0.02, -0.1, 0.01]]), list_scenes([robot.poses[0].obstacles] * len(frames))
    centers = frames[:, 0, :3, :3] @ ball[0, :3] + frames[:, 0, :3, 3]
    mesh = trimesh.Trimesh(part.vertices, part.faces)
    expected = trimesh.proximity.closest_point_naive(mesh, centers)[1]
    inside = (((centers[:, None] - mesh.triangles_center) * mesh.face_normals).sum(axis=2) < 0).all(axis=1)
    assert inside.any()
    found = obstacle_clearances(frames, pack([ball]), scenes, 1.0)[:, 0]
    assert found == pytest.approx(np.where(inside, -expected, expected) - 0.01, abs=2e-4)
