"""Writing onto a file that is already there."""

from difflib import ndiff
from xml.etree import ElementTree

import pytest
import yaml

from tests.robot.conftest import ignored_in

BALL = [{"center": [0, 0, 0.01], "radius": 0.001}]
SRDF = """<?xml version='1.0' ?>
<!------ Tuned by hand, é ------>
<robot name="mine">
\t<group name="arm"><chain base_link="base" tip_link="palm"/></group>
\t<link_sphere_approximation link="base"><!-- old --><sphere center="9 9 9" radius="9"/></link_sphere_approximation>
\t<disable_collisions link1="shoulder" link2="base" reason="Mine"/>
\t<disable_collisions link1="base" link2="palm" reason="Default"/>
\t<enable_collisions link1="wrist" link2="upper_arm"/>
</robot>
"""
CONFIGURATION = """# Tuned by hand, é
robot_cfg:
  kinematics:
    urdf_path: robot/arm.urdf
    base_link: base
    ee_link: wrist  # for welding
    collision_link_names: &links [base, wrist, held, gone]
    mesh_link_names: *links
    extra_collision_spheres: {held: 4}
    collision_spheres:
      base:  # the pedestal
        - center: [9, 9, 9]
          radius: 9
    self_collision_buffer: {base: 0.1}
    self_collision_ignore:
      shoulder:
      - base
      wrist: [held]
    cspace:
      joint_names: [shoulder_joint, upper_arm_joint, forearm_joint, wrist_joint]
      retract_config: [0.1, 0.2, 0.3, 0.4]
      null_space_weight: [1, 1, 1, 2]
      max_jerk: 77.0
"""
XRDF = """format: xrdf  # Tuned by hand, é
format_version: 1.0
modifiers: [{set_base_frame: shoulder}]
default_joint_positions: {wrist_joint: 0.4}
cspace: {joint_names: [wrist_joint], acceleration_limits: [3], jerk_limits: [77]}
tool_frames: [wrist]
collision: {geometry: outer}
self_collision:
  geometry: inner
  ignore: {palm: [shoulder]}
geometry:
  outer: {clone: [inner]}
  inner:
    spheres:
      palm: [{center: [9, 9, 9], radius: 9}]
      left_finger: [{center: [8, 8, 8], radius: 8}]
  spare: {spheres: {palm: [{center: [7, 7, 7], radius: 7}]}}
"""


def removed_lines(old, new):
    return [line[2:].strip() for line in ndiff(old.splitlines(), new.splitlines()) if line.startswith("- ")]


def test_an_srdf_loses_only_its_old_spheres(stand_in, arm, put):
    path = put("a.srdf", SRDF)
    stand_in(arm).save(path)
    merged = path.read_text(encoding="utf-8")
    assert removed_lines(SRDF, merged) == [SRDF.splitlines()[4].strip()]
    assert "<!-- old -->" in merged
    root = ElementTree.fromstring(merged[merged.index("<robot") :])
    assert [sphere.get("radius") for sphere in root.iter("sphere")] == ["0.001"] * 8
    pairs = [frozenset((pair.get("link1"), pair.get("link2"))) for pair in root.iter("disable_collisions")]
    assert len(set(pairs)) == len(pairs)
    assert {frozenset(("base", "palm")), frozenset(("wrist", "palm"))} < set(pairs)
    assert frozenset(("wrist", "upper_arm")) not in pairs


