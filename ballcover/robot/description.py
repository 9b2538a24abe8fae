"""A robot as plain data, whatever file it came from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.robot.bodies import Link

Pair = tuple[str, str]
"""Two links, in the robot file's order."""

Range = tuple[float, float]
HELD_LINK = "attached_object"  # as cuRobo calls it
ONE_AXIS = "revolute", "continuous", "prismatic"


class Mimic(NamedTuple):
    leader: str
    factor: float
    offset: float


class Held(NamedTuple):
    """An object, as a link that is fixed at the origin of the one that holds it."""

    link: str
    parent: str
    joint: str


class State(NamedTuple):
    """A named pose. A joint that it leaves out is at rest."""

    name: str
    joints: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: str
    parent: str
    child: str
    pose: Floats  # (4, 4), from the child's frame to the parent's, at zero
    axis: Floats  # (3,) as written, in the child's frame
    limits: Range | None = None
    soft_limits: Range | None = None  # of a safety controller, which MoveIt keeps to
    maxima: Mapping[str, float] | None = None  # those given of effort, velocity, acceleration and jerk
    mimic: Mimic | None = None
    fault: str | None = None  # why it cannot be moved; a cover with no poses does not mind

    @cached_property
    def direction(self) -> Floats:
        return self.axis / (float(np.linalg.norm(self.axis)) or 1)

    @property
    def unbounded(self) -> bool:
        """Floating, planar, or sliding with no limits. It is held at zero."""
        return self.kind != "fixed" and not self.moves

    @property
    def moves(self) -> bool:
        return self.kind in ONE_AXIS and (self.kind != "prismatic" or self.limits is not None)

    @property
    def endless(self) -> bool:
        return self.moves and self.limits is None

    def matrices(self, amounts: Floats) -> Floats:
        """(n, 4, 4) from the child's frame to the parent's, for (n,) values of the joint."""
        amounts, twist = amounts[:, None, None], np.zeros((4, 4))
        if self.kind == "prismatic":
            twist[:3, 3] = self.direction
            return self.pose + amounts * (self.pose @ twist)
        twist[:3, :3] = np.cross(np.eye(3), self.direction)
        return self.pose + np.sin(amounts) * (self.pose @ twist) + (1 - np.cos(amounts)) * (self.pose @ twist @ twist)


