import pickle

import numpy as np
import pytest

from ballcover import BallcoverWarning
from ballcover.base.stopping import Stop
from ballcover.robot.planning.never import NeverProof
from ballcover.robot.planning.poses import Pose
from ballcover.robot.sphere_model import SphereModel

CORNER = np.hypot(0.6, 0.03)  # how far the crane's tip reaches


@pytest.mark.parametrize(("distance", "never"), [(CORNER + 0.002, True), (CORNER - 0.0002, False)])
def test_never_is_proved_and_not_sampled(crane, mechanism, distance, never):
    robot = mechanism(crane(distance))
    assert robot.is_free(robot.space.random(2000, np.random.default_rng(1))).all()
    expected = {("post", "boom"): "Adjacent", ("boom", "tip"): "Adjacent"}
    assert robot.table.ignored == expected | ({("post", "tip"): "Never"} if never else {})


def test_never_heeds_the_limits(crane, mechanism):
    assert ("post", "tip") in mechanism(crane(swing=(0.2, 3))).table.ignored
    assert mechanism(crane(swing=(0.1, 3))).table.checked == [("post", "tip")]


def test_no_pair_of_a_random_tree_is_proved_apart_and_touches(robot_file, joint, mechanism):
    rng, verdicts = np.random.default_rng(0), []

    def numbers(scale):
        return " ".join(map(str, rng.normal(size=3) * scale))

    for _ in range(12):
        links = {f"l{k}": ('box size="0.2 0.1 0.05"', f'xyz="{numbers(0.1)}" rpy="{numbers(1)}"') for k in range(5)}
        joints = ""
        for k in range(1, 5):
            kind = rng.choice(["revolute", "revolute", "prismatic"])
            limits = np.sort(rng.uniform(-3, 3, 2)) / (10 if kind == "prismatic" else 1)
            mimic = '<mimic joint="to_l1" multiplier="-0.7" offset="0.1"/>' * (k == 3)
            origin = f'xyz="{numbers(0.1)}" rpy="{numbers(1)}"'
            joints += joint(f"l{rng.integers(k)}", f"l{k}", kind, numbers(1), limits, origin, mimic)
        robot = mechanism(robot_file(extra=joints, **links))
        frames = robot.frames(robot.space.random(1000, rng))
        touch = robot.truth.shares(frames, robot.indices(robot.pairs)) > 0
        for pair, (one, other), touches in zip(robot.pairs, robot.indices(robot.pairs), touch, strict=True):
            verdicts.append(
                (touches, bool(NeverProof(robot.space, pair, robot.surfaces[one], robot.surfaces[other]).run(10**6)))
            )
    assert (True, True) not in verdicts
    assert verdicts.count((True, False)) > 20
    assert verdicts.count((False, True)) > 10 * verdicts.count((False, False))


def test_adjacent_and_always(robot_file, joint, mechanism):
    joints = joint("a", "flange", "fixed") + joint("flange", "b") + joint("b", "inner") + joint("inner", "c", "fixed")
    small = 'box size="0.1 0.1 0.1"'
    path = robot_file(a='box size="1 1 1"', flange=[], b=small, inner=small, c=(small, 'xyz="0 0 2"'), extra=joints)
    assert mechanism(path).table.ignored == {
        ("a", "b"): "Adjacent",
        ("b", "inner"): "Adjacent",
        ("inner", "c"): "Adjacent",
        ("a", "inner"): "Always",  # wholly inside
        ("a", "c"): "Never",
        ("b", "c"): "Never",
    }


def test_nothing_is_proved_across_a_floating_joint(robot_file, joint, mechanism):
    box, joints = 'box size="1 1 1"', joint("a", "b", "floating", origin='xyz="9 0 0"') + joint("b", "c")
    assert mechanism(robot_file(a=box, b=box, c=box, extra=joints)).table.checked == [("a", "c")]


def test_an_srdf_gains_only_never_pairs(crane, put, mechanism):
    srdf = put("r.srdf", '<robot><disable_collisions link1="tip" link2="post" reason="Mine"/></robot>')
    robot = mechanism(crane(), srdf)
    assert robot.table.ignored == {("post", "tip"): "Mine", ("post", "boom"): "Never"}


def test_the_default_pose_is_free_and_no_pair_is_dropped_for_it(crane, mechanism):
    robot = mechanism(crane(distance=0.35))
    assert [contact[:3] for contact in robot.contacts(Pose("", robot.space.rest), SphereModel())] == [
        ("post", "tip", True)
    ]
    assert robot.contacts(robot.default_pose(), SphereModel()) == []
    balls = {"post": np.array([[0.4, 0, 0, 0.3]]), "tip": np.array([[0, 0, 0, 0.1]])}
    assert robot.contacts(robot.default_pose(), SphereModel(balls)) == [("post", "tip", False, True)]
    assert pickle.loads(pickle.dumps(robot)).contacts(robot.default_pose(balls), SphereModel(balls)) == []


@pytest.mark.parametrize(("kind", "factor"), [("continuous", 0.25), ("continuous", -0.01), ("prismatic", 0.01)])
def test_a_gear_goes_wherever_its_endless_driver_takes_it(robot_file, joint, mechanism, kind, factor):
    follower = joint(
        "hub",
        "arm",
        kind,
        "0 0 1" if kind == "continuous" else "1 0 0",
        (-1, 1),
        extra=f'<mimic joint="to_motor" multiplier="{factor}"/>',
    )
    joints = joint("post", "motor", "continuous", origin='xyz="0 0 1"') + joint("post", "hub", "fixed") + follower
    small = 'box size="0.1 0.1 0.1"'
    robot = mechanism(
        robot_file(
            post=(small, 'xyz="-0.4 0 0"'),
            motor=small,
            hub=(small, 'xyz="0 0 -1"'),
            arm=(small, 'xyz="0.4 0 0"'),
            extra=joints,
        )
    )
    assert ("post", "arm") in robot.table.checked
    assert not robot.is_free(robot.space.random(500, np.random.default_rng(0))).all()
    assert not bool(NeverProof(robot.space, ("post", "arm"), robot.surfaces[0], robot.surfaces[3]).run(10**5))


