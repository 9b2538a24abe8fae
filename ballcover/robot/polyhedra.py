"""One shape as triangles that face outward, with a bound on how far the true shape lies outside them."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import trimesh

from ballcover.base.arrays import Floats, Ints
from ballcover.shapes.queries.winding import first_equal_vertex

# A cylinder then lies within 0.03% of its radius from its prism, and a sphere within 0.12% from its polyhedron.
CYLINDER_SIDES = 128
SPHERE_SUBDIVISIONS = 4


@dataclass(frozen=True, eq=False)
class Polyhedron:
    """The triangles lie in the true shape, and they and its surface are within `deviation` of each other."""

    vertices: Floats  # (n, 3)
    faces: Ints  # (m, 3)
    deviation: float = 0.0
    ball: Floats | None = None  # (4,) center and radius, when the true shape is a sphere

    def moved(self, pose: Floats) -> "Polyhedron":
        ball = None if self.ball is None else np.append(transform(pose, self.ball[:3]), self.ball[3])
        return replace(self, vertices=transform(pose, self.vertices), ball=ball)


def transform(pose: Floats, points: Floats) -> Floats:
    """Points (..., 3) under a (4, 4) map."""
    return points @ pose[:3, :3].T + pose[:3, 3]


def welded(vertices: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """With each place that is in use once. An STL file repeats every vertex about six times."""
    vertices = np.ascontiguousarray(vertices, float)
    used, faces = np.unique(first_equal_vertex(vertices)[faces], return_inverse=True)
    return vertices[used], faces.reshape(-1, 3).astype(np.int64)


def mesh(vertices: Floats, faces: Ints, scale: tuple[float, ...]) -> Polyhedron:
    """Turned outward if need be: where an inverted part overlaps another, their winding numbers would cancel."""
    vertices, faces = welded(vertices, faces)
    vertices *= scale
    corners = vertices[faces]
    corners -= corners.mean(axis=(0, 1))
    inverted = np.einsum("ij,ij", corners[:, 0], np.cross(corners[:, 1], corners[:, 2])) < 0
    return Polyhedron(vertices, faces[:, ::-1] if inverted else faces)


def convex_hull(points: Floats) -> Polyhedron:
    hull = trimesh.convex.convex_hull(points)
    return Polyhedron(np.asarray(hull.vertices), np.asarray(hull.faces, np.int64))


def primitive(kind: str, size: tuple[float, ...]) -> list[Polyhedron]:
    """The size is a box's sides, an ellipsoid's half axes, or a radius and the length of the straight part."""
    if kind == "ellipsoid":
        unit = _unit_sphere()
        return [Polyhedron(unit.vertices * size, unit.faces, unit.deviation * max(size))]
    if kind == "box":
        cube = trimesh.creation.box()
        return [Polyhedron(np.asarray(cube.vertices) * size, np.asarray(cube.faces))]
    if kind == "cylinder":
        return [_cylinder(*size)]
    if kind == "capsule" and size[1] > 0:
        radius, length = size
        return [_cylinder(radius, length), _sphere(radius, -length / 2), _sphere(radius, length / 2)]
    return [_sphere(size[0], 0.0)]


def _cylinder(radius: float, length: float) -> Polyhedron:
    prism = trimesh.creation.cylinder(radius=1, height=1, sections=CYLINDER_SIDES)
    deviation = radius * (1 - math.cos(math.pi / CYLINDER_SIDES))
    return Polyhedron(np.asarray(prism.vertices) * (radius, radius, length), np.asarray(prism.faces), deviation)


def _sphere(radius: float, height: float) -> Polyhedron:
    unit = _unit_sphere()
    ball = np.array([0, 0, height, radius])
    return Polyhedron(unit.vertices * radius + ball[:3], unit.faces, unit.deviation * radius, ball)


@cache
def _unit_sphere() -> Polyhedron:
    """A convex polyhedron holds the ball that touches its nearest face plane."""
    sphere = trimesh.creation.icosphere(subdivisions=SPHERE_SUBDIVISIONS)
    nearest = np.einsum("ij,ij->i", sphere.face_normals, sphere.triangles[:, 0]).min()
    return Polyhedron(np.asarray(sphere.vertices), np.asarray(sphere.faces), 1 - float(nearest))
