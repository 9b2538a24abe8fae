import numpy as np
import pytest

from ballcover import BallcoverWarning, InputError
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.planning.joint_space import JointSpace


def bare(put, links, joints):
    return put("r.urdf", '<robot name="r">' + "".join(f'<link name="{n}"/>' for n in links) + joints + "</robot>")


@pytest.mark.parametrize("seed", range(5))
def test_random_trees_stand_where_pinocchio_puts_them(put, joint, seed, pinocchio):
    rng, joints, rules, moving = np.random.default_rng(seed), [], {}, []

    def numbers():
        return " ".join(map(str, rng.normal(size=3)))

    for child in range(1, 14):
        kind, mimic = rng.choice(["revolute", "continuous", "prismatic", "fixed"]), ""
        if kind != "fixed" and moving and rng.random() < 0.3:
            leader, factor, offset = rules[f"to_l{child}"] = rng.choice(moving), rng.normal(), rng.normal()
            mimic = f'<mimic joint="{leader}" multiplier="{factor}" offset="{offset}"/>'
        moving += [f"to_l{child}"] * bool(kind != "fixed")
        origin = f'xyz="{numbers()}" rpy="{numbers()}"'
        joints.append(joint(f"l{rng.integers(child)}", f"l{child}", kind, numbers(), (-1, 2), origin, mimic))
    path = bare(put, [f"l{k}" for k in range(14)], "".join(rng.permutation(joints)))
    space, model = JointSpace(UrdfFile(path).describe()), pinocchio.buildModelFromUrdf(str(path))
    assert set(space.names) == set(moving) - set(rules)
    values, data = space.random(3, rng), model.createData()
    for row, frames in zip(values, space.frames(values, links := [f"l{k}" for k in range(14)]), strict=True):
        named = space.named(row)
        for name, (leader, factor, offset) in rules.items():
            named[name] = factor * named[leader] + offset
        q = [
            [named[name]] if part.nq == 1 else [np.cos(named[name]), np.sin(named[name])]
            for name, part in list(zip(model.names, model.joints, strict=True))[1:]
        ]
        pinocchio.framesForwardKinematics(model, data, np.hstack(q))
        expected = [data.oMf[model.getFrameId(link)].homogeneous for link in links]
        np.testing.assert_allclose(frames, expected, atol=1e-9)


def test_limits_and_rest(put, joint):
    joints = joint("a", "b", limits=(0.5, 1)) + joint("b", "c", "continuous") + joint("c", "d", limits=(0, -1))
    space = JointSpace(UrdfFile(bare(put, "abcd", joints)).describe())
    assert space.rest.tolist() == [0.5, 0, 0]
    assert space.upper.tolist() == [1, np.pi, np.pi]


def test_faulty_mimics_and_axes(put, joint):
    circle = joint("a", "b", extra='<mimic joint="to_c"/>') + joint("b", "c", extra='<mimic joint="to_b"/>')
    with pytest.raises(InputError, match="mimics itself"):
        JointSpace(UrdfFile(bare(put, "abc", circle)).describe())
    with pytest.raises(InputError, match="axis of joint to_b is zero"):
        JointSpace(UrdfFile(bare(put, "ab", joint("a", "b", axis="0 0 0"))).describe())
    with pytest.warns(BallcoverWarning, match="moves by itself"):
        assert JointSpace(UrdfFile(bare(put, "ab", joint("a", "b", extra='<mimic joint="x"/>'))).describe()).names == [
            "to_b"
        ]
