"""SRDF: the ignored pairs with their reasons, the named states, and the spheres."""

import math
import re
from collections.abc import Collection, Iterator

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.description import Pair, Robot, State
from ballcover.robot.formats.existing import UNSIGNED_STAMP, Existing, UnsafeMerge, mark_of_pair, marks_in
from ballcover.robot.formats.export import Export
from ballcover.robot.formats.merging import Merge
from ballcover.robot.formats.poses import past_limits
from ballcover.robot.formats.sphere_lists import rows_by_link
from ballcover.robot.formats.xml_document import DECLARATION, Document, XmlElement, quoted
from ballcover.robot.limbs import Limb, joints_of, limbs
from ballcover.robot.planning.joint_space import JointSpace
from ballcover.robot.sphere_model import SphereModel
from ballcover.robot.tables import some

SPHERES = "link_sphere_approximation"
_LINK_ATTRIBUTES = ("link", "link1", "link2", "base_link", "tip_link", "parent_link", "child_link")
_GROUP_ATTRIBUTES = "name", "base_link", "tip_link"
_FULL_DIGITS = re.compile(r"\d{12}")  # as we write numbers, and people do not


class Srdf:
    """As in srdfdom, an entry that does not fit the robot is passed over, and the rest is used."""

    def __init__(self, document: Document, robot: Robot) -> None:
        self.document, self._root, self._robot = document, document.root, robot
        if self._root.tag != "robot" or self._root.find("link"):
            other = self._root.tag != "robot"
            cause = f"it opens with <{self._root.tag}>, not <robot>" if other else "it has <link>, as a URDF does"
            raise document.error(self._root, f"is not an SRDF: {cause}")
        self._misfits: dict[str, None] = {}

    @property
    def is_foreign(self) -> bool:
        """Whether it names links, and none of its links or joints is the robot's."""
        elements = list(self._root.descendants())
        links = {name.strip() for one in elements for key in _LINK_ATTRIBUTES if (name := one.attributes.get(key))}
        joints = {one.attributes.get("name") for one in elements if one.tag == "joint"}
        ours = (joint.name for joint in self._robot.joints)
        return bool(links) and links.isdisjoint(self._robot.numbers) and joints.isdisjoint(ours)

    def model(self) -> SphereModel:
        return SphereModel(rows_by_link(self.spheres(), self.document.name), self.disabled(), frozenset(self.claims()))

    def spheres(self) -> dict[str, list[list[float]]]:
        lists: dict[str, list[list[float]]] = {}
        for element in self._root.find_all(SPHERES):
            if "link" not in element.attributes:
                raise self.document.error(element, f"<{element.tag}> has no link")
            lists.setdefault(element.attributes["link"], []).extend(
                self.document.numbers(sphere, "center", 3) + self.document.numbers(sphere, "radius", 1)
                for sphere in element.find_all("sphere")
            )
        return lists

    def disabled(self) -> dict[Pair, str]:
        """As MoveIt takes them: whole links are disabled first, then pairs are enabled, then pairs are disabled."""
        disabled: dict[Pair, str] = {}
        for element in self._root.find_all("disable_default_collisions"):
            if link := self._link(element, "link"):
                disabled |= {self._robot.pair(link, other): "User" for other in self._robot.numbers if other != link}
        for pair, _ in self.pairs("enable_collisions"):
            disabled.pop(pair, None)
        return disabled | {
            pair: one.attributes.get("reason") or "User" for pair, one in self.pairs("disable_collisions")
        }

    def pairs(self, tag: str) -> Iterator[tuple[Pair, XmlElement]]:
        for element in self._root.find_all(tag):
            one, other = self._link(element, "link1"), self._link(element, "link2")
            if one and other and one != other:
                yield self._robot.pair(one, other), element

    def claims(self) -> dict[Pair, XmlElement]:
        """The Never pairs that we wrote. A release that left no marks put them after its spheres."""
        never = {pair: one for pair, one in self.pairs("disable_collisions") if one.attributes.get("reason") == "Never"}
        if (marks := marks_in(self.document.text)) is not None:
            return {pair: element for pair, element in never.items() if mark_of_pair(pair) in marks}
        ours = (one.start for one in self._root.find_all(SPHERES) if _FULL_DIGITS.search(self.document.source(one)))
        first = min(ours, default=math.inf)
        return {pair: element for pair, element in never.items() if element.start > first}

    def states(self, space: JointSpace) -> list[State]:
        """A virtual or an unbounded joint moves the whole robot, which changes no contact between its links."""
        passed = {element.attributes.get("name", "").strip() for element in self._root.find_all("virtual_joint")}
        joints, states = {joint.name: joint for joint in self._robot.joints}, []
        for state in self._root.find_all("group_state"):
            values, label = {}, state.attributes.get("name", "")
            for element in state.find_all("joint"):
                if (name := element.attributes.get("name", "").strip()) not in joints:
                    if name not in passed:
                        self._misfits[f"no joint is called {name!r}"] = None
                elif joints[name].moves and (value := self._value(element, joints[name].endless)) is not None:
                    values[name] = value
            if fault := past_limits(space, values):
                self._misfits[f"in the state {label}, {fault}"] = None
            states.append(State(label, values))
        return states

    def groups(self) -> dict[str, list[str]]:
        """The names of each group's joints: those it lists, and those of its links, chains and subgroups."""
        elements = {group.attributes.get("name", "").strip(): group for group in self._root.find_all("group")}
        groups = {}
        for name in elements:
            family, joints = [name], []
            for member in family:  # grows as it goes
                for child in elements[member].children:
                    inner = child.attributes.get("name", "").strip()
                    family += [inner] * (child.tag == "group" and inner in elements and inner not in family)
                    joints += self._joints_of(child)
            groups[name] = joints
        return groups

    def _joints_of(self, element: XmlElement) -> list[str]:
        robot, (name, *ends) = self._robot, (element.attributes.get(k, "").strip() for k in _GROUP_ATTRIBUTES)
        if element.tag == "link":
            return [joint.name for joint in robot.chain(name)[-1:]]
        if element.tag == "chain" and robot.numbers.keys() >= set(ends):
            return [joint.name for joint in joints_of(robot, Limb(*ends))]
        return [name] * (element.tag == "joint")

    def warn_of_misfits(self) -> None:
        if self._misfits:
            warn(
                f"{self.document.name}: does not quite fit the robot, and the rest is used: {some([*self._misfits], 8)}"
            )

    def _link(self, element: XmlElement, attribute: str) -> str | None:
        name = element.attributes.get(attribute, "")
        if found := next((link for link in (name, name.strip()) if link in self._robot.numbers), None):
            return found
        self._misfits[f"no link is called {name!r}" if name else f"line {element.line} has no {attribute}"] = None
        return None

    def _value(self, element: XmlElement, endless: bool) -> float | None:
        """Pinocchio gives an endless joint a cosine and a sine."""
        try:
            numbers = self.document.numbers(element, "value", *((1, 2) if endless else (1,)))
        except InputError as error:
            self._misfits[str(error).removeprefix(f"{self.document.name}: ")] = None
            return None
        return numbers[0] if len(numbers) == 1 else math.atan2(numbers[1], numbers[0])


