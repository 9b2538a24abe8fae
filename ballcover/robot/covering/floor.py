"""Which links a floor can bind, and where it lies in their frames."""

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.robot.description import Joint, Robot

# Radians. Files round their right angles, often to 1.57, so an axis this near to upright or level counts as such.
AXIS_SLACK = 2e-3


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
