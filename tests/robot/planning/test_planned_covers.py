"""`plan`, from the front doors. The truth is constructed, or comes from Pinocchio and coal."""

import json
import logging
import warnings

import numpy as np
import pytest

from ballcover import BallcoverWarning, InputError, check_robot, cover_robot

QUICK = {"iterations": 6, "tolerance": 0.03, "solid": "inside"}
SHELF = {"box": [0.1, 0.2, 0.02], "xyz": [0.3 * np.cos(2), 0.3 * np.sin(2), 0.038], "rpy": [0, 0, 2]}
REACHING = {"name": "shelf", "joints": {"to_boom": 2.0, "to_tip": 0.15}, "obstacles": [SHELF]}
CRASHED = {"name": "crashed", "joints": {"to_boom": 2.0}, "obstacles": [SHELF]}
SRDF = """<robot name="test"><group_state name="parked" group="all">
<joint name="to_boom" value="0"/><joint name="to_tip" value="0.09"/></group_state>
<disable_collisions link1="post" link2="boom" reason="Adjacent"/>
<disable_collisions link1="boom" link2="tip"/></robot>"""


@pytest.fixture
def scene(crane, put):
    """The tip parks 10 mm from the post, and the boom passes 8 mm under a shelf."""
    poses = put("poses.json", json.dumps({"poses": [REACHING, CRASHED]}))
    return crane(), put("crane.srdf", SRDF), poses


def test_a_plan_keeps_the_promise_and_frees_what_an_even_cover_blocks(scene, tmp_path, planning_judge):
    robot, srdf, poses = scene
    planned = cover_robot(robot, count=45, srdf=srdf, poses=poses, tolerance=0.03, iterations=12, solid="inside")
    even = cover_robot(robot, count=45, time=0)
    assert planned.count <= 45
    checked = check_robot(robot, planned, tolerance=0.03)
    assert checked.passed
    assert all(checked.links[name].overshoot <= link.overshoot + 1e-6 for name, link in planned.links.items())
    judge, ratings = planning_judge(robot, srdf, poses, 1500), []
    for name, cover in ("planned", planned), ("even", even):
        cover.save(tmp_path / f"{name}.urdf")
        ratings.append(judge.rate(tmp_path / f"{name}.urdf", srdf))
    assert [(r["missed"], r["poses_kept"], r["states_blocked"]) for r in ratings] == [(0, 1, 0), (0, 0, 1)]
    report = planned.plan
    assert (report.missed, report.poses_kept, report.poses_colliding, report.states_blocked) == (0, 1, ["crashed"], [])
    report = check_robot(robot, even, srdf=srdf, poses=poses, solid="inside").plan
    assert (report.poses_lost, report.states_blocked) == (["shelf"], ["parked"])
    assert report.false_alarms == pytest.approx(ratings[1]["false_alarms"], abs=0.012)


def test_a_plan_gives_fewer_false_alarms_than_an_even_cover(crane):
    even = check_robot(crane(), cover_robot(crane(), count=30, iterations=1000), plan=True, solid="inside")
    assert cover_robot(crane(), plan=True, count=30, **QUICK).plan.false_alarms < 0.8 * even.plan.false_alarms


def test_any_number_of_threads_gives_the_same_balls(scene):
    robot, srdf, poses = scene
    one, three = (cover_robot(robot, count=20, srdf=srdf, poses=poses, threads=n, **QUICK) for n in (1, 3))
    assert all(np.array_equal(link.balls, three.links[name].balls) for name, link in one.links.items())


def test_the_other_limits_hold_too(robot_file, joint, put):
    put("m.stl")
    mirrored = 'mesh filename="m.stl" scale="-1 0.5 0.5"', 'xyz="0.3 0 0.1" rpy="0 0 1"'
    links = {
        "base": ('cylinder radius="0.06" length="0.1"', 'xyz="0 0 0.05"'),
        "arm": mirrored,
        "knob": 'sphere radius="0.02"',
    }
    robot = robot_file(extra=joint("base", "arm") + joint("arm", "knob", origin='xyz="0 0 0.4"'), **links)
    poses = {"poses": [{"obstacles": [{"mesh": robot.with_name("m.stl"), "xyz": [0.068, -0.1, -0.22]}]}]}
    with pytest.warns(BallcoverWarning, match="floor keeps"):
        cover = cover_robot(
            robot,
            poses=poses,
            floor=0,
            max_radius=0.05,
            link_tolerance={"arm": 0.02},
            count=80,
            **QUICK | {"iterations": 10},
        )
    base, arm, knob = cover.links.values()
    assert (base.centers[:, 2] - base.radii).min() >= 0
    assert max(base.radii.max(), arm.radii.max()) <= 0.05
    assert knob.balls.tolist() == [[0, 0, 0, 0.02]]
    assert cover.plan.poses_kept == 1
    report = check_robot(robot, cover, tolerance=0.02).links
    assert report["arm"].passed
    assert report["base"].gap == pytest.approx(base.gap, abs=1e-4)


