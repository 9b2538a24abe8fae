"""The solid against which a part's overshoot is measured, as meshes to show."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ballcover.base.activity import activity
from ballcover.base.arrays import Floats
from ballcover.formats.records import Geometry
from ballcover.shapes.frame import at_unit_scale
from ballcover.shapes.solids.enclosure import enclose
from ballcover.view.parts import Part


class SolidMeshes(NamedTuple):
    """In the part's frame. Either is None where there is none of it."""

    faces: Geometry | None = None  # what the shape's own triangles give to the solid's boundary
    lids: Geometry | None = None  # the rest of that boundary


def has_mesh(geometry: Geometry | None) -> bool:
    return geometry is not None and geometry.faces is not None


def is_wrapped(parts: Sequence[Part]) -> bool:
    return any(_kind(part) == "wrap" and has_mesh(part.geometry) for part in parts)


def find_solids(parts: Sequence[Part]) -> list[SolidMeshes]:
    """Parts that share their geometry and their kind of solid share the work."""
    keys = [(part.geometry, _kind(part)) for part in parts]
    with activity.doing(lambda: "finding the solid"):
        found = {key: _solid(*key) for key in dict.fromkeys(keys)}
    return [found[key] for key in keys]


def solid_legend(solids: Sequence[SolidMeshes]) -> str:
    return "teal: the solid's lids" if any(solid.lids for solid in solids) else "the solid has no lids"


def _kind(part: Part) -> str:
    return str(part.balls.fields.get("solid", "inside"))


def _solid(geometry: Geometry | None, kind: str) -> SolidMeshes:
    if geometry is None or geometry.faces is None:
        return SolidMeshes()
    frame, vertices, faces = at_unit_scale(geometry.vertices, geometry.faces, geometry.name)
    enclosure = enclose(vertices, faces, kind)
    return SolidMeshes(_welded(frame.from_unit(enclosure.faces)), _welded(frame.from_unit(enclosure.lids)))


def _welded(triangles: Floats) -> Geometry | None:
    """With shared vertices, so that it is shaded smoothly."""
    if not len(triangles):
        return None
    vertices, corners = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    return Geometry(vertices, corners.reshape(-1, 3))
