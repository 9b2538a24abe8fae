"""The robot's own URDF with balls for its collision shapes, and all else left as it was written."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.robot.formats.packages import FileReference, path_from
from ballcover.robot.formats.urdf.collisions import CollisionWriter
from ballcover.robot.formats.urdf.meshes import is_empty
from ballcover.robot.formats.urdf.reading import UrdfFile
from ballcover.robot.formats.xml_document import Document, Edit, XmlElement

_MUJOCO_FOLDERS = ("meshdir", "texturedir", "assetdir")


def encode_urdf(urdf: UrdfFile, balls: Mapping[str, Floats], folder: Path, more: Iterable[Edit] = ()) -> str:
    """The text of a file that is to lie in `folder`. `balls` holds (k, 4) rows for each link to change."""
    edits = list(more)
    replaced: set[XmlElement] = set()
    writer = CollisionWriter(urdf)
    untouched = [name for name in urdf.links if name not in balls and _has_other_shapes(urdf.links[name])]
    emptied = [name for name in untouched if _holds_nothing(urdf, name)]
    for name in [*(name for name in balls if name in urdf.links), *emptied]:
        link = urdf.links[name]
        edits += _replace_collisions(urdf.document, link, writer.spheres(name, balls[name]) if name in balls else [])
        replaced.update(inner for collision in link.find_all("collision") for inner in collision.descendants())
    if mixed := ", ".join(name for name in untouched if name not in emptied):
        warn(f"the URDF keeps collision shapes other than spheres, which VAMP's compiler refuses, in {mixed}")
    if folder != urdf.finder.folder:
        edits += _move_paths(urdf, folder, replaced)
    return urdf.document.edited(edits)


def _has_other_shapes(link: XmlElement) -> bool:
    geometries = [geometry for old in link.find_all("collision") for geometry in old.find_all("geometry")]
    return any(shape.tag != "sphere" for geometry in geometries for shape in geometry.children)


def _holds_nothing(urdf: UrdfFile, link: str) -> bool:
    """Whether its collisions are all empty meshes and shapes of size zero, which planners trip over."""
    try:
        shapes = urdf.shapes(link, "collision")
    except InputError:  # a skipped link may be one that we cannot read
        return False
    return all(shape.filename and is_empty(urdf, shape.filename) for shape in shapes)


def _replace_collisions(document: Document, link: XmlElement, spheres: list[str]) -> list[Edit]:
    """The balls go where the first collision was, or else after the last visual. Comments inside are kept."""
    collisions = link.find_all("collision")
    if not link.children:  # a bare frame, which given balls can be on
        opening = re.sub(r"\s*/>$", ">", re.sub(r"</link\s*>$", "", document.source(link)))
        return [(link.start, link.end, "".join([opening, *spheres, "</link>"]))]
    anchor = collisions[0] if collisions else (link.find_all("visual") or link.children)[-1]
    indent = document.indent(anchor)
    separator = "" if indent is None else "\n" + indent
    if not collisions:
        return [(anchor.end, anchor.end, separator.join(["", *spheres]))]
    edits = [(anchor.start, anchor.end, separator.join(document.comments(anchor) + spheres))]
    for other in collisions[1:]:
        comments = separator.join(document.comments(other))
        edits.append((other.start, other.end, comments) if comments else document.removal(other))
    return edits


def _move_paths(urdf: UrdfFile, folder: Path, replaced: set[XmlElement]) -> Iterator[Edit]:
    for element in urdf.document.root.descendants():
        names = {"mesh": ("filename",), "texture": ("filename",), "compiler": _MUJOCO_FOLDERS}.get(element.tag, ())
        for attribute in names if element not in replaced else ():
            written = element.attributes.get(attribute, "").strip()
            if written and (target := _target(urdf, written, is_file=attribute == "filename")):
                scheme = "file://" * written.lower().startswith("file://")
                yield urdf.document.set_attribute(element, attribute, scheme + path_from(folder, target))


def _target(urdf: UrdfFile, written: str, is_file: bool) -> Path | None:
    """What a path that starts at the robot file's folder leads to; None for any other path."""
    reference, finder = FileReference.parse(written), urdf.finder
    if not reference.relative:
        return None
    direct = finder.folder / reference.path
    if not is_file or os.path.exists(direct):
        return direct
    if finder.mesh_folder and os.path.exists(finder.mesh_folder / reference.path):
        return None
    found = finder.file(written)
    return found.path if found and not found.guessed else direct
