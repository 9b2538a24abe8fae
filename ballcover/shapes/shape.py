"""A mesh or a cloud at unit scale: what must be covered, and the solid that balls may fill."""

import logging
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError, warn
from ballcover.formats.records import Geometry
from ballcover.shapes.frame import Frame
from ballcover.shapes.queries.nearest import nearest
from ballcover.shapes.queries.tree import build_tree, items_of, tree_of_points
from ballcover.shapes.queries.winding import first_equal_vertex
from ballcover.shapes.sampling import Sampler, triangle_normals
from ballcover.shapes.solids.solid import MeshSolid, ScannedSolid, Solid

_CLARITY_PROBES = 400
_PROBE_DEPTH = 0.003  # diagonals to each side of a face
_UNCLEAR_WINDING = 0.25  # from a whole number
_UNCLEAR_SHARE = 0.3  # of the surface, above which the user is told


@dataclass(frozen=True, eq=False)
class Shape:
    geometry: Geometry
    frame: Frame
    solid: Solid
    target: Sampler
    points: Floats | None  # the (n, 3) points to cover, in the input's order; None when the triangles are
    spacing: float = 0.0  # between a cloud's points
    dropped: int = 0  # outliers

    @property
    def covers(self) -> str:
        return "surface" if self.points is None else "points"

    @classmethod
    def of(cls, geometry: Geometry, cover: str | None, solid: str, drop_outliers: bool = False) -> Self:
        if geometry.faces is not None:
            if drop_outliers:
                warn(f"{geometry.name}: is a mesh, and only a cloud has outliers to drop")
            return cls._of_mesh(geometry, geometry.faces, cover, solid)
        if cover == "surface":
            raise InputError(f"{geometry.name}: has no triangles, so there is no surface to cover; cover its points")
        kept = _without_outliers(geometry) if drop_outliers else geometry
        return replace(cls._of_cloud(kept, solid), dropped=len(geometry.vertices) - len(kept.vertices))

    @classmethod
    def _of_mesh(cls, geometry: Geometry, faces: Ints, cover: str | None, kind: str) -> Self:
        used = np.zeros(len(geometry.vertices), bool)
        used[faces] = True
        frame = Frame.around(geometry.vertices[used], geometry.name)
        vertices = frame.to_unit(geometry.vertices)
        solid = _hull(vertices[used]) if kind == "hull" else None
        surface = MeshSolid(vertices, faces) if kind == "inside" else Solid(build_tree(vertices[faces]))
        if isinstance(surface, MeshSolid) and _is_unclear(surface):
            warn(
                f"{geometry.name}: inside and outside are unclear over much of this mesh; try --solid hull if it "
                "stands for a solid part, or --solid shell if it encloses nothing"
            )
        if cover != "points":
            return cls(geometry, frame, solid or surface, surface.sampler, None)
        points = vertices[used]
        points = points[first_equal_vertex(points) == np.arange(len(points))]
        return cls(geometry, frame, solid or surface, Sampler(tree_of_points(points)), points)

    @classmethod
    def _of_cloud(cls, geometry: Geometry, kind: str) -> Self:
        frame = Frame.around(geometry.vertices, geometry.name)
        points = frame.to_unit(geometry.vertices)
        surface, spacing = Solid(tree_of_points(points)), 0.0
        solid = _hull(points) if kind == "hull" else None
        if kind == "inside":
            from ballcover.shapes.clouds.solid import find_solid  # loads scipy, which a mesh never needs

            scanned = find_solid(points, geometry.normals, geometry.name)
            solid, spacing = ScannedSolid(surface.tree, scanned.inside) if scanned.encloses else None, scanned.spacing
        return cls(geometry, frame, solid or surface, surface.sampler, points, spacing)


def _without_outliers(geometry: Geometry) -> Geometry:
    from ballcover.shapes.clouds.outliers import find_outliers

    stray = find_outliers(Frame.around(geometry.vertices, geometry.name).to_unit(geometry.vertices))
    logging.getLogger("ballcover").info(
        "%s: dropped %d of %d points as outliers", geometry.name, stray.sum(), len(stray)
    )
    normals = None if geometry.normals is None else geometry.normals[~stray]
    return replace(geometry, vertices=geometry.vertices[~stray], normals=normals)


def _hull(points: Floats) -> Solid | None:
    """The convex hull. That of flat points is a sheet; points in a line have none."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points)
    except QhullError:
        axes = np.linalg.eigh(np.cov(points.T, bias=True))[1][:, 1:]
        try:
            ring = ConvexHull(points @ axes).vertices
        except QhullError:
            return None
        return Solid(build_tree(points[np.column_stack([np.full(len(ring) - 2, ring[0]), ring[1:-1], ring[2:]])]))
    # Qhull's faces have no common orientation, and a sliver's own normal cannot be trusted, so it spreads by edges.
    faces = hull.simplices.astype(np.int64)
    return MeshSolid(points, _oriented_alike(faces, hull.neighbors))


def _oriented_alike(faces: Ints, neighbors: Ints) -> Ints:
    """Flip faces of a closed surface until each edge is run both ways. Neighbour k lies opposite corner k."""
    flipped, seen, front = np.zeros(len(faces), bool), np.zeros(len(faces), bool), np.zeros(1, np.int64)
    seen[0] = True
    while len(front):
        others = neighbors[front]
        starts, ends = np.roll(faces[front], -1, axis=1)[..., None], np.roll(faces[front], -2, axis=1)[..., None]
        same_way = ((faces[others] == starts) & (np.roll(faces[others], -1, axis=2) == ends)).any(axis=2)
        new = ~seen[others]
        flipped[others[new]] = (same_way ^ flipped[front, None])[new]
        front = np.unique(others[new])
        seen[front] = True
    return np.where(flipped[:, None], faces[:, ::-1], faces)


def _is_unclear(solid: MeshSolid) -> bool:
    """Whether the winding number beside much of the surface is far from a whole number."""
    if solid.closed or solid.sampler.area == 0:
        return False
    feet, items = solid.sampler.sample(_CLARITY_PROBES, np.random.default_rng(0))
    probes = feet + _PROBE_DEPTH * triangle_normals(items_of(solid.tree)[items]) * np.resize([1, -1], (len(feet), 1))
    winding = solid.winding(probes[nearest(solid.tree, probes).distances > 0])
    return bool(np.sum(np.abs(winding - winding.round()) > _UNCLEAR_WINDING) > _UNCLEAR_SHARE * len(feet))
