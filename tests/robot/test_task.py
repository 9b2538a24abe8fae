"""Locks, groups, tools and held objects, from the options to every output."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from ballcover import InputError, check_robot, cover_robot
from ballcover.robot.limbs import gripper
from ballcover.robot.outputs import Outputs
from tests.robot.conftest import ignored_in, load, scene_of

pytestmark = pytest.mark.filterwarnings("ignore::ballcover.BallcoverWarning")

QUICK = "--tolerance", 0.04, "--time", 0, "--solid", "inside"
GROUPS = """<robot name="twins">
  <group name="left"><chain base_link="torso" tip_link="left_arm"/></group>
  <group name="left_hand"><link name="left_finger"/></group>
  <group name="both"><group name="left"/><group name="left_hand"/><group name="both"/>
    <joint name="to_right_arm"/></group>
  <group_state name="home" group="both"><joint name="to_right_arm" value="0.7"/></group_state>
  <disable_default_collisions link="torso"/><disable_default_collisions link="left_finger"/>
  <disable_default_collisions link="right_finger"/>
</robot>"""


@pytest.fixture
def twins(robot_file, joint):
    links, joints = {"torso": 'box size="0.1 0.3 0.1"'}, ""
    for side, y in ("left", 0.12), ("right", -0.12):
        links[f"{side}_arm"] = ('box size="0.05 0.05 0.3"', 'xyz="0 0 0.15"')
        links |= {f"{side}_finger": ('box size="0.02 0.01 0.05"', 'xyz="0 0 0.025"'), f"{side}_tcp": []}
        joints += joint("torso", f"{side}_arm", "revolute", "0 1 0", (-1.5, 4), f'xyz="0 {y} 0.05" rpy="0 0 0.1"')
        joints += joint(f"{side}_arm", f"{side}_finger", "prismatic", "0 1 0", (0, 0.03), 'xyz="0 0 0.3"')
        joints += joint(f"{side}_arm", f"{side}_tcp", "fixed", origin='xyz="0 0 0.34"')
    return robot_file(extra=joints, **links)


@pytest.fixture
def scissors(robot_file, joint):
    """Two bars that stay parallel only as long as the one mimics the other."""
    bar, mimic = ('box size=".02 .2 .02"', 'xyz="0 .1 0"'), '<mimic joint="to_a"/>'
    joints = joint("base", "a", limits=(-0.8, 0.8), origin='xyz="-.06 0 .03"')
    joints += joint("base", "b", limits=(-0.8, 0.8), origin='xyz=".06 0 .03"', extra=mimic)
    joints += joint("base", "wheel", "continuous", origin='xyz="0 0 -.2"')
    return robot_file(
        "scissors.urdf", base='box size=".3 .1 .02"', a=bar, b=bar, wheel='sphere radius=".02"', extra=joints
    )


def kinematics(path):
    return yaml.safe_load(path.read_text())["robot_cfg"]["kinematics"]


def test_a_lock_reaches_the_proofs(crane):
    assert ("post", "tip") in load(crane()).mechanism.table.checked
    assert load(crane(), lock={"*tip": 0}).mechanism.table.ignored["post", "tip"] == "Never"
    assert ("post", "tip") in load(crane(), lock={"*tip": 0.15}).mechanism.table.checked


def test_links_that_locks_hold_a_hair_apart_are_not_checked(crane):
    assert ("post", "tip") in load(crane(), lock={"to_boom": 0, "to_tip": 0.1 - 1e-7}).mechanism.table.ignored


def test_a_lock_overrules_states_and_poses_and_holds_mimics(twins, scissors, put):
    poses = {"poses": [{"joints": {"to_right_arm": 1, "to_left_arm": 1}}]}
    mechanism = load(twins, srdf=put("a.srdf", GROUPS), poses=poses, lock={"to_right_arm": 0.2}).mechanism
    assert [pose.values.tolist() for pose in mechanism.states + mechanism.poses] == [[0, 0, 0.2, 0], [1, 0, 0.2, 0]]
    assert load(scissors, lock={"to_b": 0.3}).mechanism.space.held == {"to_a": 0.3, "to_b": 0.3}


@pytest.mark.parametrize(
    ("group", "locks"),
    [
        ("left", {"to_left_finger": 0, "to_right_arm": 0.7, "to_right_finger": 0.01}),
        ("both", {"to_right_finger": 0.01}),
    ],
)
def test_a_group_holds_the_other_joints_at_the_default_pose(twins, put, group, locks):
    loaded = load(twins, srdf=put("a.srdf", GROUPS), group=group, lock={"to_right_finger": 0.01})
    assert loaded.mechanism.space.locks == locks


def test_a_new_srdf_has_a_group_for_each_limb(cli, twins, tmp_path):
    cli("robot", twins, *QUICK, "-o", path := tmp_path / "a.srdf")
    groups = {name: set(joints) for name, joints in load(twins, srdf=path).robot.groups.items()}
    assert {"to_left_arm", "to_left_finger"} in groups.values()
    assert {"to_right_arm", "to_right_finger"} in groups.values()
    assert load(twins, group="right_finger").robot.locks == {"to_left_arm": 0, "to_left_finger": 0}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lock": {"to_left_fniger": 0}}, "no joint is called 'to_left_fniger'; the nearest: to_left_finger"),
        ({"lock": {"to_left_tcp": 0}}, "to_left_tcp is fixed"),
        ({"lock": {"*finger": 1}}, "outside its limits"),
        ({"lock": {"*finger": float("nan")}}, "finite number"),
        ({"group": "right_fingr"}, "no group is called 'right_fingr'; the nearest: right_finger"),
        ({"attach": {"left_tpc": "a.stl"}}, "no link is called 'left_tpc'; the nearest: left_tcp"),
        ({"poses": {"poses": [{"obstacles": [{"sphere": 1, "touches": ["troso"]}]}]}}, "the nearest: torso"),
    ],
)
def test_a_mistake_is_named(twins, options, message):
    with pytest.raises(InputError, match=message):
        load(twins, **options)


def test_locks_and_tools_reach_every_output(cli, twins, tmp_path, pinocchio):
    paths = {name: tmp_path / f"a.{name}" for name in ("urdf", "srdf", "yml", "xrdf")}
    task = "--lock", "to_right_arm=3.5", "--lock", "*finger=0.02", "--tool", "left_tcp", "--tool", "right_tcp"
    assert cli("robot", twins, *QUICK, *task, *(word for path in paths.values() for word in ("-o", path))).code == 0
    locks = {"to_left_finger": 0.02, "to_right_arm": 3.5, "to_right_finger": 0.02}
    section, xrdf = kinematics(paths["yml"]), yaml.safe_load(paths["xrdf"].read_text())
    assert section["lock_joints"] == locks
    assert section["tool_frames"] == xrdf["tool_frames"] == ["left_tcp", "right_tcp"]
    assert xrdf["cspace"] == {"joint_names": ["to_left_arm"], "acceleration_limits": [10], "jerk_limits": [500]}
    assert locks.items() <= xrdf["default_joint_positions"].items()
    assert {one.get("name") for one in ElementTree.parse(paths["srdf"]).iter("joint")} == {"to_left_arm"}
    assert load(twins).read_model(paths["urdf"]).locks == pytest.approx(locks)
    placed = []
    for path, values in (twins, [0.4, 0.02, 3.5, 0.02]), (paths["urdf"], [0.4]):
        data = (model := pinocchio.buildModelFromUrdf(str(path))).createData()
        pinocchio.framesForwardKinematics(model, data, np.array(values))
        placed.append([data.oMf[model.getFrameId(link)].homogeneous for link in ("left_finger", "right_finger")])
    assert np.allclose(*placed, atol=1e-12)
    cli("robot", twins, *QUICK, *task, "--format", "curobo-0.7", "-o", tmp_path / "old.yml")
    assert kinematics(tmp_path / "old.yml")["link_names"] == ["left_tcp", "right_tcp"]
    assert "no place for locks" in cli("robot", twins, *QUICK, *task, "-o", tmp_path / "b.srdf").err


def test_a_new_lock_is_merged_into_an_xrdf(cli, twins, put):
    cspace = {"joint_names": ["to_left_arm", "to_left_finger"], "acceleration_limits": [1, 2], "jerk_limits": [3, 4]}
    path = put("a.xrdf", yaml.safe_dump({"format": "xrdf", "cspace": cspace, "default_joint_positions": {"x": 1}}))
    cli("robot", twins, *QUICK, "--lock", "to_left_arm=1", "-o", path)
    xrdf = yaml.safe_load(path.read_text())
    assert xrdf["cspace"] == {key: row[1:] for key, row in cspace.items()}
    assert xrdf["default_joint_positions"] == {"x": 1, "to_left_arm": 1}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yml", "kinematics: {lock_joints: {to_tip: 0.15}, self_collision_ignore: {tip: [post]}}"),
        (
            "a.xrdf",
            "format: xrdf\ncspace: {joint_names: [to_boom]}\ndefault_joint_positions: {to_tip: 0.15}\n"
            "self_collision: {ignore: {tip: [post]}}",
        ),
    ],
)
def test_a_configuration_brings_its_locks_and_pairs(crane, put, tmp_path, name, text):
    given = load(crane(), srdf=put(name, text)).mechanism
    assert given.space.locks == {"to_tip": 0.15}
    assert ("post", "tip") in given.table.ignored
    for others, spared in ([], {("post", "tip")}), ([tmp_path / "a.srdf"], set()):
        Outputs(loaded := load(crane(), plan=True), [put(name, text), *others], None).prepare_search()
        assert loaded.mechanism.space.locks == {"to_tip": 0.15}
        assert set(loaded.mechanism.spared) == spared
    Outputs(loaded := load(crane(), plan=True, lock={"to_tip": 0.1}), [put(name, text)], None).prepare_search()
    assert loaded.mechanism.space.locks == {"to_tip": 0.1}


def test_a_held_object_is_covered_and_checked_against_all_but_its_gripper(twins, put, tmp_path):
    task = {"attach": {"left_tcp": put("part.stl")}}
    cover = cover_robot(twins, tolerance=0.05, time=0, **task)
    for name in "a.urdf", "a.srdf", "a.yml", "a.xrdf":
        cover.save(tmp_path / name)
        assert check_robot(twins, tmp_path / name, tolerance=0.05, **task).passed
    assert load(tmp_path / "a.urdf").robot.tree["attached_object"].parent == "left_tcp"
    assert kinematics(tmp_path / "a.yml")["extra_links"]["attached_object"]["parent_link_name"] == "left_tcp"
    assert (
        yaml.safe_load((tmp_path / "a.xrdf").read_text())["modifiers"][0]["add_frame"]["parent_frame_name"]
        == "left_tcp"
    )
    assert {("left_arm", "attached_object"), ("left_finger", "attached_object")} <= ignored_in(
        tmp_path / "a.srdf", tmp_path / "a.urdf"
    )
    assert ("right_arm", "attached_object") in load(
        twins, attach={"right_tcp": put("part.stl")}
    ).mechanism.table.ignored
    assert scene_of(twins, tmp_path / "a.yml", **task).parts[-1].name == "attached_object"


def test_the_gripper_is_the_palm_with_its_fingers(arm, twins):
    robot = load(arm).robot
    assert gripper(robot, "left_finger") == gripper(robot, "palm") == ["palm", "left_finger", "right_finger"]
    assert gripper(robot, "upper_arm") == ["upper_arm"]
    assert gripper(load(twins).robot, "torso") == ["torso"]


def test_slots_are_spare_spheres_at_the_tool(cli, twins, put, tmp_path):
    path, task = tmp_path / "a.yml", ("--tool", "left_tcp", "--slots", 4)
    cli("robot", twins, *QUICK, *task, "-o", path, "-o", tmp_path / "a.xrdf")
    section, xrdf = kinematics(path), yaml.safe_load((tmp_path / "a.xrdf").read_text())
    assert section["extra_collision_spheres"] == {"attached_object": 4}
    assert section["extra_links"]["attached_object"]["parent_link_name"] == "left_tcp"
    assert "attached_object" in section["collision_link_names"]
    for lists in section["self_collision_ignore"], xrdf["self_collision"]["ignore"]:
        assert {link for link in lists if "attached_object" in lists[link]} == {"left_arm", "left_finger"}
    assert len(xrdf["geometry"]["collision_spheres"]["spheres"]["attached_object"]) == 4
    cli("robot", twins, *QUICK, "--attach", f"right_tcp={put('part.stl')}", "-o", path)  # cuRobo would blank its balls
    section = kinematics(path)
    assert not section["extra_collision_spheres"]
    assert section["extra_links"]["attached_object"]["parent_link_name"] == "right_tcp"
    assert [ball["radius"] > 0 for ball in section["collision_spheres"]["attached_object"]][-5:] == [1, 0, 0, 0, 0]
    assert "slots are for cuRobo" in cli("robot", twins, *task, "-o", tmp_path / "a.urdf").err


@pytest.mark.parametrize(("touches", "colliding"), [([], ["1", "2"]), (["tors*"], ["2"])])
def test_a_shared_obstacle_counts_in_every_pose_but_for_links_that_rest_on_it(twins, touches, colliding):
    table = {"box": [2, 2, 0.1], "xyz": [0, 0, -0.099], "touches": touches}
    poses = {"obstacles": [table], "poses": [{"joints": {}}, {"joints": {"to_left_arm": 3}}]}
    report = check_robot(twins, {"torso": [[0, 0, 0, 0.2]]}, poses=json.loads(json.dumps(poses)), solid="inside").plan
    assert (report.poses_colliding, report.poses_lost) == (colliding, [])


def test_vamp_moves_a_mimic_by_itself(cli, scissors, tmp_path, pinocchio):
    urdf, srdf = tmp_path / "a.urdf", tmp_path / "a.srdf"
    outputs = "-o", urdf, "-o", srdf
    cli("robot", scissors, *QUICK, *outputs)
    assert ("a", "b") in ignored_in(srdf, scissors)
    done = cli("robot", scissors, "--plan", *QUICK, "--format", "vamp", *outputs)
    assert "VAMP moves a mimic by itself" in done.err
    assert re.search(r"missed: 0% of \d\d", done.err)
    assert ("a", "b") not in ignored_in(srdf, scissors)
    model = pinocchio.buildModelFromUrdf(str(urdf))  # as VAMP's compiler reads it
    assert model.upperPositionLimit.tolist() == [0.8, 0.8, np.pi]
    assert check_robot(scissors, urdf, plan=True, solid="inside").plan.colliding_samples > 0
    cover_robot(scissors, tolerance=0.04, time=0).save(tmp_path / "b.srdf", "vamp")
    assert ("a", "b") not in ignored_in(tmp_path / "b.srdf", scissors)
    cli("robot", scissors, *QUICK, "--format", "vamp", "--lock", "to_a=0.1", *outputs)
    assert pinocchio.buildModelFromUrdf(str(urdf)).nq == 1


def test_drake_gets_the_pairs_of_this_run_and_the_users_own(cli, crane, put, tmp_path):
    own = '<drake:collision_filter_group name="mine"><drake:member link="tip"/></drake:collision_filter_group>'
    path = put("in.urdf", crane(0.7).read_text().replace("</robot>", f"{own}</robot>"))
    cli("robot", path, *QUICK, "--format", "drake", "-o", first := tmp_path / "a.urdf")
    assert ("post", "tip") in ignored_in(first, path)
    longer = put("longer.urdf", first.read_text().replace('upper="0.2"', 'upper="0.5"'))
    cli("robot", longer, *QUICK, "--format", "drake", "-o", second := tmp_path / "b.urdf")
    assert ignored_in(second, path) == {("post", "boom"), ("boom", "tip")}
    assert len(ElementTree.parse(second).findall("{http://drake.mit.edu}collision_filter_group")) == 4


def test_the_search_holds_the_locks_of_the_file_that_it_writes_onto(cli, public, put):
    path = put("a.yml", public("faults/telescope_locked.yml").read_text())
    done = cli("robot", public("faults/telescope.urdf"), "--plan", *QUICK, "-o", path)
    assert "its locks hold for all outputs: slide1, slide2, slide3" in done.err
    assert kinematics(path)["lock_joints"] == {"slide1": 0.13, "slide2": 0.13, "slide3": 0.13}


def test_a_second_object_on_one_link_is_refused(cli, twins, put):
    objects = [word for name in ("a.stl", "b.stl") for word in ("--attach", f"left_tcp={put(name)}")]
    run = cli("robot", twins, *QUICK, *objects)
    assert run.code and "gives left_tcp two objects" in run.err


def test_a_pattern_that_is_given_again_wins_again(cli, twins, tmp_path):
    locks = "--lock", "*_finger=0.01", "--lock", "to_left_finger=0.02", "--lock", "*_finger=0.03"
    cli("robot", twins, *QUICK, *locks, "-o", tmp_path / "a.yml")
    assert kinematics(tmp_path / "a.yml")["lock_joints"] == {"to_left_finger": 0.03, "to_right_finger": 0.03}


@pytest.mark.parametrize("side", ["left", "right"])
def test_our_own_arm_group_ends_at_the_chosen_tool(cli, twins, tmp_path, side):
    cli("robot", twins, *QUICK, "--group", "arm", "--tool", f"{side}_tcp", "-o", tmp_path / "a.urdf")
    assert [joint.name for joint in load(tmp_path / "a.urdf").robot.joints if joint.moves] == [f"to_{side}_arm"]


def test_a_check_says_when_the_model_overrules_a_lock(cli, twins, tmp_path):
    cli("robot", twins, *QUICK, "--lock", "to_left_arm=0", "-o", path := tmp_path / "a.urdf")
    for value, is_overruled in (0, False), (1, True):
        said = cli("check", twins, path, "--plan", "--solid", "inside", "--lock", f"to_left_arm={value}").err
        assert ("the model itself locks to_left_arm" in said) == is_overruled
