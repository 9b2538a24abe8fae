"""Public robots with default options, and MuJoCo as the judge. Run with -s for the figures."""

import mujoco
import numpy as np
import pytest

from tests import mujoco_judge as judge

POSES = 5000


def near_start(model, rng):
    """A start, and controls near those that hold it."""
    start, controls = (model.key_qpos[0], model.key_ctrl[0]) if model.nkey else (model.qpos0, np.zeros(model.nu))
    return start, controls + rng.uniform(-0.1, 0.1, (4, model.nu))


@pytest.mark.parametrize(
    ("name", "most_false_alarms"),
    [
        ("franka_emika_panda/panda.xml", 0.08),
        ("kuka_iiwa_14/iiwa14.xml", 0.08),
        ("SO101/so101_new_calib.xml", 0.08),
        ("shadow_hand/right_hand.xml", 0.5),
        ("mujoco_warp/test_data/humanoid/humanoid.xml", 0.5),
    ],
)
def test_nothing_is_missed_and_nothing_else_changes(cli, mjcf, capsys, name, most_false_alarms):
    assert cli("robot", mjcf(name), "--plan", "-o", "spheres.xml").code == 0
    original, written = judge.load(mjcf(name)), judge.load("spheres.xml")
    assert judge.changed_fields(original, written) == []
    assert judge.colliding_types(written) == {"mjGEOM_SPHERE"}
    verdict = judge.compare(original, written, POSES)
    start, controls = near_start(original, np.random.default_rng(0))
    if original.jnt_type[0] == mujoco.mjtJoint.mjJNT_FREE:
        start = original.qpos0 + 50 * np.eye(original.nq)[2]  # it falls, and meets no floor
    (before, touched), (after, _) = (judge.trajectory(model, start, controls, 100) for model in (original, written))
    drift = np.abs(before - after).max()
    with capsys.disabled():
        balls = written.ngeom - original.ngeom
        print(f"\n{name}: {balls} balls, {verdict}, drift {drift:.2g}, contact on the way: {touched}")
    assert verdict.missed == {}
    assert verdict.false_alarms <= most_false_alarms
    assert np.abs(before - start).max() > 0.02
    assert touched or drift == 0
    for model in original, written:  # the balls meet earlier, and that is all
        model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
    assert np.array_equal(*(judge.trajectory(model, start, controls, 100)[0] for model in (original, written)))


def test_a_urdf_does_not_jam_as_mjcf_where_its_sphere_urdf_does(cli, public, capsys):
    panda = public("robots/panda/panda.urdf")
    assert cli("robot", panda, "--plan", "-o", "a.xml", "-o", "a.urdf").code == 0
    free = {}
    for name in "a.xml", "a.urdf":
        model, rng = judge.load(name), np.random.default_rng(0)
        data = mujoco.MjData(model)
        free[name] = 0
        for _ in range(1000):
            judge.touching(model, data, judge.random_qpos(model, rng))
            free[name] += not data.ncon
    with capsys.disabled():
        print(f"\nfree poses of 1,000 in MuJoCo: {free}")
    assert free["a.urdf"] == 0
    assert free["a.xml"] > 750
