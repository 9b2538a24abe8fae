"""A URDF's text, and the robot that it describes."""

import os
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats import text
from ballcover.formats.output import PathLike
from ballcover.robot.description import ONE_AXIS, Joint, Mimic, Range, Robot
from ballcover.robot.formats import macros
from ballcover.robot.formats.catalog import refuse_other_formats
from ballcover.robot.formats.link_shapes import LinkShape
from ballcover.robot.formats.packages import Finder
from ballcover.robot.formats.xml_document import Document, XmlElement
from ballcover.robot.tables import some

# The attributes that size each primitive, with the count of numbers in each.
_SIZES = {
    "box": {"size": 3},
    "capsule": {"radius": 1, "length": 1},
    "cylinder": {"radius": 1, "length": 1},
    "sphere": {"radius": 1},
}
_MAXIMA = "effort", "velocity", "acceleration", "deceleration", "jerk"
MESH_PROGRAMS = ("rviz", "pinocchio")


class UrdfFile:
    """Shapes are read when asked for, so a fault in one that is not needed stops nothing."""

    def __init__(
        self,
        path: PathLike,
        packages: Mapping[str, PathLike] | None = None,
        xacro_args: Mapping[str, str] | None = None,
        meshes_as: str | None = None,
        data: bytes | None = None,
    ) -> None:
        if meshes_as not in (None, *MESH_PROGRAMS):
            raise InputError(f"meshes_as must be {' or '.join(MESH_PROGRAMS)}, not {meshes_as!r}")
        self.meshes_as = meshes_as
        self.path = os.fspath(path)
        data = data or text.read_bytes(path)
        refuse_other_formats(self.path, text.opening(data))
        document = Document(data, self.path)
        self.finder = Finder(path, packages)
        self.document = macros.expanded(document, self.finder, xacro_args or {})
        self.is_expanded = self.document is not document
        root = self.document.root
        if root.tag != "robot":
            refuse_other_formats(self.path, f"<{root.tag}>".encode())
            raise self.document.error(root, f"is not a URDF: it opens with <{root.tag}>, not <robot>")
        self.links = self._read_links()
        for compiler in (child for block in root.find_all("mujoco") for child in block.find_all("compiler")):
            if folder := compiler.attributes.get("meshdir", compiler.attributes.get("assetdir")):
                self.finder.mesh_folder = self.finder.folder / folder.replace("\\", "/")

    def describe(self) -> Robot:
        """With no link's geometry yet."""
        root, fault = self.document.root, None
        try:
            joints = self.joints()
        except InputError as error:
            joints, fault = [], str(error)
        self._warn_of_disagreement()
        shaped = [name for name, link in self.links.items() if link.find("collision")]
        return Robot(self.path, root.attributes.get("name", "robot"), list(self.links), shaped, joints, fault)

    def spheres(self) -> dict[str, list[list[float]]]:
        """The file as a sphere model."""
        shapes = {link: self.shapes(link, "collision") for link in self.links}
        lists = {
            link: [[*shape.pose[:3, 3], *shape.size] for shape in listed if shape.kind == "sphere"]
            for link, listed in shapes.items()
        }
        if any(lists.values()) and (mixed := [link for link in shapes if len(shapes[link]) > len(lists[link])]):
            warn(f"{self.path}: shapes other than spheres are ignored, in {', '.join(mixed)}")
        return lists

    def shapes(self, link: str, role: str) -> list[LinkShape]:
        """A link's "collision" or "visual" shapes."""
        return [shape for element in self.links[link].find_all(role) for shape in self.shapes_in(link, element)]

    def shapes_in(self, link: str, element: XmlElement) -> list[LinkShape]:
        """The shapes of one <collision> or <visual>. Placeholders with no surface are left out."""
        children = [child for geometry in element.find_all("geometry") for child in geometry.children]
        # Beside a shape, other programs pass over an <origin> or a <material> that is out of place.
        children = [child for child in children if child.tag not in ("origin", "material")] or children
        shapes = [self._read_shape(child, self._read_pose(element), link) for child in children]
        if element.tag == "collision" and element.attributes.get("name") in self._capsule_names(link):
            shapes = [replace(shape, kind="capsule") if shape.kind == "cylinder" else shape for shape in shapes]
        return [shape for shape in shapes if _has_surface(shape)]

    def _read_links(self) -> dict[str, XmlElement]:
        links: dict[str, XmlElement] = {}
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

    def _read_shape(self, element: XmlElement, pose: Floats, link: str) -> LinkShape:
        kind = element.tag.rpartition(":")[2]
        if kind == "mesh":
            if not element.attributes.get("filename", "").strip():
                raise self.document.error(element, "<mesh> has no filename")
            scale = self._optional(element, "scale", 3, 1) or [1.0]
            return LinkShape(kind, tuple(scale * (3 // len(scale))), pose, element.attributes["filename"])
        if kind not in _SIZES:
            cause = f"<{element.tag}> is not a mesh, box, cylinder, capsule or sphere; use --skip {link}"
            raise self.document.error(element, cause)
        size = [
            number for name, count in _SIZES[kind].items() for number in self.document.numbers(element, name, count)
        ]
        if min(size) < 0:
            raise self.document.error(element, f"<{element.tag}> has a negative size")
        return LinkShape(kind, tuple(size), pose)

    def joints(self) -> list[Joint]:
        joints: dict[str, Joint] = {}
        for element in self.document.root.find_all("joint"):
            parent, child = (end and end.attributes.get("link") for end in map(element.find, ("parent", "child")))
            if not parent or not child:
                raise self.document.error(element, "a joint needs a <parent link> and a <child link>")
            if child in joints:
                raise self.document.error(element, f"link {child} is the child of two joints")
            axis = np.array(self._optional(element.find("axis"), "xyz", 3) or [1.0, 0.0, 0.0])
            name, kind = element.attributes.get("name", child), element.attributes.get("type", "")
            joint = Joint(name, kind, parent, child, self._read_pose(element), axis)
            try:
                joints[child] = self._with_motion(joint, element) if kind in ONE_AXIS else joint
            except InputError as error:
                joints[child] = replace(joint, fault=str(error))
        return list(joints.values())

    def _with_motion(self, joint: Joint, element: XmlElement) -> Joint:
        if not joint.axis.any():
            raise self.document.error(element, f"the axis of joint {joint.name} is zero")
        limit, safety = element.find("limit"), element.find("safety_controller")
        if joint.kind != "continuous":
            soft_limits = self._range(safety, "soft_lower_limit", "soft_upper_limit")
            joint = replace(joint, limits=self._range(limit, "lower", "upper"), soft_limits=soft_limits)
        if limit:
            maxima = {key: value[0] for key in _MAXIMA if (value := self._optional(limit, key, 1))}
            joint = replace(joint, maxima=maxima)
        if mimic := element.find("mimic"):
            factor, offset = (
                self._optional(mimic, "multiplier", 1) or [1.0],
                self._optional(mimic, "offset", 1) or [0.0],
            )
            joint = replace(joint, mimic=Mimic(mimic.attributes.get("joint", ""), factor[0], offset[0]))
        return joint

    def _range(self, element: XmlElement | None, *keys: str) -> Range | None:
        """A lower limit above the upper one is how some simulators say that there is none."""
        ends = [self._optional(element, key, 1) for key in keys]
        lower, upper = (end[0] if end else 0.0 for end in ends)
        return (lower, upper) if any(ends) and lower <= upper else None

    def _warn_of_disagreement(self) -> None:
        """Where urdfdom, which ROS and Pinocchio use, reads the file otherwise than it seems to be meant."""
        root, opening = self.document.root, f"{self.path}: programs disagree on"
        if root.attributes.get("version", "1.0").strip() == "1.0":
            lines = [
                f"line {element.line}"
                for element in root.descendants()
                if (element.tag == "origin" and "quat_xyzw" in element.attributes and "rpy" not in element.attributes)
                or (element.tag == "geometry" and element.find("capsule"))
            ]
            if lines:
                warn(
                    f"{opening} quat_xyzw and <capsule> ({some(lines)}): they are used here, but urdfdom ignores them "
                    'unless <robot> has version="1.1" or later'
                )
        if open_ended := [
            joint.attributes.get("name", "")
            for joint in root.find_all("joint")
            if joint.attributes.get("type") in ("revolute", "prismatic")
            and (limit := joint.find("limit"))
            and not {"lower", "upper"} & limit.attributes.keys()
        ]:
            warn(
                f"{opening} a <limit> with no lower and upper ({some(open_ended)}): the joint has no bounds here, but "
                "urdfdom holds it at zero; write its bounds, or make it continuous"
            )

    def _read_pose(self, owner: XmlElement) -> Floats:
        origin, pose = owner.find("origin"), np.eye(4)
        pose[:3, 3] = self._optional(origin, "xyz", 3) or 0
        if angles := self._optional(origin, "rpy", 3):
            pose[:3, :3] = Rotation.from_euler("xyz", angles).as_matrix()
        elif origin and (quaternion := self._optional(origin, "quat_xyzw", 4)):
            if not np.linalg.norm(quaternion):
                raise self.document.error(origin, "quat_xyzw is zero")
            pose[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
        return pose

    def _optional(self, element: XmlElement | None, attribute: str, *counts: int) -> list[float] | None:
        if element is None or not element.attributes.get(attribute, "").strip():
            return None
        return self.document.numbers(element, attribute, *counts)


def _has_surface(shape: LinkShape) -> bool:
    return sum(map(bool, shape.size)) >= 2 if shape.kind in ("box", "mesh") else shape.size[0] > 0
