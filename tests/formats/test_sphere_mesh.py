import numpy as np
import pytest

from ballcover.formats.sphere_mesh import sphere_arrays, sphere_mesh


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_each_ball_becomes_a_closed_outward_sphere(scale):
    centers, radii = scale * np.array([[0.0, 0, 0], [1, 2, 3], [1, 2, 3]]), scale * np.array([1, 0.5, 0.5])
    mesh = sphere_mesh(centers, radii)
    distances = np.linalg.norm(mesh.vertices.reshape(3, -1, 3) - centers[:, None], axis=2)
    assert np.allclose(distances / radii[:, None], 1)
    assert mesh.is_watertight
    assert mesh.volume == pytest.approx(4 / 3 * np.pi * (radii**3).sum(), rel=0.01, abs=0)


@pytest.mark.parametrize(("budget", "faces_a_ball"), [(10**6, 1280), (12_799, 320), (800, 80), (1, 20)])
def test_spheres_get_coarser_to_keep_the_budget(budget, faces_a_ball):
    vertices, faces, normals = sphere_arrays(np.zeros((10, 3)), np.full(10, 2.0), budget)
    assert len(faces) == 10 * faces_a_ball
    assert np.allclose(vertices, 2 * normals)
