"""What is printed describes the file that a planner will load, with all that a merge has kept in it."""

import json
import re

import pytest
import yaml

from ballcover import BallcoverWarning, check_robot, cover_robot
from ballcover.robot.formats.catalog import FORMAT_NAMES
from ballcover.robot.formats.existing import without_marks
from tests.robot.conftest import ignored_in

QUICK = "--tolerance", 0.03, "--iterations", 1, "--solid", "inside"
ADJACENT = '<disable_collisions link1="post" link2="boom"/><disable_collisions link1="boom" link2="tip"/>'
BIG = [{"center": [0, 0, 0], "radius": 0.08}]


def configuration(tool="tool_frames", **settings):
    section = {"base_link": "post", tool: ["tip"] if tool == "tool_frames" else "tip", "urdf_path": "r.urdf"}
    return yaml.safe_dump({"robot_cfg": {"kinematics": section | settings}})


def figures(text):
    """The count of balls, and the lines of the rating."""
    return re.search(r"^whole robot +(\d+)", text, re.M)[1], text[text.index("false alarms:") :].strip()


@pytest.mark.parametrize("format", FORMAT_NAMES)
@pytest.mark.parametrize("given", [False, True])
def test_the_summary_of_a_new_file_is_what_check_finds(cli, crane, put, tmp_path, format, given):
    robot = crane(0.605 if given else 0.5)  # the pair that only we know to be apart is not in every format
    options = ("--srdf", put("given.srdf", f"<robot>{ADJACENT}</robot>")) if given else ("--plan",)
    done = cli("robot", robot, *options, *QUICK, "--format", format, "-o", tmp_path / "out")
    checked = cli("check", robot, tmp_path / "out", *options, "--tolerance", 0.03, "--solid", "inside")
    assert (done.code, checked.code) == (0, 0)
    assert figures(done.err) == figures(checked.out)
    assert ("holds no pairs" in done.err) == (given and format in ("urdf", "vamp", "json", "pyroki"))


@pytest.mark.parametrize("format", ["urdf", "drake", "vamp", "mjcf", "curobo", "xrdf"])
def test_a_file_that_holds_a_task_is_rated_with_it(cli, crane, put, tmp_path, format):
    robot, options = crane(), ("--plan", "--attach", f"tip={put('part.stl')}")
    done = cli("robot", robot, *options, *QUICK, "--lock", "to_tip=0.1", "--format", format, "-o", tmp_path / "out")
    checked = cli("check", robot, tmp_path / "out", *options, "--tolerance", 0.03, "--solid", "inside")
    assert (done.code, checked.code) == (0, 0)
    assert figures(done.err) == figures(checked.out)
    assert "attached_object" in checked.out


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yml", configuration(self_collision_ignore={"tip": ["post"]})),
        ("a.xrdf", "format: xrdf\nself_collision: {ignore: {post: [tip]}}"),
        ("a.srdf", '<robot><disable_default_collisions link="tip"/></robot>'),
    ],
    ids=["curobo", "xrdf", "srdf"],
)
def test_a_kept_pair_that_collides_is_named_and_counted(cli, crane, put, name, text):
    done = cli("robot", crane(), "--plan", *QUICK, "-o", path := put(name, text))
    assert figures(done.err) == figures(cli("check", crane(), path, "--plan", "--solid", "inside").out)
    assert "missed: 100%" in done.err
    assert "missed: 0%" not in done.err
    assert "because it ignores pairs that can collide: post with tip" in done.err
    assert (
        "keeps ignoring pairs that can collide: post with tip"
        in cli("robot", crane(), *QUICK, "-o", put(name, text)).err
    )


@pytest.mark.parametrize(
    ("settings", "skip", "line"),
    [
        ({"self_collision_buffer": {"tip": 2.0}}, (), "false alarms: 100%"),
        ({"collision_sphere_buffer": 2.0}, (), "false alarms: 100%"),
        ({"collision_sphere_buffer": -0.029}, (), "because its balls leave gaps"),
        ({"lock_joints": {"to_tip": 0.0}}, (), "missed: none of 0"),
        ({"collision_link_names": ["tip"], "collision_spheres": {"tip": BIG}}, ("--skip", "tip"), "\ntip   "),
    ],
)
def test_buffers_locks_and_kept_balls_count(cli, crane, put, settings, skip, line):
    path = put("a.yml", configuration(**settings))
    done = cli("robot", crane(), "--plan", *QUICK, *skip, "-o", path)
    assert line in done.err
    assert figures(done.err) == figures(cli("check", crane(), path, "--plan", "--solid", "inside").out)


def test_the_older_curobo_keeps_its_margin_for_obstacles(cli, crane, put):
    path = put("a.yml", configuration("ee_link", collision_sphere_buffer=2.0))
    pose = {"joints": {"to_boom": 2}, "obstacles": [{"sphere": 0.1, "xyz": [0, 0, 1]}]}
    done = cli("robot", crane(), "--poses", put("p.json", json.dumps({"poses": [pose]})), *QUICK, "-o", path)
    assert "false alarms: 100%" not in done.err
    assert "poses kept: 0%" in done.err


