"""What cuRobo will refuse, or do badly with, in a file that is written for it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

from ballcover.base.errors import warn
from ballcover.robot.description import ONE_AXIS, Joint, Robot

MOST_SPHERES = 1023  # in cuRobo 0.7's self-collision kernel


def warn_of_buffers(path: str, buffers: Mapping[str, Any]) -> None:
    """`buffers` holds a number, or one for each link, under the name of each key."""
    used = [key for key, value in buffers.items() if (any(value.values()) if isinstance(value, dict) else value)]
    if used:
        warn(f"{path}: keeps its {' and '.join(used)}, which the planner adds to the radii; these balls need none")


def warn_of_count(path: str, lists: Mapping[Any, Any]) -> None:
    if (count := sum(len(listed) for listed in lists.values() if isinstance(listed, list))) > MOST_SPHERES:
        warn(f"{path}: has {count:,} spheres, and cuRobo 0.7 takes at most {MOST_SPHERES:,}; use --plan or --count")


def warn_of_joints(path: str, robot: Robot, links: Collection[str], base: str | None) -> None:
    """Of all that cuRobo refuses or misreads between the base and these links. A list of spheres has no base."""
    used = {joint for link in links for joint in robot.chain(link)} - set(robot.chain(base) if base else ())
    joints = [joint for joint in robot.tree.values() if joint in used and joint.kind != "fixed"]
    faults, mimics = defaultdict(list), {joint.name for joint in robot.joints if joint.mimic}
    for joint in joints:
        for fault in _faults(joint, mimics):
            faults[fault].append(joint.name)
    if base and (apart := [link for link in links if link in robot.link_names and not robot.is_below(link, base)]):
        faults[f"cannot take links that no joint ties to {base}"] = apart
    for fault, culprits in faults.items():
        warn(f"{path}: cuRobo {fault}: {', '.join(culprits)}")
    if base and not joints:
        warn(f"{path}: cuRobo cannot take a robot with no moving joint")


def _faults(joint: Joint, mimics: Collection[str]) -> Iterator[str]:
    if joint.kind not in ONE_AXIS:
        yield f"cannot take {joint.kind} joints"
        return
    if sorted(abs(joint.axis)) != [0, 0, 1]:
        yield "cannot take a slanted axis, or any but ±x, ±y or ±z"
    if joint.maxima is None:
        yield "cannot take a joint with no <limit>"
    elif joint.mimic is None:  # a mimic gets its leader's limits
        yield from (
            f"cannot take a limit of zero on {k}" for k in ("effort", "velocity") if joint.maxima.get(k, 1) <= 0
        )
        if joint.kind != "continuous" and not (joint.limits and joint.limits[0] < joint.limits[1]):
            yield "cannot take a joint with no range between its lower and upper limits"
    if joint.mimic and joint.mimic.leader in mimics:
        yield "cannot take a mimic of a mimic"
    if joint.mimic and joint.mimic.offset and joint.axis.min() < 0:
        yield "gives a mimic's offset the wrong sign on a negative axis, so its balls stand in the wrong place"


def warn_of_no_pairs(path: str, links: Iterable[str], ignored: Mapping[Any, Any]) -> None:
    passed = {frozenset((link, other)) for link, others in ignored.items() for other in others}
    if passed.issuperset(map(frozenset, combinations(links, 2))):
        warn(f"{path}: no pair of links is left to check, and cuRobo 0.8 cannot load such a robot with its spheres")
