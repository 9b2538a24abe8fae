"""What cuRobo will refuse, or do badly with, in a file that is written for it."""

from collections.abc import Collection, Iterable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ballcover.base.errors import InputError, warn
from ballcover.robot.reading.configurations import sphere_rows
from ballcover.robot.reading.parts import transform
from ballcover.robot.writing.model import Model

MOST_SPHERES = 1023  # in cuRobo 0.7's self-collision kernel
_NAMED_PAIRS = 3


def warn_of_kept(path: str, links: Iterable[Any]) -> None:
    if kept := ", ".join(map(str, links)):
        warn(f"{path}: keeps its old spheres on links that were not covered: {kept}")


def warn_of_buffers(path: str, buffers: Mapping[str, Any]) -> None:
    """`buffers` holds a number, or one for each link, under the name of each key."""
    used = [key for key, value in buffers.items() if (any(value.values()) if isinstance(value, dict) else value)]
    if used:
        warn(f"{path}: keeps its {' and '.join(used)}, which the planner adds to the radii; these balls need none")


def warn_of_count(path: str, lists: Mapping[Any, Any]) -> None:
    if (count := sum(len(listed) for listed in lists.values() if isinstance(listed, list))) > MOST_SPHERES:
        warn(f"{path}: has {count:,} spheres, and cuRobo 0.7 takes at most {MOST_SPHERES:,}; use --plan or --count")


def warn_of_joints(path: str, model: Model, links: Collection[str], base: str) -> None:
    """Of all that cuRobo refuses between the base and these links."""
    above = model.kinematics.chain(base)
    used = {joint.child for link in links for joint in model.kinematics.chain(link) if joint not in above}
    joints = [joint for joint in model.robot.joints() if joint.child in used and joint.kind != "fixed"]
    faults: dict[str, list[str]] = {}
    for joint in joints:
        if joint.kind not in ("revolute", "continuous", "prismatic"):
            fault = f"{joint.kind} joints"
        elif sorted(abs(joint.axis)) != [0, 0, 1]:
            fault = "a slanted axis, or any but ±x, ±y or ±z"
        elif joint.element.find("limit") is None:
            fault = "a joint with no <limit>"
        else:
            continue
        faults.setdefault(fault, []).append(joint.element.attributes.get("name", joint.child))
    if apart := [link for link in links if link in model.robot.links and not model.is_below(link, base)]:
        faults[f"links that no joint ties to {base}"] = apart
    for fault, culprits in faults.items():
        warn(f"{path}: cuRobo cannot take {fault}: {', '.join(culprits)}")
    if not joints:
        warn(f"{path}: cuRobo cannot take a robot with no moving joint")


def warn_if_blocked(
    path: str, model: Model, pose: Mapping[Any, Any], lists: Mapping[Any, Any], ignored: Mapping[Any, Any], buffers: Any
) -> None:
    """The user's default pose was chosen for other spheres, and no plan can start from one that is not free."""
    links = [link for link in lists if link in model.robot.links]
    try:
        values = np.array([[float(pose.get(joint, 0)) for joint in model.kinematics.names]])
        margins = {link: float(buffers.get(link, 0)) if isinstance(buffers, dict) else 0.0 for link in links}
        rows = {link: sphere_rows(lists[link], link) for link in links}
    except (InputError, TypeError, ValueError):  # cuRobo will say what is wrong with these
        return
    frames = dict(zip(links, model.kinematics.frames(values, links)[0], strict=True))

    def meet(one: str, other: str) -> bool:
        distances = cdist(*(transform(frames[link], rows[link][:, :3]) for link in (one, other)))
        return bool((distances < rows[one][:, 3:] + rows[other][:, 3] + margins[one] + margins[other]).any())

    if blocked := [" and ".join(pair) for pair in _checked_pairs(links, ignored) if meet(*pair)]:
        warn(
            f"{path}: its default pose is not free with these spheres and its buffers: "
            f"{', '.join(blocked[:_NAMED_PAIRS])} meet; lower the buffers, choose another pose, or use finer balls"
        )


def warn_of_no_pairs(path: str, links: Iterable[str], ignored: Mapping[Any, Any]) -> None:
    if not _checked_pairs(links, ignored):
        warn(f"{path}: no pair of links is left to check, and cuRobo 0.8 cannot load such a robot with its spheres")


def _checked_pairs(links: Iterable[str], ignored: Mapping[Any, Any]) -> list[tuple[str, str]]:
    passed = {frozenset((link, other)) for link, others in ignored.items() for other in others or ()}
    return [pair for pair in combinations(links, 2) if frozenset(pair) not in passed]
