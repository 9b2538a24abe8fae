"""`--plan` with no other option, on a small humanoid, a hand and a gripper. The truth is coal's, or constructed."""

import re
import shlex

import numpy as np
import pytest
import trimesh

from ballcover import BallcoverWarning, InputError, check_robot, cover_robot
from ballcover.robot.planning.placing.coarsening import coarse_tree
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import build_tree

QUICK = {"iterations": 12, "solid": "inside"}


def bar(length, width, depth=None):
    return f'box size="{depth or width} {width} {length}"', f'xyz="0 0 {-length / 2}"'


@pytest.fixture
def humanoid(robot_file, joint):
    """Its hips and shoulders are two joints with no shape between them, and its arms hang beside its legs."""
    links, joints = {"torso": ('box size="0.14 0.24 0.36"', 'xyz="0 0 0.2"')}, ""
    for side, sign in ("left", 1), ("right", -1):
        for limb, y, z, width in ("arm", 0.17, 0.36, 0.05), ("leg", 0.07, 0, 0.08):
            pivot, upper, lower = (f"{side}_{limb}_{part}" for part in ("pivot", "upper", "lower"))
            links |= {pivot: [], upper: bar(0.28, width), lower: bar(0.26, 0.8 * width)}
            joints += joint("torso", pivot, axis="0 1 0", limits=(-1.5, 1), origin=f'xyz="0 {sign * y} {z}"')
            joints += joint(pivot, upper, axis=f"{sign} 0 0", limits=(-0.3, 1))
            joints += joint(upper, lower, axis="0 1 0", limits=(-2, 0), origin='xyz="0 0 -0.29"')
    return robot_file(extra=joints, **links)


@pytest.fixture
def hand(robot_file, joint):
    links, joints = {"palm": ('box size="0.02 0.09 0.08"', 'xyz="0 0 0.042"')}, ""
    for finger, y in enumerate((-0.032, 0, 0.032)):
        knuckle, near, far = (f"{part}{finger}" for part in ("knuckle", "near", "far"))
        links |= {knuckle: [], near: bar(0.04, 0.018), far: bar(0.035, 0.016)}
        joints += joint("palm", knuckle, axis="1 0 0", limits=(-0.3, 0.3), origin=f'xyz="0 {y} 0"')
        joints += joint(knuckle, near, axis="0 1 0", limits=(0, 1.6))
        joints += joint(near, far, axis="0 1 0", limits=(0, 1.6), origin='xyz="0 0 -0.042"')
    return robot_file(extra=joints, **links)


@pytest.mark.parametrize("build", ["humanoid", "hand"])
def test_the_default_model_is_usable_by_the_judge(request, tmp_path, build, planning_judge):
    robot = request.getfixturevalue(build)
    cover = cover_robot(robot, plan=True, **QUICK)
    for name in "a.urdf", "a.srdf":
        cover.save(tmp_path / name)
    rating = planning_judge.by_rules(robot, tmp_path / "a.srdf", 1500).rate(tmp_path / "a.urdf", tmp_path / "a.srdf")
    assert (rating["missed"], cover.plan.usable) == (0, True)
    assert rating["balls"] <= 600
    assert rating["false_alarms"] <= 0.12
    assert rating["around_rest"] <= 0.24
    assert check_robot(robot, cover, tolerance=cover.overshoot).passed


def test_fewer_false_alarms_take_more_balls(crane):
    loose, tight = (cover_robot(crane(0.45), false_alarms=share, tolerance=0.05, **QUICK) for share in (0.2, 0.02))
    assert loose.count < tight.count
    assert tight.plan.false_alarms < 0.025 < loose.plan.false_alarms < 0.2
    assert cover_robot(crane(0.45), false_alarms=0.001, tolerance=0.05, count=20, **QUICK).count <= 20
    with pytest.raises(InputError, match="between 0 and 1"):
        cover_robot(crane(), false_alarms=5)


