"""Where each link stands for given joint values."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.robot.reading.document import Element
from ballcover.robot.reading.urdf import Joint, Robot

_ONE_AXIS = "revolute", "continuous", "prismatic"


@dataclass(frozen=True, eq=False)
class Motion:
    """A joint. One that moves stands at `factor` times a variable, plus `offset`."""

    name: str
    kind: str
    parent: str
    child: str
    pose: Floats  # (4, 4), from the child's frame to the parent's, at zero
    axis: Floats  # (3,), of unit length, in the child's frame
    limits: tuple[float, float] | None  # None unless it moves along or about one axis, over a known range
    variable: int = -1
    factor: float = 1.0
    offset: float = 0.0

    @property
    def unbounded(self) -> bool:
        """Floating, planar, or sliding with no limits. It is held at zero."""
        return self.kind != "fixed" and self.limits is None

    def matrices(self, values: Floats) -> Floats:
        """(n, 4, 4) from the child's frame to the parent's, for (n, variables) values."""
        if self.variable < 0:
            return self.pose
        amounts = (self.factor * values[:, self.variable] + self.offset)[:, None, None]
        twist = np.zeros((4, 4))
        if self.kind == "prismatic":
            twist[:3, 3] = self.axis
            return self.pose + amounts * (self.pose @ twist)
        twist[:3, :3] = np.cross(np.eye(3), self.axis)
        return self.pose + np.sin(amounts) * (self.pose @ twist) + (1 - np.cos(amounts)) * (self.pose @ twist @ twist)


class Kinematics:
    """The variables are the moving joints that mimic no other, in the file's order."""

    def __init__(self, robot: Robot) -> None:
        self.path = robot.path
        listed = robot.document.root.find_all("joint")
        joints = robot.joints()
        elements = {child.attributes["link"]: element for element in listed if (child := element.find("child"))}
        motions = {joint.child: _read_motion(robot, joint, elements[joint.child]) for joint in joints}
        moving = {motions[child].name: child for child in elements if motions[child].limits}
        leaders = {name: _follow(robot, child, moving, elements) for name, child in moving.items()}
        self.names = [name for name, child in moving.items() if leaders[name][0] == child]
        for name, (leader, factor, offset) in leaders.items():
            variable = self.names.index(motions[leader].name)
            motions[moving[name]] = replace(motions[moving[name]], variable=variable, factor=factor, offset=offset)
        self.joints = list(motions.values())  # each after the one that leads to its parent
        self.lower, self.upper = np.array([motions[moving[name]].limits for name in self.names]).reshape(-1, 2).T
        self.links = list(dict.fromkeys([*robot.links, *(end for j in joints for end in (j.parent, j.child))]))
        self.root = next((joint.parent for joint in joints), self.links[0])
        self._above = motions

    @property
    def rest(self) -> Floats:
        """Each variable as near to zero as its limits allow."""
        return np.clip(0.0, self.lower, self.upper)

    def random(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.uniform(self.lower, self.upper, (count, len(self.names)))

    def named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def frames(self, values: Floats, links: list[str] | None = None) -> Floats:
        """(n, links, 4, 4) from each link's frame to the root's, for (n, variables) values."""
        placed = dict.fromkeys(self.links, np.eye(4))
        for joint in self.joints:
            placed[joint.child] = placed[joint.parent] @ joint.matrices(values)
        links = self.links if links is None else links
        frames = np.empty((len(values), len(links), 4, 4))
        for index, link in enumerate(links):
            frames[:, index] = placed[link]
        return frames

    def chain(self, link: str) -> list[Motion]:
        """The joints from the root down to a link."""
        joints = []
        while link in self._above:
            joints.append(self._above[link])
            link = joints[-1].parent
        return joints[::-1]

    def between(self, one: str, other: str) -> tuple[list[Motion], list[Motion]]:
        """The joints up from one link to the nearest link above both, and those from there down to the other."""
        up, down = self.chain(one), self.chain(other)
        shared = sum(a is b for a, b in zip(up, down, strict=False))
        return up[shared:][::-1], down[shared:]


def _read_motion(robot: Robot, joint: Joint, element: Element) -> Motion:
    name, length = element.attributes.get("name", joint.child), float(np.linalg.norm(joint.axis))
    if joint.kind in _ONE_AXIS and not length:
        raise robot.document.error(element, f"the axis of joint {name} is zero")
    limits = _read_limits(robot, joint.kind, element.find("limit")) if joint.kind in _ONE_AXIS else None
    return Motion(name, joint.kind, joint.parent, joint.child, joint.pose, joint.axis / (length or 1), limits)


def _read_limits(robot: Robot, kind: str, limit: Element | None) -> tuple[float, float] | None:
    """A lower limit above the upper one is how some simulators say that there is none."""
    if kind != "continuous" and limit is not None and {"lower", "upper"} & limit.attributes.keys():
        lower, upper = _number(robot, limit, "lower", 0.0), _number(robot, limit, "upper", 0.0)
        if lower <= upper:
            return lower, upper
    return None if kind == "prismatic" else (-math.pi, math.pi)


def _follow(robot: Robot, child: str, moving: dict[str, str], elements: dict[str, Element]) -> tuple[str, float, float]:
    """The child of the joint that leads this child's joint in the end, with the factor and the offset."""
    factor, offset, seen = 1.0, 0.0, {child}
    while mimic := elements[child].find("mimic"):
        if (leader := mimic.attributes.get("joint")) not in moving:
            name = elements[child].attributes.get("name")
            warn(f"{robot.path}: joint {name} mimics {leader}, which is no moving joint, so it moves by itself")
            break
        offset += factor * _number(robot, mimic, "offset", 0.0)
        factor *= _number(robot, mimic, "multiplier", 1.0)
        if (child := moving[leader]) in seen:
            raise robot.document.error(mimic, f"joint {leader} mimics itself, directly or through others")
        seen.add(child)
    return child, factor, offset


def _number(robot: Robot, element: Element, attribute: str, default: float) -> float:
    return (
        robot.document.numbers(element, attribute, 1)[0] if element.attributes.get(attribute, "").strip() else default
    )