def test_a_count_alone_is_met_and_one_beside_a_tolerance_may_be_too_few(crane):
    assert cover_robot(crane(), plan=True, count=4, iterations=2, solid="inside").count <= 4
    with pytest.raises(InputError, match="a count of 4 is too few"):
        cover_robot(crane(), plan=True, count=4, tolerance=0.03, solid="inside")


def test_a_run_that_is_stopped_still_keeps_the_promise(crane):
    for stop in {"time": 0}, {"callback": lambda progress: progress.iterations >= 2}:
        assert check_robot(crane(), cover_robot(crane(), plan=True, tolerance=0.03, **stop), tolerance=0.03).passed


def test_a_floating_joint_may_carry_the_whole_robot_but_not_a_part(robot_file, joint):
    box, joints = 'sphere radius="0.1"', joint("world", "a", "floating") + joint("a", "b")
    assert cover_robot(robot_file(world=[], a=box, b=box, extra=joints), plan=True).count == 2
    with pytest.raises(InputError, match="joint to_a is floating"):
        cover_robot(robot_file(world=box, a=box, b=box, extra=joints), plan=True)


def test_near_links_get_a_warning_and_with_a_plan_no_false_alarm(robot_file, joint):
    arm = 'cylinder radius="0.05" length="0.3"', 'xyz="0 0 0.195"'
    joints = joint("base", "turret", "continuous") + joint("turret", "arm", "continuous")
    robot = robot_file(
        base='cylinder radius="0.07" length="0.04"', turret='box size="0.01 0.01 0.01"', arm=arm, extra=joints
    )
    with pytest.warns(BallcoverWarning, match="base and arm overlap in every pose.*--plan"):
        cover_robot(robot, tolerance=0.03, time=0)
    with warnings.catch_warnings(action="error"):
        cover_robot(robot, tolerance=0.008, time=0)
        assert cover_robot(robot, plan=True, **QUICK).plan.false_alarms == 0


def test_a_tiny_marker_gets_a_hint_and_with_a_plan_one_ball(robot_file, joint, caplog):
    links = {"arm": 'cylinder radius="0.05" length="0.4"', "marker": 'box size="0.01 0.01 0.01"'}
    robot = robot_file(extra=joint("arm", "marker", "fixed", origin='xyz="0 0 0.3"'), **links)
    with caplog.at_level(logging.INFO, "ballcover"):
        assert len(cover_robot(robot, plan=True, iterations=6).links["marker"].radii) == 1
        assert "--plan" not in caplog.text
        cover_robot(robot, time=0)
    assert "--tolerance gives fewer, and --plan" in caplog.text


def test_check_finds_missed_contacts_and_ignored_pairs_that_collide(crane, put, cli, mechanism):
    ball = '<link_sphere_approximation link="{}"><sphere center="{} 0 0" radius="{}"/></link_sphere_approximation>'
    balls = ball.format("post", 0.55, 0.02) + ball.format("tip", 0, 0.02)
    rating = json.loads(cli("check", crane(), put("a.srdf", f"<robot>{balls}</robot>"), "--plan", "--json").out)
    assert (rating["false_alarms"], rating["poses_kept"], rating["ignored_can_collide"]) == (0, None, [])
    assert 0.5 < rating["missed"] < 1
    (fault,) = rating["missed_pairs"]
    assert fault["links"] == ["post", "tip"]
    assert not mechanism(crane()).is_free(np.array([list(fault["joints"].values())]))
    ignoring = put("b.srdf", f'<robot>{balls}<disable_collisions link1="tip" link2="post"/></robot>')
    assert check_robot(crane(), ignoring, plan=True).plan.missed == 1
    for arguments in (ignoring, "--plan"), (put("a.srdf", f"<robot>{balls}</robot>"), "--srdf", ignoring):
        assert "ignored, but can collide: post with tip" in cli("check", crane(), *arguments).out


