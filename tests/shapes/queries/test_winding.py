import numba
import numpy as np
import pytest

from ballcover.shapes.queries.winding import (
    estimated_winding_numbers,
    node_dipoles,
    open_edges,
    steady_radius,
    winding_numbers,
)
from ballcover.shapes.solids.solid import MeshSolid
from tests import brute


@pytest.mark.parametrize("kind", brute.AWKWARD)
def test_winding_numbers_match_the_sum_of_solid_angles(kind):
    rng = np.random.default_rng(4)
    vertices, faces = brute.awkward_mesh(kind, rng)
    solid, queries = MeshSolid(vertices, faces), rng.uniform(-0.35, 0.35, (400, 3))
    expected = brute.winding(queries, vertices[faces])
    np.testing.assert_allclose(winding_numbers(solid.tree, solid.rim, queries), expected, atol=1e-9)
    estimated = estimated_winding_numbers(solid.tree, node_dipoles(solid.tree), queries)
    np.testing.assert_allclose(estimated, expected, atol=0.06)


def test_a_ray_through_a_vertex_or_an_edge_is_not_miscounted():
    vertices, faces = brute.blob(np.random.default_rng(5))
    solid = MeshSolid(vertices, faces)
    first_ray = np.array([np.cos(0.9), np.sin(0.9), 0.53])
    queries = np.vstack([vertices, vertices[faces[:, :2]].mean(axis=1)]) - 0.1 * first_ray
    expected = brute.winding(queries, vertices[faces])
    np.testing.assert_allclose(winding_numbers(solid.tree, solid.rim, queries), expected, atol=1e-9)


def test_equal_vertices_close_a_mesh_and_a_missing_face_opens_three_edges():
    vertices, faces = brute.arrays(brute.box([0, 0, 0], [1, 1, 1]))
    apart, own = vertices[faces].reshape(-1, 3), np.arange(3 * len(faces)).reshape(-1, 3)
    apart[::2] = np.where(apart[::2] == 0, -0.0, apart[::2])
    assert len(open_edges(apart, own)) == 0
    rim = open_edges(apart, own[1:])
    assert len(rim) == 6
    assert set(map(tuple, rim)) == set(map(tuple, apart[:3]))


def test_winding_number_changes_less_than_promised_within_the_steady_radius():
    rng = np.random.default_rng(6)
    vertices, faces = brute.awkward_mesh("open", rng)
    rim, triangles = open_edges(vertices, faces), vertices[faces]
    steady = numba.njit(lambda rim, query, change: steady_radius(rim, query, change))
    queries, change = rng.uniform(-0.4, 0.4, (300, 3)), 0.02
    radii = np.minimum([steady(rim, tuple(query), change) for query in queries], brute.distances(queries, triangles))
    steps = rng.normal(size=(30, *queries.shape))
    moved = queries + steps / np.linalg.norm(steps, axis=2, keepdims=True) * 0.999 * radii[:, None]
    changes = np.abs(brute.winding(moved.reshape(-1, 3), triangles).reshape(30, -1) - brute.winding(queries, triangles))
    assert change / 3 < changes.max() < change
