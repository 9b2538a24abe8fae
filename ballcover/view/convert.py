"""Balls as Open3D geometry."""

from typing import Any

from ballcover.base.arrays import Floats
from ballcover.formats.sphere_mesh import sphere_arrays
from ballcover.view.window.display import import_open3d


def to_open3d(centers: Floats, radii: Floats) -> Any:
    """An open3d.geometry.TriangleMesh with one closed sphere a ball, for centers (k, 3) and radii (k,)."""
    open3d = import_open3d("to_open3d()")
    vertices, faces, normals = sphere_arrays(centers, radii)
    vectors = open3d.utility.Vector3dVector
    mesh = open3d.geometry.TriangleMesh(vectors(vertices), open3d.utility.Vector3iVector(faces.astype("int32")))
    mesh.vertex_normals = vectors(normals)
    return mesh