@dataclass(frozen=True, eq=False)
class Robot:
    path: str
    name: str
    link_names: Sequence[str]  # all of them, in the file's order
    shaped: Sequence[str]  # those with collision shapes, skipped or not
    joints: Sequence[Joint]  # in the file's order
    fault: str | None = None  # why the joints could not be read; a cover with no poses does not mind
    links: Sequence[Link] = field(default=(), repr=False)  # those whose geometry is in use
    states: Sequence[State] = ()
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the names of each group's joints
    locks: Mapping[str, float] = field(default_factory=dict)  # joints that are held
    held: Sequence[Held] = ()
    yielding: bool = False  # whether limits and mimics give way under load, as they do in MuJoCo

    def matching(self, patterns: Iterable[str], option: str) -> list[str]:
        """The links that these names or wildcard patterns stand for. One that stands for none is an error."""
        names, known = [], self.link_names
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            found = [pattern] if pattern in known else [name for name in known if fnmatchcase(name, pattern)]
            if not found:
                raise InputError(f"{self.path}: {option}: {unknown('link', pattern, known)}")
            names += found
        return names

    def matching_pairs(self, patterns: Iterable[str | tuple[str, str]], option: str) -> list[Pair]:
        """From "A:B" or (A, B), where each is a name or a wildcard pattern."""
        pairs = []
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            ends: Sequence[str] = pattern
            if isinstance(pattern, str):  # a name may have a colon too
                cuts = [(pattern[:at], pattern[at + 1 :]) for at, sign in enumerate(pattern) if sign == ":"]
                ends = max(cuts, key=lambda cut: sum(end in self.link_names for end in cut), default=())
            if not (isinstance(ends, Sequence) and len(ends) == 2 and all(isinstance(end, str) for end in ends)):
                raise InputError(f"{option} needs two links, as A:B, not {pattern!r}")
            ones, others = (self.matching([end], option) for end in ends)
            pairs += [self.pair(one, other) for one in ones for other in others if one != other]
        return list(dict.fromkeys(pairs))

    @cached_property
    def tree(self) -> dict[str, Joint]:
        """The joint above each link, each after the one that leads to its parent."""
        if self.fault:
            raise InputError(self.fault)
        below: dict[str, list[Joint]] = {name: [] for name in self.link_names}
        for joint in self.joints:
            below.setdefault(joint.parent, []).append(joint)
        children = {joint.child for joint in self.joints}
        ordered = [joint for name in below if name not in children for joint in below[name]]
        for joint in ordered:  # grows as it goes
            ordered += below.get(joint.child, [])
        if len(ordered) < len(children):
            raise InputError(f"{self.path}: the joints form a loop, and a URDF must be a tree")
        return {joint.child: joint for joint in ordered}

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each link's place in the file. A joint may name a link, such as "world", that the file does not list."""
        ends = (end for joint in self.joints for end in (joint.parent, joint.child))
        return {name: number for number, name in enumerate(dict.fromkeys([*self.link_names, *ends]))}

    def pair(self, one: str, other: str) -> Pair:
        return (one, other) if self.numbers[one] <= self.numbers[other] else (other, one)

    def chain(self, link: str) -> list[Joint]:
        """The joints from the root down to a link."""
        joints, tree = [], self.tree
        while link in tree:
            joints.append(tree[link])
            link = joints[-1].parent
        return joints[::-1]

    def between(self, one: str, other: str) -> tuple[list[Joint], list[Joint]]:
        """The joints up from one link to the nearest link above both, and those from there down to the other."""
        up, down = self.chain(one), self.chain(other)
        shared = sum(a is b for a, b in zip(up, down, strict=False))
        return up[shared:][::-1], down[shared:]

    def movable_between(self, pair: Pair) -> list[Joint]:
        if pair not in self._movable:
            self._movable[pair] = [joint for side in self.between(*pair) for joint in side if joint.kind != "fixed"]
        return self._movable[pair]

    @cached_property
    def _movable(self) -> dict[Pair, list[Joint]]:
        return {}

    @cached_property
    def solid_links(self) -> set[str]:
        """Skipped ones too, since a written URDF keeps their shapes."""
        return {*self.shaped, *(link.name for link in self.links)}

    def are_adjacent(self, pair: Pair) -> bool:
        """Rigidly joined; or with no shape between them, and joined by one moving joint or along one limb."""
        up, down = self.between(*pair)
        crossed = {end for joint in up + down for end in (joint.parent, joint.child)} - set(pair)
        moving = sum(joint.kind != "fixed" for joint in up + down)
        return moving == 0 or ((moving == 1 or not (up and down)) and crossed.isdisjoint(self.solid_links))

    def rigid_body(self, link: str) -> Joint | None:
        """Told by the last joint that moves it."""
        return next((joint for joint in reversed(self.chain(link)) if joint.moves), None)

    def root_of(self, link: str) -> str:
        return next((joint.parent for joint in self.chain(link)), link)

    def is_below(self, link: str, base: str) -> bool:
        return link == base or any(joint.parent == base for joint in self.chain(link))

    def zero_poses(self) -> dict[str, Floats]:
        """For each link, the (4, 4) map from its frame to the root's, with every joint at zero."""
        poses: dict[str, Floats] = {name: np.eye(4) for name in self.link_names}
        for joint in self.tree.values():
            poses[joint.child] = poses.get(joint.parent, np.eye(4)) @ joint.pose
        return poses


def fresh_name(wanted: str, taken: set[str]) -> str:
    """It is then taken too."""
    name = next(name for k in count(1) if (name := f"{wanted}_{k}" if k > 1 else wanted) not in taken)
    taken.add(name)
    return name


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    nearest = ", ".join(get_close_matches(str(name), list(known), cutoff=0)) or "none"
    return f"no {kind} is called {name!r}; the nearest: {nearest}"
