"""The direction from which a shape is first seen."""

import numpy as np

from ballcover.base.arrays import Floats, unit_vectors
from ballcover.formats.records import Geometry
from ballcover.view.parts import Part, used_vertices
from ballcover.view.scans import viewpoints

AZIMUTH = np.radians(32)  # to the right of the front
ELEVATION = np.radians(22)
FOOT_SHARE = 0.03  # of the height: the slab that touches the ground
FLAT_SHARE = 0.05  # of the longest side
OVERHEAD = 0.2  # sine of the angle from the vertical, under which a viewpoint gives a scan no front
# Rows: the world's directions that point right, up and to the front.
UPRIGHT = {
    "x": np.array([(0.0, 0, 1), (1, 0, 0), (0, 1, 0)]),
    "y": np.eye(3),
    "z": np.array([(1.0, 0, 0), (0, 0, 1), (0, -1, 0)]),
}


def guess_up(part: Part) -> str:
    """Files do not say which way is up: take y or z, whichever gives the shape the wider footing."""
    points = part.balls.centers if part.geometry is None else used_vertices(part.geometry)
    if len(points) == 0:
        return "z"
    if _in_camera_frame(part.geometry):
        return "y"
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    if extent[2] <= FLAT_SHARE * extent.max():
        return "y"  # a drawing or a plate faces the viewer

    def footing(axis: int) -> float:
        feet = points[points[:, axis] <= low[axis] + FOOT_SHARE * extent[axis]]
        return float(np.prod(np.delete(np.ptp(feet, axis=0) / np.where(extent > 0, extent, 1), axis)))

    return "y" if footing(1) > footing(2) and extent[1] > FLAT_SHARE * extent.max() else "z"


def view_axes(up: str, geometry: Geometry | None = None) -> Floats:
    """Rows (3, 3): the world's directions that point right, up and at the viewer. A scan faces its viewpoint."""
    toward = np.array([np.sin(AZIMUTH) * np.cos(ELEVATION), np.sin(ELEVATION), np.cos(AZIMUTH) * np.cos(ELEVATION)])
    upright = UPRIGHT[up]
    if geometry and len(places := viewpoints(geometry)) == 1:
        upward = -upright[1] if up == "y" and _in_camera_frame(geometry) else upright[1]
        sight = places[0] - geometry.vertices.mean(axis=0)
        front = sight - (sight @ upward) * upward
        if np.linalg.norm(front) > OVERHEAD * np.linalg.norm(sight):
            upright = np.array([np.cross(upward, unit_vectors(front)), upward, unit_vectors(front)])
    return axes_toward(toward) @ upright


def _in_camera_frame(geometry: Geometry | None) -> bool:
    """Seen from the origin along +z, where y points down."""
    if geometry is None or geometry.viewpoints is None or geometry.viewpoints.places.any():
        return False
    return bool(geometry.vertices[:, 2].min() > 0)


def axes_toward(toward: Floats) -> Floats:
    """A rotation (3, 3) whose last row is the given unit vector, with y as near to up as it can be."""
    right = np.cross((0.0, 1, 0), toward) if abs(toward[1]) < 1 else np.array([1.0, 0, 0])
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward, right), toward])
