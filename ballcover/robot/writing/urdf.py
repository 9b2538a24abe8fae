"""The robot's own URDF with balls for its collision shapes, and all else left as it was written."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.reading.document import Document, Edit, Element
from ballcover.robot.reading.meshes import is_empty
from ballcover.robot.reading.packages import Reference
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.writing.collisions import CollisionWriter

_MUJOCO_FOLDERS = ("meshdir", "texturedir", "assetdir")


def encode_urdf(robot: Robot, balls: Mapping[str, Floats], folder: Path) -> str:
    """The text of a file that is to lie in `folder`. `balls` holds (k, 4) rows for each link to change."""
    edits: list[Edit] = []
    replaced: set[Element] = set()
    writer = CollisionWriter(robot)
    untouched = [name for name in robot.links if name not in balls and _has_other_shapes(robot.links[name])]
    emptied = [name for name in untouched if _holds_nothing(robot, name)]
    for name in [*balls, *emptied]:
        link = robot.links[name]
        edits += _replace_collisions(robot.document, link, writer.spheres(name, balls[name]) if name in balls else [])
        replaced.update(inner for collision in link.find_all("collision") for inner in collision.descendants())
    if mixed := ", ".join(name for name in untouched if name not in emptied):
        warn(f"the URDF keeps collision shapes other than spheres, which VAMP's compiler refuses, in {mixed}")
    if folder != robot.finder.folder:
        edits += _move_paths(robot, folder, replaced)
    return robot.document.edited(edits)


def _has_other_shapes(link: Element) -> bool:
    geometries = [geometry for old in link.find_all("collision") for geometry in old.find_all("geometry")]
    return any(shape.tag != "sphere" for geometry in geometries for shape in geometry.children)


def _holds_nothing(robot: Robot, link: str) -> bool:
    """Whether its collisions are all empty meshes and shapes of size zero, which planners trip over."""
    try:
        shapes = robot.shapes(link, "collision")
    except InputError:  # a skipped link may be one that we cannot read
        return False
    return all(shape.filename and is_empty(robot, shape.filename) for shape in shapes)


def _replace_collisions(document: Document, link: Element, spheres: list[str]) -> list[Edit]:
    """The balls go where the first collision was, or else after the last visual. Comments inside are kept."""
    collisions = link.find_all("collision")
    anchor = collisions[0] if collisions else link.find_all("visual")[-1]
    indent = document.indent(anchor)
    separator = "" if indent is None else "\n" + indent
    if not collisions:
        return [(anchor.end, anchor.end, separator.join(["", *spheres]))]
    edits = [(anchor.start, anchor.end, separator.join(document.comments(anchor) + spheres))]
    for other in collisions[1:]:
        comments, blanks = document.comments(other), document.indent(other)
        emptied_line = 0 if comments or blanks is None else 1 + len(blanks)
        edits.append((other.start - emptied_line, other.end, separator.join(comments)))
    return edits


def _move_paths(robot: Robot, folder: Path, replaced: set[Element]) -> Iterator[Edit]:
    for element in robot.document.root.descendants():
        names = {"mesh": ("filename",), "texture": ("filename",), "compiler": _MUJOCO_FOLDERS}.get(element.tag, ())
        for attribute in names if element not in replaced else ():
            written = element.attributes.get(attribute, "").strip()
            if written and (target := _target(robot, written, is_file=attribute == "filename")):
                scheme = "file://" * written.lower().startswith("file://")
                yield robot.document.set_attribute(element, attribute, scheme + _path_from(folder, target))


def _target(robot: Robot, written: str, is_file: bool) -> Path | None:
    """What a path that starts at the robot file's folder leads to; None for any other path."""
    reference, finder = Reference.parse(written), robot.finder
    if not reference.relative:
        return None
    direct = finder.folder / reference.path
    if not is_file or os.path.exists(direct):
        return direct
    if finder.mesh_folder and os.path.exists(finder.mesh_folder / reference.path):
        return None
    found = finder.file(written)
    return found.path if found and not found.guessed else direct


def _path_from(folder: Path, target: Path) -> str:
    target = Path(os.path.realpath(target.parent), target.name)
    try:
        return Path(os.path.relpath(target, folder)).as_posix()
    except ValueError:  # on another drive
        return target.as_posix()