@pytest.mark.parametrize("kind", ["prismatic", "fixed"])
def test_an_open_gripper_takes_a_cube_of_three_quarters_its_opening(robot_file, joint, kind):
    links = {"base": bar(0.1, 0.1), "a": [], "b": [], "arm": bar(0.6, 0.06), "palm": bar(0.04, 0.16, 0.05)}
    joints = joint("base", "a", origin='xyz="0 0 -0.2"', limits=(0, 0.1)) + joint("a", "b", limits=(0, 0.1))
    joints += joint("b", "arm", limits=(0, 0.1)) + joint("arm", "palm", "fixed", origin='xyz="0 0 -0.6"')
    for side, sign in ("left", 1), ("right", -1):
        links[f"{side}_finger"] = bar(0.06, 0.02)
        origin = f'xyz="0 {sign * (0.05 if kind == "fixed" else 0.02)} -0.04"'
        joints += joint("palm", f"{side}_finger", kind, f"0 {sign} 0", (0, 0.03), origin)
    robot, opened = robot_file(extra=joints, **links), {"to_left_finger": 0.03, "to_right_finger": 0.03}
    grasp = {"poses": [{"joints": opened, "obstacles": [{"box": [0.06] * 3, "xyz": [0, 0, -0.885]}]}]}
    assert check_robot(robot, cover_robot(robot, plan=True, **QUICK), poses=grasp).plan.poses_kept == 1
    assert check_robot(robot, cover_robot(robot, tolerance=0.02, time=0), poses=grasp).plan.poses_kept == 0


@pytest.fixture
def jammed(robot_file, joint):
    """Four joints apart, a pad rests on the table unless the slide is at its very top. A tip can hit the table too."""
    box, joints = 'box size="0.1 0.1 0.1"', joint("table", "a", limits=(0, 0.01), origin='xyz="0 0 1"')
    joints += joint("a", "b", limits=(0, 0.01)) + joint("b", "c", limits=(0, 0.01))
    pads = {f"pad:{k}": (box, f'xyz="{0.3 * k} 0 -1"') for k in (-1, 0, 1)}
    joints += "".join(joint("c", pad, "prismatic", "0 0 1", (0, 0.115)) for pad in pads)
    return robot_file(table='box size="1 0.2 0.1"', a=box, b=[], c=[], extra=joints, **pads)


def test_a_model_that_cannot_be_used_ends_with_the_flags_that_mend_it(cli, jammed, tmp_path):
    options = jammed, "--plan", "--iterations", 2, "--count", 40, "--solid", "inside", "-o", tmp_path / "a.srdf"
    lines = cli("robot", *options).err.splitlines()
    assert lines[-4].startswith("NOT USABLE")
    assert "table with pad:" in lines[-3]
    assert re.search(r"would then miss [\d.]+%", lines[-2])
    mended = cli("robot", *options, *shlex.split(lines[-1]))
    assert (mended.code, "NOT USABLE" in mended.err) == (0, False)
    assert 'reason="User"' in (tmp_path / "a.srdf").read_text()


def test_an_srdf_that_leaves_touching_links_on_is_not_usable(robot_file, joint, put):
    robot = robot_file(a='sphere radius="0.1"', b='sphere radius="0.1"', extra=joint("a", "b"))
    with pytest.warns(BallcoverWarning, match="cannot be used"):
        plan = cover_robot(robot, srdf=put("a.srdf", "<robot/>")).plan
    assert plan.summary().endswith("--ignore a:b")
    assert cover_robot(robot, srdf=put("a.srdf", "<robot/>"), ignore=[("?", "b")]).plan.usable


@pytest.mark.parametrize(("pattern", "cause"), [("post", "two links, as A:B"), ("post:tips", "nearest: tip")])
def test_a_faulty_pair_is_refused(crane, pattern, cause):
    with pytest.raises(InputError, match=cause):
        cover_robot(crane(), ignore=[pattern])


def test_a_coarse_surface_stays_near_the_true_one_and_keeps_thin_parts():
    ball, rod = trimesh.creation.icosphere(5, 0.25), trimesh.creation.cylinder(0.002, 0.9, sections=64)
    true = build_tree(np.concatenate([ball.triangles, rod.triangles]))
    coarse = coarse_tree(true, 0.004)
    assert len(coarse.corners) < len(true.corners) / 10
    assert nearest(coarse, true.corners).distances.max() < 0.008


def test_a_model_that_is_jammed_only_around_rest_is_not_usable(robot_file, joint):
    """At rest the boom's tip is beside the post, and most of its turn is far from it."""
    joints = joint("post", "hub", limits=(0, 0.001), origin='xyz="-1 0.3 0"') + joint("hub", "boom", limits=(-3, 3))
    box = 'box size="0.1 0.1 0.1"'
    robot = robot_file(post=box, hub=box, boom=(box, 'xyz="1 0 0"'), extra=joints)
    model = {"post": [[0, 0, 0, 0.6]], "hub": [[0, 0, 0, 0.09]], "boom": [[1, 0, 0, 0.3]]}
    with pytest.warns(BallcoverWarning, match="cannot be used"):
        plan = check_robot(robot, model, plan=True).plan
    assert plan.false_alarms < 0.5 < plan.false_alarms_around_rest
    assert plan.summary().endswith("--ignore post:boom")
