"""Locks and held objects in a URDF, which says both by fixed joints."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.robot.description import Joint, Robot
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.urdf.collisions import sphere_collision
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.xml_document import Edit, XmlElement, empty_element, quoted, spelled

_OF_MOTION = "origin", "axis", "limit", "mimic", "dynamics", "safety_controller", "calibration"
_SAME = 1e-6  # metres or radians, between two origins that are taken for the same


def elements_of(urdf: UrdfFile, robot: Robot) -> Iterator[tuple[Joint, XmlElement]]:
    """A held object's joint comes after these, and has no element."""
    return zip(robot.joints, urdf.document.root.find_all("joint"), strict=False)


def task_edits(urdf: UrdfFile, export: Export) -> Iterator[Edit]:
    held = export.mechanism.space.held if export.robot.locks else {}
    for joint, element in elements_of(urdf, export.robot):
        if joint.name in held:
            yield from fixing(urdf, element, joint.matrices(np.array([held[joint.name]]))[0])
    for link, parent, name in (one for one in export.robot.held if one.link in export.balls):
        lines = [f"<link name={quoted(link)}>", *(f"  {sphere_collision(*row)}" for row in export.balls[link].tolist())]
        ends = empty_element("parent", {"link": parent}) + empty_element("child", {"link": link})
        lines += ["</link>", f'<joint name={quoted(name)} type="fixed">{ends}</joint>']
        yield urdf.document.appending(urdf.document.root, lines)


def fixing(urdf: UrdfFile, element: XmlElement, pose: Floats) -> Iterator[Edit]:
    """Make a joint a fixed one with this origin."""
    document = urdf.document
    with warnings.catch_warnings(action="ignore"):  # in gimbal lock, any of the answers will do
        angles = Rotation.from_matrix(pose[:3, :3]).as_euler("xyz")
    yield document.set_attribute(element, "type", "fixed")
    yield from (document.removal(child) for child in element.children if child.tag in _OF_MOTION)
    yield document.appending(element, [empty_element("origin", {"xyz": spelled(pose[:3, 3]), "rpy": spelled(angles)})])


def changed_joints(model: UrdfFile, robot: Robot) -> tuple[dict[str, float], frozenset[str]]:
    """The robot's joints that a sphere model has fixed, with their values, and the mimics that it has freed."""
    try:
        theirs = {joint.name: joint for joint in model.joints()}
    except InputError:  # its spheres can be measured all the same
        return {}, frozenset()
    both = [(joint, theirs[joint.name]) for joint in robot.joints if joint.moves and joint.name in theirs]
    values = {own.name: _value_at(own, other.pose, robot) for own, other in both if other.kind == "fixed"}
    freed = frozenset(own.name for own, other in both if own.mimic and other.moves and not other.mimic)
    return {name: value for name, value in values.items() if value is not None}, freed


def _value_at(joint: Joint, pose: Floats, robot: Robot) -> float | None:
    """None if no value within the limits puts the child there."""
    motion, (lower, upper) = np.linalg.solve(joint.pose, pose), joint.limits or (-math.inf, math.inf)
    value = float(motion[:3, 3] @ joint.direction)
    if joint.kind != "prismatic":
        value = float(Rotation.from_matrix(motion[:3, :3]).as_rotvec() @ joint.direction)
        near = robot.locks.get(joint.name, (lower + upper) / 2 if joint.limits else 0.0)
        value += math.tau * round((near - value) / math.tau)
    fits = np.allclose(joint.matrices(np.array([value]))[0], pose, rtol=0, atol=_SAME)
    return min(max(value, lower), upper) if fits and lower - _SAME <= value <= upper + _SAME else None
