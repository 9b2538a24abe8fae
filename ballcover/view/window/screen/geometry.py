"""Drawings as Open3D objects."""

from typing import Any

import numpy as np
import open3d

from ballcover.base.arrays import Floats, Ints
from ballcover.view.window.screen.meshes import Drawing


def widget_geometry(drawing: Drawing) -> Any:
    """For the window with widgets."""
    if drawing.cells is None:
        return open3d.t.geometry.PointCloud({"positions": _tensor(drawing.vertices), "colors": _tensor(drawing.colors)})
    if drawing.normals is None:
        return plain_geometry(drawing)
    # With the older TriangleMesh in place of this one, a frame can take Mesa's software driver minutes.
    mesh = open3d.t.geometry.TriangleMesh(_tensor(drawing.vertices), _tensor(drawing.cells, np.int32))
    mesh.vertex.normals, mesh.vertex.colors = _tensor(drawing.normals), _tensor(drawing.colors)
    return mesh


def plain_geometry(drawing: Drawing) -> Any:
    """For the window with keys."""
    vertices, colors = _vectors(drawing.vertices), drawing.colors
    if drawing.cells is None:
        cloud = open3d.geometry.PointCloud(vertices)
        cloud.colors = _vectors(colors)
        return cloud
    cells = np.array(drawing.cells, np.int32, order="C")
    if drawing.normals is None:
        lines = open3d.geometry.LineSet(vertices, open3d.utility.Vector2iVector(cells))
        lines.colors = _vectors(colors[cells[:, 0]])
        return lines
    mesh = open3d.geometry.TriangleMesh(vertices, open3d.utility.Vector3iVector(cells))
    mesh.vertex_normals, mesh.vertex_colors = _vectors(drawing.normals), _vectors(colors)
    return mesh.compute_triangle_normals()  # without both kinds of normal, a mesh is drawn unlit


def _tensor(rows: Floats | Ints, kind: type = np.float32) -> Any:
    return open3d.core.Tensor.from_numpy(np.array(rows, kind, order="C"))


def _vectors(rows: Floats) -> Any:
    # Open3D copies anything but a writable float64 array in C order row by row, in Python.
    return open3d.utility.Vector3dVector(np.array(rows, np.float64, order="C"))
