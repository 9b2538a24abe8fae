"""Obstacles, and their distance from a point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ballcover.base.arrays import Floats
from ballcover.base.kernels import inner
from ballcover.robot import polyhedra
from ballcover.robot.planning.surfaces import Surface
from ballcover.robot.polyhedra import Polyhedron
from ballcover.shapes.queries.vectors import Vector, dot, length, minus, row, scaled

# The columns of an obstacle as kernels see it: a center, then these. A ball needs no more than its kind and radius.
KIND, HALVES, AXES, COLUMNS = 3, 4, 7, 16
BALL, BOX, CYLINDER = 0.0, 1.0, 2.0


@dataclass(frozen=True, eq=False)
class Obstacle:
    kind: str  # "box", "cylinder", "sphere" or "mesh"
    size: tuple[float, ...]  # three sides; a radius and a length; a radius; or nothing
    pose: Floats  # (4, 4), from its frame to the root link's
    mesh: Surface | None = None
    touches: frozenset[str] = frozenset()  # links that may rest on it
    resting: tuple[int, ...] = ()  # their places among the links of a mechanism

    def among(self, links: Sequence[str]) -> "Obstacle":
        return replace(self, resting=tuple(place for place, link in enumerate(links) if link in self.touches))

    @property
    def polyhedron(self) -> Polyhedron:
        """Its triangles, in the root link's frame."""
        whole = (
            Polyhedron(self.mesh.vertices, self.mesh.faces)
            if self.mesh
            else polyhedra.primitive(self.kind, self.size)[0]
        )
        return whole.moved(self.pose)

    @cached_property
    def columns(self) -> Floats:
        """A mesh is given as its bounding box."""
        middle, size = np.zeros(3), self.size
        if self.mesh:
            middle, size = self.mesh.bounds.mean(axis=0), tuple(np.ptp(self.mesh.bounds, axis=0))
        if self.kind == "sphere":
            shape = BALL, size[0], 0.0, 0.0
        elif self.kind == "cylinder":
            shape = CYLINDER, size[0], 0.0, size[1] / 2
        else:
            shape = BOX, size[0] / 2, size[1] / 2, size[2] / 2
        return np.concatenate([polyhedra.transform(self.pose, middle), shape, self.pose[:3, :3].T.ravel()])


@inner
def signed_distance(table: Floats, index: int, point: Vector) -> tuple[float, Vector]:
    """From a row of obstacle columns to the point, and the direction in which that grows."""
    offset = minus(point, row(table, index))
    if table[index, KIND] == BALL:
        distance = length(offset) + 1e-300
        return distance - table[index, HALVES], scaled(offset, 1 / distance)
    u = table[index, AXES], table[index, AXES + 1], table[index, AXES + 2]
    v = table[index, AXES + 3], table[index, AXES + 4], table[index, AXES + 5]
    w = table[index, AXES + 6], table[index, AXES + 7], table[index, AXES + 8]
    x, y, z = dot(offset, u), dot(offset, v), dot(offset, w)
    a, b, c = abs(x) - table[index, HALVES], abs(y) - table[index, HALVES + 1], abs(z) - table[index, HALVES + 2]
    radial = math.sqrt(x * x + y * y) + 1e-300
    if table[index, KIND] == CYLINDER:
        a, b = radial - table[index, HALVES], -math.inf
    distance = max(a, b, c)
    if distance > 0:
        a, b, c = max(a, 0.0), max(b, 0.0), max(c, 0.0)
        distance = math.sqrt(a * a + b * b + c * c)
        a, b, c = a / distance, b / distance, c / distance
    else:
        a, b, c = 1.0 * (a == distance), 1.0 * (b == distance), 1.0 * (c == distance)
    x, y = (a * x / radial, a * y / radial) if table[index, KIND] == CYLINDER else (a * np.sign(x), b * np.sign(y))
    z = c * np.sign(z)
    return distance, (x * u[0] + y * v[0] + z * w[0], x * u[1] + y * v[1] + z * w[1], x * u[2] + y * v[2] + z * w[2])
