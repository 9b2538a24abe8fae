"""The solid against which a part's overshoot is measured, as meshes to show."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats
from ballcover.formats.records import Geometry
from ballcover.shapes.frame import at_unit_scale
from ballcover.shapes.queries.tree import triangles_of
from ballcover.shapes.shape import Shape
from ballcover.shapes.solids.enclosure import enclose
from ballcover.view.contour import contour
from ballcover.view.parts import Part


class SolidMeshes(NamedTuple):
    """In the part's frame. Either is None where there is none of it."""

    faces: Geometry | None = None  # what the shape's own triangles give to the solid's boundary
    lids: Geometry | None = None  # the rest of that boundary
    of_cloud: bool = False  # then it is all lids, as finely as a grid tells


def is_wrapped(parts: Sequence[Part]) -> bool:
    return any(_kind(part) == "wrap" and part.geometry and part.geometry.faces is not None for part in parts)


def find_solids(parts: Sequence[Part]) -> list[SolidMeshes]:
    """Parts that share their geometry and their kind of solid share the work."""
    keys = [(part.geometry, _kind(part)) for part in parts]
    with activity.doing(lambda: "finding the solid"):
        found = {key: _solid(*key) for key in dict.fromkeys(keys)}
    return [found[key] for key in keys]


def solid_legend(solids: Sequence[SolidMeshes]) -> str:
    if any(solid.of_cloud for solid in solids):
        return "teal: the solid" if any(solid.lids for solid in solids) else "the points enclose nothing"
    return "teal: the solid's lids" if any(solid.lids for solid in solids) else "the solid has no lids"


def _kind(part: Part) -> str:
    return str(part.balls.fields.get("solid", "inside"))


def _solid(geometry: Geometry | None, kind: str) -> SolidMeshes:
    if geometry is None:
        return SolidMeshes()
    if geometry.faces is None:
        return SolidMeshes(lids=_of_cloud(geometry, kind), of_cloud=True)
    frame, vertices, faces = at_unit_scale(geometry.vertices, geometry.faces, geometry.name)
    enclosure = enclose(vertices, faces, kind)
    return SolidMeshes(_welded(frame.from_unit(enclosure.faces)), _welded(frame.from_unit(enclosure.lids)))


def _of_cloud(cloud: Geometry, kind: str) -> Geometry | None:
    with warnings.catch_warnings(action="ignore"):  # covering or checking it has said all that
        shape = Shape.of(cloud, None, kind)
    solid = shape.solid
    if solid.tree.of_triangles:
        return _welded(shape.frame.from_unit(triangles_of(solid.tree)))
    reach = solid.bounds.reach if kind == "unseen" else 0.0
    vertices, faces = contour(solid.inside, np.abs(shape.target.tree.corners).max(axis=0) + reach)
    return Geometry(shape.frame.from_unit(vertices), faces) if len(faces) else None


def _welded(triangles: Floats) -> Geometry | None:
    """With shared vertices, so that it is shaded smoothly."""
    if not len(triangles):
        return None
    vertices, corners = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    return Geometry(vertices, corners.reshape(-1, 3))