def test_a_configuration_keeps_its_version_and_its_settings(stand_in, save, arm, put):
    path = put("a.yml", CONFIGURATION)
    cover = stand_in(arm, skip=["*_finger"])
    said = save(cover, path)
    assert "self_collision_buffer" in said
    assert "lacked palm_joint" in said
    merged = path.read_text(encoding="utf-8")
    assert all(comment in merged for comment in ("# Tuned by hand, é", "wrist  # for welding", "# the pedestal"))
    old, new = (yaml.safe_load(text)["robot_cfg"]["kinematics"] for text in (CONFIGURATION, merged))
    assert new.pop("collision_spheres") == dict.fromkeys(cover.links, BALL)
    assert new.pop("collision_link_names") == ["base", "wrist", "held", "shoulder", "upper_arm", "forearm", "palm"]
    ignored = new.pop("self_collision_ignore")
    assert (ignored["wrist"], ignored["shoulder"][:2], "base" in ignored) == (
        ["held", "palm"],
        ["base", "upper_arm"],
        False,
    )
    assert new.pop("lock_joints") == {"palm_joint": 0.0}
    assert new.pop("cspace") == {
        "joint_names": [*old["cspace"]["joint_names"], "palm_joint"],
        "retract_config": [0.1, 0.2, 0.3, 0.4, 0.0],
        "null_space_weight": [1, 1, 1, 2, 2],
        "max_jerk": 77.0,
    }
    assert new == {key: old[key] for key in old if key in new}
    assert len(new) == len(old) - 4


def test_a_file_of_spheres_that_a_configuration_names_is_left_alone(stand_in, save, arm, put):
    spheres = "collision_spheres: {left_finger: [{center: [8, 8, 8], radius: 1e-2}], base: []}"
    shared = put("spheres/shared.yml", spheres)
    path = put("a.yml", "kinematics: {collision_link_names: [left_finger], collision_spheres: spheres/shared.yml}")
    said = save(stand_in(arm, skip=["left_finger"]), path)
    assert "no longer names spheres/shared.yml" in said
    assert "not covered: left_finger" in said
    lists = yaml.safe_load(path.read_text())["kinematics"]["collision_spheres"]
    assert (lists["left_finger"], lists["base"]) == ([{"center": [8, 8, 8], "radius": 0.01}], BALL)
    assert shared.read_text() == spheres


def test_an_xrdf_changes_only_in_the_group_that_is_used(stand_in, save, arm, put):
    path = put("a.xrdf", XRDF)
    said = save(stand_in(arm, skip=["left_finger"]), path)
    assert "left out: base" in said
    assert "not covered: left_finger" in said
    old, new = yaml.safe_load(XRDF), yaml.safe_load(path.read_bytes())
    below = ["shoulder", "upper_arm", "forearm", "wrist", "palm", "right_finger"]
    old["geometry"]["inner"]["spheres"] |= dict.fromkeys(below, BALL)
    assert new["self_collision"].pop("ignore")["palm"] == ["shoulder", "left_finger", "right_finger"]
    del old["self_collision"]["ignore"]
    assert new == old


def test_a_list_of_the_users_stays_a_list(stand_in, save, arm, put):
    path = put("a.yml", "# mine\nrobot: Arm\ncollision_spheres:\n  base: []\n")
    assert "stays one" in save(stand_in(arm, planned=True), path)
    assert path.read_text().startswith("# mine\nrobot: Arm\ncollision_spheres:\n  base:\n    - center")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("name", "text"), [("a.srdf", SRDF), ("a.yml", CONFIGURATION), ("a.xrdf", XRDF)], ids=list("syx")
)
def test_a_file_stays_as_it_was_saved_and_a_second_merge_changes_nothing(
    stand_in, save, arm, put, name, text, encoding
):
    plain, windows = put(name, text), put(f"w{name}", text.replace("\n", "\r\n").encode(encoding))
    for path in (plain, windows, windows):
        save(stand_in(arm), path)
    assert windows.read_bytes() == plain.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding)


@pytest.mark.parametrize("name", ["a.srdf", "a.xrdf", "a.yml"])
@pytest.mark.parametrize("planned", [False, True])
def test_a_file_of_ours_is_replaced_until_it_is_edited(stand_in, save, arm, tmp_path, name, planned):
    path, whole, part = tmp_path / name, stand_in(arm, planned=planned), stand_in(arm, ["*_finger"], planned=planned)
    save(part, path)
    fresh = path.read_text()
    whole.save(path)
    assert "not covered" not in save(part, path)
    assert path.read_text() == fresh
    whole.save(path)
    edited = path.read_text() + ("<!-- mine -->\n" if name == "a.srdf" else "# mine\n")
    path.write_text(edited)
    assert "not covered: left_finger, right_finger" in save(part, path)
    assert path.read_text() == edited


