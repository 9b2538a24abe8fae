"""The checks that stand between every reader and the `Geometry` that it returns."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ballcover.base import limits
from ballcover.base.arrays import Floats, Ints
from ballcover.base.errors import InputError, warn
from ballcover.formats.readers.polygons import triangulate
from ballcover.formats.records import EmptyShapeError, Geometry, Viewpoints

# Says where in the file the item with this index is, as "line 7" or "face 3".
Place = Callable[[int], str]


def cloud(
    name: str, points: NDArray[Any], normals: NDArray[Any] | None = None, viewpoints: NDArray[Any] | None = None
) -> Geometry:
    """Points (n, 3). Those with no position, which scanners write for a ray that hit nothing, are skipped."""
    limits.check_limit(name, len(points), limits.MAX_POINTS, "points")
    if not len(points):
        raise EmptyShapeError(f"{name}: holds no points")
    points, normals = as_floats(points), None if normals is None else as_floats(normals)
    geometry = Geometry(
        points, None, normals, name, viewpoints=None if viewpoints is None else Viewpoints.of(viewpoints)
    )
    if not _all_usable(points):
        finite = np.isfinite(points).all(axis=1).reshape(-1)
        check_coordinates(name, np.where(finite[:, None], points, 0), lambda point: f"point {point}")
        if not finite.any():
            raise InputError(f"{name}: all {len(points):,} points are NaN or infinite")
        warn(f"{name}: skipped {len(points) - finite.sum():,} of {len(points):,} points, which are NaN or infinite")
        return replace(geometry.select(finite), finite=finite)
    return geometry


def cloud_of_columns(name: str, rows: NDArray[Any], has_normals: bool) -> Geometry:
    """Rows of a position, then a normal if there is one, then a viewpoint if there is one."""
    viewpoints = rows[:, 3 + 3 * has_normals :]
    return cloud(name, rows[:, :3], rows[:, 3:6] if has_normals else None, viewpoints if viewpoints.size else None)


def mesh(name: str, vertices: NDArray[Any], corners: NDArray[Any], sizes: Ints | None = None) -> Geometry:
    """Vertices (n, 3) and polygons of `sizes` corners each, by default triangles."""
    limits.check_limit(name, len(vertices), limits.MAX_POINTS, "vertices")
    corners = corners.reshape(-1)
    count = len(corners) // 3 if sizes is None else int(np.maximum(sizes - 2, 0).sum())
    limits.check_limit(name, count, limits.MAX_TRIANGLES, "triangles")
    if not count:
        raise EmptyShapeError(f"{name}: holds no face with three corners")
    vertices = as_floats(vertices)
    check_coordinates(name, vertices, lambda vertex: f"vertex {vertex}")

    def face_of(corner: int) -> str:
        return f"face {corner // 3 if sizes is None else np.searchsorted(np.cumsum(sizes), corner, side='right')}"

    corners = as_indices(name, corners, len(vertices), face_of)
    return Geometry(
        vertices, corners.reshape(-1, 3) if sizes is None else triangulate(vertices, corners, sizes), None, name
    )


def as_floats(values: NDArray[Any]) -> Floats:
    # Damaged bytes can spell a signalling NaN, whose cast would print a warning before our message.
    with np.errstate(invalid="ignore", over="ignore"):
        return np.require(values, np.float64, ["C", "A", "E"])


def stack_columns(columns: list[NDArray[Any]]) -> Floats:
    rows = np.empty((len(columns[0]), len(columns)))
    for index, column in enumerate(columns):
        rows[:, index] = as_floats(column)
    return rows


def check_coordinates(name: str, rows: Floats, place: Place) -> None:
    if _all_usable(rows):
        return
    row, column = np.argwhere(~(np.abs(rows) <= limits.MAX_COORDINATE))[0]
    if np.isfinite(value := rows[row, column]):
        raise InputError(f"{name}: {place(row)}: {value:g} is past the limit of {limits.MAX_COORDINATE:g} for a length")
    raise InputError(f"{name}: {place(row)}: a coordinate is {'NaN' if np.isnan(value) else 'infinite'}")


def as_indices(name: str, corners: NDArray[Any], vertex_count: int, place: Place, first: int = 0) -> Ints:
    """Vertex numbers that count from `first`, checked, as indices from 0."""
    if corners.dtype.kind == "f":
        corners = as_floats(corners)
        if (broken := corners != np.floor(corners)).any():
            corner = int(broken.argmax())
            raise InputError(f"{name}: {place(corner)}: the vertex index {corners[corner]:g} is not a whole number")
    if (outside := (corners < first) | (corners >= vertex_count + first)).any():
        corner = int(outside.argmax())
        raise InputError(
            f"{name}: {place(corner)}: vertex index {corners[corner]:.15g} is out of range: "
            f"there are {vertex_count:,} vertices, numbered from {first}"
        )
    indices = np.require(corners, np.int64, ["C", "A", "E"])
    return indices - first if first else indices


def cut_off(name: str, claimed: int, found: int, what: str) -> InputError:
    return InputError(
        f"{name}: the header promises {claimed:,} {what}, but the file ends after {found:,}; it is cut off"
    )


def _all_usable(rows: Floats) -> bool:
    """With no temporary array: a NaN makes both ends NaN."""
    return not rows.size or bool(rows.min() >= -limits.MAX_COORDINATE and rows.max() <= limits.MAX_COORDINATE)
