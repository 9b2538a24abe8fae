"""Which links a floor can bind, and where it lies in their frames."""

import math
from numbers import Real

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.robot.description import Joint, Robot

# Radians. Files round their right angles, often to 1.57, so an axis this near to upright or level counts as such.
AXIS_SLACK = 2e-3


def body_floors(robot: Robot, height: float | None) -> dict[str, tuple[float, ...]]:
    """The floor in the frame of the body of each link that it binds."""
    if height is None:
        return {}
    if not (isinstance(height, Real) and math.isfinite(height)):
        raise InputError(f"floor must be a height in metres, not {height!r}")
    planes, floors = floor_planes(robot, height), {}
    for link in robot.links:
        if link.name in planes:
            normal, offset = planes[link.name][:3], planes[link.name][3]
            floors[link.name] = *normal @ link.pose[:3, :3], offset - normal @ link.pose[:3, 3]
    if not floors:
        raise InputError(f"{robot.path}: a floor binds the links that keep their height, and none of them has geometry")
    return floors


def floor_planes(robot: Robot, height: float) -> dict[str, Floats]:
    """For each link whose height no joint can change, (nx, ny, nz, offset): above the floor, n · p ≥ offset."""
    poses = robot.zero_poses()
    moving = set()
    for joint in robot.tree.values():
        if joint.parent in moving or not _keeps_height(joint, poses[joint.child]):
            moving.add(joint.child)
    return {name: np.append(pose[2, :3], height - pose[2, 3]) for name, pose in poses.items() if name not in moving}


def _keeps_height(joint: Joint, child_pose: Floats) -> bool:
    x, y, z = child_pose[:3, :3] @ joint.axis
    if joint.kind in ("revolute", "continuous", "planar"):
        return bool(np.hypot(x, y) <= AXIS_SLACK * abs(z))
    if joint.kind == "prismatic":
        return bool(abs(z) <= AXIS_SLACK * np.hypot(x, y))
    return joint.kind == "fixed"
