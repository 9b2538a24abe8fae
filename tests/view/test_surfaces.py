import numpy as np
import trimesh

from ballcover.view.surfaces import depths, shaded_mesh


def test_a_box_is_shaded_flat_and_a_sphere_smooth():
    box, sphere = trimesh.creation.box([5, 1, 0.1]), trimesh.creation.icosphere(2)
    vertices, faces, normals = shaded_mesh(np.asarray(box.vertices), np.asarray(box.faces))
    assert np.array_equal(vertices[faces], box.triangles)
    assert np.allclose(normals[faces], box.face_normals[:, None])
    vertices, _, normals = shaded_mesh(np.asarray(sphere.vertices), np.asarray(sphere.faces))
    assert np.allclose(normals, vertices, atol=0.03)


def test_depth_is_negative_exactly_outside_all_balls():
    random = np.random.default_rng(0)
    points, centers, radii = random.random((2000, 3)), random.random((30, 3)), 0.4 * random.random(30) ** 3
    outside = (np.linalg.norm(points[:, None] - centers, axis=2) > radii).all(axis=1)
    assert 0.1 < outside.mean() < 0.9
    assert np.array_equal(depths(points, centers, radii) < 0, outside)
