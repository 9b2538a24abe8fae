"""Which poses are truly free, and free poses near given ones."""

from collections.abc import Sequence

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.robot.planning.clearance import Packed, list_scenes, obstacle_clearances, pair_clearances
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.poses import Pose
from ballcover.robot.planning.srdf import Pair

_SHAKES = 0.003, 0.03  # radians, or a fifth as many of the robot's sizes for a sliding joint


def frames_of(mechanism: Mechanism, poses: Sequence[Pose]) -> Floats:
    return mechanism.frames(np.reshape([pose.values for pose in poses], (len(poses), len(mechanism.kinematics.names))))


def are_free(mechanism: Mechanism, poses: Sequence[Pose]) -> Bools:
    frames, scenes = frames_of(mechanism, poses), list_scenes([pose.obstacles for pose in poses])
    free = np.ones(len(poses), bool)
    free[mechanism.truth.pairs(frames, mechanism.indices(mechanism.checked), first=True).any(axis=1)] = False
    free[scenes.poses[mechanism.truth.obstacles(frames, scenes).any(axis=1)]] = False
    return free


def are_blocked(mechanism: Mechanism, poses: Sequence[Pose], model: Packed, pairs: Sequence[Pair]) -> Bools:
    """By the balls."""
    frames, scenes = frames_of(mechanism, poses), list_scenes([pose.obstacles for pose in poses])
    blocked = pair_clearances(frames, model, mechanism.indices(pairs)).min(axis=1, initial=0) < 0
    blocked[scenes.poses[(obstacle_clearances(frames, model, scenes) < 0).any(axis=1)]] = True
    return blocked


def nearby_poses(mechanism: Mechanism, poses: Sequence[Pose], count: int, rng: np.random.Generator) -> list[Pose]:
    """The free ones among `count` poses that are drawn near these, with the same obstacles."""
    kinematics, drawn = mechanism.kinematics, []
    sliding = {joint.name for joint in kinematics.joints if joint.kind == "prismatic"}
    units = np.array([mechanism.size / 5 if name in sliding else 1.0 for name in kinematics.names])
    for index in np.resize(rng.permutation(len(poses)), count if poses else 0).tolist():
        shake = np.exp(rng.uniform(*np.log(_SHAKES))) * units * rng.normal(size=len(units))
        values = np.clip(poses[index].values + shake, kinematics.lower, kinematics.upper)
        drawn.append(Pose(poses[index].name, values, poses[index].obstacles))
    return [pose for pose, free in zip(drawn, are_free(mechanism, drawn), strict=True) if free]
