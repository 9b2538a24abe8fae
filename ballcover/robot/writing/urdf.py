"""The robot's own URDF with balls for its collision shapes, and all else left as it was written."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from ballcover.base.arrays import Floats
from ballcover.base.errors import warn
from ballcover.robot.reading.document import Document, Edit, Element
from ballcover.robot.reading.packages import Reference
from ballcover.robot.reading.urdf import Robot
from ballcover.robot.writing.collisions import CollisionWriter

_MUJOCO_FOLDERS = ("meshdir", "texturedir", "assetdir")


def encode_urdf(robot: Robot, balls: Mapping[str, Floats], folder: Path) -> str:
    """The text of a file that is to lie in `folder`. `balls` holds (k, 4) rows for each link to change."""
    edits: list[Edit] = []
    replaced: set[Element] = set()
    writer = CollisionWriter(robot)
    for name, rows in balls.items():
        link = robot.links[name]
        edits += _replace_collisions(robot.document, link, writer.spheres(name, rows))
        replaced.update(inner for collision in link.find_all("collision") for inner in collision.descendants())
    _warn_of_other_shapes(robot, [name for name in robot.links if name not in balls])
    if folder != robot.finder.folder:
        edits += _move_paths(robot, folder, replaced)
    return robot.document.edited(edits)


def _warn_of_other_shapes(robot: Robot, untouched: list[str]) -> None:
    def kinds(link: str) -> set[str]:
        geometries = [inner for old in robot.links[link].find_all("collision") for inner in old.find_all("geometry")]
        return {shape.tag for geometry in geometries for shape in geometry.children}

    if mixed := [link for link in untouched if kinds(link) - {"sphere"}]:
        warn(
            f"the URDF keeps collision shapes other than spheres, which VAMP's compiler refuses, in {', '.join(mixed)}"
        )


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
