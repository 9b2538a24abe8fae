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