def test_the_default_pose_keeps_to_the_safety_controller(robot_file, joint, mechanism):
    safety = '<safety_controller soft_lower_limit="-2.9" soft_upper_limit="-0.15" k_velocity="1"/>'
    robot = mechanism(robot_file(a='sphere radius="1"', b='sphere radius="1"', extra=joint("a", "b", extra=safety)))
    assert robot.default_pose().values.tolist() == [-0.15]


@pytest.mark.parametrize("interrupted", [False, True])
def test_proofs_that_are_stopped_leave_their_pairs_checked_and_say_so(crane, mechanism, monkeypatch, interrupted):
    monkeypatch.setattr("ballcover.robot.planning.proving._GRACE_SECONDS", 0)
    stop = Stop(None if interrupted else 0)
    stop.interrupted = interrupted
    with pytest.warns(
        BallcoverWarning, match="stopped before 1 pair" if interrupted else "--time ran out before 1 pair"
    ):
        assert mechanism(crane(1)).settle_pairs(stop).checked == [("post", "tip")]


@pytest.mark.parametrize(("gap", "apart"), [(0.0004, True), (-0.0004, False)])
def test_a_flat_face_that_passes_a_round_one_by_a_hair_is_settled(robot_file, joint, mechanism, gap, apart):
    """As the base and the upper arm of a UR10e: the plate swings past the column's side, all the way round."""
    joints = joint("column", "hub", "continuous", origin='xyz="0 0 0.2"') + joint("hub", "plate", "continuous", "0 1 0")
    plate = 'box size="0.6 0.02 0.1"', f'xyz="0.3 {0.11 + gap} 0"'
    robot = mechanism(
        robot_file(column='cylinder radius="0.1" length="0.2"', hub='sphere radius="0.01"', plate=plate, extra=joints)
    )
    assert (robot.table.ignored.get(("column", "plate")) == "Never") == apart


def test_a_graze_that_no_sample_shows_is_never_proved_apart(robot_file, joint, mechanism):
    """The tip of a planar arm reaches the wall only when all three joints are straight to within a hundredth."""
    rod, joints = ('box size="0.3 0.002 0.002"', 'xyz="0.15 0 0"'), joint("wall", "a")
    joints += joint("a", "b", origin='xyz="0.3 0 0"') + joint("b", "c", origin='xyz="0.3 0 0"')
    for reach, apart in (0.89999, False), (0.9005, True):
        robot = mechanism(
            robot_file(wall=('box size="0.1 0.1 0.1"', f'xyz="{reach + 0.05} 0 0"'), a=rod, b=rod, c=rod, extra=joints)
        )
        assert NeverProof(robot.space, ("wall", "c"), robot.surfaces[0], robot.surfaces[3]).run(10**6) is apart


def test_joints_with_no_shape_between_them_are_adjacent_along_a_limb_only(robot_file, joint, mechanism):
    box, joints = 'box size="0.1 0.1 0.1"', ""
    for side, y in ("left", 0.2), ("right", -0.2):
        joints += joint("root", f"{side}_pivot", origin=f'xyz="0 {y} 0"') + joint(f"{side}_pivot", side, axis="1 0 0")
    far = box, 'xyz="0 0.2 0"'
    table = mechanism(robot_file(root=box, left_pivot=[], right_pivot=[], left=far, right=far, extra=joints)).table
    assert (table.ignored, table.checked) == (
        {("root", "left"): "Adjacent", ("root", "right"): "Adjacent"},
        [("left", "right")],
    )


@pytest.mark.parametrize(("travel", "reason"), [(0.14, "Default"), (0.3, None)])
def test_links_that_touch_in_over_half_of_the_poses_are_default(robot_file, joint, mechanism, recwarn, travel, reason):
    box, joints = (
        'box size="0.1 0.1 0.1"',
        joint("a", "b", limits=(0, 0.01)) + joint("b", "c", "prismatic", "0 0 1", (0, travel)),
    )
    robot = mechanism(robot_file(a=box, b=(box, 'xyz="1 0 0"'), c=box, extra=joints))
    assert robot.table.ignored.get(("a", "c")) == reason  # touching at rest is no reason by itself
    assert any("Default" in str(w.message) and "a with c (7" in str(w.message) for w in recwarn) == bool(reason)


def test_nested_tubes_are_default_however_far_they_extend(robot_file, joint, mechanism):
    tubes = {name: f'box size="0.3 {side} {side}"' for name, side in zip("abc", (0.06, 0.055, 0.05), strict=True)}
    joints = "".join(joint(*ends, "prismatic", "1 0 0", (0, 2)) for ends in ("ab", "bc"))
    with pytest.warns(BallcoverWarning, match="Default.*a with c"):
        assert mechanism(robot_file(extra=joints, **tubes)).table.ignored["a", "c"] == "Default"


def test_parts_that_roll_on_each_other_are_default(robot_file, joint, mechanism):
    wheel = 'cylinder radius="0.01" length="0.01"'
    joints = joint("a", "strap", limits=(0, 1)) + joint("strap", "b", limits=(0, 1), origin='xyz="0.02 0 0"')
    with pytest.warns(BallcoverWarning, match="a with b .they graze"):
        table = mechanism(robot_file(a=wheel, strap='box size="0.002 0.002 0.002"', b=wheel, extra=joints)).table
    assert table.checked == []
