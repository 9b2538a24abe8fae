"""MuJoCo's own verdict on a written model, beside the original. Nothing of ballcover is used."""

from collections import Counter
from types import SimpleNamespace

import mujoco
import numpy as np

UNCHANGED = "body_ jnt_ dof_ actuator_ sensor_ tendon_ key_ site_ qpos0"
OF_SHAPES = "geom", "bvh", "contype", "conaffinity", "margin", "objid", "refid", "dof_length"


def load(path):
    return mujoco.MjModel.from_xml_path(str(path))


def changed_fields(original, written):
    """Of masses, inertias, joints, actuators, sensors, tendons, sites and keyframes."""
    names = [name for name in dir(original) if name.startswith(tuple(UNCHANGED.split()))]
    names = [name for name in names if not any(word in name for word in OF_SHAPES)]
    return [name for name in names if not np.array_equal(getattr(original, name), getattr(written, name))]


def colliding_types(model):
    """Of the geoms outside the world body."""
    used = (model.geom_contype | model.geom_conaffinity) > 0
    used[[*model.pair_geom1, *model.pair_geom2]] = True
    return {mujoco.mjtGeom(kind).name for kind in model.geom_type[used & (model.geom_bodyid > 0)]}


def random_qpos(model, rng):
    qpos = model.qpos0.copy()
    for joint in map(model.joint, range(model.njnt)):
        kind, at = joint.type[0], joint.qposadr[0]
        if kind == mujoco.mjtJoint.mjJNT_BALL:
            axis, angle = rng.normal(size=3), rng.uniform(0, joint.range[1] if joint.limited[0] else np.pi)
            mujoco.mju_axisAngle2Quat(qpos[at : at + 4], axis / np.linalg.norm(axis), angle)
        elif joint.limited[0] or kind == mujoco.mjtJoint.mjJNT_HINGE:
            qpos[at] = rng.uniform(*(joint.range if joint.limited[0] else (-np.pi, np.pi)))
    for index in np.flatnonzero(model.eq_type == mujoco.mjtEq.mjEQ_JOINT):
        one, other = model.jnt_qposadr[[model.eq_obj1id[index], model.eq_obj2id[index]]]
        amount = (qpos - model.qpos0)[other] if model.eq_obj2id[index] >= 0 else 0
        qpos[one] = model.qpos0[one] + np.polyval(model.eq_data[index, 4::-1], amount)
    return qpos


def touching(model, data, qpos):
    """Pairs of bodies, by number, other than the world."""
    data.qpos[:] = qpos
    mujoco.mj_kinematics(model, data)
    mujoco.mj_collision(model, data)
    bodies = np.sort(model.geom_bodyid[data.contact.geom[data.contact.dist < 0]], axis=1)
    return {(one, other) for one, other in bodies.tolist() if one}


def compare(original, written, poses, passed=()):
    """`passed` has pairs of bodies, by name, whose contacts in the original do not count."""
    passed = {tuple(sorted(original.body(name).id for name in pair)) for pair in passed}
    rng, states = np.random.default_rng(7), [(model, mujoco.MjData(model)) for model in (original, written)]
    missed, free, alarms = Counter(), 0, 0
    for _ in range(poses):
        qpos = random_qpos(written, rng)
        true, by_balls = (touching(*state, qpos) for state in states)
        missed.update(tuple(original.body(body).name for body in pair) for pair in true - passed - by_balls)
        free, alarms = free + (not true - passed), alarms + bool(by_balls and not true - passed)
    return SimpleNamespace(missed=dict(missed), free=free / poses, false_alarms=alarms / max(free, 1))


def trajectory(model, start, controls, steps):
    """qpos after each step, with each row of controls held for `steps` steps, and whether anything was in contact."""
    data, found, touched = mujoco.MjData(model), [], False
    data.qpos[:] = start
    for data.ctrl[:] in controls:
        for _ in range(steps):
            mujoco.mj_step(model, data)
            found.append(data.qpos.copy())
            touched |= data.ncon > 0
    return np.array(found), touched
