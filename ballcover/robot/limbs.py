"""A robot's limbs and grippers, as its tree of joints shows them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ballcover.robot.description import Joint, Robot, fresh_name


class Limb(NamedTuple):
    base: str
    tip: str


def limbs(robot: Robot, tools: Sequence[str]) -> dict[str, Limb]:
    """By name: `arm` from the root to the first tool, a chain to each other tool, and each run of joints that does not
    branch. A run is named after its last moving link, and ends there or at a tool that is fixed to that.
    """
    found, names = [Limb(robot.root_of(tool), tool) for tool in tools], ["arm", *tools[1:]]
    branches = _branches(robot)
    for first in (joint for body, joints in branches.items() for joint in joints if body is None or len(joints) > 1):
        last = first
        while len(branches.get(last, ())) == 1:
            (last,) = branches[last]
        found.append(Limb(first.parent, next((tool for tool in tools if robot.rigid_body(tool) is last), last.child)))
        names.append(last.child)
    named, seen, taken = {}, set[frozenset[Joint]](), {"all_joints"}
    frees = [frozenset(j for j in joints_of(robot, limb) if _is_free(robot, j)) for limb in found]
    has_rivals = sum(len(free) > 1 for free in frees[len(tools) :]) > 1  # then the first keeps its own name too
    for number, (limb, free) in enumerate(zip(found, frees, strict=True)):
        if free and free not in seen:
            named[fresh_name(names[number], taken)] = limb
            seen |= {free} if number or not has_rivals else set()
    return named


def _is_free(robot: Robot, joint: Joint) -> bool:
    return joint.moves and not joint.mimic and joint.name not in robot.locks


def joints_of(robot: Robot, limb: Limb) -> list[Joint]:
    return [joint for side in robot.between(*limb) for joint in side]


def gripper(robot: Robot, link: str) -> list[str]:
    """The links that may touch what this link holds: the palm that it is on or hangs from, with its fingers.

    A palm has no more joints below it than above it. A link with no palm has only what is fixed to it.
    """
    branches, chain = _branches(robot), [joint for joint in robot.chain(link) if joint.moves]
    palms = [joint for above, joint in enumerate(chain, 1) if _longest(branches, joint) <= above]
    if not palms:
        return [other for other in robot.link_names if not robot.movable_between((link, other))]
    palm = next((joint for joint in palms if len(branches.get(joint, ())) > 1), chain[-1])
    return [other for other in robot.link_names if robot.is_below(other, palm.child)]


def _branches(robot: Robot) -> dict[Joint | None, list[Joint]]:
    """The moving joints that start on each rigid body."""
    branches = defaultdict(list)
    for joint in robot.tree.values():
        if joint.moves:
            branches[robot.rigid_body(joint.parent)].append(joint)
    return dict(branches)


def _longest(branches: dict[Joint | None, list[Joint]], body: Joint) -> int:
    """The most moving joints in a chain that starts on a rigid body."""
    length, level = 0, [body]
    while level := [joint for above in level for joint in branches.get(above, ())]:
        length += 1
    return length
