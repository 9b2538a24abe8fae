"""What cuRobo's YAML and XRDF have in common."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ballcover.base.errors import InputError, warn
from ballcover.robot.description import HELD_LINK, Held, Joint, Pair, Robot
from ballcover.robot.formats.existing import UNSIGNED_STAMP, UnsafeMerge, mark_of_pair, marks_in
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.merging import Merge
from ballcover.robot.formats.sphere_lists import entry
from ballcover.robot.formats.yaml_text import Name
from ballcover.robot.limbs import gripper
from ballcover.robot.sphere_model import Balls, SphereModel

_GUESSES = {"acceleration": 10.0, "jerk": 500.0}  # about those of cuRobo's own arms
HEADER = (
    f"# {UNSIGNED_STAMP}\n# Limits on acceleration and jerk that the URDF lacks are guesses: put your robot's in.\n"
)


class YamlMerge(Merge):
    ignored: Mapping[str, Any] = {}  # the old text's lists of ignored links

    def take_base(self, base: str | None) -> None:
        """A configuration may start at a link in the middle of the robot, and cuRobo then refuses the links above."""
        if base is not None:
            if base not in self.robot.link_names:
                raise UnsafeMerge(
                    f"it is for another robot, since {self.robot.path} has no link {base}, which is its base"
                )
            self.links = [link for link in self.links if self.robot.is_below(link, base)]
            if not self.links:
                raise UnsafeMerge(f"no link with balls hangs from its base, {base}")
        self.base = base

    def take_pairs(self, ignored: Mapping[str, Any]) -> None:
        self.ignored = {link: name_list(ignored, link) for link in ignored}
        self.pairs = known_pairs(self.ignored, self.robot)
        self.claimed = [pair for pair in self.pairs if mark_of_pair(pair) in (marks_in(self.old.text) or ())]

    def new_spheres(self, export: Export) -> dict[str, list[dict[str, Any]]]:
        if others := [link for link in export.balls if link not in self.links]:
            warn(
                f"{self.path}: its base is {self.base}, so links that do not hang from that are left out: "
                + ", ".join(others)
            )
        lists = {link: export.balls[link].tolist() for link in self.links}
        return {Name(link): [{"center": row[:3], "radius": row[3]} for row in rows] for link, rows in lists.items()}

    def new_pairs(
        self, export: Export, links: Collection[str], lapsed: Collection[Pair], held: Sequence[Held]
    ) -> dict[str, list[str]]:
        """The lists of ignored links that change. One direction is enough for a pair."""
        lists = {
            link: [other for other in others if not ((link, other) in lapsed or (other, link) in lapsed)]
            for link, others in self.ignored.items()
        }
        rigid = (
            pair for pair in export.mechanism.pairs if not self.robot.movable_between(pair)
        )  # an SRDF may lack these
        grips = ((link, one.link) for one in held for link in gripper(self.robot, one.parent) if link != one.link)
        for one, other in dict.fromkeys([*export.ignored, *rigid, *grips]):
            is_listed = other in lists.get(one, ()) or one in lists.get(other, ())
            if one in links and other in links and not is_listed:
                lists.setdefault(Name(one), []).append(Name(other))
        return {link: others for link, others in lists.items() if others != self.ignored.get(link)}


def held_links(export: Export, tools: Sequence[str], known: Collection[object]) -> list[Held]:
    """The links that the file must add to the URDF. Slots with no object get one at the tool, unless it is `known`."""
    if export.robot.held or not export.slots or HELD_LINK in known or HELD_LINK in export.robot.link_names:
        return list(export.robot.held)
    return [Held(HELD_LINK, tools[0], f"{HELD_LINK}_joint")]


def spare_spheres(count: int) -> list[dict[str, Any]]:
    """Switched off by their radius, as cuRobo's own are."""
    return [{"center": [0.0, 0.0, 0.0], "radius": -100.0} for _ in range(count)]


def names(listed: Iterable[str]) -> list[Name]:
    return list(map(Name, listed))


def mapping(tree: Mapping[Any, Any], key: str) -> dict[Any, Any]:
    """A part of the user's file, which may be missing or empty."""
    if not isinstance(value := tree.get(key) or {}, dict):
        raise UnsafeMerge(f"its {key} is not a mapping")
    return value


def name_list(tree: Mapping[Any, Any], key: str) -> list[str]:
    if not is_names(value := tree.get(key) or []):
        raise UnsafeMerge(f"its {key} is not a list of names")
    return value


def is_names(listed: Any) -> bool:
    return isinstance(listed, list) and all(isinstance(name, str) for name in listed)


def maxima(joints: Iterable[Joint | None], kind: str) -> list[float]:
    """Of acceleration or jerk. cuRobo has one limit for speeding up and for slowing down."""
    keys = (kind, "deceleration") if kind == "acceleration" else (kind,)
    given = [(joint and joint.maxima) or {} for joint in joints]
    return [min((own[key] for key in keys if own.get(key, 0) > 0), default=_GUESSES[kind]) for own in given]


def known_pairs(lists: Mapping[str, Sequence[str]], robot: Robot) -> dict[Pair, str]:
    ends = ((link, other) for link, others in lists.items() for other in others if link != other)
    return {robot.pair(*pair): "User" for pair in ends if robot.numbers.keys() >= set(pair)}


def with_pairs(model: SphereModel, lists: Any, robot: Robot, name: str) -> SphereModel:
    """From a mapping of each link to the links that it ignores."""
    if not (isinstance(lists := lists or {}, dict) and all(is_names(entry(lists, link) or []) for link in lists)):
        raise InputError(f"{name}: the ignored pairs must be a list of links for each link")
    return replace(model, ignored=known_pairs({link: entry(lists, link) or [] for link in lists}, robot))


def buffers_of(balls: Balls, buffer: Any, name: str, key: str) -> dict[str, float]:
    buffers = numbers_by_name(buffer if isinstance(buffer, dict) else dict.fromkeys(balls, buffer), name, key)
    if (largest := max((buffers.get(link, 0) for link in balls), default=0)) > 0:
        logging.getLogger("ballcover").info(
            f"{name}: {key} adds a margin of up to {1000 * largest:g} mm, which can block poses but is no overshoot"
        )
    return buffers


def numbers_by_name(tree: Any, name: str, key: str) -> dict[str, float]:
    try:
        return {item: float(value) for item in tree or {} if (value := entry(tree, item)) is not None}
    except (TypeError, ValueError):
        raise InputError(f"{name}: {key} must hold a number for each name") from None
