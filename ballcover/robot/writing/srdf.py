"""SRDF: the ignored pairs with their reasons, and the spheres."""

import re
from collections.abc import Iterator

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.reading.document import DECLARATION, Document, Edit, Element, quoted
from ballcover.robot.writing.existing import UNSIGNED_STAMP, Existing, UnsafeMerge
from ballcover.robot.writing.model import Model

_SPHERES = "link_sphere_approximation"
_PAIRS = ("disable_collisions", "enable_collisions")
_LINK_ATTRIBUTES = ("link", "link1", "link2", "base_link", "tip_link", "parent_link", "child_link")


def start_of_srdf(model: Model) -> Existing:
    """A new file starts from the SRDF that the user gave, for its groups and states."""
    semantics = model.mechanism.semantics
    return Existing.read(semantics.document.name) if semantics else Existing(_skeleton(model))


def encode_srdf(model: Model, old: Existing, path: str) -> str:
    document = _parse(old.text, path)
    root = document.root
    links = {element.attributes.get(key) for element in root.descendants() for key in _LINK_ATTRIBUTES} - {None}
    model.check_same_robot(links)
    step = next(filter(None, map(document.indent, root.children)), "  ")
    edits, done = [], set()
    for element in root.find_all(_SPHERES):
        if (link := element.attributes.get("link", "")) in model.balls:
            lines = document.comments(element) + ([] if link in done else _spheres(link, model.balls[link], step))
            edits.append((element.start, element.end, f"\n{step}".join(lines)))
            done.add(link)
    kept = [element.attributes.get("link", "") for element in root.find_all(_SPHERES) if element.children]
    if kept := [link for link in kept if link not in done]:
        warn(f"{path}: keeps its old spheres on links that were not covered: {', '.join(kept)}")
    added = [line for link, rows in model.balls.items() if link not in done for line in _spheres(link, rows, step)]
    added += _new_pairs(model, root)
    edits.append(_append(document, "".join(f"{step}{line}\n" for line in added)))
    source = document.edited_in(old.text, edits)
    _parse(source, path)
    return source


def _parse(source: str, path: str) -> Document:
    try:
        document = Document(source.encode(), path)
    except InputError as error:
        raise UnsafeMerge(str(error).removeprefix(f"{path}: ")) from None
    root = document.root
    if root.tag != "robot" or root.find("link"):
        raise UnsafeMerge("it is not an SRDF")
    if any(element.tag.startswith("xacro:") for element in root.descendants()):
        raise UnsafeMerge("it uses xacro")
    return document


def _skeleton(model: Model) -> str:
    """Planners plan for a group: one is the chain to the tool, and the other holds the default pose."""
    lines, pose = [], model.default_pose
    if model.joints_to([model.tool]):
        chain = f"<chain base_link={quoted(model.root_of(model.tool))} tip_link={quoted(model.tool)}/>"
        lines += ['<group name="arm">', f"  {chain}", "</group>"]
    if pose:
        lines += ['<group name="all_joints">', *(f"  <joint name={quoted(name)}/>" for name in pose), "</group>"]
        lines.append('<group_state name="default" group="all_joints">')
        lines += [f'  <joint name={quoted(name)} value="{value!r}"/>' for name, value in pose.items()]
        lines.append("</group_state>")
    body = "".join(f"  {line}\n" for line in lines)
    return f"{DECLARATION}<!-- {UNSIGNED_STAMP} -->\n<robot name={quoted(model.robot.name)}>\n{body}</robot>\n"


def _spheres(link: str, rows: Floats, step: str) -> list[str]:
    spheres = [f'{step}<sphere center="{x!r} {y!r} {z!r}" radius="{radius!r}"/>' for x, y, z, radius in rows.tolist()]
    return [f"<{_SPHERES} link={quoted(link)}>", *spheres, f"</{_SPHERES}>"]


def _new_pairs(model: Model, root: Element) -> Iterator[str]:
    """What the user has said of a pair stands, also when it is that the pair is to be checked."""
    settled = {
        frozenset(element.attributes.get(key, "").strip() for key in ("link1", "link2"))
        for tag in _PAIRS
        for element in root.find_all(tag)
    }
    for (one, other), reason in model.ignored.items():
        if frozenset((one, other)) not in settled:
            yield f"<disable_collisions link1={quoted(one)} link2={quoted(other)} reason={quoted(reason)}/>"


def _append(document: Document, lines: str) -> Edit:
    """The edit that puts whole lines at the end of the root."""
    source, end = document.source(document.root), document.root.end
    if source.endswith("/>"):
        return end - 2, end, f">\n{lines}</robot>"
    closing = source[source.rindex("<") :]
    margin = re.search(r"\n([ \t]*)\Z", source.removesuffix(closing))
    start = end - len(closing) - (len(margin[1]) if margin else 0)
    return start, start, lines if margin or not lines else "\n" + lines
