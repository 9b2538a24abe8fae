"""A robot as its URDF describes it: links, their shapes, and the joints between them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.output import PathLike
from ballcover.robot.reading import macros
from ballcover.robot.reading.document import Document, Element
from ballcover.robot.reading.packages import Finder

# The attributes that size each primitive, with the count of numbers in each.
_SIZES = {
    "box": {"size": 3},
    "capsule": {"radius": 1, "length": 1},
    "cylinder": {"radius": 1, "length": 1},
    "sphere": {"radius": 1},
}
MESH_PROGRAMS = ("rviz", "pinocchio")


@dataclass(frozen=True, eq=False)
class Shape:
    """One collision or visual shape."""

    kind: str  # "mesh", or a key of _SIZES
    size: tuple[float, ...]  # a mesh's three scales, or the numbers named in _SIZES
    pose: Floats  # (4, 4), from the shape's frame to the link's
    filename: str = ""  # a mesh's, as written


@dataclass(frozen=True, eq=False)
class Joint:
    kind: str
    parent: str
    child: str
    pose: Floats  # (4, 4), from the child's frame to the parent's, at zero
    axis: Floats  # (3,), in the child's frame
    element: Element


class Robot:
    """Shapes and joints are read when asked for, so a fault in a part that is not needed stops nothing."""

    def __init__(
        self,
        path: PathLike,
        packages: Mapping[str, PathLike] | None = None,
        xacro_args: Mapping[str, str] | None = None,
        meshes_as: str | None = None,
    ) -> None:
        if meshes_as not in (None, *MESH_PROGRAMS):
            raise InputError(f"meshes_as must be {' or '.join(MESH_PROGRAMS)}, not {meshes_as!r}")
        self.meshes_as = meshes_as
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"a robot must be the path of a URDF or xacro file, not {type(path).__name__}")
        self.path = os.fspath(path)
        document = Document.read(path)
        self.finder = Finder(path, packages)
        self.document = macros.plain_urdf(document, self.finder, xacro_args or {})
        self.is_expanded = self.document is not document
        root = self.document.root
        if root.tag != "robot":
            raise self.document.error(root, f"is not a URDF: it opens with <{root.tag}>, not <robot>")
        self.name = root.attributes.get("name", "robot")
        self.links = self._read_links()
        for compiler in (child for block in root.find_all("mujoco") for child in block.find_all("compiler")):
            if folder := compiler.attributes.get("meshdir", compiler.attributes.get("assetdir")):
                self.finder.mesh_folder = self.finder.folder / folder.replace("\\", "/")

    def matching(self, patterns: Iterable[str], option: str) -> list[str]:
        """The links that these names or wildcard patterns stand for. One that stands for none is an error."""
        names = []
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            found = [pattern] if pattern in self.links else [name for name in self.links if fnmatchcase(name, pattern)]
            if not found:
                alike = get_close_matches(pattern, self.links, cutoff=0)
                raise InputError(
                    f"{self.path}: {option}: no link is called {pattern!r}; the nearest: {', '.join(alike)}"
                )
            names += found
        return names

    def shapes(self, link: str, role: str) -> list[Shape]:
        """A link's "collision" or "visual" shapes."""
        return [shape for element in self.links[link].find_all(role) for shape in self.shapes_in(link, element)]

    def shapes_in(self, link: str, element: Element) -> list[Shape]:
        """The shapes of one <collision> or <visual>. Placeholders with no surface are left out."""
        children = [child for geometry in element.find_all("geometry") for child in geometry.children]
        # Beside a shape, other programs pass over an <origin> or a <material> that is out of place.
        children = [child for child in children if child.tag not in ("origin", "material")] or children
        shapes = [self._read_shape(child, self._read_pose(element), link) for child in children]
        if element.tag == "collision" and element.attributes.get("name") in self._capsule_names(link):
            shapes = [replace(shape, kind="capsule") if shape.kind == "cylinder" else shape for shape in shapes]
        return [shape for shape in shapes if _has_surface(shape)]

    def joints(self) -> list[Joint]:
        """The joints, each after the one that leads to its parent."""
        below: dict[str, list[Joint]] = {name: [] for name in self.links}
        children: set[str] = set()
        for element in self.document.root.find_all("joint"):
            joint = self._read_joint(element)
            if joint.child in children:
                raise self.document.error(element, f"link {joint.child} is the child of two joints")
            children.add(joint.child)
            below.setdefault(joint.parent, []).append(joint)
        ordered = [joint for name in below if name not in children for joint in below[name]]
        for joint in ordered:  # grows as it goes
            ordered += below.get(joint.child, [])
        if len(ordered) < len(children):
            raise InputError(f"{self.path}: the joints form a loop, and a URDF must be a tree")
        return ordered

    def zero_poses(self) -> dict[str, Floats]:
        """For each link, the (4, 4) map from its frame to the root's, with every joint at zero."""
        poses: dict[str, Floats] = {name: np.eye(4) for name in self.links}
        for joint in self.joints():
            poses[joint.child] = poses.get(joint.parent, np.eye(4)) @ joint.pose
        return poses

    def _read_links(self) -> dict[str, Element]:
        links: dict[str, Element] = {}
        for element in self.document.root.find_all("link"):
            name = element.attributes.get("name")
            if not name or name in links:
                raise self.document.error(element, f"a second link is called {name}" if name else "a link has no name")
            links[name] = element
        if not links:
            advice = "; if it only defines macros, give the file that uses them" * self.path.lower().endswith(".xacro")
            raise InputError(f"{self.path}: the robot has no <link>{advice}")
        return links

    def _capsule_names(self, link: str) -> list[str]:
        """URDF has no capsule, so Pinocchio takes a cylinder for one when the link lists its name."""
        blocks = self.links[link].find_all("collision_checking")
        return [capsule.attributes.get("name", "") for block in blocks for capsule in block.find_all("capsule")]

    def _read_shape(self, element: Element, pose: Floats, link: str) -> Shape:
        kind = element.tag.rpartition(":")[2]
        if kind == "mesh":
            if not element.attributes.get("filename", "").strip():
                raise self.document.error(element, "<mesh> has no filename")
            scale = self._optional(element, "scale", 3, 1) or [1.0]
            return Shape(kind, tuple(scale * (3 // len(scale))), pose, element.attributes["filename"])
        if kind not in _SIZES:
            cause = f"<{element.tag}> is not a mesh, box, cylinder, capsule or sphere; use --skip {link}"
            raise self.document.error(element, cause)
        size = [
            number for name, count in _SIZES[kind].items() for number in self.document.numbers(element, name, count)
        ]
        if min(size) < 0:
            raise self.document.error(element, f"<{element.tag}> has a negative size")
        return Shape(kind, tuple(size), pose)

    def _read_joint(self, element: Element) -> Joint:
        ends = [end.attributes.get("link") if (end := element.find(tag)) else None for tag in ("parent", "child")]
        if not ends[0] or not ends[1]:
            raise self.document.error(element, "a joint needs a <parent link> and a <child link>")
        axis = self._optional(element.find("axis"), "xyz", 3) or [1.0, 0.0, 0.0]
        kind = element.attributes.get("type", "")
        return Joint(kind, ends[0], ends[1], self._read_pose(element), np.array(axis), element)

    def _read_pose(self, owner: Element) -> Floats:
        origin, pose = owner.find("origin"), np.eye(4)
        pose[:3, 3] = self._optional(origin, "xyz", 3) or 0
        if angles := self._optional(origin, "rpy", 3):
            pose[:3, :3] = Rotation.from_euler("xyz", angles).as_matrix()
        elif origin and (quaternion := self._optional(origin, "quat_xyzw", 4)):
            if not np.linalg.norm(quaternion):
                raise self.document.error(origin, "quat_xyzw is zero")
            pose[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
        return pose

    def _optional(self, element: Element | None, attribute: str, *counts: int) -> list[float] | None:
        if element is None or not element.attributes.get(attribute, "").strip():
            return None
        return self.document.numbers(element, attribute, *counts)


def _has_surface(shape: Shape) -> bool:
    return sum(map(bool, shape.size)) >= 2 if shape.kind in ("box", "mesh") else shape.size[0] > 0
