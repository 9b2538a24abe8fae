import numpy as np
import pytest
import trimesh

from ballcover.base.errors import BallcoverWarning, InputError
from ballcover.formats.shape_files import read_shape
from tests.formats.readers import files
from tests.formats.readers.files import NORMALS, POINTS, TRIANGLES, VERTICES

RECORDS = np.rec.fromarrays(POINTS.T[::-1], names="Z,Y,X")


@pytest.mark.parametrize("array", [POINTS.astype(">f4"), np.asfortranarray(POINTS), POINTS.reshape(3, 4, 3), RECORDS])
def test_arrays_in_memory_and_on_disk(array):
    files.assert_same(read_shape(array), read_shape(POINTS.tolist()))
    files.assert_same(files.read(files.npy(array), "a.npy"), read_shape(POINTS))


def test_six_columns_are_points_and_normals():
    np.testing.assert_array_equal(read_shape(np.hstack([POINTS, NORMALS])).normals, NORMALS)


@pytest.mark.parametrize(
    "source",
    [
        (VERTICES, TRIANGLES.astype(np.uint16)),
        [VERTICES.tolist(), files.POLYGONS],
        VERTICES[TRIANGLES],
        trimesh.Trimesh(VERTICES, TRIANGLES),
    ],
)
def test_meshes(source):
    assert files.measure(read_shape(source)) == pytest.approx((files.AREA, files.VOLUME))


def test_a_trimesh_scene_is_placed_and_left_as_it_was():
    scene, mesh = trimesh.Scene(), trimesh.Trimesh(VERTICES, TRIANGLES, process=False)
    scene.add_geometry(mesh, transform=np.diag([-2.0, 1, 1, 1]))
    assert files.measure(read_shape(scene))[1] == pytest.approx(2 * files.VOLUME)
    np.testing.assert_array_equal(mesh.vertices, VERTICES)
    np.testing.assert_array_equal(mesh.faces, TRIANGLES)


def test_a_trimesh_cloud_alone_in_a_scene_or_beside_a_mesh():
    cloud = trimesh.PointCloud(POINTS)
    for source in (cloud, trimesh.Scene(cloud)):
        files.assert_same(read_shape(source), read_shape(POINTS))
    with pytest.warns(BallcoverWarning, match="left out 12 loose points"):
        assert len(read_shape(trimesh.Scene([cloud, trimesh.Trimesh(VERTICES, TRIANGLES)])).vertices) == 12


def test_open3d():
    open3d = pytest.importorskip("open3d", reason="needs the viewer extra")
    vectors = open3d.utility.Vector3dVector
    mesh = open3d.geometry.TriangleMesh(vectors(VERTICES), open3d.utility.Vector3iVector(TRIANGLES))
    cloud = open3d.geometry.PointCloud(vectors(POINTS))
    cloud.normals = vectors(NORMALS)
    for source in (mesh, open3d.t.geometry.TriangleMesh.from_legacy(mesh)):
        files.assert_same(read_shape(source), read_shape((VERTICES, TRIANGLES)))
    for source in (cloud, open3d.t.geometry.PointCloud.from_legacy(cloud)):
        files.assert_same(read_shape(source), read_shape(np.hstack([POINTS, NORMALS])))


def test_skipping_nan_leaves_the_array_as_it_was():
    points = np.vstack([POINTS, [np.nan, 0, 0]])
    with pytest.warns(BallcoverWarning, match="skipped 1 of 13"):
        assert len(read_shape(points).vertices) == 12
    assert np.isnan(points[-1, 0]) and points.flags.writeable


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (None, "NoneType is not a shape"),
        (np.zeros((3, 100)), "transpose"),
        (np.zeros((5, 2)), r"not \(5, 2\)"),
        (np.zeros((0, 3)), "no points"),
        ([[1, 2, 3], [1, 2], [1, 2, 3]], "rows of one length"),
        (POINTS * 1j, "real numbers"),
        ((VERTICES, TRIANGLES + 1), "vertex index 12 is out of range"),
        ((VERTICES, TRIANGLES - 1), "vertex index -1 is out of range"),
        ((VERTICES, TRIANGLES[:, :2]), "faces must have the shape"),
        ((VERTICES * np.nan, TRIANGLES), "vertex 0: a coordinate is NaN"),
        (trimesh.Trimesh(), "no points"),
    ],
)
def test_what_is_no_shape(source, cause):
    with pytest.raises(InputError, match=cause):
        read_shape(source)


def test_no_pickle_is_loaded():
    files.assert_refused(files.npy(np.array([{}], object)), "a.npy", "pickles are never loaded")


def test_an_npy_header_is_not_trusted():
    content = files.npy().replace(b"(12, 3), }        ", b"(4000000000, 3), }")
    files.assert_refused(content, "a.npy", "4,000,000,000 rows is past the limit")