def test_our_list_becomes_a_configuration_and_that_stays_one(stand_in, arm, tmp_path):
    for planned, key in ((False, "collision_spheres"), (True, "robot_cfg"), (False, "robot_cfg")):
        stand_in(arm, planned=planned).save(tmp_path / "a.yml")
        assert list(yaml.safe_load((tmp_path / "a.yml").read_text())) == [key]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.srdf", SRDF[:-30], "cut off"),
        ("a.srdf", '<robot><link name="base"/></robot>', "not an SRDF"),
        ("a.srdf", '<robot><xacro:include filename="x"/></robot>', "uses xacro"),
        ("a.srdf", '<robot><disable_collisions link1="x" link2="y"/></robot>', "another robot"),
        ("a.yml", "a: [1,\nb: 2", "not valid YAML"),
        ("a.yml", "services: {web: {}}", "neither a cuRobo configuration"),
        ("a.yml", "- 1", "not a YAML mapping"),
        ("a.yml", "collision_spheres: [{base: []}]", "not a mapping"),
        ("a.yml", CONFIGURATION.replace("base_link: base", "base_link: x"), "another robot"),
        ("a.yml", CONFIGURATION.replace("_joint", "_axis"), "another robot"),
        ("a.yml", CONFIGURATION.replace("[held]", "held"), "not a list of names"),
        ("a.yml", CONFIGURATION.replace("{held: 4}", "{palm: 4}"), "take the place of the balls of palm"),
        ("a.yml", "kinematics: {collision_link_names: [base, x], collision_spheres: absent.yml}", "cannot be read"),
        ("a.xrdf", "format: other", "does not say format: xrdf"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_merged_stops_the_run_before_any_work(cli, arm, put, monkeypatch, name, text, cause):
    monkeypatch.setattr("ballcover.robot.covering.cover.cover_links", None)
    path = put(name, text)
    done = cli("robot", arm, "-o", path.with_name("first.json"), "-o", path)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert f"{name}: cannot be merged" in done.err
    assert cause in done.err
    assert [file.read_text(encoding="utf-8") for file in path.parent.iterdir()] == [text]


def test_a_format_that_is_not_merged_never_wipes_one_that_is(cli, arm, put):
    path = put("a.srdf", SRDF)
    assert "would wipe" in cli("robot", arm, "--format", "json", "-o", path).err
    assert path.read_text(encoding="utf-8") == SRDF


def test_the_pandas_own_srdf_keeps_every_line(public, stand_in, save, put):
    original = public("robots/panda/panda.srdf").read_text()
    path = put("panda.srdf", original)
    save(stand_in(public("robots/panda/panda.urdf"), skip=["panda_link[2-7]"]), path)
    assert removed_lines(original, path.read_text()) == []
    assert len(ignored_in(path, public("robots/panda/panda.urdf"))) >= original.count("<disable_collisions") == 34


@pytest.mark.parametrize(
    ("name", "text", "old", "new"),
    [
        ("a.yml", CONFIGURATION, "{base: 0.1}", "{base: 0.7}"),
        ("a.xrdf", XRDF, "[8, 8, 8], radius: 8", "[0, 0, 0], radius: 0.7"),
    ],
    ids=["buffer", "kept sphere"],
)
def test_a_default_pose_that_the_merge_blocks_is_pointed_out(stand_in, save, arm, put, name, text, old, new):
    cover = stand_in(arm, skip=["left_finger"])
    assert "not free" not in save(cover, put(name, text))
    assert "default pose is not free" in save(cover, put(name, text.replace(old, new)))
