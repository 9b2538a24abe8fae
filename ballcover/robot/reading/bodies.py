"""Each link's shapes taken together, as triangles. Links with the same shapes share one body."""

import logging
import os
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError
from ballcover.formats.records import Geometry
from ballcover.formats.shape_files import read_shape
from ballcover.robot.reading import parts
from ballcover.robot.reading.packages import Reference
from ballcover.robot.reading.parts import Part
from ballcover.robot.reading.urdf import Robot, Shape

log = logging.getLogger("ballcover")


@dataclass(frozen=True, eq=False)
class Body:
    parts: Sequence[Part]
    name: str  # for messages

    @cached_property
    def geometry(self) -> Geometry:
        starts = np.cumsum([0] + [len(part.vertices) for part in self.parts])
        vertices = np.vstack([part.vertices for part in self.parts])
        faces = np.vstack([part.faces + start for part, start in zip(self.parts, starts, strict=False)])
        return Geometry(np.ascontiguousarray(vertices), np.ascontiguousarray(faces, np.int64), name=self.name)

    @property
    def deviation(self) -> float:
        return max(part.deviation for part in self.parts)

    @property
    def spheres(self) -> Floats:
        """(s, 4): the parts that are true spheres."""
        return np.array([part.ball for part in self.parts if part.ball is not None]).reshape(-1, 4)


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    body: Body
    pose: Floats  # (4, 4), from the body's frame to the link's; keeps distances, and may mirror

    @cached_property
    def diagonal(self) -> float:
        """Of the bounding box in the link's frame."""
        geometry = self.body.geometry
        used = geometry.vertices[np.unique(np.asarray(geometry.faces))]
        return float(np.linalg.norm(np.ptp(parts.transform(self.pose, used), axis=0)))


def load_links(robot: Robot, visual: bool, skip: Iterable[str]) -> list[Link]:
    """The links that have geometry and are not skipped, in the file's order."""
    shapes = _choose_shapes(robot, visual, set(robot.matching(skip, "skip")))
    files = _find_meshes(robot, shapes)
    meshes = {path: _read_mesh(path) for path in dict.fromkeys(files.values())}
    bodies: dict[Hashable, Body] = {}
    links = []
    for name, listed in shapes.items():
        pose, listed = _factor_out_pose(listed)
        key = tuple((shape.kind, shape.size, files.get(shape.filename), shape.pose.tobytes()) for shape in listed)
        if key not in bodies:
            built = [part for shape in listed for part in _build(shape, meshes.get(files.get(shape.filename, Path())))]
            bodies[key] = Body(built, f"link {name}")
        links.append(Link(name, bodies[key], pose))
    return links


def _choose_shapes(robot: Robot, visual: bool, skipped: set[str]) -> dict[str, list[Shape]]:
    kept = [name for name in robot.links if name not in skipped]
    shapes = {name: robot.shapes(name, "visual" if visual else "collision") for name in kept}
    bare = [name for name in kept if not shapes[name]]
    if visual:
        shapes |= {name: robot.shapes(name, "collision") for name in bare}
        if unseen := [name for name in bare if shapes[name]]:
            log.info(f"no visual geometry, so the collision geometry is used: {', '.join(unseen)}")
    seen_only = [] if visual else [name for name in bare if robot.links[name].find("visual")]
    if not any(shapes.values()):
        advice = "; try --visual" if seen_only else " that is not skipped" if skipped else ""
        raise InputError(f"{robot.path}: no link has {'any' if visual else 'collision'} geometry{advice}")
    if seen_only:
        log.info(f"no collision geometry, so left out unless --visual is given: {', '.join(seen_only)}")
    return {name: listed for name, listed in shapes.items() if listed}


def _find_meshes(robot: Robot, shapes: dict[str, list[Shape]]) -> dict[str, Path]:
    """The file for each name as written. All that are missing make one error."""
    written = dict.fromkeys(shape.filename for listed in shapes.values() for shape in listed if shape.kind == "mesh")
    found = {name: place for name in written if (place := robot.finder.file(name))}
    # One path for each file, but not its real one: a symbolic link may lead to a name with no extension.
    spellings = {os.path.realpath(place.path): place.path for place in found.values()}
    files = {name: spellings[os.path.realpath(place.path)] for name, place in found.items()}
    claims = defaultdict(set)
    for name, path in files.items():
        claims[path].add(Reference.parse(name))
    # Two names that end alike, such as arm/meshes/base.stl and hand/meshes/base.stl, are seldom the same file.
    missing = [name for name in written if name not in found or (found[name].guessed and len(claims[files[name]]) > 1)]
    if missing:
        packages = dict.fromkeys(filter(None, (Reference.parse(name).package for name in missing)))
        options = " ".join(f"--package {package}=PATH" for package in packages)
        advice = f"give the folder with {options}" if packages else "paths are taken from the robot file's folder"
        count = f"{len(missing)} mesh{'es' * (len(missing) > 1)}"
        raise InputError(f"{robot.path}: cannot find {count}: {', '.join(missing)}; {advice}")
    if folders := dict.fromkeys(str(files[name].parent) for name in written if found[name].guessed):
        log.info(f"meshes matched by the ends of their paths are taken from {', '.join(folders)}")
    return files


def _read_mesh(path: Path) -> Geometry:
    geometry = read_shape(path)
    if geometry.faces is None:
        raise InputError(f"{path}: has points but no triangles, and a link needs a surface")
    return geometry


def _factor_out_pose(shapes: list[Shape]) -> tuple[Floats, list[Shape]]:
    """A lone shape goes to its own frame, unmirrored, where it equals every other use of it."""
    if len(shapes) > 1:
        return np.eye(4), shapes
    (shape,) = shapes
    mirror = np.diag([*np.copysign(1, shape.size), 1]) if shape.kind == "mesh" else np.eye(4)
    return shape.pose @ mirror, [Shape(shape.kind, tuple(map(abs, shape.size)), np.eye(4), shape.filename)]


def _build(shape: Shape, mesh: Geometry | None) -> list[Part]:
    if mesh is None or mesh.faces is None:
        return [part.moved(shape.pose) for part in parts.primitive(shape.kind, shape.size)]
    return [parts.mesh(mesh.vertices, mesh.faces, shape.size).moved(shape.pose)]
