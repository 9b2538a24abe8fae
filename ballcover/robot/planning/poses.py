"""A pose with its obstacles."""

from dataclasses import dataclass

from ballcover.base.arrays import Floats
from ballcover.robot.planning.obstacles import Obstacle


@dataclass(frozen=True, eq=False)
class Pose:
    name: str
    values: Floats  # one for each variable of the joint space
    obstacles: tuple[Obstacle, ...] = ()
