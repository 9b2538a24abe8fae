"""What cuRobo's YAML and XRDF have in common."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.robot.writing.existing import UNSIGNED_STAMP, UnsafeMerge
from ballcover.robot.writing.model import Model
from ballcover.robot.writing.yaml_text import Name

# A URDF gives neither. These are about those of cuRobo's own arms.
ACCELERATION = 10.0
JERK = 500.0
HEADER = f"# {UNSIGNED_STAMP}\n# The limits on acceleration and jerk are guesses: put your robot's in.\n"
MOST_SPHERES = 1023  # in cuRobo 0.7's self-collision kernel


def names(listed: Iterable[str]) -> list[Name]:
    return list(map(Name, listed))


def mapping(tree: Mapping[Any, Any], key: str) -> dict[Any, Any]:
    """A part of the user's file, which may be missing or empty."""
    if not isinstance(value := tree.get(key) or {}, dict):
        raise UnsafeMerge(f"its {key} is not a mapping")
    return value


def name_list(tree: Mapping[Any, Any], key: str) -> list[str]:
    value = tree.get(key) or []
    if not (isinstance(value, list) and all(isinstance(name, str) for name in value)):
        raise UnsafeMerge(f"its {key} is not a list of names")
    return value


def sphere_lists(balls: Mapping[str, Floats]) -> dict[str, list[dict[str, Any]]]:
    return {
        Name(link): [{"center": row[:3], "radius": row[3]} for row in rows.tolist()] for link, rows in balls.items()
    }


def balls_below(model: Model, base: str | None, path: str) -> Mapping[str, Floats]:
    """A configuration may start at a link in the middle of the robot, and cuRobo then refuses the links above."""
    if base is None:
        return model.balls
    if base not in model.robot.links:
        raise UnsafeMerge(f"it is for another robot, since {model.robot.path} has no link {base}, which is its base")
    balls = {link: rows for link, rows in model.balls.items() if model.is_below(link, base)}
    if not balls:
        raise UnsafeMerge(f"no link with balls hangs from its base, {base}")
    if others := [link for link in model.balls if link not in balls]:
        warn(f"{path}: its base is {base}, so links that do not hang from that are left out: {', '.join(others)}")
    return balls


def added_pairs(model: Model, old: Mapping[str, Any], links: Collection[str]) -> dict[str, list[str]]:
    """The lists of ignored links that grow. One direction is enough for a pair."""
    grown: dict[str, list[str]] = {}
    known = {frozenset((link, other)) for link in old for other in name_list(old, link)}
    rigid = filter(model.mechanism.is_rigid, model.mechanism.pairs)  # an SRDF may leave these out
    for one, other in dict.fromkeys([*model.ignored, *rigid]):
        if one in links and other in links and frozenset((one, other)) not in known:
            grown.setdefault(Name(one), list(name_list(old, one))).append(Name(other))
    return grown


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
