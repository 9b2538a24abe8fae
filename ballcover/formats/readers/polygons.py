"""Polygons, strips and fans to triangles that face the same way."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ballcover.base.arrays import Bools, Floats, Ints

_BATCH_CORNERS = 2**18  # bounds the temporary arrays
# Share of a polygon's area by which a triangle may face backward: what rounding leaves of a straight corner.
_STRAIGHT = 1e-9


def triangulate(vertices: Floats, corners: Ints, sizes: Ints) -> Ints:
    """Triangles (m, 3) of polygons with `sizes` corners each, in their order. Points and lines give none."""
    if (sizes == 3).all():
        return corners.reshape(-1, 3)
    counts = np.maximum(sizes - 2, 0)
    starts, slots = np.cumsum(sizes) - sizes, np.cumsum(counts) - counts
    triangles = np.empty((counts.sum(), 3), np.int64)
    for size in np.unique(sizes[sizes >= 3]):
        alike = np.flatnonzero(sizes == size)
        step = max(1, _BATCH_CORNERS // size)
        for first in range(0, len(alike), step):
            batch = alike[first : first + step]
            polygons = corners[starts[batch, None] + np.arange(size)]
            triangles[slots[batch, None] + np.arange(size - 2)] = _split(vertices, polygons)
    return triangles[triangles[:, 0] >= 0]


def clip_ears(vertices: Floats, rings: list[Ints]) -> Ints:
    """Triangles of one polygon, given as its outline and then its holes. Every corner is in one of them."""
    import mapbox_earcut

    corners = np.concatenate(rings)
    points = _at_unit_scale(vertices[corners][None])[0]
    normal = _fan_normals(points[None, : len(rings[0])]).sum(axis=(0, 1))
    flat = np.ascontiguousarray(np.delete(points, np.argmax(np.abs(normal)), axis=1))
    ends = np.cumsum([len(ring) for ring in rings], dtype=np.uint32)
    ears = mapbox_earcut.triangulate_float64(flat, ends).reshape(-1, 3)
    a, b, c = points[ears.T]
    triangles = corners[ears if np.cross(b - a, c - a).sum(axis=0) @ normal >= 0 else ears[:, ::-1]]
    borders = [rings[0]]
    for hole, places in zip(rings[1:], np.split(points, ends[:-1])[1:], strict=True):
        is_along = _fan_normals(places[None] - places[0]).sum(axis=(0, 1)) @ normal > 0
        borders.append(hole[::-1] if is_along else hole)
    return np.concatenate([triangles, *(from_fans(loop[None])[0] for loop in _left_over(borders, triangles))])


def from_strips(corners: Ints) -> Ints:
    """Triangles of strips that are parted by -1. Those that only stitch two strips together are left out."""
    places = np.arange(len(corners))
    in_strip = places - np.maximum.accumulate(np.where(corners < 0, places, -1)) - 1
    last = np.flatnonzero(in_strip >= 2)
    turned = in_strip[last] % 2
    a, b, c = corners[last - 2 + turned], corners[last - 1 - turned], corners[last]
    return np.column_stack([a, b, c])[(a != b) & (b != c) & (c != a)]


def from_fans(polygons: Ints) -> Ints:
    """(p, size) corners to (p, size - 2, 3) triangles around each first corner."""
    return np.stack(np.broadcast_arrays(polygons[:, :1], polygons[:, 1:-1], polygons[:, 2:]), axis=2)


def _split(vertices: Floats, polygons: Ints) -> Ints:
    """(p, size) corners to (p, size - 2, 3) triangles, padded with -1."""
    triangles = from_fans(polygons)
    if polygons.shape[1] == 3:
        return triangles
    left = np.flatnonzero(_fan_folds(vertices[polygons]))
    # The other diagonal settles every quadrilateral that does not cross itself, with no loop.
    shifted = np.roll(polygons[left], -1, axis=1)
    folds = _fan_folds(vertices[shifted])
    triangles[left[~folds]] = from_fans(shifted[~folds])
    if polygons.shape[1] > 4:
        for polygon in left[folds]:
            if 0 < len(ears := clip_ears(vertices, [polygons[polygon]])) <= triangles.shape[1]:
                triangles[polygon] = -1
                triangles[polygon, : len(ears)] = ears
    return triangles


def _left_over(borders: list[Ints], triangles: Ints) -> Iterator[Ints]:
    """The loops between a polygon's border and that of its triangles.

    Ear clipping works in a plane, and drops a corner that looks straight or doubled there, however far off it lies.
    """
    edges: Counter[tuple[int, int]] = Counter()
    for loop in [*(border.tolist() for border in borders), *triangles[:, ::-1].tolist()]:
        edges.update(zip(loop, [*loop[1:], loop[0]], strict=True))
    onward: dict[int, list[int]] = defaultdict(list)
    for (a, b), count in edges.items():
        onward[a] += [b] * (count - edges[b, a])
    for start in onward:
        path = {start: None}
        while ahead := onward[next(reversed(path))]:
            if (corner := ahead.pop()) in path:
                loop = []
                while next(reversed(path)) != corner:
                    loop.append(path.popitem()[0])
                yield np.array([corner, *loop[::-1]])
            path[corner] = None


def _fan_folds(points: Floats) -> Bools:
    """A fan tiles its polygon exactly when none of its triangles faces backward."""
    normals = _fan_normals(_at_unit_scale(points))
    whole = normals.sum(axis=1, keepdims=True)
    return ((normals * whole).sum(axis=2) < -_STRAIGHT * (whole * whole).sum(axis=2)).any(axis=1)


def _at_unit_scale(points: Floats) -> Floats:
    points = points - points[:, :1]
    extent = np.abs(points).max(axis=(1, 2), keepdims=True)
    return points / np.where(extent > 0, extent, 1)


def _fan_normals(points: Floats) -> Floats:
    """For (p, size, 3) points whose first is the origin."""
    return np.cross(points[:, 1:-1], points[:, 2:])
