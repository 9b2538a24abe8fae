"""Balls and shapes as arrays for the screen, whole or cut by a plane."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from trimesh import Trimesh
from trimesh.intersections import slice_faces_plane

from ballcover.base.arrays import Bools, Floats, Ints
from ballcover.formats.readers.transforms import moved_faces, moved_points
from ballcover.view.camera import axes_toward
from ballcover.view.surfaces import CREASE_COSINE, depths, shaded_mesh

TRIANGLE_BUDGET = 500_000  # for all balls; shared out by radius, which makes their facets equally deep
FACET_DEPTH = 0.0002  # diagonals; finer facets than this cannot be seen
SEGMENTS = np.array([6, 8, 12, 16, 24, 32, 48, 64])  # around a ball's equator; a ball has about its square in triangles
CAGE_SEGMENTS, CAGE_SWELL, CAGE_AXES = 64, 1.02, 1.5  # of a ring; its radius, and an axis's length, in the ball's
CAP_DEPTH = 0.004  # diagonals; the cut faces of balls are stacked within it, small ones on top, so that none flickers


@dataclass(frozen=True, eq=False)
class Drawing:
    """Triangles (m, 3), lines (m, 2) or, with no cells, points."""

    vertices: Floats  # (n, 3)
    colors: Floats  # (n, 3)
    cells: Ints | None = None
    normals: Floats | None = None  # (n, 3), for triangles


@dataclass(frozen=True)
class CutPlane:
    """Everything beyond it, on the side to which the normal points, is cut away."""

    normal: tuple[float, float, float]
    offset: float

    def heights(self, points: Floats) -> Floats:
        return points @ np.array(self.normal) - self.offset


def ball_drawing(
    centers: Floats, radii: Floats, colors: Floats, plane: CutPlane | None, share: float = 1.0
) -> Drawing | None:
    """Spheres with their poles along the plane's normal, so that a cut is one ring of vertices, closed by a disc.

    They take this share of the budget of triangles.
    """
    heights = plane.heights(centers) if plane else np.full(len(radii), -np.inf)
    heights = heights + CAP_DEPTH * np.argsort(np.argsort(radii)) / max(1, len(radii))
    cut_cosines = np.clip(-heights / np.maximum(radii, np.finfo(float).tiny ** 0.5), -1, 1)
    affordable = np.sqrt(share * TRIANGLE_BUDGET * radii / (radii.sum() or 1))
    wanted = np.minimum(affordable, np.pi * np.sqrt(radii / (2 * FACET_DEPTH)))
    segments = SEGMENTS[np.maximum(np.searchsorted(SEGMENTS, wanted, side="right") - 1, 0)]
    axes = axes_toward(np.array(plane.normal if plane else (0.0, 0.0, 1.0)))
    pieces = []
    for count in np.unique(segments):
        for cut in (False, True):
            chosen = (segments == count) & (cut_cosines > -1) & ((cut_cosines < 1) == cut)
            directions, normals, faces = _unit_balls(int(count), np.arccos(cut_cosines[chosen]), cut)
            vertices = centers[chosen, None] + radii[chosen, None, None] * (directions @ axes)
            pieces.append(
                Drawing(
                    vertices.reshape(-1, 3),
                    np.repeat(colors[chosen], vertices.shape[1], axis=0),
                    (faces + vertices.shape[1] * np.arange(chosen.sum())[:, None, None]).reshape(-1, 3),
                    normals.reshape(-1, 3) @ axes,
                )
            )
    drawing = joined(pieces)
    # While a cut is dragged, finding the buried triangles would take longer than drawing them.
    return drawing if plane or drawing is None else _without_buried(drawing, centers, radii)


def _without_buried(drawing: Drawing, centers: Floats, radii: Floats) -> Drawing:
    """Most triangles of a cover lie deep in other balls, where they cost time and cloud a see-through picture."""
    assert drawing.cells is not None
    corner_depths = depths(drawing.vertices, centers, radii)[drawing.cells]
    corners = drawing.vertices[drawing.cells]
    longest_edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    # No point of a triangle is farther than its longest edge over √3 from the nearest corner.
    buried = corner_depths.min(axis=1) > longest_edges / np.sqrt(3)
    return replace(drawing, cells=drawing.cells[~buried])


def _unit_balls(segments: int, start_angles: Floats, capped: bool) -> tuple[Floats, Floats, Ints]:
    """Vertices (k, v, 3), normals (k, v, 3) and one ball's faces, from each start angle down to the south pole."""
    shares = np.linspace(0, 1, segments // 2 + 1)
    polar = (start_angles[:, None] + (np.pi - start_angles[:, None]) * shares)[:, :, None]
    turns = 2 * np.pi * np.arange(segments) / segments
    rings = np.stack(
        np.broadcast_arrays(np.sin(polar) * np.cos(turns), np.sin(polar) * np.sin(turns), np.cos(polar)), 3
    )
    normals = rings
    if capped:
        disc = np.stack([rings[:, 0] * [0, 0, 1], rings[:, 0]], axis=1)
        normals = np.concatenate([np.broadcast_to([0.0, 0, 1], disc.shape), rings], axis=1)
        rings = np.concatenate([disc, rings], axis=1)
    here = np.arange(rings.shape[1] * segments).reshape(-1, segments)
    beside = np.roll(here, -1, axis=1)
    upper = np.stack([here[1:-1], beside[2:], beside[1:-1]], axis=-1)
    lower = np.stack([here[:-2], here[1:-1], beside[1:-1]], axis=-1)
    shape = (len(start_angles), here.size, 3)
    return rings.reshape(shape), normals.reshape(shape), np.concatenate([upper, lower]).reshape(-1, 3)


def mesh_drawing(vertices: Floats, faces: Ints, color: Sequence[float]) -> Drawing:
    vertices, faces, normals = shaded_mesh(vertices, faces)
    return Drawing(vertices, np.broadcast_to(color, vertices.shape), faces, normals)


def crease_drawing(vertices: Floats, faces: Ints, color: Sequence[float]) -> Drawing:
    """A mesh's sharp edges, as lines."""
    mesh = Trimesh(vertices, faces)
    edges = mesh.face_adjacency_edges[np.cos(mesh.face_adjacency_angles) < CREASE_COSINE]
    return Drawing(np.asarray(mesh.vertices), np.broadcast_to(color, mesh.vertices.shape), edges)


def cage_drawing(center: Floats, radius: float, axes: Floats, ink: Sequence[float], axis_colors: Floats) -> Drawing:
    """Lines that mark a ball: rings about its three axes (3, 3), and the axes themselves."""
    turns = np.linspace(0, 2 * np.pi, CAGE_SEGMENTS + 1)
    circle = np.column_stack([np.cos(turns), np.sin(turns), np.zeros_like(turns)])
    ring = np.stack([circle[:-1], circle[1:]], axis=1).reshape(-1, 3)
    rings = np.vstack([np.roll(ring, shift, axis=1) for shift in range(3)])
    spokes = np.stack([np.zeros((3, 3)), CAGE_AXES * np.eye(3)], axis=1).reshape(-1, 3)
    vertices = center + CAGE_SWELL * radius * np.vstack([rings, spokes]) @ axes
    colors = np.vstack([np.broadcast_to(ink, rings.shape), np.repeat(axis_colors, 2, axis=0)])
    return Drawing(vertices, colors, np.arange(len(vertices)).reshape(-1, 2))


def point_drawing(points: Floats, color: Sequence[float] | Floats) -> Drawing:
    return Drawing(points, np.broadcast_to(color, points.shape))


def moved_drawing(drawing: Drawing, frame: Floats) -> Drawing:
    """For triangles or points."""
    normals = None if drawing.normals is None else drawing.normals @ frame[:3, :3].T
    cells = None if drawing.cells is None else moved_faces(frame, drawing.cells)
    return Drawing(moved_points(frame, drawing.vertices), drawing.colors, cells, normals)


def painted(drawing: Drawing, color: Sequence[float]) -> Drawing:
    return replace(drawing, colors=np.broadcast_to(color, drawing.vertices.shape))


def cut_drawing(drawing: Drawing, plane: CutPlane | None) -> Drawing | None:
    """What is left of points or of triangles of one colour."""
    if plane is None:
        return joined([drawing])
    kept = plane.heights(drawing.vertices) <= 0
    if drawing.cells is None:
        return joined([Drawing(drawing.vertices[kept], drawing.colors[kept])])
    whole = Drawing(drawing.vertices, drawing.colors, drawing.cells[kept[drawing.cells].all(axis=1)], drawing.normals)
    normal, crossing = np.array(plane.normal), drawing.cells[_crossing(kept, drawing.cells)]
    if len(crossing) == 0:
        return joined([whole])
    vertices, faces, _ = slice_faces_plane(drawing.vertices, crossing, -normal, plane.offset * normal)
    return joined([whole, mesh_drawing(vertices, faces, drawing.colors[0])])


def section_drawing(drawing: Drawing, plane: CutPlane, color: Sequence[float], thickness: float) -> Drawing | None:
    """Where the plane meets a mesh, as lines; for a cloud, its points in a slab, laid on the plane."""
    heights = plane.heights(drawing.vertices)
    if drawing.cells is None:
        near = np.abs(heights) <= thickness / 2
        return joined([point_drawing(drawing.vertices[near] - np.outer(heights[near], plane.normal), color)])
    starts = drawing.cells[_crossing(heights <= 0, drawing.cells)]
    ends = np.roll(starts, 1, axis=1)
    crosses = (heights[starts] <= 0) != (heights[ends] <= 0)  # two edges of each of these triangles
    starts, ends = starts[crosses], ends[crosses]
    shares = (heights[starts] / (heights[starts] - heights[ends]))[:, None]
    points = (1 - shares) * drawing.vertices[starts] + shares * drawing.vertices[ends]
    return joined([Drawing(points, np.broadcast_to(color, points.shape), np.arange(len(points)).reshape(-1, 2))])


def _crossing(kept: Bools, faces: Ints) -> Bools:
    return kept[faces].sum(axis=1) % 3 != 0


def joined(drawings: Sequence[Drawing]) -> Drawing | None:
    """Drawings of one kind as one, or None if they are all empty, which Open3D would refuse."""
    drawings = [drawing for drawing in drawings if len(drawing.vertices if drawing.cells is None else drawing.cells)]
    if len(drawings) < 2:
        return drawings[0] if drawings else None
    firsts = np.cumsum([0, *(len(drawing.vertices) for drawing in drawings[:-1])])
    cells = [each.cells + first for each, first in zip(drawings, firsts, strict=True) if each.cells is not None]
    normals = [drawing.normals for drawing in drawings if drawing.normals is not None]
    return Drawing(
        np.concatenate([drawing.vertices for drawing in drawings]),
        np.concatenate([drawing.colors for drawing in drawings]),
        np.concatenate(cells) if cells else None,
        np.concatenate(normals) if normals else None,
    )