class SrdfMerge(Merge):
    comment = "<!-- {} -->"

    def __init__(self, robot: Robot, old: Existing, path: str, given: Existing | None) -> None:
        """A new file starts from the SRDF that the user gave, for its groups and states."""
        super().__init__(robot, old, path)
        self.old = old if self.is_users else given or Existing()
        if self.old.text:
            srdf = self._parse(self.old.text)
            if srdf.is_foreign:
                raise UnsafeMerge(f"it is for another robot, since {robot.path} has none of its links")
            self.pairs, self.claimed = srdf.disabled(), srdf.claims()
            try:
                self.spheres = srdf.spheres()
            except InputError as error:
                raise UnsafeMerge(str(error).removeprefix(f"{path}: ")) from None

    def text(self, export: Export, lapsed: Collection[Pair]) -> str:
        source = self.old.text or _skeleton(export)
        srdf = self._parse(source)
        document, root = srdf.document, srdf.document.root
        step = next(filter(None, map(document.indent, root.children)), "  ")
        edits, done = [document.removal(element) for pair, element in srdf.claims().items() if pair in lapsed], set()
        for element in root.find_all(SPHERES):
            if (link := element.attributes.get("link", "")) in export.balls:
                lines = document.comments(element) + ([] if link in done else _spheres(link, export.balls[link], step))
                edits.append((element.start, element.end, f"\n{step}".join(lines)))
                done.add(link)
        added = [line for link, rows in export.balls.items() if link not in done for line in _spheres(link, rows, step)]
        # What the user has said of a pair stands, also when it is that the pair is to be checked.
        settled = {pair for tag in ("disable_collisions", "enable_collisions") for pair, _ in srdf.pairs(tag)}
        added += [
            f"<disable_collisions link1={quoted(one)} link2={quoted(other)} reason={quoted(reason)}/>"
            for (one, other), reason in export.ignored.items()
            if (one, other) not in settled
        ]
        edits.append(document.appending(root, added))
        source = document.edited_in(source, edits)
        self._parse(source)
        return source

    def _parse(self, source: str) -> Srdf:
        try:
            srdf = Srdf(Document(source.encode(), self.path), self.robot)
        except InputError as error:
            raise UnsafeMerge(str(error).removeprefix(f"{self.path}: ")) from None
        if any(element.tag.startswith("xacro:") for element in srdf.document.root.descendants()):
            raise UnsafeMerge("it uses xacro")
        return srdf


def _skeleton(export: Export) -> str:
    """Planners plan for a group: each limb is one, and the last holds the default pose."""
    lines, pose = [], {name: value for name, value in export.default_pose.items() if name not in export.locks}
    for name, (base, tip) in limbs(export.robot, export.tools).items():
        lines += [f"<group name={quoted(name)}>", f"  <chain base_link={quoted(base)} tip_link={quoted(tip)}/>"]
        lines.append("</group>")
    if pose:
        lines += ['<group name="all_joints">', *(f"  <joint name={quoted(name)}/>" for name in pose), "</group>"]
        lines.append('<group_state name="default" group="all_joints">')
        lines += [f'  <joint name={quoted(name)} value="{value!r}"/>' for name, value in pose.items()]
        lines.append("</group_state>")
    body = "".join(f"  {line}\n" for line in lines)
    return f"{DECLARATION}<!-- {UNSIGNED_STAMP} -->\n<robot name={quoted(export.robot.name)}>\n{body}</robot>\n"


def _spheres(link: str, rows: Floats, step: str) -> list[str]:
    spheres = [f'{step}<sphere center="{x!r} {y!r} {z!r}" radius="{radius!r}"/>' for x, y, z, radius in rows.tolist()]
    return [f"<{SPHERES} link={quoted(link)}>", *spheres, f"</{SPHERES}>"]