def test_the_command_writes_the_pairs_and_tells_the_figures(cli, scene, tmp_path):
    robot, _, poses = scene
    done = cli("robot", robot, "--poses", poses, "--count", 12, "--iterations", 2, "-o", tmp_path / "out.srdf")
    assert done.code == 0
    assert "false alarms: " in done.err
    assert "left out, as the real shapes collide: crashed" in done.err
    assert (tmp_path / "out.srdf").read_text().count('reason="Adjacent"') == 2


def test_links_may_differ_in_their_solid(robot_file, cli, tmp_path):
    cube = 'box size="0.1 0.1 0.1"'
    robot, out = robot_file(lid=cube, block=cube), tmp_path / "out.json"
    assert cli("robot", robot, "--tolerance", 0.02, "--time", 0, "--link-solid", "l*=shell", "-o", out).code == 0
    largest = {
        name: max(b["radius"] for b in link["balls"]) for name, link in json.loads(out.read_text())["links"].items()
    }
    assert largest["lid"] <= 0.02 < largest["block"]
    assert cli("check", robot, out, "--tolerance", 0.02, "--link-solid", "lid=shell").code == 0
    assert cli("check", robot, out, "--tolerance", 0.02, "--link-solid", "block=shell").code == 1
    for patterns, cause in ({"lid": "soft"}, "lid: solid must be one of"), ({"lids": "hull"}, "no link is called"):
        with pytest.raises(InputError, match=cause):
            cover_robot(robot, link_solid=patterns)


@pytest.mark.parametrize("limits", [{"tolerance": 0.1}, {}])
def test_a_links_own_spheres_give_way_to_a_count(robot_file, joint, limits):
    spheres = [('sphere radius="0.1"', f'xyz="{0.005 * k} 0 0"') for k in range(5)]
    robot = robot_file(a=spheres, b=('sphere radius="0.05"', 'xyz="0.5 0 0"'), extra=joint("a", "b"))
    cover = cover_robot(robot, plan=True, count=3, iterations=1, solid="inside", **limits)
    assert cover.count <= 3
    assert check_robot(robot, cover, tolerance=0.1).passed


def test_placing_that_there_is_no_time_for_is_said(crane):
    with pytest.warns(BallcoverWarning, match="before any ball was placed"):
        cover_robot(crane(), plan=True, count=40, time=0, solid="inside")


def test_the_one_ball_around_a_short_cylinder_gives_way_to_several(robot_file, joint):
    """It passes the flat ends by 18 mm, and a second or third ball that starts inside it changes nothing."""
    joints = joint("base", "disc", "fixed") + joint("base", "arm", origin='xyz="0 0 0.3"')
    robot = robot_file(extra=joints, base=[], disc='cylinder radius="0.03" length="0.03"', arm='sphere radius="0.01"')
    plates = [{"box": [0.2, 0.2, 0.02], "xyz": [0, 0, side * 0.037]} for side in (-1, 1)]
    poses = {"poses": [{"joints": {}, "obstacles": plates}]}
    cover = cover_robot(robot, count=9, tolerance=0.03, iterations=12, poses=poses)
    assert cover.plan.poses_kept == 1


def test_a_robot_with_few_free_poses_is_rated_on_more(crane, put):
    """The tip clears the post only in the last sixteenth of its swing."""
    robot, pair = crane(distance=0.3, reach=0.001, swing=(0, 0.28)), '<disable_collisions link1="boom" link2="{}"/>'
    srdf = put("a.srdf", f'<robot name="test">{pair.format("post")}{pair.format("tip")}</robot>')
    balls = {"post": [[0.35, 0, 0, 0.01]], "boom": [[0.15, 0, 0, 0.01]], "tip": [[0, 0, 0, 0.05]]}
    with pytest.warns(BallcoverWarning, match="misses"):
        plan = check_robot(robot, balls, srdf=srdf, solid="inside").plan
    assert 14 * plan.free_samples < plan.colliding_samples
    assert plan.free_samples > 230  # of 3,000 poses, about 180 are free
