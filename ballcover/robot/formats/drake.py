"""Drake reads no SRDF, so its URDF holds the ignored pairs, as collision filter groups."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from ballcover.robot.description import Pair, Robot, fresh_name
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.xml_document import Edit, XmlElement, empty_element, quoted

_GROUP, _MEMBER, _IGNORED = "drake:collision_filter_group", "drake:member", "drake:ignored_collision_filter_group"
_PREFIX = "ballcover_"


def drake_edits(urdf: UrdfFile, export: Export) -> Iterator[Edit]:
    """One group for each link. Those of an earlier run go, and the user's own stay."""
    document, root, shaped = urdf.document, urdf.document.root, {*export.balls, *export.robot.shaped}
    if "xmlns:drake" not in root.attributes:
        yield document.set_attribute(root, "xmlns:drake", "http://drake.mit.edu")
    yield from map(document.removal, filter(_is_ours, root.find_all(_GROUP)))
    links = [link for link in export.robot.link_names if link in shaped]
    taken: set[str] = set()
    names = {link: fresh_name(_PREFIX + link.replace("::", "_"), taken) for link in links}  # :: would name a model
    others = defaultdict(list)
    for one, other in export.ignored:
        if {one, other} <= shaped:
            others[one].append(other)
    lines = []
    for link in links:
        lines += [f"<{_GROUP} name={quoted(names[link])}>", f"  {empty_element(_MEMBER, {'link': link})}"]
        lines += [*(f"  {empty_element(_IGNORED, {'name': names[other]})}" for other in others[link]), f"</{_GROUP}>"]
    yield document.appending(root, lines)


def read_pairs(urdf: UrdfFile, robot: Robot) -> dict[Pair, str] | None:
    """All that Drake passes over in a file that was written for it; None for any other, which goes with an SRDF."""
    groups = [one for one in urdf.document.root.find_all(_GROUP) if one.attributes.get("ignore") != "true"]
    if not any(map(_is_ours, groups)):
        return None
    members = {_name(group): [one.attributes.get("link", "") for one in group.find_all(_MEMBER)] for group in groups}
    ends = [
        (joint.parent, joint.child) for joint in robot.joints if joint.kind != "floating" and joint.parent != "world"
    ]
    for group in groups:
        for ignored in group.find_all(_IGNORED):
            ends += product(members[_name(group)], members.get(_name(ignored), ()))
    return {
        robot.pair(one, other): "User" for one, other in ends if one != other and {one, other} <= set(robot.numbers)
    }


def _name(element: XmlElement) -> str:
    return element.attributes.get("name", "")


def _is_ours(group: XmlElement) -> bool:
    return _name(group).startswith(_PREFIX)
