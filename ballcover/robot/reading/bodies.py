"""Each link's shapes taken together, as triangles. Links with the same shapes share one body."""

import logging
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.errors import InputError, warn
from ballcover.formats.records import Geometry
from ballcover.robot.reading import parts
from ballcover.robot.reading.meshes import find_meshes, read_meshes
from ballcover.robot.reading.parts import Part
from ballcover.robot.reading.urdf import Robot, Shape

log = logging.getLogger("ballcover")

LONGEST_LIKELY_LINK = 10.0  # metres; a part of 11 mm is longer when its millimetres are taken for metres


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
    def extents(self) -> Floats:
        """(3,): the sides of the bounding box in the link's frame."""
        geometry = self.body.geometry
        used = geometry.vertices[np.unique(np.asarray(geometry.faces))]
        return np.ptp(parts.transform(self.pose, used), axis=0)

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.extents))


def load_links(robot: Robot, visual: bool, skip: Iterable[str]) -> list[Link]:
    """The links that have geometry and are not skipped, in the file's order."""
    shapes = _choose_shapes(robot, visual, set(robot.matching(skip, "skip")))
    files = find_meshes(robot, (shape.filename for listed in shapes.values() for shape in listed if shape.filename))
    meshes = read_meshes(robot, files.values())
    shapes = _without_meshes(robot, shapes, {name for name, path in files.items() if path not in meshes})
    bodies: dict[Hashable, Body] = {}
    links = []
    for name, listed in shapes.items():
        pose, listed = _factor_out_pose(listed)
        key = tuple((shape.kind, shape.size, files.get(shape.filename), shape.pose.tobytes()) for shape in listed)
        if key not in bodies:
            built = [part for shape in listed for part in build(shape, meshes.get(files.get(shape.filename, Path())))]
            bodies[key] = Body(built, f"link {name}")
        links.append(Link(name, bodies[key], pose))
    _warn_of_size(robot, links)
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


def _without_meshes(robot: Robot, shapes: dict[str, list[Shape]], empty: set[str]) -> dict[str, list[Shape]]:
    """Exporters write an empty mesh for a link that is only a frame."""
    kept = {name: [shape for shape in listed if shape.filename not in empty] for name, listed in shapes.items()}
    dropped = [
        f"{shape.filename} of link {name}" for name in shapes for shape in shapes[name] if shape.filename in empty
    ]
    if not any(kept.values()):
        raise InputError(f"{robot.path}: every mesh is empty: {', '.join(dropped)}")
    if dropped:
        warn(f"{robot.path}: empty meshes are left out: {', '.join(dropped)}")
    return {name: listed for name, listed in kept.items() if listed}


def _warn_of_size(robot: Robot, links: list[Link]) -> None:
    if large := [link for link in links if link.extents.max() > LONGEST_LIKELY_LINK]:
        largest = max(large, key=lambda link: link.extents.max())
        others = f", and {len(large) - 1} more pass {LONGEST_LIKELY_LINK:g} m" * (len(large) > 1)
        warn(
            f"{robot.path}: link {largest.name} is {largest.extents.max():,.0f} m long{others}; a URDF is in metres, "
            'so a mesh in millimetres needs scale="0.001 0.001 0.001"'
        )


def _factor_out_pose(shapes: list[Shape]) -> tuple[Floats, list[Shape]]:
    """A lone shape goes to its own frame, unmirrored, where it equals every other use of it."""
    if len(shapes) > 1:
        return np.eye(4), shapes
    (shape,) = shapes
    mirror = np.diag([*np.copysign(1, shape.size), 1]) if shape.kind == "mesh" else np.eye(4)
    return shape.pose @ mirror, [Shape(shape.kind, tuple(map(abs, shape.size)), np.eye(4), shape.filename)]


def build(shape: Shape, mesh: Geometry | None) -> list[Part]:
    """The triangles of a primitive, or of a mesh that has been read, placed by the shape's pose."""
    if mesh is None or mesh.faces is None:
        return [part.moved(shape.pose) for part in parts.primitive(shape.kind, shape.size)]
    return [parts.mesh(mesh.vertices, mesh.faces, shape.size).moved(shape.pose)]
