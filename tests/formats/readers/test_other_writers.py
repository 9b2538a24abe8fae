"""Files as other libraries write them, so that a misreading of a format cannot hide in our own test files."""

import numpy as np
import pytest
import trimesh

from ballcover.formats.shape_files import read_shape
from tests.formats.readers import files
from tests.formats.readers.files import NORMALS, POINTS, TRIANGLES, VERTICES


@pytest.mark.parametrize("suffix", ["ply", "obj", "stl", "off", "glb", "gltf", "dae", "3mf"])
def test_trimesh(suffix, tmp_path):
    mesh = trimesh.Trimesh(VERTICES, TRIANGLES)
    if suffix in ("glb", "gltf", "3mf"):
        source = trimesh.Scene()
        source.add_geometry(mesh, transform=trimesh.transformations.rotation_matrix(1, [1, 2, 3], [4, 5, 6]))
        expected = source.to_mesh().triangles
    else:
        source, expected = mesh, mesh.triangles
    source.export(tmp_path / f"a.{suffix}")
    found = read_shape(tmp_path / f"a.{suffix}")
    np.testing.assert_allclose(found.vertices[found.faces], expected, atol=1e-6)


@pytest.mark.parametrize("name", ["a.pcd", "a.ply", "a.xyzn", "a.xyzrgb", "a.xyz", "a.pts"])
@pytest.mark.parametrize("options", [{}, {"write_ascii": True}, {"compressed": True}])
def test_open3d(name, options, tmp_path):
    open3d = pytest.importorskip("open3d", reason="needs the viewer extra")
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(POINTS))
    cloud.normals = open3d.utility.Vector3dVector(NORMALS)
    cloud.paint_uniform_color([0.2, 0.4, 0.6])
    assert open3d.io.write_point_cloud(str(tmp_path / name), cloud, **options)
    has_normals = name in ("a.pcd", "a.ply", "a.xyzn")
    files.assert_same(read_shape(tmp_path / name), read_shape(np.hstack([POINTS, NORMALS]) if has_normals else POINTS))
