"""What an SRDF says about collisions: the pairs that it disables, and its named states."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike
from ballcover.robot.planning.kinematics import Kinematics
from ballcover.robot.planning.poses import Pose, joint_values
from ballcover.robot.reading.document import Document, Element

Pair = tuple[str, str]
"""Two links, in the robot file's order."""


@dataclass(frozen=True, eq=False)
class Semantics:
    document: Document
    disabled: dict[Pair, str]  # with the file's reasons
    states: list[Pose]


def ordered(kinematics: Kinematics, links: Iterable[str]) -> Pair:
    one, other = sorted(links, key=kinematics.links.index)
    return one, other


def read_srdf(path: PathLike, kinematics: Kinematics) -> Semantics:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"srdf must be the path of a file, not {type(path).__name__}")
    document = Document.read(path)
    root = document.root
    if root.tag != "robot" or root.find("link"):
        cause = "it has <link>, as a URDF does" if root.tag == "robot" else f"it opens with <{root.tag}>, not <robot>"
        raise document.error(root, f"is not an SRDF: {cause}")
    if macro := next((element for element in root.descendants() if element.tag.startswith("xacro:")), None):
        raise document.error(macro, f"has <{macro.tag}>; expand the file with xacro first")
    return Semantics(document, disabled_pairs(document, kinematics), _states(document, kinematics))


def disabled_pairs(document: Document, kinematics: Kinematics) -> dict[Pair, str]:
    """As MoveIt takes them: whole links are disabled first, then pairs are enabled, then pairs are disabled."""

    def link(element: Element, attribute: str) -> str:
        if (name := element.attributes.get(attribute)) is None:
            raise document.error(element, f"<{element.tag}> has no {attribute}")
        if (name := name.strip()) not in kinematics.links:
            alike = ", ".join(get_close_matches(name, kinematics.links, cutoff=0))
            raise document.error(element, f"no link is called {name!r}; the nearest: {alike}")
        return name

    disabled: dict[Pair, str] = {}
    for element in document.root.find_all("disable_default_collisions"):
        name = link(element, "link")
        disabled |= {ordered(kinematics, (name, other)): "User" for other in kinematics.links}
    for element in document.root.find_all("enable_collisions"):
        disabled.pop(ordered(kinematics, (link(element, "link1"), link(element, "link2"))), None)
    for element in document.root.find_all("disable_collisions"):
        pair = ordered(kinematics, (link(element, "link1"), link(element, "link2")))
        disabled[pair] = element.attributes.get("reason") or "User"
    return {pair: reason for pair, reason in disabled.items() if pair[0] != pair[1]}


def _states(document: Document, kinematics: Kinematics) -> list[Pose]:
    """A virtual joint moves the whole robot, and an unbounded one is held still, so their values are passed over."""
    passed = {element.attributes.get("name") for element in document.root.find_all("virtual_joint")}
    passed |= {joint.name for joint in kinematics.joints if joint.unbounded}
    states = []
    for state in document.root.find_all("group_state"):
        name = state.attributes.get("name", "")
        joints = [joint for joint in state.find_all("joint") if joint.attributes.get("name") not in passed]
        given = {joint.attributes.get("name", ""): document.numbers(joint, "value", 1)[0] for joint in joints}
        states.append(Pose(name, joint_values(kinematics, given, f"{document.name}: line {state.line}: state {name}")))
    return states
