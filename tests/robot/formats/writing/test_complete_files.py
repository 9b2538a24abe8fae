"""New files hold all that their programs need."""

from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from ballcover.base.errors import InputError
from ballcover.robot.formats.tool import guess_tool
from ballcover.robot.formats.urdf.reading import UrdfFile

BOX = 'box size="0.1 0.1 0.1"'
LIMIT = '<limit lower="-1" upper="1"/>'


def joint(parent, child, kind="revolute", inner=LIMIT, x=0.3):
    ends = f'<parent link="{parent}"/><child link="{child}"/><origin xyz="{x} 0 0"/>'
    return f'<joint name="to_{child}" type="{kind}">{ends}{inner}</joint>'


@pytest.fixture
def folding(robot_file):
    """Its joints are listed from the tip inward, and at zero its tip lies in its base."""
    turn = '<axis xyz="0 0 1"/>' + LIMIT
    joints = [
        joint("b", "tip", x=-0.6),
        joint("b", "twin", inner=LIMIT + '<mimic joint="to_tip"/>'),
        joint("a", "b", inner=turn),
        joint("base", "a", inner=turn),
        joint("base", "lamp"),
    ]
    return robot_file(extra="".join(joints), base=BOX, a=BOX, b=BOX, tip=BOX, twin=BOX, lamp=[])


@pytest.mark.parametrize(
    ("format", "tool", "pose"),
    [("curobo", {"tool_frames": ["b"]}, "default_joint_position"), ("curobo-0.7", {"ee_link": "b"}, "retract_config")],
)
def test_a_configuration_has_its_versions_keys_and_a_free_pose(stand_in, save, folding, tmp_path, format, tool, pose):
    assert save(stand_in(folding, planned=True), tmp_path / "a.yml", format) == ""
    kinematics = yaml.safe_load((tmp_path / "a.yml").read_text())["robot_cfg"]["kinematics"]
    cspace = kinematics.pop("cspace")
    values = cspace.pop(pose)
    assert all(abs(value) <= 1 for value in values)
    _, b, a = values
    assert abs(0.3 + 0.3 * np.exp(1j * a) - 0.6 * np.exp(1j * (a + b))) > 0.1  # from the base to the tip
    assert cspace == {
        "joint_names": ["to_tip", "to_b", "to_a"],
        "null_space_weight": [1.0] * 3,
        "cspace_distance_weight": [1.0] * 3,
        "max_acceleration": 10.0,
        "max_jerk": 500.0,
    }
    assert {type(cspace["max_jerk"]), type(kinematics["collision_sphere_buffer"])} == {float}
    ignored = kinematics.pop("self_collision_ignore")
    assert "a" in ignored["base"]
    assert "tip" not in ignored["base"]
    links = ["base", "a", "b", "tip", "twin"]
    assert kinematics == {
        "urdf_path": str(folding),
        "base_link": "base",
        **tool,
        "collision_link_names": links,
        "collision_spheres": {link: [{"center": [0, 0, 0.01], "radius": 0.001}] for link in links},
        "collision_sphere_buffer": 0.0,
        "self_collision_buffer": {},
    }


def test_an_xrdf_is_complete_with_no_plan(stand_in, save, folding, tmp_path):
    assert "moves no ball or tool: to_lamp" in save(stand_in(folding), tmp_path / "a.xrdf", tool="tip")
    xrdf = yaml.safe_load((tmp_path / "a.xrdf").read_text())
    assert xrdf["cspace"] == {
        "joint_names": ["to_tip", "to_b", "to_a"],
        "acceleration_limits": [10.0] * 3,
        "jerk_limits": [500.0] * 3,
    }
    assert list(xrdf["default_joint_positions"]) == ["to_tip", "to_b", "to_a", "to_lamp"]
    assert xrdf["tool_frames"] == ["tip"]
    assert xrdf["self_collision"]["geometry"] == xrdf["collision"]["geometry"]
    assert "a" in xrdf["self_collision"]["ignore"]["base"]
    with pytest.raises(InputError, match="no link is called 'tipp'; the nearest: tip"):
        stand_in(folding).save(tmp_path / "a.xrdf", tool="tipp")


def test_an_srdf_holds_the_pairs_with_reasons_also_for_skipped_links(stand_in, arm, tmp_path):
    stand_in(arm, skip=["*_finger"]).save(tmp_path / "a.srdf")
    root = ElementTree.parse(tmp_path / "a.srdf")
    pairs = {(pair.get("link1"), pair.get("link2")): pair.get("reason") for pair in root.iter("disable_collisions")}
    assert pairs["base", "shoulder"] == pairs["palm", "left_finger"] == "Adjacent"
    assert pairs["upper_arm", "wrist"] == "Never"
    assert ("base", "palm") not in pairs
    assert root.find("group/chain").attrib == {"base_link": "base", "tip_link": "palm"}


def test_a_new_srdf_starts_from_the_one_given(stand_in, arm, put, tmp_path):
    given = '<robot name="arm">\n  <group name="mine"/>\n  <disable_collisions link1="palm" link2="base"/>\n'
    stand_in(arm, srdf=put("given.srdf", given + "</robot>")).save(tmp_path / "a.srdf")
    assert (tmp_path / "a.srdf").read_text().startswith(given)


