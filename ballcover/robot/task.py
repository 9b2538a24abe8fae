"""The user's task, as changes to a robot: joints that are locked, and objects that it holds."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from numbers import Real

import numpy as np

from ballcover.base.errors import InputError, warn
from ballcover.formats.output import PathLike
from ballcover.formats.shape_files import read_shape
from ballcover.robot.description import HELD_LINK, Held, Joint, Robot, State, fresh_name, unknown
from ballcover.robot.formats.link_shapes import LONGEST_LIKELY_LINK, LinkShape, assemble
from ballcover.robot.formats.poses import past_limits
from ballcover.robot.planning.joint_space import JointSpace


def matching_locks(robot: Robot, patterns: Mapping[str, float]) -> dict[str, float]:
    """From names or wildcard patterns, where the last match wins, to the joints that mimic no other."""
    if not isinstance(patterns, Mapping):
        raise InputError(f"lock must give a value for each joint's name, not {patterns!r}")
    if not patterns:
        return {}
    space, locks = JointSpace(replace(robot, locks={})), dict[str, float]()
    kinds, moving = {joint.name: joint.kind for joint in robot.joints}, [joint.name for joint in space.drives]
    for pattern, value in patterns.items():
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"the lock of {pattern} must be a finite number, not {value!r}")
        if not (found := [pattern] if pattern in moving else [n for n in moving if fnmatchcase(n, str(pattern))]):
            still = f"joint {pattern} is {kinds.get(pattern)} and has no range to choose from"
            raise InputError(f"{robot.path}: lock: {still if pattern in kinds else unknown('joint', pattern, moving)}")
        given = dict.fromkeys(found, float(value))
        if fault := past_limits(space, given):
            raise InputError(f"{robot.path}: lock: {fault}")
        values = space.named(space.clip(space.values(given)))
        locks |= {name: values[name] for name in space.leading(found)}
    return locks


def outside_group(robot: Robot, group: str) -> list[str]:
    """The joints that must be held for only this group to move."""
    if group not in robot.groups:
        raise InputError(f"{robot.path}: group: {unknown('group', group, robot.groups)}")
    space = JointSpace(robot)
    if not (inside := space.leading(robot.groups[group])):
        raise InputError(f"{robot.path}: group: {group} has no joint that moves")
    return [name for name in space.names if name not in inside]


def without_mimics(robot: Robot, joints: Collection[str]) -> Robot:
    """These joints move by themselves, but stand in each state, and under a lock, where their leaders put them."""
    if not any(joint.mimic and joint.name in joints for joint in robot.joints):
        return robot
    space = JointSpace(robot)
    return replace(
        robot,
        joints=[replace(joint, mimic=None) if joint.name in joints else joint for joint in robot.joints],
        states=[State(name, space.of_all_joints(space.values(given))) for name, given in robot.states],
        locks=space.held,
    )


def holding(robot: Robot, objects: Mapping[str, PathLike]) -> Robot:
    """With one more link for each mesh, which is given in the frame of the link that holds it."""
    if not isinstance(objects, Mapping):
        raise InputError(f"attach must give a file for each link's name, not {objects!r}")
    for parent, path in objects.items():
        if parent not in robot.link_names:
            raise InputError(f"{robot.path}: attach: {unknown('link', parent, robot.link_names)}")
        if (mesh := read_shape(path)).faces is None:
            raise InputError(f"{path}: has points but no triangles, and a held object needs a surface")
        taken = {*robot.numbers, *(joint.name for joint in robot.joints)}
        name = fresh_name(HELD_LINK, taken)
        held = Held(name, parent, fresh_name(f"{name}_joint", taken))
        (link,) = assemble({name: [LinkShape("mesh", (1.0, 1.0, 1.0), np.eye(4), name)]}, {name: mesh})
        if link.extents.max() > LONGEST_LIKELY_LINK:
            warn(f"{path}: is {link.extents.max():,.0f} m long; a held object must be in metres")
        robot = replace(
            robot,
            link_names=[*robot.link_names, name],
            shaped=[*robot.shaped, name],
            joints=[*robot.joints, Joint(held.joint, "fixed", parent, name, np.eye(4), np.zeros(3))],
            links=[*robot.links, link],
            held=[*robot.held, held],
        )
    return robot