def test_outputs_that_differ_are_told_apart(cli, crane, put, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put("a.yml", configuration(self_collision_ignore={"tip": ["post"]}))
    said = cli("robot", crane(), "--plan", *QUICK, "-o", "a.urdf", "-o", "a.srdf", "-o", "a.yml").err
    blocks = re.findall(r"^(.*):\nfalse alarms.*\n(?:  .*\n)*missed: (\S+)", said, re.M)
    assert blocks == [("a.urdf with a.srdf, a.srdf", "0%"), ("a.yml", "100%")]


def test_saving_from_python_warns_too(crane, put):
    cover = cover_robot(crane(), plan=True, tolerance=0.03, iterations=1, solid="inside")
    with pytest.warns(BallcoverWarning) as caught:
        cover.save(put("a.yml", configuration(self_collision_ignore={"tip": ["post"]})))
    assert any("misses 100%" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("name", ["a.srdf", "a.yml", "a.xrdf", "released.srdf"])
def test_our_never_pair_is_proved_again_or_removed(cli, crane, put, tmp_path, name):
    given, path = put("given.srdf", f"<robot>{ADJACENT}</robot>"), tmp_path / name
    for swing, is_ignored in ((0.2, 3), True), ((0.3, 3), True), ((-3, 3), False):
        done = cli("robot", crane(swing=swing), "--srdf", given, *QUICK, "-o", path)
        assert (("post", "tip") in ignored_in(path, crane(swing=swing))) == is_ignored
        assert ("checked again: post with tip" in done.err) != is_ignored
        assert "removes these spheres" not in done.err or name == "released.srdf"
        if name == "released.srdf":
            path.write_text(without_marks(path.read_text()))
    assert check_robot(crane(), path, plan=True).plan.missed == 0


def test_our_never_pair_is_not_trusted_in_the_srdf_given(cli, crane, tmp_path):
    cli("robot", crane(swing=(0.2, 3)), *QUICK, "-o", old := tmp_path / "old.srdf")
    assert check_robot(crane(), old, srdf=old).plan.missed == 1
    assert cli("robot", crane(), "--srdf", old, *QUICK, "-o", new := tmp_path / "new.srdf").code == 0
    assert ("post", "tip") not in ignored_in(new, crane())


def test_the_users_never_pair_stays(cli, crane, put):
    path = put("a.srdf", '<robot><disable_collisions link1="post" link2="tip" reason="Never"/></robot>')
    for swing in (0.2, 3), (-3, 3):
        done = cli("robot", crane(swing=swing), *QUICK, "-o", path)
    assert ("post", "tip") in ignored_in(path, crane())
    assert "can collide: post with tip" in done.err


@pytest.mark.parametrize("marked", [True, False])
def test_a_ball_added_by_hand_stays_or_is_named(cli, crane, tmp_path, marked):
    path, ball = tmp_path / "a.yml", "    - center: [0.0, 0.0, 0.1]\n      radius: 0.03\n"
    cli("robot", crane(), *QUICK, "-o", path)
    text = path.read_text() if marked else without_marks(path.read_text())
    path.write_text(text.replace('  "tip":\n', f'  "held":\n{ball}  "tip":\n{ball}'))
    done = cli("robot", crane(), *QUICK, "-o", path)
    assert yaml.safe_load(path.read_text())["collision_spheres"]["held"] == [{"center": [0, 0, 0.1], "radius": 0.03}]
    assert re.search(r"removes these spheres.*: 1 on tip: \(0, 0, 0.1, 0.03\)$", done.err, re.M)


def test_each_link_is_replaced_in_the_group_that_holds_it(stand_in, save, crane, put):
    groups = {
        "moving": {"spheres": {"boom": BIG}},
        "mounted": {"spheres": {"post": BIG}},
        "all": {"clone": ["mounted", "moving"]},
    }
    uses = {"world_collision": {"geometry": "moving"}, "self_collision": {"geometry": "all"}}
    path = put("a.xrdf", json.dumps({"format": "xrdf", "format_version": 2.0, **uses, "geometry": groups}))
    assert "world_collision leaves out the group that holds the balls of post" in save(stand_in(crane()), path)
    ball = [{"center": [0, 0, 0.01], "radius": 0.001}]
    expected = groups | {"moving": {"spheres": {"boom": ball, "tip": ball}}, "mounted": {"spheres": {"post": ball}}}
    assert yaml.safe_load(path.read_text())["geometry"] == expected


def test_a_link_inside_another_is_the_named_cause(cli, public, put):
    robot = public("faults/link_inside.urdf")
    done = cli(
        "robot", robot, "--srdf", put("a.srdf", "<robot/>"), "--max-radius", 0.1, "--iterations", 1, "--solid", "inside"
    )
    assert re.search(r"warning: .* misses \d.*wholly inside another.*body with tip", done.err)
