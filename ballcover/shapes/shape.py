"""A mesh or a cloud at unit scale: what must be covered, and the solid that balls may fill."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError, warn
from ballcover.base.workers import ALONE, Workers
from ballcover.formats.records import Geometry
from ballcover.shapes.frame import Frame, at_unit_scale
from ballcover.shapes.queries.tree import tree_of_points
from ballcover.shapes.queries.winding import first_equal_vertex
from ballcover.shapes.sampling import Sampler
from ballcover.shapes.solids.enclosure import enclose
from ballcover.shapes.solids.hull import convex_hull, inner_hull
from ballcover.shapes.solids.solid import ScannedSolid, Solid


@dataclass(frozen=True, eq=False)
class Shape:
    geometry: Geometry
    frame: Frame
    solid: Solid
    target: Sampler
    points: Floats | None  # (n, 3) to cover, in the input's order but for an unseen solid; None if triangles are
    spacing: float = 0.0  # between a cloud's points

    @property
    def covers(self) -> str:
        return "surface" if self.points is None else "points"

    @cached_property
    def vertex_solid(self) -> Solid:
        """For a mesh whose vertices are covered: those as a cloud, with the mesh's inside."""
        assert self.points is not None
        hull = inner_hull(self.points) if self.solid.encloses else None
        return ScannedSolid(self.target.tree, self.solid.inside, hull) if hull else Solid(self.target.tree)

    @classmethod
    def of(cls, geometry: Geometry, cover: str | None, solid: str, workers: Workers = ALONE) -> Self:
        if geometry.faces is not None:
            return cls._of_mesh(geometry, geometry.faces, cover, solid, workers)
        if cover == "surface":
            raise InputError(f"{geometry.name}: has no triangles, so there is no surface to cover; cover its points")
        if solid == "wrap":
            raise InputError(f"{geometry.name}: has no triangles, and --solid wrap needs them; use inside or hull")
        return cls._of_cloud(geometry, solid, workers)

    @classmethod
    def _of_mesh(cls, geometry: Geometry, faces: Ints, cover: str | None, kind: str, workers: Workers) -> Self:
        frame, vertices, faces = at_unit_scale(geometry.vertices, faces, geometry.name)
        enclosure = enclose(vertices, faces, kind, workers)
        solid = enclosure.solid()
        if kind == "inside" and enclosure.unclear:
            warn(
                f"{geometry.name}: inside and outside are unclear over much of this mesh; try --solid wrap or --solid "
                "hull if it stands for a solid part, or --solid shell if it encloses nothing"
            )
        if cover == "points":
            points = vertices[first_equal_vertex(vertices) == np.arange(len(vertices))]
            return cls(geometry, frame, solid, Sampler(tree_of_points(points)), points)
        return cls(geometry, frame, solid, Sampler(enclosure.given) if enclosure.given else solid.sampler, None)

    @classmethod
    def _of_cloud(cls, geometry: Geometry, kind: str, workers: Workers) -> Self:
        frame = Frame.around(geometry.vertices, geometry.name)
        points = frame.to_unit(geometry.vertices)
        if kind == "unseen":
            from ballcover.shapes.scans.unseen import UnseenSolid

            assert geometry.viewpoints is not None
            unseen = UnseenSolid(points, geometry.viewpoints.moved(frame.to_unit), geometry.name, workers)
            return cls(geometry, frame, unseen, unseen.sampler, points)
        surface, spacing = Solid(tree_of_points(points)), 0.0
        solid = convex_hull(points) if kind == "hull" else None
        if kind == "inside":
            from ballcover.shapes.clouds.solid import find_solid  # loads scipy, which a closed mesh never needs

            scanned = find_solid(points, geometry.normals, geometry.name, workers)
            spacing = scanned.spacing
            if scanned.encloses and (hull := inner_hull(points)):
                solid = ScannedSolid(surface.tree, scanned.inside, hull)
        return cls(geometry, frame, solid or surface, surface.sampler, points, spacing)


def solid_of(geometry: Geometry, kind: str, shape: Shape | None) -> tuple[Solid, Frame]:
    """That of the geometry's shape, if it is at hand. Otherwise a mesh is enclosed again, without another warning."""
    if shape is None and geometry.faces is not None:
        frame, vertices, faces = at_unit_scale(geometry.vertices, geometry.faces, geometry.name)
        return enclose(vertices, faces, kind).solid(), frame
    shape = shape or Shape.of(geometry, None, kind)
    return shape.solid, shape.frame