@pytest.mark.parametrize(
    ("limbs", "expected"),
    [
        (["a b c =camera_frame"], "c"),
        (["a b c =flange =tool0", "a =toolbox"], "tool0"),
        (["a b c =hand left", "hand right"], "hand"),
        (["a b c =hand left", "hand right", "hand =graspTarget"], "graspTarget"),
        (["waist arm elbow wrist hand", "waist head", "=tool_rack"], "hand"),
    ],
)
def test_the_tool_is_guessed(robot_file, limbs, expected):
    """Each limb starts at a known link, or else at the root. = marks a fixed joint."""
    links, joints = ["root"], []
    for limb in map(str.split, limbs):
        parent = limb.pop(0) if limb[0] in links else "root"
        for word in limb:
            links.append(word.lstrip("="))
            joints.append(joint(parent, links[-1], "fixed" if "=" in word else "revolute"))
            parent = links[-1]
    path = robot_file(extra="".join(joints), **{link: [] for link in links})
    assert guess_tool(UrdfFile(path).describe()) == expected


@pytest.mark.parametrize(
    ("kind", "inner", "count", "message"),
    [
        ("revolute", '<axis xyz="0 0.6 0.8"/>' + LIMIT, 1, "slanted axis, or any but ±x, ±y or ±z: to_b"),
        ("floating", "", 1, "floating joints: to_b"),
        ("continuous", "", 1, "no <limit>: to_b"),
        ("fixed", "", 1, "no moving joint"),
        ("revolute", LIMIT, 512, "1,024 spheres, and cuRobo 0.7 takes at most 1,023"),
    ],
)
@pytest.mark.parametrize("format", ["xrdf", "curobo-0.7"])
def test_what_curobo_cannot_take_is_said(stand_in, save, robot_file, tmp_path, kind, inner, count, message, format):
    path = robot_file(extra=joint("a", "b", kind, inner), a=BOX, b=BOX)
    assert message in save(stand_in(path, count=count), tmp_path / "out", format)


def test_a_configuration_for_xacro_names_a_plain_urdf(cli, robot_file, tmp_path):
    path = robot_file("robot.xacro", joint("a", "b"), a='sphere radius="0.1"', b='sphere radius="0.1"')
    arguments = "robot", path, "--format", "curobo-0.7", "-o", tmp_path / "a.yml"
    assert f"names {tmp_path / 'a.urdf'}; write that too" in cli(*arguments).err
    assert "warning" not in cli(*arguments, "-o", tmp_path / "b.urdf").err
    named = yaml.safe_load((tmp_path / "a.yml").read_text())["robot_cfg"]["kinematics"]["urdf_path"]
    assert (named, list(UrdfFile(named).links)) == (str(tmp_path / "b.urdf"), ["a", "b"])


@pytest.mark.parametrize("format", ["xrdf", "curobo"])
def test_a_robot_with_no_pair_to_check_is_pointed_out(stand_in, save, robot_file, tmp_path, format):
    cover = stand_in(robot_file(extra=joint("a", "b"), a=BOX, b=BOX), planned=True)
    assert "no pair of links is left" in save(cover, tmp_path / "out", format)


@pytest.mark.parametrize(
    ("inner", "message"),
    [
        ('<limit lower="-1" upper="1" effort="0" velocity="1"/>', "zero on effort: to_c"),
        ('<limit lower="-1" upper="1" effort="1" velocity="0"/>', "zero on velocity: to_c"),
        ('<limit lower="0" upper="0" effort="1" velocity="1"/>', "no range between its lower and upper limits: to_c"),
        (LIMIT + '<mimic joint="to_b"/>', "a mimic of a mimic: to_c"),
        (LIMIT + '<axis xyz="0 -1 0"/><mimic joint="to_a" offset="0.1"/>', "in the wrong place: to_c"),
    ],
)
@pytest.mark.parametrize("format", ["curobo", "xrdf"])
def test_a_joint_that_curobo_refuses_or_misreads_is_named(stand_in, save, robot_file, tmp_path, inner, message, format):
    joints = joint("base", "a") + joint("a", "b", inner=LIMIT + '<mimic joint="to_a"/>') + joint("b", "c", inner=inner)
    assert message in save(stand_in(robot_file(extra=joints, base=BOX, a=[], b=[], c=BOX)), tmp_path / "out", format)


def test_the_urdfs_acceleration_and_jerk_are_written(stand_in, save, robot_file, tmp_path):
    limit = '<limit lower="-1" upper="1" acceleration="2" deceleration="3" jerk="20"/>'
    cover = stand_in(
        robot_file(extra=joint("a", "b", inner=limit) + joint("b", "c"), a=BOX, b=BOX, c=BOX), planned=True
    )
    for name in "a.yml", "a.xrdf":
        save(cover, tmp_path / name)
    cspace = yaml.safe_load((tmp_path / "a.yml").read_text())["robot_cfg"]["kinematics"]["cspace"]
    assert (cspace["max_acceleration"], cspace["max_jerk"]) == ([2, 10], [20, 500])
    cspace = yaml.safe_load((tmp_path / "a.xrdf").read_text())["cspace"]
    assert (cspace["acceleration_limits"], cspace["jerk_limits"]) == ([2, 10], [20, 500])
