import numpy as np
import pytest

from ballcover.view.convert import to_open3d


def test_open3d_gets_the_spheres():
    pytest.importorskip("open3d", reason="to_open3d needs the viewer extra")
    mesh = to_open3d(np.array([[0.0, 0, 0], [5, 0, 0]]), np.array([1.0, 2]))
    assert np.allclose([mesh.get_min_bound(), mesh.get_max_bound()], [[-1, -2, -2], [7, 2, 2]])
    assert mesh.get_surface_area() == pytest.approx(20 * np.pi, rel=0.01)
    assert mesh.has_vertex_normals()
