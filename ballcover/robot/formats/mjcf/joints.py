"""The joints of a compiled model, as the joints of a `Robot`: one axis each, about the child's origin."""

import logging
import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base.arrays import Floats
from ballcover.robot.description import Joint, Mimic, State

FREE, BALL, SLIDE, HINGE = range(4)  # mjtJoint
_JOINT_EQUALITY = 2  # mjtEq
_X = np.array([1.0, 0, 0])


def pose_of(position: Floats, quaternion: Any = (1, 0, 0, 0)) -> Floats:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = _rotation(quaternion).as_matrix(), position
    return pose


def read_joints(model: Any) -> list[Joint]:
    joints = [joint for body in range(1, model.nbody) for joint in _joints_of(model, body)]
    mimics = _mimics(model)
    return [replace(joint, mimic=mimics.get(joint.name)) for joint in joints]


def _joints_of(model: Any, body: int) -> Iterator[Joint]:
    """Between several joints, and after one that is off the body's origin, stand links with no shape."""
    name, parent = model.body(body).name, model.body(model.body_parentid[body]).name
    pose, first = pose_of(model.body_pos[body], model.body_quat[body]), model.body_jntadr[body]
    axes = [(j, axis) for j in range(first, first + model.body_jntnum[body]) for axis in _axes(model, j)]
    anchor = np.zeros(3)
    for number, (index, joint) in enumerate(axes, 1):
        previous, anchor = anchor, model.jnt_pos[index] * (model.jnt_type[index] in (BALL, HINGE))
        child = name if number == len(axes) and not anchor.any() else f"{name}/{joint.name}"
        yield replace(joint, parent=parent, child=child, pose=pose @ pose_of(anchor - previous) @ joint.pose)
        parent, pose = child, np.eye(4)
    if parent != name:
        kind = "floating" if model.body_mocapid[body] >= 0 else "fixed"
        yield Joint(f"{name}/mount", kind, parent, name, pose @ pose_of(-anchor), _X)


def _axes(model: Any, index: int) -> list[Joint]:
    """A ball joint becomes three hinges, whose ranges hold every rotation that it allows."""
    name, kind, limited = model.joint(index).name, model.jnt_type[index], model.jnt_limited[index]
    lower, upper = model.jnt_range[index].tolist()
    if kind == FREE:
        return [Joint(name, "floating", "", "", np.eye(4), _X)]
    if kind == BALL:
        limits = (-upper, upper) if limited and upper < math.pi / 2 else None
        kind = "revolute" if limits else "continuous"
        return [
            Joint(f"{name}/{letter}", kind, "", "", np.eye(4), axis, limits)
            for letter, axis in zip("xyz", np.eye(3), strict=True)
        ]
    kind = "prismatic" if kind == SLIDE else "revolute" if limited else "continuous"
    joint = Joint(name, kind, "", "", np.eye(4), model.jnt_axis[index].copy(), (lower, upper) if limited else None)
    # The pose as written is that at `ref`. A slide with no range is held, and stays there.
    return [replace(joint, pose=joint.matrices(np.array([-reference(model, index) * joint.moves]))[0])]


def reference(model: Any, index: int) -> float:
    return float(model.qpos0[model.jnt_qposadr[index]])


def _equalities(model: Any) -> Iterator[tuple[int, int, Floats]]:
    """The first joint is a polynomial of the second, or a constant if that is -1. Both are measured from `ref`."""
    for index in np.flatnonzero(model.eq_active0 & (model.eq_type == _JOINT_EQUALITY)):
        yield int(model.eq_obj1id[index]), int(model.eq_obj2id[index]), model.eq_data[index, :5]


def read_locks(model: Any) -> dict[str, float]:
    held = ((joint, terms) for joint, leader, terms in _equalities(model) if leader < 0)
    return {model.joint(joint).name: reference(model, joint) + float(terms[0]) for joint, terms in held}


def _mimics(model: Any) -> dict[str, Mimic]:
    mimics: dict[str, Mimic] = {}
    for joint, leader, terms in _equalities(model):
        if leader < 0 or terms[2:].any():
            continue
        name, first = model.joint(joint).name, model.joint(leader).name
        while first in mimics:
            first = mimics[first].leader
        if name not in mimics and first != name:
            offset = reference(model, joint) + terms[0] - terms[1] * reference(model, leader)
            mimics[name] = Mimic(model.joint(leader).name, float(terms[1]), float(offset))
    return mimics


def tell_of_couplings(model: Any, path: str) -> None:
    if others := int(np.count_nonzero(model.eq_active0)) - len(_mimics(model)) - len(read_locks(model)):
        logging.getLogger("ballcover").info(
            f"{path}: only linear joint equalities are followed, so the joints that {others} more "
            f"{'ties' if others == 1 else 'tie'} together are posed independently"
        )


def read_states(model: Any) -> list[State]:
    """The keyframes, and the pose that a simulation starts in if that is not zero."""
    states = [State(model.key(k).name or f"key{k + 1}", _named(model, model.key_qpos[k])) for k in range(model.nkey)]
    start = _named(model, model.qpos0)
    return states + [State("qpos0", start)] * any(start.values())


def _named(model: Any, qpos: Floats) -> dict[str, float]:
    values: dict[str, float] = {}
    for index, (kind, address) in enumerate(zip(model.jnt_type, model.jnt_qposadr, strict=True)):
        name = model.joint(index).name
        if kind == BALL:
            turn = _rotation(qpos[address : address + 4])
            with warnings.catch_warnings(action="ignore"):  # in gimbal lock, any of the answers will do
                values |= {f"{name}/{letter}": float(x) for letter, x in zip("xyz", turn.as_euler("XYZ"), strict=True)}
        elif kind != FREE:
            values[name] = float(qpos[address])
    return values


def _rotation(quaternion: Floats) -> Rotation:
    """MuJoCo has w first, and scipy last."""
    return Rotation.from_quat(np.roll(quaternion, -1))
