"""Which poses are truly free, and free poses near given ones."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ballcover.base.arrays import Bools, Floats
from ballcover.robot.description import Pair
from ballcover.robot.planning.clearance import list_scenes
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.planning.mechanism import Mechanism
from ballcover.robot.planning.poses import Pose

_AROUND_REST = 0.12  # of a joint's range, or of one turn: robots mostly work this near to where they rest
_SHAKES = 0.003, 0.03  # radians, or a fifth as many of the robot's sizes for a sliding joint


def values_of(mechanism: Mechanism, poses: Sequence[Pose]) -> Floats:
    return np.reshape([pose.values for pose in poses], (len(poses), len(mechanism.space.names)))


def around_rest(mechanism: Mechanism, space: JointSpace, count: int, rng: np.random.Generator) -> Floats:
    """Poses near the named states, half of them near the first; or with no states, near rest."""
    homes = values_of(mechanism, mechanism.states) if mechanism.states else space.rest[None]
    spreads = _AROUND_REST * np.minimum(space.upper - space.lower, 2 * np.pi)
    chosen = rng.integers(len(homes), size=count) * rng.integers(2, size=count)
    return np.clip(homes[chosen] + spreads * rng.normal(size=(count, len(spreads))), space.lower, space.upper)


def are_free(mechanism: Mechanism, poses: Sequence[Pose], pairs: Sequence[Pair]) -> Bools:
    frames, scenes = mechanism.frames(values_of(mechanism, poses)), list_scenes([pose.obstacles for pose in poses])
    free = ~mechanism.truth.collides(frames, mechanism.indices(pairs))
    free[scenes.poses[mechanism.truth.obstacles(frames, scenes).any(axis=1)]] = False
    return free


def nearby_poses(
    mechanism: Mechanism,
    poses: Sequence[Pose],
    count: int,
    rng: np.random.Generator,
    space: JointSpace,
    pairs: Sequence[Pair],
) -> list[Pose]:
    """The free ones among `count` poses that are drawn near these, with the same obstacles."""
    units, drawn = np.array([mechanism.size / 5 if j.kind == "prismatic" else 1.0 for j in space.variables]), []
    for index in np.resize(rng.permutation(len(poses)), count if poses else 0).tolist():
        shake = np.exp(rng.uniform(*np.log(_SHAKES))) * units * rng.normal(size=len(units))
        drawn.append(Pose(poses[index].name, space.clip(poses[index].values + shake), poses[index].obstacles))
    return list(compress(drawn, are_free(mechanism, drawn, pairs)))
