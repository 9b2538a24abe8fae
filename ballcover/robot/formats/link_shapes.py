"""The shapes that a robot file lists for each link, and the bodies that they make."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ballcover.base.arrays import Floats, Ints
from ballcover.formats.records import Geometry
from ballcover.robot import polyhedra
from ballcover.robot.bodies import Body, Link
from ballcover.robot.polyhedra import Polyhedron

LONGEST_LIKELY_LINK = 10.0  # metres; a part of 11 mm is longer when its millimetres are taken for metres
_SAMPLES = 500  # on each shape's surface, to tell which one a ball covers most of


@dataclass(frozen=True, eq=False)
class LinkShape:
    """One collision or visual shape."""

    kind: str  # "mesh", or one of `polyhedra.primitive`
    size: tuple[float, ...]  # a mesh's three scales, or a primitive's size
    pose: Floats  # (4, 4), from the shape's frame to the link's
    filename: str = ""  # a mesh's, as written


def assemble(shapes: Mapping[str, Sequence[LinkShape]], meshes: Mapping[str, Geometry]) -> list[Link]:
    """`meshes` goes by filename. Links with the same shapes get the same body."""
    bodies: dict[Hashable, Body] = {}
    links = []
    for name, listed in shapes.items():
        pose, listed = _factor_out_pose(listed)
        key = tuple((shape.kind, shape.size, id(meshes.get(shape.filename)), shape.pose.tobytes()) for shape in listed)
        if key not in bodies:
            built = [part for shape in listed for part in build(shape, meshes.get(shape.filename))]
            bodies[key] = Body(built, f"link {name}")
        links.append(Link(name, bodies[key], pose))
    return links


def _factor_out_pose(shapes: Sequence[LinkShape]) -> tuple[Floats, Sequence[LinkShape]]:
    """A lone shape goes to its own frame, unmirrored, where it equals every other use of it."""
    if len(shapes) > 1:
        return np.eye(4), shapes
    (shape,) = shapes
    mirror = np.diag([*np.copysign(1, shape.size), 1]) if shape.kind == "mesh" else np.eye(4)
    return shape.pose @ mirror, [LinkShape(shape.kind, tuple(map(abs, shape.size)), np.eye(4), shape.filename)]


def build(shape: LinkShape, mesh: Geometry | None) -> list[Polyhedron]:
    """The triangles of a primitive, or of a mesh that has been read, placed by the shape's pose."""
    if mesh is None or mesh.faces is None:
        return [part.moved(shape.pose) for part in polyhedra.primitive(shape.kind, shape.size)]
    return [polyhedra.mesh(mesh.vertices, mesh.faces, shape.size).moved(shape.pose)]


def covered_most(rows: Floats, shapes: Sequence[Sequence[Polyhedron]]) -> Ints:
    """For each ball, the shape that it covers most of. Each shape gets a ball while there are enough."""
    scores = np.column_stack([_scores(rows, parts) for parts in shapes])
    chosen = scores.argmax(axis=1)
    present = np.flatnonzero(np.isfinite(scores).all(axis=0))
    regrets = scores[:, present].max(axis=1, keepdims=True, initial=-np.inf) - scores[:, present]
    balls, columns = linear_sum_assignment(regrets)
    chosen[balls] = present[columns]
    return chosen


def _scores(rows: Floats, parts: Sequence[Polyhedron]) -> Floats:
    """The area of the shape's surface in each ball; where that is none, minus the distance to it."""
    triangles = np.concatenate([np.empty((0, 3, 3)), *(part.vertices[part.faces] for part in parts)])
    areas = np.linalg.norm(np.cross(*(triangles[:, 1:] - triangles[:, :1]).swapaxes(0, 1)), axis=1) / 2
    if not areas.sum():
        return np.full(len(rows), -np.inf)
    rng = np.random.default_rng(0)
    drawn = triangles[rng.choice(len(areas), _SAMPLES, p=areas / areas.sum())]
    points = np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(3), _SAMPLES), drawn)
    beyond = cdist(rows[:, :3], points) - rows[:, 3:]
    return (beyond <= 0).mean(axis=1) * areas.sum() - beyond.min(axis=1).clip(0)
