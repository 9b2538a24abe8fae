"""Which joints move, over what range, and where they put each link."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.description import Joint, Robot

# Radians and metres. In MuJoCo, 5 Nm takes a light joint 0.3 degrees past its limit, and its follower 1 degree.
_TURNING_PLAY, _SLIDING_PLAY = math.radians(2), 0.002
_MOST_TURNS = 100  # of a gear's driver, that are tried for bringing its follower back to where it began


class Drive(NamedTuple):
    """A joint stands at `factor` times a variable, plus `offset`."""

    variable: int
    factor: float
    offset: float


class JointSpace:
    """The variables are the moving joints that mimic no other, in the file's order. A locked one has no range."""

    def __init__(self, robot: Robot, locks: Mapping[str, float] | None = None) -> None:
        self.robot = robot
        if fault := next((joint.fault for joint in robot.tree.values() if joint.fault), None):
            raise InputError(fault)
        moving = {joint.name: joint for joint in robot.joints if joint.moves}
        leaders = {joint: _follow(robot, joint, moving) for joint in robot.joints if joint.moves}
        self.variables = [joint for joint, (leader, _, _) in leaders.items() if leader is joint]
        self.names = [joint.name for joint in self.variables]
        self.drives = {joint: Drive(self.variables.index(first), *rest) for joint, (first, *rest) in leaders.items()}
        ranges = np.reshape([joint.limits or (-math.pi, math.pi) for joint in self.variables], (-1, 2))
        for joint in filter(self.is_geared, self.drives):
            variable, reach = self.drives[joint].variable, _reach(joint, self.drives[joint])
            ranges[variable] = min(ranges[variable, 0], -reach), max(ranges[variable, 1], reach)
        self.locks = {name: value for name, value in {**robot.locks, **(locks or {})}.items() if name in self.names}
        for name, value in self.locks.items():
            ranges[self.names.index(name)] = value
        self.lower, self.upper = ranges.T

    def is_geared(self, joint: Joint) -> bool:
        """Whether it follows an endless joint, and stands elsewhere after a whole turn of that."""
        variable, factor, _ = self.drives[joint]
        return bool(self.variables[variable].endless and factor and (joint.kind == "prismatic" or factor % 1))

    def is_held(self, joint: Joint) -> bool:
        return joint.kind == "fixed" or (joint in self.drives and self.names[self.drives[joint].variable] in self.locks)

    @property
    def rest(self) -> Floats:
        """Each variable as near to zero as its limits allow."""
        return np.clip(0.0, self.lower, self.upper)

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.uniform(self.lower, self.upper, (count, len(self.names)))

    def clip(self, values: Floats, soft: bool = False) -> Floats:
        """Into the limits, and with `soft` into those of the safety controllers too."""
        lower, upper = self.lower.copy(), self.upper.copy()
        for variable, joint in enumerate(self.variables):
            if joint.endless and joint.name not in self.locks:
                lower[variable], upper[variable] = -math.inf, math.inf
            elif soft and joint.soft_limits:
                lower[variable], upper[variable] = np.clip(joint.soft_limits, lower[variable], upper[variable])
        return np.clip(values, lower, upper)

    def values(self, joints: Mapping[str, float]) -> Floats:
        """A joint that is left out is at rest. A fixed or locked one, or a mimic beside its leader, is passed over."""
        values = self.rest
        for joint, (variable, factor, offset) in self.drives.items():
            if joint.name in joints and factor and (joint in self.variables or self.names[variable] not in joints):
                values[variable] = self.locks.get(self.names[variable], (joints[joint.name] - offset) / factor)
        return values

    def named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def of_all_joints(self, values: Floats) -> dict[str, float]:
        """As `named`, with the mimics too."""
        return {joint.name: float(factor * values[k] + offset) for joint, (k, factor, offset) in self.drives.items()}

    @property
    def held(self) -> dict[str, float]:
        """The locked joints and their mimics."""
        values = self.of_all_joints(self.rest)
        return {joint.name: values[joint.name] for joint in self.drives if self.is_held(joint)}

    def leading(self, joints: Collection[str]) -> list[str]:
        """The variables that move these joints."""
        used = {drive.variable for joint, drive in self.drives.items() if joint.name in joints}
        return [name for variable, name in enumerate(self.names) if variable in used]

    def with_play(self) -> "JointSpace":
        """All that a yielding robot can reach: each joint moves by itself, and a little past the ends of its range."""
        if not self.robot.yielding:
            return self
        joints = {joint: joint for joint in self.robot.joints}
        for joint, (variable, factor, offset) in self.drives.items():
            lower, upper = sorted(factor * end + offset for end in (self.lower[variable], self.upper[variable]))
            play = _SLIDING_PLAY if joint.kind == "prismatic" else _TURNING_PLAY
            is_endless = self.variables[variable].endless and not self.is_held(joint) and joint.kind != "prismatic"
            joints[joint] = replace(joint, mimic=None, limits=None if is_endless else (lower - play, upper + play))
        return JointSpace(replace(self.robot, joints=list(joints.values()), locks={}))

    def moving(self, links: Sequence[str], base: str | None = None) -> list[Joint]:
        """The variables that move these links against the base. A mimic stands for its leader."""
        above = self.robot.chain(base) if base else []
        joints = {joint for link in links for joint in self.robot.chain(link) if joint not in above}
        used = {drive.variable for joint, drive in self.drives.items() if joint in joints}
        return [joint for variable, joint in enumerate(self.variables) if variable in used]

    def frames(self, values: Floats, links: Sequence[str], held: Mapping[Joint, Floats] | None = None) -> Floats:
        """(n, links, 4, 4) from each link's frame to the root's, for (n, variables) values.

        `held` has the (4, 4) motions of unbounded joints that are not at zero.
        """
        placed: dict[str, Floats] = defaultdict(lambda: np.eye(4))
        for joint in self.robot.tree.values():
            matrices = joint.pose @ held[joint] if held and joint in held else joint.pose
            if drive := self.drives.get(joint):
                matrices = joint.matrices(drive.factor * values[:, drive.variable] + drive.offset)
            placed[joint.child] = placed[joint.parent] @ matrices
        frames = np.empty((len(values), len(links), 4, 4))
        for index, link in enumerate(links):
            frames[:, index] = placed[link]
        return frames


def _follow(robot: Robot, joint: Joint, moving: Mapping[str, Joint]) -> tuple[Joint, float, float]:
    """The joint that leads this one in the end, with the factor and the offset."""
    factor, offset, seen = 1.0, 0.0, {joint}
    while mimic := joint.mimic:
        if mimic.leader not in moving:
            warn(
                f"{robot.path}: joint {joint.name} mimics {mimic.leader}, which is no moving joint, so it moves "
                "by itself"
            )
            break
        joint, factor, offset = moving[mimic.leader], factor * mimic.factor, offset + factor * mimic.offset
        if joint in seen:
            raise InputError(f"{robot.path}: joint {joint.name} mimics itself, directly or through others")
        seen.add(joint)
    return joint, factor, offset


def _reach(follower: Joint, drive: Drive) -> float:
    """How far an endless joint must turn either way to take its follower everywhere."""
    if follower.kind == "prismatic":
        return max(abs((end - drive.offset) / drive.factor) for end in follower.limits or ())
    return math.pi * max(Fraction(drive.factor).limit_denominator(_MOST_TURNS).denominator, 1 / abs(drive.factor))
